//! The first phase of planning for size: from any weights down to powers of two.
//!
//! A signal of weight w would take a place in one column for each set bit of w, and each place
//! costs gates. So signals of equal weight are first added among themselves, and only the few that
//! remain are split: into the high and the low half of their bits, where they meet others of
//! equal weight again.

use super::{
    DECISIVE, Goal, Problem, Step,
    block::{Block, Menu, Shape, chain_gates},
};
use std::{cmp::Reverse, collections::BTreeMap};

/// What removing a signal costs in the long run.
pub struct Rates {
    /// The exact block with the fewest gates for each signal that it removes.
    pub block: Block,
    /// That number of gates.
    pub signal: f64,
    /// The gates for each decisive signal, which an OR tree takes.
    pub decisive: f64,
}

impl Rates {
    pub fn new(menu: &Menu) -> Self {
        let block = full_blocks(menu)
            .min_by(|&a, &b| a.rate().total_cmp(&b.rate()))
            .expect("the full adder always exists");
        Self { block, signal: block.rate(), decisive: 1.0 / (menu.options.k.quorum() - 1) as f64 }
    }

    /// The blocks for many signals of which `limit` decide the output: the best, and any so close
    /// to it that they may do better in the end.
    pub fn bulk(&self, menu: &Menu, limit: i128) -> Vec<Block> {
        let mut blocks: Vec<_> =
            full_blocks(menu).chain(saturating(menu, menu.options.k.quorum(), limit)).collect();
        let best = blocks.iter().map(|&block| block.rate()).fold(self.signal, f64::min);
        blocks.retain(|&block| block.rate() <= 1.05 * best);
        blocks
    }
}

fn full_blocks(menu: &Menu) -> impl Iterator<Item = Block> {
    let exact = menu.full_totals(0, 0).into_iter().flat_map(|total| menu.exact(total, false));
    exact.chain(menu.searched.iter().copied())
}

/// A block of `total` signals that does not count past `limit`.
pub fn saturating(menu: &Menu, total: usize, limit: i128) -> Option<Block> {
    let limit = usize::try_from(limit).ok().filter(|limit| (2..total).contains(limit))?;
    let capacity = menu.capacity(limit - 1, menu.options.k.quorum())?;
    let block = Block::exact(total, Shape::Saturating { limit, capacity });
    (block.is_possible(menu.options) && block.removed() > 0.0).then_some(block)
}

/// The signals, sorted into columns, and what it took.
#[derive(Clone)]
pub struct Columns {
    pub steps: Vec<Step>,
    pub gates: usize,
    /// The number of signals of weight 2^i, up to and including the top column.
    pub counts: Vec<usize>,
}

struct Sorter {
    goal: Goal,
    classes: BTreeMap<i128, usize>,
    columns: Columns,
}

impl Sorter {
    fn put(&mut self, weight: i128, count: usize) -> Option<i128> {
        let class = self.goal.class_of(weight)?;
        *self.classes.entry(class).or_insert(0) += count;
        Some(class)
    }

    /// Applies `block` to a class for as long as it is full. Returns the classes that grew.
    fn exhaust(&mut self, unit: i128, block: Block) -> Vec<i128> {
        let mut grown = Vec::new();
        while let times @ 1.. = self.classes[&unit] / block.total {
            self.classes.insert(unit, self.classes[&unit] - times * block.total);
            block
                .for_each_digit(|digit| grown.extend(self.put(unit * digit.weight as i128, times)));
            self.columns.steps.push(Step::Add { unit, block, times });
            self.columns.gates += times * block.gates();
        }
        grown
    }

    /// Applies a block to every class that can fill it `least` times.
    fn apply_to_all(&mut self, block: Block, least: usize) {
        let mut next = 1;
        while let Some((&unit, &count)) = self.classes.range(next..DECISIVE).next() {
            if count >= least * block.total {
                self.exhaust(unit, block);
            }
            next = unit + 1;
        }
    }

