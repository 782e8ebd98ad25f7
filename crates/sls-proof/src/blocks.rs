//! Comparing a network with one in which each wide gate was replaced, where all gates are outputs.
//!
//! Each pair is compared over the operands of its gate, by counting if they are many and else by diagrams. The gates
//! of a block read each other, and a replacement may rely on that, so an operand that reads only other operands is no
//! variable. Whatever the variables stand for, signals that are the same function of them are equal.

use crate::{
    budget::Budget,
    classes::Classes,
    diagram::{Cone, leaves},
    excerpt::{self, gates},
    miter::{Miter, nodes},
};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Network, Signal};
use std::collections::BTreeSet;

/// Truth tables do as well where no gate has more.
const FEW_OPERANDS: usize = 5;
/// Diagrams are as quick as counting over so many leaves.
const FEW_LEAVES: usize = 24;

/// The signals that are known as functions of some leaves.
struct Block<'b> {
    /// By node and not by class: an earlier join may rest on values that the leaves cannot have together.
    cone: Cone<'b>,
    /// On the smaller side.
    leaves: BTreeSet<usize>,
    /// Those, and their twins.
    ends: FxHashSet<usize>,
    /// The variable of each class that was met at an end or an input.
    variables: FxHashMap<usize, Signal>,
}

/// Joins the pairs of outputs from the inputs up, until one is not the same function of its operands. Each
/// block may take the steps of the whole turn.
pub fn match_blocks(miter: &Miter, classes: &mut Classes, mut budget: Budget) -> Option<()> {
    let (network, gates) = (&miter.network, &miter.sides[0]);
    let is_wide = |gate| network.operands(gate).len() > FEW_OPERANDS;
    ((2..=miter.outputs.len()).contains(&gates.len()) && gates.clone().any(is_wide))
        .then_some(())?;
    let twins = FxHashMap::from_iter(
        miter.outputs.iter().map(|[ours, theirs]| (ours.node(), *theirs ^ ours.is_inverted())),
    );
    gates.clone().all(|gate| twins.contains_key(&gate)).then_some(())?;
    let steps = budget.left();
    let mut block = Block::new(BTreeSet::new(), &twins, budget)?;
    for gate in gates.clone() {
        let pair = [Signal::of(gate), twins[&gate]];
        if classes.are_equal(pair) {
            continue;
        }
        let leaves = leaves(network, gate, budget);
        // The adders of another gate may need the variables in another order, which matters once there are many.
        if leaves != block.leaves || leaves.len() > FEW_LEAVES {
            budget.earn(steps.saturating_sub(budget.left()));
            block = Block::new(leaves, &twins, budget)?;
        }
        let counts = |ends: &FxHashSet<_>| {
            excerpt::are_equal(network, classes, pair, |node| ends.contains(&node), budget)
        };
        let counts_operands = || {
            let operands = with_twins(nodes(network, gate), &twins);
            operands != block.ends && counts(&operands)
        };
        let is_counted =
            block.leaves.len() > FEW_LEAVES && (counts(&block.ends) || counts_operands());
        if !is_counted {
            // The replacement goes first, as its adders need the variables in their own order.
            let theirs = block.build(pair[1], network, classes)?;
            (block.build(pair[0], network, classes)? == theirs).then_some(())?;
        }
        classes.join(pair[0], pair[1]);
    }
    Some(())
}

fn with_twins(
    nodes: impl Iterator<Item = usize>,
    twins: &FxHashMap<usize, Signal>,
) -> FxHashSet<usize> {
    nodes.flat_map(|node| [node, twins.get(&node).map_or(0, |twin| twin.node())]).collect()
}

impl<'b> Block<'b> {
    fn new(
        leaves: BTreeSet<usize>,
        twins: &FxHashMap<usize, Signal>,
        budget: Budget<'b>,
    ) -> Option<Self> {
        let ends = with_twins(leaves.iter().copied(), twins);
        let variables = FxHashMap::from_iter([(0, Signal::FALSE)]);
        Some(Self { cone: Cone::over([], budget)?, leaves, ends, variables })
    }

    /// The diagram of a signal, down to the ends and the inputs.
    fn build(&mut self, root: Signal, network: &Network, classes: &Classes) -> Option<Signal> {
        let gates =
            gates(network, &[root], |node| self.ends.contains(&node) || self.cone.has(node));
        // What the first adders read is tested first.
        for node in gates.iter().flat_map(|&gate| nodes(network, gate)).chain([root.node()]).rev() {
            if !gates.contains(&node) && !self.cone.has(node) {
                let class = classes.find(Signal::of(node));
                let known = self.variables.get(&class.node()).copied();
                let variable = known.or_else(|| self.cone.variable())?;
                self.variables.insert(class.node(), variable);
                self.cone.define(node, variable ^ class.is_inverted());
            }
        }
        gates.into_iter().try_for_each(|gate| self.cone.build(network, gate, |operand| operand))?;
        self.cone.of(root)
    }
}
