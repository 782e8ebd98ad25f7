//! Chains and trees of sums, each built as one.
//!
//! Sums, products, wide muxes and comparisons wait as *words* until all their operands are known.
//! Each is then read as a weighted sum of bits and of other words. A word with one reader dissolves
//! into it, so a loop of a thousand adds becomes one array of adders, or one threshold gate.
//!
//! The bits of a word are always those of its sum modulo 2^width. A word stands for the sum itself
//! only where the multiples of 2^width cannot show: they fall off the reader's top, or the range of
//! the sum rules them out.

mod linear;
mod read;

use super::Blaster;
use crate::{Operation, Relation};
use linear::{Atom, Linear, Range, nearest};
use num_bigint::BigInt;
use sls_network::Signal;

/// Sums are compared as one gate if the size of their difference has at most so many bits.
const DIFFERENCE_BITS: usize = 56;
const NO_WORD: u32 = u32::MAX;

/// A cell that waits. Its bits are placeholders, and consecutive nodes.
pub struct Word<'d> {
    pub operation: &'d Operation,
    pub operands: Vec<Vec<Signal>>,
    pub bits: Vec<Signal>,
}

/// Whether a cell whose result has this width waits as a [`Word`].
pub fn waits(operation: &Operation, width: usize) -> bool {
    match operation {
        Operation::Add | Operation::Sub | Operation::Mul | Operation::Mux => width > 1,
        _ => matches!(operation, Operation::Compare { .. }),
    }
}

struct Sum {
    linear: Linear,
    /// Its range, if the word's bits tell the sum. Then how many are needed, and if they are signed.
    exact: Option<(Range, usize, bool)>,
}

struct Sums<'a, 'n> {
    blaster: &'a mut Blaster<'n>,
    words: &'a [Word<'a>],
    /// For each node, what is known to drive it: itself, unless it is a placeholder.
    sources: Vec<Signal>,
    /// For each node, the word that it is a bit of.
    owners: Vec<u32>,
    sums: Vec<Option<Sum>>,
    /// Whether anything reads the word as bits.
    is_built: Vec<bool>,
    /// Whether the word is a product of variables, which is built if anything reads it.
    is_alone: Vec<bool>,
    /// The place of each word in the order of reading.
    ranks: Vec<usize>,
    /// The comparisons of sums, each with its difference.
    tests: Vec<(usize, Linear)>,
    bindings: Vec<(Signal, Signal)>,
}

/// Builds the words, and returns a signal for each of their bits that is read. `binding` gives what
/// any other placeholder stands for, and `roots` are read from outside.
pub fn build(
    blaster: &mut Blaster,
    words: &[Word],
    binding: impl Fn(usize) -> Option<Signal>,
    roots: &[Signal],
) -> Vec<(Signal, Signal)> {
    let count = blaster.network.node_count();
    let mut owners = vec![NO_WORD; count];
    for (word, index) in words.iter().zip(0..) {
        word.bits.iter().for_each(|bit| owners[bit.node()] = index);
    }
    let sources = sources(count, |node| binding(node).filter(|_| owners[node] == NO_WORD));
    let (sums, is_built) = (words.iter().map(|_| None).collect(), vec![false; words.len()]);
    let (is_alone, ranks, (tests, bindings)) =
        (is_built.clone(), vec![0; words.len()], Default::default());
    let mut this =
        Sums { blaster, words, sources, owners, sums, is_built, is_alone, ranks, tests, bindings };

    let order = this.order();
    for (rank, &word) in order.iter().enumerate() {
        this.ranks[word] = rank;
        this.read(word);
    }
    let network = &*this.blaster.network;
    let read = (0..network.node_count()).flat_map(|node| network.operands(node)).chain(roots);
    let read = read.chain(this.bindings.iter().map(|binding| &binding.1));
    let read: Vec<_> = read.filter_map(|&signal| this.owner(this.source(signal))).collect();
    read.into_iter().for_each(|word| this.is_built[word] = true);
    this.choose_built(&order);
    order.iter().for_each(|&word| this.build_sum(word));
    std::mem::take(&mut this.tests)
        .into_iter()
        .for_each(|(word, linear)| this.build_test(word, &linear));
    this.bindings
}

/// The end of each node's chain of bindings. A loop ends anywhere, and is reported later.
fn sources(count: usize, binding: impl Fn(usize) -> Option<Signal>) -> Vec<Signal> {
    let mut sources: Vec<_> = (0..count).map(Signal::of).collect();
    let (mut is_seen, mut chain) = (vec![false; count], Vec::new());
    for first in 0..count {
        let mut node = first;
        while !std::mem::replace(&mut is_seen[node], true)
            && let Some(next) = binding(node)
        {
            chain.push((node, next));
            node = next.node();
        }
        for (node, next) in chain.drain(..).rev() {
            sources[node] = sources[next.node()] ^ next.is_inverted();
        }
    }
    sources
}

impl Sums<'_, '_> {
    /// What drives a signal. That may be a bit of a word that has become something simpler since.
    fn source(&self, signal: Signal) -> Signal {
        let step = |signal: Signal| {
            self.sources.get(signal.node()).map_or(signal, |&source| source ^ signal.is_inverted())
        };
        step(step(signal))
    }

