//! The least weights of a threshold function, given its classes of leaves of equal weight.

use super::{
    region::{LANES, Word, lane},
    tables::most_total,
};
use fastrand::Rng;

/// How many leaves of each class are true, and the value of the function there.
type Sample = (Vec<usize>, bool);

const TOLERANCE: f64 = 1e-6;
const MOST_ROUNDS: usize = 24;

const QUIET_ROUNDS: usize = 2;

fn sum(counts: &[usize], weights: &[i64]) -> i64 {
    counts.iter().zip(weights).map(|(&count, weight)| count as i64 * weight).sum()
}

/// Fits whole weights to the samples, and asks for more samples on their boundary, until those no
/// longer change them.
pub fn weights(
    sizes: &[usize],
    mut samples: Vec<Sample>,
    ask: impl Fn(&[Vec<usize>]) -> Word,
    random: &mut Rng,
) -> Option<Vec<i64>> {
    let mut order: Vec<_> = (0..sizes.len()).collect();
    let (mut last, mut quiet) = (None, 0);
    for _ in 0..MOST_ROUNDS {
        samples.sort_unstable();
        samples.dedup();
        let real = least_weights(&samples)?;
        let total: f64 = real.iter().zip(sizes).map(|(weight, &size)| weight * size as f64).sum();
        if total > most_total(sizes.iter().sum()) as f64 {
            return None;
        }
        let rounded = |scale: f64| {
            real.iter().map(|weight| (weight * scale).round() as i64).collect::<Vec<_>>()
        };
        let sums = |weights: &[i64], value: bool| {
            let chosen = samples.iter().filter(|sample| sample.1 == value);
            chosen.map(|sample| sum(&sample.0, weights)).collect::<Vec<_>>()
        };
        let parts = |weights: &Vec<i64>| {
            sums(weights, false).iter().max() < sums(weights, true).iter().min()
        };
        let fitting = [1.0, 2.0, 3.0, 4.0].into_iter().map(rounded).find(parts);
        quiet = if fitting.is_some() && fitting == last { quiet + 1 } else { 0 };
        if quiet == QUIET_ROUNDS {
            return fitting;
        }
        let weights = fitting.clone().unwrap_or_else(|| rounded(1.0));
        let threshold = sums(&weights, true).into_iter().min()?;
        last = fitting;
        // Weights are most often wrong where whole classes are true or false.
        let near = |at: usize| {
            let start = |&size: &usize| [0, size, random.usize(..=size)][random.usize(..3)];
            let mut counts: Vec<_> = sizes.iter().map(start).collect();
            // Half of the tests stand back from the boundary, so that a large error shows at once.
            let reach = 1 << random.u32(..=threshold.max(1).ilog2());
            let distance = if at < LANES / 2 { 0 } else { random.i64(-reach..=reach) };
            let mut missing = threshold - (at % 2) as i64 + distance - sum(&counts, &weights);
            random.shuffle(&mut order);
            for class in order.iter().copied().chain((0..sizes.len()).rev()) {
                let [count, size] = [counts[class], sizes[class]].map(|count| count as i64);
                let change = (missing / weights[class]).clamp(-count, size - count);
                counts[class] = (count + change) as usize;
                missing -= change * weights[class];
            }
            counts
        };
        let tests: Vec<_> = (0..LANES).map(near).collect();
        let values = ask(&tests);
        samples
            .extend(tests.into_iter().enumerate().map(|(at, counts)| (counts, lane(&values, at))));
    }
    None
}

/// The least weights w ≥ 1 for which w · counts is greater, by 1 or more, on every true sample than
/// on any false one, by the dual simplex method.
fn least_weights(samples: &[Sample]) -> Option<Vec<f64>> {
    let size = samples.first()?.0.len();
    // A row is a quantity that must not be negative, in terms of the variables that are now zero:
    // at first each weight less one, and the threshold. Its last entry is its value.
    let unit = |place| (0..size + 2).map(|other| f64::from(place == other)).collect();
    let mut rows: Vec<Vec<f64>> = (0..size).map(unit).collect();
    for (counts, is_true) in samples {
        let excess = counts.iter().map(|&count| count as f64);
        let excess =
            excess.chain([-1.0, (counts.iter().sum::<usize>() + usize::from(!is_true)) as f64]);
        rows.push(excess.map(|entry| if *is_true { entry } else { -entry }).collect());
    }
    let mut costs = vec![1.0; size + 1];
    for _ in 0..20 * (size + 1) {
        let worst = rows.iter().min_by(|a, b| a[size + 1].total_cmp(&b[size + 1]))?.clone();
        if worst[size + 1] > -TOLERANCE {
            return Some(rows[..size].iter().map(|row| row[size + 1] + 1.0).collect());
        }
        let ratio = |place: usize| costs[place] / worst[place];
        let places = (0..=size).filter(|&place| worst[place] > TOLERANCE);
        let pivot = places.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)))?;
        for row in rows.iter_mut().chain([&mut costs]) {
            let factor = row[pivot] / worst[pivot];
            row.iter_mut().zip(&worst).for_each(|(entry, step)| *entry -= factor * step);
            row[pivot] = factor;
        }
    }
    None
}
