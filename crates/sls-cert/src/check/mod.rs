//! The checker. A fault here can make a false proof, and a fault anywhere else in this crate cannot.

mod certified;
mod classes;
mod fact;
mod propagation;
mod table;

pub use certified::{Certified, Checking};
pub(crate) use certified::{Lemma, Rewrite};
pub(crate) use classes::{Classes, Merge};
pub use fact::{Fact, Sum};
pub use table::MOST_LEAVES;

use sls_network::{Gate, Network, Signal, Threshold};

/// A fact of one [`Checker`], by the position of its step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FactId(pub usize);

/// A way to derive a fact.
#[derive(Clone, Debug)]
pub enum Step {
    /// What this gate means. For a counter, its operands less the number that its bits spell are zero. For
    /// y = [s ≥ t], t − M ≤ s − M·y < t, with the least M for which that holds.
    Definition(usize),
    /// The range of a sum, over all values of a few signals in which the given facts hold.
    Table {
        /// Those signals. All that the sum and the facts mention must be a function of them.
        cut: Vec<Signal>,
        /// The facts.
        given: Vec<FactId>,
        /// The sum.
        sum: Sum,
    },
    /// The sum of multiples of facts, divided and rounded inwards. A term that is no multiple of the divisor
    /// is left out first, at its worst value.
    Combination {
        /// Each fact with its factor.
        parts: Vec<(i128, FactId)>,
        /// At least 1.
        divisor: i128,
    },
    /// One of some signals is true, since unit propagation would find a conflict otherwise.
    Resolution {
        /// Those signals.
        clause: Vec<Signal>,
        /// What propagates, in order.
        facts: Vec<FactId>,
    },
    /// Two signals are equal, by a resolution in each direction. The fact is that the first less the second
    /// is zero.
    Equality {
        /// Those signals.
        signals: [Signal; 2],
        /// What propagates, in order.
        facts: Vec<FactId>,
    },
}

/// Why a certificate proves nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// A step names a signal or a fact that there is not, or a gate that has no definition.
    #[error("a step is malformed")]
    Malformed,
    /// No steps were asked for.
    #[error("nothing was checked")]
    Unchecked,
    /// A number has more than 123 bits.
    #[error("a number is too large")]
    Overflow,
    /// The cut of a table is too large, or does not decide the gates.
    #[error("a table has no small cut")]
    Cut,
    /// Unit propagation found no conflict.
    #[error("a clause does not follow")]
    NoConflict,
    /// The steps are right, but do not lead to this output.
    #[error("output {0} is not shown to be equal")]
    Output(usize),
}

/// A network that grows, and what has been proved about it.
pub struct Checker {
    network: Network,
    facts: Vec<Fact>,
    equalities: Vec<[Signal; 2]>,
    /// One for each fact, if they are recorded.
    steps: Option<Vec<Step>>,
    lemmas: Vec<Lemma>,
    assumptions: Vec<&'static str>,
    /// A number for each node, which is zero between steps.
    marks: Vec<u32>,
}

impl Checker {
    pub(crate) fn new(network: Network, records: bool) -> Self {
        let (facts, equalities, lemmas, assumptions, marks) = Default::default();
        Self {
            network,
            facts,
            equalities,
            steps: records.then(Vec::new),
            lemmas,
            assumptions,
            marks,
        }
    }

    /// The old network, and then all gates that were added.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// What a step has derived.
    pub fn fact(&self, id: FactId) -> &Fact {
        &self.facts[id.0]
    }

    /// Adds all gates of `other`, fed by these signals, and gives the copy of each of its nodes.
    pub fn add(&mut self, other: &Network, inputs: &[Signal]) -> Vec<Signal> {
        self.network.append_all(other, inputs)
    }

    /// Adds a gate. For a bit of a counter, it adds all bits, which are consecutive nodes.
    pub fn gate(&mut self, gate: Gate, operands: &[Signal]) -> Signal {
        self.network.add_gate(gate, operands)
    }

    /// Adds a threshold gate.
    pub fn at_least(
        &mut self,
        terms: &[(Signal, i128)],
        threshold: i128,
    ) -> Result<Signal, Rejection> {
        let narrow = |number: i128| i64::try_from(number).map_err(|_| Rejection::Overflow);
        let weights = terms.iter().map(|term| narrow(term.1)).collect::<Result<Vec<_>, _>>()?;
        let operands = Vec::from_iter(terms.iter().map(|term| term.0));
        Ok(self.network.threshold(&operands, &weights, narrow(threshold)?))
    }