    fn owner(&self, signal: Signal) -> Option<usize> {
        self.owners.get(signal.node()).filter(|&&word| word != NO_WORD).map(|&word| word as usize)
    }

    /// The words, each after those that it reads, except around a loop.
    fn order(&self) -> Vec<usize> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.words.len()]);
        let mut stack: Vec<_> = (0..self.words.len()).rev().map(|word| (word, false)).collect();
        while let Some((word, is_ready)) = stack.pop() {
            if is_ready {
                order.push(word);
            } else if !std::mem::replace(&mut is_seen[word], true) {
                stack.push((word, true));
                let bits = self.words[word].operands.iter().flatten();
                let read = bits.filter_map(|&bit| self.owner(self.source(bit)));
                stack.extend(read.filter(|&other| !is_seen[other]).map(|other| (other, false)));
            }
        }
        order
    }

    fn settle(&mut self, word: usize, results: impl IntoIterator<Item = Signal>) {
        for (&bit, result) in self.words[word].bits.iter().zip(results) {
            self.sources[bit.node()] = result;
            self.bindings.push((bit, result));
        }
    }

    /// Marks the words that cannot dissolve into one reader.
    fn choose_built(&mut self, order: &[usize]) {
        // For each word that has a reader, whether it would end up in a threshold gate.
        let mut in_test = vec![None; self.words.len()];
        let note = |is_built: &mut [bool],
                    in_test: &mut [Option<bool>],
                    linear: &Linear,
                    is_test: bool| {
            for (atom, weight) in &linear.terms {
                if let Atom::Word(word) = *atom {
                    // In adders, each further bit of the weight would repeat all the word's terms.
                    let repeats = !is_test && weight.magnitude().count_ones() > 1;
                    is_built[word] |=
                        in_test[word].replace(is_test).is_some() || repeats || self.is_alone[word];
                }
            }
        };
        self.tests.iter().for_each(|test| note(&mut self.is_built, &mut in_test, &test.1, true));
        for &word in order.iter().rev() {
            let is_test = if self.is_built[word] { Some(false) } else { in_test[word] };
            if let Some((sum, is_test)) = self.sums[word].as_ref().zip(is_test) {
                note(&mut self.is_built, &mut in_test, &sum.linear, is_test);
            }
        }
    }

    /// A sum with nothing but bits. With a width, it is only congruent.
    fn dissolved(&self, linear: &Linear, width: Option<usize>) -> Linear {
        let mut all = Linear::default();
        let mut pending = vec![(linear, BigInt::from(1))];
        while let Some((linear, factor)) = pending.pop() {
            all.constant += &linear.constant * &factor;
            for (atom, weight) in &linear.terms {
                let weight = weight * &factor;
                let weight = if let Some(width) = width { nearest(weight, width) } else { weight };
                match *atom {
                    Atom::Word(word) => {
                        match self.sums[word].as_ref().filter(|_| !self.is_built[word]) {
                            Some(sum) => pending.push((&sum.linear, weight)),
                            None => self.push_bits_of(&mut all, word, &weight),
                        }
                    }
                    bit => all.push(bit, weight),
                }
            }
        }
        all.merged(width)
    }

    fn build_sum(&mut self, word: usize) {
        let Some(sum) = self.sums[word].as_ref().filter(|_| self.is_built[word]) else { return };
        let bits = &self.words[word].bits;
        let used = sum.exact.as_ref().map_or(bits.len(), |exact| exact.1);
        let columns = self.dissolved(&sum.linear, Some(bits.len())).columns(used);
        let mut results = self.blaster.sum(columns);
        results.extend(bits[used..].iter().map(|&bit| self.plain(bit)));
        self.bindings.extend(bits.iter().copied().zip(results));
    }

    fn build_test(&mut self, word: usize, difference: &Linear) {
        let Word { operation, bits, .. } = &self.words[word];
        let linear = self.dissolved(difference, None);
        let small = |number: &BigInt| {
            i64::try_from(number).ok().filter(|number| number.unsigned_abs() < 1 << 62)
        };
        let terms: Option<(Vec<_>, Vec<_>)> =
            linear.bits().map(|(bit, weight)| Some((bit, small(weight)?))).collect();
        let gate = terms.zip(small(&linear.constant));
        let mut at_least = |least: i64| match &gate {
            Some(((operands, weights), constant)) => {
                self.blaster.network.threshold(operands, weights, least - constant)
            }
            // Large weights can cancel to a small difference, whose sign adders then give.
            None => {
                let shifted = Linear { constant: &linear.constant - least, ..linear.clone() };
                !self.blaster.sum(shifted.columns(DIFFERENCE_BITS + 2))[DIFFERENCE_BITS + 1]
            }
        };
        let result = match operation {
            Operation::Compare {
                relation: relation @ (Relation::Equal | Relation::NotEqual),
                ..
            } => {
                let both = [at_least(0), !at_least(1)];
                self.blaster.network.and(&both) ^ (*relation == Relation::NotEqual)
            }
            _ => at_least(1),
        };
        self.bindings.push((bits[0], result));
    }
}
