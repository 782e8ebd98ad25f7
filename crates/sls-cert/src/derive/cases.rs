//! Refuting facts case by case: a decision tree over a cut, with a clause for each of its nodes.
//!
//! Gates are evaluated in three values, so a branch ends as soon as the signals so far contradict a fact. Its
//! clause holds only those that the contradiction needs, and a split that it does not mention is skipped.

use crate::{Fact, Rejection, check::definition};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal};

/// A tree of more nodes is given up.
const MOST_CONFLICTS: usize = 1 << 22;

/// Why some signals of the cut cannot all be true, by unit propagation.
pub struct Conflict {
    pub values: Vec<Signal>,
    /// The positions of the two conflicts that it resolves.
    pub earlier: Vec<usize>,
    /// Or else the gates that then become true, in order, and the position of the fact that they contradict.
    pub gates: Vec<Signal>,
    pub fact: Option<usize>,
}

/// A sum over places in [`Tree::nodes`], and its bounds.
struct Local {
    terms: Vec<(usize, i128)>,
    low: i128,
    high: i128,
}

struct Tree {
    /// The leaves in the order of the cut, and then the gates.
    nodes: Vec<usize>,
    leaves: usize,
    /// For each gate, the sum that it reads. That is at most `high` for false, or for a counter's bit, `low` more
    /// than its terms.
    gates: Vec<(Local, Option<usize>)>,
    facts: Vec<Local>,
    values: Vec<Option<bool>>,
    conflicts: Vec<Conflict>,
}

/// The conflicts, of which the last has no values. Fails if the facts can all hold.
pub fn refute_by_cases(
    network: &Network,
    cut: &[Signal],
    facts: &[Fact],
) -> Result<Vec<Conflict>, Rejection> {
    let ranks = FxHashMap::from_iter(
        cut.iter().zip(0..).map(|(leaf, rank): (_, usize)| (leaf.node(), rank)),
    );
    let (mut leaves, mut gates, mut places) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut pending = Vec::from_iter(facts.iter().flat_map(|fact| &fact.terms).map(|term| term.0));
    while let Some(node) = pending.pop().map(Signal::node) {
        if node == 0 || places.insert(node, 0).is_some() {
            continue;
        } else if ranks.contains_key(&node) || !network.is_gate(node) {
            leaves.push(node);
        } else {
            gates.push(node);
            pending.extend(network.operands(node));
        }
    }
    leaves.sort_unstable_by_key(|leaf| ranks.get(leaf));
    gates.sort_unstable();
    let nodes = [&leaves[..], &gates].concat();
    places.extend(nodes.iter().copied().zip(0..));

    let local = |fact: &Fact, end: usize| {
        let terms = fact.terms.iter().filter(|term| term.0.node() < end);
        Local {
            terms: terms.map(|term| (places[&term.0.node()], term.1)).collect(),
            low: fact.low,
            high: fact.high,
        }
    };
    let read = |&gate: &usize| {
        let bit = if let Gate::Count { bit } = network.gate(gate) { Some(bit) } else { None };
        Ok((local(&definition(network, gate)?, gate - bit.unwrap_or(0)), bit))
    };
    let mut tree = Tree {
        gates: gates.iter().map(read).collect::<Result<_, _>>()?,
        facts: facts.iter().map(|fact| local(fact, usize::MAX)).collect(),
        values: vec![None; nodes.len()],
        leaves: leaves.len(),
        nodes,
        conflicts: Vec::new(),
    };
    tree.refute().ok_or(Rejection::NoConflict)?;
    Ok(tree.conflicts)
}

impl Local {
    fn range(&self, values: &[Option<bool>]) -> (i128, i128) {
        self.terms.iter().fold((0, 0), |(least, most), &(place, weight)| match values[place] {
            None => (least + weight.min(0), most + weight.max(0)),
            Some(true) => (least + weight, most + weight),
            Some(false) => (least, most),
        })
    }

