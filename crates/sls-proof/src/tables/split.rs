//! Choosing a node to split off a table. Nothing here needs to be right.

use super::table::{Table, bit};
use crate::interval::{Interval, LARGEST, reduce};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// The rows of a tidy table that have the same values.
struct Group {
    hash: u64,
    row: usize,
    low: i128,
    width: i128,
    /// A hash of their intervals, as seen from `low`.
    shape: u64,
}

pub fn token(node: usize) -> u64 {
    fastrand::Rng::with_seed(node as u64).u64(..)
}

/// The nodes whose flip always shifts the sum by one weight, with that weight. Unless `is_lossy`, it
/// is one node that can be flipped in every row, so that splitting forgets nothing. Else those that
/// forget least come first.
pub fn candidates(table: &Table, modulus: Option<i128>, is_lossy: bool) -> Vec<(usize, i128)> {
    let ones = |column: &[u64]| table.ones(column.iter().copied());
    let columns = table.columns.iter();
    let columns: Vec<_> =
        columns.filter(|column| is_lossy || 2 * ones(column.1) == table.len()).collect();
    if columns.is_empty() {
        return Vec::new();
    }
    let groups = groups(table);
    let by_hash: FxHashMap<_, _> = groups.iter().map(|group| (group.hash, group)).collect();
    let widest = groups.iter().map(|group| group.width).max().unwrap_or(0);
    let pairs = |(&node, column): (&usize, &Vec<u64>)| {
        let (mut first, mut even, mut count, token) = (None, None, 0, token(node));
        // The weights that make no interval wider than the widest there is.
        let mut room = Interval { low: -LARGEST, high: LARGEST };
        for group in groups.iter().filter(|group| !bit(column, group.row)) {
            let Some(partner) = by_hash.get(&(group.hash ^ token)) else {
                is_lossy.then_some(())?;
                continue;
            };
            let first = *first.get_or_insert(reduce(partner.low - group.low, modulus));
            let shift = first + reduce(partner.low - group.low - first, modulus);
            let is_even = partner.shape == group.shape;
            even = even.or(is_even.then_some(shift));
            let (low, high) = (shift + partner.width - widest, shift - group.width + widest);
            room = room.meet(Interval { low, high });
            (!room.is_empty() && (is_lossy || is_even && shift == first)).then_some(())?;
            count += 1 + usize::from(is_even);
        }
        Some((count, node, even?.clamp(room.low, room.high)))
    };
    // Weights come from differences of sums, so this bounds how fast those can grow.
    let fitting = columns.into_iter().filter_map(pairs).filter(|split| split.2.abs() < 1 << 104);
    // A node without weight is in the table only for what it has to do with the others.
    let fitting = fitting.filter(|split| !is_lossy || split.2 != 0);
    let mut fitting = Vec::from_iter(fitting.take(if is_lossy { usize::MAX } else { 1 }));
    fitting.sort_unstable();
    fitting.into_iter().rev().map(|(_, node, weight)| (node, weight)).collect()
}

/// How far apart the sums of rows with the same values are in a tidy table, at most.
pub fn blur(table: &Table) -> i128 {
    groups(table).iter().map(|group| group.width).max().unwrap_or(0)
}

/// For each row, the [`token`]s of its true nodes, joined by XOR.
pub fn hashes(table: &Table) -> Vec<u64> {
    let mut hashes = vec![0; table.len()];
    for (&node, column) in &table.columns {
        let token = token(node);
        for (row, hash) in hashes.iter_mut().enumerate() {
            *hash ^= token * u64::from(bit(column, row));
        }
    }
    hashes
}

fn groups(table: &Table) -> Vec<Group> {
    let mut end = 0;
    let group = |same: &[u64]| {
        let (row, low) = (end, table.sums[end].low);
        end += same.len();
        let shape = table.sums[row..end].iter().fold(0, |shape, sums| {
            FxBuildHasher.hash_one((shape, sums.low - low, sums.high - low))
        });
        Group { hash: same[0], row, low, width: table.sums[end - 1].high - low, shape }
    };
    hashes(table).chunk_by(|a, b| a == b).map(group).collect()
}
