//! Matching all bits of two arrays of counters at once, at any width.
//!
//! Each counter is an equation: its operands add up to the number that its bits spell. Any weighted
//! sum of those equations holds too. With the weights chosen so that the inner signals cancel, what is
//! left says that two words are congruent, and that gives their bits from the lowest up.

use crate::{budget::Budget, classes::Classes};
use num_bigint::BigInt;
use sls_network::{Gate, Network, Signal};
use std::collections::BTreeMap;

/// A weight for each of some classes. Node 0 stands for the number one.
#[derive(Default)]
struct Sum(BTreeMap<usize, BigInt>);

impl Sum {
    fn add(&mut self, signal: Signal, weight: &BigInt) {
        // ¬x = 1 − x
        if signal.is_inverted() {
            *self.0.entry(0).or_default() += weight;
        }
        if signal.node() != 0 {
            let entry = self.0.entry(signal.node()).or_default();
            if signal.is_inverted() { *entry -= weight } else { *entry += weight }
        }
    }
}

/// Joins what follows from the counters under `tops`, which may be the top bits of equal words.
pub fn join_bits(network: &Network, classes: &mut Classes, tops: [Signal; 2], budget: Budget) {
    // Half the modulus is its own negative, so the tops do not say whether the sums have one sign.
    for signs in [[1, -1], [1, 1]] {
        let mut widths = (0..8).map(|doublings| 128 << doublings);
        let with_width =
            |width| Some((equation(network, classes, tops, signs, width, budget)?, width));
        if let Some((sum, width)) = widths.find_map(with_width) {
            join_by_parity(classes, sum, width);
        }
        if classes.are_equal(tops) {
            return;
        }
    }
}

/// Joins what follows from a sum that is always a multiple of 2^`width`.
fn join_by_parity(classes: &mut Classes, Sum(mut terms): Sum, width: u64) {
    // The terms whose weights have the fewest factors of two must have even parity.
    let level = |weight: &BigInt| weight.trailing_zeros().filter(|&zeros| zeros < width);
    let mut levels: BTreeMap<u64, Vec<usize>> = BTreeMap::new();
    for (&node, weight) in terms.iter().filter(|term| *term.0 != 0) {
        level(weight).into_iter().for_each(|level| levels.entry(level).or_default().push(node));
    }
    while let Some((lowest, nodes)) = levels.pop_first() {
        let is_odd = terms.get(&0).and_then(level) == Some(lowest);
        let (node, equal) = match nodes[..] {
            [node] => (node, Signal::constant(is_odd)),
            [a, b] => (a.max(b), Signal::of(a.min(b)) ^ is_odd),
            _ => return,
        };
        classes.join(Signal::of(node), equal);
        let weight = terms.remove(&node).expect("a node on a level has a weight");
        let mut sum = Sum(terms);
        sum.add(equal, &weight);
        terms = sum.0;
        if let Some(level) = terms.get(&equal.node()).filter(|_| equal.node() != 0).and_then(level)
        {
            levels.entry(level).or_default().push(equal.node());
        }
    }
}

/// A sum that is always a multiple of 2^`width`. Fails if `width` bits are too few for its weights.
fn equation(
    network: &Network,
    classes: &Classes,
    tops: [Signal; 2],
    signs: [i32; 2],
    width: u64,
    budget: Budget,
) -> Option<Sum> {
    // The tops start with a weight that is taken back at the end. It only steers the choices.
    let half = BigInt::from(1) << (width - 1);
    let mut tops = tops.map(|top| Signal::of(classes.find(top).node()));
    tops.sort_unstable();
    let starts = tops.map(|top| (top, half.clone()));
    let mut sum = Sum::default();
    starts.iter().for_each(|(top, weight)| sum.add(*top, weight));
    let matters = |weight: &BigInt| weight.trailing_zeros().is_some_and(|zeros| zeros < width);

    let mut end = network.node_count();
    while let Some((&node, weight)) = sum.0.range(..end).next_back() {
        end = node;
        let Gate::Count { bit } = network.gate(node) else { continue };
        if !matters(weight) {
            sum.0.remove(&node);
            continue;
        }
        // The counter's higher bits have no weight, and may gain none that matters.
        let operands = network.operands(node);
        if bit < operands.len().ilog2() as usize && matters(&(weight << 1)) {
            continue;
        }
        budget.spend(40 * operands.len())?;
        // Any factor is sound. One that cancels the lowest bit as well is best.
        let lowest =
            sum.0.get(&(node - bit)).filter(|&lowest| !matters(&((lowest << bit) - weight)));
        let factor = match (lowest, weight.trailing_zeros()?) {
            (Some(lowest), _) => lowest.clone(),
            (None, zeros) if zeros < bit as u64 => return None,
            (None, zeros) if zeros + 1 == width => {
                (&half >> bit) * signs[usize::from(node > tops[0].node())]
            }
            (None, _) => weight >> bit,
        };
        operands.iter().for_each(|&operand| sum.add(classes.find(operand), &factor));
        for lower in 0..=bit {
            sum.add(classes.find(Signal::of(node - bit + lower)), &-(&factor << lower));
        }
        end = node - bit;
    }
    starts.iter().for_each(|(top, weight)| sum.add(*top, &-weight));
    Some(sum)
}
