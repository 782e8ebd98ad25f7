//! Random networks, and their values.

use fastrand::Rng;
use sls_network::{Network, Signal};

/// The seeds of a random test.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Up to six inputs and `gates` gates of every kind that AQFP has, with constants, repeated
/// operands, buffers, dead gates and signals that many read.
pub fn random_network(rng: &mut Rng, gates: usize) -> (Network, Vec<Signal>) {
    let mut network = Network::new();
    for _ in 0..rng.usize(1..=6) {
        network.input();
    }
    let pick = |rng: &mut Rng, network: &Network, count: usize| -> Vec<_> {
        let nodes = network.node_count();
        let mut node = || rng.usize(..nodes).max(rng.usize(..nodes));
        let nodes: Vec<_> = (0..count).map(|_| node()).collect();
        nodes.into_iter().map(|node| Signal::of(node) ^ rng.bool()).collect()
    };
    for _ in 0..rng.usize(..=gates) {
        let count = [1, 2, 2, 3, 3, 3, 3, 5][rng.usize(..8)];
        let operands = pick(rng, &network, count);
        match (count, rng.u8(..6)) {
            (2, 0..3) | (3, 0) => network.and(&operands),
            (2, _) | (3, 1) => network.or(&operands),
            _ => network.maj(&operands),
        };
    }
    let count = rng.usize(..8);
    let outputs = pick(rng, &network, count);
    (network, outputs)
}

/// The outputs on every input.
pub fn truth_table(network: &Network, outputs: &[Signal]) -> Vec<Vec<bool>> {
    let inputs = network.input_count();
    let bits = |row: usize| (0..inputs).map(|bit| row >> bit & 1 == 1).collect::<Vec<_>>();
    (0..1 << inputs).map(|row| network.evaluate(&bits(row), outputs)).collect()
}
