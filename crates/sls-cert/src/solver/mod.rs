//! A SAT solver for questions about a few signals of a large network, whose refutations are steps.
//!
//! It learns clauses from conflicts as usual, but it loads a gate only once that has a value, and it decides only
//! operands of gates whose values are not yet justified. So a question costs as much as the logic that it touches.
//! CaDiCaL is far stronger on hard questions, but its Rust crate gives no proof.

mod learning;
mod refutation;

pub use refutation::Refutation;

use crate::check::definition;
use refutation::{Hint, Lemma};
use sls_network::{Gate, Network, Signal};
use std::{collections::BinaryHeap, mem, ops::Range};

/// What a solver is asked about.
pub trait Circuit {
    /// Adds the terms of a sum that defines a node, and gives its least and greatest value. A free node has none.
    fn define(&self, node: usize, terms: &mut Vec<(Signal, i64)>) -> Option<(i64, i64)>;
}

impl Circuit for Network {
    fn define(&self, node: usize, terms: &mut Vec<(Signal, i64)>) -> Option<(i64, i64)> {
        if self.gate(node) == Gate::Maj {
            let quorum = self.operands(node).len() as i64 / 2 + 1;
            terms.extend(self.operands(node).iter().map(|&operand| (operand, 1)));
            terms.push((Signal::of(node), -quorum));
            return Some((0, quorum - 1));
        }
        // A gate whose weights are too large stays free, which can only cost a refutation.
        let fact = definition(self, node).ok()?;
        (fact.terms.iter().map(|term| term.1.abs()).sum::<i128>() >> 62 == 0).then_some(())?;
        terms.extend(fact.terms.iter().map(|term| (term.0, term.1 as i64)));
        Some((fact.low.try_into().ok()?, fact.high.try_into().ok()?))
    }
}

/// Whether some signals can all be true.
pub enum Answer {
    /// They can, and [`Solver::values`] says how.
    Possible,
    /// They cannot.
    Impossible(Refutation),
    /// The work ran out.
    Unknown,
}

/// Inside the solver, the node of a signal is the position of its variable.
type Literal = Signal;

fn index(literal: Literal) -> usize {
    2 * literal.node() + usize::from(literal.is_inverted())
}

#[derive(Clone, Default)]
struct Variable {
    node: u32,
    level: u32,
    /// Its place on the trail.
    position: u32,
    /// The constraint that set it. At level 0 it is the lemma that says so, and an assumption has none.
    reason: Option<u32>,
    /// The constraints that define it, once they are loaded.
    definition: Option<Range<u32>>,
    activity: f32,
    is_seen: bool,
}

/// The false ones among some literals weigh at most `spare`.
struct Constraint {
    terms: Range<u32>,
    spare: i64,
    origin: Hint,
}

/// It keeps its memory from question to question, and nothing else.
#[derive(Default)]
pub struct Solver {
    /// For each node, one more than the position of its variable.
    places: Vec<u32>,
    variables: Vec<Variable>,
    /// For each literal, whether it is true.
    is_true: Vec<bool>,
    /// For each literal, the constraints to visit when it becomes false. A learnt clause watches its first two.
    watches: Vec<Vec<u32>>,
    constraints: Vec<Constraint>,
    terms: Vec<(Literal, i64)>,
    trail: Vec<Literal>,
    /// Where each decision is on the trail.
    decisions: Vec<usize>,
    /// How much of the trail has been propagated, and how much has been looked at for decisions.
    propagated: usize,
    surveyed: usize,
    /// The gates that may not be justified, by the bits of an activity and by node.
    frontier: BinaryHeap<(u32, u32, u32)>,
    /// The others, each with the level at which it was found so.
    justified: Vec<(u32, u32)>,
    bump: f32,
    lemmas: Vec<Lemma>,
    scratch: Vec<(Signal, i64)>,
    work: u64,
}

impl Solver {
    /// The terms that all questions so far have visited. A hundred million take about a second.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// After [`Answer::Possible`], the signals that are true. The free nodes among them decide the others.
    pub fn values(&self) -> impl Iterator<Item = Signal> {
        self.trail.iter().map(|&literal| self.signal(literal))
    }

