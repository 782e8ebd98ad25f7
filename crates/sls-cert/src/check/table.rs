//! The range of a sum over every row of a small cut.

use super::{Fact, Rejection};
use sls_network::{Network, Signal, VARIABLES};

/// The most signals of a cut that the gates of one table may reach.
pub const MOST_LEAVES: usize = 16;

const IN_CUT: u32 = 1;
const SEEN: u32 = 2;

pub fn range(
    network: &Network,
    marks: &mut [u32],
    cut: &[Signal],
    given: &[&Fact],
    sum: &[(Signal, i128)],
) -> Result<Fact, Rejection> {
    let mut fact = Fact::new(sum.iter().copied(), 0, 0)?;
    cut.iter().for_each(|leaf| marks[leaf.node()] = IN_CUT);
    let mentioned = given.iter().copied().chain([&fact]).flat_map(|fact| &fact.terms);
    let mut pending = Vec::from_iter(mentioned.map(|term| term.0));
    let (mut leaves, mut gates) = (Vec::new(), Vec::new());
    while let Some(node) = pending.pop().map(Signal::node) {
        match marks[node] {
            _ if node == 0 => continue,
            SEEN => continue,
            0 if network.is_gate(node) => {
                gates.push(node);
                pending.extend(network.operands(node));
            }
            _ => leaves.push(node),
        }
        marks[node] = SEEN;
    }
    gates.sort_unstable();

    // From here on, a mark is the place of a node's values. The constant has the first.
    marks[0] = 0;
    leaves.iter().chain(&gates).zip(1..).for_each(|(&node, place)| marks[node] = place);
    let mut values = vec![0; 1 + leaves.len() + gates.len()];
    let (mut low, mut high) = (i128::MAX, i128::MIN);
    let words = if leaves.len() <= MOST_LEAVES { 1 << leaves.len().saturating_sub(6) } else { 0 };
    for word in 0..words {
        for leaf in 0..leaves.len() {
            values[1 + leaf] = VARIABLES
                .get(leaf)
                .copied()
                .unwrap_or_else(|| (word >> (leaf - 6) & 1u64).wrapping_neg());
        }
        let of = |values: &[u64], signal: Signal| {
            values[marks[signal.node()] as usize] ^ u64::from(signal.is_inverted()).wrapping_neg()
        };
        for (&gate, place) in gates.iter().zip(1 + leaves.len()..) {
            values[place] = network.simulate_gate(gate, |signal| of(&values, signal));
        }
        let mut rows = u64::MAX;
        for fact in given {
            for_each_value(
                &fact.terms,
                rows,
                |signal| of(&values, signal),
                |value, some| {
                    rows &= if (fact.low..=fact.high).contains(&value) { u64::MAX } else { !some };
                },
            );
        }
        for_each_value(
            &fact.terms,
            rows,
            |signal| of(&values, signal),
            |value, _| (low, high) = (low.min(value), high.max(value)),
        );
    }
    cut.iter().map(|leaf| leaf.node()).chain(leaves).chain(gates).for_each(|node| marks[node] = 0);
    // True facts leave at least one row.
    (fact.low, fact.high) = (low, high);
    if low <= high { Ok(fact) } else { Err(Rejection::Cut) }
}

/// Visits the values of a sum, each with some of the `rows` in which it has that.
fn for_each_value(
    terms: &[(Signal, i128)],
    mut rows: u64,
    of: impl Fn(Signal) -> u64,
    mut visit: impl FnMut(i128, u64),
) {
    while rows != 0 {
        let (row, mut alike, mut value) = (rows.trailing_zeros(), rows, 0);
        for &(signal, weight) in terms {
            let word = of(signal);
            let is_set = word >> row & 1 == 1;
            alike &= if is_set { word } else { !word };
            value += if is_set { weight } else { 0 };
        }
        visit(value, alike);
        rows &= !alike;
    }
}
