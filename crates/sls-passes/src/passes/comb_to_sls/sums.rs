//! Range analysis: every word as a weighted sum of other words' bits.
//!
//! A word of w bits is *congruent* to its sum modulo 2^w, which adding, subtracting and scaling
//! all preserve. It *equals* the sum, read as signed or unsigned, only where the sum's range shows
//! that it cannot wrap. Sums refer to each other, so a chain of adds takes linear time.

use crate::emit::constant_bit;
use sls_dialect::{HandleMap, Kind, Op, Value};
use std::collections::BTreeMap;

/// No bound of a range is larger, so two of them add without overflow. A wider word never wraps.
pub const MOST_BITS: usize = 120;

/// The value of a node, plus a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sum {
    node: usize,
    pub offset: i128,
}

impl Sum {
    fn constant(offset: i128) -> Self {
        Self { node: 0, offset }
    }

    pub fn as_constant(self) -> Option<i128> {
        (self.node == 0).then_some(self.offset)
    }
}

/// The number that a value's own bits spell.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub value: Value<'a>,
    pub signed: bool,
}

enum Shape<'a> {
    Term(Term<'a>),
    /// Earlier nodes, each with a factor.
    Mix(Vec<(i128, usize)>),
}

struct Node<'a> {
    shape: Shape<'a>,
    low: i128,
    high: i128,
    /// Whether it only adds and subtracts single bits.
    counts_bits: bool,
    spread: Spread,
}

/// What is known of a node's terms without listing them.
#[derive(Clone, Copy, Default)]
struct Spread {
    /// Bounds on their number.
    least: usize,
    most: usize,
    /// Their nodes lie from here to there.
    ends: (usize, usize),
    /// How often parts were added whose terms may have cancelled.
    overlaps: usize,
}

impl Spread {
    /// Of these nodes of terms, which rise.
    fn of(terms: &[(i128, usize)]) -> Self {
        let ends = terms.first().zip(terms.last()).map(|(first, last)| (first.1, last.1));
        Self { least: terms.len(), most: terms.len(), ends: ends.unwrap_or_default(), overlaps: 0 }
    }

    fn join(self, other: Self) -> Self {
        if self.most == 0 {
            return other;
        }
        let are_apart = self.ends.1 < other.ends.0 || other.ends.1 < self.ends.0;
        Self {
            least: if are_apart {
                self.least + other.least
            } else {
                self.least.abs_diff(other.least)
            },
            most: self.most.saturating_add(other.most),
            ends: (self.ends.0.min(other.ends.0), self.ends.1.max(other.ends.1)),
            overlaps: self.overlaps.max(other.overlaps) + usize::from(!are_apart),
        }
    }

    /// Whether to list the terms, so that a running sum does not drag its whole history along.
    fn is_stale(self) -> bool {
        self.overlaps > 16 + self.most / 4
    }
}

#[derive(Clone, Copy)]
struct Word {
    /// Two congruent sums: one reads constants and terms as unsigned, and the other as signed.
    sums: [Option<Sum>; 2],
    /// Whether an add, a subtraction, a product or a shift went into it.
    is_arithmetic: bool,
}

pub struct Sums<'a> {
    /// Node 0 is zero.
    nodes: Vec<Node<'a>>,
    /// The results of the ops that were analysed.
    words: HandleMap<Value<'a>, Word>,
}

pub fn width(value: Value) -> usize {
    value.ty().width().expect("only integers are analysed")
}

