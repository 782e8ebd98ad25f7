//! The way from a node to its readers.

use crate::Network;

/// The gates that read each node of a network, and which nodes are outputs.
pub struct FanOut {
    starts: Vec<u32>,
    gates: Vec<u32>,
    is_output: Vec<bool>,
}

impl FanOut {
    /// Each bit of a counter reads all of its operands.
    pub fn new(network: &Network) -> Self {
        Self::by(network, |gate| network.operands(gate).iter().map(|operand| operand.node()))
    }

    /// Like [`new`](Self::new), where `sources` gives the nodes that a gate counts as reading.
    pub fn by<I: Iterator<Item = usize>>(network: &Network, sources: impl Fn(usize) -> I) -> Self {
        let nodes = network.node_count();
        let mut starts = vec![0; nodes + 1];
        (0..nodes).flat_map(&sources).for_each(|node| starts[node] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let mut gates = vec![0; starts[nodes] as usize];
        for gate in (0..nodes).rev() {
            for node in sources(gate) {
                starts[node] -= 1;
                gates[starts[node] as usize] = gate as u32;
            }
        }
        let mut is_output = vec![false; nodes];
        network.outputs().iter().for_each(|output| is_output[output.node()] = true);
        Self { starts, gates, is_output }
    }

    /// One entry for each wire from `node`, by rising gate.
    pub fn of(
        &self,
        node: usize,
    ) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + Clone {
        let range = self.starts[node] as usize..self.starts[node + 1] as usize;
        self.gates[range].iter().map(|&gate| gate as usize)
    }

    /// Whether an output of the network shows `node`.
    pub fn is_output(&self, node: usize) -> bool {
        self.is_output[node]
    }
}
