//! Telling which gates form a block. Nothing here needs to be right.

use crate::{budget::Budget, miter::nodes};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network};
use std::{collections::BTreeSet, ops::Range};

/// Whether a node is a majority that is too wide for SAT, and reads too many signals for a truth table.
pub fn is_wide(network: &Network, node: usize) -> bool {
    network.gate(node) == Gate::Maj
        && network.operands(node).len() > 9
        && BTreeSet::from_iter(nodes(network, node)).len() > 7
}

/// Whether two wide gates in a row read the same signals, as those of a counter do.
pub fn has_blocks(network: &Network, gates: Range<usize>) -> bool {
    let wide = gates.filter(|&gate| is_wide(network, gate));
    let shares = |(a, b)| nodes(network, a).take(5).eq(nodes(network, b).take(5));
    wide.clone().zip(wide.skip(1)).any(shares)
}

/// The operands of a gate, without those that read only others of them.
pub fn leaves(network: &Network, gate: usize, budget: Budget) -> BTreeSet<usize> {
    budget.charge(30 * network.operands(gate).len());
    let all = BTreeSet::from_iter(nodes(network, gate));
    let follows =
        |node| network.is_gate(node) && nodes(network, node).all(|operand| all.contains(&operand));
    all.iter().copied().filter(|&node| !follows(node)).collect()
}

/// Gates that have the same leaves, or read only each other.
pub struct Block {
    pub leaves: BTreeSet<usize>,
    pub gates: Vec<usize>,
    pub is_wide: bool,
}

/// The blocks of some gates.
pub struct Kin {
    pub blocks: Vec<Block>,
    numbers: FxHashMap<usize, usize>,
}

impl Kin {
    pub fn new(network: &Network, gates: Range<usize>, budget: Budget) -> Self {
        let (mut blocks, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut by_leaves = FxHashMap::default();
        for gate in gates.take_while(|_| !budget.is_spent()) {
            let read =
                BTreeSet::from_iter(nodes(network, gate).map(|node| numbers.get(&node).copied()));
            let number = match read.first() {
                Some(&Some(number)) if read.len() == 1 => number,
                _ => *by_leaves.entry(leaves(network, gate, budget)).or_insert_with_key(|leaves| {
                    blocks.push(Block {
                        leaves: leaves.clone(),
                        gates: Vec::new(),
                        is_wide: false,
                    });
                    blocks.len() - 1
                }),
            };
            blocks[number].gates.push(gate);
            blocks[number].is_wide |= is_wide(network, gate);
            numbers.insert(gate, number);
        }
        Self { blocks, numbers }
    }

    /// The number of a gate's block.
    pub fn block(&self, node: usize) -> Option<usize> {
        self.numbers.get(&node).copied()
    }
}
