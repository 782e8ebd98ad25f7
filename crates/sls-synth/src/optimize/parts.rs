//! Optimising parts of a network by themselves, side by side.

use super::{Search, merge::merge, rounds::in_parallel, window::Window};
use crate::restructure::depth_first;
use fastrand::Rng;
use sls_cert::Certified;
use sls_network::{FanOut, Network, Signal};

/// So many parts of about equal size, each of which holds the logic of some outputs that earlier parts lack.
pub fn split(network: &Network, count: usize, seed: u64) -> Vec<Window> {
    let (order, readers) = (depth_first(network, &mut Rng::with_seed(seed)), FanOut::new(network));
    let part = |gates: &[usize]| {
        let mut gates = gates.to_vec();
        gates.sort_unstable();
        let is_outside = |node: &usize| gates.binary_search(node).is_err();
        let operands =
            gates.iter().flat_map(|&gate| network.operands(gate)).map(|operand| operand.node());
        let mut leaves = Vec::from_iter(operands.filter(|node| *node != 0 && is_outside(node)));
        leaves.sort_unstable();
        leaves.dedup();
        let is_root =
            |&gate: &usize| readers.is_output(gate) || readers.of(gate).any(|own| is_outside(&own));
        let roots = gates.iter().copied().filter(is_root).collect();
        Window { leaves, gates, roots }
    };
    order.chunks(order.len().div_ceil(count).max(1)).map(part).collect()
}

/// The network with what `improve` makes of each part. No two of those share a gate.
pub fn replace(
    old: &Certified,
    parts: &[Window],
    distinct: bool,
    search: Search,
    improve: impl Fn(Certified) -> Option<Certified> + Sync,
) -> Certified {
    let found = in_parallel(parts, search, |part| improve(old.beside(part.network(old))));
    let found =
        Vec::from_iter(parts.iter().zip(found).filter_map(|(part, new)| Some((part, new?))));
    if found.is_empty() {
        return old.clone();
    }
    let leaves = |part: &Window| Vec::from_iter(part.leaves.iter().map(|&leaf| Signal::of(leaf)));
    let (mut work, mut replacement) = (Network::clone(old), vec![None; old.node_count()]);
    for (part, new) in &found {
        let outputs = work.append(new, &leaves(part), new.outputs());
        part.roots.iter().zip(outputs).for_each(|(&root, signal)| replacement[root] = Some(signal));
    }
    let new = merge(&work.rewired(&replacement), distinct).network;
    drop(work);
    old.rewritten(new, |checker| {
        found.into_iter().try_for_each(|(part, new)| checker.lemma(&new, &leaves(part)).map(drop))
    })
}
