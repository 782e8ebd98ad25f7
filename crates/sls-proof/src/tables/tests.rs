//! The invariant of the walk, against enumeration.

use super::{table::bit, *};
use crate::{
    budget::Clock,
    tests::{all_vectors, mutants},
};
use fastrand::Rng;

/// The sum is right for some cases and arbitrary for others, and the limits force lossy splits and leaps.
#[test]
fn every_vector_is_in_a_row() {
    for (miter, seed) in mutants(500).zip(0..) {
        let (network, mut random) = (&miter.network, Rng::with_seed(seed));
        let mut terms = Vec::from_iter((1..=network.input_count()).map(|input| (input, 1)));
        if seed % 2 == 0 {
            terms.push((random.usize(terms.len()..network.node_count()), 1));
            terms.iter_mut().for_each(|term| term.1 = random.i128(-9..=9));
        }
        let sum = Sum { terms, modulus: (seed % 3 == 0).then(|| 2 << random.u32(..5)) };
        let outputs = Vec::from_iter(miter.outputs.iter().map(|pair| pair[1]));
        let piece = Piece::new(network, &Classes::by_structure(&miter), &sum, &[], &outputs);
        let limits = Limits {
            order: [Order::Cheapest, Order::Cones, Order::DepthFirst][random.usize(..3)],
            strikes: seed % 5 > 0,
            digits: [2, NEVER][random.usize(..2)],
            shrunk: [3, NEVER][random.usize(..2)],
            light: 2,
            is_by_sums: random.bool(),
            lossy: 2 << random.u32(..9),
            leap: [2, 8, NEVER][random.usize(..3)],
            rows: MOST_ROWS,
            retries: random.usize(..2),
        };
        let clock = Clock::new(None);
        let (mut lessons, budget) = (Lessons::default(), clock.budget(u64::MAX));
        let flaw = |table: &Table| table.sums.iter().map(|sums| sums.low).max();
        let table = course::walk(&piece, limits, &mut lessons, flaw, &mut Vec::new(), budget);
        let table = table.unwrap();

        for (words, lane) in
            all_vectors(network).iter().flat_map(|words| (0..64).map(move |lane| (words, lane)))
        {
            let value = |signal| words.value(signal) >> lane & 1 == 1;
            let total: i128 =
                sum.terms.iter().filter(|term| value(Signal::of(term.0))).map(|term| term.1).sum();
            let holds = |row: usize| {
                let Interval { low, high } = table.sums[row];
                let above =
                    sum.modulus.map_or(total - low, |modulus| (total - low).rem_euclid(modulus));
                let shown =
                    |own: &Signal| bit(&table.columns[&own.node()], row) != own.is_inverted();
                (0..=high - low).contains(&above)
                    && piece
                        .outputs
                        .iter()
                        .map(shown)
                        .eq(outputs.iter().map(|&output| value(output)))
            };
            assert!((0..table.len()).any(holds), "seed {seed}");
        }
    }
}
