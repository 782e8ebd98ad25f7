//! Dual rail, judged by simulation.

mod common;

use common::{random_network, seeds, truth_table};
use fastrand::Rng;
use sls_device::{Error, to_dual_rail};
use sls_network::Network;

#[test]
fn only_inputs_are_inverted_and_every_gate_is_read() {
    for seed in seeds(300) {
        let (old, outputs) = random_network(&mut Rng::with_seed(seed), 30);
        let new = to_dual_rail(&old, &outputs).unwrap();
        let network = &new.network;
        assert_eq!(truth_table(network, &new.outputs), truth_table(&old, &outputs));
        let live = network.live_nodes(&new.outputs);
        assert!((0..live.len()).all(|node| live[node] || !network.is_gate(node)));
        let mut read = (0..live.len()).flat_map(|node| network.operands(node)).chain(&new.outputs);
        assert!(read.all(|signal| !signal.is_inverted() || !network.is_gate(signal.node())));
        assert_eq!(new.origins.len(), live.len());
    }
}

#[test]
fn a_complement_is_built_only_if_it_is_read_and_missing() {
    let mut network = Network::new();
    let x = [(); 9].map(|()| network.input());
    let (vote, dual) = (network.maj(&x), network.maj(&x.map(|input| !input)));
    let count = network.counter(&x)[0];
    let gates =
        |outputs: &[_]| to_dual_rail(&network, outputs).map(|new| new.network.node_count() - 10);
    assert_eq!(gates(&[!vote]), Ok(1));
    assert_eq!(gates(&[vote, !vote]), Ok(2));
    assert_eq!(gates(&[!vote, dual]), Ok(1));
    assert_eq!(gates(&[count]), Err(Error::NotMajority { node: count.node() }));
}
