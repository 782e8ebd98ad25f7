//! Letting the carries of a look-ahead tree ripple, so that counting sees one column at a time.
//!
//! The columns of a tree are a guess. A chain of majorities over them replaces the tree only where both have
//! the same decision diagram.

use super::carry_tree::Guesser;
use crate::{Circuit, budget::Budget, diagram::Cone, logic::Logic};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};

/// A carry into the first of some columns, which have two signals each.
pub struct Chain {
    pub carry: Signal,
    pub columns: Vec<[Signal; 2]>,
    /// The gates of the tree, rising.
    pub gates: Vec<usize>,
}

/// An equal circuit in which trees have become chains, if any did.
pub fn ripple(circuit: Circuit, budget: Budget) -> Option<(Network, Vec<Signal>)> {
    let old = circuit.network;
    let mut needed = vec![false; old.node_count()];
    circuit.outputs.iter().for_each(|output| needed[output.node()] = true);
    budget.spend(10 * old.wire_count())?;
    let (guesser, mut chains) = (Guesser::new(circuit), FxHashMap::default());
    for node in (0..old.node_count()).rev() {
        if !needed[node] {
            continue;
        }
        let chain = guesser.chain(node);
        budget.spend(chain.as_ref().map_or(20, |chain| 100 * chain.gates.len()))?;
        let chain = chain
            .filter(|chain| chain.is_worth_it() && chain.equals(old, node, budget) == Some(true));
        let operands =
            chain.as_ref().map_or(old.operands(node).to_vec(), |chain| chain.signals().collect());
        operands.iter().for_each(|operand| needed[operand.node()] = true);
        chains.extend(chain.map(|chain| (node, chain)));
    }
    if chains.is_empty() {
        return None;
    }

    let (mut network, mut copies, mut links) =
        (Network::new(), vec![Signal::FALSE], FxHashMap::default());
    let copy = |copies: &[Signal], signal: Signal| copies[signal.node()] ^ signal.is_inverted();
    for node in 1..old.node_count() {
        let mut link = |carry, &[a, b]: &[Signal; 2]| {
            let operands = [copy(&copies, a), copy(&copies, b), carry];
            *links.entry(operands).or_insert_with(|| network.maj(&operands))
        };
        let signal = match chains.get(&node) {
            Some(chain) => chain.columns.iter().fold(copy(&copies, chain.carry), &mut link),
            None if old.is_gate(node) => {
                let operands = Vec::from_iter(
                    old.operands(node).iter().map(|&operand| copy(&copies, operand)),
                );
                network.copy_gate(old, node, &operands)
            }
            None => network.input(),
        };
        copies.push(signal);
    }
    Some((network, circuit.outputs.iter().map(|&output| copy(&copies, output)).collect()))
}

impl Chain {
    /// Counting takes a few columns as one block, and needs no help with an AND or an OR.
    fn is_worth_it(&self) -> bool {
        self.columns.len() > 3 && self.columns.iter().any(|column| column[0].node() != 0)
    }

    /// From the least significant.
    fn signals(&self) -> impl Iterator<Item = Signal> {
        [self.carry].into_iter().chain(self.columns.iter().flatten().copied())
    }

    /// Whether the last carry is the same function of the chain's signals as `root`.
    fn equals(&self, network: &Network, root: usize, budget: Budget) -> Option<bool> {
        let mut cone = Cone::over(self.signals().map(Signal::node), budget)?;
        self.gates.iter().try_for_each(|&gate| cone.build(network, gate, |operand| operand))?;
        let mut carry = cone.of(self.carry)?;
        for &[a, b] in &self.columns {
            carry = cone.diagrams.majority([cone.of(a)?, cone.of(b)?, carry]);
        }
        Some(cone.of(Signal::of(root))? == carry && !cone.diagrams.has_given_up())
    }
}
