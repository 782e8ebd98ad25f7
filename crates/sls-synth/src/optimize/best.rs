//! The first of the best networks that have been seen.

use super::gates;
use crate::{Objective, Options, target::price};
use sls_cert::Certified;
use sls_network::Network;

pub struct Best {
    options: Options,
    /// The objective, and then what breaks its ties.
    pub rank: (usize, usize),
    pub design: Certified,
}

pub fn depth(network: &Network) -> usize {
    network.measure(network.outputs()).depth
}

fn rank(network: &Network, options: Options) -> (usize, usize) {
    match options.objective {
        Objective::Gates => (gates(network), depth(network)),
        Objective::Depth => (depth(network), gates(network)),
        _ => price(network, network.outputs(), options, false),
    }
}

impl Best {
    pub fn new(design: Certified, options: Options) -> Self {
        Self { options, rank: rank(&design, options), design }
    }

    /// Says whether this one is better.
    pub fn see(&mut self, design: &Certified) -> bool {
        let rank = if **design == *self.design { self.rank } else { rank(design, self.options) };
        let is_better = rank < self.rank;
        if is_better {
            (self.rank, self.design) = (rank, design.clone());
        }
        is_better
    }
}
