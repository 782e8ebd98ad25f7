//! Comparing the bit of a small counter with other logic on its operands.
//!
//! The counting proof needs blocks that add, and a counter that a search has found has none.

use super::Cone;
use crate::{budget::Budget, classes::Classes};
use sls_network::{Gate, Network, Signal};
use std::collections::BTreeSet;

const MOST_GATES: usize = 200;
const MOST_STEPS: u64 = 2_000_000;

/// Whether the first signal is such a bit, and the second is shown to be the same function of its operands.
pub fn is_counter(network: &Network, classes: &Classes, pair: [Signal; 2], budget: Budget) -> bool {
    matches!(network.gate(pair[0].node()), Gate::Count { .. })
        && agree(network, classes, pair, budget.at_most(MOST_STEPS)) == Some(true)
}

fn agree(network: &Network, classes: &Classes, pair: [Signal; 2], budget: Budget) -> Option<bool> {
    let class = |signal: Signal| classes.find(signal);
    let ours = network.operands(pair[0].node()).iter().copied().chain([Signal::FALSE]);
    let leaves = BTreeSet::from_iter(ours.map(|operand| class(operand).node()));
    let follow =
        |signal| if leaves.contains(&class(signal).node()) { class(signal) } else { signal };
    // Depth first, so that the leaves of each adder stay together.
    let (mut gates, mut order, mut pending) = (BTreeSet::new(), Vec::new(), pair.to_vec());
    while let Some(node) = pending.pop().map(|signal| follow(signal).node()) {
        budget.charge(20);
        if leaves.contains(&node) {
            order.push(node);
        } else if gates.insert(node) {
            (network.is_gate(node) && gates.len() <= MOST_GATES).then_some(())?;
            pending.extend(network.operands(node));
        }
    }
    let mut cone = Cone::over(order, budget)?;
    gates.into_iter().try_for_each(|gate| cone.build(network, gate, follow))?;
    Some(cone.of(follow(pair[0]))? == cone.of(follow(pair[1]))?)
}