    /// Empties the classes that are not powers of two. Adding keeps the span of a weight's bits
    /// and splitting shortens it, so each class is visited once if the longest go first.
    fn split(mut self, menu: &Menu, rates: &Rates) -> Columns {
        let entry = |weight: i128| {
            let span = weight.ilog2() - weight.trailing_zeros();
            (weight != DECISIVE && span > 0).then_some((span, Reverse(weight)))
        };
        let mut queue: std::collections::BTreeSet<_> =
            self.classes.keys().copied().filter_map(entry).collect();
        let totals = menu.full_totals(0, 0);
        while let Some((_, Reverse(weight))) = queue.pop_last() {
            let mut grown = self.exhaust(weight, rates.block);
            let gain = |block: Block| {
                block.removed() * rates.signal * f64::from(weight.count_ones())
                    - block.gates() as f64
            };
            while let count @ 3.. = self.classes[&weight]
                && let Some(block) =
                    (totals.iter().flat_map(|&total| menu.exact(total.min(count), false)))
                        .filter(|&block| gain(block) > 0.0)
                        .max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
            {
                grown.extend(self.exhaust(weight, block));
            }
            let count = self.classes.remove(&weight).unwrap_or(0);
            let low = low_half(weight);
            self.columns.steps.push(Step::Split { weight, low });
            grown.extend([low, weight - low].into_iter().filter_map(|part| self.put(part, count)));
            queue.extend(grown.into_iter().filter(|&class| class != weight).filter_map(entry));
        }
        for (weight, count) in self.classes {
            self.columns.counts[(weight.ilog2() as usize).min(self.goal.top())] += count;
        }
        self.columns
    }
}

/// The bits of `weight` below the roundest position that has set bits on both sides.
pub fn low_half(weight: i128) -> i128 {
    let (lowest, highest) = (weight.trailing_zeros(), weight.ilog2());
    let position = highest & (u32::MAX << (highest ^ lowest).ilog2());
    weight % (1 << position)
}

/// The most promising ways to sort a problem's signals into columns: the plain one, and a few
/// that use skewed blocks. Those remove more signals for a gate, but each new weight that they
/// bring leaves a few signals to split, so they pay only on large classes. An `opening` block
/// is used first, wherever it is full.
pub fn sort(problem: &Problem, menu: &Menu, rates: &Rates, opening: Option<Block>) -> Vec<Columns> {
    let sorted = |skew: Option<(Block, usize)>| {
        let columns =
            Columns { steps: Vec::new(), gates: 0, counts: vec![0; problem.goal.top() + 1] };
        let classes =
            problem.signals.iter().map(|(&(weight, _), &count)| (weight, count)).collect();
        let mut sorter = Sorter { goal: problem.goal, classes, columns };
        if let Some(block) = opening {
            sorter.apply_to_all(block, 1);
        }
        if let Some((block, least)) = skew {
            sorter.apply_to_all(block, least);
        }
        sorter.split(menu, rates)
    };
    let cost = |columns: &Columns| {
        let (decisive, rest) = columns.counts.split_last().expect("there is a top column");
        columns.gates as f64
            + rest.iter().sum::<usize>() as f64 * rates.signal
            + *decisive as f64 * rates.decisive
    };

    let largest = problem.signals.values().copied().max().unwrap_or(0);
    let quorum = menu.options.k.quorum();
    let skewed = |capacity| Block::exact(capacity, Shape::Chain { capacity, skewed: true });
    let blocks = (quorum.saturating_sub(16).max(3)..=quorum.min(largest)).rev().map(skewed).filter(
        |&block| {
            block.is_possible(menu.options)
                && block.gates() < chain_gates(block.total)
                && block.rate() < 1.1 * rates.signal
        },
    );
    let mut choices: Vec<_> = blocks
        .flat_map(|block| [1, 2, 3, 4, 6, 8, 16, 32, 64, 128, 256, 512].map(|least| (block, least)))
        .filter(|(block, least)| least * block.total <= largest)
        .map(|skew| sorted(Some(skew)))
        .collect();
    choices.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    choices.dedup_by(|a, b| a.counts == b.counts);
    choices.truncate(12);
    choices.insert(0, sorted(None));
    choices
}
