//! Vectors whose sums are at a given distance from where the outputs change.

use super::{
    Piece, Truth,
    flip::{Flip, Flipper, Sample, Trials, outputs},
};
use crate::{budget::Budget, interval::Interval, search::Bisection};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_network::Signal;
use std::sync::Arc;

/// There are so many times 64 vectors for each distance.
pub const WORDS: usize = 8;
/// The most words in the samples that are kept.
const MOST_KEPT: usize = 1 << 24;

/// A sample, and for each of its vectors a sum at a change of the outputs and a distance from there.
struct Moved {
    sample: Sample,
    aims: [(i128, i128); 64],
}

pub struct Samples {
    pub piece: Arc<Piece>,
    pub truth: Truth,
    pub flipper: Flipper,
    /// The greatest weight that can be measured.
    pub heaviest: i128,
    /// The inputs give a distance in multiples of this, and the knobs the rest.
    pub grain: i128,
    /// Whether the knobs are final, so that samples are kept with those turned.
    is_tuned: bool,
    /// Vectors that are one input away from a change of the outputs.
    edges: Vec<Vec<u64>>,
    /// For a range of distances and a word of edges, those vectors moved.
    kept: FxHashMap<(i128, i128, usize), Moved>,
    random: Rng,
}

/// The sum that a lane aims at. Half of the lanes are above a change, and half below.
fn target(lane: usize, (change, distance): (i128, i128)) -> i128 {
    if lane.is_multiple_of(2) { change + distance } else { change - distance }
}

impl Samples {
    pub fn new(piece: Arc<Piece>, truth: Truth, budget: Budget) -> Self {
        let (edges, kept) = Default::default();
        let (flipper, random) = (Flipper::new(piece.clone()), Rng::with_seed(1));
        let heaviest = (piece.weights.iter().map(|weight| weight.abs()).sum::<i128>() / 8).max(1);
        let mut samples = Self {
            piece,
            truth,
            flipper,
            heaviest,
            grain: 1,
            is_tuned: false,
            edges,
            kept,
            random,
        };
        let mut random = samples.random.fork();
        samples.edges = (0..WORDS).map(|word| samples.bisect(word, &mut random, budget)).collect();
        samples
    }

    /// From now on, a knob that a flip does not reach has been turned before.
    pub fn tune(&mut self) {
        self.is_tuned = true;
        self.kept.clear();
    }

