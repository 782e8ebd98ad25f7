//! The counting proof on a copy of the larger side that is equal to it, and easier to count.

use super::{TACTICS, match_sides, regroup::regroup, ripple::ripple, unfuse::unfuse};
use crate::{Circuit, budget::Budget, classes::Classes, miter::Miter, search};
use sls_network::{Network, Signal};

/// With gates that were decomposed twice put back together.
pub fn count_regrouped(miter: &Miter, classes: &mut Classes, budget: Budget) {
    count_rewritten(miter, classes, regroup, budget);
}

/// Without the shortcuts that sums for AQFP take.
pub fn count_slowed(miter: &Miter, classes: &mut Classes, budget: Budget) {
    count_rewritten(miter, classes, slowed, budget);
}

pub fn slowed(circuit: Circuit, budget: Budget) -> Option<(Network, Vec<Signal>)> {
    let unfused = unfuse(circuit, budget);
    let circuit =
        unfused.as_ref().map_or(circuit, |(network, outputs)| Circuit::new(network, outputs));
    ripple(circuit, budget).or(unfused)
}

/// Gives an equal circuit that is easier to count, if it finds one.
type Rewrite = fn(Circuit, Budget) -> Option<(Network, Vec<Signal>)>;

/// Joins the outputs that the counting proof shows to be equal once the larger side is rewritten.
fn count_rewritten(miter: &Miter, classes: &mut Classes, rewrite: Rewrite, budget: Budget) {
    let [ours, theirs] =
        [0, 1].map(|side| Vec::from_iter(miter.outputs.iter().map(|pair| pair[side])));
    let Some((network, outputs)) = rewrite(Circuit::new(&miter.network, &theirs), budget) else {
        return;
    };
    let other = Miter::new([Circuit::new(&miter.network, &ours), Circuit::new(&network, &outputs)]);
    let Ok(signatures) = search::simulate(&other, budget) else { return };
    let mut proved = Classes::by_structure(&other);
    match_sides(&other, &signatures, &mut proved, TACTICS[0], budget);
    for (&[a, b], &pair) in miter.outputs.iter().zip(&other.outputs) {
        if proved.are_equal(pair) {
            classes.join(a, b);
        }
    }
}