    /// Whether the `assumed` signals can all be true, if about so much [work](Self::work) tells.
    pub fn solve(&mut self, circuit: &impl Circuit, assumed: &[Signal], work: u64) -> Answer {
        self.reset();
        let end = self.work.saturating_add(work);
        for signal in [Signal::TRUE].iter().chain(assumed) {
            let literal = self.literal(*signal);
            if self.is_true[index(!literal)] {
                return Answer::Impossible(Refutation::trivial(assumed));
            } else if !self.is_true[index(literal)] {
                self.assign(literal, None);
            }
        }
        for conflicts in 1u32.. {
            let conflict = loop {
                if let Some(conflict) = self.propagate(circuit) {
                    break conflict;
                } else if self.work > end {
                    return Answer::Unknown;
                }
                let Some(literal) = self.choose() else { return Answer::Possible };
                self.decisions.push(self.trail.len());
                self.assign(literal, None);
            };
            if !self.learn(conflict, conflicts.is_multiple_of(64)) {
                break;
            }
        }
        Answer::Impossible(Refutation::trimmed(assumed, mem::take(&mut self.lemmas)))
    }

    /// The refutations of both ways in which two signals could differ, or else the answer to one of those.
    pub fn equate(
        &mut self,
        circuit: &impl Circuit,
        [a, b]: [Signal; 2],
        work: u64,
    ) -> Result<[Refutation; 2], Answer> {
        let mut refute = |case: [Signal; 2]| match self.solve(circuit, &case, work) {
            Answer::Impossible(refutation) => Ok(refutation),
            answer => Err(answer),
        };
        Ok([refute([a, !b])?, refute([!a, b])?])
    }

    fn reset(&mut self) {
        self.watches[..self.is_true.len()].iter_mut().for_each(Vec::clear);
        self.variables.drain(..).for_each(|variable| self.places[variable.node as usize] = 0);
        self.is_true.clear();
        self.constraints.clear();
        self.terms.clear();
        self.trail.clear();
        self.decisions.clear();
        self.frontier.clear();
        self.justified.clear();
        self.lemmas.clear();
        (self.propagated, self.surveyed, self.bump) = (0, 0, 1.0);
    }

    fn literal(&mut self, signal: Signal) -> Literal {
        let node = signal.node();
        if self.places.len() <= node {
            self.places.resize(2 * node + 1, 0);
        }
        if self.places[node] == 0 {
            self.variables.push(Variable { node: node as u32, ..Variable::default() });
            self.places[node] = self.variables.len() as u32;
            self.is_true.extend([false; 2]);
            self.watches.resize_with(self.watches.len().max(self.is_true.len()), Vec::new);
        }
        Signal::of(self.places[node] as usize - 1) ^ signal.is_inverted()
    }

    fn signal(&self, literal: Literal) -> Signal {
        Signal::of(self.variables[literal.node()].node as usize) ^ literal.is_inverted()
    }

    fn terms_of(&self, constraint: u32) -> Range<usize> {
        let terms = &self.constraints[constraint as usize].terms;
        terms.start as usize..terms.end as usize
    }

    fn is_open(&self, literal: Literal) -> bool {
        !self.is_true[index(literal)] && !self.is_true[index(!literal)]
    }

    fn assign(&mut self, literal: Literal, mut reason: Option<u32>) {
        if self.decisions.is_empty() {
            reason = reason.map(|constraint| self.unit_lemma(Some(literal), constraint));
        }
        let variable = &mut self.variables[literal.node()];
        (variable.level, variable.position, variable.reason) =
            (self.decisions.len() as u32, self.trail.len() as u32, reason);
        self.is_true[index(literal)] = true;
        self.trail.push(literal);
    }

    /// Adds the two bounds of a gate's definition, and gives their positions.
    fn load(&mut self, circuit: &impl Circuit, variable: usize) -> Range<u32> {
        let (node, first) = (self.variables[variable].node, self.constraints.len() as u32);
        let mut sum = mem::take(&mut self.scratch);
        let bounds = circuit.define(node as usize, &mut sum);
        for (sign, mut least) in bounds.into_iter().flat_map(|(low, high)| [(1, low), (-1, -high)])
        {
            let (start, mut total) = (self.terms.len() as u32, 0);
            for &(signal, weight) in &sum {
                let (signal, size) = (signal ^ (sign * weight < 0), weight.abs());
                least -= (sign * weight).min(0) + if signal == Signal::TRUE { size } else { 0 };
                if signal.node() != 0 {
                    let literal = self.literal(signal);
                    self.watches[index(literal)].push(self.constraints.len() as u32);
                    self.terms.push((literal, size));
                    total += size;
                }
            }
            let (terms, origin) = (start..self.terms.len() as u32, Hint::Gate(node));
            self.constraints.push(Constraint { terms, spare: total - least, origin });
        }
        self.work += 4 * sum.len() as u64;
        sum.clear();
        self.scratch = sum;
        self.variables[variable].definition.insert(first..self.constraints.len() as u32).clone()
    }

