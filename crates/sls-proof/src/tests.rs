//! Each method alone against enumeration, on damaged netlists that ABC has restructured.
//!
//! In a whole check, simulation finds nearly all damage first. Here every method sees all of it, and
//! every pair of nodes that it joins must have the same truth table.

#[path = "../tests/common/mod.rs"]
pub mod common;

use crate::{
    Circuit, Finding,
    budget::Clock,
    classes::Classes,
    counting, diagram,
    miter::Miter,
    pieces,
    plan::{Turn, take},
    search, window, words,
};
use common::*;
use fastrand::Rng;
use sls_network::{Network, Signal, Simulation};
use sls_synth::Objective;

/// Miters of a wide gate and a mutant of its restructured network. One in ten is left whole.
pub fn mutants(count: u64) -> impl Iterator<Item = Miter> {
    const EACH: u64 = 50;
    (0..cases(count) / EACH).flat_map(|seed| {
        let mut random = Rng::with_seed(seed);
        let n = random.usize(9..=12);
        let original = design(n, |network, inputs| match seed % 4 {
            0 => network.counter(inputs),
            1 => vec![exactly(network, inputs, random.usize(..=n))],
            _ => vec![random_gate(&mut random, network, inputs)],
        });
        let k = 2 * random.usize(1..5) + 1;
        let built =
            run(&original, &[Pass::Decompose { k, for_depth: random.bool(), repeats: true }]);
        let built = abc::restructured(&built, [abc::DC2, abc::RESYN2][random.usize(..2)]);
        (0..EACH).map(move |index| {
            let other = match index % 10 {
                0 => built.clone(),
                1..4 => wrong_on(&built, &Vec::from_iter((0..n).map(|_| random.bool()))),
                _ => mutant(&mut random, &built),
            };
            Miter::new([&original, &other].map(|side| Circuit::new(&side.0, &side.1)))
        })
    })
}

/// Miters of a design and of mutants of another. The first is of that one itself.
pub fn with_mutants<'d>(
    [ours, theirs]: [&'d Design; 2],
    random: &'d mut Rng,
) -> impl Iterator<Item = (Miter, bool)> {
    (0..10).map(move |index| {
        let other = if index == 0 { theirs.clone() } else { mutant(random, theirs) };
        (Miter::new([ours, &other].map(|side| Circuit::new(&side.0, &side.1))), index == 0)
    })
}

pub fn all_vectors(network: &Network) -> Vec<Simulation> {
    let count = network.input_count();
    let inputs = |word| Vec::from_iter((0..count).map(|input| window::variable(input, word)));
    (0..window::words(count)).map(|word| network.simulate(&inputs(word))).collect()
}

pub fn assert_sound(classes: &Classes, network: &Network, vectors: &[Simulation], case: &str) {
    for signal in (0..network.node_count()).map(Signal::of) {
        let class = classes.find(signal);
        assert!(vectors.iter().all(|words| words.value(signal) == words.value(class)), "{case}");
    }
}

#[test]
fn no_method_joins_signals_that_differ() {
    use Turn::*;
    let mut proved = [0; 6];
    for (case, mut miter) in mutants(500).enumerate() {
        let vectors = all_vectors(&miter.network);
        let is_equal = vectors.iter().all(|words| miter.differences(words) == 0);
        for (turn, proved) in
            [Count, Sweep, Tables, Diagrams, Regroup, Solve].into_iter().zip(&mut proved)
        {
            let (clock, case) = (Clock::endless(), format!("{turn:?} on mutant {case}"));
            let budget =
                clock.budget(if matches!(turn, Count | Regroup) { 200_000 } else { 5_000_000 });
            let outputs = std::mem::take(&mut miter.outputs);
            let mut signatures = search::simulate(&miter, budget).expect("it compares nothing");
            miter.outputs = outputs;
            let mut classes = Classes::by_structure(&miter);
            match take(turn, &miter, &mut signatures, &mut classes, &mut Default::default(), budget)
                .1
            {
                Finding::Equal => {
                    assert!(is_equal, "{case}");
                    *proved += 1;
                }
                Finding::Differs(vector) => {
                    let words = Vec::from_iter(vector.into_iter().map(u64::from));
                    assert_eq!(miter.differences(&miter.network.simulate(&words)) & 1, 1, "{case}");
                }
                _ => {}
            }
            assert_sound(&classes, &miter.network, &vectors, &case);
        }
    }
    assert!([2, 3, 5].iter().all(|&turn| proved[turn] > cases(25)), "only {proved:?} were proved");
}

