//! Why a decomposition is right: what the constructions say as they build, and the steps that follow from it.
//!
//! A construction replaces some terms of a sum by others, block after block. A table bounds how much each block
//! changes the sum, and those bounds add up to the proof of a [`threshold`] or a [`counter`].

mod counter;
mod threshold;

use crate::plan::Goal;
use rustc_hash::FxHashMap;
use sls_cert::{Checker, FactId, Rejection, Sum, derive};
use sls_network::{Gate, Network, Signal, Threshold};
use std::sync::Arc;

/// A gate with no more different operands is proved by one table.
pub const SMALL: usize = 6;

/// Why some gates equal the one that they replace.
#[derive(Clone, Debug, Default)]
pub enum Reason {
    /// They have its normal form.
    #[default]
    Form,
    /// Both are functions of these few signals.
    Table(Vec<Signal>),
    /// They reach this goal for the sum of these terms, by these parts.
    Sum { terms: Sum, goal: Goal, parts: Vec<Part> },
    /// They are the copy of a template on these inputs, with these outputs.
    Copy { template: Arc<Template>, inputs: Vec<Signal>, outputs: Vec<Signal> },
}

/// The gates for one problem, with an input for each of its signals.
#[derive(Debug)]
pub struct Template {
    pub network: Network,
    /// The same before its dead gates were dropped, and why that is right, if that was asked for.
    pub draft: Option<(Network, Reason)>,
}

/// Some gates, whose outputs take the place of their inputs in the sum.
#[derive(Clone, Debug)]
pub struct Part {
    pub role: Role,
    pub inputs: Sum,
    pub outputs: Sum,
    /// The signals that decide all those, if not the inputs alone.
    pub cut: Vec<Signal>,
    /// The positions of the asides that hold among them.
    pub given: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It keeps the sum, unless an output reaches the threshold alone.
    Block,
    /// It also drops what is left in the columns from `column` up to `end`.
    Exit { column: usize, end: usize },
    /// Its one output is the OR of signals that each reach the threshold.
    Or,
    /// It is no part of the sum. Its fact serves later parts.
    Aside,
}

impl Part {
    pub fn new(role: Role, inputs: Sum, outputs: Sum) -> Self {
        Self { role, inputs, outputs, cut: Vec::new(), given: Vec::new() }
    }

    pub fn or(output: Signal) -> Self {
        Self::new(Role::Or, Vec::new(), vec![(output, 0)])
    }

    /// The last gates of a threshold, which give whether the terms reach `threshold` in units of a column.
    pub fn ending(
        terms: &[(Signal, i128)],
        output: Signal,
        threshold: i128,
        column: usize,
    ) -> Self {
        let inputs = terms.iter().map(|term| (term.0, term.1 << column)).collect();
        Self::new(Role::Exit { column, end: column }, inputs, vec![(output, threshold << column)])
    }

    pub fn copy(&mut self, copies: &[Signal]) {
        let terms = self.inputs.iter_mut().chain(&mut self.outputs).map(|term| &mut term.0);
        terms.chain(&mut self.cut).for_each(|signal| *signal = signal.copied(copies));
    }

    /// For each list of weights for the outputs, the range of the inputs less the outputs. `facts` has one for
    /// each earlier part, but for an OR.
    pub fn bounds(
        &self,
        checker: &mut Checker,
        facts: &[Option<FactId>],
        outputs: &[Sum],
    ) -> Result<Vec<FactId>, Rejection> {
        let less = |outputs: &Sum| {
            self.inputs
                .iter()
                .copied()
                .chain(outputs.iter().map(|term| (term.0, -term.1)))
                .collect()
        };
        let given = Vec::from_iter(self.given.iter().filter_map(|&aside| facts[aside]));
        let cut = if self.cut.is_empty() {
            &self.inputs.iter().map(|term| term.0).collect()
        } else {
            &self.cut
        };
        derive::bounds(checker, cut, &given, &Vec::from_iter(outputs.iter().map(less)))
    }
}

/// A gate of an old network, and what a builder has made of it.
pub struct Replacement {
    pub node: usize,
    pub operands: Vec<Signal>,
    /// Each result that is used, with its position.
    pub results: Vec<(usize, Signal)>,
    pub reason: Reason,
}

impl Replacement {
    /// `copies` has the checker's signal for each node of the builder.
    pub fn prove(
        self,
        checker: &mut Checker,
        old: &Network,
        copies: &[Signal],
    ) -> Result<(), Rejection> {
        let operands = Vec::from_iter(self.operands.iter().map(|operand| operand.copied(copies)));
        // A table leaves out the operands that cancel, so its gate must too. Hashing finds the two alike.
        let kind = old.gate(self.node);
        let function = Threshold::of(kind, &operands).map(|function| function.merged());
        let merged = function.filter(|function| function.terms().len() < operands.len());
        let gate = merged.and_then(|own| checker.at_least(own.terms(), own.threshold()).ok());
        let gate = gate.unwrap_or_else(|| checker.gate(kind, &cancelled(kind, operands)));
        let pairs = self
            .results
            .iter()
            .map(|&(bit, result)| [Signal::of(gate.node() + bit), result.copied(copies)]);
        self.reason.prove(checker, pairs.collect(), copies)
    }
}

impl Reason {
    pub fn is_form(&self) -> bool {
        matches!(self, Self::Form)
    }

    /// Proves each result of a gate equal to its new signal.
    fn prove(
        self,
        checker: &mut Checker,
        mut pairs: Vec<[Signal; 2]>,
        copies: &[Signal],
    ) -> Result<(), Rejection> {
        let copied =
            |signals: &[Signal]| Vec::from_iter(signals.iter().map(|signal| signal.copied(copies)));
        match self {
            Self::Form => Ok(()),
            Self::Table(cut) => pairs
                .into_iter()
                .try_for_each(|pair| derive::equal_on(checker, &copied(&cut), &[], pair).map(drop)),
            Self::Sum { mut terms, goal, mut parts } => {
                terms.iter_mut().for_each(|term| term.0 = term.0.copied(copies));
                parts.iter_mut().for_each(|part| part.copy(copies));
                match goal {
                    Goal::AtLeast(least) => {
                        threshold::prove(checker, pairs[0], &terms, least, &parts)
                    }
                    Goal::Bits(_) => counter::prove(checker, &pairs, &parts),
                }
            }
            Self::Copy { template, inputs, outputs } => {
                let (draft, reason) = template.draft.as_ref().ok_or(Rejection::Unchecked)?;
                let inner = checker.add(draft, &copied(&inputs));
                for ((pair, output), own) in
                    pairs.iter_mut().zip(copied(&outputs)).zip(draft.outputs())
                {
                    pair[1] = own.copied(&inner) ^ (pair[1] != output);
                }
                reason.clone().prove(checker, pairs, &inner)
            }
        }
    }
}

/// The operands of a counter, with a true and a false for each signal that comes with its complement.
fn cancelled(gate: Gate, mut operands: Vec<Signal>) -> Vec<Signal> {
    if let Gate::Count { .. } = gate {
        let mut unpaired = FxHashMap::<Signal, Vec<usize>>::default();
        for at in 0..operands.len() {
            match unpaired.get_mut(&!operands[at]).and_then(Vec::pop) {
                Some(other) => (operands[other], operands[at]) = (Signal::TRUE, Signal::FALSE),
                None => unpaired.entry(operands[at]).or_default().push(at),
            }
        }
    }
    operands
}

/// The position of a counter's bit.
fn position(checker: &Checker, bit: Signal) -> usize {
    if let Gate::Count { bit } = checker.network().gate(bit.node()) { bit } else { 0 }
}
