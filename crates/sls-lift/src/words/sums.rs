//! Range analysis: every word as a weighted sum of other words' bits.
//!
//! A word of w bits is *congruent* to its sum modulo 2^w, which adding, subtracting and scaling
//! all preserve. It *equals* the sum, read as signed or unsigned, only where the sum's range shows
//! that it cannot wrap.

use super::{
    graph::Graph,
    linear::{Kept, Linear, MOST_BITS, Sum, Term},
};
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
}

impl<'m> Sums<'m> {
    pub fn of(graph: Graph<'m>) -> Self {
        let module = graph.module;
        let mut sums =
            Self { graph, linear: Linear::new(), words: vec![None; module.widths.len()] };
        for cell in &module.cells {
            let (both, is_arithmetic) = sums.analyse(cell);
            let both = both.map(|sum| sums.linear.keep(sum?));
            sums.words[cell.results.start] = Some(Word { sums: both, is_arithmetic });
        }
        sums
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
        let width = self.width(value);
        self.exact(value, signed).or_else(|| self.linear.term(Term { value, signed }, width, None))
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
        let computes = matches!(
            cell.operation,
            Operation::Add | Operation::Sub | Operation::Mul | Operation::ShiftLeft
        );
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
        let sums = [false, true].map(|signed| {
            let range = self.bitwise_range(cell, signed);
            let is_signed = signed && range.is_none_or(|(low, _)| low < 0);
            self.linear.term(Term { value, signed: is_signed }, self.width(value), range)
        });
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
