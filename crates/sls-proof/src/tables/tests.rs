//! The invariant of the walk, against enumeration, and what a walk learns from those before it.

use super::{limits::Limits, order::Order, table::bit, *};
use crate::{
    budget::Clock,
    interval::Interval,
    tests::{all_vectors, common::*, mutants},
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
        let piece =
            Rc::new(Piece::new(network, &Classes::by_structure(&miter), &sum, &[], &outputs));
        let limits = Limits {
            order: [Order::Cheapest, Order::Cones, Order::DepthFirst][random.usize(..3)],
            quarters: 4,
            digits: [2, NEVER][random.usize(..2)],
            shrunk: [3, NEVER][random.usize(..2)],
            light: 2,
            is_by_sums: random.bool(),
            lossy: if seed % 5 > 0 { 2 << random.u32(..9) } else { NEVER },
            leap: [2, 8, NEVER][random.usize(..3)],
            rows: MOST_ROWS,
            retries: random.usize(..2),
        };
        let clock = Clock::new(None);
        let (mut lessons, budget) = (Lessons::default(), clock.budget(u64::MAX));
        let flaw = |table: &Table| table.sums.iter().map(|sums| sums.low).max();
        let mut probe = Probe::new(piece.clone(), Truth::unknown(sum.modulus), budget);
        let table = course::walk(
            &piece,
            Some(&mut probe),
            limits,
            &mut lessons,
            flaw,
            &mut Vec::new(),
            budget,
        );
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

#[test]
fn a_walk_without_the_blamed_splits_is_sharp() {
    let mut mended = 0;
    for (n, k, for_depth) in [(201, 7, false), (213, 31, true), (247, 51, true), (299, 57, true)] {
        let (network, outputs) =
            run(&majority(n), &[Pass::Decompose { k, for_depth, repeats: true }]);
        let exported = sls_synth::narrow(&network, &outputs, 5, usize::MAX).unwrap();
        let (network, outputs) = abc::restructured(&exported, abc::DC2);
        let sum = Sum { terms: (1..=n).map(|input| (input, 1)).collect(), modulus: None };
        let piece = Rc::new(Piece::new(&network, &Classes::apart(&network), &sum, &[], &outputs));
        let flaw = |table: &Table| clashes([(table, &piece.outputs[..]); 2], 0, None)[0];
        let is_sharp = |retries| {
            let (limits, clock) = (Limits { retries, ..ATTEMPTS[1] }, Clock::new(None));
            let (mut lessons, budget) = (Lessons::default(), clock.budget(u64::MAX));
            let mut probe = Probe::new(piece.clone(), Truth::unknown(sum.modulus), budget);
            let table = course::walk(
                &piece,
                Some(&mut probe),
                limits,
                &mut lessons,
                flaw,
                &mut Vec::new(),
                budget,
            );
            table.is_ok_and(|table| flaw(&table).is_none())
        };
        assert!(is_sharp(12), "k = {k}");
        mended += usize::from(!is_sharp(0));
    }
    assert!(mended > 0, "some first walk must blur the sum");
}
