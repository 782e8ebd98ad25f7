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
/// The most gates that a local question has beside those of the larger side, and the most operands of each.
const MOST_AROUND: usize = 60;
const MOST_OPERANDS: usize = 15;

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
            nodes(self.network, node).filter(move |_| !classes.is_shared(node))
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
fn spread<N: Iterator<Item = usize>>(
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

/// The classes that bound some logic below two signals: the gates of the second that no other side has, and then
/// the nearest others. Fails if one of the two is a wide gate.
pub fn surroundings(pair: [Signal; 2], network: &Network, classes: &Classes) -> Option<Vec<usize>> {
    let class = |node| classes.find(Signal::of(node)).node();
    let is_small = |gate| network.operands(gate).len() <= MOST_OPERANDS;
    let operands = |gate| nodes(network, gate).filter(move |_| is_small(gate)).map(class);
    let roots = pair.map(|signal| class(signal.node()));
    roots.into_iter().all(is_small).then_some(())?;
    let mut own = spread(vec![roots[1]], MOST_NEAR, |node| {
        operands(node).filter(|&node| !classes.is_shared(node))
    });
    let most = own.len() + MOST_AROUND;
    own.push(roots[0]);
    let mut gates = FxHashSet::from_iter(spread(own, most, operands));
    gates.retain(|&gate| is_small(gate));
    let read = gates.iter().flat_map(|&gate| operands(gate)).chain(roots);
    Some(read.filter(|node| !gates.contains(node)).collect())
}
