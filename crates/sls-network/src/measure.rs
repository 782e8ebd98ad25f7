//! Size, depth and liveness.

use crate::{Gate, Network, Signal};

/// The cost of a network. Inverters and constants are free, and a counter is one gate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measures {
    /// The number of gates.
    pub gates: usize,
    /// The most gates on any path.
    pub depth: usize,
    /// The most operands of any gate.
    pub fan_in: usize,
}

impl Network {
    /// For each node, whether `outputs` depend on it. A counter's bit keeps the lower ones alive.
    pub fn live_nodes(&self, outputs: &[Signal]) -> Vec<bool> {
        let mut live = vec![false; self.node_count()];
        for output in outputs {
            live[output.node()] = true;
        }
        for node in (0..self.node_count()).rev() {
            if !live[node] {
                continue;
            }
            match self.gate(node) {
                Gate::Count { bit: 1.. } => live[node - 1] = true,
                _ => self.operands(node).iter().for_each(|operand| live[operand.node()] = true),
            }
        }
        live
    }

    /// Extends `levels` to all nodes, with the most gates on any path to each.
    pub fn extend_levels(&self, levels: &mut Vec<u32>) {
        for node in levels.len()..self.node_count() {
            let after = self.operands(node).iter().map(|operand| levels[operand.node()] + 1);
            levels.push(after.max().unwrap_or(0));
        }
    }

    /// The cost of the gates that `outputs` depend on.
    pub fn measure(&self, outputs: &[Signal]) -> Measures {
        let live = self.live_nodes(outputs);
        let mut levels = Vec::new();
        self.extend_levels(&mut levels);
        let mut measures = Measures::default();
        for node in (0..self.node_count()).filter(|&node| live[node] && self.is_gate(node)) {
            measures.gates += usize::from(!matches!(self.gate(node), Gate::Count { bit: 1.. }));
            measures.depth = measures.depth.max(levels[node] as usize);
            measures.fan_in = measures.fan_in.max(self.operands(node).len());
        }
        measures
    }
}
