//! The order in which a walk takes its gates. Nothing here needs to be right.

use super::piece::Piece;
use crate::budget::Budget;
use sls_network::Network;

/// So many marks are told apart at a time, to save memory.
const MARKS: usize = 512;

/// Which gates go first. Among equals, it is the one whose operands' tables have the smallest product.
#[derive(Clone, Copy, Debug)]
pub enum Order {
    /// All are equal.
    Cheapest,
    /// Those that depend on fewer inputs, so that no block is begun before those that feed it are
    /// complete.
    Cones,
    /// Those that the outputs need first, so that blocks on the same signals are not begun together.
    DepthFirst,
}

impl Order {
    /// A rank for each node. The lowest goes first.
    pub fn ranks(self, piece: &Piece, budget: Budget) -> Vec<usize> {
        match self {
            Self::Cheapest => vec![0; piece.network.node_count()],
            Self::Cones => cones(piece, budget),
            Self::DepthFirst => depth_first(piece, budget),
        }
    }
}

/// The number of inputs that each node depends on, where those 2,048 apart count as one.
fn cones(piece: &Piece, budget: Budget) -> Vec<usize> {
    let network = &piece.network;
    let mut ranks = vec![0; network.node_count()];
    budget.charge(4 * network.wire_count());
    for part in 0..network.input_count().div_ceil(MARKS).min(4) {
        let mark = |node| ((node - 1) / MARKS % 4 == part).then_some(node - 1);
        let counts = count_marks(network, |node| !network.is_gate(node), mark);
        ranks.iter_mut().zip(counts).for_each(|(rank, count)| *rank += count);
    }
    ranks
}

/// For each node, the number of different marks on the leaves that it depends on. Marks that are
/// [`MARKS`] apart count as one.
pub fn count_marks(
    network: &Network,
    is_leaf: impl Fn(usize) -> bool,
    mut mark: impl FnMut(usize) -> Option<usize>,
) -> Vec<usize> {
    let mut sets = vec![[0u64; MARKS / 64]; network.node_count()];
    for node in 1..sets.len() {
        if !is_leaf(node) {
            for operand in network.operands(node) {
                let other = sets[operand.node()];
                sets[node].iter_mut().zip(other).for_each(|(word, other)| *word |= other);
            }
        } else if let Some(mark) = mark(node) {
            sets[node][mark % MARKS / 64] = 1 << (mark % 64);
        }
    }
    sets.iter().map(|set| set.iter().map(|word| word.count_ones() as usize).sum()).collect()
}

/// The place of each node in a search from the outputs that follows the deepest operand first.
fn depth_first(piece: &Piece, budget: Budget) -> Vec<usize> {
    let network = &piece.network;
    budget.charge(4 * network.wire_count());
    let mut levels = Vec::new();
    network.extend_levels(&mut levels);
    let (mut ranks, mut count) = (vec![usize::MAX; levels.len()], 0);
    let mut pending = Vec::from_iter(piece.outputs.iter().map(|output| output.node()));
    while let Some(&node) = pending.last() {
        let operands = network.operands(node).iter().map(|operand| operand.node());
        match operands.filter(|&node| ranks[node] == usize::MAX).max_by_key(|&node| levels[node]) {
            Some(deepest) => pending.push(deepest),
            None => {
                (ranks[node], count) = (count, count + 1);
                pending.pop();
            }
        }
    }
    ranks
}
