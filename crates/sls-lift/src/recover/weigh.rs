//! Guessing the weights of a threshold function.
//!
//! At the boundary, flipping a leaf shows its sign and swapping two leaves shows the heavier. That
//! sorts the leaves into classes of equal weight, and [`fit`] finds a weight for each class.

use super::{
    fit,
    guess::Boundary,
    region::{LANES, Region, Word, and, lane, spread, xor},
};
use fastrand::Rng;
use std::cmp::Ordering;

/// The most different weights that a threshold may have.
const MOST_CLASSES: usize = 24;
/// One boundary may miss a small difference, so a tie is tried on this many.
const BOUNDARIES: usize = 3;

struct Scales<'s> {
    region: &'s Region,
    boundaries: Vec<Boundary>,
    random: &'s mut Rng,
}

impl Scales<'_> {
    /// How the probe follows `change`, unless it goes both ways. `change` returns the lanes in which
    /// it means to raise the sum, and means to lower it in the others.
    fn effect(&mut self, change: impl Fn(&mut [Word]) -> Word) -> Option<Ordering> {
        for index in 0..BOUNDARIES {
            if index == self.boundaries.len() {
                self.boundaries.push(self.boundaries[index - 1].moved(self.region, self.random));
            }
            let mut leaves = self.boundaries[index].0.clone();
            let raised = change(&mut leaves);
            let after = self.region.ask(&leaves);
            let changed = xor(after, [0, 0, !0, !0]);
            let against = and(changed, xor(after, raised));
            match (against != [0; 4], against != changed) {
                (false, false) => {}
                (false, true) => return Some(Ordering::Greater),
                (true, false) => return Some(Ordering::Less),
                (true, true) => return None,
            }
        }
        Some(Ordering::Equal)
    }

    /// The sign of each leaf, and those that matter in classes, the lightest first.
    fn sort(&mut self) -> Option<(Vec<i64>, Vec<Vec<usize>>)> {
        let mut order: Vec<_> = (0..self.region.leaf_count()).collect();
        self.random.shuffle(&mut order);
        let (mut signs, mut classes) = (vec![0; order.len()], Vec::<Vec<usize>>::new());
        let mut idle = 0;
        for (seen, leaf) in order.into_iter().enumerate() {
            let flip = |words: &mut [Word]| {
                words[leaf] = xor(words[leaf], spread(true));
                words[leaf]
            };
            signs[leaf] = self.effect(flip)? as i64;
            if signs[leaf] == 0 {
                // Many leaves that never matter are the low bits of long words, whose weights are too far apart.
                idle += 1;
                if idle > 2 + seen / 8 {
                    return None;
                }
                continue;
            }
            let mut is_ordered = true;
            let place = classes.binary_search_by(|class| {
                let other = class[0];
                let swap = |words: &mut [Word]| {
                    let opposed = spread(signs[leaf] != signs[other]);
                    (words[leaf], words[other]) =
                        (xor(words[other], opposed), xor(words[leaf], opposed));
                    xor(words[other], spread(signs[other] < 0))
                };
                let order = self.effect(swap);
                is_ordered &= order.is_some();
                order.unwrap_or(Ordering::Equal)
            });
            match place {
                Ok(class) if is_ordered => classes[class].push(leaf),
                Err(place) if is_ordered && classes.len() < MOST_CLASSES => {
                    classes.insert(place, vec![leaf])
                }
                _ => return None,
            }
        }
        Some((signs, classes))
    }
}

/// One signed weight for each leaf, if the probe looks like a threshold function.
pub fn weights(region: &Region, boundary: Boundary, random: &mut Rng) -> Option<Vec<i64>> {
    let mut scales = Scales { region, boundaries: vec![boundary], random };
    let (mut signs, classes) = scales.sort()?;
    let mut samples = Vec::new();
    for Boundary(words) in &scales.boundaries {
        samples.extend((0..LANES).map(|at| {
            let is_true = |&&leaf: &&usize| lane(&words[leaf], at) == (signs[leaf] > 0);
            let counts = classes.iter().map(|class| class.iter().filter(is_true).count());
            (counts.collect(), at >= LANES / 2)
        }));
    }
    let ask = |counts: &[Vec<usize>]| {
        let mut leaves: Vec<_> = signs.iter().map(|&sign| spread(sign < 0)).collect();
        for (at, counts) in counts.iter().enumerate() {
            let set = classes.iter().zip(counts).flat_map(|(class, &count)| &class[..count]);
            set.for_each(|&leaf| leaves[leaf][at / 64] ^= 1 << (at % 64));
        }
        region.ask(&leaves)
    };
    let sizes: Vec<_> = classes.iter().map(Vec::len).collect();
    for (class, weight) in classes.iter().zip(fit::weights(&sizes, samples, ask, random)?) {
        class.iter().for_each(|&leaf| signs[leaf] *= weight);
    }
    Some(signs)
}
