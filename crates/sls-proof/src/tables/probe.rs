//! Finding out by simulation which signals are digits of the sum. Nothing here needs to be right.
//!
//! A digit is one whose flip acts on the outputs as a change of the sum would, whatever the other
//! signals are. The logic after it then relies on no correlation, so it can be split off at no loss.

use super::piece::Piece;
use crate::{
    budget::Budget,
    interval::{Interval, reduce},
    search::Bisection,
    window::polarised,
};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_network::Signal;
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
    ops::RangeInclusive,
};

/// A signal is tried on so many times 64 vectors.
const WORDS: usize = 8;
/// The most nodes times weights for which samples are kept.
const MOST_KEPT: usize = 1 << 22;

/// Each node under 64 vectors, and the sum under each.
struct Sample {
    values: Vec<u64>,
    sums: [i128; 64],
}

pub struct Probe<'p> {
    piece: &'p Piece,
    /// Vectors that are one input away from a change of the outputs.
    edges: Vec<Vec<u64>>,
    /// For the size of a weight, vectors whose sums are that far from those.
    samples: FxHashMap<i128, Vec<Sample>>,
    /// Likewise for a range of sizes, and for the number of a word.
    spread: FxHashMap<(RangeInclusive<i128>, usize), Sample>,
    random: Rng,
    /// A hash of the outputs at each sum that has been seen.
    known: BTreeMap<i128, u64>,
}

impl<'p> Probe<'p> {
    pub fn new(piece: &'p Piece, budget: Budget) -> Self {
        let (edges, samples, spread, known) = Default::default();
        let mut probe = Self { piece, edges, samples, spread, random: Rng::with_seed(1), known };
        let mut random = probe.random.fork();
        probe.edges = (0..WORDS).map(|word| probe.bisect(word, &mut random, budget)).collect();
        probe
    }

    fn bisect(&mut self, word: usize, random: &mut Rng, budget: Budget) -> Vec<u64> {
        let piece = self.piece;
        let least = |&weight: &i128| match weight {
            0 => random.u64(..),
            _ => u64::MAX * u64::from(weight < 0),
        };
        let low = Vec::from_iter(piece.weights[1..=piece.network.input_count()].iter().map(least));
        let mut ends = Bisection { high: low.iter().map(|word| !word).collect(), low };
        let mut at_low = self.run(&ends.low, budget).1;
        for run in ends.runs(if word % 2 == 1 { 2 << word } else { 1 }).chain([1; 3]) {
            let middle = ends.middle(run, random);
            let now = self.run(&middle, budget).1;
            let crossed =
                (0..64).fold(0, |lanes, lane| lanes | u64::from(now[lane] != at_low[lane]) << lane);
            // Where the outputs are a word, any two vectors differ, and the middle is as good as any.
            if piece.outputs.len() > 1 && crossed == u64::MAX {
                at_low = now;
                ends.narrow(&middle, 0);
                ends.high = ends.middle(1, random);
            } else {
                ends.narrow(&middle, crossed);
            }
        }
        ends.low
            .iter()
            .zip(ends.high)
            .map(|(low, high)| low ^ (low ^ high) & u64::MAX << 32)
            .collect()
    }

    /// The vectors of one word of edges, with their sums moved up or down by about one of `distances`.
    fn moved(&mut self, word: usize, distances: RangeInclusive<i128>, budget: Budget) -> Sample {
        let mut inputs = self.edges[word].clone();
        let sums = self.run(&inputs, budget).0.sums;
        // With heavy inputs, a vector at an edge may still be far from the sum where the outputs change.
        let changes = self.known.iter().zip(self.known.iter().skip(1)).filter(|(a, b)| a.1 != b.1);
        let changes = Vec::from_iter(changes.flat_map(|(a, b)| [*a.0, *b.0]));
        for (lane, sum) in sums.map(|sum| reduce(sum, self.piece.modulus)).into_iter().enumerate() {
            let gap = changes.iter().map(|change| change - sum).min_by_key(|gap| gap.abs());
            let distance = self.random.i128(distances.clone());
            let mut left = gap.unwrap_or(0) + if lane % 2 == 0 { distance } else { -distance };
            for _ in 0..3 * inputs.len() {
                if left == 0 {
                    break;
                }
                let input = self.random.u32(..inputs.len() as u32) as usize;
                let weight = self.piece.weights[input + 1];
                let change = if inputs[input] >> lane & 1 == 1 { -weight } else { weight };
                if (left - change).abs() < left.abs() {
                    inputs[input] ^= 1 << lane;
                    left -= change;
                }
            }
        }
        self.run(&inputs, budget).0
    }

    fn run(&mut self, inputs: &[u64], budget: Budget) -> (Sample, [u64; 64]) {
        let piece = self.piece;
        budget.charge(piece.network.wire_count() / 2 + 8 * inputs.len());
        let simulation = piece.network.simulate(inputs);
        let values =
            Vec::from_iter((0..piece.weights.len()).map(|node| simulation.value(Signal::of(node))));
        let mut sums = [0; 64];
        for (&weight, word) in piece.weights.iter().zip(&values).filter(|term| *term.0 != 0) {
            sums.iter_mut()
                .zip(0..)
                .for_each(|(sum, lane)| *sum += weight & -i128::from(word >> lane & 1));
        }
        let outputs = outputs(piece, &values);
        self.known.extend(sums.map(|sum| reduce(sum, piece.modulus)).into_iter().zip(outputs));
        (Sample { values, sums }, outputs)
    }

