//! Whether an equal network would close a loop through the ops around it.
//!
//! The result of such an op is a free input of the network, so a transformation may read it in a
//! gate on which that op depends.

use sls_network::{Gate, Network, Signal};

/// The ops around a network that may pass a signal on at once, by number.
pub struct Surroundings {
    pub count: usize,
    /// For each input of the network, the op that drives it.
    pub drivers: Vec<Option<usize>>,
    /// For each output, the op that reads it.
    pub readers: Vec<Option<usize>>,
    /// The pairs of ops of which the first feeds the second without the network.
    pub links: Vec<(usize, usize)>,
}

impl Surroundings {
    /// A loop that was there before, as through an instance with registers, does not count.
    pub fn may_close_loop(&self, old: &Network, new: &Network) -> bool {
        let gains_a_path = |first| {
            let [old, new] = [old, new].map(|side| self.paths(side, first));
            old.iter().zip(new).any(|(old, new)| new & !old != 0)
        };
        self.drivers.iter().any(Option::is_some)
            && self.has_loop(new)
            && (0..self.count).step_by(64).any(gains_a_path)
    }

    fn driver(&self, network: &Network, node: usize) -> Option<usize> {
        if let Gate::Input(position) = network.gate(node) { self.drivers[position] } else { None }
    }

    /// For each op, those of the 64 ops from `first` that reach it through the network.
    fn paths(&self, network: &Network, first: usize) -> Vec<u64> {
        let mut nodes: Vec<u64> = Vec::new();
        for node in 0..network.node_count() {
            let driver = self.driver(network, node).filter(|op| (first..first + 64).contains(op));
            let own = driver.map_or(0, |op| 1 << (op - first));
            let operands = network.operands(node).iter();
            nodes.push(operands.fold(own, |all, operand| all | nodes[operand.node()]));
        }
        let mut ops = vec![0; self.count];
        for (reader, output) in self.readers.iter().zip(network.outputs()) {
            reader.iter().for_each(|&op| ops[op] |= nodes[output.node()]);
        }
        ops
    }

    fn has_loop(&self, network: &Network) -> bool {
        // The nodes come after the ops.
        let of = |signal: &Signal| self.count + signal.node();
        let mut sources = vec![Vec::new(); self.count];
        self.links.iter().for_each(|&(from, to)| sources[to].push(from));
        for (reader, output) in self.readers.iter().zip(network.outputs()) {
            reader.iter().for_each(|&op| sources[op].push(of(output)));
        }
        sources.extend((0..network.node_count()).map(|node| {
            network.operands(node).iter().map(of).chain(self.driver(network, node)).collect()
        }));
        let mut readers = vec![0usize; sources.len()];
        sources.iter().flatten().for_each(|&source| readers[source] += 1);
        let mut unread = Vec::from_iter((0..sources.len()).filter(|&at| readers[at] == 0));
        while let Some(at) = unread.pop() {
            for &source in &sources[at] {
                readers[source] -= 1;
                unread.extend((readers[source] == 0).then_some(source));
            }
        }
        readers.iter().any(|&count| count > 0)
    }
}
