//! Copying a circuit with some of its gates replaced.

use crate::{Circuit, budget::Budget};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};

/// For some gates, the signals that the replacement reads, and what else is known of it.
pub type Replacements<R> = FxHashMap<usize, (Vec<Signal>, R)>;

/// What `find` gives for the gates that are still needed, from the outputs down. Fails if that is nothing.
pub fn choose<R>(
    circuit: Circuit,
    budget: Budget,
    mut find: impl FnMut(usize) -> Option<(Vec<Signal>, R)>,
) -> Option<Replacements<R>> {
    let (mut needed, mut all) = (vec![false; circuit.network.node_count()], FxHashMap::default());
    circuit.outputs.iter().for_each(|output| needed[output.node()] = true);
    for node in (0..needed.len()).rev().take_while(|_| !budget.is_spent()) {
        if needed[node] {
            all.extend(find(node).map(|replacement| (node, replacement)));
            let read = all.get(&node).map_or(circuit.network.operands(node), |own| &own.0);
            read.iter().for_each(|operand| needed[operand.node()] = true);
        }
    }
    (!all.is_empty()).then_some(all)
}

/// `build` gets each gate with the copies of what it or its replacement reads. Where it gives nothing, the gate
/// stays as it was.
pub fn copy<R>(
    circuit: Circuit,
    replacements: &Replacements<R>,
    mut build: impl FnMut(&mut Network, usize, &[Signal]) -> Option<Signal>,
) -> (Network, Vec<Signal>) {
    let (old, mut network, mut copies) = (circuit.network, Network::new(), vec![Signal::FALSE]);
    let copy = |copies: &[Signal], signals: &[Signal]| {
        Vec::from_iter(signals.iter().map(|signal| copies[signal.node()] ^ signal.is_inverted()))
    };
    for node in 1..old.node_count() {
        let read = copy(&copies, replacements.get(&node).map_or(old.operands(node), |own| &own.0));
        copies.push(match old.is_gate(node) {
            true => build(&mut network, node, &read)
                .unwrap_or_else(|| network.copy_gate(old, node, &read)),
            false => network.input(),
        });
    }
    (network, copy(&copies, circuit.outputs))
}
