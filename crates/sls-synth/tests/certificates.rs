//! Every stage justifies its result, at any k, weight and objective, and cannot justify a wrong one.

use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_synth::*;

fn cases(default: u64) -> std::ops::Range<u64> {
    0..default * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Up to three wide gates, of which each reads most of the signals before it.
fn design(random: &mut Rng, inputs: usize) -> Certified {
    let mut network = Network::with_inputs(inputs);
    let mut signals = Vec::from_iter(network.inputs());
    for _ in 0..random.usize(1..4) {
        let mut operands = signals.clone();
        operands.retain(|_| random.usize(..10) > 0);
        operands.push(*random.choice(&signals).unwrap() ^ random.bool());
        let most = 1 << [0, 0, 2, 7, 20, 50][random.usize(..6)];
        let weights = Vec::from_iter(
            operands.iter().map(|_| random.i64(1..=most) * [1, 1, -1][random.usize(..3)]),
        );
        let reached = weights.iter().filter(|_| random.usize(..5) < 2).sum();
        match random.usize(..5) {
            0 => signals.extend(network.counter(&operands)),
            _ => signals.push(network.threshold(&operands, &weights, reached)),
        }
    }
    Certified::new(network.with_outputs(signals.split_off(inputs)), Checking::On)
}

/// The prices for hardware take long, so those objectives are only for a `small` design.
fn options(random: &mut Rng, small: bool) -> Options {
    use Objective::*;
    let objective =
        [Gates, Depth, Rails, Junctions, Levels][random.usize(..if small { 5 } else { 2 })];
    let sizes = if matches!(objective, Gates | Depth) { 10 } else { 2 };
    let k = [3, 5, 7, 9, 11, 13, 15, 27, 51, 101][random.usize(..sizes)];
    Options::new(FanIn::new(k).unwrap()).objective(objective).repeat_inputs(random.usize(..3) > 0)
}

#[test]
fn every_stage_is_accepted_without_a_search() {
    for seed in cases(100) {
        let mut random = Rng::with_seed(seed);
        let inputs = random.usize(3..60);
        let (source, options) = (design(&mut random, inputs), options(&mut random, inputs < 15));
        let gates = decompose_all(&share_counts(&source, options), options, usize::MAX).unwrap();
        let search = Search::default().effort(u32::from(gates.node_count() < 150));
        let export = narrow(&optimize_certified(&gates, options, search), 5, usize::MAX).unwrap();
        assert_eq!((export.verdict(), export.assumptions()), (Ok(()), &[][..]), "seed {seed}");
    }
}

/// The builder is handed a gate with one operand inverted, or its result is. Its steps are right for what it built.
#[test]
fn a_faulty_builder_is_rejected_unless_it_does_no_harm() {
    let mut rejected = 0;
    for seed in cases(300) {
        let mut random = Rng::with_seed(seed);
        let (source, options) = (design(&mut random, 10), options(&mut random, false));
        let build = |builder: &mut Builder, target: Target| {
            let (mut operands, fault) = (target.operands.to_vec(), random.usize(..4));
            let at = random.usize(..operands.len());
            operands[at] = operands[at] ^ (fault == 0);
            let mut results =
                decompose_gate(builder, Target { operands: &operands, ..target }, options)?;
            results[0] = results[0] ^ (fault == 1);
            Ok(Some(results))
        };
        let gates = Builder::new().rebuild(&source, build).unwrap();
        let is_equal = (0..1 << 10).all(|row: u32| {
            let vector = Vec::from_iter((0..10).map(|bit| row >> bit & 1 == 1));
            source.evaluate(&vector, source.outputs()) == gates.evaluate(&vector, gates.outputs())
        });
        assert!(is_equal || gates.verdict().is_err(), "seed {seed}");
        rejected += u64::from(!is_equal);
    }
    assert!(3 * rejected > cases(300).end, "{rejected}");
}

/// Equalities, ranges and ladders of thresholds on one sum.
#[test]
fn every_reading_of_a_shared_sum_is_accepted() {
    for seed in cases(300) {
        let mut random = Rng::with_seed(seed);
        let mut network = Network::with_inputs(random.usize(4..50));
        let (terms, most) = (Vec::from_iter(network.inputs()), 1 << random.u32(..50));
        let signs = if random.bool() { 1 } else { -most };
        let weights = Vec::from_iter(terms.iter().map(|_| random.i64(signs..=most)));
        let mut outputs = Vec::new();
        for _ in 0..random.usize(1..5).min(random.usize(1..5)) {
            let low: i64 = weights.iter().filter(|_| random.bool()).sum();
            let [above, beyond] = [low, low + [1, 1, most][random.usize(..3)]]
                .map(|least| network.threshold(&terms, &weights, least));
            outputs.push(if random.usize(..4) == 0 {
                above
            } else {
                network.and(&[above, !beyond])
            });
        }
        let source = Certified::new(network.with_outputs(outputs), Checking::On);
        assert_eq!(
            share_counts(&source, options(&mut random, false)).verdict(),
            Ok(()),
            "seed {seed}"
        );
    }
}

/// They are wide gates, so no table can reach past them to the inputs.
#[test]
fn operands_that_cancel_are_accepted() {
    for seed in cases(400) {
        let (mut random, mut network) = (Rng::with_seed(seed), Network::with_inputs(24));
        let inputs = Vec::from_iter(network.inputs());
        let deep = Vec::from_iter((0..5).map(|at| network.or(&inputs[at..at + 19])));
        let count = 2 * random.usize(1..7) + 1;
        let operands = Vec::from_iter((0..count).map(|_| deep[random.usize(..5)] ^ random.bool()));
        let weights = Vec::from_iter(operands.iter().map(|_| random.i64(0..4)));
        let mut outputs = network.counter(&operands);
        outputs
            .extend([network.maj(&operands), network.threshold(&operands, &weights, count as i64)]);
        let source = Certified::new(network.with_outputs(outputs), Checking::On);
        let gates =
            decompose_all(&source, options(&mut random, seed % 20 == 0), usize::MAX).unwrap();
        assert_eq!(gates.verdict(), Ok(()), "seed {seed}");
    }
}
