//! Learning which splits to leave out of the next walk. Nothing here needs to be right.
//!
//! A split that forgets a correlation does no harm while its two halves stay apart. So where a sum
//! gets more blurred than simulation shows, the latest splits whose halves have met are to blame.

use super::{piece::Piece, split, table::Table};
use crate::{budget::Budget, search};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Signal, Simulation};

/// A table remembers so many splits.
const MOST_SPLITS: usize = 64;
const WORDS: usize = 8;
const BOTH_HALVES: u8 = 0b11;

/// What a table has come from.
#[derive(Default)]
struct Past {
    /// The latest splits first, each with a bit for each half that has gone into the table.
    splits: Vec<(usize, u8)>,
    /// Its [`split::blur`], and how much of that simulation has shown.
    blur: i128,
    shown: f32,
    /// Its part of the sum under each simulated vector, apart from the weight of its place.
    sums: Vec<f32>,
    weight: i128,
}

pub struct Blame<'b> {
    /// The nodes that were in a table whose split was blamed.
    pub spared: FxHashSet<usize>,
    /// How many splits are blamed for each blur.
    count: usize,
    /// For each split, the nodes of its table.
    splits: Vec<Vec<usize>>,
    /// The past of the table at each place, and of the one in hand.
    pasts: Vec<Past>,
    hand: Past,
    simulations: Vec<Simulation>,
    budget: Budget<'b>,
}

impl<'b> Blame<'b> {
    pub fn new(piece: &Piece, spared: FxHashSet<usize>, count: usize, budget: Budget<'b>) -> Self {
        let mut random = Rng::with_seed(1);
        let simulate = |word: usize| {
            let input =
                |_| if word.is_multiple_of(2) { random.u64(..) } else { search::ramp(&mut random) };
            piece.network.simulate(&Vec::from_iter((0..piece.network.input_count()).map(input)))
        };
        budget.charge(WORDS * piece.network.wire_count());
        let pasts =
            piece.weights.iter().map(|&weight| Past { weight, ..Past::default() }).collect();
        let simulations = (0..WORDS).map(simulate).collect();
        Self {
            spared,
            count,
            splits: Vec::new(),
            pasts,
            hand: Past::default(),
            simulations,
            budget,
        }
    }

    /// Notes that the table at a place joins the one in hand.
    pub fn take(&mut self, place: usize) {
        let other = std::mem::take(&mut self.pasts[place]);
        self.weigh(place, other.weight);
        let hand = &mut self.hand;
        (hand.blur, hand.shown) = (hand.blur + other.blur, hand.shown + other.shown);
        hand.sums.iter_mut().zip(other.sums).for_each(|(sum, other)| *sum += other);
        hand.splits.extend(other.splits);
        hand.splits.sort_unstable_by(|a, b| b.cmp(a));
        hand.splits.dedup_by(|later, kept| {
            kept.1 |= if later.0 == kept.0 { later.1 } else { 0 };
            later.0 == kept.0
        });
        hand.splits.truncate(MOST_SPLITS);
    }

    /// Notes where the table in hand goes.
    pub fn put(&mut self, place: Option<usize>) {
        let past = std::mem::take(&mut self.hand);
        if let Some(place) = place {
            self.pasts[place] = past;
        }
    }

    pub fn weigh(&mut self, node: usize, weight: i128) {
        self.budget.charge(16 * WORDS);
        self.hand.sums.resize(64 * WORDS, 0.0);
        for (sums, simulation) in self.hand.sums.chunks_mut(64).zip(&self.simulations) {
            let (word, weight) = (simulation.value(Signal::of(node)), weight as f32);
            for (sum, lane) in sums.iter_mut().zip(0..) {
                *sum += weight * f32::from((word >> lane & 1) as u8);
            }
        }
    }

    /// Notes that a node is about to leave the table in hand.
    pub fn split(&mut self, table: &Table, node: usize, weight: i128, is_exact: bool) {
        self.weigh(node, -weight);
        let mut splits = self.hand.splits.clone();
        if !is_exact {
            self.hand.splits.insert(0, (self.splits.len(), 0b01));
            splits.insert(0, (self.splits.len(), 0b10));
            self.splits.push(table.columns.keys().copied().collect());
        }
        self.pasts[node] = Past { splits, weight, ..Past::default() };
    }

    /// Looks at the tidy table in hand after a step.
    pub fn review(&mut self, table: &Table) {
        self.budget.charge(table.len() * table.columns.len() / 4);
        let blur = split::blur(table);
        if blur > self.hand.blur {
            let shown = self.shown_blur(table);
            if 2.0 * (shown - self.hand.shown) < (blur - self.hand.blur) as f32 {
                let met = self.hand.splits.iter().filter(|split| split.1 == BOTH_HALVES);
                self.spared.extend(met.take(self.count).flat_map(|split| &self.splits[split.0]));
            }
            self.hand.shown = shown;
        }
        self.hand.blur = blur;
    }

    /// Blames the latest splits, for a blur that is too slight to show among the others.
    pub fn spare_latest(&mut self) {
        self.spared.extend(self.splits.iter().rev().take(2 * self.count).flatten());
    }

    fn shown_blur(&self, table: &Table) -> f32 {
        self.budget.charge(self.hand.sums.len() * (2 + table.columns.len() / 4));
        let mut ranges = FxHashMap::default();
        for (lane, &sum) in self.hand.sums.iter().enumerate() {
            let value =
                |&node| self.simulations[lane / 64].value(Signal::of(node)) >> (lane % 64) & 1;
            let key =
                table.columns.keys().map(value).fold(0, |key: u64, bit| key.rotate_left(1) ^ bit);
            let (low, high) = ranges.entry(key).or_insert((sum, sum));
            (*low, *high) = (low.min(sum), high.max(sum));
        }
        ranges.values().map(|(low, high)| high - low).fold(0.0, f32::max)
    }
}
