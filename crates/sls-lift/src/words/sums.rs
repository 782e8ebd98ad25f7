//! Range analysis: every word as a weighted sum of other words' bits.
//!
//! A word of w bits is *congruent* to its sum modulo 2^w, which adding, subtracting and scaling
//! all preserve. It *equals* the sum, read as signed or unsigned, only where the sum's range shows
//! that it cannot wrap.

use super::{
    graph::Graph,
    linear::{Kept, Linear, MOST_BITS, Sum, Term},
    tidy::Readers,
    wiring::is_wiring,
};
use rustc_hash::FxHashMap;
use sls_netlist::{Cell, Net, Operation};

#[derive(Clone, Copy)]
struct Word {
    /// Two congruent sums: one reads constants and terms as unsigned, and the other as signed.
    sums: [Option<Kept>; 2],
    /// Whether an add, a subtraction, a product or a shift went into it.
    is_arithmetic: bool,
}

pub struct Sums<'m> {
    pub graph: Graph<'m>,
    pub linear: Linear,
    /// For each net, unless it is an input.
    words: Vec<Option<Word>>,
    /// Whether every word is to become gates. Then a sum with several readers is built once, and
    /// stands in their sums as a term.
    pub is_complete: bool,
    /// What each such term is congruent to.
    shared: FxHashMap<Net, Sum>,
}

impl<'m> Sums<'m> {
    pub fn of(graph: Graph<'m>, is_complete: bool) -> Self {
        let module = graph.module;
        let (linear, words) = (Linear::new(), vec![None; module.widths.len()]);
        let mut sums = Self { graph, linear, words, is_complete, shared: FxHashMap::default() };
        let readers = if is_complete { Readers::of(module) } else { Vec::new() };
        for cell in &module.cells {
            let (value, (both, is_arithmetic)) = (cell.results.start, sums.analyse(cell));
            sums.record(value, both, is_arithmetic);
            if readers.get(value) == Some(&Readers::Several) && !is_wiring(&cell.operation) {
                sums.share(value);
            }
        }
        sums
    }

    fn record(&mut self, value: Net, both: [Option<Sum>; 2], is_arithmetic: bool) {
        self.words[value] =
            Some(Word { sums: both.map(|sum| self.linear.keep(sum?)), is_arithmetic });
    }

    /// Makes a term of a sum of several, with the range that the sum has.
    fn share(&mut self, value: Net) {
        let width = self.width(value);
        if let Some(sum) = self
            .definition(value)
            .filter(|&sum| width <= MOST_BITS && self.linear.most_terms(sum) > 1)
        {
            let ranges = [false, true]
                .map(|signed| self.exact(value, signed).map(|sum| self.linear.range(sum)));
            let both =
                [false, true].map(|signed| self.term(value, signed, ranges[usize::from(signed)]));
            self.record(value, both, false);
            self.shared.insert(value, sum);
        }
    }

    /// A new term for the bits of `value`, whose range is given for this reading of them.
    fn term(&mut self, value: Net, signed: bool, range: Option<(i128, i128)>) -> Option<Sum> {
        let signed = signed && range.is_none_or(|(low, _)| low < 0);
        self.linear.term(Term { value, signed }, self.width(value), range)
    }

    /// A sum of other words that `value` is congruent to, if it is the result of arithmetic.
    pub fn definition(&self, value: Net) -> Option<Sum> {
        let word = self.words[value].filter(|word| word.is_arithmetic);
        let own =
            word.and_then(|word| word.sums[0].or(word.sums[1])).map(|sum| self.linear.recall(sum));
        own.or_else(|| self.shared.get(&value).copied())
    }

    /// How many low bits of `value` its range needs, and whether the others copy the last of them.
    /// Otherwise they are zero.
    pub fn significant(&self, value: Net) -> (usize, bool) {
        let needed = |signed: bool| {
            let (low, high) = self.linear.range(self.exact(value, signed)?);
            Some((
                (i128::BITS - high.max(!low).leading_zeros()) as usize + usize::from(signed),
                signed,
            ))
        };
        [needed(false), needed(true), Some((self.width(value), false))]
            .into_iter()
            .flatten()
            .min()
            .unwrap_or_default()
    }

    fn width(&self, value: Net) -> usize {
        self.graph.width(value)
    }

    pub fn is_arithmetic(&self, value: Net) -> bool {
        self.words[value].is_some_and(|word| word.is_arithmetic)
    }

    /// The sum that `value` equals, unless it may wrap.
    pub fn exact(&self, value: Net, signed: bool) -> Option<Sum> {
        let sums = self.words[value]?.sums;
        [sums[usize::from(signed)], sums[usize::from(!signed)]].into_iter().flatten().find_map(
            |sum| self.linear.unwrapped(self.linear.recall(sum), self.width(value), signed),
        )
    }

