//! Finding out by simulation which signals are digits of the sum. Nothing here needs to be right.
//!
//! A digit is one whose flip acts on the outputs as a change of the sum would, whatever the other
//! signals are. The logic after it then relies on no correlation, so it can be split off at no loss.

use super::piece::Piece;
use crate::{budget::Budget, interval::reduce, search::Bisection, window::polarised};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_network::Signal;
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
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
    random: Rng,
    /// A hash of the outputs at each sum that has been seen.
    known: BTreeMap<i128, u64>,
}

impl<'p> Probe<'p> {
    pub fn new(piece: &'p Piece, budget: Budget) -> Self {
        let (edges, samples, known) = Default::default();
        let mut probe = Self { piece, edges, samples, random: Rng::with_seed(1), known };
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

    /// The vectors of one word of edges, with their sums moved up or down by about `distance`.
    fn moved(&mut self, word: usize, distance: i128, budget: Budget) -> Sample {
        let mut inputs = self.edges[word].clone();
        let sums = self.run(&inputs, budget).0.sums;
        // With heavy inputs, a vector at an edge may still be far from the sum where the outputs change.
        let changes = self.known.iter().zip(self.known.iter().skip(1)).filter(|(a, b)| a.1 != b.1);
        let changes = Vec::from_iter(changes.flat_map(|(a, b)| [*a.0, *b.0]));
        for (lane, sum) in sums.map(|sum| reduce(sum, self.piece.modulus)).into_iter().enumerate() {
            let gap = changes.iter().map(|change| change - sum).min_by_key(|gap| gap.abs());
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
            let samples = (0..WORDS).map(|word| self.moved(word, weight.abs(), budget)).collect();
            self.samples.insert(weight.abs(), samples);
        }
        let Self { piece, samples, known, .. } = self;
        samples.get_mut(&weight.abs()).into_iter().flatten().all(|Sample { values, sums }| {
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
                let word = piece
                    .network
                    .simulate_gate(gate, |signal| polarised(values[signal.node()], signal));
                if word != values[gate] {
                    changed.push((gate, std::mem::replace(&mut values[gate], word)));
                    pending.extend(readers[gate].iter().copied().map(Reverse));
                }
            }
            let outputs = outputs(piece, values);
            changed.into_iter().for_each(|(node, word)| values[node] = word);
            budget.charge(300);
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

/// A hash of the outputs under each vector.
fn outputs(piece: &Piece, values: &[u64]) -> [u64; 64] {
    let words = piece.outputs.iter().map(|output| values[output.node()]);
    std::array::from_fn(|lane| {
        words.clone().fold(0, |hash: u64, word| hash.wrapping_mul(3).wrapping_add(word >> lane & 1))
    })
}
