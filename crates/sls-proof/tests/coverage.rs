//! The counting proof must prove what the constructions make, at sizes that enumeration cannot.

mod common;

use common::*;
use fastrand::Rng;
use sls_proof::{Engine, Verdict};

const FAN_INS: [usize; 10] = [3, 5, 7, 9, 11, 13, 17, 21, 51, 101];

fn is_counted(first: &Design, second: &Design) -> bool {
    let verdict = verdict(first, second, Engine::Count);
    assert!(!matches!(verdict, Verdict::Different { .. }));
    matches!(verdict, Verdict::Equal { .. })
}

/// Runs a random flow on each design, and expects all results to be proved. Counting may leave one in
/// a hundred to the other methods: a construction can reuse a gate that the design has elsewhere.
fn prove_all(seeds: impl Iterator<Item = u64>, make: impl Fn(&mut Rng) -> Design) {
    let needs_others = |&seed: &u64| {
        let mut random = Rng::with_seed(seed);
        let (original, k) =
            (make(&mut random), FAN_INS[random.usize(..10).min(random.usize(..10))]);
        let mut passes = flow(&mut random, k);
        // The paper's stages make a wide counter quadratic, and nobody decomposes that again.
        let has_counter = (0..original.0.node_count())
            .any(|node| matches!(original.0.gate(node), sls_network::Gate::Count { .. }));
        passes.truncate(if has_counter { 2 } else { 3 });
        let built = run(&original, &passes);
        if is_counted(&original, &built) {
            return false;
        }
        let verdict = verdict(&original, &built, Engine::Auto);
        assert!(matches!(verdict, Verdict::Equal { .. }), "seed {seed}: {verdict:?}");
        true
    };
    let (uncounted, counted): (Vec<_>, Vec<_>) = seeds.partition(needs_others);
    assert!(uncounted.len() <= counted.len() / 100, "{uncounted:?}");
}

#[test]
fn majorities() {
    prove_all(0..cases(200), |random| majority(2 * random.usize(11..300) + 1));
}

#[test]
fn weighted_thresholds() {
    // These end in searched networks whose weights are hard to guess, or whose gates lie in other cells.
    let rare = [13287, 13758, 15786, 17561, 22234, 23566, 23722, 31638, 37459, 58258];
    prove_all((0..cases(300)).chain(rare), |random| {
        design(random.usize(22..150), |network, inputs| vec![random_gate(random, network, inputs)])
    });
}

#[test]
fn many_columns_that_count_the_same_inputs() {
    for (heavy, size) in [(1_429_017_003, 11), (0x5555_555d, 11), (0x1234_56db, 13)] {
        let weights = Vec::from_iter((0..30).map(|at| [heavy, 1 << 12, 3 << 10, 1 << 12][at % 4]));
        let original = design(30, |network, inputs| {
            vec![network.threshold(inputs, &weights, 4 * heavy + 8009)]
        });
        let built = run(&original, &[Pass::MajToCounter(size), Pass::CounterToMaj]);
        assert!(is_counted(&original, &built), "{heavy}");
    }
}

#[test]
fn counters_as_outputs() {
    prove_all(0..cases(150), |random| {
        design(random.usize(22..300), |network, inputs| network.counter(inputs))
    });
}

/// Two layers of wide gates on overlapping inputs, with small gates before and between them.
#[test]
fn wide_gates_among_other_logic() {
    // Many carries agree with a gate of the first layer just at its threshold, or are equal to it.
    // In the third, one cell holds four columns.
    prove_all((0..cases(150)).chain([2748, 3474, 8559, 9423, 14394]), |random| {
        design(60, |network, inputs| {
            let mut signals = inputs.to_vec();
            let mut outputs = Vec::new();
            for _ in 0..2 {
                let mut pick = |signals: &[_], count| {
                    let mut all = signals.to_vec();
                    random.shuffle(&mut all);
                    all.into_iter()
                        .take(count)
                        .map(|signal: sls_network::Signal| signal ^ random.bool())
                        .collect::<Vec<_>>()
                };
                for _ in 0..5 {
                    let [a, b] = [2, 3].map(|count| pick(&signals, count));
                    signals.extend([network.and(&a), network.maj(&b)]);
                }
                let lists = [41, 33, 30, 25].map(|count| pick(&signals, count));
                outputs = vec![
                    network.maj(&lists[0]),
                    network.maj(&lists[1]),
                    random_gate(random, network, &lists[2]),
                ];
                outputs.extend(network.counter(&lists[3]));
                signals.extend(&outputs);
            }
            outputs
        })
    });
}

#[test]
fn two_decompositions_against_each_other() {
    let mut random = Rng::with_seed(1);
    for _ in 0..cases(60) {
        let original = majority(2 * random.usize(11..200) + 1);
        let flows =
            [random.usize(..10), random.usize(..10)].map(|index| flow(&mut random, FAN_INS[index]));
        assert!(is_counted(&run(&original, &flows[0]), &run(&original, &flows[1])), "{flows:?}");
    }
}
