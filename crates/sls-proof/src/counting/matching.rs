//! Matching the nodes of one side to those of the other, from the inputs up.
//!
//! Simulation only suggests pairs. A pair is joined after a truth table or the counting proof has
//! shown it equal, and then serves as a shared leaf for the logic above it.

use super::{Counter, Reach, Tactic};
use crate::{
    budget::Budget,
    classes::Classes,
    diagram::is_counter,
    miter::Miter,
    search::{self, Signatures},
    window::{self, polarised},
};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_network::{Signal, Threshold};
use std::{cell::OnceCell, cmp::Reverse, collections::BinaryHeap, ops::RangeInclusive};

/// The most partners tried for one node among those with its signature.
const MOST_CANDIDATES: usize = 4;
/// A list of partners is left after so many that were not proved. A signal that hardly ever changes
/// can have any number of true ones, and its readers may read any of them.
const MOST_MISSES: usize = 16;

struct Sweep<'m> {
    miter: &'m Miter,
    signatures: &'m Signatures,
    classes: &'m mut Classes,
    counter: Counter<'m>,
    /// The side on which partners are sought.
    other: usize,
    /// For each node of that side, the gates that read it.
    readers: OnceCell<Vec<Vec<u32>>>,
    /// For each class, the nodes of that side that were found to be in it.
    partners: FxHashMap<usize, Vec<usize>>,
}

/// Joins what can be proved equal, and says whether that includes all outputs.
pub fn match_sides(
    miter: &Miter,
    signatures: &Signatures,
    classes: &mut Classes,
    tactics: &'static [Tactic],
    budget: Budget,
) -> bool {
    let done = |classes: &Classes| miter.outputs.iter().all(|&pair| classes.are_equal(pair));
    [1, 0].into_iter().any(|other| {
        if !done(classes) {
            let counter = Counter::new(&miter.network, tactics, budget);
            let (readers, partners) = Default::default();
            Sweep { miter, signatures, classes, counter, other, readers, partners }.run(budget);
        }
        done(classes)
    })
}

