//! Simulating a piece in which the gates that are yet to come see the complement of a node.
//!
//! Few or heavy weights leave gaps between the sums that inputs can give. *Knobs* close them. They are
//! late digits whose weights are powers of two, so flipping some of them too moves the sum at will.

use super::{Piece, truth};
use crate::{budget::Budget, window::polarised};
use rustc_hash::FxBuildHasher;
use std::{hash::BuildHasher, sync::Arc};

/// A node, and what its being true adds to the sum.
pub type Digit = (usize, i128);

pub struct Flip<'f> {
    pub node: usize,
    /// The gates that keep their values, apart from those that are to be `undone`.
    is_done: &'f [bool],
    undone: &'f [usize],
    /// The same for flips that reach the same gates.
    pub name: u64,
}

impl<'f> Flip<'f> {
    pub fn new(piece: &Piece, node: usize, is_done: &'f [bool], undone: &'f [usize]) -> Self {
        let mut flip = Self { node, is_done, undone, name: 0 };
        let sources = [&node].into_iter().chain(undone);
        let readers = sources.flat_map(|&node| &piece.readers[node]);
        let readers = Vec::from_iter(readers.filter(|&&gate| flip.reaches(gate)));
        flip.name = FxBuildHasher.hash_one((node, readers));
        flip
    }

    /// The flip that all readers of a node see. That of node 0 changes nothing.
    pub fn whole(node: usize) -> Self {
        Self { node, is_done: &[], undone: &[], name: 0 }
    }

    fn reaches(&self, gate: usize) -> bool {
        self.is_done.get(gate) != Some(&true) || self.undone.contains(&gate)
    }
}

/// Each node under 64 vectors, and the sum under each.
pub struct Sample {
    pub values: Vec<u64>,
    pub sums: [i128; 64],
    /// For each knob, the vectors under which it has been turned. Empty if none has.
    pub turned: Vec<u64>,
}

/// What a flip did under each vector of a sample.
pub struct Trials {
    /// The sums without the flip of its node, but with those of the knobs.
    pub sums: [i128; 64],
    /// The vectors under which the node was true.
    pub cleared: u64,
    pub outputs: [u64; 64],
    pub turned: Vec<u64>,
}

pub struct Flipper {
    piece: Arc<Piece>,
    /// From the lightest up.
    knobs: Vec<Digit>,
    /// The nodes in an order that has the lighter knobs first, and the place of each in that.
    order: Vec<usize>,
    places: Vec<usize>,
}

impl Flipper {
    pub fn new(piece: Arc<Piece>) -> Self {
        let order = Vec::from_iter(0..piece.network.node_count());
        Self { piece, knobs: Vec::new(), places: order.clone(), order }
    }

    pub fn knobs(&self) -> &[Digit] {
        &self.knobs
    }

    pub fn change_knobs(&mut self, change: impl FnOnce(&mut Vec<Digit>), budget: Budget) {
        change(&mut self.knobs);
        budget.charge(4 * self.order.len());
        // For each node, the first knob that depends on it.
        let mut stages = vec![self.knobs.len(); self.order.len()];
        self.knobs.iter().enumerate().for_each(|(stage, knob)| stages[knob.0] = stage);
        for gate in (0..stages.len()).rev() {
            for node in self.piece.network.operands(gate).iter().map(|operand| operand.node()) {
                stages[node] = stages[node].min(stages[gate]);
            }
        }
        self.order.sort_by_key(|&node| (stages[node], node));
        self.order.iter().enumerate().for_each(|(place, &node)| self.places[node] = place);
    }

    /// Turns the knobs of a sample for good, so that its sums come near `targets`.
    pub fn tune(&mut self, sample: &mut Sample, targets: &[i128; 64], budget: Budget) {
        let trials = self.spread(sample, &Flip::whole(0), targets, &mut Vec::new(), budget);
        (sample.sums, sample.turned) = (trials.sums, trials.turned);
    }

    /// Tries a flip, while the knobs that it reaches take the sums without it near `targets`.
    pub fn run(
        &mut self,
        sample: &mut Sample,
        flip: &Flip,
        targets: &[i128; 64],
        budget: Budget,
    ) -> Trials {
        let mut changed = Vec::new();
        let trials = self.spread(sample, flip, targets, &mut changed, budget);
        changed.into_iter().rev().for_each(|(node, word)| sample.values[node] = word);
        trials
    }

