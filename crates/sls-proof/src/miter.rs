//! Both circuits in one network, on shared inputs.

use crate::{Finding, classes::Classes};
use sls_network::{Network, Signal, Simulation};
use std::ops::Range;

pub struct Miter {
    /// The constant, the inputs, the gates of one side, and the gates of the other.
    pub network: Network,
    /// The gates of each side. The smaller comes first, as it is likely the specification.
    pub sides: [Range<usize>; 2],
    /// Each output, on each side.
    pub outputs: Vec<[Signal; 2]>,
}

/// The nodes that a gate reads, but for the constant.
pub fn nodes(network: &Network, gate: usize) -> impl DoubleEndedIterator<Item = usize> {
    network.operands(gate).iter().map(|operand| operand.node()).filter(|&node| node != 0)
}

impl Miter {
    /// The outputs that are not yet known to be equal.
    pub fn open_outputs(&self, classes: &Classes) -> impl Iterator<Item = [Signal; 2]> {
        self.outputs.iter().copied().filter(|&pair| !classes.are_equal(pair))
    }

    /// For each node, whether such an output depends on it, or on its class.
    pub fn open_cone(&self, classes: &Classes) -> Vec<bool> {
        let mut needed = vec![false; self.network.node_count()];
        self.open_outputs(classes).flatten().for_each(|output| needed[output.node()] = true);
        for node in (0..needed.len()).rev() {
            if needed[node] {
                needed[classes.find(Signal::of(node)).node()] = true;
                self.network
                    .operands(node)
                    .iter()
                    .for_each(|operand| needed[operand.node()] = true);
            }
        }
        needed
    }

    /// Equal, if no output is open.
    pub fn finding(&self, classes: &Classes) -> Finding {
        self.open_outputs(classes).next().map_or(Finding::Equal, |_| Finding::Nothing)
    }

    /// The vectors under which some output differs.
    pub fn differences(&self, simulation: &Simulation) -> u64 {
        self.outputs
            .iter()
            .fold(0, |lanes, &[a, b]| lanes | simulation.value(a) ^ simulation.value(b))
    }
}
