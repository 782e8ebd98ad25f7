//! Range analysis: every word as a weighted sum of other words' bits.
//!
//! A word of w bits is *congruent* to its sum modulo 2^w, which adding, subtracting and scaling
//! all preserve. It *equals* the sum, read as signed or unsigned, only where the sum's range shows
//! that it cannot wrap.

use super::linear::{Kept, Linear, MOST_BITS, Sum, Term};
use crate::emit::constant_bit;
use sls_dialect::{HandleMap, Kind, Op, Value};

#[derive(Clone, Copy)]
struct Word {
    /// Two congruent sums: one reads constants and terms as unsigned, and the other as signed.
    sums: [Option<Kept>; 2],
    /// Whether an add, a subtraction, a product or a shift went into it.
    is_arithmetic: bool,
}

pub struct Sums<'a> {
    pub linear: Linear<'a>,
    /// The results of the ops that were analysed.
    words: HandleMap<Value<'a>, Word>,
}

pub fn width(value: Value) -> usize {
    value.ty().width().expect("only integers are analysed")
}

impl<'a> Sums<'a> {
    /// Analyses ops that are in dependency order.
    pub fn of(ops: &[Op<'a>]) -> Self {
        let mut sums = Self { linear: Linear::new(), words: HandleMap::default() };
        sums.words.reserve(ops.len());
        for &op in ops {
            let (both, is_arithmetic) = sums.analyse(op);
            let both = both.map(|sum| sums.linear.keep(sum?));
            sums.words.insert(op.result(), Word { sums: both, is_arithmetic });
        }
        sums
    }

    /// Whether the op that defines `value` was analysed.
    pub fn knows(&self, value: Value<'a>) -> bool {
        self.words.contains_key(&value)
    }

    pub fn is_arithmetic(&self, value: Value<'a>) -> bool {
        self.words.get(&value).is_some_and(|word| word.is_arithmetic)
    }

    /// The sum that `value` equals, unless it may wrap.
    pub fn exact(&self, value: Value<'a>, signed: bool) -> Option<Sum> {
        let sums = self.words.get(&value)?.sums;
        [sums[usize::from(signed)], sums[usize::from(!signed)]]
            .into_iter()
            .flatten()
            .find_map(|sum| self.linear.unwrapped(self.linear.recall(sum), width(value), signed))
    }

    /// A sum that `value` equals: an exact one, or else just its bits.
    pub fn view(&mut self, value: Value<'a>, signed: bool) -> Option<Sum> {
        let constant = || {
            constant_bit(value)
                .map(|bit| Sum::constant(if signed { -i128::from(bit) } else { bit.into() }))
        };
        self.exact(value, signed)
            .or_else(constant)
            .or_else(|| self.linear.term(Term { value, signed }, None))
    }

    /// A sum that `value` is congruent to.
    fn congruent(&mut self, value: Value<'a>, signed: bool) -> Option<Sum> {
        let known = self.words.get(&value).and_then(|word| word.sums[usize::from(signed)]);
        known.map(|sum| self.linear.recall(sum)).or_else(|| self.view(value, signed))
    }

    pub fn constant(&self, value: Value<'a>, signed: bool) -> Option<i128> {
        self.exact(value, signed)?.as_constant()
    }

    /// The fields of the [`Word`] for the result of `op`.
    fn analyse(&mut self, op: Op<'a>) -> ([Option<Sum>; 2], bool) {
        let value = op.result();
        let computes =
            matches!(op.kind(), Kind::CombAdd | Kind::CombSub | Kind::CombMul | Kind::CombShl);
        let is_arithmetic = computes || op.operands().any(|operand| self.is_arithmetic(operand));
        let sums = [false, true].map(|signed| self.sum_of_operands(op, signed));
        let fits = |sum: &Sum| {
            [false, true]
                .iter()
                .any(|&signed| self.linear.unwrapped(*sum, width(value), signed).is_some())
        };
        // Some bits of a port are better taken as they are than as that port, wrapped.
        if sums.iter().flatten().any(|sum| is_arithmetic || fits(sum)) {
            return (sums, is_arithmetic);
        }
        let sums = [false, true].map(|signed| {
            let range = self.bitwise_range(op, signed);
            let is_signed = signed && range.is_none_or(|(low, _)| low < 0);
            self.linear.term(Term { value, signed: is_signed }, range)
        });
        (sums, false)
    }

    /// The result of `op` as a sum of its operands, if it is one.
    fn sum_of_operands(&mut self, op: Op<'a>, signed: bool) -> Option<Sum> {
        let operands: Vec<_> = op.operands().filter(|&operand| width(operand) > 0).collect();
        let width = width(op.result());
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
        match op.kind() {
            Kind::HwConstant => integer(op, signed).map(Sum::constant),
            Kind::HwWire => self.congruent(operands[0], signed),
            Kind::CombExtract if op.integer("lowBit") == 0 && self.knows(operands[0]) => {
                self.congruent(operands[0], signed)
            }
            Kind::CombAdd => scaled(self, &[1]),
            Kind::CombSub => scaled(self, &[1, -1]),
            Kind::CombMul => {
                let (variable, constants) = split(self, signed)?;
                let factor = constants.into_iter().try_fold(1, i128::checked_mul)?;
                let part = variable
                    .map_or(Some(Sum::constant(1)), |variable| self.congruent(variable, signed));
                self.linear.mix([(factor, part)])
            }
            Kind::CombShl => {
                let distance = self.constant(operands[1], false)?;
                let factor = if distance >= width as i128 { 0 } else { power(distance as usize)? };
                let part = self.congruent(operands[0], signed);
                self.linear.mix([(factor, part)])
            }
            // ¬x = −1 − x
            Kind::CombXor => match split(self, true)? {
                (Some(variable), constants) if constants == [-1] => {
                    let part = self.congruent(variable, signed);
                    self.linear.mix([(-1, part), (-1, Some(Sum::constant(1)))])
                }
                _ => None,
            },
            // A mask on copies of a bit multiplies that bit.
            Kind::CombAnd => match split(self, signed)? {
                (Some(variable), constants) if constants.len() == 1 => {
                    let copies = variable.definition().filter(|op| {
                        op.kind() == Kind::CombReplicate && self::width(op.operand(0)) == 1
                    })?;
                    let bit = self.view(copies.operand(0), false);
                    self.linear.mix([(constants[0], bit)])
                }
                _ => None,
            },
            // `if (c) sum += 3` makes a choice between two sums that differ by a constant.
            Kind::CombMux if width > 1 => {
                let (yes, no) =
                    (self.congruent(operands[1], signed)?, self.congruent(operands[2], signed)?);
                let (step, condition) = (yes.above(no)?, self.view(operands[0], false));
                self.linear.mix([(1, Some(no)), (step, condition)])
            }
            Kind::CombReplicate if self::width(operands[0]) == 1 => {
                let bit = self.view(operands[0], false);
                self.linear.mix([(if signed { -1 } else { power(width)? - 1 }, bit)])
            }
            Kind::CombConcat => self.concatenation(&operands, signed),
            _ => None,
        }
    }

    fn concatenation(&mut self, parts: &[Value<'a>], signed: bool) -> Option<Sum> {
        // Leading copies of the next part's top bit extend its sign.
        let top_bit = |part: Value<'a>| self.source(part, width(part) - 1);
        let sign = top_bit(parts[0]);
        let is_copies = |part: Value<'a>| {
            let copied = part
                .definition()
                .filter(|op| op.kind() == Kind::CombReplicate)
                .map_or(part, |op| op.operand(0));
            width(copied) == 1
        };
        let is_constant =
            |value: Value<'a>| value.definition().is_some_and(|op| op.operands().len() == 0);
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
            position += width(part);
        }
        self.linear.mix(scaled)
    }