    /// Takes two signals for equal, because the search of this name has proved that.
    pub fn assume(&mut self, signals: [Signal; 2], name: &'static str) {
        self.equalities.push(signals);
        self.note_assumption(name);
    }

    fn note_assumption(&mut self, name: &'static str) {
        if !self.assumptions.contains(&name) {
            self.assumptions.push(name);
        }
    }

    /// Runs some steps, and forgets them if they fail.
    pub fn attempt<T>(
        &mut self,
        steps: impl FnOnce(&mut Self) -> Result<T, Rejection>,
    ) -> Option<T> {
        let (facts, equalities) = (self.facts.len(), self.equalities.len());
        let outcome = steps(self).ok();
        if outcome.is_none() {
            self.facts.truncate(facts);
            self.equalities.truncate(equalities);
            self.steps.iter_mut().for_each(|steps| steps.truncate(facts));
        }
        outcome
    }

    /// Verifies a step, and keeps its fact.
    pub fn apply(&mut self, step: Step) -> Result<FactId, Rejection> {
        self.marks.resize(self.network.node_count(), 0);
        let fact = self.derive(&step)?;
        if let Step::Equality { signals, .. } = step {
            self.equalities.push(signals);
        }
        self.steps.iter_mut().zip([step]).for_each(|(steps, step)| steps.push(step));
        self.facts.push(fact);
        Ok(FactId(self.facts.len() - 1))
    }

    /// The steps from this one on, if they are recorded.
    pub(crate) fn steps_from(&self, first: usize) -> &[Step] {
        self.steps.as_ref().map_or(&[], |steps| &steps[first..])
    }

    fn derive(&mut self, step: &Step) -> Result<Fact, Rejection> {
        let Self { network, facts: known, marks, .. } = self;
        let fact = |id: &FactId| known.get(id.0).ok_or(Rejection::Malformed);
        let facts = |ids: &[FactId]| ids.iter().map(fact).collect::<Result<Vec<_>, _>>();
        let admit = |signal: &Signal| {
            (signal.node() < network.node_count()).then_some(()).ok_or(Rejection::Malformed)
        };
        match step {
            &Step::Definition(node) => definition(network, node),
            Step::Table { cut, given, sum } => {
                cut.iter().chain(sum.iter().map(|term| &term.0)).try_for_each(admit)?;
                table::range(network, marks, cut, &facts(given)?, sum)
            }
            Step::Combination { parts, divisor } => {
                let parts = parts.iter().map(|(factor, id)| Ok((*factor, fact(id)?)));
                Fact::combine(&parts.collect::<Result<Vec<_>, _>>()?)?.divide(*divisor)
            }
            Step::Resolution { clause, facts: ids } => {
                clause.iter().try_for_each(admit)?;
                propagation::refute(marks, clause.iter().map(|&signal| !signal), &facts(ids)?)?;
                Fact::new(clause.iter().map(|&signal| (signal, 1)), 1, clause.len() as i128)
            }
            &Step::Equality { signals: [a, b], facts: ref ids } => {
                [a, b].iter().try_for_each(admit)?;
                let facts = facts(ids)?;
                [[a, !b], [!a, b]]
                    .into_iter()
                    .try_for_each(|case| propagation::refute(marks, case, &facts))?;
                Fact::new([(a, 1), (b, -1)], 0, 0)
            }
        }
    }
}

pub(crate) fn definition(network: &Network, node: usize) -> Result<Fact, Rejection> {
    let gate = |node| (node < network.node_count()).then(|| network.gate(node));
    if let Gate::Count { bit } = gate(node).ok_or(Rejection::Malformed)? {
        let (operands, first) = (network.operands(node), node - bit);
        let top = operands.len().ilog2() as usize;
        (gate(first + top) == Some(Gate::Count { bit: top })
            && network.operands(first + top) == operands)
            .then_some(())
            .ok_or(Rejection::Malformed)?;
        let bits = (0..=top).map(|bit| (Signal::of(first + bit), -1 << bit));
        return Fact::new(operands.iter().map(|&operand| (operand, 1)).chain(bits), 0, 0);
    }
    let function = Threshold::of_gate(network, node).ok_or(Rejection::Malformed)?.merged();
    let threshold = function.threshold();
    let reach = threshold.max(function.total() - threshold + 1);
    let terms = function.terms().iter().copied().chain([(Signal::of(node), -reach)]);
    Fact::new(terms, threshold - reach, threshold - 1)
}
