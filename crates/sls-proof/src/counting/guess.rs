//! Guessing the weights with which a cell's leaves can replace its members in the sum.
//!
//! [`Claim::substitute`] works out what each guess leaves true. [`linear`] does without that, and so must be right.

use super::claim::{Case, Claim};
use crate::interval::{Interval, LARGEST, reduce};
use rustc_hash::FxHashMap;
use sls_network::gcd;

/// Where the leaves' sum is in `sums`, the members contribute `value`.
#[derive(Clone, Copy)]
pub struct Run {
    pub sums: Interval,
    pub value: i128,
}

/// A substitution and what is true after it.
pub struct Step {
    /// The weight that each leaf gains.
    pub weights: Vec<i128>,
    pub claim: Claim,
}

/// The substitution that changes nothing, if `values` is linear in the bits of its index.
pub fn linear(values: &[i128], claim: Claim) -> Option<Step> {
    let weights: Vec<_> = (0..values.len().ilog2())
        .map(|leaf| reduce(values[1 << leaf] - values[0], claim.modulus))
        .collect();
    let follows = |row: usize| {
        reduce(
            values[row] - values[row & (row - 1)] - weights[row.trailing_zeros() as usize],
            claim.modulus,
        ) == 0
    };
    let shift = Interval::point(-reduce(values[0], claim.modulus));
    (1..values.len()).all(follows).then(|| Step {
        claim: Claim { when: claim.when.map(|when| when.plus(shift)), ..claim },
        weights,
    })
}

fn sum_at(row: usize, weights: &[i128]) -> i128 {
    weights
        .iter()
        .enumerate()
        .filter(|(leaf, _)| row >> leaf & 1 == 1)
        .map(|(_, weight)| weight)
        .sum()
}

/// The runs of a table over assignments, when leaf `i` counts `weights[i]` in the sum.
pub fn runs_of(values: &[i128], weights: &[i128]) -> Vec<Run> {
    let mut pairs: Vec<_> =
        values.iter().enumerate().map(|(row, &value)| (sum_at(row, weights), value)).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs.into_iter().map(|(sum, value)| Run { sums: Interval::point(sum), value }).collect()
}

/// Whether a table over assignments depends only on the sum with these weights.
fn fits(values: &[i128], weights: &[i128], modulus: Option<i128>) -> bool {
    let mut firsts = FxHashMap::default();
    values.iter().enumerate().all(|(row, &value)| {
        reduce(value - *firsts.entry(sum_at(row, weights)).or_insert(value), modulus) == 0
    })
}

/// How much each leaf changes a table over assignments, in all rows together.
fn effects(values: &[i128], modulus: Option<i128>) -> Vec<f64> {
    let effect = |leaf: u32| {
        let rows = (0..values.len()).filter(|row| row >> leaf & 1 == 0);
        rows.map(|row| reduce(values[row + (1 << leaf)] - values[row], modulus) >> 12).sum::<i128>()
            as f64
    };
    (0..values.len().ilog2()).map(effect).collect()
}

/// Small weights for the leaves, under which a table over assignments depends only on their sum.
pub fn sum_weights(values: &[i128], modulus: Option<i128>) -> Option<Vec<i128>> {
    // A leaf is like the first if exchanging their values changes nothing, and else opposed to it.
    let alike = |leaf: u32| {
        let mut rows = (0..values.len()).step_by(2).filter(|row| row >> leaf & 1 == 1);
        rows.all(|row| reduce(values[row] - values[row ^ 1 ^ 1 << leaf], modulus) == 0)
    };
    let signs =
        Vec::from_iter((0..values.len().ilog2()).map(|leaf| if alike(leaf) { 1 } else { -1 }));
    if fits(values, &signs, modulus) {
        return Some(signs);
    }
    // Unequal weights are about as the leaves' effects.
    let effects = effects(values, modulus);
    let unit =
        effects.iter().map(|effect| effect.abs()).filter(|&size| size > 0.0).reduce(f64::min)?;
    let rounded = effects.iter().map(|effect| (effect / unit).round().clamp(-64.0, 64.0) as i128);
    Some(Vec::from_iter(rounded)).filter(|weights| fits(values, weights, modulus))
}

