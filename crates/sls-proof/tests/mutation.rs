//! No damaged network may be called equal.

mod common;

use common::*;
use fastrand::Rng;
use sls_network::Signal;
use sls_proof::{Circuit, Engine, Verdict, check_in_steps};

fn brief_verdict(first: &Design, second: &Design) -> Verdict {
    check_in_steps(Circuit::new(&first.0, &first.1), Circuit::new(&second.0, &second.1), 30_000_000)
}

fn agree_everywhere(first: &Design, second: &Design) -> bool {
    let n = first.0.input_count();
    (0..1usize << n).step_by(64).all(|base| {
        let word = |input: usize| {
            (0..64).fold(0, |word, lane| word | ((base + lane) as u64 >> input & 1) << lane)
        };
        let inputs: Vec<_> = (0..n).map(word).collect();
        let [ours, theirs] =
            [first, second].map(|(network, outputs)| network.simulate(&inputs).value(outputs[0]));
        ours == theirs
    })
}

/// A small threshold gate, a network for it, and each with one of them damaged.
fn small_case(seed: u64) -> (Design, Design) {
    let mut random = Rng::with_seed(seed);
    let n = random.usize(3..=15);
    let original = design(n, |network, inputs| vec![random_gate(&mut random, network, inputs)]);
    let k = 2 * random.usize(1..6) + 1;
    let mut built = run(&original, &flow(&mut random, k));
    if seed % 3 == 2 && built.0.wire_count() < 500 {
        built = run(&built, &[Pass::ToMaj(3)]);
    }
    if random.usize(..4) == 0 {
        (mutant(&mut random, &original), built)
    } else {
        (original, mutant(&mut random, &built))
    }
}

#[test]
fn small_verdicts_match_exhaustive_simulation() {
    for seed in 0..cases(1000) {
        let (first, second) = small_case(seed);
        let is_equal = agree_everywhere(&first, &second);
        for engine in [Engine::Auto, Engine::Count, Engine::Sat]
            .into_iter()
            .take(if first.0.input_count() > 11 { 2 } else { 3 })
        {
            match verdict(&first, &second, engine) {
                Verdict::Equal { .. } => assert!(is_equal, "seed {seed}"),
                Verdict::Different { inputs, .. } => assert_ne!(
                    first.0.evaluate(&inputs, &first.1),
                    second.0.evaluate(&inputs, &second.1)
                ),
                unknown => panic!("seed {seed}: {unknown:?}"),
            }
        }
    }
}

/// Simulation finds most damage before a proof sees it. So the output is ANDed with 60 more inputs, in a pattern
/// that no simulation hits.
fn hidden((old, outputs): &Design) -> Design {
    design(old.input_count() + 60, |network, inputs| {
        let (own, key) = inputs.split_at(old.input_count());
        let mut random = Rng::with_seed(1);
        let unlock = |all, &bit: &Signal| network.and(&[all, bit ^ random.bool()]);
        let unlocked = key.iter().fold(Signal::TRUE, unlock);
        let gated: Vec<_> = own.iter().map(|&input| network.and(&[input, unlocked])).collect();
        let output = network.append(old, &gated, outputs)[0];
        vec![network.and(&[output, unlocked])]
    })
}

#[test]
fn the_proof_refuses_what_simulation_cannot_see() {
    let mut proved = 0;
    for seed in 0..cases(200) {
        let (first, second) = small_case(seed);
        if let Verdict::Equal { .. } = brief_verdict(&hidden(&first), &hidden(&second)) {
            assert!(agree_everywhere(&first, &second), "seed {seed}");
            proved += 1;
        }
    }
    assert!(
        proved > 20,
        "the proof must get to see the harmless mutants, but proved only {proved}"
    );
}

/// The proof is left alone with mutants that vectors at the threshold show to be wrong.
#[test]
fn the_proof_refuses_large_mutants() {
    let (mut proved, mut refused) = (0, 0);
    for seed in 0..cases(40) {
        let mut random = Rng::with_seed(seed);
        let (original, k) = (majority(101), 2 * random.usize(1..7) + 1);
        let built = run(&original, &flow(&mut random, k));
        let damaged = mutant(&mut random, &built);
        let is_wrong = (0..300).map(|round| 50 + round % 2).any(|ones| {
            let mut vector: Vec<_> = (0..101).map(|input| input < ones).collect();
            random.shuffle(&mut vector);
            damaged.0.evaluate(&vector, &damaged.1) != [ones > 50]
        });
        let is_proved = |side| {
            matches!(brief_verdict(&hidden(&original), &hidden(side)), Verdict::Equal { .. })
        };
        assert!(!is_wrong || !is_proved(&damaged), "seed {seed}");
        refused += u64::from(is_wrong);
        proved += u64::from(is_proved(&built));
    }
    assert!(proved > cases(35) && refused > cases(20), "{proved} whole, {refused} damaged");
}

#[test]
fn maj1001_that_is_wrong_on_one_vector_is_not_equal() {
    let original = majority(1001);
    for (k, ones) in [(3, 500), (5, 501), (9, 17)] {
        let built = run(&original, &[Pass::Decompose { k, for_depth: false, repeats: true }]);
        let mut vector: Vec<_> = (0..1001).map(|input| input < ones).collect();
        Rng::with_seed(1).shuffle(&mut vector);
        assert!(!matches!(
            brief_verdict(&original, &wrong_on(&built, &vector)),
            Verdict::Equal { .. }
        ));
    }
}
