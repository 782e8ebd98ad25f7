//! The result of a derivation in a normal form, and the comparison of two of them.

use super::claim::Claim;

use crate::{classes::Classes, interval::reduce};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Signal, gcd};

/// A weight for each of some nodes, by rising node. None is zero.
type Terms = Vec<(usize, i128)>;

/// A function of shared signals.
#[derive(Debug, PartialEq, Eq)]
pub enum Form {
    Constant(bool),
    /// [Σ terms ≥ threshold]
    AtLeast {
        terms: Terms,
        threshold: i128,
    },
    /// [(Σ terms − start) mod modulus < length]
    Periodic {
        terms: Terms,
        start: i128,
        length: i128,
        modulus: i128,
    },
}

fn ceil_div(a: i128, b: i128) -> i128 {
    -(-a).div_euclid(b)
}

fn range(weights: impl Iterator<Item = i128>) -> (i128, i128) {
    weights.fold((0, 0), |(least, most), weight| (least + weight.min(0), most + weight.max(0)))
}

impl Form {
    pub fn of_signal(signal: Signal) -> Self {
        match signal.as_constant() {
            Some(value) => Self::Constant(value),
            None if signal.is_inverted() => Self::at_least(vec![(signal.node(), -1)], 0),
            None => Self::at_least(vec![(signal.node(), 1)], 1),
        }
    }

    /// The function that `claim` on the sum of `terms` determines, if it determines one.
    pub fn new(terms: Terms, claim: Claim, classes: &Classes) -> Option<Self> {
        let [no, yes] = claim.when;
        if claim.margin() <= 0 {
            return None;
        } else if no.is_empty() || yes.is_empty() {
            return Some(Self::Constant(no.is_empty()));
        }
        let mut offset = 0;
        let on_class = |(node, weight): (usize, i128)| {
            let class = classes.find(Signal::of(node));
            offset += if class.is_inverted() { weight } else { 0 };
            (class.node(), if class.is_inverted() { -weight } else { weight })
        };
        let mut terms: Terms = terms.into_iter().map(on_class).collect();
        terms.sort_unstable();
        terms.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
            later.0 == kept.0
        });
        terms.iter_mut().for_each(|term| term.1 = reduce(term.1, claim.modulus));
        terms.retain(|&(node, weight)| node != 0 && weight != 0);

        // The sum never lies between the intervals, so a boundary may be put anywhere there.
        let rise = yes.low - offset;
        Some(match claim.modulus {
            None => Self::at_least(terms, rise),
            Some(modulus) => Self::periodic(terms, rise, no.low + modulus - offset, modulus),
        })
    }

    fn at_least(mut terms: Terms, threshold: i128) -> Self {
        let (least, most) = range(terms.iter().map(|term| term.1));
        if threshold <= least || threshold > most {
            return Self::Constant(threshold <= least);
        }
        let factor = terms.iter().fold(0, |factor, term| gcd(term.1, factor));
        terms.iter_mut().for_each(|term| term.1 /= factor);
        Self::AtLeast { terms, threshold: ceil_div(threshold, factor) }
    }

    /// The function that turns true at `rise` and false at `fall`, once in each period.
    fn periodic(mut terms: Terms, rise: i128, fall: i128, modulus: i128) -> Self {
        let (least, most) = range(terms.iter().map(|term| term.1));
        let after_least = |edge: i128| least + 1 + (edge - least - 1).rem_euclid(modulus);
        let (up, down) = (after_least(rise), after_least(fall));
        if up < down && down > most {
            return Self::at_least(terms, up);
        } else if down < up && up > most {
            terms.iter_mut().for_each(|term| term.1 = -term.1);
            return Self::at_least(terms, 1 - down);
        }
        let factor = terms.iter().fold(modulus, |factor, term| gcd(term.1, factor));
        terms.iter_mut().for_each(|term| term.1 /= factor);
        let (mut start, modulus) = (ceil_div(rise, factor), modulus / factor);
        let length = ceil_div(fall, factor) - start;
        // Negating the sum gives the same function, so fix the sign of the first weight that has one.
        if terms.iter().find(|term| 2 * term.1 != modulus).is_some_and(|term| term.1 < 0) {
            terms.iter_mut().for_each(|term| term.1 = reduce(-term.1, Some(modulus)));
            start = 1 - start - length;
        }
        Self::Periodic { terms, start: start.rem_euclid(modulus), length, modulus }
    }

    /// Whether the two can be shown to be the same function.
    pub fn equals(&self, other: &Self) -> bool {
        self == other
            || match (self, other) {
                (
                    Self::AtLeast { terms, threshold },
                    Self::AtLeast { terms: others, threshold: other },
                ) => same_threshold_function([terms, others], [*threshold, *other]).is_some(),
                _ => false,
            }
    }
}

