//! The paper's constructions.

mod common;

use common::*;
use fastrand::Rng;
use sls_synth::{Error, FanIn, Threshold, partitions};

fn majority_by_counters(n: usize, counter: usize) -> Design {
    paper_flow(&vec![1; n], n as i64 / 2 + 1, counter)
}

#[test]
fn small_majorities_are_right_on_every_input() {
    for n in (1..=15).step_by(2) {
        (2..=8).for_each(|counter| check_majority(&majority_by_counters(n, counter)));
    }
}

#[test]
fn large_majorities_are_right_at_the_threshold() {
    for n in [17, 63, 65, 127, 255, 257, 511, 777, 1001] {
        (2..=51).for_each(|counter| check_majority(&majority_by_counters(n, counter)));
    }
}

#[test]
fn the_homogeneous_form_has_the_reference_size() {
    for (k, gates, depth) in
        [(5, 6986, 97), (7, 8513, 110), (9, 5939, 80), (13, 3999, 54), (101, 2414, 36)]
    {
        let design @ (network, outputs) = &to_maj(&majority_by_counters(1001, k / 2 + 1), k);
        check_majority(design);
        assert_eq!(
            (network.measure(outputs).gates, network.measure(outputs).depth),
            (gates, depth)
        );
        assert!(
            (0..network.node_count())
                .all(|node| !network.is_gate(node) || network.operands(node).len() == k)
        );
    }
}

#[test]
fn both_constructions_handle_weights() {
    let mut random = Rng::with_seed(1);
    for _ in 0..300 {
        let weights: Vec<_> = (0..random.usize(1..10)).map(|_| random.i64(-4..=4)).collect();
        let (threshold, k) = (random.i64(-12..=12), 2 * random.usize(1..6) + 1);
        check_threshold(&paper_flow(&weights, threshold, k / 2 + 1), &weights, threshold);

        let (mut builder, inputs) = start(weights.len());
        let function = Threshold::new(inputs.into_iter().zip(weights.iter().copied()), threshold);
        let output =
            partitions(&mut builder, &function, FanIn::new(k).unwrap(), usize::MAX).unwrap();
        check_threshold(&to_maj(&builder.finish(&[output]), k), &weights, threshold);
    }
    let extreme = [i64::MAX, i64::MIN, i64::MAX, i64::MIN, 1];
    for threshold in [i64::MIN, -1, 0, i64::MAX] {
        check_threshold(&paper_flow(&extreme, threshold, 3), &extreme, threshold);
    }
}

#[test]
fn partitions_build_majorities() {
    for n in (1..=15).step_by(2).chain([31, 61]) {
        for k in [3, 5, 7, 9, 21] {
            let (mut builder, inputs) = start(n);
            let output = partitions(
                &mut builder,
                &Threshold::majority(&inputs),
                FanIn::new(k).unwrap(),
                usize::MAX,
            )
            .unwrap();
            check_majority(&builder.finish(&[output]));
        }
    }
}

#[test]
fn too_many_partitions_are_refused_before_any_gate_is_built() {
    for k in [3, 9, 101] {
        let (mut builder, inputs) = start(1001);
        let refusal = partitions(
            &mut builder,
            &Threshold::majority(&inputs),
            FanIn::new(k).unwrap(),
            200_000,
        );
        assert_eq!(
            (refusal, builder.network().wire_count()),
            (Err(Error::TooManyPartitions(200_000)), 0)
        );
    }
}