impl Sweep<'_> {
    fn run(&mut self, budget: Budget) {
        let miter = self.miter;
        let theirs = (1..miter.sides[0].start).chain(miter.sides[self.other].clone());
        let mut by_hash = Vec::new();
        for node in theirs {
            let class = self.classes.find(Signal::of(node)).node();
            if class != node {
                self.partners.entry(class).or_default().push(node);
            }
            // Of nodes with the same structure, one is enough.
            if class == node || !miter.sides[self.other].contains(&class) {
                by_hash.push((self.signatures.hash(node), Reverse(node)));
            }
        }
        by_hash.sort_unstable();
        let mut outputs: FxHashMap<usize, Vec<Signal>> = FxHashMap::default();
        for pair in &miter.outputs {
            let ours = pair[1 - self.other];
            outputs.entry(ours.node()).or_default().push(pair[self.other] ^ ours.is_inverted());
        }

        let mut is_read = vec![false; miter.network.node_count()];
        let operands =
            miter.sides[1 - self.other].clone().flat_map(|gate| miter.network.operands(gate));
        operands.for_each(|operand| is_read[operand.node()] = true);

        for node in miter.sides[1 - self.other].clone().take_while(|_| budget.spend(10).is_some()) {
            for &partner in outputs.get(&node).into_iter().flatten() {
                self.joins(node, partner, Reach::Inputs);
            }
            // Any other partner is of use only to the gates that read this one.
            if self.classes.is_shared(node) || !is_read[node] {
                continue;
            }
            let hash = self.signatures.hash(node);
            let alike = &by_hash[by_hash.partition_point(|entry| entry.0 < hash)..];
            let alike: Vec<_> = alike
                .iter()
                .take_while(|entry| entry.0 == hash)
                .take(MOST_CANDIDATES + 1)
                .collect();
            let aligned = |entry: &&(u64, Reverse<usize>)| self.signatures.aligned(entry.1.0, node);
            let alike: Vec<_> = alike.iter().filter(|_| hash != 0).map(aligned).collect();
            // A signature says little of a signal that hardly ever changes.
            let nearby = if hash != 0 && alike.len() <= 1 { Vec::new() } else { self.nearby(node) };
            // A wrong partner can cost a walk down to the inputs, so the likeliest go first.
            for (partners, reach) in [
                (&nearby, Reach::Operands),
                (&alike, Reach::Operands),
                (&alike, Reach::Inputs),
                (&nearby, Reach::Inputs),
            ] {
                if !self.classes.is_shared(node) {
                    let misses = partners.iter().filter(|&&other| !self.joins(node, other, reach));
                    misses.take(MOST_MISSES).for_each(drop);
                }
            }
        }
    }

    /// Tries to prove a pair, and says whether it is now known to be equal.
    fn joins(&mut self, node: usize, partner: Signal, reach: Reach) -> bool {
        let pair = [Signal::of(node), partner];
        if self.classes.are_equal(pair) {
            return true;
        }
        let network = &self.miter.network;
        self.counter.budget.charge(200);
        let (classes, budget) = (&*self.classes, self.counter.budget);
        let by_diagrams = |operands: RangeInclusive<usize>| {
            reach == Reach::Operands
                && operands.contains(&network.operands(node).len())
                && is_counter(network, classes, pair, budget)
        };
        // The diagrams of a counter grow fast, and counting is slow only where it fails.
        if window::are_equal(network, classes, pair)
            || by_diagrams(0..=15)
            || self.counter.proves(classes, pair, reach)
            || by_diagrams(16..=31)
        {
            let [ours, theirs] = pair.map(|signal| self.classes.find(signal).node());
            self.classes.join(pair[0], partner);
            let mut moved = self.partners.remove(&ours.max(theirs)).unwrap_or_default();
            moved.extend([partner.node(), theirs]);
            self.partners.entry(ours.min(theirs)).or_default().extend(moved);
        }
        self.classes.are_equal(pair)
    }

    /// The signals of the other side that depend only on the operands of `node`, and that agree
    /// with it when those are set at will.
    fn nearby(&self, node: usize) -> Vec<Signal> {
        let network = &self.miter.network;
        let operands = network.operands(node);
        let unshared =
            operands.iter().filter(|operand| !self.classes.is_shared(operand.node())).count();
        if unshared * 4 > operands.len() {
            return Vec::new();
        }
        let leaves = self.local_vectors(node);
        let leaf = |signal| {
            let class = self.classes.find(signal);
            leaves.get(&class.node()).map(|&word| polarised(word, class))
        };
        let wanted =
            network.simulate_gate(node, |operand| leaf(operand).expect("every operand is a leaf"));

        let readers = self.readers.get_or_init(|| {
            let mut readers = vec![Vec::new(); network.node_count()];
            for gate in self.miter.sides[self.other].clone() {
                for operand in network.operands(gate).iter().filter(|operand| operand.node() != 0) {
                    let list: &mut Vec<u32> = &mut readers[operand.node()];
                    list.extend((list.last() != Some(&(gate as u32))).then_some(gate as u32));
                }
            }
            readers
        });
        let starts = leaves
            .keys()
            .flat_map(|class| self.partners.get(class).into_iter().flatten().chain([class]));
        let mut pending: BinaryHeap<_> =
            starts.flat_map(|&start| &readers[start]).map(|&gate| Reverse(gate)).collect();
        let mut values = FxHashMap::default();
        let mut last = None;
        while let Some(Reverse(gate)) = pending.pop() {
            let gate = gate as usize;
            self.counter.budget.charge(8);
            let value = |signal: Signal| {
                leaf(signal)
                    .or_else(|| values.get(&signal.node()).map(|&word| polarised(word, signal)))
            };
            if last.replace(gate) != Some(gate)
                && network.operands(gate).iter().all(|&operand| value(operand).is_some())
            {
                values.insert(
                    gate,
                    network.simulate_gate(gate, |operand| value(operand).unwrap_or(0)),
                );
                pending.extend(readers[gate].iter().map(|&reader| Reverse(reader)));
            }
        }

        self.counter.budget.charge(100 + 50 * (values.len() + operands.len()));
        let agrees = |(&other, &word): (&usize, &u64)| {
            (word == wanted || word == !wanted).then(|| Signal::of(other) ^ (word != wanted))
        };
        let mut found: Vec<_> = values.iter().filter_map(agrees).collect();
        // Many carries change just where the sum passes the threshold, but differ elsewhere.
        found.retain(|&signal| {
            self.signatures.hash(signal.node()) == self.signatures.hash(node)
                && self.signatures.aligned(signal.node(), node) == signal
        });
        found.sort_unstable_by_key(|&signal| Reverse(signal));
        leaves.iter().filter_map(agrees).min().into_iter().chain(found).collect()
    }

    /// 64 values for the class of each operand of `node`: all that there are if they are few, and
    /// otherwise values on both sides of the gate's threshold.
    fn local_vectors(&self, node: usize) -> FxHashMap<usize, u64> {
        let network = &self.miter.network;
        let mut random = Rng::with_seed(node as u64);
        let mut leaves = FxHashMap::from_iter([(0, 0)]);
        let few = network.operands(node).len() <= 6;
        for &operand in network.operands(node) {
            let word =
                if few { window::variable(leaves.len() - 1, 0) } else { search::ramp(&mut random) };
            leaves.entry(self.classes.find(operand).node()).or_insert(word);
        }
        let Some(function) = Threshold::of_gate(network, node).filter(|_| !few) else {
            return leaves;
        };
        let terms =
            function.terms().iter().map(|&(signal, weight)| (self.classes.find(signal), weight));
        let function = Threshold::wide(terms, function.threshold()).merged();
        let mut terms: Vec<_> = function.terms().iter().map(|&term| (term, 0u64)).collect();
        for lane in (0..64).step_by(2) {
            random.shuffle(&mut terms);
            let mut missing = function.threshold();
            for ((_, weight), word) in &mut terms {
                // The even lane stops just short of the threshold, and the odd one just past it.
                *word |=
                    u64::from(missing > *weight) << lane | u64::from(missing > 0) << (lane + 1);
                missing -= *weight;
            }
        }
        leaves.extend(
            terms.into_iter().map(|((signal, _), word)| (signal.node(), polarised(word, signal))),
        );
        leaves
    }
}
