//! Finding blocks: gates that read many tables, and leave few signals. Nothing here needs to be right.

use super::{order::count_marks, walk::Walk};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{cmp::Reverse, collections::BinaryHeap};

const MOST_TABLES: usize = 128;
/// The product of a block's tables has at most two to this power rows.
const MOST_BITS: f64 = 64.0;
/// A block leaves at most so many signals, and at most this share of its bits.
const MOST_LEFT: usize = 24;
const SHARE_LEFT: f64 = 0.6;

#[derive(Default)]
pub struct Block {
    pub places: Vec<usize>,
    /// Gates that are not done, and that read only each other, constants and these tables.
    pub gates: Vec<usize>,
    /// The logarithm of the rows in the product of the tables.
    pub bits: f64,
}

impl Block {
    pub fn name(&self) -> (Option<usize>, usize) {
        (self.gates.iter().copied().max(), self.gates.len())
    }
}

/// The names of blocks that were too much for a leap.
pub type Failed = FxHashSet<(Option<usize>, usize)>;

/// The blocks that start at gates which are ready, with the fewest tables first. They may overlap.
pub fn blocks(walk: &Walk, failed: &Failed) -> Vec<Block> {
    let widths = widths(walk);
    let mut is_covered = vec![false; widths.len()];
    let mut seeds = Vec::from_iter((0..widths.len()).filter(|&gate| walk.agenda.is_ready(gate)));
    seeds.sort_by_key(|&gate| widths[gate]);
    let mut blocks = Vec::new();
    for seed in seeds {
        if !is_covered[seed] {
            let mut growth = Growth::new(walk, &widths);
            let is_block = growth.grow(seed, failed);
            let mut block = growth.block;
            walk.budget.charge(20 * block.gates.len());
            block.gates.iter().for_each(|&gate| is_covered[gate] = true);
            block.gates.sort_unstable();
            blocks.extend(is_block.then_some(block));
        }
    }
    blocks.sort_by_key(|block| block.places.len());
    blocks
}

/// For each node, about how many tables it depends on.
fn widths(walk: &Walk) -> Vec<usize> {
    let network = &walk.piece.network;
    let mut numbers = FxHashMap::default();
    walk.budget.charge(2 * network.node_count());
    let number = |node| {
        let next = numbers.len();
        Some(*numbers.entry(walk.place_of(node)?).or_insert(next))
    };
    count_marks(network, |node| walk.agenda.is_done(node), number)
}

/// A block that takes in the narrowest of its readers, with all that this depends on, again and again.
struct Growth<'g> {
    walk: &'g Walk<'g>,
    widths: &'g [usize],
    block: Block,
    /// For each node that has been met, its readers outside the block.
    outside: FxHashMap<usize, usize>,
    /// The signals of the block and of its tables that have such a reader.
    left: usize,
    /// Readers by width, and among equals those of the node that was met last.
    next: BinaryHeap<(Reverse<usize>, usize, usize)>,
}

impl<'g> Growth<'g> {
    fn new(walk: &'g Walk<'g>, widths: &'g [usize]) -> Self {
        let (block, outside, next) = Default::default();
        Self { walk, widths, block, outside, left: 0, next }
    }

    /// Whether few signals are left at a point where each further gate would need another table.
    fn grow(&mut self, seed: usize, failed: &Failed) -> bool {
        self.next.push((Reverse(self.widths[seed]), 0, seed));
        loop {
            let gate = self.next.pop().map(|next| next.2);
            if gate.is_some_and(|gate| self.outside.contains_key(&gate)) {
                continue;
            }
            let Self { block, left, widths, .. } = self;
            if gate.is_none_or(|gate| widths[gate] > block.places.len())
                && (1..=MOST_LEFT).contains(left)
                && (*left as f64) < block.bits * SHARE_LEFT
                && !failed.contains(&block.name())
            {
                return true;
            }
            match gate {
                Some(gate) if block.bits <= MOST_BITS && widths[gate] <= MOST_TABLES => {
                    self.add(gate)
                }
                _ => return false,
            }
        }
    }

    fn add(&mut self, gate: usize) {
        let walk = self.walk;
        let mut pending = Vec::new();
        self.meet(gate, &mut pending);
        while let Some(gate) = pending.pop() {
            self.block.gates.push(gate);
            for node in walk.varying_operands(gate) {
                if !self.outside.contains_key(&node) {
                    self.meet(node, &mut pending);
                }
                self.outside.entry(node).and_modify(|readers| *readers -= 1);
                self.left -= usize::from(self.outside[&node] == 0);
            }
        }
    }

    fn meet(&mut self, node: usize, pending: &mut Vec<usize>) {
        let walk = self.walk;
        match walk.place_of(node) {
            None => {
                pending.push(node);
                self.left += 1;
            }
            Some(place) if !self.block.places.contains(&place) => {
                self.block.places.push(place);
                self.block.bits += (walk.table_at(place).len() as f64).log2();
                self.left += walk.table_at(place).columns.len();
            }
            Some(_) => {}
        }
        self.outside.insert(node, walk.agenda.unread(node));
        let readers = walk.agenda.readers_left(node);
        self.next
            .extend(readers.map(|gate| (Reverse(self.widths[gate]), self.outside.len(), gate)));
    }
}

/// Puts tables that gates read together near each other.
pub fn arrange(walk: &Walk, block: &mut Block) {
    let numbers: FxHashMap<_, _> =
        block.places.iter().chain(&block.gates).copied().zip(0..).collect();
    let number = |node| numbers[&walk.place_of(node).unwrap_or(node)];
    let operands = |&gate: &usize| Vec::from_iter(walk.varying_operands(gate).map(number));
    let operands = Vec::from_iter(block.gates.iter().map(operands));
    block.places = crate::diagram::arrange(&block.places, &operands, walk.budget);
}
