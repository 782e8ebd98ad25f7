//! Leaving out of a comparison the bits that a division by zero may decide.
//!
//! Each signal gets a lower and an upper bound over all values of the arbitrary results, as in a
//! simulation with `x`. Where the two are equal, no such result matters.

use sls_network::{Gate, Network, Signal};

/// A network with the same inputs, and `bits` where neither of a pair depends on the `arbitrary`
/// inputs. Elsewhere both are false.
pub fn masked(
    old: &Network,
    bits: &[Vec<Signal>; 2],
    arbitrary: &[Signal],
) -> (Network, [Vec<Signal>; 2]) {
    let mut network = old.clone();
    let mut bounds = Vec::from_iter((0..old.node_count()).map(|node| [Signal::of(node); 2]));
    arbitrary.iter().for_each(|input| bounds[input.node()] = [Signal::FALSE, Signal::TRUE]);
    let of = |bounds: &[[Signal; 2]], signal: Signal| {
        let [low, high] = bounds[signal.node()];
        if signal.is_inverted() { [!high, !low] } else { [low, high] }
    };
    let is_open = |network: &mut Network, all: &[[Signal; 2]]| {
        let open = all.iter().filter(|[low, high]| low != high);
        let open = Vec::from_iter(open.map(|&[low, high]| network.all(&[high, !low])));
        network.any(&open)
    };
    for node in (0..old.node_count()).filter(|&node| old.is_gate(node)) {
        let operands = Vec::from_iter(old.operands(node).iter().map(|&signal| of(&bounds, signal)));
        if operands.iter().all(|[low, high]| low == high) {
            continue;
        }
        bounds[node] = match old.gate(node) {
            // These rise with each operand.
            Gate::Maj | Gate::And | Gate::Or => [0, 1].map(|end| {
                network.copy_gate(old, node, &Vec::from_iter(operands.iter().map(|both| both[end])))
            }),
            _ => {
                let (own, open) = (Signal::of(node), is_open(&mut network, &operands));
                [network.all(&[own, !open]), network.any(&[own, open])]
            }
        };
    }
    let mask = |(&ours, &theirs): (&Signal, &Signal)| {
        let open = is_open(&mut network, &[of(&bounds, ours), of(&bounds, theirs)]);
        (network.all(&[ours, !open]), network.all(&[theirs, !open]))
    };
    let (ours, theirs) = bits[0].iter().zip(&bits[1]).map(mask).unzip();
    (network, [ours, theirs])
}
