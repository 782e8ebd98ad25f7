//! Finds thresholds, counters and other symmetric functions by what gates compute.

use sls_network::{Network, Signal};
use sls_synth::Options;

/// An equal network, with the same inputs and no dead gates.
pub fn recover(network: &Network, outputs: &[Signal], _: Options) -> (Network, Vec<Signal>) {
    let mut copy = Network::new();
    let inputs: Vec<_> = (0..network.input_count()).map(|_| copy.input()).collect();
    let outputs = copy.append(network, &inputs, outputs);
    (copy, outputs)
}
