//! The diagrams of some nodes of a network, over others.

use super::{Diagrams, MOST_VARIABLES};
use crate::{budget::Budget, logic::Logic};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};

/// Whatever its variables stand for, signals with the same diagram are equal.
pub struct Cone<'c> {
    pub diagrams: Diagrams<'c>,
    variables: u32,
    built: FxHashMap<usize, Signal>,
}

impl<'c> Cone<'c> {
    /// With a variable for each of these nodes, of which the last is tested first.
    pub fn over(leaves: impl IntoIterator<Item = usize>, budget: Budget<'c>) -> Option<Self> {
        budget.charge(300);
        let built = FxHashMap::from_iter([(0, Signal::FALSE)]);
        let mut cone = Self { diagrams: Diagrams::new(budget), variables: 0, built };
        for leaf in leaves {
            if !cone.has(leaf) {
                let variable = cone.variable()?;
                cone.define(leaf, variable);
            }
        }
        Some(cone)
    }

    /// A new one, unless there are too many.
    pub fn variable(&mut self) -> Option<Signal> {
        (self.variables < MOST_VARIABLES).then_some(())?;
        self.variables += 1;
        Some(self.diagrams.test(self.variables, [Signal::FALSE, Signal::TRUE]))
    }

    pub fn define(&mut self, node: usize, diagram: Signal) {
        self.built.insert(node, diagram);
    }

    pub fn has(&self, node: usize) -> bool {
        self.built.contains_key(&node)
    }

    pub fn of(&self, signal: Signal) -> Option<Signal> {
        Some(*self.built.get(&signal.node())? ^ signal.is_inverted())
    }

    /// Gives a gate its diagram, if it has none. `equal` names a signal to take for each operand. Fails unless
    /// those have theirs, and if steps or memory run out.
    pub fn build(
        &mut self,
        network: &Network,
        gate: usize,
        equal: impl Fn(Signal) -> Signal,
    ) -> Option<()> {
        if !self.has(gate) {
            let Self { diagrams, built, .. } = self;
            let mut operands = network.operands(gate).iter().map(|&operand| equal(operand));
            operands.all(|operand| built.contains_key(&operand.node())).then_some(())?;
            let of = |signal: Signal| built[&signal.node()] ^ signal.is_inverted();
            let diagram = diagrams.gate(network, gate, |operand| of(equal(operand)));
            (!diagrams.has_given_up()).then_some(())?;
            self.define(gate, diagram);
        }
        Some(())
    }
}
