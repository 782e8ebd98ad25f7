//! Comparing two signals as functions of some signals below them, as if those were inputs.
//!
//! Whatever those stand for, signals that are the same function of them are equal.

use crate::{
    Circuit, Finding,
    budget::Budget,
    classes::Classes,
    counting,
    miter::{Miter, nodes},
    search,
};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal};
use std::collections::BTreeSet;

/// Every vector is tried on so many inputs, and counting on more.
const FEW_INPUTS: usize = 13;
/// What counting may spend.
const STEPS_A_WIRE: u64 = 1000;

/// Whether a pair is shown to be the same function of the classes at its ends.
pub fn are_equal(
    network: &Network,
    classes: &Classes,
    pair: [Signal; 2],
    is_end: impl Fn(usize) -> bool,
    budget: Budget,
) -> bool {
    let Some(own) = excerpt(network, classes, pair, is_end) else { return false };
    let wires = own.network.wire_count();
    budget.charge(20 * wires);
    if own.network.input_count() <= FEW_INPUTS {
        matches!(search::enumerate(&own, budget), Finding::Equal)
    } else {
        counting::proves_whole(&own, budget.at_most(STEPS_A_WIRE * wires as u64))
    }
}

/// The gates from `roots` down to the ends and the inputs.
pub fn gates(
    network: &Network,
    roots: &[Signal],
    is_end: impl Fn(usize) -> bool,
) -> BTreeSet<usize> {
    let (mut gates, mut pending) =
        (BTreeSet::new(), Vec::from_iter(roots.iter().map(|root| root.node())));
    while let Some(node) = pending.pop() {
        if network.is_gate(node) && !is_end(node) && gates.insert(node) {
            pending.extend(nodes(network, node));
        }
    }
    gates
}

/// A miter of the pair alone, with an input for each class at the ends. Fails at a counter.
fn excerpt(
    network: &Network,
    classes: &Classes,
    pair: [Signal; 2],
    is_end: impl Fn(usize) -> bool,
) -> Option<Miter> {
    let gates = gates(network, &pair, is_end);
    let (mut own, mut copies) = (Network::new(), FxHashMap::default());
    let mut inputs = FxHashMap::from_iter([(0, Signal::FALSE)]);
    let mut copy = |own: &mut Network, copies: &FxHashMap<_, Signal>, signal: Signal| {
        let class = classes.find(signal);
        match copies.get(&signal.node()) {
            Some(&gate) => gate ^ signal.is_inverted(),
            None => {
                *inputs.entry(class.node()).or_insert_with(|| own.input()) ^ class.is_inverted()
            }
        }
    };
    for gate in gates {
        (!matches!(network.gate(gate), Gate::Count { .. })).then_some(())?;
        let operands = network.operands(gate).iter();
        let operands = Vec::from_iter(operands.map(|&operand| copy(&mut own, &copies, operand)));
        copies.insert(gate, own.copy_gate(network, gate, &operands));
    }
    let outputs = pair.map(|root| [copy(&mut own, &copies, root)]);
    Some(Miter::new(outputs.each_ref().map(|output| Circuit::new(&own, output))))
}
