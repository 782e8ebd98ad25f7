//! Counting once what several wide gates read.
//!
//! The gates of a block all read the block's sum, so adders of their own would repeat that work up to
//! k/2 times. Where one gate's whole sum is a part of others', all of them read its bits instead. One
//! that merely gives such a bit again is left out.

use rustc_hash::FxHashMap;
use sls_cert::{
    Certified, Checker, Rejection,
    derive::{self, Restatement},
};
use sls_network::{Gate, Network, Signal, Threshold};
use std::iter::repeat_n;

/// An equal network in which majority gates of more than `most` distinct inputs have become
/// threshold gates on common counters, if that pays anywhere.
pub fn count_once(network: &Certified, most: usize) -> Option<Certified> {
    let live = network.live_nodes(network.outputs());
    let (nodes, mut gates): (Vec<_>, Vec<_>) = (0..network.node_count())
        .filter(|&node| live[node] && network.gate(node) == Gate::Maj)
        .filter(|&node| network.operands(node).len() > most)
        .map(|node| (node, Threshold::majority(network.operands(node)).merged()))
        .filter(|(_, function)| function.terms().len() > most)
        .unzip();
    let mut readers = FxHashMap::<usize, Vec<usize>>::default();
    for (gate, function) in gates.iter().enumerate() {
        for term in function.terms() {
            readers.entry(term.0.node()).or_default().push(gate);
        }
    }

    // For each gate, the first bits of the counters that it reads, each with its sign.
    let (mut work, mut counters) = (None, vec![Vec::new(); gates.len()]);
    let mut replacement = vec![None; network.node_count()];
    for gate in 0..gates.len() {
        if !counters[gate].is_empty() {
            continue;
        }
        let (sum, total) = (gates[gate].terms().to_vec(), gates[gate].total() as usize);
        let near = sum.iter().map(|term| &readers[&term.0.node()]).min_by_key(|list| list.len())?;
        // No block has more gates than that, and the bound keeps this from being quadratic.
        let near = near[near.partition_point(|&other| other < gate)..].iter().take(2 * total);
        let sharers =
            Vec::from_iter(near.filter_map(|&other| Some((other, sign_in(&sum, &gates[other])?))));
        // Each signal that a gate or the counter removes costs a full adder.
        if sum.len().saturating_sub(total.ilog2() as usize + 1) * sharers.len() < sum.len() {
            continue;
        }
        let operands = sum.iter().flat_map(|&(signal, weight)| repeat_n(signal, weight as usize));
        let bits =
            work.get_or_insert_with(|| Network::clone(network)).counter(&Vec::from_iter(operands));
        // These add up to zero, so they leave any gate as it is.
        let nothing = sum.iter().map(|&(signal, weight)| (signal, -weight));
        let nothing = nothing.chain(bits.iter().zip(0..).map(|(&bit, place)| (bit, 1 << place)));
        let mut tables = Tables::new(&bits, total);
        for (other, sign) in sharers {
            let added = nothing.clone().map(|(signal, weight)| (signal, sign * weight));
            let terms = gates[other].terms().iter().copied().chain(added);
            gates[other] = Threshold::wide(terms, gates[other].threshold()).merged();
            counters[other].push((sign, bits[0]));
            if let Some(bit) = tables.add(nodes[other], &gates[other]) {
                replacement[nodes[other]] = Some(bit);
            }
        }
    }

    let mut work = work?;
    for (gate, function) in gates.iter().enumerate().filter(|gate| !counters[gate.0].is_empty()) {
        let (signals, weights): (Vec<_>, Vec<_>) =
            function.terms().iter().map(|&(signal, weight)| (signal, weight as i64)).unzip();
        let threshold = function.threshold() as i64;
        replacement[nodes[gate]]
            .get_or_insert_with(|| work.threshold(&signals, &weights, threshold));
    }
    Some(network.rewritten(work.rewired(&replacement), |checker| {
        let copies = checker.add(&work, &Vec::from_iter(network.inputs()));
        nodes.into_iter().zip(counters).try_for_each(|(node, counters)| {
            let Some(new) = replacement[node] else { return Ok(()) };
            let counters = Vec::from_iter(
                counters.into_iter().map(|(sign, first)| (sign, first.copied(&copies))),
            );
            prove(checker, [copies[node], new.copied(&copies)], &counters)
        })
    }))
}