/// The same for a threshold, whose effects give only the signs and the order of its weights. The
/// lightest that fit are taken.
pub fn threshold_weights(values: &[i128]) -> Option<Vec<i128>> {
    const HEAVIEST: u32 = 10;
    let effects = effects(values, None);
    let mut sizes =
        Vec::from_iter(effects.iter().map(|effect| effect.abs()).filter(|&size| size > 0.0));
    sizes.sort_by(f64::total_cmp);
    sizes.dedup();
    let weights = |set: u32| {
        let own = Vec::from_iter((1..=HEAVIEST).filter(|weight| set >> (weight - 1) & 1 == 1));
        let weight = |effect: &f64| {
            let rank = sizes.iter().position(|&size| size == effect.abs());
            rank.map_or(0, |rank| i128::from(own[rank]) * effect.signum() as i128)
        };
        Vec::from_iter(effects.iter().map(weight))
    };
    let sets = (0..1u32 << HEAVIEST).filter(|set| set.count_ones() as usize == sizes.len());
    sets.map(weights).find(|weights| fits(values, weights, None))
}

/// The few multiples of the leaves' sum that leave the widest margins, the widest first.
pub fn along_sum(runs: &[Run], weights: &[i128], claim: Claim, rest: Interval) -> Vec<Step> {
    let size: i128 = weights.iter().map(|weight| weight.abs()).sum();
    let steepest = LARGEST / 4 / size.max(1);
    let along = |before: Claim, slope: i128| {
        let case = |run: &Run| Case {
            old: run.value,
            new: Interval::between(run.sums.low * slope, run.sums.high * slope),
        };
        let after =
            (slope.abs() < steepest).then(|| before.substitute(rest, runs.iter().map(case)))?;
        (after.margin() > 0).then_some((slope, after))
    };
    let mut found = Vec::new();
    for before in [Some(claim), claim.wrapped()].into_iter().flatten() {
        let slopes = slopes(runs, size, before.modulus).into_iter();
        found.extend(slopes.filter_map(|slope| along(before, slope)));
    }
    if found.is_empty() && claim.modulus.is_none() {
        found.extend(along(claim, best_fit(runs, steepest)));
    }
    // A margin that grows is no better than one that is kept.
    found.sort_by_key(|(_, after)| -after.margin().min(claim.margin()));
    let step = |(slope, claim): (i128, Claim)| Step {
        weights: weights.iter().map(|weight| weight * slope).collect(),
        claim,
    };
    found.into_iter().take(3).map(step).collect()
}

/// Likely slopes of a table. A block that adds has one slope throughout, except where it
/// saturates. A block that drops j low bits makes a jump every 2^j steps on top of that.
fn slopes(runs: &[Run], size: i128, modulus: Option<i128>) -> Vec<i128> {
    let flat = |run: &Run| (run.sums.low != run.sums.high).then_some(0);
    let between = |pair: &[Run]| {
        let (rise, steps) =
            (reduce(pair[1].value - pair[0].value, modulus), pair[1].sums.low - pair[0].sums.high);
        // Where the sums skip a value, the rise may be spread over the gap or be one jump.
        [
            (steps > 0).then(|| rise / steps),
            (steps > 1 && gcd(rise, steps) != steps).then_some(rise),
            flat(&pair[1]),
        ]
    };
    let all =
        runs.first().and_then(flat).into_iter().chain(runs.windows(2).flat_map(between).flatten());
    let mut rises = Vec::new();
    let mut last = 0;
    for rise in all {
        if rises.len() < 5 && !rises.contains(&rise) {
            rises.push(rise);
        }
        last = rise;
    }
    let mut slopes = Vec::new();
    let mut offer = |slope| slopes.extend((!slopes.contains(&slope)).then_some(slope));
    rises.iter().take(1).chain([&last]).chain(&rises).copied().for_each(&mut offer);
    rises.extend((!rises.contains(&0)).then_some(0));
    for bits in 1..=size.max(1).ilog2() + 2 {
        for (&base, &other) in
            rises.iter().flat_map(|base| rises.iter().map(move |other| (base, other)))
        {
            offer(base + reduce(other - base, modulus) / (1 << bits));
        }
    }
    slopes
}

/// The slope of the narrowest band that holds a table. Where a cell has taken in several columns that
/// count the same signals, the slope is any fraction.
fn best_fit(runs: &[Run], steepest: i128) -> i128 {
    let (mut low, mut high) = (-steepest, steepest);
    while low < high {
        let slope = low + (high - low) / 2;
        let ends =
            |run: &Run| [run.sums.low, run.sums.high].map(|sum| (run.value - slope * sum, sum));
        let points = runs.iter().flat_map(ends);
        // A steeper band is narrower if its top is touched to the right of its bottom.
        match points.clone().max().map(|top| top.1) > points.min().map(|bottom| bottom.1) {
            true => low = slope + 1,
            false => high = slope,
        }
    }
    low
}
