//! Networks without inverters: the complement of a majority is the majority of the complements.
//!
//! The outputs decide which polarities of each gate are read, so that is found from the last gate
//! back. Then just those are built.

use crate::{Error, Mapped};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal};

/// An equal network in which only inputs and the constant are read inverted.
pub fn to_dual_rail(old: &Network, outputs: &[Signal]) -> Result<Mapped, Error> {
    let mut read = vec![[false; 2]; old.node_count()];
    for output in outputs {
        read[output.node()][usize::from(output.is_inverted())] = true;
    }
    for node in (0..old.node_count()).rev() {
        let polarities = read[node];
        for inverted in [false, true].into_iter().filter(|&rail| polarities[usize::from(rail)]) {
            for operand in old.operands(node) {
                read[operand.node()][usize::from(operand.is_inverted() ^ inverted)] = true;
            }
        }
    }

    let (mut network, mut origins) = (Network::new(), vec![0]);
    let mut rails = vec![[Signal::FALSE, Signal::TRUE]; old.node_count()];
    let rail = |rails: &[[Signal; 2]], signal: Signal| {
        rails[signal.node()][usize::from(signal.is_inverted())]
    };
    // The old network may have had the complement of a gate already.
    let mut built = FxHashMap::default();
    for node in 1..old.node_count() {
        if !old.is_gate(node) {
            let input = network.input();
            rails[node] = [input, !input];
        }
        for inverted in [false, true] {
            if !old.is_gate(node) || !read[node][usize::from(inverted)] {
                continue;
            }
            let gate = match (old.gate(node), inverted) {
                (Gate::Maj, _) => Gate::Maj,
                (Gate::And, false) | (Gate::Or, true) => Gate::And,
                (Gate::And, true) | (Gate::Or, false) => Gate::Or,
                _ => return Err(Error::NotMajority { node }),
            };
            let operands: Vec<_> =
                old.operands(node).iter().map(|&old| rail(&rails, old ^ inverted)).collect();
            let mut sorted = operands.clone();
            sorted.sort_unstable();
            rails[node][usize::from(inverted)] =
                *built.entry((gate, sorted)).or_insert_with(|| match gate {
                    Gate::And => network.and(&operands),
                    Gate::Or => network.or(&operands),
                    _ => network.maj(&operands),
                });
        }
        origins.resize(network.node_count(), node);
    }
    let outputs = outputs.iter().map(|&output| rail(&rails, output)).collect();
    Ok(Mapped { network, outputs, origins })
}
