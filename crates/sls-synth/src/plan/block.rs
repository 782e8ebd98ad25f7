//! Blocks: small networks that write a sum of signals in fewer digits.
//!
//! A block takes signals whose weights add up to `total`. With s their sum, its outputs are
//! weighted digits that add up to q = floor((s + bias) / 2^dropped).

use crate::{
    Objective, Options,
    table::{Row, Table},
};
use std::iter;

/// The most inputs of a block from the table. A proof enumerates them for each block.
const LARGEST_SEARCHED: usize = 7;

/// How the digits of q are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One gate for each digit (Kautz, 1961): decide the first, and feed its complement, repeated
    /// by its weight, into the others. The digits add up to `capacity`. They are 2^j − 1 in
    /// binary, led by the bits of the remainder, or by the remainder as one digit when `skewed`.
    Chain { capacity: usize, skewed: bool },
    /// A [q ≥ `limit`] that decides the output, and a chain that need be right only below it.
    Saturating { limit: usize, capacity: usize },
    /// The thresholds [q ≥ v] first. Those at multiples of 2^`bits` are digits, and each lower bit
    /// is one gate over thresholds with alternating signs. When `direct`, bit 0 is taken from s
    /// and the even thresholds, which halves their number but repeats inputs.
    TwoLevel { bits: u32, direct: bool },
    /// The full adder of three gates of three distinct inputs.
    Adder,
    /// A count from the table, on signals of one weight.
    Searched(&'static Row),
}

/// A block, apart from the signals that it is built on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub total: usize,
    pub dropped: usize,
    pub bias: usize,
    /// Stands in for a bias of one, through x + 1 = ¬x + 2x: the block takes ¬x, and x itself is
    /// one more digit. That makes room for one more input.
    pub flip: bool,
    pub shape: Shape,
}

/// An output of a block.
#[derive(Clone, Copy, Debug)]
pub struct Digit {
    pub weight: usize,
    /// The gates between the block's inputs and this output.
    pub delay: u32,
}

/// The weights of a chain's digits, in the order in which they are decided. None is above the sum
/// of the later ones plus one, so deciding greedily always leaves a remainder that they can hold.
pub fn chain(capacity: usize, skewed: bool) -> impl Iterator<Item = usize> {
    let bits = (capacity + 1).ilog2();
    let remainder = capacity + 1 - (1 << bits);
    let powers = (0..bits).rev().map(|bit| 1 << bit);
    let lead = powers.clone().filter(move |power| !skewed && remainder & power != 0);
    (skewed && remainder > 0).then_some(remainder).into_iter().chain(lead).chain(powers)
}

/// The gates in a chain with binary weights.
pub fn chain_gates(capacity: usize) -> usize {
    let bits = (capacity + 1).ilog2();
    (bits + (capacity + 1 - (1 << bits)).count_ones()) as usize
}

impl Block {
    /// A block that keeps the whole sum.
    pub fn exact(total: usize, shape: Shape) -> Self {
        Self { total, dropped: 0, bias: 0, flip: false, shape }
    }

    /// The largest q.
    pub fn range(self) -> usize {
        (self.total + self.bias) >> self.dropped
    }

    /// Whether the gates of this block exist under `options`. The tightest is the one that decides
    /// the lightest digit: neither its threshold nor its dual's may exceed the quorum.
    pub fn is_possible(self, options: Options) -> bool {
        let (range, repeat) = (self.range(), options.repeat_inputs);
        let highest = match self.shape {
            Shape::Adder => return self.total <= 3 && self.dropped == 0,
            Shape::Searched(row) => return row.suits(options),
            Shape::Chain { capacity, .. } if capacity >= range && (repeat || capacity <= 1) => {
                capacity
            }
            Shape::Saturating { limit, capacity } if repeat && capacity + 1 >= limit => {
                limit.max(capacity)
            }
            Shape::TwoLevel { direct: false, .. } => range,
            Shape::TwoLevel { bits: 1.., direct: true } if repeat => range | 1,
            _ => return false,
        };
        let quorum = options.k.quorum();
        highest << self.dropped <= quorum + self.bias
            && self.total + self.bias < quorum + (1 << self.dropped)
    }

    /// The number of gates.
    pub fn gates(self) -> usize {
        match self.shape {
            _ if self.total <= 1 => 0,
            Shape::Chain { capacity, skewed } => chain(capacity, skewed).count(),
            Shape::Saturating { capacity, .. } => 1 + chain_gates(capacity),
            Shape::TwoLevel { bits, direct } => {
                (self.range() >> usize::from(direct)) + bits as usize
            }
            Shape::Adder => 3,
            Shape::Searched(row) => row.gates(),
        }
    }

    /// How many signals fewer there are after an exact block.
    pub fn removed(self) -> f64 {
        let mut digits = 0;
        self.for_each_digit(|_| digits += 1);
        self.total as f64 - f64::from(digits)
    }

    /// The gates for each of those.
    pub fn rate(self) -> f64 {
        self.gates() as f64 / self.removed().max(0.0)
    }

    /// Visits the outputs, in the order in which they are built.
    pub fn for_each_digit(self, mut visit: impl FnMut(Digit)) {
        let passes = self.total <= 1;
        let mut digit =
            |weight, delay| visit(Digit { weight, delay: if passes { 0 } else { delay } });
        match self.shape {
            Shape::Chain { capacity, skewed } => {
                chain(capacity, skewed).zip(1..).for_each(|(w, d)| digit(w, d))
            }
            Shape::Saturating { limit, capacity } => {
                digit(limit, 1);
                chain(capacity, false).zip(1..).for_each(|(w, d)| digit(w, d));
            }
            Shape::TwoLevel { bits, .. } => {
                (0..self.range() >> bits).for_each(|_| digit(1 << bits, 1));
                (0..bits).rev().for_each(|bit| digit(1 << bit, 2));
            }
            Shape::Adder => {
                digit(2, 1);
                digit(1, 2);
            }
            Shape::Searched(row) => {
                row.function.weights().iter().for_each(|&weight| digit(weight, row.depth));
            }
        }
        if self.flip {
            digit(1, 0);
        }
    }
}