/// Proves a gate equal to the threshold on some counters that replaces it, or to a bit of its one counter.
fn prove(
    checker: &mut Checker,
    [old, new]: [Signal; 2],
    counters: &[(i128, Signal)],
) -> Result<(), Rejection> {
    if let Gate::Threshold { .. } = checker.network().gate(new.node()) {
        let gates = counters.iter().copied().chain([(-1, old), (1, new)]);
        let parts = gates
            .map(|(sign, gate)| Ok((sign, derive::definition(checker, gate)?)))
            .collect::<Result<Vec<_>, _>>()?;
        let difference = derive::combination(checker, parts)?;
        return derive::equality(checker, [old, new], &[difference]).map(drop);
    }
    let equation = derive::definition(checker, new)?;
    let terms =
        Vec::from_iter(checker.network().operands(new.node()).iter().map(|&operand| (operand, 1)));
    let signals = Vec::from_iter(checker.fact(equation).terms.iter().rev().map(|term| term.0));
    let (equations, leaves) =
        (vec![(terms[0].0.node(), equation)], signals.iter().map(|signal| signal.node()).collect());
    let twin = Restatement { equations, leaves, ..Restatement::default() }.twin(checker, old)?;
    let range = derive::range(checker, &terms)?;
    let range = derive::combination(checker, [(1, range), (-1, equation)])?;
    derive::equal_on(checker, &signals[..=terms.len().ilog2() as usize], &[range], [twin, new])
        .map(drop)
}

/// The nodes that are known to depend on one count alone.
struct Tables<'t> {
    bits: &'t [Signal],
    /// A node's value for each count, from zero to the total.
    values: FxHashMap<usize, Vec<bool>>,
    total: usize,
}

impl<'t> Tables<'t> {
    fn new(bits: &'t [Signal], total: usize) -> Self {
        let table = |place: usize| Vec::from_iter((0..=total).map(|count| count >> place & 1 == 1));
        let values = bits.iter().zip(0..).map(|(bit, place)| (bit.node(), table(place)));
        Self { bits, values: values.collect(), total }
    }

    /// Adds a node if its function reads only known ones. Gives the bit or complement that it equals, if any.
    fn add(&mut self, node: usize, function: &Threshold) -> Option<Signal> {
        let term = |&(signal, weight): &(Signal, i128)| {
            Some((self.values.get(&signal.node())?, signal.is_inverted(), weight))
        };
        let terms: Vec<_> = function.terms().iter().map(term).collect::<Option<_>>()?;
        let table = Vec::from_iter((0..=self.total).map(|count| {
            let set = terms.iter().filter(|(values, is_inverted, _)| values[count] != *is_inverted);
            set.map(|term| term.2).sum::<i128>() >= function.threshold()
        }));
        // Every bit is false at a count of zero.
        let is_it = |bit: &&Signal| {
            self.values[&bit.node()].iter().zip(&table).all(|(&set, &own)| set ^ table[0] == own)
        };
        let equal = self.bits.iter().find(is_it).map(|&bit| bit ^ table[0]);
        self.values.insert(node, table);
        equal
    }
}

/// 1 if a merged gate has all terms of `sum`, and −1 if it has their complements.
fn sign_in(sum: &[(Signal, i128)], gate: &Threshold) -> Option<i128> {
    let has = |is_inverted: bool| {
        let has = |term| gate.terms().binary_search(&term).is_ok();
        sum.iter().all(|&(signal, weight)| has((signal ^ is_inverted, weight)))
    };
    [(false, 1), (true, -1)].into_iter().find(|way| has(way.0)).map(|way| way.1)
}
