//! Which nodes have been proved equal, or complementary.
//!
//! The network itself is never rewritten: the counting proof needs each side's own structure.

use crate::miter::Miter;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use sls_network::{Gate, Network, Signal};
use std::{cell::Cell, hash::BuildHasher};

/// A union-find over signals. The lowest node of a class stands for it.
pub struct Classes {
    parent: Vec<Cell<Signal>>,
    /// For the node that stands for a class, one bit for each side that the class appears on.
    sides: Vec<u8>,
    joins: usize,
}

const BOTH_SIDES: u8 = 0b11;

impl Classes {
    /// Each node in a class of its own.
    pub fn apart(network: &Network) -> Self {
        let parent = (0..network.node_count()).map(|node| Cell::new(Signal::of(node))).collect();
        Self { parent, sides: vec![BOTH_SIDES; network.node_count()], joins: 0 }
    }

    /// Each node of a miter in a class of its own, which only its own side has.
    pub fn by_side(miter: &Miter) -> Self {
        let mut classes = Self::apart(&miter.network);
        for (side, gates) in miter.sides.iter().enumerate() {
            classes.sides[gates.clone()].fill(1 << side);
        }
        classes
    }

    /// Joins the gates of the same kind whose operands are in the same classes, and dual majorities.
    pub fn by_structure(miter: &Miter) -> Self {
        let network = &miter.network;
        let mut classes = Self::by_side(miter);
        let operands_into = |classes: &Self, node: usize, list: &mut Vec<Signal>| {
            list.clear();
            list.extend(network.operands(node).iter().map(|&operand| classes.find(operand)));
            // M(a, b, c) = ¬M(¬a, ¬b, ¬c), so a majority is listed with its last node plain.
            let is_dual = network.gate(node) == Gate::Maj
                && list.iter().max().is_some_and(|last| last.is_inverted());
            list.iter_mut().for_each(|operand| *operand = *operand ^ is_dual);
            if !matches!(network.gate(node), Gate::Threshold { .. }) {
                list.sort_unstable();
            }
            Signal::of(node) ^ is_dual
        };
        let mut seen = FxHashMap::default();
        seen.reserve(network.node_count() - miter.sides[0].start);
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for node in miter.sides[0].start..network.node_count() {
            let signal = operands_into(&classes, node, &mut ours);
            let first =
                *seen.entry(FxBuildHasher.hash_one((network.gate(node), &ours))).or_insert(node);
            if first != node {
                let twin = operands_into(&classes, first, &mut theirs);
                if network.gate(first) == network.gate(node) && ours == theirs {
                    classes.join(twin, signal);
                }
            }
        }
        classes
    }

    /// The signal that stands for all those equal to `signal`.
    pub fn find(&self, mut signal: Signal) -> Signal {
        loop {
            let parent = self.parent[signal.node()].get();
            if parent.node() == signal.node() {
                return signal;
            }
            let above = self.parent[parent.node()].get() ^ parent.is_inverted();
            self.parent[signal.node()].set(above);
            signal = above ^ signal.is_inverted();
        }
    }

    /// Records a proof that `a` equals `b`.
    pub fn join(&mut self, a: Signal, b: Signal) {
        let (a, b) = (self.find(a), self.find(b));
        let (low, high) = (a.min(b), a.max(b));
        assert!(low != !high, "a signal was proved equal to its complement");
        self.joins += usize::from(low != high);
        self.parent[high.node()].set(low ^ high.is_inverted());
        self.sides[low.node()] |= self.sides[high.node()];
    }

    /// The gates from `roots` down to the inputs and the classes where `stop` holds, and those classes.
    /// Both lists rise.
    pub fn cone(
        &self,
        network: &Network,
        roots: impl IntoIterator<Item = usize>,
        stop: impl Fn(usize) -> bool,
    ) -> (Vec<usize>, Vec<usize>) {
        let (mut gates, mut leaves, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(roots);
        while let Some(node) = pending.pop() {
            let class = self.find(Signal::of(node)).node();
            if !network.is_gate(class) || stop(class) {
                leaves.extend((class != 0).then_some(class));
            } else if seen.insert(node) {
                gates.push(node);
                pending.extend(network.operands(node).iter().map(|operand| operand.node()));
            }
        }
        gates.sort_unstable();
        leaves.sort_unstable();
        leaves.dedup();
        (gates, leaves)
    }

    /// How often two classes have become one.
    pub fn joins(&self) -> usize {
        self.joins
    }

    /// Whether the class of `node` appears on both sides, as those of the inputs do.
    pub fn is_shared(&self, node: usize) -> bool {
        self.sides[self.find(Signal::of(node)).node()] == BOTH_SIDES
    }

    /// Whether `a` and `b` are known to be equal.
    pub fn are_equal(&self, [a, b]: [Signal; 2]) -> bool {
        self.find(a) == self.find(b)
    }
}
