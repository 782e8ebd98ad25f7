//! Which gates of the smaller side lie near a gate of the larger one. Nothing here needs to be right.
//!
//! Signals that are seldom set look alike in simulation. Among those, a gate's twin is likely to be a near one.

use crate::{
    budget::Budget,
    classes::Classes,
    miter::{Miter, nodes},
};
use rustc_hash::FxHashSet;
use sls_network::{Network, Signal};

/// The most nodes that a search visits on either side.
const MOST_BELOW: usize = 48;
const MOST_NEAR: usize = 400;

pub struct Neighbours<'n> {
    network: &'n Network,
    /// For each node up to the end of the smaller side, its gates that read it.
    readers: Vec<Vec<usize>>,
}

impl<'n> Neighbours<'n> {
    pub fn new(miter: &'n Miter, budget: Budget) -> Self {
        let (network, gates) = (&miter.network, &miter.sides[0]);
        let mut readers = vec![Vec::new(); gates.end];
        for gate in gates.clone() {
            budget.charge(5 * network.operands(gate).len());
            nodes(network, gate).for_each(|node| readers[node].push(gate));
        }
        Self { network, readers }
    }

    /// The nodes around the shared ones just below a gate, the nearest first.
    pub fn of(&self, gate: usize, classes: &Classes, budget: Budget) -> Vec<usize> {
        let below = spread(vec![gate], MOST_BELOW, |node| {
            (!classes.is_shared(node)).then(|| nodes(self.network, node)).into_iter().flatten()
        });
        let classes = below.into_iter().map(|node| classes.find(Signal::of(node)).node());
        let shared = classes.filter(|class| (1..self.readers.len()).contains(class));
        let near = spread(shared.collect(), MOST_NEAR, |node| {
            self.readers[node].iter().copied().chain(nodes(self.network, node))
        });
        budget.charge(200 + 10 * near.len());
        near
    }
}

/// Up to so many nodes, breadth first.
pub fn spread<N: Iterator<Item = usize>>(
    mut all: Vec<usize>,
    most: usize,
    next: impl Fn(usize) -> N,
) -> Vec<usize> {
    let mut seen = FxHashSet::default();
    all.retain(|&node| seen.insert(node));
    for at in 0.. {
        let Some(&node) = all.get(at).filter(|_| all.len() < most) else { break };
        let room = most - all.len();
        all.extend(next(node).take(most).filter(|&node| seen.insert(node)).take(room));
    }
    all
}
