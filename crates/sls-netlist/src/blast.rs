//! One combinational cell as gates on single bits.
//!
//! Sums become counters and comparisons become threshold gates, so that the counting proof can
//! follow them. Words are lists of bits from the least significant.

pub mod sums;

use crate::{ByZero, Division, Operation, Relation};
use sls_network::{Network, Signal};
use std::{collections::VecDeque, iter};

pub struct Blaster<'n> {
    pub network: &'n mut Network,
    /// Gains each division whose result may be arbitrary.
    pub divisions: &'n mut Vec<Division>,
    pub by_zero: ByZero,
}

/// An upper bound on the operands of the gates that [`Blaster::cell`] makes, and on its own bits.
pub fn wires(
    operation: &Operation,
    operand_widths: impl Iterator<Item = usize> + Clone,
    width: usize,
) -> usize {
    let bits: usize = operand_widths.clone().sum();
    let widest = operand_widths.max().unwrap_or(0);
    let gates = match operation {
        Operation::Constant(_) | Operation::Wire | Operation::Not | Operation::Extract { .. } => 0,
        Operation::Concat | Operation::Replicate | Operation::Reverse => 0,
        Operation::And
        | Operation::Or
        | Operation::Maj
        | Operation::Buffer
        | Operation::Counter
        | Operation::Threshold { .. } => bits,
        Operation::TruthTable(table) => 6 * table.len(),
        Operation::Mul => bits.saturating_mul(3 * widest),
        Operation::Divide { .. } | Operation::Remainder { .. } => {
            bits.saturating_mul(8 * widest + 32)
        }
        Operation::ShiftLeft | Operation::ShiftRight { .. } => {
            6 * widest * (widest.max(1).ilog2() as usize + 3)
        }
        _ => 4 * bits,
    };
    gates.saturating_add(width)
}

fn inverted(word: &[Signal]) -> Vec<Signal> {
    word.iter().map(|&bit| !bit).collect()
}

/// One gate for each run of equal columns. So copies of a sign stay copies, and a sum of such words has its true range.
fn bitwise<C: PartialEq>(
    columns: impl Iterator<Item = C>,
    mut gate: impl FnMut(&C) -> Signal,
) -> Vec<Signal> {
    let columns = Vec::from_iter(columns);
    columns
        .chunk_by(|a, b| a == b)
        .flat_map(|run| iter::repeat_n(gate(&run[0]), run.len()))
        .collect()
}

