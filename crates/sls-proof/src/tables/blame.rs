//! Learning which splits to leave out of the next walk. Nothing here needs to be right.
//!
//! A walk leaves a trail of its tables. A row of the last table that should not be there is traced back
//! along it, with a random choice wherever several rows could have led to it. At a lossy split, a trace
//! may need values that did not occur together. Harmless splits are misused like that now and then, and
//! those to blame by every trace.

use super::{
    split::{hashes, token},
    table::{Table, bit},
    trail::{Event, HAND, Trail},
};
use crate::{budget::Budget, interval::Interval};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// The traces from one row. Each has a bit in a word.
const TRACES: usize = 32;
/// A split is blamed unless another is misused by more than so many traces more.
const LEEWAY: usize = 4;
/// If no split is misused by nearly all traces, many harmless ones come close. Then only so many are blamed.
const MOST_GUESSED: usize = 2;

/// Where the traces are, as they go back.
pub struct Tracer<'t> {
    modulus: Option<i128>,
    constants: &'t [Option<bool>],
    values: Vec<u32>,
    /// The part of the sum in the table at each place.
    sums: FxHashMap<usize, [i128; TRACES]>,
    random: Rng,
    budget: Budget<'t>,
}

impl<'t> Tracer<'t> {
    pub fn new(modulus: Option<i128>, constants: &'t [Option<bool>], budget: Budget<'t>) -> Self {
        let (values, sums) = Default::default();
        Self { modulus, constants, values, sums, random: Rng::with_seed(1), budget }
    }

    /// The nodes of the tables whose splits let two unlike rows of the `last` table both hold `sum`.
    pub fn blame(mut self, trail: &Trail, last: &Table, sum: i128) -> Vec<usize> {
        let Some(events) = trail.events() else { return Vec::new() };
        let (hashes, modulus) = (hashes(last), self.modulus);
        let holds = |row: usize, sum| place_in(last.sums[row], sum, modulus).0 == 0;
        let rows = Vec::from_iter((0..last.len()).filter(|&row| holds(row, sum)).take(8));
        // Where two rows overlap, an end of one of them is too far out. If one lies inside the other,
        // it may be right, and then its fellows or the middle of the other are not.
        let fellows = (0..last.len()).filter(|row| {
            !rows.contains(row) && rows.iter().any(|&own| hashes[own] == hashes[*row])
        });
        let ends = rows
            .iter()
            .copied()
            .chain(fellows.take(2))
            .flat_map(|row| [(row, last.sums[row].low), (row, last.sums[row].high)]);
        let middles =
            rows.iter().filter(|&&row| last.sums[row].low < sum && sum < last.sums[row].high);
        let mut suspects = Vec::from_iter(ends.filter(|&(row, end)| {
            rows.iter().any(|&other| hashes[other] != hashes[row] && holds(other, end))
        }));
        suspects.dedup();
        let suspects = suspects.into_iter().chain(middles.map(|&row| (row, sum)));
        let mut misused = Vec::new();
        for (row, end) in suspects.take(4) {
            self.budget.charge(10 * trail.rows + 20 * TRACES * events.len());
            self.start(last, row, end);
            misused.extend(events.iter().rev().filter_map(|event| self.undo(event)));
        }
        misused.sort_by_key(|split| Reverse(split.0));
        let most = misused.first().map_or(0, |split| split.0);
        let blamed = misused.iter().take_while(|split| split.0 > 0 && split.0 + LEEWAY >= most);
        let blamed = blamed.take(if most + LEEWAY < TRACES { MOST_GUESSED } else { usize::MAX });
        blamed.flat_map(|split| split.1.columns.keys().copied()).collect()
    }

    fn start(&mut self, last: &Table, row: usize, sum: i128) {
        let word = |&value: &Option<bool>| u32::MAX * u32::from(value == Some(true));
        self.values = self.constants.iter().map(word).collect();
        (0..TRACES).for_each(|trace| self.enter(trace, HAND, last, row, sum));
    }

