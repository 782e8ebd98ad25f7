//! The invariant of the walk, against enumeration, and what a walk learns from those before it.

use super::{
    limits::Limits, order::Order, probe::Probe, splitter::Splitter, table::bit, walk::Walk, *,
};
use crate::{
    budget::Clock,
    interval::Interval,
    tests::{all_vectors, common::*, mutants},
};
use fastrand::Rng;
use std::sync::Arc;

fn assert_holds_every_vector(
    table: &Table,
    piece: &Piece,
    network: &Network,
    sum: &Sum,
    outputs: &[Signal],
    seed: u64,
) {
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
            let shown = |own: &Signal| bit(&table.columns[&own.node()], row) != own.is_inverted();
            (0..=high - low).contains(&above)
                && piece.outputs.iter().map(shown).eq(outputs.iter().map(|&output| value(output)))
        };
        assert!((0..table.len()).any(holds), "seed {seed}");
    }
}

/// An attempt with steps for a few seconds, and nothing known of the other side.
fn walk_freely(
    piece: &Arc<Piece>,
    limits: Limits,
    flaw: impl Fn(&Table) -> Option<i128>,
) -> Result<Table, Stop> {
    let clock = Clock::endless();
    let (mut lessons, budget) = (Lessons::default(), clock.budget(500_000_000));
    let mut probe = Probe::new(piece.clone(), Truth::unknown(piece.modulus), budget);
    course::walk(piece, Some(&mut probe), limits, &mut lessons, flaw, budget)
}

/// The sum is right for some cases and arbitrary for others, and the limits force lossy splits.
#[test]
fn every_vector_is_in_a_row() {
    let mut given_up = [0; 2];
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
            Arc::new(Piece::new(network, &Classes::by_structure(&miter), &sum, &[], &outputs));
        let retries = random.usize(..2);
        let limits = Limits {
            order: [Order::Cheapest, Order::Cones, Order::DepthFirst][random.usize(..3)],
            quarters: 4,
            digits: [2, NEVER][random.usize(..2)],
            shrunk: [3, NEVER][random.usize(..2)],
            light: 2,
            lossy: if seed % 5 > 0 { 2 << random.u32(..9) } else { NEVER },
            // Without the splits that were blamed, tables may grow without bound.
            rows: if retries == 0 { MOST_ROWS } else { 1 << 14 },
            retries,
        };
        let flaw = |table: &Table| table.sums.iter().map(|sums| sums.low).max();
        let Ok(table) = walk_freely(&piece, limits, flaw) else {
            given_up[retries] += 1;
            continue;
        };
        assert_holds_every_vector(&table, &piece, network, &sum, &outputs, seed);
    }
    assert!(given_up[0] <= cases(2) && given_up[1] <= cases(25), "{given_up:?} walks did not end");
}

