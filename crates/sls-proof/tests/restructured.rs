//! What must be proved, or refuted, where the blocks of the constructions are gone.

mod common;

use common::*;
use fastrand::Rng;
use sls_network::{Network, Signal};
use sls_proof::{Circuit, Engine, Method, Verdict, check_in_steps};
use sls_synth::{FanIn, Options, Search, optimize};

fn within(steps: u64, first: &Design, second: &Design) -> Verdict {
    check_in_steps(Circuit::new(&first.0, &first.1), Circuit::new(&second.0, &second.1), steps)
}

#[track_caller]
fn assert_proved(first: &Design, second: &Design) {
    let verdict = within(1_000_000_000, first, second);
    assert!(matches!(verdict, Verdict::Equal { .. }), "{verdict:?}");
}

fn decomposed(given: &Design, k: usize) -> Design {
    run(given, &[Pass::Decompose { k, for_depth: false, repeats: true }])
}

/// The partial products of two words, by column.
fn products(network: &mut Network, inputs: &[Signal], width: usize) -> Vec<Vec<Signal>> {
    let (a, b) = inputs.split_at(inputs.len() / 2);
    let mut columns = vec![Vec::new(); width];
    for (i, j) in (0..a.len()).flat_map(|i| (0..b.len().min(width - i)).map(move |j| (i, j))) {
        columns[i + j].push(network.and(&[a[i], b[j]]));
    }
    columns
}

#[test]
fn majorities_after_abc() {
    for (n, k, for_depth, script) in [
        (301, 3, false, abc::DC2),
        (301, 5, true, abc::RESYN2),
        (301, 9, false, abc::DC2),
        (301, 13, true, abc::DC2),
        (1001, 11, false, abc::DC2),
    ] {
        let built = run(&majority(n), &[Pass::Decompose { k, for_depth, repeats: true }]);
        let verdict = verdict(&majority(n), &abc::restructured(&built, script), Engine::Count);
        assert_eq!(verdict, Verdict::Equal { method: Method::Tables }, "k = {k}");
    }
}

/// Exports count a shared sum once, so that ABC mixes the gates of a block.
#[test]
fn exported_majorities_after_abc() {
    let built = decomposed(&majority(677), 11);
    assert_proved(&majority(677), &abc::restructured(&narrowed(&built, 7), abc::DC2));
}

/// A weight of several bits takes its signal to several blocks, and one of zero to none.
#[test]
fn weighted_gates_after_abc() {
    let mut random = Rng::with_seed(1);
    for (n, heaviest, k, for_depth, script) in [
        (150, 3, 5, false, abc::DC2),
        (100, 3, 13, true, abc::RESYN2),
        (190, 127, 3, true, abc::DC2),
        (120, 127, 7, false, abc::RESYN2),
        (60, 127, 11, false, abc::RESYN2),
    ] {
        let weights = Vec::from_iter((0..n).map(|_| random.i64(-heaviest..=heaviest)));
        let [original, restructured] = weighted(&weights, k, for_depth, script);
        assert_proved(&original, &restructured);
    }
}

/// A threshold in the middle, as ABC leaves its export.
fn weighted(weights: &[i64], k: usize, for_depth: bool, script: &str) -> [Design; 2] {
    let threshold = weights.iter().sum::<i64>() / 2;
    let original = design(weights.len(), |network, inputs| {
        vec![network.threshold(inputs, weights, threshold)]
    });
    let built = run(&original, &[Pass::Decompose { k, for_depth, repeats: true }]);
    [original, abc::restructured(&narrowed(&built, 5), script)]
}

/// For depth, the columns take their signals in the same order, so ABC shares gates between them.
#[test]
fn columns_that_share_gates() {
    for (n, k, script) in [(70, 9, abc::DC2), (80, 13, abc::RESYN2), (100, 11, abc::DC2)] {
        let mut random = Rng::with_seed(n);
        let weights = Vec::from_iter((0..n).map(|_| random.i64(-128..128)));
        let [original, restructured] = weighted(&weights, k, true, script);
        assert_proved(&original, &restructured);
    }
}