impl Blaster<'_> {
    /// The bits of all results, one after the other. `width` is that of the first.
    pub fn cell(
        &mut self,
        operation: &Operation,
        operands: &[&[Signal]],
        width: usize,
    ) -> Vec<Signal> {
        let column = |bit: usize| operands.iter().map(|word| word[bit]).collect::<Vec<_>>();
        match *operation {
            Operation::Constant(ref bits) => {
                bits.iter().map(|&bit| Signal::constant(bit)).collect()
            }
            Operation::Not => inverted(operands[0]),
            Operation::And => bitwise((0..width).map(column), |bits| self.network.all(bits)),
            Operation::Or => bitwise((0..width).map(column), |bits| self.network.any(bits)),
            Operation::Xor => bitwise((0..width).map(column), |bits| self.xor(bits)),
            Operation::Maj | Operation::Buffer => vec![self.network.maj(&column(0))],
            Operation::Threshold { ref weights, threshold } => {
                vec![self.network.threshold(&column(0), weights, threshold)]
            }
            Operation::Counter => self.network.counter(&column(0)),
            Operation::Mux => self.select(operands[0][0], operands[1], operands[2]),
            Operation::Parity => vec![self.xor(operands[0])],
            Operation::TruthTable(ref table) => {
                // The first operand is the most significant bit of the index.
                let entries = table.iter().map(|&entry| Signal::constant(entry)).collect();
                operands.iter().fold(entries, |entries: Vec<_>, input| {
                    let (low, high) = entries.split_at(entries.len() / 2);
                    self.select(input[0], high, low)
                })
            }
            Operation::Wire => operands[0].to_vec(),
            Operation::Extract { low } => operands[0][low..low + width].to_vec(),
            Operation::Concat => {
                operands.iter().rev().flat_map(|word| word.iter().copied()).collect()
            }
            Operation::Replicate => operands[0].iter().copied().cycle().take(width).collect(),
            Operation::Reverse => operands[0].iter().rev().copied().collect(),
            Operation::Add => self.sum((0..width).map(column).collect()),
            Operation::Sub => self.subtract(operands[0], operands[1]),
            Operation::Mul => operands[1..]
                .iter()
                .fold(operands[0].to_vec(), |product, word| self.multiply(&product, word)),
            Operation::Divide { signed } => self.divide(operands[0], operands[1], signed, true),
            Operation::Remainder { signed } => self.divide(operands[0], operands[1], signed, false),
            Operation::ShiftLeft => {
                let reversed: Vec<_> = operands[0].iter().rev().copied().collect();
                self.shift_right(&reversed, operands[1], Signal::FALSE).into_iter().rev().collect()
            }
            Operation::ShiftRight { signed } => {
                let fill = operands[0].last().copied().filter(|_| signed).unwrap_or(Signal::FALSE);
                self.shift_right(operands[0], operands[1], fill)
            }
            Operation::Compare { relation, signed } => {
                vec![self.compare(operands[0], operands[1], relation, signed)]
            }
            Operation::Register(_) | Operation::Instance { .. } => {
                unreachable!("flattening handles these itself")
            }
        }
    }

    fn xor(&mut self, bits: &[Signal]) -> Signal {
        let odd = bits.iter().filter(|&&bit| bit == Signal::TRUE).count() % 2 == 1;
        let variables: Vec<_> =
            bits.iter().copied().filter(|bit| bit.as_constant().is_none()).collect();
        self.network.counter(&variables).first().copied().unwrap_or(Signal::FALSE) ^ odd
    }

    pub fn select(&mut self, condition: Signal, yes: &[Signal], no: &[Signal]) -> Vec<Signal> {
        let pairs = yes.iter().copied().zip(no.iter().copied());
        bitwise(pairs, |&(yes, no)| self.network.select(condition, yes, no))
    }

    /// The sum of columns of bits, modulo two to their number.
    fn sum(&mut self, columns: Vec<Vec<Signal>>) -> Vec<Signal> {
        let mut carries = Vec::new();
        let add = |column: Vec<Signal>| {
            let mut bits: VecDeque<_> = column
                .into_iter()
                .chain(carries.drain(..))
                .filter(|&bit| bit != Signal::FALSE)
                .collect();
            while bits.len() > 1 {
                let inputs: Vec<_> = bits.drain(..bits.len().min(3)).collect();
                let count = self.network.counter(&inputs);
                bits.push_back(count[0]);
                carries.push(count[1]);
            }
            bits.pop_front().unwrap_or(Signal::FALSE)
        };
        columns.into_iter().map(add).collect()
    }

    /// a − b = ¬(¬a + b)
    fn subtract(&mut self, a: &[Signal], b: &[Signal]) -> Vec<Signal> {
        inverted(&self.sum(a.iter().zip(b).map(|(&a, &b)| vec![!a, b]).collect()))
    }

    fn multiply(&mut self, a: &[Signal], b: &[Signal]) -> Vec<Signal> {
        let columns = (0..a.len())
            .map(|bit| (0..=bit).map(|i| self.network.all(&[a[i], b[bit - i]])).collect())
            .collect();
        self.sum(columns)
    }

    fn negate_if(&mut self, condition: Signal, word: &[Signal]) -> Vec<Signal> {
        if condition == Signal::FALSE {
            return word.to_vec();
        }
        let negated = self.subtract(&vec![Signal::FALSE; word.len()], word);
        self.select(condition, &negated, word)
    }

    /// Long division, rounding towards zero. Dividing by zero may give anything.
    fn divide(
        &mut self,
        a: &[Signal],
        b: &[Signal],
        signed: bool,
        want_quotient: bool,
    ) -> Vec<Signal> {
        let signs =
            [a, b].map(|word| word.last().copied().filter(|_| signed).unwrap_or(Signal::FALSE));
        let dividend = self.negate_if(signs[0], a);
        let divisor = self.negate_if(signs[1], b);
        // The remainder grows by a bit in each row, and stays below a divisor that cannot be zero.
        let size = divisor.iter().rposition(|&bit| bit != Signal::FALSE).map_or(0, |top| top + 1);
        let longest = if divisor.contains(&Signal::TRUE) { size } else { a.len() };
        let (mut quotient, mut remainder) = (dividend.clone(), Vec::new());
        for bit in (0..a.len()).rev() {
            remainder.insert(0, dividend[bit]);
            let (low, high) = divisor.split_at(remainder.len().min(a.len()));
            let [ours, theirs] = [&remainder, low].map(|word| [word, &[Signal::FALSE]].concat());
            let reduced = self.subtract(&ours, &theirs);
            quotient[bit] = !self.network.any(&[&reduced[remainder.len()..], high].concat());
            remainder.truncate(longest);
            remainder = self.select(quotient[bit], &reduced, &remainder);
        }
        remainder.resize(a.len(), Signal::FALSE);
        let (magnitude, sign) =
            if want_quotient { (quotient, self.xor(&signs)) } else { (remainder, signs[0]) };
        let result = self.negate_if(sign, &magnitude);

        let by_zero = !self.network.any(b);
        if by_zero == Signal::FALSE || self.by_zero == ByZero::LongDivision {
            return result;
        }
        let anything: Vec<_> = result.iter().map(|_| self.network.input()).collect();
        self.divisions.push(Division {
            operation: if want_quotient {
                Operation::Divide { signed }
            } else {
                Operation::Remainder { signed }
            },
            operands: [a, b].concat(),
            arbitrary: anything.clone(),
        });
        self.select(by_zero, &anything, &result)
    }

    fn shift_right(&mut self, word: &[Signal], amount: &[Signal], fill: Signal) -> Vec<Signal> {
        let stages = word.len().next_power_of_two().ilog2() as usize;
        let (fine, coarse) = amount.split_at(stages.min(amount.len()));
        let all_out = self.network.any(coarse);
        let steps = fine
            .iter()
            .zip(0..)
            .map(|(&bit, stage)| (bit, 1 << stage))
            .chain([(all_out, word.len())]);
        steps.fold(word.to_vec(), |word, (condition, distance)| {
            let shifted: Vec<_> = word
                .iter()
                .copied()
                .chain(iter::repeat(fill))
                .skip(distance)
                .take(word.len())
                .collect();
            self.select(condition, &shifted, &word)
        })
    }

    fn compare(&mut self, a: &[Signal], b: &[Signal], relation: Relation, signed: bool) -> Signal {
        let (a, b, mut result) = match relation {
            Relation::Equal | Relation::NotEqual => {
                let differences: Vec<_> =
                    a.iter().zip(b).map(|(&a, &b)| self.xor(&[a, b])).collect();
                return self.network.any(&differences) ^ (relation == Relation::Equal);
            }
            Relation::AtLeast => (a, b, Signal::TRUE),
            Relation::Greater => (a, b, Signal::FALSE),
            Relation::AtMost => (b, a, Signal::TRUE),
            Relation::Less => (b, a, Signal::FALSE),
        };
        // [a − b + (the result on the lower bits) ≥ 1], in pieces whose weights fit 64 bits.
        const PIECE: usize = 60;
        for start in (0..a.len()).step_by(PIECE) {
            let (mut operands, mut weights) = (vec![result], vec![1]);
            for bit in start..a.len().min(start + PIECE) {
                let weight = (if signed && bit + 1 == a.len() { -1 } else { 1 }) << (bit - start);
                operands.extend([a[bit], b[bit]]);
                weights.extend([weight, -weight]);
            }
            result = self.network.threshold(&operands, &weights, 1);
        }
        result
    }
}
