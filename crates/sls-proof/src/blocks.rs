//! Comparing a network with one in which each wide gate was replaced, where all gates are outputs.
//!
//! Each pair gets diagrams over the operands of its gate. The gates of a block read each other, and a
//! replacement may rely on that, so an operand that reads only other operands is no variable. Whatever
//! the variables stand for, signals with the same diagram are equal.

use crate::{
    budget::Budget,
    classes::Classes,
    diagram::{Diagrams, MOST_VARIABLES},
    logic::Logic,
    miter::Miter,
};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Network, Signal};
use std::collections::BTreeSet;

/// Truth tables do as well where no gate has more.
const FEW_OPERANDS: usize = 5;

/// The signals that are known as functions of some leaves.
struct Block<'b> {
    diagrams: Diagrams<'b>,
    /// On the smaller side.
    leaves: BTreeSet<usize>,
    /// The variable of each class that was met at a leaf, its twin or an input.
    variables: FxHashMap<usize, Signal>,
    /// By node and not by class: an earlier join may rest on values that the leaves cannot have together.
    built: FxHashMap<usize, Signal>,
}

/// Joins the pairs of outputs from the inputs up, until one is not the same function of its operands.
pub fn match_blocks(miter: &Miter, classes: &mut Classes, budget: Budget) {
    let network = &miter.network;
    let twins = FxHashMap::from_iter(
        miter.outputs.iter().map(|[ours, theirs]| (ours.node(), *theirs ^ ours.is_inverted())),
    );
    let has_twin = |gate| twins.contains_key(&gate);
    let is_wide = |gate| network.operands(gate).len() > FEW_OPERANDS;
    if miter.sides[0].len() < 2
        || !miter.sides[0].clone().all(has_twin)
        || !miter.sides[0].clone().any(is_wide)
    {
        return;
    }
    let mut block = Block::new(BTreeSet::new(), budget);
    for gate in miter.sides[0].clone() {
        let pair = [Signal::of(gate), twins[&gate]];
        if classes.are_equal(pair) {
            continue;
        }
        let leaves = leaves(network, gate, budget);
        if leaves != block.leaves {
            block = Block::new(leaves, budget);
        }
        let ends = block
            .leaves
            .iter()
            .flat_map(|leaf| [*leaf, twins.get(leaf).map_or(0, |twin| twin.node())]);
        let ends = FxHashSet::from_iter(ends);
        // The replacement goes first, as its adders need the variables in their own order.
        let [theirs, ours] =
            [pair[1], pair[0]].map(|root| block.build(root, &ends, network, classes));
        if ours.is_none() || ours != theirs {
            return;
        }
        classes.join(pair[0], pair[1]);
    }
}

/// The operands of a gate, without those that read only others of them.
fn leaves(network: &Network, gate: usize, budget: Budget) -> BTreeSet<usize> {
    let nodes = |gate| {
        network.operands(gate).iter().map(|operand| operand.node()).filter(|&node| node != 0)
    };
    budget.charge(30 * network.operands(gate).len());
    let all = BTreeSet::from_iter(nodes(gate));
    let follows = |node| network.is_gate(node) && nodes(node).all(|operand| all.contains(&operand));
    all.iter().copied().filter(|&node| !follows(node)).collect()
}

impl<'b> Block<'b> {
    fn new(leaves: BTreeSet<usize>, budget: Budget<'b>) -> Self {
        budget.charge(300);
        let constant = FxHashMap::from_iter([(0, Signal::FALSE)]);
        Self {
            diagrams: Diagrams::new(budget),
            leaves,
            variables: constant.clone(),
            built: constant,
        }
    }

    /// The diagram of a signal, down to the `ends` and the inputs.
    fn build(
        &mut self,
        root: Signal,
        ends: &FxHashSet<usize>,
        network: &Network,
        classes: &Classes,
    ) -> Option<Signal> {
        let nodes = |gate| network.operands(gate).iter().map(|operand| operand.node());
        let (mut gates, mut pending) = (BTreeSet::new(), vec![root.node()]);
        while let Some(node) = pending.pop() {
            let is_new =
                network.is_gate(node) && !ends.contains(&node) && !self.built.contains_key(&node);
            if is_new && gates.insert(node) {
                pending.extend(nodes(node));
            }
        }
        // What the first adders read is tested first.
        for node in gates.iter().flat_map(|&gate| nodes(gate)).chain([root.node()]).rev() {
            if !gates.contains(&node) && !self.built.contains_key(&node) {
                let class = classes.find(Signal::of(node));
                let next =
                    Some(self.variables.len() as u32).filter(|&next| next <= MOST_VARIABLES)?;
                let new = || self.diagrams.test(next, [Signal::FALSE, Signal::TRUE]);
                let variable = *self.variables.entry(class.node()).or_insert_with(new);
                self.built.insert(node, variable ^ class.is_inverted());
            }
        }
        for gate in gates {
            let operand = |signal: Signal| self.built[&signal.node()] ^ signal.is_inverted();
            let diagram = self.diagrams.gate(network, gate, operand);
            (!self.diagrams.has_given_up()).then_some(())?;
            self.built.insert(gate, diagram);
        }
        Some(self.built[&root.node()] ^ root.is_inverted())
    }
}