    fn enter(&mut self, trace: usize, place: usize, table: &Table, row: usize, sum: i128) {
        for (&node, column) in &table.columns {
            self.values[node] &= !(1 << trace);
            self.values[node] |= u32::from(bit(column, row)) << trace;
        }
        self.sums_at(place)[trace] = sum;
    }

    fn sums_at(&mut self, place: usize) -> &mut [i128; TRACES] {
        self.sums.entry(place).or_insert([0; TRACES])
    }

    /// Goes back over an event. For a lossy split, it gives how many traces misuse it, and its table.
    fn undo<'e>(&mut self, event: &'e Event) -> Option<(usize, &'e Table)> {
        match event {
            Event::Put(place) => {
                let sums = self.sums.remove(place)?;
                self.sums.insert(HAND, sums);
                None
            }
            &Event::Split { node, weight, ref table } => {
                let added = |word: u32, trace: usize| weight * i128::from(word >> trace & 1);
                let word = self.values[node];
                (0..TRACES).for_each(|trace| self.sums_at(HAND)[trace] += added(word, trace));
                let (table, mut count) = (table.as_ref()?, 0);
                for (trace, found) in self.find(table).into_iter().enumerate() {
                    if found.is_none_or(|found| found.miss > 0) {
                        count += 1;
                        self.values[node] ^= 1 << trace;
                        self.sums_at(HAND)[trace] += added(!word, trace) - added(word, trace);
                    }
                }
                Some((count, table))
            }
            Event::Merge { parts, table } => {
                for (trace, found) in self.find(table).into_iter().enumerate() {
                    let Some(found) = found else { continue };
                    self.undo_product(trace, parts, found);
                }
                None
            }
        }
    }

    fn undo_product(&mut self, trace: usize, parts: &[(usize, Table)], found: Found) {
        let Found { mut row, mut above, .. } = found;
        let rows = Vec::from_iter(parts.iter().rev().map(|(_, part)| {
            let own = row % part.len();
            row /= part.len();
            (own, part.sums[own].high - part.sums[own].low)
        }));
        let mut room: i128 = rows.iter().map(|row| row.1).sum();
        for ((place, part), (row, width)) in parts.iter().rev().zip(rows) {
            room -= width;
            let own = self.random.i128((above - room).clamp(0, width)..=above.clamp(0, width));
            above -= own;
            self.enter(trace, *place, part, row, part.sums[row].low + own);
        }
    }

    /// For each trace, a random row of the table in hand with its values, of those nearest to its sum.
    fn find(&mut self, table: &Table) -> [Option<Found>; TRACES] {
        let (sums, mut wanted) = (*self.sums_at(HAND), FxHashMap::<u64, Vec<usize>>::default());
        for trace in 0..TRACES {
            let ones = table.columns.keys().filter(|&&node| self.values[node] >> trace & 1 == 1);
            wanted.entry(ones.fold(0, |hash, &node| hash ^ token(node))).or_default().push(trace);
        }
        let mut best = [None; TRACES];
        for (row, hash) in hashes(table).iter().enumerate() {
            for &trace in
                wanted.get(hash).filter(|_| !table.sums[row].is_empty()).into_iter().flatten()
            {
                let (miss, above) = place_in(table.sums[row], sums[trace], self.modulus);
                let found = Found { miss, lot: self.random.u32(..), row, above };
                best[trace] = Some(best[trace].map_or(found, |best: Found| best.min(found)));
            }
        }
        best
    }
}

/// A row, how far its sums are from one that is wanted, and how far the nearest is above their least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Found {
    miss: i128,
    lot: u32,
    row: usize,
    above: i128,
}

fn place_in(sums: Interval, sum: i128, modulus: Option<i128>) -> (i128, i128) {
    let offset = modulus.map_or(sum - sums.low, |modulus| (sum - sums.low) & (modulus - 1));
    let above = offset.clamp(0, sums.high - sums.low);
    ((offset - above).abs(), above)
}
