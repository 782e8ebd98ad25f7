//! Merging equal majority gates.
//!
//! A gate's normal form has sorted operands, no signal beside its complement, and a plain first
//! operand: ¬M(a, b, c) = M(¬a, ¬b, ¬c). No gate is added, and no level rises.

use super::window::Derived;
use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHasher};
use sls_network::{Network, Signal};
use std::hash::{Hash, Hasher};

/// `network`, which has only majority gates, with its inputs first and each live gate once. If
/// operands must stay `distinct`, then a gate that reads two equal gates keeps them both.
pub fn merge(network: &Network, outputs: &[Signal], distinct: bool) -> Derived {
    let mut merged = Merger::run(network, outputs, distinct);
    // Operands that cancel may have had no other reader.
    while merged.network.live_nodes(&merged.outputs)[1 + network.input_count()..].contains(&false) {
        let mut next = Merger::run(&merged.network, &merged.outputs, distinct);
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

fn normal(operands: &[Signal]) -> impl Iterator<Item = Signal> {
    operands.iter().map(|&operand| operand ^ operands[0].is_inverted())
}

fn hash(operands: &[Signal]) -> u64 {
    let mut hasher = FxHasher::default();
    normal(operands).for_each(|operand| operand.hash(&mut hasher));
    hasher.finish()
}

struct Merger {
    network: Network,
    origins: Vec<u32>,
    gates: HashTable<Signal>,
    /// The gates that stand for a node where it would be read a second time, a third, and so on.
    twins: FxHashMap<(usize, usize), Signal>,
}

impl Merger {
    fn run(old: &Network, outputs: &[Signal], distinct: bool) -> Derived {
        let mut merger = Self {
            network: Network::new(),
            origins: vec![0],
            gates: HashTable::with_capacity(old.node_count()),
            twins: FxHashMap::default(),
        };
        let mut copies = vec![Signal::FALSE; old.node_count()];
        for node in (1..old.node_count()).filter(|&node| !old.is_gate(node)) {
            copies[node] = merger.network.input();
            merger.origins.push(node as u32);
        }
        let copy = |copies: &[Signal], signal: Signal| copies[signal.node()] ^ signal.is_inverted();
        let live = old.live_nodes(outputs);
        let mut operands = Vec::new();
        for node in (1..old.node_count()).filter(|&node| live[node] && old.is_gate(node)) {
            operands.clear();
            operands.extend(old.operands(node).iter().map(|&operand| copy(&copies, operand)));
            cancel(&mut operands);
            if distinct && has_repeats(&operands) && dictator(&operands).is_none() {
                merger.separate(node, &mut operands);
            }
            copies[node] = dictator(&operands).unwrap_or_else(|| merger.gate(node, &operands));
        }
        let outputs = outputs.iter().map(|&output| copy(&copies, output)).collect();
        Derived { network: merger.network, outputs, origins: merger.origins }
    }

    /// The gate on these sorted operands. A new one keeps their polarity, so that a proof knows it.
    fn gate(&mut self, origin: usize, operands: &[Signal]) -> Signal {
        let network = &mut self.network;
        let is_equal = |gate: &Signal| normal(network.operands(gate.node())).eq(normal(operands));
        if let Some(&gate) = self.gates.find(hash(operands), is_equal) {
            return gate ^ (network.operands(gate.node())[0] != operands[0]);
        }
        let gate = network.maj(operands);
        self.origins.push(origin as u32);
        self.gates.insert_unique(hash(operands), gate, |gate| hash(network.operands(gate.node())));
        gate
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