/// A counter against what ABC makes of its adders, which no counting follows.
#[test]
fn diagrams_of_counters_prove_only_equal_bits() {
    let mut proved = 0;
    let is_of_counter = |miter: &Miter| miter.outputs.len() > 1;
    for (case, miter) in mutants(1000).filter(is_of_counter).enumerate() {
        let (network, classes) = (&miter.network, Classes::by_structure(&miter));
        let (vectors, clock) = (all_vectors(network), Clock::endless());
        for &pair in &miter.outputs {
            let is_proved = diagram::is_counter(network, &classes, pair, clock.budget(u64::MAX));
            let is_equal = vectors.iter().all(|words| words.value(pair[0]) == words.value(pair[1]));
            assert!(is_equal || !is_proved, "case {case}");
            proved += u64::from(is_proved);
        }
    }
    assert!(proved > cases(300), "only {proved} bits were proved");
}

/// A network against the same one decomposed again for a smaller k, and mutants of that.
#[test]
fn pieces_join_only_equal_gates() {
    let mut proved = 0;
    for seed in 0..cases(60) {
        let mut random = Rng::with_seed(seed);
        let original =
            design(11, |network, inputs| vec![random_gate(&mut random, network, inputs)]);
        let k = 2 * random.usize(3..12) + 1;
        let passes = flow(&mut random, k);
        let wide = run(&original, &passes);
        let narrow = run(&wide, &[Pass::ToMaj([3, 5][random.usize(..2)])]);
        for (miter, is_whole) in with_mutants([&wide, &narrow], &mut random) {
            let mut classes = Classes::by_structure(&miter);
            let was_open = miter.open_outputs(&classes).next().is_some();
            pieces::match_pieces(&miter, &mut classes, Clock::endless().budget(u64::MAX));
            let vectors = all_vectors(&miter.network);
            assert_sound(&classes, &miter.network, &vectors, &format!("seed {seed}"));
            proved +=
                u64::from(is_whole && was_open && miter.open_outputs(&classes).next().is_none());
        }
    }
    assert!(proved > cases(20), "only {proved} of the whole networks were proved");
}

#[test]
fn words_join_only_equal_bits() {
    let mut joins = 0;
    for seed in 0..cases(1500) {
        let mut random = Rng::with_seed(seed);
        let mut term = |_| Signal::of(random.usize(..=9)) ^ random.bool();
        let columns = Vec::from_iter(
            [5, 2, 4, 1, 3].map(|height| Vec::from_iter((0..height).map(&mut term))),
        );
        let [ours, theirs] =
            [3, 7].map(|size| design(9, |network, _| add_columns(network, &columns, size)));
        let theirs = if seed % 3 == 0 { theirs } else { mutant(&mut random, &theirs) };
        let miter = Miter::new([&ours, &theirs].map(|side| Circuit::new(&side.0, &side.1)));
        let mut classes = Classes::by_structure(&miter);
        let before = classes.joins();
        words::join_bits(
            &miter.network,
            &mut classes,
            miter.outputs[4],
            Clock::endless().budget(u64::MAX),
        );
        assert_sound(
            &classes,
            &miter.network,
            &all_vectors(&miter.network),
            &format!("seed {seed}"),
        );
        joins += (classes.joins() - before) as u64;
    }
    assert!(joins > cases(1500), "only {joins} bits were joined");
}

/// Sums for AQFP, most of them damaged.
fn hurried_sums() -> impl Iterator<Item = Design> {
    (0..cases(12)).flat_map(|seed| {
        let mut random = Rng::with_seed(seed);
        let weights = Vec::from_iter((0..11).map(|_| random.i64(1..1 << 16)));
        let original = design(11, |network, inputs| {
            vec![network.threshold(inputs, &weights, weights.iter().sum::<i64>() / 2)]
        });
        let objective = [Objective::Junctions, Objective::Levels][seed as usize % 2];
        let built =
            run(&original, &[Pass::ForHardware { k: [3, 5, 5][seed as usize % 3], objective }]);
        (0..60)
            .map(move |index| if index == 0 { built.clone() } else { mutant(&mut random, &built) })
    })
}

#[test]
fn slowing_keeps_the_function() {
    let mut changed = 0;
    for ((network, outputs), case) in hurried_sums().zip(0..) {
        let (clock, circuit) = (Clock::endless(), Circuit::new(&network, &outputs));
        let Some((slow, copies)) = counting::slowed(circuit, clock.budget(u64::MAX)) else {
            continue;
        };
        for (before, after) in all_vectors(&network).iter().zip(all_vectors(&slow)) {
            assert_eq!(before.value(outputs[0]), after.value(copies[0]), "case {case}");
        }
        changed += 1;
    }
    assert!(changed > cases(300), "only {changed} networks were changed");
}
