//! A weighted sum as columns of signals, where a signal in column j weighs 2^j.
//!
//! Every change keeps the sum. A counter of 2^j − 1 signals is made of full adders alone, so it
//! wastes nothing, and the complements of its bits count the complements of its operands.

use sls_network::{Network, Signal};
use std::{collections::BTreeMap, mem};

/// Signals with positive weights. The constant true stands for an offset.
pub type Terms = Vec<(Signal, i128)>;

/// One step of the test for equality.
pub struct Column {
    /// What is left of the sum, in units of this column. At most two terms have a weight of 1.
    pub terms: Terms,
    /// What those must satisfy.
    pub conditions: Vec<Signal>,
    /// The first node that is added after that.
    pub end: usize,
}

#[derive(Default)]
pub struct Columns(Vec<Vec<Signal>>);

impl Columns {
    /// A weight such as 7 takes several columns, so signals whose weights have the same odd part
    /// are counted before they are spread.
    pub fn new(network: &mut Network, terms: &[(Signal, i128)]) -> Self {
        let mut classes = BTreeMap::<i128, Self>::new();
        for &(signal, weight) in terms {
            let column = weight.trailing_zeros() as usize;
            classes.entry(weight >> column).or_default().push(column, signal);
        }
        let mut columns = classes.remove(&1).unwrap_or_default();
        for (odd, mut class) in classes {
            class.compress(network, 3);
            for place in (0..=odd.ilog2() as usize).filter(|place| odd >> place & 1 == 1) {
                class.digits().for_each(|(signal, column)| columns.push(column + place, signal));
            }
        }
        columns
    }

    pub fn push(&mut self, column: usize, signal: Signal) {
        self.0.resize(self.0.len().max(column + 1), Vec::new());
        self.0[column].push(signal);
    }

    fn take(&mut self, column: usize) -> Vec<Signal> {
        self.0.get_mut(column).map(mem::take).unwrap_or_default()
    }

    /// The signals that are left, each with its column.
    pub fn digits(&self) -> impl Iterator<Item = (Signal, usize)> {
        let columns = self.0.iter().enumerate();
        columns.flat_map(|(column, signals)| signals.iter().map(move |&signal| (signal, column)))
    }

    /// Counts the first `count` signals of a column.
    fn count(&mut self, network: &mut Network, column: usize, count: usize) {
        let operands: Vec<_> = self.0[column].drain(..count).collect();
        for (bit, signal) in network.counter(&operands).into_iter().enumerate() {
            self.push(column + bit, signal);
        }
    }

    /// Shortens a column with full counters of at least `least` operands, which is 3 or more.
    fn shorten(&mut self, network: &mut Network, column: usize, least: usize) {
        while let Some(signals) = self.0.get(column).filter(|signals| signals.len() >= least) {
            self.count(network, column, (1 << (signals.len() + 1).ilog2()) - 1);
        }
    }

    /// Shortens all columns to fewer than `least` signals, where `least` is 2^j − 1.
    pub fn compress(&mut self, network: &mut Network, least: usize) {
        let mut column = 0;
        while column < self.0.len() {
            self.shorten(network, column, least);
            column += 1;
        }
    }

    /// The bits of a sum that is at most `total`. With `full_first`, full counters do what they
    /// can, and otherwise each column is one counter.
    pub fn bits(mut self, network: &mut Network, total: i128, full_first: bool) -> Vec<Signal> {
        let top = total.max(1).ilog2() as usize;
        let mut bits = Vec::new();
        for column in 0..top {
            if full_first {
                self.shorten(network, column, 3);
            }
            if let Some(count @ 2..) = self.0.get(column).map(Vec::len) {
                self.count(network, column, count);
            }
            bits.push(self.take(column).pop().unwrap_or(Signal::FALSE));
        }
        // Two true signals here would pass the total.
        bits.push(network.any(&self.take(top)));
        bits
    }

    /// Whether the sum is `value`. Where the lower columns match, the carry of the last two
    /// signals of a column is known without a gate.
    pub fn equals(mut self, network: &mut Network, value: i128) -> (Signal, Vec<Column>) {
        let (mut steps, mut column) = (Vec::new(), 0);
        let rest = |columns: &Self, column: usize| {
            columns
                .digits()
                .map(|(signal, own)| (signal, 1i128 << (own - column)))
                .collect::<Terms>()
        };
        while value >> column != 0 {
            self.shorten(network, column, 3);
            let (is_set, terms, mut conditions) =
                (value >> column & 1 == 1, rest(&self, column), Vec::new());
            match self.take(column)[..] {
                [a, b] => {
                    let b = b ^ !is_set;
                    conditions.extend([network.any(&[a, b]), !network.all(&[a, b])]);
                    if !is_set {
                        self.push(column + 1, a);
                    }
                }
                [only] => conditions.push(only ^ !is_set),
                _ => conditions.push(Signal::constant(!is_set)),
            }
            steps.push(Column { terms, conditions, end: network.node_count() });
            column += 1;
        }
        let conditions = self.digits().map(|(signal, _)| !signal).collect();
        steps.push(Column { terms: rest(&self, column), conditions, end: network.node_count() });
        let conditions = Vec::from_iter(steps.iter().flat_map(|step| &step.conditions).copied());
        (network.all(&conditions), steps)
    }

    /// The sum as terms.
    pub fn terms(&self) -> Terms {
        self.digits().map(|(signal, column)| (signal, 1 << column)).collect()
    }
}
