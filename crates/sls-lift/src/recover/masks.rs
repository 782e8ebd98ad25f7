//! Whether a few known inputs still decide the outputs that they did, in a simulator.
//!
//! An enable in front of a comparison is one more term of its sum. If adders then take it in, the result
//! is `x` though the enable is off. Any two adder trees differ in what they know while few inputs are `x`,
//! so the rows here have many.

use fastrand::Rng;
use sls_network::Network;
use sls_synth::{Options, Search, optimize};

/// The words of 64 rows that are simulated.
const WORDS: u64 = 8;

/// Whether that is so in `new` as it is in `old`, once both are decomposed.
pub fn are_kept(old: &Network, new: &Network, options: Options) -> bool {
    let [old, new] = [old, new].map(|network| {
        optimize(network, network.outputs(), options, Search::default().effort(0)).0
    });
    (0..WORDS).all(|seed| {
        let [old, new] = [&old, &new].map(|design| known(design, seed));
        old.iter().zip(new).all(|(old, new)| old & !new == 0)
    })
}

/// The rows in which each output of a network of majority gates is known, where three inputs in four are not.
fn known(network: &Network, seed: u64) -> Vec<u64> {
    let mut random = Rng::with_seed(seed);
    // For each node, the rows in which it is known to be true, and to be false.
    let mut rails = vec![[0, u64::MAX]];
    for node in 1..network.node_count() {
        rails.push(if network.is_gate(node) {
            let rail = |side: bool| {
                network.simulate_gate(node, |operand| {
                    rails[operand.node()][usize::from(side ^ operand.is_inverted())]
                })
            };
            [rail(false), rail(true)]
        } else {
            let (values, known) = (random.u64(..), random.u64(..) & random.u64(..));
            [values & known, !values & known]
        });
    }
    network
        .outputs()
        .iter()
        .map(|output| rails[output.node()][0] | rails[output.node()][1])
        .collect()
}
