//! A pass copies a network gate by gate, and may put an equal signal in place of each gate as it comes.

use super::draft::{Draft, Proof, Rules};
use crate::optimize::{Aim, merge::merge, timing::Timing};
use fastrand::Rng;
use sls_cert::{Certified, derive, solver::Refutation};
use sls_network::{FanOut, Network, Signal};

/// The live gates, depth first from the outputs. Operands come in a random order.
pub fn depth_first(network: &Network, random: &mut Rng) -> Vec<usize> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; network.node_count()]);
    let mut stack = Vec::from_iter(network.outputs().iter().map(|output| (output.node(), false)));
    if random.bool() {
        stack.reverse();
    }
    while let Some((node, is_ready)) = stack.pop() {
        if is_ready {
            order.push(node);
        } else if network.is_gate(node) && !std::mem::replace(&mut is_seen[node], true) {
            stack.push((node, true));
            let first = stack.len();
            stack.extend(network.operands(node).iter().map(|operand| (operand.node(), false)));
            random.shuffle(&mut stack[first..]);
        }
    }
    order
}

/// One pass over a network of live majority gates whose inputs come first. `improve` may [accept](Draft::accept) a
/// signal for the gate in question.
///
/// A gate is copied as soon as its operands are settled, so that others can be built from it before its turn.
/// The turns go by level or depth first, as chance has it.
pub fn pass(
    old: &Certified,
    rules: Rules,
    random: &mut Rng,
    mut improve: impl FnMut(&mut Draft) -> Option<Signal>,
) -> Certified {
    let (mut order, inputs, readers) =
        (depth_first(old, random), old.input_count(), FanOut::new(old));
    let timing = match rules.aim {
        Aim::Shallower => Timing::urgent(old, old.outputs()),
        _ => Timing::relaxed(old, old.outputs(), 8),
    };
    if random.bool() {
        order.sort_by_key(|&gate| timing.earliest(gate));
    }
    let nodes = 0..old.node_count();
    let mut uses = Vec::from_iter(nodes.clone().map(|node| readers.of(node).len() as u32));
    old.outputs().iter().for_each(|output| uses[output.node()] += 1);
    let mut waiting = Vec::from_iter(nodes.clone().map(|node| old.operands(node).len() as u32));
    let is_plain = |node: usize| old.operands(node).iter().any(|operand| operand.node() == 0);
    let is_worth = |gate: usize| {
        let mut operands = old.operands(gate).iter();
        !rules.skips_adders || is_plain(gate) || operands.any(|operand| is_plain(operand.node()))
    };

    let (mut draft, mut operands) = (Draft::new(inputs, rules, random.fork()), Vec::new());
    let mut copies = Vec::from_iter(nodes.clone().map(Signal::of));
    for node in (0..=inputs).chain(order) {
        if node > inputs && is_worth(node) {
            copies[node] =
                draft.question(copies[node], uses[node], timing.bounds(node), &mut improve);
        }
        for reader in readers.of(node) {
            waiting[reader] -= 1;
            if waiting[reader] == 0 {
                operands.clear();
                operands.extend(old.operands(reader).iter().map(|operand| operand.copied(&copies)));
                copies[reader] = draft.copy(&operands, uses[reader]);
            }
        }
    }

    let (network, proofs) = (std::mem::take(&mut draft.network), std::mem::take(&mut draft.proofs));
    drop((draft, improve, readers));
    if proofs.is_empty() {
        return old.clone();
    }
    let mut new =
        network.cone(&Vec::from_iter(old.outputs().iter().map(|output| output.copied(&copies))));
    // Only gates of three operands were hashed.
    if nodes.into_iter().any(|node| old.operands(node).len() > 3) {
        new = merge(&new, rules.distinct).network;
    }
    old.rewritten(new, move |checker| {
        let copies = checker.add(&network, &Vec::from_iter(old.inputs()));
        let copy = |signal: Signal| signal.copied(&copies);
        proofs.into_iter().try_for_each(|(pair, proof)| {
            match proof {
                Proof::Table(cut) => {
                    let cut = Vec::from_iter(cut.into_iter().map(copy));
                    derive::equal_on(checker, &cut, &[], pair.map(copy))
                }
                Proof::Search(cases) => Refutation::prove_equal(&cases, checker, copy),
            }
            .map(drop)
        })
    })
}
