//! Steps as lines of VeriPB. A fact is two constraints, one for each of its bounds.

use super::{Error, replay::Replay};
use crate::{
    Fact, FactId, Step,
    check::definition,
    derive::{Conflict, refute_by_cases},
};
use sls_network::{Gate, Network, Signal};
use std::{
    fmt::{Display, Write as _},
    io::Write,
};

/// The number of a constraint.
type Id = usize;

struct Printer<'p> {
    replay: &'p Replay,
    network: &'p Network,
    out: &'p mut dyn Write,
    /// That of the last constraint.
    id: Id,
    /// For each gate, its definition once that has been written.
    definitions: Vec<Option<[Id; 2]>>,
    facts: Vec<[Id; 2]>,
}

/// Σ terms ≥ least, on literals with positive weights.
fn constraint(terms: impl IntoIterator<Item = (Signal, i128)>, mut least: i128) -> String {
    let mut text = String::new();
    for (signal, weight) in terms {
        let signal = signal ^ (weight < 0);
        least -= weight.min(0) + if signal == Signal::TRUE { weight.abs() } else { 0 };
        if signal.node() != 0 {
            _ = write!(
                text,
                "{} {}x{} ",
                weight.abs(),
                if signal.is_inverted() { "~" } else { "" },
                signal.node()
            );
        }
    }
    format!("{text}>= {least}")
}

/// Its lower bound is side 0.
fn side(fact: &Fact, side: usize) -> String {
    match side {
        0 => constraint(fact.terms.iter().copied(), fact.low),
        _ => constraint(fact.terms.iter().map(|term| (term.0, -term.1)), -fact.high),
    }
}

fn clause(signals: &[Signal]) -> String {
    constraint(signals.iter().map(|&signal| (signal, 1)), 1)
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().fold(String::new(), |mut text, item| {
        _ = write!(text, " {item}");
        text
    })
}

pub fn write(replay: &Replay, formula: &mut dyn Write, proof: &mut dyn Write) -> Result<(), Error> {
    let network = replay.checker.network();
    let definitions = vec![None; network.node_count()];
    let mut printer =
        Printer { replay, network, out: formula, id: 0, definitions, facts: Vec::new() };
    let differences = printer.formula()?;
    let any = printer.id;
    printer.out = proof;
    writeln!(printer.out, "pseudo-Boolean proof version 3.0\nf {any};")?;
    for step in replay.checker.steps_from(0) {
        let ids = printer.step(step, replay.checker.fact(FactId(printer.facts.len())))?;
        printer.facts.push(ids);
    }
    let mut hints = vec![any];
    for ((signals, equation), (flag, ids)) in replay.outputs.iter().zip(differences) {
        // Given a ∨ b and ¬a ∨ ¬b, one value of a is enough for a conflict.
        let facts = [printer.facts[equation.0], ids].concat();
        let case = printer.rup(clause(&[!flag, signals[0]]), facts.iter().copied())?;
        hints.push(printer.rup(clause(&[!flag]), [case].into_iter().chain(facts))?);
    }
    let conflict = printer.rup(clause(&[]), hints)?;
    Ok(writeln!(
        printer.out,
        "output NONE;\nconclusion UNSAT : {conflict};\nend pseudo-Boolean proof;"
    )?)
}