/// The blocks worth trying under some options.
pub struct Menu {
    pub options: Options,
    /// For each number of gates, the capacities of the chains that have so many, rising.
    capacities: Vec<Vec<usize>>,
    /// The table's blocks that have a lower rate than any other of no more inputs.
    pub searched: Vec<Block>,
}

impl Menu {
    pub fn new(options: Options) -> Self {
        let longest = if options.repeat_inputs { options.k.quorum().min(1 << 30) } else { 1 };
        let mut capacities = vec![Vec::new(); chain_gates(longest) + 4];
        for bits in 0..=(longest + 1).ilog2() {
            // A third leading digit never pays for its gate.
            let powers = || iter::once(0).chain((0..bits).map(|bit| 1 << bit));
            for remainder in powers().flat_map(|a| powers().map(move |b| a | b)) {
                let capacity = (1 << bits) - 1 + remainder;
                if capacity <= longest {
                    capacities[chain_gates(capacity)].push(capacity);
                }
            }
        }
        for list in &mut capacities {
            list.sort_unstable();
            list.dedup();
        }
        let mut menu = Self { options, capacities, searched: Vec::new() };
        let table = Table::built_in();
        let mut rate = f64::INFINITY;
        for function in table.0.keys().filter(|function| function.inputs() <= LARGEST_SEARCHED) {
            // A column must come down to one signal, and the planner has only binary columns.
            let (total, [1, heavier @ ..]) = (function.inputs(), function.weights()) else {
                continue;
            };
            rate = menu.exact(total, false).map(Block::rate).fold(rate, f64::min);
            if heavier.iter().all(|&weight| weight > 1 && weight.is_power_of_two())
                && let Some(row) = table.best(function, options.objective(Objective::Gates))
                && let block = Block::exact(total, Shape::Searched(row))
                && block.rate() < rate
            {
                rate = block.rate();
                menu.searched.push(block);
            }
        }
        menu
    }

    /// The capacity, from `least` to `most`, of the tightest chain among those with fewest gates.
    pub fn capacity(&self, least: usize, most: usize) -> Option<usize> {
        let tightest = |list: &Vec<usize>| {
            list.get(list.partition_point(|&capacity| capacity < least)).copied()
        };
        self.capacities.iter().filter_map(tightest).find(|&capacity| capacity <= most)
    }

    /// The totals at which a block that drops `dropped` columns is full, rising.
    pub fn full_totals(&self, dropped: usize, bias: usize) -> Vec<usize> {
        let quorum = self.options.k.quorum();
        let most = (quorum + bias) >> dropped;
        let mut ranges: Vec<_> = if self.options.repeat_inputs {
            let widest = |list: &Vec<usize>| {
                list[..list.partition_point(|&capacity| capacity <= most)].last().copied()
            };
            self.capacities.iter().filter_map(widest).collect()
        } else {
            (0..=(most + 1).ilog2()).map(|bits| (1 << bits) - 1).chain([most]).collect()
        };
        ranges
            .iter_mut()
            .for_each(|range| *range = (*range << dropped).min(quorum) + (1 << dropped) - 1 - bias);
        ranges.extend((dropped == 0).then_some(3));
        ranges.sort_unstable();
        ranges.dedup();
        ranges
    }

    /// The possible blocks with the sum of `like`, in any shape. Unless `shallow`, shapes that only
    /// save depth are left out.
    pub fn shapes(&self, like: Block, shallow: bool) -> impl Iterator<Item = Block> + use<> {
        let (options, range) = (self.options, like.range());
        // An even capacity has two digits of weight one, so an exact block would not end a column.
        let least = if like.dropped == 0 { range | 1 } else { range };
        let capacity = self.capacity(least, (options.k.quorum() + like.bias) >> like.dropped);
        let chain = capacity.map(|capacity| Shape::Chain { capacity, skewed: false });
        let adder = (range >= 2 && capacity != Some(3)).then_some(Shape::Adder);
        let least_bits = u32::from(like.dropped == 0).max(range.max(1).ilog2().saturating_sub(2));
        let two_level = (least_bits..=range.max(1).ilog2())
            .filter(move |_| range >= 2 && (shallow || !options.repeat_inputs))
            .map(move |bits| {
                let direct = Shape::TwoLevel { bits, direct: true };
                if (Block { shape: direct, ..like }).is_possible(options) {
                    direct
                } else {
                    Shape::TwoLevel { bits, direct: false }
                }
            });
        let shapes = chain.into_iter().chain(adder).chain(two_level);
        shapes
            .map(move |shape| Block { shape, ..like })
            .filter(move |block| block.is_possible(options))
    }

    /// The blocks that keep the whole sum of `total` signals and leave one of their weight.
    pub fn exact(&self, total: usize, shallow: bool) -> impl Iterator<Item = Block> + use<> {
        self.shapes(Block::exact(total, Shape::Adder), shallow).filter(move |block| {
            let mut ones = 0;
            block.for_each_digit(|digit| ones += usize::from(digit.weight == 1));
            total >= 2 && ones == 1
        })
    }
}