    /// The two known sums between which the outputs change, if they change only once.
    fn step(&self, budget: Budget) -> Option<[(i128, u64); 2]> {
        budget.spend(self.known.len())?;
        let known = || self.known.iter().map(|(&sum, &outputs)| (sum, outputs));
        let mut changes = known().zip(known().skip(1)).filter(|(a, b)| a.1 != b.1);
        changes.next().filter(|_| changes.next().is_none()).map(Into::into)
    }

    /// The weight of at most `heaviest` that `node` has to its `first` readers, if it is a digit to them.
    /// A flip either takes a vector across the threshold or does not, and that bounds the weight.
    pub fn weigh(
        &mut self,
        node: usize,
        heaviest: i128,
        first: &[usize],
        readers: &[Vec<usize>],
        budget: Budget,
    ) -> Option<i128> {
        let (piece, mut room) = (self.piece, Interval { low: -heaviest, high: heaviest });
        let (mut word, mut last) = (0, 0..=0);
        while word < WORDS {
            // Ranges are rounded, so that nodes share their samples.
            let least = 0.clamp(room.low, room.high).abs();
            let grain = 1 << (room.low.abs().max(room.high.abs()) - least).max(1).ilog2();
            let distances = least / grain * grain..=(least / grain + 2) * grain - 1;
            word = if distances == last { word + 1 } else { 0 };
            last = distances.clone();
            let key = (distances, word);
            if !self.spread.contains_key(&key) {
                (self.spread.len() * piece.weights.len() <= WORDS * MOST_KEPT).then_some(())?;
                // These samples are many, so moving their sums counts too.
                budget.charge(100 * piece.network.input_count());
                let sample = self.moved(word % WORDS, key.0.clone(), budget);
                self.spread.insert(key.clone(), sample);
            }
            let [below, above] = self.step(budget)?;
            let Sample { values, sums } = self.spread.get_mut(&key)?;
            let outputs = flipped(piece, values, node, first, readers, budget);
            for (lane, sum) in sums.iter().enumerate() {
                let change = match outputs[lane] == below.1 {
                    true => Interval { low: -heaviest, high: above.0 - 1 - sum },
                    false => Interval { low: below.0 + 1 - sum, high: heaviest },
                };
                let is_set = values[node] >> lane & 1 == 1;
                room = room.meet(if is_set {
                    Interval { low: -change.high, high: -change.low }
                } else {
                    change
                });
            }
            (!room.is_empty()).then_some(())?;
        }
        (room.low == room.high).then_some(room.low)
    }

    /// Whether `node` is a digit of this weight to `first`, the readers that are yet to come.
    pub fn is_digit(
        &mut self,
        (node, weight): (usize, i128),
        first: &[usize],
        readers: &[Vec<usize>],
        budget: Budget,
    ) -> bool {
        if !self.samples.contains_key(&weight.abs()) {
            if self.samples.len() * self.piece.weights.len() > MOST_KEPT {
                return false;
            }
            let samples = (0..WORDS)
                .map(|word| self.moved(word, weight.abs()..=weight.abs(), budget))
                .collect();
            self.samples.insert(weight.abs(), samples);
        }
        let Self { piece, samples, known, .. } = self;
        samples.get_mut(&weight.abs()).into_iter().flatten().all(|Sample { values, sums }| {
            let outputs = flipped(piece, values, node, first, readers, budget);
            let before = values[node];
            (0..64).all(|lane| {
                let change = if before >> lane & 1 == 1 { -weight } else { weight };
                let sum = reduce(sums[lane] + change, piece.modulus);
                match (known.range(..=sum).next_back(), known.range(sum..).next()) {
                    (Some(below), Some(above)) => below.1 != above.1 || *below.1 == outputs[lane],
                    _ => true,
                }
            })
        })
    }
}

/// The [`outputs`] if the `first` readers of `node` saw its complement.
fn flipped(
    piece: &Piece,
    values: &mut [u64],
    node: usize,
    first: &[usize],
    readers: &[Vec<usize>],
    budget: Budget,
) -> [u64; 64] {
    let before = values[node];
    let mut changed = vec![(node, before)];
    values[node] = !before;
    let mut pending: BinaryHeap<_> = first.iter().copied().map(Reverse).collect();
    let mut last = 0;
    while let Some(Reverse(gate)) = pending.pop() {
        if std::mem::replace(&mut last, gate) == gate {
            continue;
        }
        budget.charge(4);
        let word =
            piece.network.simulate_gate(gate, |signal| polarised(values[signal.node()], signal));
        if word != values[gate] {
            changed.push((gate, std::mem::replace(&mut values[gate], word)));
            pending.extend(readers[gate].iter().copied().map(Reverse));
        }
    }
    let outputs = outputs(piece, values);
    changed.into_iter().for_each(|(node, word)| values[node] = word);
    budget.charge(300);
    outputs
}

/// A hash of the outputs under each vector.
fn outputs(piece: &Piece, values: &[u64]) -> [u64; 64] {
    let words = piece.outputs.iter().map(|output| values[output.node()]);
    std::array::from_fn(|lane| {
        words.clone().fold(0, |hash: u64, word| hash.wrapping_mul(3).wrapping_add(word >> lane & 1))
    })
}
