//! Partial counts that serve several sums.
//!
//! Signals whose weights across a group of sums agree, up to a sign and a power of two, form a
//! class. A class is counted once, and its digits take the place of its signals in every sum of the
//! group. Then each half of the group does the same. Two sums of n signals with random signs have
//! two classes, and four sums have eight, so the counts are long where they serve a few sums.

use super::columns::{Columns, Terms};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};

/// The sums that a signal is in, each with its signed weight there.
type Pattern = Vec<(usize, i128)>;

/// Rewrites `sums`, which hold each node once, over shared counters that it adds to `network`.
/// `least` gives the operands of the smallest counter that pays for this many sums.
pub fn share(network: &mut Network, sums: &mut [Terms], least: &impl Fn(usize) -> usize) {
    if sums.len() < 2 {
        return;
    }
    let mut places = Vec::new();
    for (sum, terms) in sums.iter_mut().enumerate() {
        let signed = |(signal, weight): (Signal, i128)| {
            (signal.node(), sum, if signal.is_inverted() { -weight } else { weight })
        };
        places.extend(terms.drain(..).map(signed));
    }
    places.sort_unstable();

    let mut numbers = FxHashMap::<Pattern, usize>::default();
    let mut classes: Vec<(Pattern, Columns)> = Vec::new();
    for places in places.chunk_by(|a, b| a.0 == b.0) {
        let (node, _, first) = places[0];
        let column = places.iter().fold(0, |bits, place| bits | place.2).trailing_zeros();
        let pattern = places.iter().map(|place| (place.1, (place.2 * first.signum()) >> column));
        let number = *numbers.entry(pattern.collect()).or_insert_with_key(|pattern| {
            classes.push((pattern.clone(), Columns::default()));
            classes.len() - 1
        });
        classes[number].1.push(column as usize, Signal::of(node) ^ (first < 0));
    }
    for (pattern, mut columns) in classes {
        if pattern.len() > 1 {
            columns.compress(network, least(pattern.len()));
        }
        for (signal, column) in columns.digits() {
            for &(sum, weight) in &pattern {
                sums[sum].push((signal ^ (weight < 0), weight.abs() << column));
            }
        }
    }
    let (first, second) = sums.split_at_mut(sums.len() / 2);
    share(network, first, least);
    share(network, second, least);
}
