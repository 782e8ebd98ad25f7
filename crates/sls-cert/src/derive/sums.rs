//! Arguments about sums that are too wide for a table.

use super::{Derived, combination, definition, equality};
use crate::{Checker, FactId, Rejection, Step, Sum};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Gate, Signal, gcd};
use std::{collections::BTreeMap, iter};

/// A larger cut is counted first, if that makes it smaller.
const SMALL_CUT: usize = 7;

/// In an equation whose only odd weights are those of two signals, proves them equal. Gives that, and half of
/// the rest of the equation. The first signal must have a weight of 1 or −1.
pub fn low_bit(
    checker: &mut Checker,
    equation: FactId,
    [a, b]: [Signal; 2],
) -> Result<(FactId, FactId), Rejection> {
    let sign =
        if (checker.fact(equation).weight(a.node()) < 0) == a.is_inverted() { 1 } else { -1 };
    let apart = checker.apply(Step::Table {
        cut: vec![a, b],
        given: Vec::new(),
        sum: vec![(a, 1), (b, -1)],
    })?;
    let rest = checker
        .apply(Step::Combination { parts: vec![(1, equation), (-sign, apart)], divisor: 2 })?;
    let own = combination(checker, [(1, equation), (-2, rest)])?;
    Ok((equality(checker, [a, b], &[own])?, rest))
}

/// The multiples of definitions which, added to a sum, replace the bits of each counter from node `first` on by its
/// operands.
pub fn expansion(
    checker: &mut Checker,
    sum: &[(Signal, i128)],
    first: usize,
) -> Result<Vec<(i128, FactId)>, Rejection> {
    let (mut pending, mut parts) = (BTreeMap::<usize, i128>::new(), Vec::new());
    let add = |pending: &mut BTreeMap<usize, i128>,
               terms: &[(Signal, i128)],
               factor: i128,
               end: usize| {
        for &(signal, weight) in terms.iter().filter(|term| (first..end).contains(&term.0.node())) {
            *pending.entry(signal.node()).or_default() +=
                factor * if signal.is_inverted() { -weight } else { weight };
        }
    };
    add(&mut pending, sum, 1, usize::MAX);
    while let Some((node, weight)) = pending.pop_last() {
        if weight != 0 && checker.network().gate(node) == (Gate::Count { bit: 0 }) {
            let id = definition(checker, Signal::of(node))?;
            add(&mut pending, &checker.fact(id).terms, weight, node);
            parts.push((weight, id));
        }
    }
    Ok(parts)
}

/// Turns gates that read some sums term by term into equal gates on the bits of those sums.
#[derive(Default)]
pub struct Restatement {
    /// Each says that some terms add up to some bits, and comes with one of the terms.
    pub equations: Vec<(usize, FactId)>,
    /// The nodes that stay: those terms and those bits.
    pub leaves: FxHashSet<usize>,
    /// The first node whose counter stands for its operands, if any does.
    pub expands_from: Option<usize>,
    /// For a node, the equal signal and the equation that says so.
    pub twins: FxHashMap<usize, (Signal, FactId)>,
}

impl Restatement {
    /// An equal signal that depends on the leaves through the bits alone.
    pub fn twin(&mut self, checker: &mut Checker, signal: Signal) -> Result<Signal, Rejection> {
        let node = signal.node();
        if self.stays(checker, node) {
            return Ok(signal);
        } else if !self.twins.contains_key(&node) {
            let own = definition(checker, signal)?;
            let operands = checker.fact(own).terms.clone();
            let mut parts = vec![(1, own)];
            parts.extend(self.substitution(checker, &operands[..operands.len() - 1])?);
            // The fact is still a definition of the node, by another sum.
            let restated = combination(checker, parts)?;
            let fact = checker.fact(restated);
            let terms =
                Vec::from_iter(fact.terms.iter().copied().filter(|term| term.0.node() != node));
            let twin = checker.at_least(&terms, fact.high + 1)?;
            let theirs = definition(checker, twin)?;
            let difference = combination(checker, [(1, restated), (-1, theirs)])?;
            self.twins
                .insert(node, (twin, equality(checker, [Signal::of(node), twin], &[difference])?));
        }
        Ok(self.twins[&node].0 ^ signal.is_inverted())
    }

    fn stays(&self, checker: &Checker, node: usize) -> bool {
        let is_plain = !checker.network().is_gate(node)
            || matches!(checker.network().gate(node), Gate::Count { .. });
        !self.twins.contains_key(&node) && (is_plain || self.leaves.contains(&node))
    }

    /// The multiples of equations which, added to a sum, leave only bits and twins in it.
    pub fn substitution(
        &mut self,
        checker: &mut Checker,
        sum: &[(Signal, i128)],
    ) -> Result<Vec<(i128, FactId)>, Rejection> {
        let (mut parts, mut rest) = (Vec::new(), Vec::new());
        for &(signal, weight) in sum {
            if self.stays(checker, signal.node()) {
                rest.push((signal, weight));
            } else {
                self.twin(checker, signal)?;
                parts.push((
                    if signal.is_inverted() { weight } else { -weight },
                    self.twins[&signal.node()].1,
                ));
            }
        }
        let mut expanded = Vec::new();
        if let Some(first) = self.expands_from {
            let digits = Vec::from_iter(
                rest.iter().copied().filter(|term| !self.leaves.contains(&term.0.node())),
            );
            expanded = expansion(checker, &digits, first)?;
        }
        let rest = crate::Fact::new(rest, 0, 0)?;
        for &(term, equation) in &self.equations {
            let added = expanded.iter().map(|&(factor, id)| factor * checker.fact(id).weight(term));
            let weight = rest.weight(term) + added.sum::<i128>();
            parts.extend(
                (weight != 0).then(|| (-weight / checker.fact(equation).weight(term), equation)),
            );
        }
        parts.extend(expanded);
        Ok(parts)
    }
}

