//! Finds thresholds, counters and other symmetric functions by what gates compute, as
//! `docs/recovery.md` explains.
//!
//! [`wide`] guesses functions of a weighted sum by simulation, and [`small`] matches adders by truth
//! table. A gate is replaced only by a signal that is proved equal to it, and only to save gates.

mod edit;
mod fit;
mod guess;
pub mod masks;
mod patches;
mod probes;
mod region;
mod small;
mod solve;
mod tables;
mod weigh;
mod wide;

use edit::Edit;
use sls_cert::{Certified, Checking};
use sls_synth::{Options, Prices};
use solve::Solver;
use wide::Floor;

/// Each pass of [`wide`] finds one more layer of neurons.
const MOST_LAYERS: usize = 16;

/// A pass reads, prices and checks the whole network. So it is repeated only if it has changed one node in so many.
const LEAST_SHARE: usize = 1000;

/// An equal network, with the same inputs and no dead gates, that is no worse under `options` once
/// it is decomposed. With `keeps_masks`, an enable or a reset still hides an `x` from a simulator.
///
/// Wide sums rest on a search, which gives no steps. So a proof that is recorded goes without them.
pub fn recover(network: &Certified, options: Options, keeps_masks: bool) -> Certified {
    let (mut prices, mut solver) = (Prices::new(options), Solver::new());
    let (mut best, mut score) = (network.pruned(), None);
    let layers = if network.checking() == Checking::Recorded { 0 } else { MOST_LAYERS };
    // Runs one pass, and returns how many wide gates it adds, unless it gains too little to be repeated.
    let mut pass = |improve: &mut dyn FnMut(&mut Edit)| {
        let mut edit = Edit::new(&best, &mut prices);
        improve(&mut edit);
        let added = edit.wide_gates_added();
        let patches = edit.finish()?;
        let new = patches.network();
        // Prices leave out what gates gain from their neighbours, and when operands settle.
        let old_score = *score.get_or_insert_with(|| prices.score(&best));
        let new_score = prices.score(&new);
        let is_safe = || !keeps_masks || masks::are_kept(&best, &new, options);
        if !(prices.is_no_worse(new_score, old_score) && is_safe()) {
            return None;
        }
        let (before, after) = (best.node_count(), new.node_count());
        (best, score) = (best.rewritten(new, |checker| patches.prove(checker)), Some(new_score));
        (before.abs_diff(after) >= before / LEAST_SHARE).then_some(added)
    };
    for mut floor in [Floor::Inputs, Floor::Adders] {
        if floor == Floor::Adders && pass(&mut small::improve).is_some() {
            pass(&mut small::improve);
        }
        for _ in 0..layers {
            if pass(&mut |edit| wide::improve(edit, floor, &mut solver)).unwrap_or(0) == 0 {
                break;
            }
            floor = Floor::Sums;
        }
    }
    best
}