impl Printer<'_> {
    /// Writes a line that adds one constraint.
    fn line(&mut self, text: impl Display) -> Result<Id, Error> {
        writeln!(self.out, "{text} ;")?;
        self.id += 1;
        Ok(self.id)
    }

    fn rup(
        &mut self,
        constraint: String,
        hints: impl IntoIterator<Item = Id>,
    ) -> Result<Id, Error> {
        self.line(format_args!("rup {constraint} : ~{}", list(hints)))
    }

    /// Gives for each output the variable that says that it differs, and the two clauses of that.
    fn formula(&mut self) -> Result<Vec<(Signal, [Id; 2])>, Error> {
        let Replay { ends: [middle, end], outputs, .. } = self.replay;
        let (first, flags) = (1 + self.network.input_count(), self.network.node_count());
        let is_defined =
            |&node: &usize| !matches!(self.network.gate(node), Gate::Count { bit: 1.. });
        let constraints = 2 * ((first..*end).filter(is_defined).count() + outputs.len()) + 1;
        writeln!(
            self.out,
            "* #variable= {} #constraint= {constraints}",
            flags + outputs.len() - 1
        )?;
        writeln!(self.out, "* The first {} variables are the inputs.", first - 1)?;
        for (name, nodes) in [("source", first..*middle), ("result", *middle..*end)] {
            writeln!(self.out, "* The gates of the {name}, in two constraints each.")?;
            for node in nodes {
                self.definitions[node] = Some(match self.network.gate(node) {
                    Gate::Count { bit: 1.. } => self.define(node - 1)?,
                    _ => {
                        let fact = definition(self.network, node)?;
                        [self.line(side(&fact, 0))?, self.line(side(&fact, 1))?]
                    }
                });
            }
        }
        writeln!(
            self.out,
            "* The miter: a variable for each output implies that its sides differ, and one is true."
        )?;
        let mut differences = Vec::new();
        for (&([a, b], _), flag) in outputs.iter().zip((flags..).map(Signal::of)) {
            differences.push((
                flag,
                [self.line(clause(&[!flag, a, b]))?, self.line(clause(&[!flag, !a, !b]))?],
            ));
        }
        self.line(clause(&Vec::from_iter(differences.iter().map(|difference| difference.0))))?;
        Ok(differences)
    }

    /// The definition of a gate. A variable must be defined before any constraint mentions it.
    fn define(&mut self, node: usize) -> Result<[Id; 2], Error> {
        let mut pending = vec![node];
        while let Some(&node) = pending.last() {
            let first =
                node - if let Gate::Count { bit } = self.network.gate(node) { bit } else { 0 };
            let is_open =
                |node: &usize| self.network.is_gate(*node) && self.definitions[*node].is_none();
            if !is_open(&node) {
                pending.pop();
                continue;
            }
            let before = pending.len();
            pending.extend(
                self.network.operands(node).iter().map(|operand| operand.node()).filter(is_open),
            );
            if pending.len() > before {
                continue;
            }
            // The bits of a counter are defined from the top, each as the quotient of what the others leave.
            let fact = definition(self.network, node)?;
            let own = fact.terms.partition_point(|term| term.0.node() < first);
            let mut ids = [0; 2];
            for (bit, &(signal, _)) in fact.terms[own..].iter().enumerate().rev() {
                let terms = [&fact.terms[..own], &fact.terms[own + bit..]].concat();
                let part = Fact::new(terms, fact.low, fact.high + (1 << bit) - 1)?;
                for value in [0, 1] {
                    ids[value] = self.line(format_args!(
                        "red {} : x{} -> {value}",
                        side(&part, value),
                        signal.node()
                    ))?;
                }
            }
            self.definitions[first..first + fact.terms.len() - own].fill(Some(ids));
        }
        Ok(self.definitions[node].unwrap_or_default())
    }

    fn hints(&self, facts: &[FactId]) -> Vec<Id> {
        facts.iter().flat_map(|id| self.facts[id.0]).collect()
    }

    fn step(&mut self, step: &Step, fact: &Fact) -> Result<[Id; 2], Error> {
        fact.terms.iter().try_for_each(|term| self.define(term.0.node()).map(drop))?;
        Ok(match step {
            Step::Definition(node) => self.define(*node)?,
            Step::Table { cut, given, .. } => {
                [self.table(cut, given, fact, 0)?, self.table(cut, given, fact, 1)?]
            }
            Step::Combination { parts, divisor } => {
                [self.combination(parts, *divisor, 0)?, self.combination(parts, *divisor, 1)?]
            }
            Step::Resolution { facts, .. } | Step::Equality { facts, .. } => {
                let hints = self.hints(facts);
                [self.rup(side(fact, 0), hints.iter().copied())?, self.rup(side(fact, 1), hints)?]
            }
        })
    }

    fn combination(
        &mut self,
        parts: &[(i128, FactId)],
        divisor: i128,
        side: usize,
    ) -> Result<Id, Error> {
        let mut text = String::new();
        for &(factor, id) in parts.iter().filter(|part| part.0 != 0) {
            let sum = if text.is_empty() { "" } else { " +" };
            let times =
                if factor.abs() == 1 { String::new() } else { format!(" {} *", factor.abs()) };
            _ = write!(text, " {}{times}{sum}", self.facts[id.0][side ^ usize::from(factor < 0)]);
        }
        if text.is_empty() {
            return self.rup(constraint([], 0), []);
        } else if divisor > 1 {
            let sum = Fact::combine(&Vec::from_iter(
                parts.iter().map(|&(factor, id)| (factor, self.replay.checker.fact(id))),
            ))?;
            let left_out = sum.terms.iter().filter(|term| term.1 % divisor != 0);
            _ = write!(
                text,
                "{} {divisor} d",
                list(left_out.map(|term| format!("x{} w", term.0.node())))
            );
        }
        self.line(format_args!("pol{text}"))
    }

    /// One bound of a table, by contradiction.
    fn table(
        &mut self,
        cut: &[Signal],
        given: &[FactId],
        fact: &Fact,
        bound: usize,
    ) -> Result<Id, Error> {
        let reach: i128 = fact.terms.iter().map(|term| term.1.abs()).sum();
        let (low, high) =
            if bound == 0 { (-reach - 1, fact.low - 1) } else { (fact.high + 1, reach + 1) };
        let mut facts =
            Vec::from_iter(given.iter().map(|&id| self.replay.checker.fact(id).clone()));
        facts.push(Fact::new(fact.terms.iter().copied(), low, high)?);
        let conflicts = refute_by_cases(self.network, cut, &facts)?;

        writeln!(self.out, "pbc {} : subproof", side(fact, bound))?;
        self.id += 1;
        let negation = self.id;
        for Conflict { values, earlier, gates, fact } in conflicts {
            let mut hints =
                Vec::from_iter(earlier.into_iter().map(|position| negation + 1 + position));
            for gate in gates {
                // The upper bound of a threshold makes it true.
                let ids = self.definitions[gate.node()].unwrap_or_default();
                match self.network.gate(gate.node()) {
                    Gate::Count { .. } => hints.extend(ids),
                    _ => hints.push(ids[usize::from(!gate.is_inverted())]),
                }
            }
            match fact.map(|fact| given.get(fact)) {
                Some(Some(id)) => hints.extend(self.facts[id.0]),
                Some(None) => hints.push(negation),
                None => {}
            }
            self.rup(clause(&Vec::from_iter(values.into_iter().map(|value| !value))), hints)?;
        }
        let conflict = self.id;
        self.line(format_args!("qed : {conflict}"))
    }
}
