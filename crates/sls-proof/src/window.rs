//! Truth tables of small pieces of a network.

use crate::{budget::Budget, classes::Classes};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};

/// The most leaves that a piece may have.
pub const MOST_LEAVES: usize = 10;

/// The words in a truth table of so many variables.
pub fn words(variables: usize) -> usize {
    1 << variables.saturating_sub(6)
}

/// One word of the truth table of a variable.
pub fn variable(index: usize, word: usize) -> u64 {
    match index.checked_sub(6) {
        None => !(u64::MAX / ((1 << (1 << index)) + 1)),
        Some(bit) => 0u64.wrapping_sub((word >> bit & 1) as u64),
    }
}

/// `word` for a plain signal, and its complement for an inverted one.
pub fn polarised(word: u64, signal: Signal) -> u64 {
    if signal.is_inverted() { !word } else { word }
}

/// Whether `a` and `b` are the same function of the shared signals just below them.
pub fn are_equal(network: &Network, classes: &Classes, [a, b]: [Signal; 2]) -> bool {
    const MOST_GATES: usize = 96;
    let class = |signal| classes.find(signal);
    let (mut gates, mut leaves) = (Vec::new(), Vec::new());
    let mut pending = vec![a, b];
    while let Some(signal) = pending.pop() {
        let node = signal.node();
        if classes.is_shared(node)
            && (node != a.node() && node != b.node() || !network.is_gate(node))
        {
            if class(signal).node() != 0 && !leaves.contains(&class(signal).node()) {
                leaves.push(class(signal).node());
            }
        } else if !gates.contains(&node) {
            gates.push(node);
            pending.extend(network.operands(node));
        }
        if leaves.len() > MOST_LEAVES || gates.len() > MOST_GATES || pending.len() > 4 * MOST_GATES
        {
            return false;
        }
    }
    gates.sort_unstable();
    let mut values = Vec::with_capacity(gates.len());
    (0..words(leaves.len())).all(|word| {
        let value = |values: &[u64], signal: Signal| match gates.binary_search(&signal.node()) {
            Ok(index) => polarised(values[index], signal),
            Err(_) => {
                let leaf = leaves.iter().position(|&leaf| leaf == class(signal).node());
                polarised(leaf.map_or(0, |index| variable(index, word)), class(signal))
            }
        };
        values.clear();
        for &gate in &gates {
            values.push(network.simulate_gate(gate, |signal| value(&values, signal)));
        }
        value(&values, a) == value(&values, b)
    })
}

/// Whether `a` and `b` are the same function of a few classes where their cones meet. Unlike
/// [`are_equal`], it looks through each class at the gate that stands for it.
pub fn are_equal_nearby(
    network: &Network,
    classes: &Classes,
    pair: [Signal; 2],
    budget: Budget,
) -> bool {
    const MOST_GATES: usize = 128;
    const BOTH: u8 = 0b11;
    let [a, b] = pair.map(|signal| classes.find(signal));
    let operands = |node| {
        let all = network.operands(node).iter().map(|&operand| classes.find(operand).node());
        all.filter(|&node| node != 0)
    };
    // Each leaf has a bit for each of the two signals that has reached it.
    let mut leaves =
        Vec::from_iter([(a.node(), 1), (b.node(), 2)].into_iter().filter(|leaf| leaf.0 != 0));
    let mut gates = Vec::new();
    let expand = |leaves: &mut Vec<(usize, u8)>, gates: &mut Vec<usize>, index: usize| {
        let (gate, marks) = leaves.swap_remove(index);
        gates.push(gate);
        budget.charge(20);
        for node in operands(gate).filter(|node| !gates.contains(node)) {
            match leaves.iter_mut().find(|leaf| leaf.0 == node) {
                Some(leaf) => leaf.1 |= marks,
                None => leaves.push((node, marks)),
            }
        }
    };
    let can_expand = |node| (1..=4 * MOST_LEAVES).contains(&network.operands(node).len());
    let agree = |leaves: &[(usize, u8)], gates: &mut Vec<usize>| {
        gates.sort_unstable();
        let nodes: Vec<_> = [0]
            .into_iter()
            .chain(leaves.iter().map(|leaf| leaf.0))
            .chain(gates.iter().copied())
            .collect();
        let places: FxHashMap<_, _> = nodes.into_iter().zip(0usize..).collect();
        let mut values = Vec::new();
        (0..words(leaves.len())).all(|word| {
            budget.charge(5 * gates.len());
            let value = |values: &[u64], signal| {
                let class: Signal = classes.find(signal);
                polarised(values[places[&class.node()]], class)
            };
            values.clear();
            values.push(0);
            values.extend((0..leaves.len()).map(|leaf| variable(leaf, word)));
            for &gate in gates.iter() {
                values.push(network.simulate_gate(gate, |signal| value(&values, signal)));
            }
            value(&values, a) == value(&values, b)
        })
    };

    // First down to where the cones meet, latest node first.
    while gates.len() < MOST_GATES && leaves.len() <= 3 * MOST_LEAVES {
        let own = (0..leaves.len()).filter(|&at| leaves[at].1 != BOTH && can_expand(leaves[at].0));
        let Some(latest) = own.max_by_key(|&at| leaves[at].0) else { break };
        expand(&mut leaves, &mut gates, latest);
    }
    if leaves.len() > MOST_LEAVES + 2 {
        return false;
    } else if agree(&leaves, &mut gates) {
        return true;
    }
    // Then further, for values that the leaves cannot have together.
    let before = gates.len();
    while gates.len() < MOST_GATES {
        let is_new =
            |node: &usize| !gates.contains(node) && leaves.iter().all(|leaf| leaf.0 != *node);
        let growth = |at: usize| (operands(leaves[at].0).filter(is_new).count(), at);
        match (0..leaves.len()).filter(|&at| can_expand(leaves[at].0)).map(growth).min() {
            Some((new, at)) if leaves.len() + new <= MOST_LEAVES + 1 => {
                expand(&mut leaves, &mut gates, at)
            }
            _ => break,
        }
    }
    gates.len() > before && agree(&leaves, &mut gates)
}
