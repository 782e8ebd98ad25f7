//! The carries of a sum of two words, in logarithmic depth. While a carry ripples in AQFP, every
//! other bit waits in buffers, so the extra gates soon pay.
//!
//! The carry out of any run of columns is the majority of its carry in and two signals. For one
//! column those are its bits, and the pairs (a, b) of a run and (c, d) of the run below it join to
//! (M(a, b, c), M(a, b, d)).

use crate::Builder;
use rustc_hash::FxHashMap;
use sls_network::{Signal, Threshold};

/// Builds the carries that are asked for, and no others.
pub struct Carries<'b> {
    pub builder: &'b mut Builder,
    /// The carry in, twice, and then the bits of each column.
    pairs: Vec<[Signal; 2]>,
    /// Brent and Kung's tree, which has fewer gates, in place of Sklansky's, which is shallower.
    sparse: bool,
    runs: FxHashMap<(usize, usize), [Signal; 2]>,
}

impl<'b> Carries<'b> {
    /// The lowest of the `columns` has three signals, and the others two.
    pub fn new(builder: &'b mut Builder, columns: Vec<Vec<Signal>>, sparse: bool) -> Self {
        let mut pairs = vec![[columns[0][2]; 2]];
        pairs.extend(columns.iter().map(|column| [column[0], column[1]]));
        Self { builder, pairs, sparse, runs: FxHashMap::default() }
    }

    /// The carry out of `column`.
    pub fn out_of(&mut self, column: usize) -> Signal {
        self.run(0, column + 2)[0]
    }

    /// The bits of `column`, and the carry into it.
    pub fn addends(&mut self, column: usize) -> [Signal; 3] {
        let [a, b] = self.pairs[column + 1];
        [self.run(0, column + 1)[0], b, a]
    }

    fn run(&mut self, start: usize, end: usize) -> [Signal; 2] {
        let length = end - start;
        if length == 1 {
            return self.pairs[start];
        }
        if let Some(&pair) = self.runs.get(&(start, end)) {
            return pair;
        }
        let middle = if self.sparse && !length.is_power_of_two() {
            end - (1 << length.trailing_zeros())
        } else {
            start + (1 << (length - 1).ilog2())
        };
        let ([c, d], [a, b]) = (self.run(start, middle), self.run(middle, end));
        let mut join = |low| self.builder.gate(Threshold::majority(&[a, b, low]));
        let first = join(c);
        let pair = [first, if c == d { first } else { join(d) }];
        self.runs.insert((start, end), pair);
        pair
    }
}
