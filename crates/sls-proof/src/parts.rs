//! Splitting a check into parts that share no gate.
//!
//! Each part gets a miter of its own, without buffers and with its inputs in the order of their first
//! use. Parts that are then the same, as the neurons of a layer are, are decided once. The others are
//! decided on all cores.

use crate::{Circuit, Engine, Finding, Method, budget::Clock, miter::Miter, plan};
use rustc_hash::{FxHashMap, FxHasher};
use sls_network::{Gate, Network, Signal};
use std::{
    hash::{Hash, Hasher},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
    time::Instant,
};

/// Parts with fewer gates are checked together, as each check has a fixed cost.
const FEWEST_GATES: usize = 8;

/// The positions of some outputs, and the gates of each circuit that they depend on.
#[derive(Default)]
struct Members {
    outputs: Vec<usize>,
    gates: [Vec<u32>; 2],
}

struct Part {
    miter: Miter,
    /// The position of each input among those of the circuits, and whether it is inverted.
    inputs: Vec<(usize, bool)>,
}

/// Decides all parts, by the deadline or in so many steps.
pub fn decide(
    circuits: [Circuit; 2],
    engine: Engine,
    deadline: Option<Instant>,
    steps: Option<u64>,
) -> (Method, Finding) {
    let [first, second] = circuits;
    assert_eq!(first.outputs.len(), second.outputs.len(), "the circuits have the same outputs");
    assert_eq!(first.network.input_count(), second.network.input_count(), "and the same inputs");
    let mut open = distinct_parts(circuits);
    let mut result =
        (if engine == Engine::Sat { Method::Sat } else { Method::Counting }, Finding::Equal);
    let mut steps_left = steps;
    // A hard part must not hold up a difference in another, so all get a short try first.
    for rounds in [1, u32::MAX].into_iter().skip(usize::from(open.len() == 1)) {
        let run = |part: &Part, steps| {
            let clock = Clock::new(deadline);
            (plan::decide(&part.miter, engine, rounds, clock.budget(steps)), clock.steps())
        };
        let findings = match &mut steps_left {
            None => on_all_cores(&open, |part| run(part, u64::MAX).0),
            Some(left) => Vec::from_iter(open.iter().map(|part| {
                let (finding, steps) = run(part, *left);
                *left = left.saturating_sub(steps);
                finding
            })),
        };
        let mut undecided = Vec::new();
        for (part, (method, finding)) in open.into_iter().zip(findings) {
            match finding {
                Finding::Equal if method == Method::Counting => {}
                Finding::Equal => result.0 = method,
                Finding::Differs(own) => {
                    let mut inputs = vec![false; first.network.input_count()];
                    for (&(position, is_inverted), value) in part.inputs.iter().zip(own) {
                        inputs[position] = value != is_inverted;
                    }
                    return (method, Finding::Differs(inputs));
                }
                _ if rounds == 1 => undecided.push(part),
                _ => result.1 = finding,
            }
        }
        open = undecided;
    }
    result
}

/// What `decide` finds for each part, up to the first that differs at least.
fn on_all_cores(
    parts: &[Part],
    decide: impl Fn(&Part) -> (Method, Finding) + Sync,
) -> Vec<(Method, Finding)> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut findings = Vec::new();
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(part) = parts.get(index) else { return findings };
            findings.push((index, decide(part)));
            if let Some((_, (_, Finding::Differs(_)))) = findings.last() {
                next.fetch_max(parts.len(), Relaxed);
            }
        }
    };
    let cores = thread::available_parallelism().map_or(1, usize::from).min(parts.len());
    let mut findings = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..cores).filter_map(spawn).collect();
        let mut findings = work();
        for other in others {
            findings.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        findings
    });
    findings.sort_unstable_by_key(|finding| finding.0);
    findings.into_iter().map(|finding| finding.1).collect()
}

fn distinct_parts(circuits: [Circuit; 2]) -> Vec<Part> {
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
        Self { miter: Miter { network, sides: [small, large], outputs }, inputs }
    }

    fn gates(&self) -> impl Iterator<Item = (Gate<'_>, &[Signal])> {
        let network = &self.miter.network;
        (0..network.node_count()).map(|node| (network.gate(node), network.operands(node)))
    }
}
