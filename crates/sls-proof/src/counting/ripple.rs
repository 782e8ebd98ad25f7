//! Letting the carries of a look-ahead tree ripple, so that counting sees one column at a time.
//!
//! The columns of a tree are a guess. A chain of majorities over them replaces the tree only where both have
//! the same decision diagram.

use super::{carry_tree::Guesser, replace};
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
    budget.spend(10 * old.wire_count())?;
    let guesser = Guesser::new(circuit);
    let chains = replace::choose(circuit, budget, |node| {
        let chain = guesser.chain(node);
        budget.spend(chain.as_ref().map_or(20, |chain| 100 * chain.gates.len()))?;
        let chain = chain.filter(Chain::is_worth_it)?;
        chain.equals(old, node, budget)?.then(|| (chain.signals().collect(), ()))
    })?;
    let mut links = FxHashMap::default();
    Some(replace::copy(circuit, &chains, |network, node, signals| {
        let link = |carry, column: &[Signal]| {
            let operands = [column[0], column[1], carry];
            *links.entry(operands).or_insert_with(|| network.maj(&operands))
        };
        chains.contains_key(&node).then(|| signals[1..].chunks(2).fold(signals[0], link))
    }))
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
