//! What a window costs in dual rail: a gate for each polarity in which a gate is read.

use super::window::Window;
use crate::walk::{Cost, Graph, SLOTS};
use sls_network::{Network, Signal};

/// The unit of cost is this part of a gate, so that readers can share the cost of a rail.
const GATE: u64 = 16;

/// The most that a rail of a leaf is thought to cost.
const DEAREST: u64 = 64 * GATE;

/// The rails of the whole network. A node's plain rail is number 0, and its complement number 1.
pub struct Demand {
    /// How many outputs and rails of gates read each rail.
    readers: Vec<[u32; 2]>,
    /// What each rail costs, with a share of the rails that it reads.
    prices: Vec<[u64; 2]>,
}

impl Demand {
    pub fn new(network: &Network, outputs: &[Signal]) -> Self {
        let nodes = network.node_count();
        let mut readers = vec![[0; 2]; nodes];
        outputs.iter().for_each(|output| readers[output.node()][rail(*output, 0)] += 1);
        for gate in (0..nodes).rev() {
            let own = readers[gate];
            for (node, rail) in rails_read(network, gate, own) {
                readers[node][rail] += 1;
            }
        }
        let mut prices = vec![[0; 2]; nodes];
        for gate in (0..nodes).filter(|&node| network.is_gate(node)) {
            prices[gate] = [0, 1].map(|own| {
                let share = |operand: &Signal| {
                    let (node, rail) = (operand.node(), rail(*operand, own));
                    match (readers[gate][own], readers[node][rail]) {
                        (_, 0) => prices[node][rail],
                        (0, _) => 0,
                        (_, all) => prices[node][rail] / u64::from(all),
                    }
                };
                DEAREST.min(GATE + network.operands(gate).iter().map(share).sum::<u64>())
            });
        }
        Self { readers, prices }
    }

    pub fn cost(&self, network: &Network, window: &Window) -> Rails {
        let outside = |node: usize| {
            let mut readers = self.readers[node];
            let inside = window.gates.iter().flat_map(|&g| rails_read(network, g, self.readers[g]));
            inside.filter(|read| read.0 == node).for_each(|(_, rail)| readers[rail] -= 1);
            readers.map(|count| count > 0)
        };
        let leaf = |&node: &usize| {
            let is_built = outside(node);
            [0, 1].map(|rail| if is_built[rail] { 0 } else { self.prices[node][rail] })
        };
        Rails {
            leaves: window.leaves.iter().map(leaf).collect(),
            roots: window.roots.iter().map(|&root| outside(root)).collect(),
        }
    }
}

/// The rail of `operand` that rail `own` of its reader needs.
fn rail(operand: Signal, own: usize) -> usize {
    own ^ usize::from(operand.is_inverted())
}

/// The nodes and rails that `gate` reads, if its own rails have so many `readers`.
fn rails_read(
    network: &Network,
    gate: usize,
    readers: [u32; 2],
) -> impl Iterator<Item = (usize, usize)> {
    (0..2).filter(move |&own| readers[own] > 0).flat_map(move |own| {
        network.operands(gate).iter().map(move |&operand| (operand.node(), rail(operand, own)))
    })
}

/// The rails of a window's gates, and of its leaves where nothing else reads those.
pub struct Rails {
    leaves: Vec<[u64; 2]>,
    roots: Vec<[bool; 2]>,
}

impl Rails {
    /// The cost of a graph that is a whole network.
    pub fn whole(graph: &Graph) -> Self {
        Self {
            leaves: vec![[0; 2]; graph.inputs()],
            roots: vec![[true, false]; graph.outputs().len()],
        }
    }
}

impl Cost for Rails {
    fn of(&self, graph: &Graph) -> Option<u64> {
        let mut read = [[false; 2]; SLOTS];
        let mark = |read: &mut [[bool; 2]], slot: usize, inverted: bool, rails: [bool; 2]| {
            read[slot][usize::from(inverted)] |= rails[0];
            read[slot][usize::from(!inverted)] |= rails[1];
        };
        for (output, &rails) in graph.outputs().iter().zip(&self.roots) {
            mark(&mut read, output.slot(), output.is_inverted(), rails);
        }
        let mut cost = 0;
        for gate in graph.gates().rev() {
            let rails = read[gate];
            cost += GATE * (u64::from(rails[0]) + u64::from(rails[1]));
            for operand in graph.operands(gate) {
                mark(&mut read, operand.slot(), operand.is_inverted(), rails);
            }
        }
        for (prices, read) in self.leaves.iter().zip(&read[1..]) {
            cost += (0..2).filter(|&rail| read[rail]).map(|rail| prices[rail]).sum::<u64>();
        }
        Some(cost)
    }

    fn gate(&self) -> u64 {
        GATE
    }
}
