//! Giving each adder its sum back, where the next one reads the three parts of that sum instead.
//!
//! If one or two of three signals are always true, M5(p, q, r, a, b) = M3(M3(p, q, r), a, b).

use super::replace;
use crate::{
    Circuit,
    budget::Budget,
    window::{self, polarised},
};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal};

/// An equal circuit without such gates, if there were any.
pub fn unfuse(circuit: Circuit, budget: Budget) -> Option<(Network, Vec<Signal>)> {
    let old = circuit.network;
    let is_five = |node| old.gate(node) == Gate::Maj && old.operands(node).len() == 5;
    (0..old.node_count()).any(is_five).then_some(())?;
    budget.spend(10 * old.wire_count())?;
    let mut sums = FxHashMap::default();
    let copy = replace::copy::<()>(circuit, &FxHashMap::default(), |network, node, operands| {
        let (mut parts, [a, b]) = is_five(node).then(|| split(network, operands))??;
        parts.sort_unstable();
        let is_dual = parts[2].is_inverted();
        let parts = parts.map(|part| part ^ is_dual);
        let sum = *sums.entry(parts).or_insert_with(|| network.maj(&parts));
        Some(network.maj(&[sum ^ is_dual, a, b]))
    });
    (!sums.is_empty()).then_some(copy)
}

/// Three of five operands that are never all alike, and the other two.
fn split(network: &Network, five: &[Signal]) -> Option<([Signal; 3], [Signal; 2])> {
    let pairs = (0..5).flat_map(|a| (0..a).map(move |b| [a, b]));
    let mut splits = pairs.filter_map(|rest| {
        let parts = Vec::from_iter((0..5).filter(|at| !rest.contains(at)).map(|at| five[at]));
        Some((<[Signal; 3]>::try_from(parts).ok()?, rest.map(|at| five[at])))
    });
    splits.find(|&([p, q, r], _)| {
        [[p, q, r], [q, r, p], [r, p, q]].into_iter().any(|parts| never_agree(network, parts))
    })
}

/// Whether the first two are gates on the same three signals, which never both agree with the last, one of those.
fn never_agree(network: &Network, [p, q, r]: [Signal; 3]) -> bool {
    let leaves = network.operands(p.node());
    let leaf = |signal: Signal| leaves.iter().position(|leaf| leaf.node() == signal.node());
    let others = network.operands(q.node());
    if leaves.len() != 3
        || others.len() != 3
        || !others.iter().chain([&r]).all(|&signal| leaf(signal).is_some())
    {
        return false;
    }
    let value = |signal: Signal| {
        let variable =
            leaf(signal).filter(|_| signal.node() != 0).map_or(0, |at| window::variable(at, 0));
        polarised(variable, signal)
    };
    let [p, q] = [p, q].map(|gate| polarised(network.simulate_gate(gate.node(), value), gate));
    (p ^ value(r)) | (q ^ value(r)) == u64::MAX
}
