//! Gates for the bits of a word, built when they are first asked for.

use super::{
    linear::{MOST_BITS, Sum, Term},
    sums::{Sums, power, width},
};
use crate::{
    budget::Budget,
    emit::{Leaf, constant_bit},
    read::{bits_of, predicate},
};
use sls_dialect::{Failed, HandleMap, Kind, Op, Value};
use sls_netlist::Relation;
use sls_network::{Network, Signal, Threshold};
use std::{iter, ops::Range};

/// The most constant ones that a popcount may start from.
const MOST_ONES: i128 = 64;

/// How the bits of a value are made.
enum Recipe<'a> {
    /// They are taken from the value itself.
    Opaque,
    /// From the bits of the op's operands.
    Bitwise(Op<'a>),
    /// As the count of a sum of bits.
    Count(Vec<(i128, Term<'a>)>, i128),
    /// As a test of a sum against zero, where all from zero to `slack` counts as equal.
    Test { terms: Vec<(i128, Term<'a>)>, offset: i128, slack: i128, relation: Relation },
}

struct Built {
    /// The nodes made for it.
    nodes: Range<u32>,
    /// Where its bits are in [`Bits::signals`].
    bits: Range<u32>,
    is_opaque: bool,
}

/// The limit on wires keeps these numbers far below 2^32.
fn narrow(range: Range<usize>) -> Range<u32> {
    let index = |index| u32::try_from(index).expect("the budget was charged");
    index(range.start)..index(range.end)
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

pub struct Bits<'a, 'b> {
    sums: Sums<'a>,
    budget: &'b Budget,
    network: Network,
    leaves: Vec<Leaf<'a>>,
    signals: Vec<Signal>,
    built: HandleMap<Value<'a>, Built>,
}

fn is_gate(kind: Kind) -> bool {
    matches!(kind, Kind::CombAnd | Kind::CombOr | Kind::CombXor | Kind::CombMux)
}

/// The most wires that a bitwise gate takes for each of its bits.
fn wires_per_bit(gate: Op) -> usize {
    3 * gate.operands().len()
}

/// The wires that `op` is charged, if it is a bitwise gate that no sum can absorb.
pub fn gate_wires(op: Op) -> usize {
    let is_constant =
        |value: Value| value.definition().is_some_and(|op| op.kind() == Kind::HwConstant);
    let may_be_linear = || op.kind() == Kind::CombMux || op.operands().any(is_constant);
    let width = is_gate(op.kind()).then(|| op.result().ty().width()).flatten();
    width
        .filter(|&width| width > MOST_BITS || !may_be_linear())
        .map_or(0, |width| width * wires_per_bit(op))
}

/// The fewest wires that `op` takes, if it compares sums. Prefix sums make that quadratic.
pub fn comparison_wires<'a>(sums: &Sums<'a>, op: Op<'a>) -> usize {
    if op.kind() != Kind::CombICmp {
        return 0;
    }
    let (_, signed) = predicate(op);
    let terms = |side| sums.exact(side, signed).map(|sum| sums.linear.least_terms(sum));
    let [left, right] = [0, 1].map(|side| terms(op.operand(side)));
    left.zip(right).map_or(0, |(left, right)| left.abs_diff(right))
}

impl<'a, 'b> Bits<'a, 'b> {
    pub fn new(sums: Sums<'a>, budget: &'b Budget) -> Self {
        Self {
            sums,
            budget,
            network: Network::new(),
            leaves: Vec::new(),
            signals: Vec::new(),
            built: HandleMap::default(),
        }
    }

    pub fn knows(&self, value: Value<'a>) -> bool {
        self.sums.knows(value)
    }

    pub fn network(&self) -> &Network {
        &self.network
    }

    pub fn leaves(&self) -> &[Leaf<'a>] {
        &self.leaves
    }

    /// The nodes made for a value, and its bits, if they were asked for.
    pub fn built(&self, value: Value<'a>) -> Option<(Range<usize>, &[Signal])> {
        self.built.get(&value).map(|built| (widen(&built.nodes), &self.signals[widen(&built.bits)]))
    }

    fn of(&self, value: Value<'a>) -> &[Signal] {
        &self.signals[widen(&self.built[&value].bits)]
    }

    /// The bits that replace the result of `op`, unless the op stays.
    pub fn replacement(&mut self, op: Op<'a>) -> Result<Option<Vec<Signal>>, Failed> {
        let lifts = match (op.kind(), self.recipe(op.result())) {
            (_, Recipe::Opaque) => false,
            // Taking some bits of a lifted word spares the gates of the others.
            (Kind::CombExtract, Recipe::Bitwise(_)) => match self.recipe(op.operand(0)) {
                Recipe::Bitwise(source) => is_gate(source.kind()),
                recipe => matches!(recipe, Recipe::Count(..)),
            },
            (kind, Recipe::Bitwise(_)) => is_gate(kind),
            _ => true,
        };
        if !lifts {
            return Ok(None);
        }
        self.build(op.result(), op)?;
        Ok((!self.built[&op.result()].is_opaque).then(|| self.of(op.result()).to_vec()))
    }

    fn recipe(&mut self, value: Value<'a>) -> Recipe<'a> {
        let Some(op) = value.definition().filter(|_| self.knows(value)) else {
            return Recipe::Opaque;
        };
        let special = match op.kind() {
            Kind::CombICmp => self.comparison([op.operand(0), op.operand(1)], predicate(op)),
            Kind::CombExtract => self.top_bit(op),
            Kind::CombAdd | Kind::CombSub | Kind::CombMux if self.sums.is_arithmetic(value) => {
                self.count(value)
            }
            _ => None,
        };
        special.unwrap_or(match op.kind() {
            Kind::HwConstant
            | Kind::HwWire
            | Kind::CombExtract
            | Kind::CombConcat
            | Kind::CombReplicate
            | Kind::CombReverse => Recipe::Bitwise(op),
            kind if is_gate(kind) => Recipe::Bitwise(op),
            _ => Recipe::Opaque,
        })
    }

    /// The sum that `value` equals, if it is a popcount.
    fn countable(&self, value: Value<'a>) -> Option<Sum> {
        self.sums.exact(value, false).filter(|&sum| {
            self.sums.linear.counts_bits(sum) && self.sums.linear.range(sum).0 <= MOST_ONES
        })
    }

    fn count(&self, value: Value<'a>) -> Option<Recipe<'a>> {
        let sum = self.countable(value)?;
        Some(Recipe::Count(self.sums.linear.terms(sum)?, sum.offset))
    }

    fn test(&self, sum: Sum, slack: i128, relation: Relation) -> Option<Recipe<'a>> {
        Some(Recipe::Test {
            terms: self.sums.linear.terms(sum)?,
            offset: sum.offset,
            slack,
            relation,
        })
    }

    fn comparison(
        &mut self,
        sides: [Value<'a>; 2],
        (relation, signed): (Relation, bool),
    ) -> Option<Recipe<'a>> {
        if let Some(recipe) = self.quotient_comparison(sides, relation).filter(|_| !signed) {
            return Some(recipe);
        }
        // Equality holds or fails alike in both readings.
        let either = matches!(relation, Relation::Equal | Relation::NotEqual);
        let exact = |signed| {
            sides.iter().all(|&side| {
                !self.sums.is_arithmetic(side) || self.sums.exact(side, signed).is_some()
            })
        };
        let signed = [signed, signed || either].into_iter().find(|&signed| exact(signed))?;
        let [left, right] = sides.map(|side| self.sums.view(side, signed));
        let difference = self.sums.linear.mix([(1, left), (-1, right)])?;
        self.test(difference, 0, relation)
    }

    /// A value that is a sum without its low bits: the sum, and two to the number of those bits.
    /// CIRCT turns a comparison with a round number into one of these.
    fn quotient(&self, value: Value<'a>) -> Option<(Sum, i128)> {
        let op = value.definition().filter(|_| self.knows(value))?;
        let dropped = match op.kind() {
            Kind::CombExtract => op.integer("lowBit") as usize,
            Kind::CombShrU => usize::try_from(self.sums.constant(op.operand(1), false)?).ok()?,
            _ => return None,
        };
        let sum = self
            .sums
            .exact(op.operand(0), false)
            .filter(|_| self.sums.is_arithmetic(op.operand(0)))?;
        let divisor = power(dropped)?;
        power(width(value))
            .is_none_or(|limit| self.sums.linear.range(sum).1 / divisor < limit)
            .then_some((sum, divisor))
    }

    fn quotient_comparison(
        &mut self,
        [left, right]: [Value<'a>; 2],
        relation: Relation,
    ) -> Option<Recipe<'a>> {
        let is_swapped = self.sums.constant(left, false).is_some();
        let (variable, constant) = if is_swapped { (right, left) } else { (left, right) };
        let ((sum, divisor), bound) = (self.quotient(variable)?, self.sums.exact(constant, false)?);
        bound.as_constant()?;
        let difference = self.sums.linear.mix([(1, Some(sum)), (-divisor, Some(bound))])?;
        self.test(difference, divisor - 1, if is_swapped { relation.swapped() } else { relation })
    }

    /// The top bit or the sign of a sum is a comparison. A popcount with other users becomes a
    /// counter instead, which has that bit anyway.
    fn top_bit(&self, op: Op<'a>) -> Option<Recipe<'a>> {
        let source = op.operand(0);
        if width(op.result()) != 1
            || !self.sums.is_arithmetic(source)
            || source.has_several_uses() && self.countable(source).is_some()
        {
            return None;
        }
        if let Some((mut sum, divisor)) = self.quotient(op.result()) {
            sum.offset -= divisor;
            return self.test(sum, 0, Relation::AtLeast);
        }
        let sum = self
            .sums
            .exact(source, true)
            .filter(|_| op.integer("lowBit") as usize + 1 == width(source))?;
        self.test(sum, 0, Relation::Less)
    }

    /// Builds the bits of `root` and of all that they need, on behalf of `op`.
    fn build(&mut self, root: Value<'a>, op: Op<'a>) -> Result<(), Failed> {
        // A value is on the stack once without its recipe, and again with it under its sources.
        let mut stack = vec![(root, None::<Box<Recipe>>)];
        while let Some((value, recipe)) = stack.pop() {
            if self.built.contains_key(&value) {
                continue;
            }
            let Some(recipe) = recipe else {
                let recipe = self.recipe(value);
                let sources: Vec<_> = match &recipe {
                    Recipe::Opaque => Vec::new(),
                    Recipe::Bitwise(op) => op.operands().collect(),
                    Recipe::Count(terms, _) | Recipe::Test { terms, .. } => {
                        terms.iter().map(|term| term.1.value).collect()
                    }
                };
                let per_bit = if let Recipe::Bitwise(op) = recipe
                    && is_gate(op.kind())
                {
                    wires_per_bit(op)
                } else {
                    1
                };
                self.budget.spend(width(value) * per_bit + sources.len(), op)?;
                stack.push((value, Some(Box::new(recipe))));
                stack.extend(sources.into_iter().rev().map(|source| (source, None)));
                continue;
            };
            let first = self.network.node_count();
            let made = self.follow(*recipe, width(value));
            let is_opaque = made.is_none();
            let bits = made
                .or_else(|| constant_bit(value).map(|bit| vec![Signal::constant(bit)]))
                .unwrap_or_else(|| {
                    self.leaves.extend((0..width(value)).map(|bit| (value, bit)));
                    (0..width(value)).map(|_| self.network.input()).collect()
                });
            let start = self.signals.len();
            self.signals.extend(bits);
            self.built.insert(
                value,
                Built {
                    nodes: narrow(first..self.network.node_count()),
                    bits: narrow(start..self.signals.len()),
                    is_opaque,
                },
            );
        }
        Ok(())
    }

    /// The bits that a recipe gives, unless its weights pass 64 bits.
    fn follow(&mut self, recipe: Recipe<'a>, width: usize) -> Option<Vec<Signal>> {
        match recipe {
            Recipe::Opaque => None,
            Recipe::Bitwise(op) => self.bitwise(op, width),
            Recipe::Count(terms, offset) => {
                let (terms, offset) = self.weighted_bits(&terms, offset)?;
                // A term's range may be tighter than its bits show, and then the weights are not small.
                let sum = Threshold::new(terms, 0);
                let ones = usize::try_from(offset - sum.threshold())
                    .ok()
                    .filter(|_| sum.total() <= 4 * sum.terms().len() as i128)?;
                let repeated = sum
                    .terms()
                    .iter()
                    .flat_map(|&(signal, weight)| iter::repeat_n(signal, weight as usize));
                let mut bits = self.network.counter(
                    &repeated.chain(iter::repeat_n(Signal::TRUE, ones)).collect::<Vec<_>>(),
                );
                bits.resize(width, Signal::FALSE);
                Some(bits)
            }
            Recipe::Test { terms, offset, slack, relation } => {
                let (terms, offset) = self.weighted_bits(&terms, offset)?;
                let mut at_least =
                    |bound: i128| at_least(&mut self.network, &terms, bound - offset);
                Some(vec![match relation {
                    Relation::AtLeast => at_least(0)?,
                    Relation::Less => !at_least(0)?,
                    Relation::Greater => at_least(slack + 1)?,
                    Relation::AtMost => !at_least(slack + 1)?,
                    Relation::Equal | Relation::NotEqual => {
                        let bounds = [at_least(0)?, !at_least(slack + 1)?];
                        self.network.all(&bounds) ^ (relation == Relation::NotEqual)
                    }
                }])
            }
        }
    }

    /// A sum as weighted bits, and its offset with the constant bits added in.
    fn weighted_bits(
        &self,
        terms: &[(i128, Term<'a>)],
        mut offset: i128,
    ) -> Option<(Vec<(Signal, i64)>, i128)> {
        let mut weighted = Vec::new();
        for &(factor, term) in terms {
            let bits = self.of(term.value);
            for (index, &bit) in bits.iter().enumerate().filter(|(_, bit)| **bit != Signal::FALSE) {
                let sign = if term.signed && index + 1 == bits.len() { -1 } else { 1 };
                let weight = i64::try_from(factor.checked_mul(sign * power(index)?)?).ok()?;
                match bit {
                    Signal::TRUE => offset += i128::from(weight),
                    _ => weighted.push((bit, weight)),
                }
            }
        }
        Some((weighted, offset))
    }

    fn bitwise(&mut self, op: Op<'a>, width: usize) -> Option<Vec<Signal>> {
        let words: Vec<_> =
            op.operands().map(|operand| &self.signals[widen(&self.built[&operand].bits)]).collect();
        let column = |bit: usize| words.iter().map(|word| word[bit]).collect::<Vec<_>>();
        let network = &mut self.network;
        Some(match op.kind() {
            Kind::HwConstant => {
                bits_of(op.attribute("value"), width)?.into_iter().map(Signal::constant).collect()
            }
            Kind::CombExtract => words[0][op.integer("lowBit") as usize..][..width].to_vec(),
            Kind::CombConcat => words.iter().rev().flat_map(|word| word.iter().copied()).collect(),
            Kind::CombReverse => words[0].iter().rev().copied().collect(),
            Kind::CombAnd => (0..width).map(|bit| network.all(&column(bit))).collect(),
            Kind::CombOr => (0..width).map(|bit| network.any(&column(bit))).collect(),
            Kind::CombXor => (0..width).map(|bit| parity(network, column(bit))).collect(),
            Kind::CombMux => (0..width)
                .map(|bit| network.select(words[0][0], words[1][bit], words[2][bit]))
                .collect(),
            _ => words[0].iter().copied().cycle().take(width).collect(),
        })
    }
}

/// [Σ terms ≥ threshold], as a majority gate where it is one.
fn at_least(network: &mut Network, terms: &[(Signal, i64)], threshold: i128) -> Option<Signal> {
    let function = Threshold::wide(
        terms.iter().map(|&(signal, weight)| (signal, weight.into())),
        threshold.clamp(-1 << 100, 1 << 100),
    );
    if let Some(value) = function.as_constant() {
        return Some(Signal::constant(value));
    } else if let &[(only, _)] = function.terms() {
        return Some(only);
    }
    let (signals, weights): (Vec<_>, Vec<_>) = terms.iter().copied().unzip();
    let is_majority =
        weights.iter().all(|&weight| weight == 1) && 2 * threshold == terms.len() as i128 + 1;
    Some(if is_majority {
        network.maj(&signals)
    } else {
        network.threshold(&signals, &weights, threshold.try_into().ok()?)
    })
}

/// A balanced tree of two-input exclusive ORs, each (a ∨ b) ∧ ¬(a ∧ b).
fn parity(network: &mut Network, mut bits: Vec<Signal>) -> Signal {
    let is_odd = bits.iter().filter(|&&bit| bit == Signal::TRUE).count() % 2 == 1;
    bits.retain(|bit| bit.as_constant().is_none());
    let mut bits = std::collections::VecDeque::from(bits);
    while let [Some(a), Some(b)] = [bits.front().copied(), bits.get(1).copied()] {
        bits.drain(..2);
        let (either, both) = (network.or(&[a, b]), network.and(&[a, b]));
        if bits.is_empty() && is_odd {
            return network.or(&[!either, both]);
        }
        bits.push_back(network.and(&[either, !both]));
    }
    bits.pop_front().unwrap_or(Signal::FALSE) ^ is_odd
}
