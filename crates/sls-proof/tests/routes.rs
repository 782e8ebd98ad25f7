//! Proofs by way of other circuits, which may be right or wrong.

mod common;

use common::*;
use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_proof::{Check, Circuit, Engine, Method, Verdict};
use sls_synth::{FanIn, Objective, Options, decompose_all, narrow};
use std::{sync::OnceLock, thread, time::Duration};

fn circuit(design: &Design) -> Circuit<'_> {
    Circuit::new(&design.0, &design.1)
}

/// The ends of a check, and a route between them.
#[derive(Clone)]
struct Case {
    ends: [Design; 2],
    route: Certified,
}

/// The verdict when a guide offers the route. It `dawdles` first.
fn race(Case { ends, route }: &Case, head_start: u64, dawdles: Duration) -> Verdict {
    let check =
        Check::new(circuit(&ends[0]), circuit(&ends[1]), Engine::Auto, Duration::from_secs(600));
    check.race(head_start, thread::Builder::new(), &OnceLock::new(), |routes| {
        thread::sleep(dawdles);
        routes.offer(0, std::slice::from_ref(route));
        while routes.round().is_some() {}
    })
}

/// A weighted gate and what ABC makes of its export, by way of that export.
fn case(random: &mut Rng, n: usize, bits: u32, k: usize, for_depth: bool) -> Case {
    let weights = Vec::from_iter((0..n).map(|_| random.i64(-1 << bits..1 << bits)));
    let source = design(n, |network, inputs| {
        vec![network.threshold(inputs, &weights, weights.iter().sum::<i64>() / 2)]
    });
    let objective = if for_depth { Objective::Depth } else { Objective::Gates };
    let options = Options::new(FanIn::new(k).unwrap()).objective(objective);
    let start = Certified::new(source.0.cone(&source.1), Checking::On);
    let route =
        narrow(&decompose_all(&start, options, usize::MAX).unwrap(), 5, usize::MAX).unwrap();
    let netlist =
        abc::restructured(&(route.clone().into_network(), route.outputs().to_vec()), abc::DC2);
    Case { ends: [source, netlist], route }
}

#[test]
fn heavy_weights_are_proved_by_way_of_their_certificate() {
    for (bits, k, for_depth) in [(48, 3, false), (40, 13, true), (32, 27, false)] {
        let verdict =
            race(&case(&mut Rng::with_seed(1), 40, bits, k, for_depth), 0, Duration::ZERO);
        assert_eq!(verdict, Verdict::Equal { method: Method::Rebuilding }, "k = {k}");
    }
}

/// Both the direct proof and the route prove it, so the head start decides.
#[test]
fn the_steps_decide_a_race_and_not_the_clock() {
    let all = case(&mut Rng::with_seed(1), 16, 4, 3, false);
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
    let [source, netlist] = case(&mut Rng::with_seed(1), 24, 5, 3, false).ends;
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

/// Damage to the route changes nothing, and damage to an end is found.
#[test]
fn the_verdict_is_that_of_the_ends() {
    let mut counts = [0; 2];
    for seed in 0..cases(8) {
        let mut random = Rng::with_seed(seed);
        let whole = case(&mut random, 10, 6, 3 + 4 * (seed as usize % 4), seed % 3 == 0);
        for round in 0..40 {
            let (mut all, side) = (whole.clone(), random.usize(..2));
            let vector = Vec::from_iter((0..10).map(|_| random.bool()));
            let damaged = match random.bool() {
                true => mutant(&mut random, &all.ends[side]),
                false => wrong_on(&all.ends[side], &vector),
            };
            // The route may end on the damaged network, with no step to justify that.
            if random.bool() {
                all.route = all.route.restructured(damaged.0.cone(&damaged.1));
            }
            if random.usize(..3) > 0 {
                all.ends[side] = damaged;
            }
            let are_equal = (0..1 << 10).all(|row: u32| {
                let vector = Vec::from_iter((0..10).map(|bit| row >> bit & 1 == 1));
                let [first, second] =
                    all.ends.each_ref().map(|end| end.0.evaluate(&vector, &end.1));
                first == second
            });
            match race(&all, 0, Duration::ZERO) {
                Verdict::Equal { .. } if are_equal => counts[0] += 1,
                Verdict::Different { .. } if !are_equal => counts[1] += 1,
                verdict => panic!("seed {seed}, round {round}: {verdict:?}"),
            }
        }
    }
    assert!(counts.iter().all(|&count| count > cases(80)), "{counts:?}");
}
