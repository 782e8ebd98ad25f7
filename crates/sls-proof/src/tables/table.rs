//! A table: the values that some nodes can have together, each with a part of a weighted sum.
//!
//! Under every input vector, each table has a row with the values of its nodes, and those rows hold
//! numbers that add up to the sum. Every operation here keeps that true, whatever its arguments. A
//! poor choice only leaves rows that cannot occur, or intervals that are too wide.

use crate::{
    interval::Interval,
    window::{polarised, variable},
};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
use std::collections::BTreeMap;

/// No table has more rows, and the numbers of rows fit the bits that [`Table::keys`] leaves them.
pub const MOST_ROWS: usize = 1 << 22;
/// Rows with the same values keep at most so many separate intervals.
const MOST_INTERVALS: usize = 32;

#[derive(Clone)]
pub struct Table {
    /// For each node, one bit for each row. The bits past the last row mean nothing.
    pub columns: BTreeMap<usize, Vec<u64>>,
    pub sums: Vec<Interval>,
}

pub fn bit(column: &[u64], row: usize) -> bool {
    column[row / 64] >> (row % 64) & 1 == 1
}

fn gather(column: &[u64], rows: &[u32]) -> Vec<u64> {
    let word = |rows: &[u32]| {
        rows.iter().rev().fold(0, |word, &row| word << 1 | u64::from(bit(column, row as usize)))
    };
    rows.chunks(64).map(word).collect()
}

impl Table {
    /// No nodes, and no part of the sum.
    pub fn empty() -> Self {
        Self { columns: BTreeMap::new(), sums: vec![Interval::point(0)] }
    }

    /// A node of which nothing is known, and that adds `weight` when it is true.
    pub fn free(node: usize, weight: i128) -> Self {
        let columns = BTreeMap::from([(node, vec![variable(0, 0)])]);
        Self { columns, sums: vec![Interval::point(0), Interval::point(weight)] }
    }

    pub fn len(&self) -> usize {
        self.sums.len()
    }

    pub fn range(&self) -> Interval {
        self.sums.iter().fold(Interval::EMPTY, |all, &sums| all.hull(sums))
    }

    /// Each row of this table with each row of another, which has other nodes.
    pub fn times(&self, other: &Self) -> Self {
        let pairs =
            (0..self.len() as u32).flat_map(|a| (0..other.len() as u32).map(move |b| (a, b)));
        let (ours, theirs): (Vec<_>, Vec<_>) = pairs.unzip();
        let columns = [(self, ours), (other, theirs)].into_iter().flat_map(|(table, rows)| {
            table.columns.iter().map(move |(&node, column)| (node, gather(column, &rows)))
        });
        let sums = self.sums.iter().flat_map(|&a| other.sums.iter().map(move |&b| a.plus(b)));
        Self { columns: columns.collect(), sums: sums.collect() }
    }

    /// Adds the column of a gate. Each operand has a column, or else is among the `constants`.
    pub fn evaluate(&mut self, network: &Network, gate: usize, constants: &[Option<bool>]) {
        let operands = network.operands(gate).iter();
        let columns: Vec<_> = operands
            .filter_map(|operand| Some((operand.node(), self.columns.get(&operand.node())?)))
            .collect();
        let value = |signal: Signal, word: usize| {
            let plain = match columns.iter().find(|column| column.0 == signal.node()) {
                Some((_, column)) => column[word],
                None => u64::MAX * u64::from(constants[signal.node()].expect("it has no column")),
            };
            polarised(plain, signal)
        };
        let words = 0..self.len().div_ceil(64);
        let column = words.map(|word| network.simulate_gate(gate, |signal| value(signal, word)));
        self.columns.insert(gate, column.collect());
    }

    /// The value of a node, if all rows agree on it.
    pub fn constant(&self, node: usize) -> Option<bool> {
        let column = &self.columns[&node];
        let first = (self.len() > 0).then(|| bit(column, 0))?;
        (1..self.len()).all(|row| bit(column, row) == first).then_some(first)
    }