    /// A sum that `value` equals: an exact one, or else just its bits.
    pub fn view(&mut self, value: Net, signed: bool) -> Option<Sum> {
        self.exact(value, signed).or_else(|| self.term(value, signed, None))
    }

    /// A sum that `value` is congruent to.
    fn congruent(&mut self, value: Net, signed: bool) -> Option<Sum> {
        let known = self.words[value].and_then(|word| word.sums[usize::from(signed)]);
        known.map(|sum| self.linear.recall(sum)).or_else(|| self.view(value, signed))
    }

    pub fn constant(&self, value: Net, signed: bool) -> Option<i128> {
        self.exact(value, signed)?.as_constant()
    }

    /// The fields of the [`Word`] for the result of `cell`.
    fn analyse(&mut self, cell: &Cell) -> ([Option<Sum>; 2], bool) {
        let value = cell.results.start;
        let computes = matches!(cell.operation, Operation::Add | Operation::Sub | Operation::Mul);
        let is_arithmetic =
            computes || cell.operands.iter().any(|&operand| self.is_arithmetic(operand));
        let sums = [false, true].map(|signed| self.sum_of_operands(cell, signed));
        let fits = |sum: &Sum| {
            [false, true]
                .iter()
                .any(|&signed| self.linear.unwrapped(*sum, self.width(value), signed).is_some())
        };
        // Some bits of a port are better taken as they are than as that port, wrapped.
        if sums.iter().flatten().any(|sum| is_arithmetic || fits(sum)) {
            return (sums, is_arithmetic);
        }
        let sums =
            [false, true].map(|signed| self.term(value, signed, self.bitwise_range(cell, signed)));
        (sums, false)
    }

    /// The result of `cell` as a sum of its operands, if it is one.
    fn sum_of_operands(&mut self, cell: &Cell, signed: bool) -> Option<Sum> {
        let operands: Vec<_> =
            cell.operands.iter().copied().filter(|&operand| self.width(operand) > 0).collect();
        let width = self.width(cell.results.start);
        let scaled = |sums: &mut Self, factors: &[i128]| {
            let parts: Vec<_> = factors
                .iter()
                .cycle()
                .zip(&operands)
                .map(|(&factor, &part)| (factor, sums.congruent(part, signed)))
                .collect();
            sums.linear.mix(parts)
        };
        // The one operand that is not constant, and the others.
        let split = |sums: &Self, signed| {
            let constants: Vec<_> =
                operands.iter().filter_map(|&operand| sums.constant(operand, signed)).collect();
            let variable =
                operands.iter().copied().find(|&operand| sums.constant(operand, signed).is_none());
            (constants.len() + 1 >= operands.len()).then_some((variable, constants))
        };
        match cell.operation {
            Operation::Constant(ref bits) => integer(bits, signed).map(Sum::constant),
            Operation::Wire => self.congruent(operands[0], signed),
            Operation::Extract { low: 0 } if self.words[operands[0]].is_some() => {
                self.congruent(operands[0], signed)
            }
            Operation::Add => scaled(self, &[1]),
            Operation::Sub => scaled(self, &[1, -1]),
            Operation::Mul => {
                let (variable, constants) = split(self, signed)?;
                let factor = constants.into_iter().try_fold(1, i128::checked_mul)?;
                let part = variable
                    .map_or(Some(Sum::constant(1)), |variable| self.congruent(variable, signed));
                self.linear.mix([(factor, part)])
            }
            Operation::ShiftLeft => {
                let distance = self.constant(operands[1], false)?;
                let factor = if distance >= width as i128 { 0 } else { power(distance as usize)? };
                let part = self.congruent(operands[0], signed);
                self.linear.mix([(factor, part)])
            }
            // ¬x = −1 − x
            Operation::Xor => match split(self, true)? {
                (Some(variable), constants) if constants == [-1] => {
                    let part = self.congruent(variable, signed);
                    self.linear.mix([(-1, part), (-1, Some(Sum::constant(1)))])
                }
                _ => None,
            },
            // A mask on copies of a bit multiplies that bit.
            Operation::And => match split(self, signed)? {
                (Some(variable), constants) if constants.len() == 1 => {
                    let copies = self.graph.driver(variable).filter(|cell| {
                        cell.operation == Operation::Replicate && self.width(cell.operands[0]) == 1
                    })?;
                    let bit = self.view(copies.operands[0], false);
                    self.linear.mix([(constants[0], bit)])
                }
                _ => None,
            },
            Operation::Mux if let Some(condition) = self.constant(operands[0], false) => {
                self.congruent(operands[2 - condition as usize], signed)
            }
            // `if (c) sum += 3` makes a choice between two sums that differ by a constant.
            Operation::Mux if width > 1 => {
                let (yes, no) =
                    (self.congruent(operands[1], signed)?, self.congruent(operands[2], signed)?);
                let (step, condition) = (yes.above(no)?, self.view(operands[0], false));
                self.linear.mix([(1, Some(no)), (step, condition)])
            }
            Operation::Replicate if self.width(operands[0]) == 1 => {
                let bit = self.view(operands[0], false);
                self.linear.mix([(if signed { -1 } else { power(width)? - 1 }, bit)])
            }
            Operation::Concat => self.concatenation(&operands, signed),
            _ => None,
        }
    }