/// No input vector may have a sum right at the threshold.
#[test]
fn heavy_weights_and_sparse_sums() {
    let mut random = Rng::with_seed(1);
    let [heavy, heavier] =
        [1 << 16, 1 << 24].map(|most| Vec::from_iter((0..45).map(|_| random.i64(-most..most))));
    let [few, fewer] = [&[297, 356, 542][..], &[700_001, 1_000_003]]
        .map(|palette| Vec::from_iter((0..120).map(|_| palette[random.usize(..palette.len())])));
    for (weights, k, for_depth, script) in [
        (&heavy, 3, true, abc::DC2),
        (&heavier, 5, false, abc::RESYN2),
        (&few, 3, false, abc::RESYN2),
        (&fewer, 7, false, abc::DC2),
    ] {
        let [original, restructured] = weighted(weights, k, for_depth, script);
        assert_proved(&original, &restructured);
        let damaged =
            wrong_on(&restructured, &Vec::from_iter(weights.iter().map(|_| random.bool())));
        assert!(
            !matches!(within(100_000_000, &original, &damaged), Verdict::Equal { .. }),
            "k = {k}"
        );
    }
}

#[test]
fn other_functions_of_a_weighted_sum_after_abc() {
    let mut random = Rng::with_seed(1);
    let weights = Vec::from_iter((0..50).map(|_| random.i64(1..256)));
    let half = weights.iter().sum::<i64>() / 2;
    let enabled = design(52, |network, inputs| {
        let vote = network.threshold(&inputs[2..], &weights, half);
        vec![network.select(inputs[0], vote, inputs[1])]
    });
    let equality = design(50, |network, inputs| {
        let [reaches, passes] =
            [half, half + 1].map(|least| network.threshold(inputs, &weights, least));
        vec![network.and(&[reaches, !passes])]
    });
    let bits = design(50, |network, inputs| {
        let column = |bit: u32| {
            inputs
                .iter()
                .zip(&weights)
                .filter(|term| *term.1 >> bit & 1 == 1)
                .map(|term| *term.0)
                .collect()
        };
        let sum = add_columns(network, &Vec::from_iter((0..14).map(column)), 3);
        vec![network.and(&Vec::from_iter(
            sum.iter().zip(0..).map(|(&own, bit)| own ^ (half >> bit & 1 == 0)),
        ))]
    });
    for (original, built) in [(&enabled, &enabled), (&equality, &bits)] {
        assert_proved(original, &abc::restructured(&decomposed(built, 3), abc::DC2));
    }
}

#[test]
fn other_functions_of_a_sum_after_abc() {
    type Shape = fn(&mut Network, &[Signal]) -> Vec<Signal>;
    let shapes: [Shape; 5] = [
        |network, inputs| network.counter(inputs),
        |network, inputs| vec![exactly(network, inputs, 71)],
        |network, inputs| {
            vec![network.threshold(inputs, &Vec::from_iter((0..200).map(|at| 7 * at - 90)), 50_000)]
        },
        // A neuron.
        |network, inputs| {
            let agree =
                Vec::from_iter(inputs.chunks(2).map(|two| network.select(two[0], two[1], !two[1])));
            vec![network.threshold(&agree, &[1; 100], 53)]
        },
        // A vote that is kept only when enabled, and that other logic reads.
        |network, inputs| {
            let vote = network.maj(&inputs[3..]);
            let next = network.select(inputs[0], vote, inputs[1]);
            vec![next, network.and(&[next, inputs[2]])]
        },
    ];
    for shape in shapes {
        let original = design(200, shape);
        assert_proved(&original, &abc::restructured(&decomposed(&original, 3), abc::DC2));
    }
}

#[test]
fn neither_side_shows_its_sum() {
    let original = design(201, |network, inputs| {
        vec![
            network
                .maj(&Vec::from_iter(inputs.iter().map(|&input| input ^ (input.node() % 3 == 0)))),
        ]
    });
    let [first, second] = [3, 5].map(|k| abc::restructured(&decomposed(&original, k), abc::DC2));
    assert_proved(&first, &second);
}

#[test]
fn a_sorter_is_a_counter_and_a_decoder() {
    let sorter = design(32, |network, inputs| {
        let mut wires = inputs.to_vec();
        for at in (0..32).flat_map(|round| (round % 2..31).step_by(2)) {
            let pair = [wires[at], wires[at + 1]];
            (wires[at], wires[at + 1]) = (network.or(&pair), network.and(&pair));
        }
        wires
    });
    let decoder = design(32, |network, inputs| {
        let count = network.counter(inputs);
        (1..=32).map(|least| network.threshold(&count, &[1, 2, 4, 8, 16, 32], least)).collect()
    });
    assert_proved(&sorter, &decoder);
}