    /// Adds `weight` to the rows in which a node is true.
    pub fn weigh(&mut self, node: usize, weight: i128) {
        let column = &self.columns[&node];
        for (_, sums) in self.sums.iter_mut().enumerate().filter(|row| bit(column, row.0)) {
            *sums = sums.plus(Interval::point(weight));
        }
    }

    /// Moves a node to a table of its own, with `weight` of the sum.
    pub fn split(&mut self, node: usize, weight: i128) -> Self {
        self.weigh(node, -weight);
        self.columns.remove(&node);
        Self::free(node, weight)
    }

    pub fn value(&self, signal: Signal, row: usize) -> bool {
        bit(&self.columns[&signal.node()], row) != signal.is_inverted()
    }

    /// The number of rows whose bits are set in the words of a column.
    pub fn ones(&self, words: impl Iterator<Item = u64>) -> usize {
        let ends = (1..).map(|word| 64_usize * word);
        words
            .zip(ends)
            .map(|(word, end)| (word << end.saturating_sub(self.len())).count_ones() as usize)
            .sum()
    }

    /// A number for each row, which is the same exactly where these nodes have the same values.
    pub fn keys(&self, nodes: &[usize]) -> Vec<u64> {
        let mut keys = vec![0; self.len()];
        for (index, node) in nodes.iter().enumerate() {
            if index % 40 == 0 && index > 0 {
                let mut ranks = FxHashMap::default();
                for key in &mut keys {
                    let next = ranks.len() as u64;
                    *key = *ranks.entry(*key).or_insert(next);
                }
            }
            for (keys, word) in keys.chunks_mut(64).zip(&self.columns[node]) {
                keys.iter_mut().zip(0..).for_each(|(key, row)| *key = *key << 1 | word >> row & 1);
            }
        }
        keys
    }

    /// Puts rows with the same values next to each other, by rising sum, and joins those that touch.
    /// With a modulus, a power of two, the sum is known only up to its multiples.
    pub fn tidy(&mut self, modulus: Option<i128>) {
        if let Some(modulus) = modulus {
            for sums in self.sums.iter_mut().filter(|sums| !sums.is_empty()) {
                let low = sums.low & (modulus - 1);
                *sums = Interval { low, high: low + (sums.high - sums.low).min(modulus - 1) };
            }
        }
        let keys = self.keys(&Vec::from_iter(self.columns.keys().copied()));
        let mut order: Vec<(u64, u32)> = keys.into_iter().zip(0..).collect();
        order.retain(|entry| !self.sums[entry.1 as usize].is_empty());
        order.sort_unstable_by_key(|entry| entry.0);
        let (mut rows, mut sums, mut group) = (Vec::new(), Vec::new(), Vec::new());
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            group.extend(same.iter().map(|entry| self.sums[entry.1 as usize]));
            group.sort_unstable_by_key(|sums| sums.low);
            close_gaps(&mut group, 1);
            if group.len() > MOST_INTERVALS {
                let mut gaps: Vec<_> =
                    group.windows(2).map(|two| two[1].low - two[0].high).collect();
                gaps.sort_unstable();
                close_gaps(&mut group, gaps[gaps.len() - MOST_INTERVALS]);
            }
            sums.append(&mut group);
            rows.resize(sums.len(), same[0].1);
        }
        self.columns.values_mut().for_each(|column| *column = gather(column, &rows));
        self.sums = sums;
    }
}

/// Joins the intervals, by rising start, that are at most `gap` apart.
pub fn close_gaps(intervals: &mut Vec<Interval>, gap: i128) {
    intervals.dedup_by(|later, kept| {
        let is_near = later.low - kept.high <= gap;
        *kept = if is_near { kept.hull(*later) } else { *kept };
        is_near
    });
}