    /// The same, but the values stay as they become. `changed` gains the words that they had.
    fn spread(
        &mut self,
        sample: &mut Sample,
        flip: &Flip,
        targets: &[i128; 64],
        changed: &mut Vec<(usize, u64)>,
        budget: Budget,
    ) -> Trials {
        let (piece, values, mut sums) = (&self.piece, &mut sample.values, sample.sums);
        // A bit for each place whose gate is to be evaluated.
        let mut pending = vec![0u64; self.order.len().div_ceil(64)];
        let mark = |pending: &mut [u64], gates: &[usize]| {
            for &gate in gates.iter().filter(|&&gate| flip.reaches(gate)) {
                pending[self.places[gate] / 64] |= 1 << (self.places[gate] % 64);
            }
        };
        budget.charge(300 + pending.len() / 4 + 40 * self.knobs.len());
        for (at, &knob) in self.knobs.iter().enumerate().filter(|knob| flip.reaches(knob.1.0)) {
            mark(&mut pending, &[knob.0]);
            shift(&mut sums, knob.1, values[knob.0], sample.turned.get(at).copied().unwrap_or(0));
        }
        if flip.node > 0 {
            changed.push((flip.node, values[flip.node]));
            values[flip.node] = !values[flip.node];
            mark(&mut pending, &piece.readers[flip.node]);
        }

        let (mut turned, mut knobs) = (vec![0; self.knobs.len()], (0..self.knobs.len()).peekable());
        for at in 0..pending.len() {
            while pending[at] != 0 {
                let place = 64 * at + pending[at].trailing_zeros() as usize;
                pending[at] &= pending[at] - 1;
                budget.charge(3);
                let gate = self.order[place];
                let mut word = piece
                    .network
                    .simulate_gate(gate, |signal| polarised(values[signal.node()], signal));
                while knobs.next_if(|&knob| self.places[self.knobs[knob].0] < place).is_some() {}
                if gate == flip.node {
                    word = !word;
                } else if let Some(knob) = knobs.next_if(|&knob| self.knobs[knob].0 == gate) {
                    turned[knob] = self.lanes_to_turn(knob, word, &sums, targets);
                    shift(&mut sums, self.knobs[knob].1, word, turned[knob]);
                    word ^= turned[knob];
                }
                if word != values[gate] {
                    changed.push((gate, std::mem::replace(&mut values[gate], word)));
                    mark(&mut pending, &piece.readers[gate]);
                }
            }
        }
        Trials { sums, cleared: !values[flip.node], outputs: outputs(piece, values), turned }
    }

    /// The vectors under which the way to the target has a knob's bit. If the last knob of that weight
    /// moves a sum the wrong way, heavier ones make up for it.
    fn lanes_to_turn(
        &self,
        knob: usize,
        word: u64,
        sums: &[i128; 64],
        targets: &[i128; 64],
    ) -> u64 {
        let weight = self.knobs[knob].1;
        let (mut wanted, mut rising) = (0, 0);
        for (lane, way) in targets.iter().zip(sums).map(|(target, sum)| target - sum).enumerate() {
            wanted |= u64::from(way.abs() & weight.abs() != 0) << lane;
            rising |= u64::from(way > 0) << lane;
        }
        let is_last = self.knobs.get(knob + 1).is_none_or(|next| next.1.abs() != weight.abs());
        let helps = rising ^ if weight > 0 { word } else { !word };
        if is_last { wanted } else { wanted & helps }
    }
}

/// Moves the sums as flipping a digit does, in these `lanes` of its `word`.
fn shift(sums: &mut [i128; 64], weight: i128, word: u64, mut lanes: u64) {
    while lanes != 0 {
        let lane = lanes.trailing_zeros() as usize;
        sums[lane] += if word >> lane & 1 == 1 { -weight } else { weight };
        lanes &= lanes - 1;
    }
}

/// The [`truth::hash`] of the outputs under each vector.
pub fn outputs(piece: &Piece, values: &[u64]) -> [u64; 64] {
    let words = piece.outputs.iter().map(|&output| polarised(values[output.node()], output));
    std::array::from_fn(|lane| truth::hash(words.clone().map(|word| word >> lane & 1 == 1)))
}
