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
    let mut widths = (0..8).map(|doublings| 128 << doublings);
    let found =
        widths.find_map(|width| Some((equation(network, classes, tops, width, budget)?, width)));
    let Some((Sum(mut terms), width)) = found else { return };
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
    width: u64,
    budget: Budget,
) -> Option<Sum> {
    // The tops start with a weight that is taken back at the end. It only steers the choices.
    let half = BigInt::from(1) << (width - 1);
    let starts = [(tops[0], half.clone()), (tops[1], -half)]
        .map(|(top, weight)| (classes.find(top), weight));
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
        (weight.trailing_zeros()? >= bit as u64).then_some(())?;
        let factor = weight >> bit;
        operands.iter().for_each(|&operand| sum.add(classes.find(operand), &factor));
        for lower in 0..=bit {
            sum.add(classes.find(Signal::of(node - bit + lower)), &-(&factor << lower));
        }
        end = node - bit;
    }
    starts.iter().for_each(|(top, weight)| sum.add(*top, &-weight));
    Some(sum)
}
