//! What is known of the outputs at each sum.

use crate::{
    interval::{Interval, LARGEST, reduce},
    tables::table::Table,
};
use rustc_hash::FxHashMap;
use sls_network::Signal;
use std::collections::BTreeMap;

/// The most rows of a table that is taken for the truth.
const MOST_ROWS: usize = 1 << 18;

/// A number that stands for the values of the outputs.
pub fn hash(values: impl Iterator<Item = bool>) -> u64 {
    values.fold(0, |hash, value| hash.wrapping_mul(3).wrapping_add(u64::from(value)))
}

pub struct Truth {
    modulus: Option<i128>,
    /// The [`hash`] at some sums. It is taken to hold between two neighbours that agree.
    known: BTreeMap<i128, u64>,
    /// The neighbours that do not agree.
    changes: Vec<[i128; 2]>,
    /// The sums at which each hash can occur.
    spans: FxHashMap<u64, Interval>,
    /// Whether the other side has told all, so that nothing is left to learn.
    pub is_told: bool,
    /// The values of the first outputs, which are given signals, for which it holds.
    pub given: Vec<bool>,
}

impl Truth {
    pub fn unknown(modulus: Option<i128>) -> Self {
        let (known, changes, spans) = Default::default();
        Self { modulus, known, changes, spans, is_told: false, given: Vec::new() }
    }

    /// What a table says that leaves no output open. Its first signals are `given`, and get the values
    /// at which the others tell most about the sum.
    pub fn told(table: &Table, signals: &[Signal], given: usize, modulus: Option<i128>) -> Self {
        let mut truth = Self::unknown(modulus);
        if table.len() > MOST_ROWS {
            return truth;
        }
        let values = |row: usize| signals.iter().map(move |&signal| table.value(signal, row));
        let mut cases = BTreeMap::<Vec<bool>, Vec<usize>>::new();
        (0..table.len())
            .for_each(|row| cases.entry(values(row).take(given).collect()).or_default().push(row));
        if let Some((case, rows)) = cases.into_iter().max_by_key(|case| case.1.len()) {
            let ends = |row: usize| {
                [table.sums[row].low, table.sums[row].high].map(|sum| (sum, hash(values(row))))
            };
            truth.learn(rows.into_iter().flat_map(ends));
            (truth.is_told, truth.given) = (true, case);
        }
        truth
    }

    /// Whether the outputs come back to a value that they had at lower sums.
    pub fn has_island(&self) -> bool {
        self.changes.len() >= self.spans.len().max(1)
    }

    /// How many sums are known.
    pub fn len(&self) -> usize {
        self.known.len()
    }

    /// Notes the hashes at some sums. Of a long run of equal ones, only the ends are kept.
    pub fn learn(&mut self, seen: impl Iterator<Item = (i128, u64)>) {
        self.known.extend(seen.map(|(sum, hash)| (reduce(sum, self.modulus), hash)));
        let known = Vec::from_iter(self.known.iter().map(|(&sum, &hash)| (sum, hash)));
        let changes = known.windows(2).filter(|two| two[0].1 != two[1].1);
        self.changes = changes.map(|two| [two[0].0, two[1].0]).collect();
        self.spans.clear();
        for (at, &(sum, hash)) in known.iter().enumerate() {
            let low = at.checked_sub(1).map_or(-LARGEST, |before| known[before].0 + 1);
            let high = known.get(at + 1).map_or(LARGEST, |after| after.0 - 1);
            self.spans.entry(hash).or_insert(Interval { low, high }).high = high;
            let is_inner = low > -LARGEST
                && high < LARGEST
                && self.changes.as_flattened().binary_search(&sum).is_err();
            if is_inner && known.len() > 1024 {
                self.known.remove(&sum);
            }
        }
    }

    /// The way from a sum to the nearest change of the outputs: to its lower side, or to its upper.
    pub fn gap(&self, sum: i128, is_upper: bool) -> i128 {
        let sum = reduce(sum, self.modulus);
        let at = self.changes.partition_point(|change| change[1] < sum);
        let near = self.changes[at.saturating_sub(1)..].iter().take(2);
        near.map(|change| change[usize::from(is_upper)] - sum)
            .min_by_key(|gap| gap.abs())
            .unwrap_or(0)
    }

    /// Whether the outputs may have this hash at a sum.
    pub fn allows(&self, sum: i128, hash: u64) -> bool {
        let sum = reduce(sum, self.modulus);
        match (self.known.range(..=sum).next_back(), self.known.range(sum..).next()) {
            (Some(below), Some(above)) => below.1 != above.1 || *below.1 == hash,
            _ => true,
        }
    }

    /// The changes of `sum` after which the outputs can have this hash.
    pub fn ways(&self, sum: i128, hash: u64) -> Interval {
        let all = Interval { low: -LARGEST, high: LARGEST };
        match self.spans.get(&hash) {
            Some(span) if self.modulus.is_none() => span.plus(Interval::point(-sum)),
            Some(span) if span.low == span.high => {
                Interval::point(reduce(span.low - sum, self.modulus))
            }
            _ => all,
        }
    }
}
