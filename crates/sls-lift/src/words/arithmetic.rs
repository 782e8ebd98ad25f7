//! Gates for the cells that are no weighted sum, or too wide for one, from the bits of their operands.

use super::{
    columns::Columns,
    gates::{Gates, inverted},
};
use sls_netlist::{Operation, Relation};
use sls_network::Signal;
use std::iter;

/// About the most wires that a cell takes, given the bits of its operands that are not constant.
pub fn wires(
    operation: &Operation,
    variable: impl Iterator<Item = usize> + Clone,
    width: usize,
) -> usize {
    let all: usize = variable.clone().sum();
    match operation {
        Operation::Mul => all.saturating_mul(3 * variable.max().unwrap_or(0).max(width.min(64))),
        Operation::Divide { .. } | Operation::Remainder { .. } => width.saturating_mul(16 * width),
        Operation::ShiftLeft | Operation::ShiftRight { .. } => {
            6 * width * (width.ilog2() as usize + 3)
        }
        Operation::TruthTable(table) => 6 * table.len(),
        _ => 6 * all,
    }
}

/// The bits of a word with their positions, and whether each counts as negative. Copies of the top
/// bit are one negative bit, which is the same modulo two to the word's width.
fn signed_digits(word: &[Signal]) -> impl Iterator<Item = (Signal, usize, bool)> {
    let copies = word.iter().rev().take_while(|&bit| Some(bit) == word.last()).count();
    let top = word.len() - copies;
    (0..=top)
        .map(move |bit| (word[bit], bit, bit == top && copies > 1))
        .filter(|digit| digit.0 != Signal::FALSE)
}

impl Gates {
    /// The lowest `width` bits of what `operation` makes of these words.
    pub fn compute(
        &mut self,
        operation: &Operation,
        words: &[&[Signal]],
        width: usize,
    ) -> Vec<Signal> {
        let bits = || words.iter().map(|word| word[0]);
        match *operation {
            Operation::Not => inverted(words[0]),
            Operation::Buffer => words[0].to_vec(),
            Operation::Maj => {
                vec![self.threshold(bits().map(|bit| (bit, 1)), words.len() as i128 / 2 + 1)]
            }
            Operation::Threshold { ref weights, threshold } => {
                vec![self.threshold(
                    bits().zip(weights.iter().map(|&weight| weight.into())),
                    threshold.into(),
                )]
            }
            Operation::Counter => self
                .counter(bits().collect())
                .into_iter()
                .chain(iter::repeat(Signal::FALSE))
                .take(width)
                .collect(),
            Operation::Parity => vec![self.parity(words[0].to_vec())],
            Operation::TruthTable(ref table) => {
                // The last operand is the least significant bit of the index.
                let entries = table.iter().map(|&entry| Signal::constant(entry)).collect();
                bits().rev().fold(entries, |entries: Vec<_>, bit| {
                    entries.chunks(2).map(|pair| self.select(bit, pair[1], pair[0])).collect()
                })
            }
            Operation::Add | Operation::Sub => {
                let mut columns = Columns::new(width);
                words.iter().enumerate().for_each(|(index, word)| {
                    columns.put_word(word, index > 0 && *operation == Operation::Sub)
                });
                columns.add_up(self)
            }
            Operation::Mul => {
                words[1..].iter().fold(words[0][..width].to_vec(), |product, word| {
                    self.multiply(&product, &word[..width])
                })
            }
            Operation::Divide { signed } => self.divide(words[0], words[1], signed, true),
            Operation::Remainder { signed } => self.divide(words[0], words[1], signed, false),
            Operation::ShiftLeft => self.shift(words[0], words[1], true, Signal::FALSE),
            Operation::ShiftRight { signed } => self.shift(
                words[0],
                words[1],
                false,
                if signed { words[0][width - 1] } else { Signal::FALSE },
            ),
            Operation::Compare { relation, signed } => {
                vec![self.compare(words[0], words[1], relation, signed)]
            }
            _ => unreachable!("{operation:?} is bitwise, or no logic"),
        }
    }

    /// [Σ terms ≥ threshold], where no sum of terms reaches 2^122.
    pub fn threshold(
        &mut self,
        terms: impl Iterator<Item = (Signal, i128)>,
        threshold: i128,
    ) -> Signal {
        let (terms, constant) = merged(terms);
        self.reaches(&terms, threshold - constant, 124)
    }

    /// [Σ terms ≥ threshold], where the difference of the two fits a signed word of `width` bits.
    /// The weights need be right only modulo two to that.
    pub fn reaches(&mut self, terms: &[(Signal, i128)], threshold: i128, width: usize) -> Signal {
        let narrow: Option<Vec<_>> =
            terms.iter().map(|&(signal, weight)| Some((signal, weight.try_into().ok()?))).collect();
        narrow.and_then(|terms| self.at_least(&terms, threshold)).unwrap_or_else(|| {
            !Columns::of(self, terms, threshold.wrapping_neg(), width).add_up(self)[width - 1]
        })
    }

