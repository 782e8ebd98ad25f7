//! An oracle in plain integer arithmetic, and the vectors to ask it about.

use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_synth::{
    Builder, CounterSize, FanIn, Gate, Network, Signal, Target, Threshold, counter_graph,
    counter_stages, homogeneous,
};

pub type Design = (Network, Vec<Signal>);

pub fn start(n: usize) -> (Builder, Vec<Signal>) {
    let mut builder = Builder::new();
    let inputs = (0..n).map(|_| builder.input()).collect();
    (builder, inputs)
}

/// Every vector when there are few, and otherwise pairs that lie one bit apart on both sides of
/// the threshold, where a wrong network shows.
pub fn vectors(weights: &[i64], threshold: i64) -> Vec<Vec<bool>> {
    let n = weights.len();
    if n <= 15 {
        return (0..1 << n).map(|row| (0..n).map(|bit| row >> bit & 1 == 1).collect()).collect();
    }
    let mut random = Rng::with_seed(n as u64);
    let mut order: Vec<_> = (0..n).collect();
    let pair = |_| {
        random.shuffle(&mut order);
        let mut vector: Vec<_> = weights.iter().map(|&weight| weight < 0).collect();
        let mut sum: i128 = weights.iter().map(|&weight| i128::from(weight.min(0))).sum();
        let mut below = vector.clone();
        for &index in &order {
            if sum >= threshold.into() {
                break;
            }
            below[..].copy_from_slice(&vector);
            vector[index] = !vector[index];
            sum += i128::from(weights[index]).abs();
        }
        [below, vector]
    };
    (0..64).flat_map(pair).collect()
}

/// Checks the outputs, as a number, against `expected` on each vector.
pub fn check(
    (network, outputs): &Design,
    vectors: &[Vec<bool>],
    expected: impl Fn(&[bool]) -> u64,
) {
    for batch in vectors.chunks(64) {
        let word = |input: usize| {
            batch.iter().rev().fold(0, |word, vector| word << 1 | u64::from(vector[input]))
        };
        let simulation =
            network.simulate(&(0..network.input_count()).map(word).collect::<Vec<_>>());
        for (lane, vector) in batch.iter().enumerate() {
            let found = outputs
                .iter()
                .rev()
                .fold(0, |number, &output| number << 1 | simulation.value(output) >> lane & 1);
            assert_eq!(found, expected(vector), "on {vector:?}");
        }
    }
}

pub fn check_threshold(design: &Design, weights: &[i64], threshold: i64) {
    check(design, &vectors(weights, threshold), |vector| {
        let sum: i128 =
            weights.iter().zip(vector).filter(|term| *term.1).map(|term| i128::from(*term.0)).sum();
        (sum >= threshold.into()).into()
    });
}

pub fn check_majority(design: &Design) {
    let n = design.0.input_count();
    check_threshold(design, &vec![1; n], n as i64 / 2 + 1);
}

/// Replaces each gate for which `build` gives signals.
pub fn rebuild(
    (old, outputs): &Design,
    build: impl Fn(&mut Builder, Gate, &[Signal]) -> Option<Vec<Signal>>,
) -> Design {
    let old = Certified::new(old.cone(outputs), Checking::Off);
    let build =
        |builder: &mut Builder, target: Target| Ok(build(builder, target.gate, target.operands));
    let new = Builder::new().rebuild(&old, build).unwrap();
    (Network::clone(&new), new.outputs().to_vec())
}

/// `--maj-to-counter --counter-to-maj`
pub fn paper_flow(weights: &[i64], threshold: i64, counter: usize) -> Design {
    let (mut builder, inputs) = start(weights.len());
    let function = Threshold::new(inputs.into_iter().zip(weights.iter().copied()), threshold);
    let output =
        counter_graph(&mut builder, &function, CounterSize::new(counter).unwrap()).unwrap();
    rebuild(&builder.finish(&[output]), |builder, _, operands| {
        counter_stages(builder, operands).ok()
    })
}

/// `--sls-to-maj`
pub fn to_maj(design: &Design, k: usize) -> Design {
    rebuild(design, |builder, gate, operands| {
        Some(vec![homogeneous(builder, gate, operands, FanIn::new(k).unwrap()).unwrap()])
    })
}