/// The most partial sums that [`same_threshold_function`] visits.
const EFFORT: usize = 300_000;

/// Succeeds if two threshold functions with different weights are the same function.
///
/// A construction may round or cap a weight where that makes no difference. Most nodes then still
/// have their two weights in one ratio, and so move both sums in step, by multiples of a *stride*.
/// For each pair of sums that the other nodes can make, both must need as many strides.
fn same_threshold_function(terms: [&Terms; 2], thresholds: [i128; 2]) -> Option<()> {
    let mut pairs: FxHashMap<usize, [i128; 2]> = FxHashMap::default();
    for (side, terms) in terms.into_iter().enumerate() {
        terms.iter().for_each(|&(node, weight)| pairs.entry(node).or_default()[side] = weight);
    }
    let ratio = |[a, b]: [i128; 2]| {
        (a.signum() * b.signum() > 0).then(|| [a, b].map(|weight| weight.abs() / gcd(a, b)))
    };
    let mut votes = FxHashMap::<_, usize>::default();
    pairs
        .values()
        .filter_map(|&pair| ratio(pair))
        .for_each(|ratio| *votes.entry(ratio).or_default() += 1);
    let common =
        votes.into_iter().max_by_key(|&(ratio, votes)| (votes, ratio)).map(|(ratio, _)| ratio);

    let attempt = |common: Option<[i128; 2]>| {
        let (steady, mut others): (Vec<_>, Vec<_>) =
            pairs.values().copied().partition(|&pair| common.is_some() && ratio(pair) == common);
        let strides =
            [0, 1].map(|side| steady.iter().fold(0, |factor, pair| gcd(pair[side], factor)).max(1));
        let (fewest, most) = range(steady.iter().map(|pair| pair[0] / strides[0]));
        // Heavy nodes first, since they decide soonest.
        others.sort_unstable_by_key(|pair| std::cmp::Reverse(pair.map(i128::abs)));
        let mut ahead = [0, 1].map(|side| range(others.iter().map(|pair| pair[side])));

        let mut missing = FxHashSet::from_iter([thresholds]);
        let mut effort = 0;
        for pair in others {
            for side in 0..2 {
                ahead[side] =
                    (ahead[side].0 - pair[side].min(0), ahead[side].1 - pair[side].max(0));
            }
            // Once a side is decided, how far it is past that point does not matter.
            let settle = |missing: [i128; 2]| {
                [0, 1].map(|side| {
                    missing[side].clamp(
                        ahead[side].0 + fewest * strides[side],
                        ahead[side].1 + most * strides[side] + 1,
                    )
                })
            };
            missing = missing
                .into_iter()
                .flat_map(|[a, b]| [[a, b], [a - pair[0], b - pair[1]]])
                .map(settle)
                .collect();
            effort += missing.len();
            (effort <= EFFORT).then_some(())?;
        }
        let needed = |missing: [i128; 2], side: usize| {
            ceil_div(missing[side], strides[side]).clamp(fewest, most + 1)
        };
        missing.into_iter().all(|missing| needed(missing, 0) == needed(missing, 1)).then_some(())
    };
    // The steady nodes may not reach every number of strides, so a mismatch is not yet final.
    attempt(common).or_else(|| attempt(None))
}