    fn compare(&mut self, a: &[Signal], b: &[Signal], relation: Relation, signed: bool) -> Signal {
        let (a, b, when_equal) = match relation {
            Relation::Equal | Relation::NotEqual => {
                let is_constant = |word: &[Signal]| word.iter().all(|bit| bit.node() == 0);
                let agreements: Vec<_> = if is_constant(a) || is_constant(b) {
                    a.iter().zip(b).map(|(&a, &b)| !self.parity(vec![a, b])).collect()
                } else {
                    [Relation::AtLeast, Relation::AtMost]
                        .map(|half| self.compare(a, b, half, false))
                        .into()
                };
                return self.all(&agreements) ^ (relation == Relation::NotEqual);
            }
            Relation::AtLeast | Relation::Greater => (a, b, relation == Relation::AtLeast),
            Relation::AtMost | Relation::Less => (b, a, relation == Relation::AtMost),
        };
        (0..a.len()).fold(Signal::constant(when_equal), |below, bit| {
            let is_sign = signed && bit + 1 == a.len();
            self.threshold(
                [a[bit] ^ is_sign, !b[bit] ^ is_sign, below].into_iter().map(|bit| (bit, 1)),
                2,
            )
        })
    }

    fn multiply(&mut self, a: &[Signal], b: &[Signal]) -> Vec<Signal> {
        let mut columns = Columns::new(a.len());
        let others: Vec<_> = signed_digits(b).collect();
        for (ours, low, is_negative) in signed_digits(a) {
            for &(theirs, high, is_other_negative) in
                others.iter().take_while(|other| low + other.1 < a.len())
            {
                columns.put(
                    self.all(&[ours, theirs]),
                    low + high,
                    is_negative != is_other_negative,
                );
            }
        }
        columns.add_up(self)
    }

    fn subtract(&mut self, a: &[Signal], b: &[Signal], width: usize) -> Vec<Signal> {
        let mut columns = Columns::new(width);
        columns.put_word(a, false);
        columns.put_word(b, true);
        columns.add_up(self)
    }

    fn negate_if(&mut self, condition: Signal, word: &[Signal]) -> Vec<Signal> {
        if condition == Signal::FALSE {
            return word.to_vec();
        }
        let negated = self.subtract(&[], word, word.len());
        self.select_words(condition, &negated, word)
    }

    /// Long division, rounding towards zero.
    fn divide(
        &mut self,
        a: &[Signal],
        b: &[Signal],
        signed: bool,
        wants_quotient: bool,
    ) -> Vec<Signal> {
        let width = a.len();
        let signs = [a, b].map(|word| if signed { word[width - 1] } else { Signal::FALSE });
        let (mut quotient, divisor) = (self.negate_if(signs[0], a), self.negate_if(signs[1], b));
        let size = divisor.iter().rposition(|&bit| bit != Signal::FALSE).map_or(0, |top| top + 1);
        // The remainder stays below a divisor that cannot be zero.
        let most = if divisor.contains(&Signal::TRUE) { size } else { width };
        let mut remainder = Vec::new();
        for bit in quotient.iter_mut().rev() {
            remainder.insert(0, *bit);
            let (low, high) = divisor.split_at(remainder.len().min(width));
            let mut difference = self.subtract(&remainder, low, remainder.len() + 1);
            let is_short = difference.pop().expect("there is a column for the sign");
            *bit = !self.any(&[&[is_short], high].concat());
            remainder.truncate(most);
            remainder = self.select_words(*bit, &difference, &remainder);
        }
        remainder.resize(width, Signal::FALSE);
        let (magnitude, sign) = if wants_quotient {
            (quotient, self.parity(signs.into()))
        } else {
            (remainder, signs[0])
        };
        self.negate_if(sign, &magnitude)
    }

    fn shift(
        &mut self,
        word: &[Signal],
        amount: &[Signal],
        is_left: bool,
        fill: Signal,
    ) -> Vec<Signal> {
        let width = word.len();
        let (fine, coarse) =
            amount.split_at(amount.len().min(width.next_power_of_two().ilog2() as usize));
        let stages = fine
            .iter()
            .zip(0..)
            .map(|(&bit, stage)| (bit, 1 << stage))
            .chain([(self.any(coarse), width)]);
        stages.fold(word.to_vec(), |word, (condition, distance)| {
            let source =
                |bit: usize| if is_left { bit.wrapping_sub(distance) } else { bit + distance };
            let shifted: Vec<_> =
                (0..width).map(|bit| word.get(source(bit)).copied().unwrap_or(fill)).collect();
            self.select_words(condition, &shifted, &word)
        })
    }
}

/// The same sum with each node once and none constant, and the constant that is left over. Weights
/// are taken modulo 2^128. A signal that comes once keeps its polarity.
pub fn merged(terms: impl Iterator<Item = (Signal, i128)>) -> (Vec<(Signal, i128)>, i128) {
    let (mut terms, mut constant): (Vec<_>, i128) = (terms.collect(), 0);
    terms.push((Signal::FALSE, 0));
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, kept| {
        if later.0 == kept.0 {
            kept.1 = kept.1.wrapping_add(later.1);
        } else if later.0 == !kept.0 {
            // w·¬x = w − w·x
            (kept.1, constant) = (kept.1.wrapping_sub(later.1), constant.wrapping_add(later.1));
        }
        later.0.node() == kept.0.node()
    });
    terms.retain(|term| term.0.node() != 0 && term.1 != 0);
    (terms, constant)
}