    fn concatenation(&mut self, parts: &[Net], signed: bool) -> Option<Sum> {
        // Leading copies of the next part's top bit extend its sign.
        let top_bit = |part: Net| self.source(part, self.width(part) - 1);
        let sign = top_bit(parts[0]);
        let is_copies = |part: Net| {
            let copied = self
                .graph
                .driver(part)
                .filter(|cell| cell.operation == Operation::Replicate)
                .map_or(part, |cell| cell.operands[0]);
            self.width(copied) == 1
        };
        let is_constant =
            |value: Net| self.graph.driver(value).is_some_and(|cell| cell.operands.is_empty());
        let extension = parts
            .windows(2)
            .take_while(|pair| {
                is_copies(pair[0]) && top_bit(pair[1]) == sign && !is_constant(sign.0)
            })
            .count();

        let mut position = 0;
        let mut scaled = Vec::new();
        for (index, &part) in parts.iter().enumerate().skip(extension).rev() {
            let sum = match index {
                0 => self.congruent(part, signed),
                _ => self.view(part, index == extension),
            }?;
            if sum != Sum::constant(0) {
                scaled.push((power(position)?, Some(sum)));
            }
            position += self.width(part);
        }
        self.linear.mix(scaled)
    }

    /// Where a bit of a value comes from, through a few layers of wiring.
    fn source(&self, mut value: Net, mut bit: usize) -> (Net, usize) {
        for _ in 0..16 {
            let Some(cell) = self.graph.driver(value) else { break };
            (value, bit) = match cell.operation {
                Operation::Wire => (cell.operands[0], bit),
                Operation::Extract { low } => (cell.operands[0], bit + low),
                Operation::Replicate => (cell.operands[0], bit % self.width(cell.operands[0])),
                Operation::Concat if bit + self.width(cell.operands[0]) >= self.width(value) => {
                    (cell.operands[0], bit + self.width(cell.operands[0]) - self.width(value))
                }
                _ => break,
            };
        }
        (value, bit)
    }

    /// A range for the result of a cell that is not a sum, where its operands give one.
    fn bitwise_range(&self, cell: &Cell, signed: bool) -> Option<(i128, i128)> {
        let width =
            Some(self.width(cell.results.start)).filter(|width| (2..=MOST_BITS).contains(width))?;
        let range = |value, signed| self.exact(value, signed).map(|sum| self.linear.range(sum));
        let highs =
            || cell.operands.iter().map(|&operand| range(operand, false).map(|range| range.1));
        let high = match cell.operation {
            Operation::Mux => {
                let (yes, no) =
                    (range(cell.operands[1], signed)?, range(cell.operands[2], signed)?);
                return Some((yes.0.min(no.0), yes.1.max(no.1)));
            }
            Operation::Mul if self.is_complete => {
                let (low, high) =
                    cell.operands.iter().try_fold((1i128, 1i128), |ours, &operand| {
                        let theirs = range(operand, signed)?;
                        let ends = [
                            (ours.0, theirs.0),
                            (ours.0, theirs.1),
                            (ours.1, theirs.0),
                            (ours.1, theirs.1),
                        ];
                        let [a, b, c, d] = ends.map(|(ours, theirs)| ours.checked_mul(theirs));
                        Some((a?.min(b?).min(c?).min(d?), a?.max(b?).max(c?).max(d?)))
                    })?;
                return (high.max(!low) >> (width - usize::from(signed)) == 0)
                    .then_some((low, high));
            }
            Operation::And => highs().flatten().min()?,
            Operation::Or | Operation::Xor => highs().try_fold(0, |all, high| {
                Some(all | ((high? as u128 + 1).next_power_of_two() as i128 - 1))
            })?,
            Operation::Extract { low } => highs().next()?? >> low.min(127),
            Operation::ShiftRight { signed: false } => {
                highs().next()?? >> self.constant(cell.operands[1], false)?.min(127)
            }
            _ => return None,
        };
        (high >> (width - usize::from(signed)) == 0).then_some((0, high))
    }
}

pub fn power(bits: usize) -> Option<i128> {
    (bits <= MOST_BITS).then(|| 1 << bits)
}

/// The value of a constant, if it is not too large.
fn integer(bits: &[bool], signed: bool) -> Option<i128> {
    let is_negative = signed && bits.last() == Some(&true);
    let (low, high) = bits.split_at(bits.len().min(MOST_BITS));
    let magnitude = low.iter().rev().fold(0, |value, &bit| value << 1 | i128::from(bit));
    high.iter()
        .all(|&bit| bit == is_negative)
        .then_some(magnitude - (i128::from(is_negative) << low.len()))
}
