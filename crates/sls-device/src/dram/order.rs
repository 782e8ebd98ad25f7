//! The order of the blocks: depth first from the outputs, so that few values are live and most are read at once.
//! A block jumps the queue if it shares operands with the last one, or frees as many rows as it takes.

use super::{
    columns::{Columns, feeder},
    cover::{Block, Wiring},
};
use std::cmp::Reverse;

/// A value with more readers does not draw them together.
const MOST_READERS: usize = 8;

struct Order<'b> {
    blocks: &'b [Block],
    wiring: &'b Wiring,
    /// For a block of a column or one that feeds it, the position of that among the runs.
    run_of: Vec<Option<usize>>,
    is_placed: Vec<bool>,
    placed: Vec<usize>,
    /// For each node, the leaves that it is of blocks that are not placed.
    unread: Vec<usize>,
    /// The blocks that may have become ready, or the last reader of a value.
    candidates: Vec<usize>,
}

/// The positions of the blocks. Each of the `columns` stays together, with its feeders between its adders.
pub fn order(
    blocks: &[Block],
    wiring: &Wiring,
    columns: &Columns,
    outputs: &[usize],
) -> Vec<usize> {
    let mut run_of = vec![None; blocks.len()];
    for (run, column) in columns.iter().enumerate() {
        column.iter().for_each(|&adder| run_of[adder] = Some(run));
    }
    let mut runs = vec![Vec::new(); columns.len()];
    for (run, column) in columns.iter().enumerate() {
        for &adder in column {
            for feeder in
                blocks[adder].leaves.iter().filter_map(|&leaf| feeder(leaf, blocks, wiring))
            {
                if *run_of[feeder].get_or_insert(run) == run
                    && column.binary_search(&feeder).is_err()
                {
                    runs[run].push(feeder);
                }
            }
            runs[run].push(adder);
        }
    }

    let (is_placed, placed) = (vec![false; blocks.len()], Vec::new());
    let unread = wiring.readers.iter().map(Vec::len).collect();
    let mut order =
        Order { blocks, wiring, run_of, is_placed, placed, unread, candidates: Vec::new() };
    let makers = outputs.iter().rev().filter_map(|&node| wiring.maker[node]);
    let mut pending = Vec::from_iter(makers.map(|block| (block, false)));
    let depths = depths(blocks, wiring);
    while let Some((block, is_ready)) = pending.pop() {
        let run = order.run_of[block];
        let members = run.map_or(std::slice::from_ref(&block), |run| &runs[run]);
        if order.is_placed[block] {
            continue;
        } else if is_ready {
            members.iter().for_each(|&member| order.place(member));
            while let Some(next) = order.sibling().or_else(|| order.freeing()) {
                order.place(next);
            }
            continue;
        }
        let leaves = members.iter().flat_map(|&member| blocks[member].leaves);
        let makers = leaves.filter_map(|leaf| wiring.maker[leaf.node()]);
        let mut makers =
            Vec::from_iter(makers.filter(|&it| run.is_none() || order.run_of[it] != run));
        makers.sort_by_key(|&maker| (depths[maker], Reverse(maker)));
        pending.push((block, true));
        pending.extend(makers.into_iter().map(|maker| (maker, false)));
    }
    order.placed
}

/// The most blocks on a path to each. A chain may read a block that comes later, which only blurs this.
fn depths(blocks: &[Block], wiring: &Wiring) -> Vec<usize> {
    let mut depths = vec![0; blocks.len()];
    for (index, block) in blocks.iter().enumerate() {
        let makers = block.leaves.iter().filter_map(|leaf| wiring.maker[leaf.node()]);
        depths[index] = makers.map(|maker| depths[maker] + 1).max().unwrap_or(0);
    }
    depths
}

impl Order<'_> {
    fn place(&mut self, block: usize) {
        self.is_placed[block] = true;
        self.placed.push(block);
        let readers = &self.wiring.readers;
        for leaf in self.blocks[block].leaves.map(|leaf| leaf.node()) {
            self.unread[leaf] -= 1;
            if self.unread[leaf] == 1 {
                self.candidates
                    .extend(readers[leaf].iter().find(|&&reader| !self.is_placed[reader]));
            }
        }
        self.candidates.extend(self.blocks[block].results().flat_map(|node| &readers[node]));
    }

    fn is_ready(&self, block: usize) -> bool {
        let mut makers =
            self.blocks[block].leaves.iter().filter_map(|leaf| self.wiring.maker[leaf.node()]);
        !self.is_placed[block]
            && self.run_of[block].is_none()
            && makers.all(|maker| self.is_placed[maker])
    }

    /// A block that is ready, and is the last reader of as many values as it makes.
    fn freeing(&mut self) -> Option<usize> {
        while let Some(candidate) = self.candidates.pop() {
            let (block, wiring) = (&self.blocks[candidate], self.wiring);
            let ends = |&node: &usize| {
                self.unread[node] == 1 && wiring.maker[node].is_some() && !wiring.is_output[node]
            };
            let freed = block.leaves.iter().map(|leaf| leaf.node()).filter(ends).count();
            if self.is_ready(candidate) && freed >= block.results().count() {
                return Some(candidate);
            }
        }
        None
    }

    /// A block that is ready, and has two leaves that the last one has just had in the compute rows.
    fn sibling(&self) -> Option<usize> {
        let last = &self.blocks[*self.placed.last()?];
        let nodes =
            || last.results().chain(last.leaves.map(|leaf| leaf.node())).filter(|&node| node != 0);
        let readers = nodes().map(|node| &self.wiring.readers[node]);
        let mut readers =
            readers.filter(|readers| readers.len() <= MOST_READERS).flatten().copied();
        readers.find(|&reader| {
            let leaves = self.blocks[reader].leaves.map(|leaf| leaf.node());
            self.is_ready(reader) && nodes().filter(|node| leaves.contains(node)).count() >= 2
        })
    }
}