/// Blocks for depth share their first gates between columns. Most of the networks are damaged.
#[test]
fn gates_that_are_undone_keep_every_vector_in_a_row() {
    let mut undone = 0;
    for seed in 0..cases(20) {
        let mut random = Rng::with_seed(seed);
        let weights =
            Vec::from_iter((0..13).map(|_| random.i64(96..256) * [1, -1][random.usize(..2)]));
        let original = design(13, |network, inputs| {
            vec![network.threshold(inputs, &weights, weights.iter().sum::<i64>() / 2)]
        });
        let k = 2 * random.usize(1..4) + 1;
        let built = run(&original, &[Pass::Decompose { k, for_depth: true, repeats: true }]);
        let whole = abc::restructured(&narrowed(&built, 5), abc::RESYN2);
        let rare = wrong_on(&whole, &Vec::from_iter((0..13).map(|_| random.bool())));
        for (network, outputs) in [mutant(&mut random, &whole), rare, whole] {
            let sum = Sum {
                terms: (1..).zip(weights.iter().map(|&weight| weight.into())).collect(),
                modulus: None,
            };
            let piece =
                Arc::new(Piece::new(&network, &Classes::apart(&network), &sum, &[], &outputs));
            let (limits, clock) =
                (Limits { light: 2, rows: MOST_ROWS, ..ATTEMPTS[2] }, Clock::endless());
            let (budget, spared) = (clock.budget(u64::MAX), Default::default());
            let truth = match seed % 2 {
                0 => Truth::unknown(None),
                _ => {
                    let (source, classes) = (&original.0, Classes::apart(&original.0));
                    let task = Task {
                        pairs: Vec::new(),
                        sum: sum.clone(),
                        given: Vec::new(),
                        free: Vec::new(),
                    };
                    Truth::told(
                        &direct::table(source, &classes, &task, &original.1).unwrap(),
                        &original.1,
                        0,
                        None,
                    )
                }
            };
            let mut probe = Probe::new(piece.clone(), truth, budget);
            let mut splitter = Splitter::new(limits, Some(&mut probe), &spared);
            let mut walk = Walk::new(&piece, limits, limits.order.ranks(&piece, budget), budget);
            while let Some(gate) = walk.cheapest().unwrap() {
                let before = walk.agenda.done().to_vec();
                walk.step(gate, &mut splitter).unwrap();
                undone += before
                    .iter()
                    .zip(walk.agenda.done())
                    .filter(|(was, is)| **was && !**is)
                    .count();
            }
            assert_holds_every_vector(&walk.end().unwrap(), &piece, &network, &sum, &outputs, seed);
        }
    }
    assert!(undone as u64 > cases(20), "only {undone} gates were undone");
}

/// A term that is the complement of a leaf gives the sum an offset. Without it, the probe would look for the
/// threshold in the wrong place.
#[test]
fn the_probe_weighs_terms_that_are_inverted() {
    let weights = Vec::from_iter((0..40).map(|at| 1 + at % 5));
    let (network, outputs) = design(40, |network, inputs| {
        let terms =
            Vec::from_iter(inputs.iter().map(|&input| network.and(&[!input, Signal::TRUE])));
        vec![network.threshold(&terms, &weights, 50)]
    });
    let terms = (41..).zip(weights.iter().map(|&weight| weight.into())).collect();
    let (sum, classes) = (Sum { terms, modulus: None }, Classes::apart(&network));
    let piece = Arc::new(Piece::new(&network, &classes, &sum, &[], &outputs));
    assert_eq!(piece.offset, 120);
    let task = Task { pairs: Vec::new(), sum, given: Vec::new(), free: Vec::new() };
    let table = direct::table(&network, &classes, &task, &outputs).unwrap();
    let clock = Clock::endless();
    let budget = clock.budget(u64::MAX);
    let mut probe = Probe::new(piece.clone(), Truth::told(&table, &outputs, 0, None), budget);
    for input in 1..=5 {
        let flip = probe::Flip::new(&piece, input, &[], &[]);
        assert_eq!(probe.weigh(&flip, 0, budget), Some(-(input as i128)));
    }
}

#[test]
fn a_walk_without_the_blamed_splits_is_sharp() {
    let mut mended = 0;
    for (n, k, for_depth) in [(297, 43, false), (313, 39, true), (321, 7, false), (361, 27, true)] {
        let exported =
            narrowed(&run(&majority(n), &[Pass::Decompose { k, for_depth, repeats: true }]), 5);
        let (network, outputs) = abc::restructured(&exported, abc::DC2);
        let sum = Sum { terms: (1..=n).map(|input| (input, 1)).collect(), modulus: None };
        let piece = Arc::new(Piece::new(&network, &Classes::apart(&network), &sum, &[], &outputs));
        let flaw = |table: &Table| flaw((table, &piece.outputs), 0, None);
        let is_sharp = |retries| {
            let limits = Limits { retries, ..ATTEMPTS[1] };
            let table = walk_freely(&piece, limits, flaw);
            table.is_ok_and(|table| flaw(&table).is_none())
        };
        assert!(is_sharp(12), "k = {k}");
        mended += usize::from(!is_sharp(0));
    }
    assert!(mended > 0, "some first walk must blur the sum");
}
