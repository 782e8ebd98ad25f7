//! The compact construction: its function, its gate model and its size.

mod common;

use common::*;
use proptest::{prelude::*, test_runner::RngSeed};
use sls_synth::{
    Builder, Error, FanIn, Gate, Objective, Options, Signal, Threshold, decompose,
    decompose_counter,
};
use std::fmt::Write;

const FAN_INS: [usize; 10] = [3, 5, 7, 9, 11, 13, 17, 21, 51, 101];

#[derive(Clone, Copy, Debug)]
struct Mode {
    k: usize,
    for_depth: bool,
    repeats: bool,
}

impl Mode {
    fn new(k: usize) -> Self {
        Self { k, for_depth: false, repeats: true }
    }

    fn options(self) -> Options {
        let objective = if self.for_depth { Objective::Depth } else { Objective::Gates };
        Options::new(FanIn::new(self.k).unwrap()).objective(objective).repeat_inputs(self.repeats)
    }

    /// Finishes a network, and checks that each gate is one that the mode allows.
    fn finish(self, builder: Builder, outputs: &[Signal]) -> Design {
        let (network, outputs) = builder.finish(outputs);
        for node in (0..network.node_count()).filter(|&node| network.is_gate(node)) {
            assert!(network.gate(node) == Gate::Maj && network.operands(node).len() <= self.k);
            let mut signals: Vec<_> =
                network.operands(node).iter().map(|s| s.node()).filter(|&node| node != 0).collect();
            signals.sort_unstable();
            assert!(self.repeats || signals.windows(2).all(|pair| pair[0] != pair[1]));
        }
        (network, outputs)
    }

    fn threshold(self, weights: &[i64], threshold: i64) -> Design {
        let (mut builder, inputs) = start(weights.len());
        let function = Threshold::new(inputs.into_iter().zip(weights.iter().copied()), threshold);
        let output = decompose(&mut builder, &function, self.options()).unwrap();
        self.finish(builder, &[output])
    }

    /// The gates and the depth of a majority, which is checked too.
    fn majority(self, n: usize) -> (usize, usize) {
        let design @ (network, outputs) = &self.threshold(&vec![1; n], n as i64 / 2 + 1);
        check_majority(design);
        (network.measure(outputs).gates, network.measure(outputs).depth)
    }
}

fn modes() -> impl Strategy<Value = Mode> {
    let k = prop_oneof![3 => 1..5usize, 1 => 1..60usize].prop_map(|half| 2 * half + 1);
    (k, any::<bool>(), any::<bool>()).prop_map(|(k, for_depth, repeats)| Mode {
        k,
        for_depth,
        repeats,
    })
}

