//! Each method alone against enumeration, on damaged netlists that ABC has restructured.
//!
//! In a whole check, simulation finds nearly all damage first. Here every method sees all of it, and
//! every pair of nodes that it joins must have the same truth table.

#[path = "../tests/common/mod.rs"]
pub mod common;

use crate::{
    Finding,
    budget::Clock,
    classes::Classes,
    diagram,
    miter::Miter,
    plan::{Turn, take},
    search, window, words,
};
use common::*;
use fastrand::Rng;
use sls_network::{Network, Signal, Simulation};

pub fn miter(mut sides: [&Design; 2]) -> Miter {
    let mut network = Network::with_inputs(sides[0].0.input_count());
    let inputs = Vec::from_iter(network.inputs());
    sides.sort_by_key(|side| side.0.cone(&side.1).node_count());
    let [(small, ours), (large, theirs)] = sides.map(|side| {
        let start = network.node_count();
        let outputs = network.append(&side.0, &inputs, &side.1);
        (start..network.node_count(), outputs)
    });
    let outputs = ours.into_iter().zip(theirs).map(Into::into).collect();
    Miter { network, sides: [small, large], outputs }
}

/// Miters of a wide gate and a mutant of its restructured network. One in ten is left whole, and every other
/// network keeps its blocks, so that counting gets through it.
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
        let script = [abc::DC2, abc::RESYN2][random.usize(..2)];
        let built = if seed / 4 % 2 == 0 { built } else { abc::restructured(&built, script) };
        (0..EACH).map(move |index| {
            let other = match index % 10 {
                0 => built.clone(),
                1..4 => wrong_on(&built, &Vec::from_iter((0..n).map(|_| random.bool()))),
                _ => mutant(&mut random, &built),
            };
            miter([&original, &other])
        })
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
            [Count, Sweep, Tables, Diagrams, Recount, Solve].into_iter().zip(&mut proved)
        {
            let (clock, case) = (Clock::endless(), format!("{turn:?} on mutant {case}"));
            let budget =
                clock.budget(if matches!(turn, Count | Recount) { 200_000 } else { 5_000_000 });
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
    assert!(proved.iter().all(|&count| count > cases(25)), "only {proved:?} were proved");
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
        let miter = miter([&ours, &theirs]);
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
