//! Splitting a check into parts that share no gate.
//!
//! Each part gets a miter of its own, without buffers and with its inputs in the order of their first
//! use. Of parts that are then the same, as the neurons of a layer are, one is kept.

use super::Part;
use crate::{Circuit, miter::Miter};
use rustc_hash::{FxHashMap, FxHasher};
use sls_network::{Gate, Network, Signal};
use std::hash::{Hash, Hasher};

/// Parts with fewer gates are checked together, as each check has a fixed cost.
const FEWEST_GATES: usize = 8;

/// The positions of some outputs, and the gates of each circuit that they depend on.
#[derive(Default)]
struct Members {
    outputs: Vec<usize>,
    gates: [Vec<u32>; 2],
}

pub(super) fn distinct_parts(circuits: [Circuit; 2]) -> Vec<Part> {
    let mut copies = circuits.map(|circuit| vec![Signal::FALSE; circuit.network.node_count()]);
    let mut parts: Vec<Part> = Vec::new();
    let mut by_hash = FxHashMap::default();
    let members = members(circuits);
    let is_alone = members.len() == 1;
    for members in members {
        let part = Part::new(circuits, &members, &mut copies);
        let mut hasher = FxHasher::default();
        part.gates().take_while(|_| !is_alone).for_each(|gate| gate.hash(&mut hasher));
        let twin =
            *by_hash.entry((hasher.finish(), part.miter.outputs.clone())).or_insert(parts.len());
        if !parts.get(twin).is_some_and(|twin| twin.gates().eq(part.gates())) {
            parts.push(part);
        }
    }
    parts
}

/// Groups the outputs whose cones share a gate, in either circuit.
fn members(circuits: [Circuit; 2]) -> Vec<Members> {
    const NONE: u32 = u32::MAX;
    fn find(parents: &mut [u32], mut output: u32) -> u32 {
        while parents[output as usize] != output {
            parents[output as usize] = parents[parents[output as usize] as usize];
            output = parents[output as usize];
        }
        output
    }
    let count = circuits[0].outputs.len();
    let mut parents: Vec<_> = (0..count as u32).collect();
    // For each gate, an output that depends on it.
    let owners = circuits.map(|Circuit { network, outputs }| {
        let mut owners = vec![NONE; network.node_count()];
        let mut claim = |owners: &mut [u32], node: usize, output: u32| match owners[node] {
            _ if !network.is_gate(node) => {}
            NONE => owners[node] = output,
            owner if owner == output => {}
            owner => {
                let [a, b] = [owner, output].map(|output| find(&mut parents, output));
                parents[a.max(b) as usize] = a.min(b);
            }
        };
        outputs
            .iter()
            .zip(0..)
            .for_each(|(signal, output)| claim(&mut owners, signal.node(), output));
        for node in (0..network.node_count()).rev() {
            let owner = owners[node];
            match network.gate(node) {
                _ if owner == NONE => {}
                // The bits of a counter stay together.
                Gate::Count { bit } if bit > 0 => claim(&mut owners, node - 1, owner),
                _ => network
                    .operands(node)
                    .iter()
                    .for_each(|operand| claim(&mut owners, operand.node(), owner)),
            }
        }
        owners
    });
    let roots: Vec<_> =
        (0..count as u32).map(|output| find(&mut parents, output) as usize).collect();
    let mut sizes = vec![0; count];
    for &owner in owners.iter().flatten().filter(|&&owner| owner != NONE) {
        sizes[roots[owner as usize]] += 1;
    }
    let (mut all, mut indices) = (Vec::new(), FxHashMap::default());
    let mut place = |(output, &root): (usize, &usize)| {
        let key = (sizes[root] >= FEWEST_GATES).then_some(root);
        let index = *indices.entry(key).or_insert(all.len());
        all.resize_with(all.len().max(index + 1), Members::default);
        all[index].outputs.push(output);
        index
    };
    let places: Vec<_> = roots.iter().enumerate().map(&mut place).collect();
    for (side, owners) in owners.iter().enumerate() {
        for (&owner, gate) in owners.iter().zip(0..).filter(|both| *both.0 != NONE) {
            all[places[owner as usize]].gates[side].push(gate);
        }
    }
    all
}

impl Part {
    /// `copies` is scratch space, with a place for each node of each circuit.
    fn new(circuits: [Circuit; 2], members: &Members, copies: &mut [Vec<Signal>; 2]) -> Self {
        let is_buffer = |network: &Network, node| {
            network.gate(node) == Gate::Maj && network.operands(node).len() == 1
        };
        let mut order = [0, 1];
        order.sort_by_cached_key(|&side| {
            members.gates[side]
                .iter()
                .filter(|&&gate| !is_buffer(circuits[side].network, gate as usize))
                .count()
        });
        let outputs =
            |side: usize| members.outputs.iter().map(move |&at| circuits[side].outputs[at]);

        let (mut network, mut inputs, mut known) =
            (Network::new(), Vec::new(), FxHashMap::default());
        for side in order {
            let old = circuits[side].network;
            let operands = members.gates[side].iter().flat_map(|&gate| old.operands(gate as usize));
            for signal in operands.copied().chain(outputs(side)) {
                if let Gate::Input(position) = old.gate(signal.node()) {
                    copies[side][signal.node()] = *known.entry(position).or_insert_with(|| {
                        inputs.push((position, signal.is_inverted()));
                        network.input() ^ signal.is_inverted()
                    });
                }
            }
        }
        let mut operands = Vec::new();
        let [(small, ours), (large, theirs)] = order.map(|side| {
            let (old, copies, start) =
                (circuits[side].network, &mut copies[side], network.node_count());
            let copy_of =
                |copies: &[Signal], signal: Signal| copies[signal.node()] ^ signal.is_inverted();
            for gate in members.gates[side].iter().map(|&gate| gate as usize) {
                operands.clear();
                operands.extend(old.operands(gate).iter().map(|&operand| copy_of(copies, operand)));
                // The methods would take an operand of weight zero for one that matters.
                if let Gate::Threshold { weights, .. } = old.gate(gate) {
                    let idle = operands.iter_mut().zip(weights).filter(|both| *both.1 == 0);
                    idle.for_each(|both| *both.0 = Signal::FALSE);
                }
                copies[gate] = match is_buffer(old, gate) {
                    true => operands[0],
                    false => network.copy_gate(old, gate, &operands),
                };
            }
            (
                start..network.node_count(),
                Vec::from_iter(outputs(side).map(|output| copy_of(copies, output))),
            )
        });
        let outputs = ours.into_iter().zip(theirs).map(|(a, b)| [a, b]).collect();
        Self { miter: Miter { network, sides: [small, large], outputs }, inputs, rounds: None }
    }

    fn gates(&self) -> impl Iterator<Item = (Gate<'_>, &[Signal])> {
        let network = &self.miter.network;
        (0..network.node_count()).map(|node| (network.gate(node), network.operands(node)))
    }
}
