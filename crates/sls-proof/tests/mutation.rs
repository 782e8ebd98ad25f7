//! No damaged network may be called equal.

mod common;

use common::*;
use fastrand::Rng;
use sls_network::{Gate, Network, Signal};
use sls_proof::{Circuit, Engine, Verdict, check_in_steps};

fn brief_verdict(first: &Design, second: &Design) -> Verdict {
    check_in_steps(Circuit::new(&first.0, &first.1), Circuit::new(&second.0, &second.1), 30_000_000)
}

/// A copy in which one gate has an operand flipped, swapped with another gate's, dropped for a
/// constant or rewired, or has another threshold or weight.
fn mutant(random: &mut Rng, (old, outputs): &Design) -> Design {
    let gates: Vec<_> = (0..old.node_count()).filter(|&node| old.is_gate(node)).collect();
    let mut lists: Vec<_> = (0..old.node_count()).map(|node| old.operands(node).to_vec()).collect();
    // Half of the damage goes near the output, where the proof is least regular.
    let candidates = if random.bool() { &gates } else { &gates[gates.len().saturating_sub(12)..] };
    let mut nudge = (0, 0);
    if let Some(&gate) = random.choice(candidates) {
        let slot = random.usize(..lists[gate].len());
        let other = gates[random.usize(..gates.len())];
        let other_slot = random.usize(..lists[other].len());
        let (own, theirs) = (lists[gate][slot], lists[other][other_slot]);
        match random.usize(..5) {
            0 if own.node() < other && theirs.node() < gate => {
                (lists[gate][slot], lists[other][other_slot]) = (theirs, own)
            }
            1 => lists[gate][slot] = Signal::constant(random.bool()),
            2 => lists[gate][slot] = Signal::of(random.usize(..gate)),
            3 if matches!(old.gate(gate), Gate::Threshold { .. }) => nudge = (gate, slot),
            _ => lists[gate][slot] = !own,
        }
    }
    let mut network = Network::new();
    for (node, operands) in lists.iter().enumerate().skip(1) {
        match old.gate(node) {
            Gate::Input(_) => network.input(),
            Gate::Threshold { weights, threshold } if node == nudge.0 => {
                let mut weights = weights.to_vec();
                weights[nudge.1] += random.i64(-1..=1);
                network.threshold(operands, &weights, threshold + random.i64(-1..=1))
            }
            _ => network.copy_gate(old, node, operands),
        };
    }
    (network, outputs.clone())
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

/// Simulation finds most damage before the counting proof sees it. Here both outputs are ANDed
/// with 60 more inputs, in a pattern that no simulation hits, so the proof alone must refuse.
#[test]
fn the_proof_refuses_what_simulation_cannot_see() {
    let hidden = |(old, outputs): &Design| {
        design(old.input_count() + 60, |network, inputs| {
            let (own, key) = inputs.split_at(old.input_count());
            let mut random = Rng::with_seed(1);
            let unlock = |all, &bit: &Signal| network.and(&[all, bit ^ random.bool()]);
            let unlocked = key.iter().fold(Signal::TRUE, unlock);
            let gated: Vec<_> = own.iter().map(|&input| network.and(&[input, unlocked])).collect();
            let output = network.append(old, &gated, outputs)[0];
            vec![network.and(&[output, unlocked])]
        })
    };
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

#[test]
fn large_mutants_are_never_equal_unless_they_agree_at_the_threshold() {
    for seed in 0..cases(200) {
        let mut random = Rng::with_seed(seed);
        let (original, k) = (majority(201), 2 * random.usize(1..12) + 1);
        let built = run(&original, &flow(&mut random, k));
        let (network, outputs) = &mutant(&mut random, &built);
        if let Verdict::Equal { .. } = brief_verdict(&original, &(network.clone(), outputs.clone()))
        {
            for ones in (0..300).map(|round| 100 + round % 2) {
                let mut vector: Vec<_> = (0..201).map(|input| input < ones).collect();
                random.shuffle(&mut vector);
                assert_eq!(network.evaluate(&vector, outputs), [ones > 100], "seed {seed}");
            }
        }
    }
}

#[test]
fn maj1001_that_is_wrong_on_one_vector_is_not_equal() {
    let original = majority(1001);
    for (k, ones) in [(3, 500), (5, 501), (9, 17)] {
        let (mut network, outputs) =
            run(&original, &[Pass::Decompose { k, for_depth: false, repeats: true }]);
        let mut vector: Vec<_> = (0..1001).map(|input| input < ones).collect();
        Rng::with_seed(1).shuffle(&mut vector);
        let is_that_vector = network.and(
            &vector.iter().zip(1..).map(|(&bit, node)| Signal::of(node) ^ !bit).collect::<Vec<_>>(),
        );
        let wrong = network.select(is_that_vector, !outputs[0], outputs[0]);
        assert!(!matches!(
            brief_verdict(&original, &(network, vec![wrong])),
            Verdict::Equal { .. }
        ));
    }
}
