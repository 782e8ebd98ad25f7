//! Simulation and merging, against plain integer arithmetic.

use fastrand::Rng;
use sls_network::{Network, Signal, Threshold};

fn is_true(signal: Signal, inputs: &[bool]) -> bool {
    (signal.node() > 0 && inputs[signal.node() - 1]) != signal.is_inverted()
}

#[test]
fn every_gate_matches_its_definition() {
    let mut random = Rng::with_seed(1);
    for _ in 0..2000 {
        let mut network = Network::new();
        let inputs: Vec<_> = (0..8).map(|_| (network.input(), random.bool()).1).collect();
        let count = [random.usize(0..5), random.usize(0..200)][random.usize(..2)] * 2 + 1;
        let operands: Vec<_> =
            (0..count).map(|_| Signal::of(random.usize(0..=8)) ^ random.bool()).collect();
        let shift = [0, 40, 61][random.usize(..3)];
        let weights: Vec<_> = (0..count)
            .map(|_| [random.i64(..), i64::MIN][random.usize(..9) / 8] >> shift)
            .collect();
        let threshold = random.i64(..) >> shift;

        let ones = operands.iter().filter(|&&operand| is_true(operand, &inputs)).count();
        let terms = || operands.iter().copied().zip(weights.iter().copied());
        let sum: i128 =
            terms().filter(|term| is_true(term.0, &inputs)).map(|term| i128::from(term.1)).sum();
        let reached = sum >= threshold.into();
        let mut expected = vec![2 * ones > count, ones == count, ones > 0, reached];
        let mut outputs = vec![
            network.maj(&operands),
            network.all(&operands),
            network.any(&operands),
            network.threshold(&operands, &weights, threshold),
        ];
        outputs.extend(network.counter(&operands));
        expected.extend((0..=count.ilog2()).map(|bit| ones >> bit & 1 == 1));
        assert_eq!(network.evaluate(&inputs, &outputs), expected);

        let merged = Threshold::new(terms(), threshold).merged();
        let sum: i128 =
            merged.terms().iter().filter(|term| is_true(term.0, &inputs)).map(|term| term.1).sum();
        assert_eq!(sum >= merged.threshold(), reached);
        assert!(merged.terms().windows(2).all(|pair| pair[0].0.node() < pair[1].0.node()));
        assert!(merged.terms().iter().all(|term| term.0.node() > 0 && term.1 > 0));
    }
}