/// The range of each sum, which mentions only functions of the cut. A large cut must be read as a few sums.
pub fn bounds(
    checker: &mut Checker,
    cut: &[Signal],
    given: &[FactId],
    sums: &[Sum],
) -> Result<Vec<FactId>, Rejection> {
    let table = |checker: &mut Checker, cut: &[Signal], given: &[FactId], sum: Sum| {
        checker.apply(Step::Table { cut: cut.to_vec(), given: given.to_vec(), sum })
    };
    let groups = if cut.len() > SMALL_CUT && given.is_empty() {
        groups(checker, cut, sums)?
    } else {
        Vec::new()
    };
    let bits = |group: &Vec<Signal>| group.len().ilog2() as usize + 1;
    if groups.is_empty() || groups.iter().map(bits).sum::<usize>() >= cut.len() {
        return sums.iter().map(|sum| table(checker, cut, given, sum.clone())).collect();
    }

    let mut restatement = Restatement {
        leaves: cut.iter().map(|leaf| leaf.node()).collect(),
        ..Restatement::default()
    };
    let (mut counted, mut ranges) = (Vec::new(), Vec::new());
    for group in groups {
        let first = checker.gate(Gate::Count { bit: 0 }, &group);
        counted.extend((0..bits(&group)).map(|bit| Signal::of(first.node() + bit)));
        if group.len() > 1 {
            let equation = definition(checker, first)?;
            restatement.equations.push((group[0].node(), equation));
            let terms = Vec::from_iter(group.iter().map(|&signal| (signal, 1)));
            let range = range(checker, &terms)?;
            ranges.push(combination(checker, [(1, range), (-1, equation)])?);
        }
    }
    let bound = |sum: &Sum| -> Derived {
        let parts = restatement.substitution(checker, sum)?;
        let added = parts.iter().flat_map(|&(factor, id)| {
            checker.fact(id).terms.iter().map(move |term| (term.0, factor * term.1))
        });
        let restated = crate::Fact::new(sum.iter().copied().chain(added), 0, 0)?.terms;
        let restated = table(checker, &counted, &ranges, restated)?;
        combination(
            checker,
            parts.into_iter().map(|(factor, id)| (-factor, id)).chain([(1, restated)]),
        )
    };
    sums.iter().map(bound).collect()
}

/// The fact that a sum with positive weights lies between zero and its total.
pub fn range(checker: &mut Checker, terms: &[(Signal, i128)]) -> Derived {
    let never = checker.at_least(terms, terms.iter().map(|term| term.1).sum::<i128>() + 1)?;
    let own = definition(checker, never)?;
    let is_false = equality(checker, [never, Signal::FALSE], &[own])?;
    combination(checker, [(1, own), (-checker.fact(own).weight(never.node()), is_false)])
}

/// The signals of the cut in groups, such that the sums and all gates under them read each group as its count.
/// A signal comes as often as its weight in that.
fn groups(checker: &Checker, cut: &[Signal], sums: &[Sum]) -> Result<Vec<Vec<Signal>>, Rejection> {
    let mut weights: BTreeMap<usize, Vec<(usize, i128)>> =
        cut.iter().map(|leaf| (leaf.node(), Vec::new())).collect();
    let mut pending = sums
        .iter()
        .map(|sum| crate::Fact::new(sum.iter().copied(), 0, 0))
        .collect::<Result<Vec<_>, _>>()?;
    let (mut seen, mut reader) = (FxHashSet::default(), 0);
    while let Some(fact) = pending.pop() {
        for (signal, weight) in fact.terms {
            match weights.get_mut(&signal.node()) {
                Some(weights) => weights.push((reader, weight)),
                None if seen.insert(signal.node()) => {
                    pending.push(crate::check::definition(checker.network(), signal.node())?)
                }
                None => {}
            }
        }
        reader += 1;
    }
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (node, mut weights) in weights.into_iter().filter(|leaf| !leaf.1.is_empty()) {
        let factor =
            weights.iter().fold(0, |factor, entry| gcd(entry.1, factor)) * weights[0].1.signum();
        weights.iter_mut().for_each(|entry| entry.1 /= factor);
        groups
            .entry(weights)
            .or_default()
            .push((Signal::of(node) ^ (factor < 0), factor.unsigned_abs() as usize));
    }
    let repeated = |group: Vec<(Signal, usize)>| {
        let is_alone = group.len() == 1;
        group
            .into_iter()
            .flat_map(|(signal, times)| iter::repeat_n(signal, if is_alone { 1 } else { times }))
            .collect()
    };
    Ok(groups.into_values().map(repeated).collect())
}
