//! Comparing the tables of two sides.

use super::table::Table;
use crate::interval::Interval;
use sls_network::Signal;

/// For each output after the first `given`, which are the same signals on both sides, a sum at which
/// its values may differ, if there is one.
pub fn clashes(
    sides: [(&Table, &[Signal]); 2],
    given: usize,
    modulus: Option<i128>,
) -> Vec<Option<i128>> {
    let value = |side: usize, row, output: usize| sides[side].0.value(sides[side].1[output], row);
    let mut rows = Vec::new();
    for (side, (table, _)) in sides.into_iter().enumerate() {
        for (row, &sums) in table.sums.iter().enumerate() {
            let case = (0..given)
                .fold(0u64, |case, output| case << 1 | u64::from(value(side, row, output)));
            // A tidy interval starts below the modulus, so this covers any part that wraps around.
            let wrapped = modulus.map(|modulus| sums.plus(Interval::point(-modulus)));
            rows.extend(wrapped.into_iter().chain([sums]).map(|sums| (case, sums, side, row)));
        }
    }
    rows.sort_unstable_by_key(|&(case, sums, ..)| (case, sums.low));
    let clash = |output| {
        rows.chunk_by(|a, b| a.0 == b.0).find_map(|rows| {
            // The greatest sum so far, by side and by value.
            let mut reach = [[i128::MIN; 2]; 2];
            rows.iter().find_map(|&(_, sums, side, row)| {
                let value = usize::from(value(side, row, output));
                reach[side][value] = reach[side][value].max(sums.high);
                (reach[1 - side][1 - value] >= sums.low).then_some(sums.low)
            })
        })
    };
    (given..sides[0].1.len()).map(clash).collect()
}

/// A sum at which one table leaves an output open, if there is one.
pub fn flaw(side: (&Table, &[Signal]), given: usize, modulus: Option<i128>) -> Option<i128> {
    clashes([side; 2], given, modulus).into_iter().flatten().next()
}