    /// Where a bit of a value comes from, through a few layers of wiring.
    fn source(&self, mut value: Value<'a>, mut bit: usize) -> (Value<'a>, usize) {
        for _ in 0..16 {
            let Some(op) = value.definition().filter(|_| self.knows(value)) else { break };
            (value, bit) = match op.kind() {
                Kind::HwWire => (op.operand(0), bit),
                Kind::CombExtract => (op.operand(0), bit + op.integer("lowBit") as usize),
                Kind::CombReplicate => (op.operand(0), bit % width(op.operand(0))),
                Kind::CombConcat if bit + width(op.operand(0)) >= width(value) => {
                    (op.operand(0), bit + width(op.operand(0)) - width(value))
                }
                _ => break,
            };
        }
        (value, bit)
    }

    /// A range for the result of an op that is not a sum, where its operands give one.
    fn bitwise_range(&self, op: Op<'a>, signed: bool) -> Option<(i128, i128)> {
        let width = Some(width(op.result())).filter(|width| (2..=MOST_BITS).contains(width))?;
        let range = |value, signed| self.exact(value, signed).map(|sum| self.linear.range(sum));
        let highs = || op.operands().map(|operand| range(operand, false).map(|range| range.1));
        let high = match op.kind() {
            Kind::CombMux => {
                let (yes, no) = (range(op.operand(1), signed)?, range(op.operand(2), signed)?);
                return Some((yes.0.min(no.0), yes.1.max(no.1)));
            }
            Kind::CombAnd => highs().flatten().min()?,
            Kind::CombOr | Kind::CombXor => highs().try_fold(0, |all, high| {
                Some(all | ((high? as u128 + 1).next_power_of_two() as i128 - 1))
            })?,
            Kind::CombExtract => highs().next()?? >> op.integer("lowBit").min(127),
            Kind::CombShrU => highs().next()?? >> self.constant(op.operand(1), false)?.min(127),
            _ => return None,
        };
        (high >> (width - usize::from(signed)) == 0).then_some((0, high))
    }
}

pub fn power(bits: usize) -> Option<i128> {
    (bits <= MOST_BITS).then(|| 1 << bits)
}

/// The value of an `hw.constant`, if it is not too large.
fn integer(op: Op, signed: bool) -> Option<i128> {
    let (words, width) = (op.attribute("value")?.words()?, width(op.result()));
    let bit = |index: usize| words[index / 64] >> (index % 64) & 1 == 1;
    let is_negative = signed && bit(width - 1);
    let low = width.min(MOST_BITS);
    let magnitude = (0..low).rev().fold(0, |value, index| value << 1 | i128::from(bit(index)));
    (low..width)
        .all(|index| bit(index) == is_negative)
        .then_some(magnitude - (i128::from(is_negative) << low))
}
