//! The solver against simulation of every vector, and its refutations before the checker.

use fastrand::Rng;
use sls_cert::{
    Certified, Checking,
    solver::{Answer, Solver},
};
use sls_network::{Network, Signal, VARIABLES};

const INPUTS: usize = 10;

fn random_network(random: &mut Rng) -> Network {
    let mut network = Network::with_inputs(INPUTS);
    for _ in 0..random.usize(5..80) {
        let (nodes, count) = (network.node_count(), [3, 3, 3, 5, 11][random.usize(..5)]);
        let operand = |_| Signal::of(random.usize(nodes.saturating_sub(16)..nodes)) ^ random.bool();
        let operands = Vec::from_iter((0..count).map(operand));
        let weights = Vec::from_iter(operands.iter().map(|_| random.i64(-5..=5)));
        match random.usize(..8) {
            0 => _ = network.and(&operands[1..]),
            1 => _ = network.or(&operands[1..]),
            2 => _ = network.threshold(&operands, &weights, random.i64(-2..4)),
            3 | 4 => _ = network.counter(&operands),
            _ => _ = network.maj(&operands),
        }
    }
    network
}

fn can_all_be_true(network: &Network, signals: &[Signal]) -> bool {
    (0..1u64 << (INPUTS - 6)).any(|word| {
        let high = (0..INPUTS - 6).map(|bit| (word >> bit & 1).wrapping_neg());
        let values = network.simulate(&Vec::from_iter(VARIABLES.into_iter().chain(high)));
        signals.iter().fold(u64::MAX, |all, &signal| all & values.value(signal)) != 0
    })
}

#[test]
fn answers_are_right_and_refutations_are_accepted() {
    let scale = std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let (mut solver, mut answers) = (Solver::default(), [0; 2]);
    for seed in 0..2000 * scale {
        let mut random = Rng::with_seed(seed);
        let network = random_network(&mut random);
        let signal = |_| Signal::of(random.usize(..network.node_count())) ^ random.bool();
        let assumed = Vec::from_iter((0..4).map(signal));
        let is_possible = can_all_be_true(&network, &assumed);
        answers[usize::from(is_possible)] += 1;
        match solver.solve(&network, &assumed, u64::MAX) {
            Answer::Possible => {
                let values = Vec::from_iter(solver.values());
                let vector = Vec::from_iter(network.inputs().map(|input| values.contains(&input)));
                assert_eq!(network.evaluate(&vector, &assumed), [true; 4], "seed {seed}");
            }
            Answer::Impossible(refutation) => {
                let proof = Certified::new(network.clone(), Checking::On)
                    .rewritten(network, |checker| refutation.prove(checker, |own| own).map(drop));
                assert_eq!((is_possible, proof.verdict()), (false, Ok(())), "seed {seed}");
            }
            Answer::Unknown => panic!("seed {seed} has no answer"),
        }
    }
    assert!(answers.iter().all(|&count| count > 300 * scale), "{answers:?}");
}
