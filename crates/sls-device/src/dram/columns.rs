//! Turns trees of adders into chains, in which the running sum never leaves the compute rows.
//!
//! A column is a tree of adders, joined by sums that nothing else reads. Any other tree on its inputs gives the same
//! last sum, and carries with the same total. So it may be rebuilt if only that total matters: if all its carries go
//! to one other column, or none is read. The new adders take over the old ones' nodes, whose values so change.

use super::cover::{Block, Wiring};
use sls_network::Signal;

/// An adder is left alone once it has been in this many trees that were no column. That keeps the time linear.
const MOST_TRIES: u8 = 3;

/// The positions of the adders of each column of several, in the order of the new chain.
pub type Columns = Vec<Vec<usize>>;

/// Finds the columns. Adders are replaced by their duals where that makes a column add in one polarity.
pub fn find(blocks: &mut [Block], wiring: &Wiring) -> Columns {
    let (mut roots, mut tries) = (vec![None; blocks.len()], vec![0; blocks.len()]);
    let mut columns = Vec::new();
    for root in (0..blocks.len()).rev() {
        if roots[root].is_some() || blocks[root].table.is_some() {
            continue;
        }
        let (mut tree, mut next) = (vec![root], 0);
        while let Some(&parent) = tree.get(next) {
            next += 1;
            for leaf in blocks[parent].leaves {
                if let Some(child) = wiring.maker[leaf.node()]
                    && let Block { outputs: [Some(sum), _], table: None, .. } = blocks[child]
                    && sum.node() == leaf.node()
                    && wiring.only_reader(sum.node()).is_some()
                    && tries[child] < MOST_TRIES
                {
                    blocks[child] = if sum == leaf { blocks[child] } else { blocks[child].dual() };
                    tries[child] += 1;
                    tree.push(child);
                }
            }
        }
        // The column that reads a carry, and in which polarity. A parity does not depend on that.
        let destination = |&adder: &usize| {
            let Some(carry) = blocks[adder].outputs[1] else { return Some(None) };
            let reader = wiring.only_reader(carry.node())?;
            let is_plain = blocks[reader].leaves.contains(&carry);
            Some(Some((roots[reader]?, blocks[reader].outputs[1].map(|_| is_plain))))
        };
        let first = destination(&root);
        if tree.len() > 1 && first.is_some() && tree.iter().all(|adder| destination(adder) == first)
        {
            tree.iter().for_each(|&adder| roots[adder] = Some(root));
            tree.sort_unstable();
            columns.push(tree);
        }
        roots[root] = Some(root);
    }
    columns
}

/// The block that makes this leaf and nothing else, for this reader alone.
pub fn feeder(leaf: Signal, blocks: &[Block], wiring: &Wiring) -> Option<usize> {
    let maker = wiring.maker[leaf.node()].filter(|&maker| blocks[maker].results().count() == 1);
    maker.filter(|_| wiring.only_reader(leaf.node()).is_some())
}

/// Rebuilds one column as a chain. Only one new operand of an adder has room to be computed just before it, so those
/// are spread evenly, as are the constants.
pub fn chain(column: &[usize], blocks: &mut [Block], wiring: &Wiring) {
    let is_inner = |leaf: &Signal| {
        wiring.maker[leaf.node()].is_some_and(|maker| column.binary_search(&maker).is_ok())
    };
    let inputs =
        column.iter().flat_map(|&adder| blocks[adder].leaves).filter(|leaf| !is_inner(leaf));
    let mut inputs = Vec::from_iter(inputs);
    inputs.sort_by_key(|&leaf| {
        let maker = wiring.maker[leaf.node()].map(std::cmp::Reverse);
        (leaf.node() != 0, feeder(leaf, blocks, wiring).is_some(), maker, leaf)
    });
    let (firsts, rest) = inputs.split_at(column.len());
    let mut sum = rest[0];
    for ((&adder, &first), &second) in column.iter().zip(firsts).zip(&rest[1..]) {
        blocks[adder].leaves = [sum, first, second];
        sum = blocks[adder].outputs[0].unwrap_or(sum);
    }
}