    /// Marks terms that keep the sum above or below a bound, which it clears by `spare`. The earliest are preferred.
    fn support(
        &self,
        values: &[Option<bool>],
        is_above: bool,
        mut spare: i128,
        is_needed: &mut [bool],
    ) {
        for &(place, weight) in self.terms.iter().rev() {
            if values[place] == Some(is_above == (weight > 0)) && !is_needed[place] {
                is_needed[place] = weight.abs() > spare;
                spare -= if is_needed[place] { 0 } else { weight.abs() };
            }
        }
    }
}

impl Tree {
    fn signal(&self, place: usize) -> Signal {
        Signal::of(self.nodes[place]) ^ (self.values[place] == Some(false))
    }

    /// Refutes the values of the leaves so far, and gives the position of that conflict.
    fn refute(&mut self) -> Option<usize> {
        for (place, (sum, bit)) in (self.leaves..).zip(&self.gates) {
            let (least, most) = sum.range(&self.values);
            self.values[place] = match bit {
                Some(bit) => (least == most).then_some((least - sum.low) >> bit & 1 == 1),
                None => (least > sum.high || most <= sum.high).then_some(least > sum.high),
            };
        }
        let ranges = Vec::from_iter(self.facts.iter().map(|fact| fact.range(&self.values)));
        let is_false =
            |(fact, range): (&Local, &(i128, i128))| range.0 > fact.high || range.1 < fact.low;
        let conflict = match self.facts.iter().zip(&ranges).position(is_false) {
            Some(fact) => self.explain(fact, ranges[fact]),
            None => {
                let leaf =
                    self.open_leaf(&ranges).filter(|_| self.conflicts.len() < MOST_CONFLICTS)?;
                let (mut values, mut earlier) = (Vec::new(), Vec::new());
                for value in [false, true] {
                    self.values[leaf] = Some(value);
                    let (signal, found) = (self.signal(leaf), self.refute());
                    self.values[leaf] = None;
                    let needed = &self.conflicts[found?].values;
                    if !needed.contains(&signal) {
                        return found;
                    }
                    values.extend(needed.iter().filter(|&&other| other != signal));
                    earlier.extend(found);
                }
                values.sort_unstable();
                values.dedup();
                Conflict { values, earlier, gates: Vec::new(), fact: None }
            }
        };
        self.conflicts.push(conflict);
        Some(self.conflicts.len() - 1)
    }

    /// The first leaf that an open fact still depends on.
    fn open_leaf(&self, ranges: &[(i128, i128)]) -> Option<usize> {
        let mut is_open = vec![false; self.nodes.len()];
        let mark = |is_open: &mut [bool], sum: &Local| {
            sum.terms.iter().for_each(|term| is_open[term.0] = self.values[term.0].is_none())
        };
        let open = self
            .facts
            .iter()
            .zip(ranges)
            .filter(|(fact, range)| range.0 < fact.low || range.1 > fact.high);
        open.for_each(|(fact, _)| mark(&mut is_open, fact));
        for (index, (sum, _)) in self.gates.iter().enumerate().rev() {
            if is_open[self.leaves + index] {
                mark(&mut is_open, sum);
            }
        }
        is_open[..self.leaves].iter().position(|&is_open| is_open)
    }

    fn explain(&self, fact: usize, (least, most): (i128, i128)) -> Conflict {
        let (values, sum, mut is_needed) =
            (&self.values, &self.facts[fact], vec![false; self.nodes.len()]);
        sum.support(
            values,
            least > sum.high,
            (least - sum.high).max(sum.low - most) - 1,
            &mut is_needed,
        );
        for (index, (sum, bit)) in self.gates.iter().enumerate().rev() {
            if is_needed[self.leaves + index] && bit.is_some() {
                sum.terms.iter().for_each(|term| is_needed[term.0] = true);
            } else if is_needed[self.leaves + index] {
                let (least, most) = sum.range(values);
                sum.support(
                    values,
                    least > sum.high,
                    (least - sum.high - 1).max(sum.high - most),
                    &mut is_needed,
                );
            }
        }
        let needed = |places: std::ops::Range<usize>| {
            places.filter(|&place| is_needed[place]).map(|place| self.signal(place)).collect()
        };
        Conflict {
            values: needed(0..self.leaves),
            gates: needed(self.leaves..self.nodes.len()),
            fact: Some(fact),
            earlier: Vec::new(),
        }
    }
}
