//! Lets gates over the same signals share their counts.

use crate::Options;
use sls_network::{Network, Signal};

/// An equal network, with the same inputs and no dead gates.
pub fn share_counts(network: &Network, outputs: &[Signal], _: Options) -> (Network, Vec<Signal>) {
    let mut copy = Network::new();
    let inputs: Vec<_> = (0..network.input_count()).map(|_| copy.input()).collect();
    let outputs = copy.append(network, &inputs, outputs);
    (copy, outputs)
}