/// Weights of one kind, and a threshold from just below the least sum to just above the greatest.
fn functions() -> impl Strategy<Value = (Vec<i64>, i64)> {
    let size = || prop_oneof![1..12usize, 1..200usize];
    let weights = size().prop_flat_map(|n| {
        let list = move |weight: BoxedStrategy<i64>| prop::collection::vec(weight, n);
        prop_oneof![
            list(Just(1).boxed()),
            list((-3..=3i64).boxed()),
            list((-300..=300i64).boxed()),
            list((0..63u32).prop_map(|bit| 1 << bit).boxed()),
            list(prop_oneof![Just(3), Just(37), Just(1 << 20 | 1)].boxed()),
            list(prop_oneof![any::<i64>(), Just(i64::MIN), Just(i64::MAX)].boxed()),
        ]
    });
    weights.prop_flat_map(|weights| {
        let bound = |part: fn(i64, i64) -> i64| {
            weights.iter().fold(0i64, |sum, &weight| sum.saturating_add(part(weight, 0)))
        };
        let (least, most) = (bound(i64::min), bound(i64::max).saturating_add(1));
        (Just(weights), prop_oneof![3 => least..=most, 1 => least..=least.saturating_add(9)])
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn thresholds_match_integer_arithmetic((weights, threshold) in functions(), mode in modes()) {
        check_threshold(&mode.threshold(&weights, threshold), &weights, threshold);
    }

    /// The operands may be constant, repeated or complementary.
    #[test]
    fn counters_match_integer_arithmetic(
        picks in prop::collection::vec((0..=150usize, any::<bool>()), 2..150),
        n in prop_oneof![1..10usize, 100..=150usize],
        wanted in any::<[bool; 8]>(),
        mode in modes(),
    ) {
        let (mut builder, _) = start(n);
        let operands: Vec<_> = picks.iter().map(|&(node, inverted)| Signal::of(node % (n + 1)) ^ inverted).collect();
        let bits = decompose_counter(&mut builder, &operands, &wanted, mode.options()).unwrap();
        prop_assert_eq!(bits.iter().map(Option::is_some).collect::<Vec<_>>(), wanted);
        let design = mode.finish(builder, &bits.iter().map(|bit| bit.unwrap_or(Signal::FALSE)).collect::<Vec<_>>());
        let mask = wanted.iter().rev().fold(0, |mask, &bit| mask << 1 | u64::from(bit));
        check(&design, &vectors(&vec![1; n], picks.len() as i64 % n as i64), |vector| {
            operands.iter().filter(|s| (s.node() > 0 && vector[s.node() - 1]) != s.is_inverted()).count() as u64 & mask
        });
    }
}

#[test]
fn every_small_threshold_is_right_in_every_mode() {
    for (n, k, flags) in (1..=11).flat_map(|n| {
        [3, 5, 7, 11].into_iter().flat_map(move |k| (0..4).map(move |flags| (n, k, flags)))
    }) {
        let mode = Mode { k, for_depth: flags & 1 != 0, repeats: flags & 2 != 0 };
        (0..=n as i64 + 1).for_each(|threshold| {
            check_threshold(&mode.threshold(&vec![1; n], threshold), &vec![1; n], threshold)
        });
    }
}

#[test]
fn small_majorities_match_the_best_published() {
    assert_eq!([5, 7, 9].map(|n| Mode::new(3).majority(n).0), [4, 7, 12]);
}

#[test]
fn sizes_are_pinned() {
    let mut table =
        String::from("gates/depth by default, for depth, and without repeated inputs\n");
    for (n, k) in
        [(11, 3), (61, 3), (101, 5), (101, 7)].into_iter().chain(FAN_INS.map(|k| (1001, k)))
    {
        let modes = [
            Mode::new(k),
            Mode { for_depth: true, ..Mode::new(k) },
            Mode { repeats: false, ..Mode::new(k) },
        ];
        let cells =
            modes.map(|mode| mode.majority(n)).map(|(gates, depth)| format!("{gates}/{depth}"));
        writeln!(table, "n={n} k={k}: {}", cells.join(" ")).unwrap();
    }
    for (name, weights, threshold) in [
        ("2 of 1000", vec![1; 1000], 2),
        ("weights 1 to 7", (0..784).map(|index| index % 7 + 1).collect(), 1568),
        ("weights -127 to 127", (0..1000).map(|index| index * 37 % 255 - 127).collect(), 0),
    ] {
        let sizes = [3, 5, 21]
            .map(|k| Mode::new(k).threshold(&weights, threshold))
            .map(|(network, outputs)| network.measure(&outputs).gates);
        writeln!(table, "{name}, gates at k = 3, 5 and 21: {sizes:?}").unwrap();
    }
    insta::assert_snapshot!(table);
}

#[test]
fn sizes_are_ordered_as_promised() {
    for n in (3..=511).step_by(2) {
        let mut previous = usize::MAX;
        for k in FAN_INS {
            let (gates, depth) = Mode::new(k).majority(n);
            assert!(gates <= previous, "a larger k gave more gates at n = {n}, k = {k}");
            previous = gates;
            let (network, outputs) =
                to_maj(&paper_flow(&vec![1; n], n as i64 / 2 + 1, k / 2 + 1), k);
            assert!(gates <= network.measure(&outputs).gates, "the paper won at n = {n}, k = {k}");
            assert!(
                Mode { for_depth: true, ..Mode::new(k) }.majority(n).1 <= depth,
                "n = {n}, k = {k}"
            );
        }
    }
}

#[test]
fn a_result_past_the_limit_is_refused_before_any_gate_is_built() {
    let mut builder = Builder::with_wire_limit(5000);
    let inputs: Vec<_> = (0..1001).map(|_| builder.input()).collect();
    let refusal = decompose(&mut builder, &Threshold::majority(&inputs), Mode::new(3).options());
    assert_eq!((refusal, builder.network().wire_count()), (Err(Error::TooManyWires(5000)), 0));
}
