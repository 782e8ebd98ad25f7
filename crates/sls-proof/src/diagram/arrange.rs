//! An order for the variables of a diagram. Nothing here needs to be right.

use crate::budget::Budget;

const ROUNDS: usize = 50;
/// How much of the pull on a gate it passes on.
const PASSED_ON: f64 = 0.85;

/// Puts leaves that gates read together near each other: a gate goes to the middle of its operands, and
/// they are pulled towards it and its readers.
///
/// The leaves are numbered from zero, and the gates after them. `operands` has those of each gate.
pub fn arrange<T: Copy>(leaves: &[T], operands: &[Vec<usize>], budget: Budget) -> Vec<T> {
    let count = leaves.len();
    let mut at = Vec::from_iter((0..count + operands.len()).map(|at| at as f64));
    budget.charge(ROUNDS * operands.len());
    for _ in 0..ROUNDS {
        for (gate, operands) in (count..).zip(operands) {
            let sum: f64 = operands.iter().map(|&node| at[node]).sum();
            at[gate] = sum / operands.len().max(1) as f64;
        }
        let mut pulls = vec![(0.0, 0.0); at.len()];
        for (gate, operands) in (count..at.len()).zip(operands).rev() {
            let ((sum, readers), own) = (pulls[gate], at[gate]);
            let pull = if readers > 0.0 { own + PASSED_ON * (sum / readers - own) } else { own };
            for &node in operands {
                pulls[node] = (pulls[node].0 + pull, pulls[node].1 + 1.0);
            }
        }
        let middle = |&(sum, readers): &(f64, f64)| if readers > 0.0 { sum / readers } else { 0.0 };
        let middles = pulls[..count].iter().map(middle);
        let low = middles.clone().fold(f64::MAX, f64::min);
        let high = middles.clone().fold(f64::MIN, f64::max);
        at.iter_mut()
            .zip(middles)
            .for_each(|(at, middle)| *at = (middle - low) / (high - low + 1e-12));
    }
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| at[a].total_cmp(&at[b]));
    order.into_iter().map(|index| leaves[index]).collect()
}
