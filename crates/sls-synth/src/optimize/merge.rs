//! Merging equal majority gates, by structural hashing. No gate is added, and no level rises.

use super::window::Derived;
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal, StructuralHash};

/// `network`, which has only majority gates, with its inputs first and each live gate once. If
/// operands must stay `distinct`, then a gate that reads two equal gates keeps them both.
pub fn merge(network: &Network, distinct: bool) -> Derived {
    let mut merged = Merger::run(network, distinct);
    // Operands that cancel may have had no other reader.
    while merged.network.live_nodes(merged.network.outputs())[1 + network.input_count()..]
        .contains(&false)
    {
        let mut next = Merger::run(&merged.network, distinct);
        next.origins.iter_mut().for_each(|origin| *origin = merged.origins[*origin as usize]);
        merged = next;
    }
    merged
}

/// Whether a signal other than a constant comes twice among sorted operands.
pub fn has_repeats(operands: &[Signal]) -> bool {
    operands.windows(2).any(|pair| pair[0].node() == pair[1].node() && pair[0].node() != 0)
}

/// Sorts the operands, and takes out each that meets its complement.
fn cancel(operands: &mut Vec<Signal>) {
    operands.sort_unstable();
    let mut kept = 0;
    for index in 0..operands.len() {
        if kept > 0 && operands[kept - 1] == !operands[index] {
            kept -= 1;
        } else {
            operands[kept] = operands[index];
            kept += 1;
        }
    }
    operands.truncate(kept);
}

/// The signal that has a majority of the sorted operands to itself.
fn dictator(operands: &[Signal]) -> Option<Signal> {
    operands.windows(operands.len() / 2 + 1).find(|run| run.first() == run.last()).map(|run| run[0])
}

struct Merger {
    network: Network,
    origins: Vec<u32>,
    gates: StructuralHash,
    /// The gates that stand for a node where it would be read a second time, a third, and so on.
    twins: FxHashMap<(usize, usize), Signal>,
}

impl Merger {
    fn run(old: &Network, distinct: bool) -> Derived {
        let mut merger = Self {
            network: Network::new(),
            origins: vec![0],
            gates: StructuralHash::with_capacity(old.node_count()),
            twins: FxHashMap::default(),
        };
        let mut copies = vec![Signal::FALSE; old.node_count()];
        for node in (1..old.node_count()).filter(|&node| !old.is_gate(node)) {
            copies[node] = merger.network.input();
            merger.origins.push(node as u32);
        }
        let live = old.live_nodes(old.outputs());
        let mut operands = Vec::new();
        for node in (1..old.node_count()).filter(|&node| live[node] && old.is_gate(node)) {
            operands.clear();
            operands.extend(old.operands(node).iter().map(|operand| operand.copied(&copies)));
            cancel(&mut operands);
            if distinct && has_repeats(&operands) && dictator(&operands).is_none() {
                merger.separate(node, &mut operands);
            }
            copies[node] = merger.gates.maj(&mut merger.network, &operands);
            merger.origins.resize(merger.network.node_count(), node as u32);
        }
        let outputs = old.outputs().iter().map(|output| output.copied(&copies)).collect();
        Derived { network: merger.network.with_outputs(outputs), origins: merger.origins }
    }

    /// Puts a twin in place of each repeat among sorted operands.
    fn separate(&mut self, origin: usize, operands: &mut [Signal]) {
        for run in operands.chunk_by_mut(|a, b| a == b && a.node() != 0) {
            let node = run[0].node();
            for (place, operand) in run.iter_mut().enumerate().skip(1) {
                let twin = self.twins.entry((node, place)).or_insert_with(|| {
                    let operands = match self.network.operands(node) {
                        [] => vec![Signal::FALSE, Signal::TRUE, Signal::of(node)],
                        operands => operands.to_vec(),
                    };
                    self.origins.push(origin as u32);
                    self.network.maj(&operands)
                });
                *operand = *twin ^ operand.is_inverted();
            }
        }
        operands.sort_unstable();
    }
}
