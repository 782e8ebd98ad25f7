//! The clock that AIGER, and BLIF if it likes, leave unsaid.

use sls_netlist::Flat;
use sls_network::{Network, Signal};

/// Takes away the port that reading such a file added, if it clocks all latches and nothing else.
/// Says whether it did. The latches' clocks then mean nothing.
pub fn drop_implied(flat: &mut Flat) -> bool {
    let Some(port) = flat
        .inputs
        .iter()
        .position(|port| port.declaration.is_implied_clock && port.bits.len() == 1)
    else {
        return false;
    };
    let clock = flat.inputs[port].bits[0];
    let data = flat
        .outputs
        .iter()
        .flat_map(|port| port.bits.iter().copied())
        .chain(flat.latches.iter().map(|latch| latch.next));
    if flat.latches.iter().any(|latch| latch.clock != clock)
        || flat.network.live_nodes(&data.collect::<Vec<_>>())[clock.node()]
    {
        return false;
    }
    flat.inputs.remove(port);
    let (roots, mut network): (Vec<_>, _) =
        (flat.roots().map(|root| *root).collect(), Network::new());
    let inputs = 1..=flat.network.input_count();
    let feeds: Vec<_> = inputs
        .map(|node| if node == clock.node() { Signal::FALSE } else { network.input() })
        .collect();
    let roots = network.append(&flat.network, &feeds, &roots);
    flat.roots().zip(roots).for_each(|(root, signal)| *root = signal);
    flat.latches.iter_mut().for_each(|latch| latch.state = feeds[latch.state.node() - 1]);
    flat.network = network;
    true
}
