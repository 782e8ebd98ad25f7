//! Finding the knobs of [`super::flip`].

use super::{Flip, Samples, WORDS};
use crate::{budget::Budget, interval::Interval};
use std::cmp::Reverse;

/// Inputs that are no heavier than this give every sum without knobs.
const LIGHT: i128 = 8;
const STEPS_A_WIRE: u64 = 10_000;
/// The knobs for each power of two. A second one helps where the first would move a sum the wrong way.
const TWINS: usize = 2;
/// The most knobs that are thrown out.
const MOST_FAULTY: usize = 32;
/// A knob is thrown out only if it was turned in so many trials that went wrong, of so many words at most.
const FEWEST_FAULTS: u32 = 6;
const MOST_AUDITED: usize = 512;

/// A gate that may be a knob, and a bound on its weight.
type Candidate = (usize, i128);

/// Gives knobs to samples that need them.
pub fn fit(samples: &mut Samples, budget: Budget) {
    let piece = samples.piece.clone();
    if !samples.truth.is_told || piece.weights.iter().all(|weight| weight.abs() <= LIGHT) {
        return;
    }
    let budget = budget.at_most(STEPS_A_WIRE * piece.network.wire_count() as u64);
    let mut levels = Vec::new();
    piece.network.extend_levels(&mut levels);
    let gates = (0..levels.len()).filter(|&node| piece.network.is_gate(node));
    let mut gates = Vec::from_iter(gates.map(|gate| (gate, i128::MAX)));
    // An early gate may feed several columns, and have a weight that is only near a power of two.
    gates.sort_by_key(|gate| Reverse(levels[gate.0]));
    let top = samples.heaviest.ilog2();
    let mut faulty = 0;
    let mut mend = |samples: &mut Samples, gates: &mut [Candidate], inputs: usize| {
        while faulty < MOST_FAULTY
            && let Some(knob) = audit(samples, inputs, budget)
        {
            let size = samples.flipper.knobs()[knob].1.abs();
            samples.flipper.change_knobs(|knobs| _ = knobs.remove(knob), budget);
            search(samples, gates, size, budget);
            faulty += 1;
        }
    };
    // Each helps to measure the next, and a faulty one shows only once the sums are fine enough.
    for bit in (0..=top).rev() {
        search(samples, &mut gates, 1 << bit, budget);
        mend(samples, &mut gates, 4);
    }
    // Each power of two that is missing halves the vectors that reach their target.
    let sizes = samples.flipper.knobs().iter().fold(0, |all, knob| all | knob.1.abs());
    if top > 2 && sizes.count_ones() + 2 > top {
        samples.grain = 1 << (top - 2);
    }
    mend(samples, &mut gates, 32);
    samples.tune();
}

/// Makes knobs of the first of `gates` that seem to be digits of plus or minus `size`.
fn search(samples: &mut Samples, gates: &mut [Candidate], size: i128, budget: Budget) {
    let fitting =
        |room: Interval| [size, -size].into_iter().find(|own| (room.low..=room.high).contains(own));
    for (gate, bound) in gates.iter_mut().filter(|gate| gate.1 >= size) {
        let twins = samples.flipper.knobs().iter().filter(|knob| knob.1.abs() == size);
        if twins.count() == TWINS || budget.is_spent() {
            return;
        }
        let mut room = Interval { low: -4 * size, high: 4 * size };
        for word in 0..WORDS {
            let spread = if word < 2 { size } else { size / 8 };
            let distances = Interval { low: size - spread, high: size + spread };
            room = samples.narrowed(room, &Flip::whole(*gate), word, distances, budget);
            if fitting(room).is_none() {
                break;
            }
        }
        let is_out = room.is_empty() || room.low > size || room.high < -size;
        *bound = if is_out { 0 } else { room.low.abs().max(room.high.abs()) };
        if let Some(weight) = fitting(room).filter(|_| room.high - room.low <= size / 4)
            && (!samples.truth.has_island() || samples.confirm(&Flip::whole(*gate), weight, budget))
        {
            *bound = 0;
            let at = samples.flipper.knobs().partition_point(|knob| knob.1.abs() < size);
            samples.flipper.change_knobs(|knobs| knobs.insert(at, (*gate, weight)), budget);
        }
    }
}

/// Flips so many inputs, whose weights are known unless a term is made of them. If that goes wrong, it gives the knob whose turns explain it best.
fn audit(samples: &mut Samples, count: usize, budget: Budget) -> Option<usize> {
    let piece = samples.piece.clone();
    let inputs = (1..=piece.network.input_count()).filter(|&input| piece.weights[input] != 0);
    // For each knob, its turns that went wrong, and all of them.
    let (mut counts, mut faults) = (vec![[0; 2]; samples.flipper.knobs().len()], 0);
    for (at, input) in
        inputs.flat_map(|input| [input; WORDS]).cycle().take(MOST_AUDITED).enumerate()
    {
        if faults == 0 && at == count * WORDS || faults >= 4 * FEWEST_FAULTS || budget.is_spent() {
            break;
        }
        let weight = piece.weights[input];
        let trials = samples.trials(&Flip::whole(input), at, Interval::point(weight.abs()), budget);
        let wrong = samples.refuting(&trials, weight);
        for ([bad, all], turned) in counts.iter_mut().zip(trials.turned) {
            *bad += u64::from((turned & wrong).count_ones());
            *all += u64::from(turned.count_ones());
        }
        faults += wrong.count_ones();
    }
    let suspects = counts
        .iter()
        .enumerate()
        .filter(|(_, [bad, _])| *bad >= u64::from(FEWEST_FAULTS.max(faults / 3)));
    suspects.max_by_key(|(_, [bad, all])| ((bad * bad) << 16) / all).map(|suspect| suspect.0)
}