    fn bisect(&mut self, word: usize, random: &mut Rng, budget: Budget) -> Vec<u64> {
        let piece = self.piece.clone();
        let least = |&weight: &i128| match weight {
            0 => random.u64(..),
            _ => u64::MAX * u64::from(weight < 0),
        };
        let low = Vec::from_iter(piece.weights[1..=piece.network.input_count()].iter().map(least));
        let mut ends = Bisection { high: low.iter().map(|word| !word).collect(), low };
        for (output, &value) in piece.outputs.iter().zip(&self.truth.given) {
            if let Some(input) = output.node().checked_sub(1).filter(|&at| at < ends.low.len()) {
                ends.low[input] = u64::MAX * u64::from(value != output.is_inverted());
                ends.high[input] = ends.low[input];
            }
        }
        let mut at_low = self.run(&ends.low, budget).1;
        for run in ends.runs(if word % 2 == 1 { 2 << word } else { 1 }).chain([1; 3]) {
            let middle = ends.middle(run, random);
            let now = self.run(&middle, budget).1;
            let crossed =
                (0..64).fold(0, |lanes, lane| lanes | u64::from(now[lane] != at_low[lane]) << lane);
            // Where the outputs are a word, any two vectors differ, and the middle is as good as any.
            if piece.outputs.len() > 1 + self.truth.given.len() && crossed == u64::MAX {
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
    fn moved(&mut self, word: usize, distances: Interval, budget: Budget) -> Moved {
        let mut inputs = self.edges[word].clone();
        let sums = self.run(&inputs, budget).0.sums;
        let mut tries = 0;
        let aims = std::array::from_fn(|lane| {
            // With heavy inputs, a vector at an edge may still be far from the sum where the outputs change.
            let change = sums[lane] + self.truth.gap(sums[lane], lane >= 32);
            let aim = (change, self.random.i128(distances.low..=distances.high));
            let mut left = target(lane, aim) - sums[lane];
            for _ in 0..3 * inputs.len() {
                if left == 0 {
                    break;
                }
                tries += 1;
                let input = self.random.u32(..inputs.len() as u32) as usize;
                let weight = self.piece.weights[input + 1];
                let change = if inputs[input] >> lane & 1 == 1 { -weight } else { weight };
                if (left - change).abs() < left.abs() {
                    inputs[input] ^= 1 << lane;
                    left -= change;
                }
            }
            aim
        });
        budget.charge(tries / 2);
        let mut sample = self.run(&inputs, budget).0;
        if self.is_tuned {
            self.flipper.tune(
                &mut sample,
                &std::array::from_fn(|lane| target(lane, aims[lane])),
                budget,
            );
        }
        Moved { sample, aims }
    }

    fn run(&mut self, inputs: &[u64], budget: Budget) -> (Sample, [u64; 64]) {
        let piece = &self.piece;
        budget.charge(piece.network.wire_count() / 2 + 8 * inputs.len());
        let simulation = piece.network.simulate(inputs);
        let values =
            Vec::from_iter((0..piece.weights.len()).map(|node| simulation.value(Signal::of(node))));
        let mut sums = [piece.offset; 64];
        for (&weight, word) in piece.weights.iter().zip(&values).filter(|term| *term.0 != 0) {
            sums.iter_mut()
                .zip(0..)
                .for_each(|(sum, lane)| *sum += weight & -i128::from(word >> lane & 1));
        }
        let outputs = outputs(piece, &values);
        if !self.truth.is_told {
            budget.charge(2 * self.truth.len());
            self.truth.learn(sums.into_iter().zip(outputs));
        }
        (Sample { values, sums, turned: Vec::new() }, outputs)
    }

    /// A range of distances that holds most of these, and whose samples serve many flips.
    pub fn around(&self, distances: Interval) -> Interval {
        let grain = 1 << (distances.high - distances.low).max(1).ilog2();
        let low = distances.low / grain * grain;
        if grain < self.grain { distances } else { Interval { low, high: low + 2 * grain - 1 } }
    }

    /// Tries a flip on one word of vectors, whose sums are about one of `distances` from a change.
    pub fn trials(
        &mut self,
        flip: &Flip,
        word: usize,
        distances: Interval,
        budget: Budget,
    ) -> Trials {
        let is_fine = distances.high - distances.low < self.grain;
        let [low, high] = [distances.low, distances.high].map(|end| end / self.grain * self.grain);
        let key = (low, if is_fine { low } else { high }, word % WORDS);
        if !self.kept.contains_key(&key) {
            if self.kept.len() * (self.piece.weights.len() + size_of::<Moved>() / 8) > MOST_KEPT {
                self.kept.clear();
            }
            let moved = self.moved(key.2, Interval { low, high: key.1 }, budget);
            self.kept.insert(key, moved);
        }
        let Moved { sample, aims } = self.kept.get_mut(&key).expect("it is there or has been made");
        let targets = std::array::from_fn(|lane| match aims[lane] {
            (change, _) if is_fine && self.grain > 1 => {
                target(lane, (change, self.random.i128(distances.low..=distances.high)))
            }
            aim => target(lane, aim),
        });
        self.flipper.run(sample, flip, &targets, budget)
    }

    /// What one word of trials leaves of `room` for the weight of a flip.
    pub fn narrowed(
        &mut self,
        room: Interval,
        flip: &Flip,
        word: usize,
        distances: Interval,
        budget: Budget,
    ) -> Interval {
        let Trials { sums, cleared, outputs, .. } = self.trials(flip, word, distances, budget);
        (0..64).fold(room, |room, lane| {
            let Interval { low, high } = self.truth.ways(sums[lane], outputs[lane]);
            room.meet(match cleared >> lane & 1 {
                0 => Interval { low, high },
                _ => Interval { low: -high, high: -low },
            })
        })
    }

    /// Whether a flip passes all trials of having this weight before the steps run out.
    pub fn confirm(&mut self, flip: &Flip, weight: i128, budget: Budget) -> bool {
        let size = weight.abs();
        // A threshold shows any error at that distance. An equality may also be met by mistake from afar.
        let afar =
            self.truth.has_island().then(|| self.around(Interval { low: 0, high: 2 * size }));
        [Interval::point(size)].into_iter().chain(afar).all(|distances| {
            (0..WORDS).all(|word| {
                let trials = self.trials(flip, word, distances, budget);
                self.refuting(&trials, weight) == 0 && !budget.is_spent()
            })
        })
    }

    /// The vectors under which trials show that their flip does not have this weight.
    pub fn refuting(&self, trials: &Trials, weight: i128) -> u64 {
        (0..64).fold(0, |wrong, lane| {
            let change = if trials.cleared >> lane & 1 == 1 { -weight } else { weight };
            let fits = self.truth.allows(trials.sums[lane] + change, trials.outputs[lane]);
            wrong | u64::from(!fits) << lane
        })
    }
}
