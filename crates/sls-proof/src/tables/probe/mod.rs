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
use std::sync::Arc;
pub use truth::Truth;

pub struct Probe {
    samples: Samples,
    /// The answers so far, by the names of the flips. None that lacked steps is among them.
    digits: FxHashMap<(u64, i128), bool>,
    weights: FxHashMap<u64, Option<i128>>,
}

impl Probe {
    pub fn new(piece: Arc<Piece>, truth: Truth, budget: Budget) -> Self {
        let mut samples = Samples::new(piece, truth, budget);
        knobs::fit(&mut samples, budget);
        Self { samples, digits: FxHashMap::default(), weights: FxHashMap::default() }
    }

    /// The weight of a flip, if it is that of a digit. The node had the weight `before` to all its readers.
    pub fn weigh(&mut self, flip: &Flip, before: i128, budget: Budget) -> Option<i128> {
        if let Some(&weight) = self.weights.get(&flip.name) {
            return weight;
        }
        let heaviest = self.samples.heaviest;
        let mut room = Interval { low: -heaviest, high: heaviest };
        let (mut word, mut last, mut rests) = (0, Interval::EMPTY, rests(before));
        while word < WORDS && room.low < room.high {
            (!budget.is_spent()).then_some(())?;
            let low = 0.clamp(room.low, room.high).abs();
            let distances =
                self.samples.around(Interval { low, high: room.low.abs().max(room.high.abs()) });
            word = if distances == last { word + 1 } else { 0 };
            last = distances;
            room = self.samples.narrowed(room, flip, word, distances, budget);
            rests.retain(|rest| (room.low..=room.high).contains(rest));
            // Once a likely weight stands out, it is quicker to try that than to go on bit by bit.
            if let [rest] = rests[..]
                && 4 * (room.high - room.low) < (before - rest).abs()
                && self.is_digit(flip, rest, budget)
            {
                room = Interval::point(rest);
            }
        }
        // An equality, or a gap in the sums, may leave several weights open.
        let guesses = if room.low < room.high { rests } else { vec![room.low] };
        let open = guesses.into_iter().filter(|guess| (room.low..=room.high).contains(guess));
        let mut fitting = open.filter(|&guess| self.is_digit(flip, guess, budget));
        let weight = fitting.next().filter(|_| fitting.next().is_none());
        (!budget.is_spent()).then_some(())?;
        self.weights.insert(flip.name, weight);
        weight
    }

    /// Whether a flip is that of a digit of this weight.
    pub fn is_digit(&mut self, flip: &Flip, weight: i128, budget: Budget) -> bool {
        if let Some(&is_digit) = self.digits.get(&(flip.name, weight)) {
            return is_digit;
        }
        let is_digit = !budget.is_spent() && self.samples.confirm(flip, weight, budget);
        if !budget.is_spent() {
            self.digits.insert((flip.name, weight), is_digit);
        }
        is_digit
    }
}

/// What can be left of a weight once a block has taken a run of its bits.
fn rests(weight: i128) -> Vec<i128> {
    let bits = Vec::from_iter((0..127).map(|bit| weight.abs() & 1 << bit).filter(|&bit| bit != 0));
    let runs = (1..=bits.len()).flat_map(|length| bits.windows(length));
    runs.map(|run| weight - weight.signum() * run.iter().sum::<i128>()).collect()
}