impl<'a> Sums<'a> {
    /// Analyses ops that are in dependency order.
    pub fn of(ops: &[Op<'a>]) -> Self {
        let zero = Node {
            shape: Shape::Mix(Vec::new()),
            low: 0,
            high: 0,
            counts_bits: true,
            spread: Spread::default(),
        };
        let mut sums = Self { nodes: vec![zero], words: HandleMap::default() };
        sums.words.reserve(ops.len());
        for &op in ops {
            let word = sums.analyse(op);
            sums.words.insert(op.result(), word);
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

    /// The least and the greatest value of a sum.
    pub fn range(&self, sum: Sum) -> (i128, i128) {
        (self.nodes[sum.node].low + sum.offset, self.nodes[sum.node].high + sum.offset)
    }

    /// A sum has at least this many terms.
    pub fn least_terms(&self, sum: Sum) -> usize {
        self.nodes[sum.node].spread.least
    }

    /// Whether a sum adds up several single bits.
    pub fn counts_bits(&self, sum: Sum) -> bool {
        let node = &self.nodes[sum.node];
        node.counts_bits && node.high - node.low >= 2
    }

    /// The sum that `value` equals, unless it may wrap.
    pub fn exact(&self, value: Value<'a>, signed: bool) -> Option<Sum> {
        let sums = self.words.get(&value)?.sums;
        [sums[usize::from(signed)], sums[usize::from(!signed)]]
            .into_iter()
            .flatten()
            .find_map(|sum| self.unwrapped(sum, width(value), signed))
    }

    fn unwrapped(&self, sum: Sum, width: usize, signed: bool) -> Option<Sum> {
        let (low, high) = self.range(sum);
        if width > MOST_BITS + 2 {
            return (signed || low >= 0).then_some(sum);
        }
        let least = if signed { -(1 << (width - 1)) } else { 0 };
        let wraps = (low - least) >> width;
        ((high - least) >> width == wraps)
            .then_some(Sum { offset: sum.offset - (wraps << width), ..sum })
    }

    /// A sum that `value` equals: an exact one, or else just its bits.
    pub fn view(&mut self, value: Value<'a>, signed: bool) -> Option<Sum> {
        let constant = || {
            constant_bit(value)
                .map(|bit| Sum::constant(if signed { -i128::from(bit) } else { bit.into() }))
        };
        self.exact(value, signed).or_else(constant).or_else(|| self.term(value, signed, None))
    }

    fn term(&mut self, value: Value<'a>, signed: bool, range: Option<(i128, i128)>) -> Option<Sum> {
        let width = Some(width(value)).filter(|&width| width <= MOST_BITS)?;
        let least = if signed { -(1 << (width - 1)) } else { 0 };
        let (low, high) = range.unwrap_or((least, least + (1 << width) - 1));
        self.nodes.push(Node {
            shape: Shape::Term(Term { value, signed }),
            low,
            high,
            counts_bits: high - low == 1,
            spread: Spread::of(&[(1, self.nodes.len())]),
        });
        Some(Sum { node: self.nodes.len() - 1, offset: 0 })
    }

    /// Σ factor · part, unless a part is missing or the numbers grow too large.
    pub fn mix(&mut self, parts: impl IntoIterator<Item = (i128, Option<Sum>)>) -> Option<Sum> {
        let bounded = |number: i128| (number.unsigned_abs() >> MOST_BITS == 0).then_some(number);
        let (mut low, mut high, mut offset, mut counts_bits) = (0, 0, 0, true);
        let (mut nodes, mut spread) = (Vec::new(), Spread::default());
        for (factor, part) in parts {
            let part = part?;
            let add =
                |sum: i128, number: i128| bounded(sum.checked_add(number.checked_mul(factor)?)?);
            offset = add(offset, part.offset)?;
            let node = &self.nodes[part.node];
            if part.node != 0 && factor != 0 {
                let (least, most) =
                    if factor > 0 { (node.low, node.high) } else { (node.high, node.low) };
                (low, high) = (add(low, least)?, add(high, most)?);
                counts_bits &= node.counts_bits && factor.abs() == 1;
                spread = spread.join(node.spread);
                nodes.push((factor, part.node));
            }
        }
        let node = match *nodes {
            [] => 0,
            [(1, node)] => node,
            _ => {
                if let Some(terms) = spread.is_stale().then(|| self.expand(&nodes)).flatten() {
                    (spread, nodes) = (Spread::of(&terms), terms);
                }
                self.nodes.push(Node { shape: Shape::Mix(nodes), low, high, counts_bits, spread });
                self.nodes.len() - 1
            }
        };
        Some(Sum { node, offset })
    }

    /// The terms of a sum with their factors, in the order in which they were met.
    pub fn terms(&self, sum: Sum) -> Option<Vec<(i128, Term<'a>)>> {
        let term = |(factor, node): (i128, usize)| match self.nodes[node].shape {
            Shape::Term(term) => (factor, term),
            Shape::Mix(_) => unreachable!("mixes were expanded"),
        };
        Some(self.expand(&[(1, sum.node)])?.into_iter().map(term).collect())
    }

    /// The same mix, of the nodes of terms alone.
    fn expand<'s>(&'s self, mut parts: &'s [(i128, usize)]) -> Option<Vec<(i128, usize)>> {
        let (mut pending, mut terms, mut factor) = (BTreeMap::new(), Vec::new(), 1i128);
        loop {
            for &(inner, part) in parts {
                let total: &mut i128 = pending.entry(part).or_insert(0);
                *total = total.checked_add(factor.checked_mul(inner)?)?;
            }
            let Some((node, total)) = pending.pop_last() else { break };
            (factor, parts) = match &self.nodes[node].shape {
                _ if total == 0 => (0, &[][..]),
                Shape::Mix(parts) => (total, &parts[..]),
                Shape::Term(_) => {
                    terms.push((total, node));
                    (0, &[][..])
                }
            };
        }
        terms.reverse();
        Some(terms)
    }

    /// A sum that `value` is congruent to.
    fn congruent(&mut self, value: Value<'a>, signed: bool) -> Option<Sum> {
        let known = self.words.get(&value).and_then(|word| word.sums[usize::from(signed)]);
        known.or_else(|| self.view(value, signed))
    }

    pub fn constant(&self, value: Value<'a>, signed: bool) -> Option<i128> {
        self.exact(value, signed)?.as_constant()
    }

    fn analyse(&mut self, op: Op<'a>) -> Word {
        let value = op.result();
        let computes =
            matches!(op.kind(), Kind::CombAdd | Kind::CombSub | Kind::CombMul | Kind::CombShl);
        let is_arithmetic = computes || op.operands().any(|operand| self.is_arithmetic(operand));
        let sums = [false, true].map(|signed| self.linear(op, signed));
        let fits = |sum: &Sum| {
            [false, true].iter().any(|&signed| self.unwrapped(*sum, width(value), signed).is_some())
        };
        // Some bits of a port are better taken as they are than as that port, wrapped.
        if sums.iter().flatten().any(|sum| is_arithmetic || fits(sum)) {
            return Word { sums, is_arithmetic };
        }
        let sums = [false, true].map(|signed| {
            let range = self.bitwise_range(op, signed);
            let is_signed = signed && range.is_none_or(|(low, _)| low < 0);
            self.term(value, is_signed, range)
        });
        Word { sums, is_arithmetic: false }
    }

    /// The result of `op` as a sum of its operands, if it is one.
    fn linear(&mut self, op: Op<'a>, signed: bool) -> Option<Sum> {
        let operands: Vec<_> = op.operands().filter(|&operand| width(operand) > 0).collect();
        let width = width(op.result());
        let scaled = |sums: &mut Self, factors: &[i128]| {
            let parts: Vec<_> = factors
                .iter()
                .cycle()
                .zip(&operands)
                .map(|(&factor, &part)| (factor, sums.congruent(part, signed)))
                .collect();
            sums.mix(parts)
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
                self.mix([(factor, part)])
            }
            Kind::CombShl => {
                let distance = self.constant(operands[1], false)?;
                let factor = if distance >= width as i128 { 0 } else { power(distance as usize)? };
                let part = self.congruent(operands[0], signed);
                self.mix([(factor, part)])
            }
            // ¬x = −1 − x
            Kind::CombXor => match split(self, true)? {
                (Some(variable), constants) if constants == [-1] => {
                    let part = self.congruent(variable, signed);
                    self.mix([(-1, part), (-1, Some(Sum::constant(1)))])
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
                    self.mix([(constants[0], bit)])
                }
                _ => None,
            },
            // `if (c) sum += 3` makes a choice between two sums that differ by a constant.
            Kind::CombMux if width > 1 => {
                let (yes, no) =
                    (self.congruent(operands[1], signed)?, self.congruent(operands[2], signed)?);
                let condition = self.view(operands[0], false).filter(|_| yes.node == no.node);
                self.mix([(1, Some(no)), (yes.offset - no.offset, condition)])
            }
            Kind::CombReplicate if self::width(operands[0]) == 1 => {
                let bit = self.view(operands[0], false);
                self.mix([(if signed { -1 } else { power(width)? - 1 }, bit)])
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
        self.mix(scaled)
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
        let range = |value, signed| self.exact(value, signed).map(|sum| self.range(sum));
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