    /// Sets the literals that a constraint leaves no choice, and says whether it can still hold.
    fn visit(&mut self, constraint: u32) -> bool {
        let terms = self.terms_of(constraint);
        self.work += terms.len() as u64;
        let lost = self.terms[terms.clone()].iter().filter(|term| self.is_true[index(!term.0)]);
        let spare =
            self.constraints[constraint as usize].spare - lost.map(|term| term.1).sum::<i64>();
        for term in terms.filter(|_| spare >= 0) {
            let (literal, weight) = self.terms[term];
            if weight > spare && self.is_open(literal) {
                self.assign(literal, Some(constraint));
            }
        }
        spare >= 0
    }

    /// Lets a learnt clause watch another literal than the `lost` one, if it needs to and can.
    fn move_watch(&mut self, clause: u32, lost: Literal) -> Option<bool> {
        let range = self.terms_of(clause);
        let terms = &mut self.terms[range];
        if terms[0].0 == lost {
            terms.swap(0, 1);
        }
        self.work += 2;
        if self.is_true[index(terms[0].0)] {
            return Some(false);
        }
        let other = 2 + terms[2..].iter().position(|term| !self.is_true[index(!term.0)])?;
        self.work += other as u64 / 2;
        terms.swap(1, other);
        self.watches[index(terms[1].0)].push(clause);
        Some(true)
    }

    /// The constraint that fails, if one does.
    fn propagate(&mut self, circuit: &impl Circuit) -> Option<u32> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut next = 0;
            while let Some(&constraint) = self.watches[index(!literal)].get(next) {
                let is_learnt =
                    matches!(self.constraints[constraint as usize].origin, Hint::Lemma(_));
                match is_learnt.then(|| self.move_watch(constraint, !literal)).flatten() {
                    Some(true) => _ = self.watches[index(!literal)].swap_remove(next),
                    None if !self.visit(constraint) => return Some(constraint),
                    _ => next += 1,
                }
            }
            if self.variables[literal.node()].definition.is_none() {
                let failed = self.load(circuit, literal.node()).find(|&own| !self.visit(own));
                if failed.is_some() {
                    return failed;
                }
            }
        }
        None
    }

    /// The most active literal that would help to justify the value of a gate, unless that is justified.
    fn wanted(&mut self, variable: usize) -> Option<Literal> {
        self.variables[variable].definition.clone()?.find_map(|constraint| {
            let terms = &self.terms[self.terms_of(constraint)];
            self.work += terms.len() as u64;
            let unmet = terms.iter().filter(|term| !self.is_true[index(term.0)]);
            let at_risk: i64 = unmet.clone().map(|term| term.1).sum();
            (at_risk > self.constraints[constraint as usize].spare).then_some(())?;
            let rank = |term: &&(Literal, i64)| {
                let variable = &self.variables[term.0.node()];
                (variable.activity.to_bits(), term.1, !variable.node)
            };
            Some(unmet.filter(|term| self.is_open(term.0)).max_by_key(rank)?.0)
        })
    }

    fn survey(&mut self, variable: usize) {
        let Variable { node, level, .. } = self.variables[variable];
        match self.wanted(variable) {
            Some(literal) => {
                let activity = self.variables[literal.node()].activity.to_bits();
                self.frontier.push((activity, node, variable as u32));
            }
            // It loses its value no later than its operands do.
            None if level as usize == self.decisions.len() => {}
            None => self.justified.push((self.decisions.len() as u32, variable as u32)),
        }
    }

    /// The next decision, unless all gates are justified.
    fn choose(&mut self) -> Option<Literal> {
        while let Some(literal) = self.trail.get(self.surveyed) {
            self.surveyed += 1;
            self.survey(literal.node());
        }
        loop {
            let variable = self.frontier.peek()?.2;
            if !self.is_open(Signal::of(variable as usize)) {
                match self.wanted(variable as usize) {
                    Some(literal) => return Some(literal),
                    None => self.justified.push((self.decisions.len() as u32, variable)),
                }
            }
            self.frontier.pop();
            self.work += 8;
        }
    }
}
