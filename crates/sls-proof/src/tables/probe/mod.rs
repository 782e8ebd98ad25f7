//! Finding out by simulation which signals are digits of the sum. Nothing here needs to be right.
//!
//! A digit is one whose flip acts on the outputs as a change of the sum would, whatever the other
//! signals are. The logic after it then relies on no correlation, so it can be split off at no loss.

mod flip;
mod knobs;
mod samples;
mod truth;

use super::piece::Piece;
use crate::{budget::Budget, interval::Interval};
pub use flip::Flip;
use rustc_hash::FxHashMap;
use samples::{Samples, WORDS};
use std::rc::Rc;
pub use truth::Truth;

pub struct Probe {
    samples: Samples,
    /// The answers so far, by the names of the flips.
    digits: FxHashMap<(u64, i128), bool>,
    weights: FxHashMap<u64, Option<i128>>,
}

impl Probe {
    pub fn new(piece: Rc<Piece>, truth: Truth, budget: Budget) -> Self {
        let mut samples = Samples::new(piece, truth, budget);
        knobs::fit(&mut samples, budget);
        Self { samples, digits: FxHashMap::default(), weights: FxHashMap::default() }
    }

    /// Whether the knobs can make up for the kin of a flip.
    pub fn takes_kin(&self) -> bool {
        self.samples.grain > 1
    }

    /// The weight of a flip, if it is that of a digit.
    pub fn weigh(&mut self, flip: &Flip, budget: Budget) -> Option<i128> {
        if let Some(&weight) = self.weights.get(&flip.name) {
            return weight;
        }
        let heaviest = self.samples.heaviest();
        let mut room = Interval { low: -heaviest, high: heaviest };
        let (mut word, mut last) = (0, Interval::EMPTY);
        while word < WORDS && room.low < room.high {
            let low = 0.clamp(room.low, room.high).abs();
            let distances =
                self.samples.around(Interval { low, high: room.low.abs().max(room.high.abs()) });
            word = if distances == last { word + 1 } else { 0 };
            last = distances;
            room = self.samples.narrowed(room, flip, word, distances, budget);
        }
        let weight =
            Some(room.low).filter(|&low| low == room.high && self.is_digit(flip, low, budget));
        self.weights.insert(flip.name, weight);
        weight
    }

    /// Whether a flip is that of a digit of this weight.
    pub fn is_digit(&mut self, flip: &Flip, weight: i128, budget: Budget) -> bool {
        let Self { samples, digits, .. } = self;
        *digits.entry((flip.name, weight)).or_insert_with(|| {
            (0..WORDS).all(|word| {
                let trials = samples.trials(flip, word, Interval::point(weight.abs()), budget);
                samples.refuting(&trials, weight) == 0
            })
        })
    }
}
