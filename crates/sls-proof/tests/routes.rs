//! Proofs by way of other circuits, which may be right or wrong.

mod common;

use common::*;
use fastrand::Rng;
use sls_proof::{Check, Circuit, Engine, Method, Verdict};
use std::{sync::OnceLock, thread, time::Duration};

fn circuit(design: &Design) -> Circuit<'_> {
    Circuit::new(&design.0, &design.1)
}

/// The verdict when a guide offers this route. It `dawdles` first.
fn race(all: &[Design], head_start: u64, dawdles: Duration) -> Verdict {
    let [first, between @ .., last] = &Vec::from_iter(all.iter().map(circuit))[..] else {
        panic!("no ends")
    };
    let check = Check::new(*first, *last, Engine::Auto, Duration::from_secs(600));
    check.race(head_start, thread::Builder::new(), &OnceLock::new(), |routes| {
        thread::sleep(dawdles);
        routes.offer(between);
        while routes.round().is_some() {}
    })
}

fn by_way_of(all: &[Design]) -> Verdict {
    race(all, 0, Duration::ZERO)
}

/// A weighted gate, our network for it, that network's export, and what ABC makes of it.
fn stages(random: &mut Rng, n: usize, bits: u32, k: usize, for_depth: bool) -> [Design; 4] {
    let weights = Vec::from_iter((0..n).map(|_| random.i64(-1 << bits..1 << bits)));
    let source = design(n, |network, inputs| {
        vec![network.threshold(inputs, &weights, weights.iter().sum::<i64>() / 2)]
    });
    let built = with_every_gate(run(&source, &[Pass::Decompose { k, for_depth, repeats: true }]));
    let exported = sls_synth::narrow(&built.0, &built.1, 5, usize::MAX).unwrap();
    let netlist = abc::restructured(&(exported.0.clone(), exported.1[..1].to_vec()), abc::DC2);
    [source, built, exported, netlist]
}

#[test]
fn heavy_weights_are_proved_by_way_of_their_stages() {
    for (bits, k, for_depth) in [(48, 3, false), (40, 13, true), (32, 27, false), (24, 49, true)] {
        let all = stages(&mut Rng::with_seed(1), 40, bits, k, for_depth);
        assert_eq!(by_way_of(&all), Verdict::Equal { method: Method::Rebuilding }, "k = {k}");
    }
}

/// Both the direct proof and the route prove it, so the head start decides.
#[test]
fn the_steps_decide_a_race_and_not_the_clock() {
    let all = stages(&mut Rng::with_seed(1), 16, 4, 3, false);
    let verdicts = Vec::from_iter((16..26).map(|log| {
        let verdict = race(&all, 1 << log, Duration::ZERO);
        assert_eq!(race(&all, 1 << log, Duration::from_millis(200)), verdict, "2^{log} steps");
        verdict
    }));
    let rebuilt = Verdict::Equal { method: Method::Rebuilding };
    let by_route = verdicts.iter().filter(|&verdict| *verdict == rebuilt).count();
    assert!((1..verdicts.len()).contains(&by_route), "{verdicts:?}");
}

/// The guide is stuck until the verdict is held, and then fails.
#[test]
fn a_guide_cannot_lose_the_direct_verdict() {
    let [source, .., netlist] = stages(&mut Rng::with_seed(1), 24, 5, 3, false);
    let check =
        Check::new(circuit(&source), circuit(&netlist), Engine::Auto, Duration::from_secs(600));
    let (held, mut seen) = (OnceLock::new(), None);
    let verdict = check.race(0, thread::Builder::new(), &held, |_| {
        seen = Some(held.wait().clone());
        panic!("a fault in a pass");
    });
    assert!(matches!(verdict, Verdict::Equal { .. }), "{verdict:?}");
    assert_eq!(seen, Some(verdict));
}

/// Damage to a stage between the ends changes nothing, and damage to an end is found.
#[test]
fn the_verdict_is_that_of_the_ends() {
    let mut counts = [0; 2];
    for seed in 0..cases(8) {
        let mut random = Rng::with_seed(seed);
        let whole = stages(&mut random, 10, 6, 3 + 4 * (seed as usize % 4), seed % 3 == 0);
        for case in 0..40 {
            let (mut all, at) = (whole.clone(), random.usize(..4));
            let vector = Vec::from_iter((0..10).map(|_| random.bool()));
            if random.bool() {
                all[at] = mutant(&mut random, &all[at]);
            } else {
                // All later stages agree with the damaged one, so only one link can tell.
                all[at..].iter_mut().for_each(|stage| *stage = wrong_on(stage, &vector));
            }
            let are_equal = (0..1 << 10).all(|row: u32| {
                let vector = Vec::from_iter((0..10).map(|bit| row >> bit & 1 == 1));
                all[0].0.evaluate(&vector, &all[0].1) == all[3].0.evaluate(&vector, &all[3].1)
            });
            match by_way_of(&all) {
                Verdict::Equal { .. } if are_equal => counts[0] += 1,
                Verdict::Different { .. } if !are_equal => counts[1] += 1,
                verdict => panic!("seed {seed}, case {case}: {verdict:?}"),
            }
        }
    }
    assert!(counts.iter().all(|&count| count > cases(80)), "{counts:?}");
}
