//! Finding where the cones of a gate and another signal meet.
//!
//! Mostly that is at the leaves of the gate's block. But a tool may regroup the last gates of an earlier block
//! with the first of this one, as in (x ⊕ y) ⊕ a = x ⊕ (y ⊕ a). Then the *inner* signals x and y are leaves too,
//! beside the gate x ⊕ y.

use super::{arrange, kin::Kin, owners::Owners};
use crate::{budget::Budget, classes::Classes};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
use std::collections::{BTreeMap, BTreeSet};

const MOST_LEAVES: usize = 300;
const MOST_GATES: usize = 8000;
/// Two blocks are taken to share at most so many gates below a signal, for their first adders.
const MOST_SHARED: usize = 48;
/// The marks of a node that the first root has reached, the second, or both.
const FIRST: u8 = 1;
const SECOND: u8 = 2;
const BOTH: u8 = FIRST | SECOND;

/// What is known of a miter.
#[derive(Clone, Copy)]
pub struct Ground<'g, 'b> {
    pub network: &'g Network,
    pub classes: &'g Classes,
    pub kin: &'g Kin,
    pub owners: &'g Owners,
    pub budget: Budget<'b>,
}

/// Some gates, and the nodes that they read beside each other and the constant.
pub struct Cut<'c> {
    ground: Ground<'c, 'c>,
    /// The block of the first root.
    own: usize,
    pub gates: BTreeSet<usize>,
    pub leaves: BTreeSet<usize>,
    /// The leaves that only the second root reads.
    pub strays: BTreeSet<usize>,
}

impl<'c> Cut<'c> {
    /// From some gates of one block and some of the larger side, down to where their cones meet. Of the other wide
    /// blocks it goes only through the `open` ones. If there are any, it has no inner signals.
    pub fn below(
        roots: [&[usize]; 2],
        open: &BTreeSet<usize>,
        ground: Ground<'c, 'c>,
    ) -> Option<Self> {
        let Ground { network, kin, owners, budget, .. } = ground;
        let ((gates, leaves, strays), own) = (Default::default(), kin.block(*roots[0].first()?)?);
        let mut cut = Self { ground, own, gates, leaves, strays };
        let marked =
            |side: usize| roots[side].iter().map(move |&root| (root, [FIRST, SECOND][side]));
        let mut pending = BTreeMap::from_iter(marked(0).chain(marked(1)));
        while let Some((node, marks)) = pending.pop_last() {
            budget.charge(20 + 10 * network.operands(node).len());
            let is_leaf = match (kin.block(node), owners.block(node)) {
                (Some(block), _) if block == own || open.contains(&block) => false,
                (Some(block), _) if kin.blocks[block].is_wide => true,
                (_, Some(block)) if block != own && open.is_empty() => !cut.is_shared_adder(node),
                _ if !network.is_gate(node) => true,
                _ => marks == BOTH && !cut.operands(node).all(|below| pending.contains_key(&below)),
            };
            if is_leaf {
                cut.leaves.insert(node);
                cut.strays.extend((marks == SECOND).then_some(node));
            } else {
                cut.gates.insert(node);
                cut.operands(node).for_each(|below| *pending.entry(below).or_default() |= marks);
            }
            (cut.leaves.len() <= MOST_LEAVES && cut.gates.len() <= MOST_GATES).then_some(())?;
        }
        Some(cut)
    }

    /// The blocks that may hide how the leaves are related: those whose inner signals are leaves, and narrow ones
    /// that give a leaf and read a stray.
    pub fn blocks_at_fault(&self) -> impl Iterator<Item = usize> {
        let Ground { kin, owners, .. } = self.ground;
        let hides = |&block: &usize| {
            !kin.blocks[block].is_wide && !kin.blocks[block].leaves.is_disjoint(&self.strays)
        };
        self.leaves
            .iter()
            .filter_map(move |&leaf| owners.block(leaf).or(kin.block(leaf).filter(hides)))
    }

    /// Whether a gate is a few above the leaves of the first roots' block.
    fn is_shared_adder(&self, gate: usize) -> bool {
        let Ground { network, kin, budget, .. } = self.ground;
        let mut below = vec![gate];
        for at in 0..MOST_SHARED {
            let Some(&node) = below.get(at) else { return true };
            budget.charge(20);
            if network.is_gate(node) && kin.block(node).is_none() {
                self.operands(node)
                    .for_each(|node| below.extend((!below.contains(&node)).then_some(node)));
            } else if !kin.blocks[self.own].leaves.contains(&node) {
                return false;
            }
        }
        false
    }

    /// The equal signal that the cut follows for this one.
    ///
    /// It is the class only where the sides may meet. A join within the block may rest on values that the leaves
    /// cannot have together, and so would make the roots differ for those.
    pub fn follow(&self, signal: Signal) -> Signal {
        let Ground { classes, kin, .. } = self.ground;
        let class = classes.find(signal);
        let is_inside = [signal, class].iter().any(|own| kin.block(own.node()) == Some(self.own));
        let is_below = kin.blocks[self.own]
            .leaves
            .last()
            .is_some_and(|&last| (1..=last).contains(&class.node()));
        let may_meet = !is_inside && is_below && classes.is_shared(class.node());
        if may_meet { class } else { signal }
    }

    fn operands(&self, gate: usize) -> impl DoubleEndedIterator<Item = usize> {
        let all = self.ground.network.operands(gate).iter();
        all.map(|&operand| self.follow(operand).node()).filter(|&node| node != 0)
    }

    /// The leaves, in one of two orders for the variables of a diagram.
    pub fn order(&self, is_depth_first: bool) -> Vec<usize> {
        let is_small = |gate: &usize| self.ground.network.operands(*gate).len() <= 3;
        let small = self.gates.iter().copied().filter(is_small);
        let mut read = Vec::new();
        if !is_depth_first {
            read.extend(small.flat_map(|gate| self.operands(gate)).rev());
        } else {
            let (mut pending, mut seen) = (Vec::from_iter(small), BTreeSet::new());
            while let Some(node) = pending.pop() {
                if !self.gates.contains(&node) {
                    read.push(node);
                } else if is_small(&node) && seen.insert(node) {
                    pending.extend(self.operands(node));
                }
            }
            read.reverse();
        }
        let mut left = self.leaves.clone();
        read.retain(|node| left.remove(node));
        read.extend(left);
        if is_depth_first {
            return read;
        }
        let numbers: FxHashMap<_, _> = read.iter().chain(&self.gates).copied().zip(0..).collect();
        let operands = |&gate| self.operands(gate).map(|node| numbers[&node]).collect();
        arrange(&read, &Vec::from_iter(self.gates.iter().map(operands)), self.ground.budget)
    }
}
