//! The bits of a weighted sum, from counters.
//!
//! Each signal stands in the columns of its weight's digits. A column is reduced by counters of
//! 2^p − 1 inputs, which waste no output, and by at most one half adder. So an adder bit is one
//! counter of three, and a popcount is one wide counter for the planner.

use super::gates::Gates;
use sls_network::{Network, Signal};
use std::collections::{BTreeMap, VecDeque};

/// A sum modulo two to the number of its columns.
pub struct Columns {
    signals: Vec<Vec<Signal>>,
    /// The constant, as a number of ones in each column.
    ones: Vec<i64>,
}

/// The positions of the fewest signed powers of two that add up to `weight` modulo 2^`width`, each
/// with whether it is negative.
fn digits(weight: i128, width: usize) -> Vec<(usize, bool)> {
    let plain: Vec<_> =
        (0..width).filter(|bit| weight >> bit & 1 == 1).map(|bit| (bit, false)).collect();
    let (mut signed, mut rest) = (Vec::new(), weight & ((1 << width) - 1));
    while let bit = rest.trailing_zeros() as usize
        && bit < width
    {
        let is_negative = rest >> bit & 2 != 0;
        signed.push((bit, is_negative));
        rest += if is_negative { 1 << bit } else { -1 << bit };
    }
    if signed.len() < plain.len() { signed } else { plain }
}

impl Columns {
    pub fn new(width: usize) -> Self {
        Self { signals: vec![Vec::new(); width], ones: vec![0; width] }
    }

    /// The sum of these terms and a constant, in at most 125 columns.
    pub fn of(gates: &mut Gates, terms: &[(Signal, i128)], constant: i128, width: usize) -> Self {
        let mut columns = Self::new(width);
        digits(constant, width)
            .into_iter()
            .for_each(|(bit, negative)| columns.put(Signal::TRUE, bit, negative));
        let mut classes = BTreeMap::<_, Vec<_>>::new();
        terms.iter().for_each(|&(signal, weight)| classes.entry(weight).or_default().push(signal));
        for (weight, signals) in classes {
            let digits = digits(weight, width);
            // Counting first leaves fewer signals to stand in several columns.
            let placed: Vec<_> = if digits.len() > 1 && signals.len() > 2 {
                gates.counter(signals).into_iter().zip(0..).collect()
            } else {
                signals.into_iter().map(|signal| (signal, 0)).collect()
            };
            for (signal, shift) in placed {
                digits
                    .iter()
                    .for_each(|&(bit, negative)| columns.put(signal, bit + shift, negative));
            }
        }
        columns
    }

    /// Adds or subtracts a signal of weight 2^`column`, by −x = ¬x − 1.
    pub fn put(&mut self, signal: Signal, column: usize, is_negative: bool) {
        let Some(ones) = self.ones.get_mut(column) else { return };
        *ones -= i64::from(is_negative);
        match signal ^ is_negative {
            Signal::FALSE => {}
            Signal::TRUE => *ones += 1,
            signal => self.signals[column].push(signal),
        }
    }

    pub fn put_word(&mut self, word: &[Signal], is_negative: bool) {
        word.iter().enumerate().for_each(|(column, &bit)| self.put(bit, column, is_negative));
    }

    /// The bits of the sum, from the least significant.
    pub fn add_up(mut self, gates: &mut Gates) -> Vec<Signal> {
        let width = self.signals.len();
        let last = self.signals.iter().rposition(|column| !column.is_empty()).unwrap_or(0);
        let mut bits = Vec::new();
        for column in 0..width {
            let mut signals = VecDeque::from(std::mem::take(&mut self.signals[column]));
            let mut has_one = self.ones[column] & 1 == 1;
            if column + 1 == width {
                bits.push(gates.parity(signals.into()) ^ has_one);
                break;
            }
            self.ones[column + 1] += self.ones[column] >> 1;
            // With nothing above it, one counter has the column's whole result.
            let is_alone =
                column >= last && self.signals[column + 1..].iter().take(64).all(Vec::is_empty);
            while signals.len() + usize::from(has_one) > 1 {
                let count =
                    if is_alone { signals.len() } else { (1 << (signals.len() + 1).ilog2()) - 1 };
                let count = if signals.len() == 2 { 2 } else { count };
                let mut operands: Vec<_> = signals.drain(..count).collect();
                // A half adder has room for the constant, and x + 1 = ¬x + 2x needs no gate.
                operands
                    .extend((count < 3 && std::mem::take(&mut has_one)).then_some(Signal::TRUE));
                let mut sum = gates.counter(operands).into_iter();
                signals.extend(sum.next());
                sum.zip(column + 1..).for_each(|(carry, column)| self.put(carry, column, false));
            }
            bits.push(signals.pop_front().unwrap_or(Signal::constant(has_one)));
        }
        bits
    }
}

/// A network whose outputs are the lowest `width` bits of its weighted inputs plus a constant.
pub fn adders(weights: &[i128], constant: i128, width: usize) -> Network {
    let mut gates = Gates::new(true);
    let terms = Vec::from_iter(weights.iter().map(|&weight| (gates.network.input(), weight)));
    let bits = Columns::of(&mut gates, &terms, constant, width).add_up(&mut gates);
    gates.network.with_outputs(bits)
}
