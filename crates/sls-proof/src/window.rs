//! Truth tables of small pieces of a network.

use crate::classes::Classes;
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