#[test]
fn products_of_any_width() {
    let [first, second] = [3, 7].map(|size| {
        design(260, |network, inputs| {
            let mut columns = products(network, inputs, 130);
            // One side adds a constant at the top, and takes it off again.
            columns[129].extend((size == 7).then_some(Signal::TRUE));
            let mut bits = add_columns(network, &columns, size);
            bits[129] = bits[129] ^ (size == 7);
            bits
        })
    });
    assert_proved(&first, &second);
}

#[test]
fn a_multiplier_after_the_optimiser() {
    let multiplier = design(32, |network, inputs| {
        let columns = products(network, inputs, 32);
        add_columns(network, &columns, 3)
    });
    let gates = decomposed(&multiplier, 3);
    let options = Options::new(FanIn::new(5).unwrap());
    assert_proved(&gates, &optimize(&gates.0, &gates.1, options, Search::default().effort(1)));
}

#[test]
fn buffers_and_equal_parts_cost_nothing() {
    let layer = |count: usize| {
        design(101 * count, |network, inputs| {
            inputs.chunks(101).map(|own| network.maj(own)).collect()
        })
    };
    let is_proved = |count, steps| {
        let (mut network, outputs) = decomposed(&layer(count), 3);
        let buffered = outputs.iter().map(|&output| network.maj(&[output])).collect();
        matches!(within(steps, &layer(count), &(network, buffered)), Verdict::Equal { .. })
    };
    let enough = (10..30).map(|bits| 1 << bits).find(|&steps| is_proved(1, steps)).unwrap();
    assert!(is_proved(100, enough));
}

#[test]
fn a_difference_in_any_part_is_found() {
    let original = design(90, |network, inputs| {
        inputs
            .chunks(9)
            .map(|own| network.maj(&Vec::from_iter(own.iter().map(|&input| !input))))
            .collect()
    });
    for part in 0..10 {
        let (mut network, mut outputs) = decomposed(&original, 3);
        let all = network.and(&Vec::from_iter((1..=9).map(|input| Signal::of(9 * part + input))));
        outputs[part] = network.or(&[outputs[part], all]);
        let verdict = verdict(&original, &(network, outputs), Engine::Auto);
        assert!(
            matches!(verdict, Verdict::Different { output, .. } if output == part),
            "{verdict:?}"
        );
    }
}

#[test]
fn damage_to_wide_gates_gets_a_counterexample() {
    let (original, mut random) = (majority(1001), Rng::with_seed(1));
    let built = decomposed(&original, 101);
    // Vectors at the threshold, of which a third have a run of neighbouring inputs set.
    let at_threshold = |index: usize| {
        let mut vector = Vec::from_iter((0..1001).map(|input| input < 500 + index % 2));
        if index.is_multiple_of(3) {
            vector.rotate_right(random.usize(..1001));
        } else {
            random.shuffle(&mut vector);
        }
        vector
    };
    let vectors = Vec::from_iter((0..320).map(at_threshold));
    let word = |vectors: &[Vec<bool>], input: usize| {
        vectors.iter().fold(0, |word, vector| word << 1 | u64::from(vector[input]))
    };
    let words = Vec::from_iter(
        vectors.chunks(64).map(|lanes| Vec::from_iter((0..1001).map(|input| word(lanes, input)))),
    );
    let mut shown = 0;
    for case in 0..cases(100) {
        let damaged = mutant(&mut random, &built);
        let value = |side: &Design, inputs: &[u64]| side.0.simulate(inputs).value(side.1[0]);
        if words.iter().any(|inputs| value(&original, inputs) != value(&damaged, inputs)) {
            let verdict = within(300_000_000, &original, &damaged);
            assert!(matches!(verdict, Verdict::Different { .. }), "mutant {case}");
            shown += 1;
        }
    }
    assert!(shown > cases(50));
}

#[test]
fn a_fault_on_one_vector_gets_that_vector() {
    let original = majority(301);
    let mut vector = Vec::from_iter((0..301).map(|input| input < 150));
    Rng::with_seed(1).shuffle(&mut vector);
    let wrong = abc::restructured(&wrong_on(&decomposed(&original, 3), &vector), abc::DC2);
    let verdict = within(1_000_000_000, &original, &wrong);
    assert!(matches!(verdict, Verdict::Different { inputs, .. } if inputs == vector));
}
