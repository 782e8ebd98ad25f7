//! Congruence closure: gates of the same form on equal operands are equal.

use sls_network::{FanOut, Match, Network, Signal, StructuralHash};
use std::{cell::Cell, cmp::Reverse, collections::BinaryHeap};

/// A gate, and what structural hashing has found for it.
pub type Merge = (usize, Match);

/// Sets of equal signals. The lowest node stands for its set.
pub struct Classes {
    parents: Vec<Cell<Signal>>,
    /// The nodes of each set, in a ring.
    next: Vec<u32>,
}

impl Classes {
    pub fn new(nodes: usize) -> Self {
        Self {
            parents: (0..nodes).map(|node| Signal::of(node).into()).collect(),
            next: (0..nodes as u32).collect(),
        }
    }

    pub fn find(&self, mut signal: Signal) -> Signal {
        loop {
            let parent = self.parents[signal.node()].get();
            if parent.node() == signal.node() {
                return signal;
            }
            let above = self.parents[parent.node()].get() ^ parent.is_inverted();
            self.parents[signal.node()].set(above);
            signal = above ^ signal.is_inverted();
        }
    }

    /// Joins two sets, and says whether they were apart. `moved` sees each node that gets another representative.
    pub fn join(&mut self, signals: [Signal; 2], mut moved: impl FnMut(usize)) -> bool {
        let [a, b] = signals.map(|signal| self.find(signal));
        let (kept, absorbed) = (a.min(b), a.max(b));
        if kept.node() == absorbed.node() {
            return false;
        }
        let mut member = absorbed.node();
        while {
            member = self.next[member] as usize;
            moved(member);
            member != absorbed.node()
        } {}
        self.parents[absorbed.node()].set(kept ^ absorbed.is_inverted());
        self.next.swap(kept.node(), absorbed.node());
        true
    }

    /// All that follows from some equalities. `merged` sees each gate that hashing has joined to another set.
    pub fn closure(
        network: &Network,
        equalities: &[[Signal; 2]],
        mut merged: impl FnMut(Merge),
    ) -> Self {
        let nodes = network.node_count();
        let (mut classes, mut gates) = (Self::new(nodes), StructuralHash::with_capacity(nodes / 2));
        equalities.iter().for_each(|&signals| _ = classes.join(signals, drop));
        // Gates are taken in order. One that was taken is due again if an operand has moved since.
        let (mut due, mut is_due, mut is_read) =
            (BinaryHeap::new(), vec![true; nodes], vec![false; nodes]);
        let (mut fresh, mut fan_out) = (0..nodes, None);
        while let Some(node) = due.pop().map(|Reverse(node)| node).or_else(|| fresh.next()) {
            is_due[node] = false;
            network.operands(node).iter().for_each(|operand| is_read[operand.node()] = true);
            let found = gates.insert(network, node, |operand| classes.find(operand));
            let moved = |member: usize| {
                if is_read[member] {
                    let readers = fan_out.get_or_insert_with(|| FanOut::new(network)).of(member);
                    due.extend(
                        readers
                            .filter(|&gate| !std::mem::replace(&mut is_due[gate], true))
                            .map(Reverse),
                    );
                }
            };
            if found.signal().is_some_and(|other| classes.join([Signal::of(node), other], moved)) {
                merged((node, found));
            }
        }
        classes
    }
}
