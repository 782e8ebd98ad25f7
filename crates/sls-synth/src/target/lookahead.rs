//! The carries of a sum of two words, in logarithmic depth. While a carry ripples in AQFP, every
//! other bit waits in buffers, so the extra gates soon pay.
//!
//! The carry out of any run of columns is the majority of its carry in and two signals. For one
//! column those are its bits, and the pairs (a, b) of a run and (c, d) of the run below it join to
//! (M(a, b, c), M(a, b, d)). The proof holds each run against a rippling carry, which is then dropped.

use crate::{
    Builder,
    explain::{Part, Role},
};
use rustc_hash::FxHashMap;
use sls_network::{Signal, Threshold};

/// The form of the tree.
pub enum Shape {
    /// Brent and Kung's, which has the fewest gates.
    Sparse,
    /// Sklansky's, where each pair has this position, and a run parts at the highest bit in which those differ.
    Shallow(Vec<u64>),
}

impl Shape {
    /// Pairs that settle more levels than this before the last count as equally early.
    const SKEW: u32 = 32;

    /// The shallowest, for pairs that settle at these levels. One that is a level later takes twice the room.
    pub fn timed(levels: Vec<u32>) -> Self {
        let (start, mut end) = (levels.iter().max().unwrap_or(&0).saturating_sub(Self::SKEW), 0u64);
        let position = |level: u32| {
            let room = 1 << level.saturating_sub(start);
            end = end.next_multiple_of(room) + room;
            end - room
        };
        Self::Shallow(levels.into_iter().map(position).collect())
    }

    fn middle(&self, start: usize, end: usize) -> usize {
        match self {
            Self::Sparse => end - (1 << (end - start).trailing_zeros()).min((end - start) / 2),
            Self::Shallow(positions) => {
                let bit = (positions[start] ^ positions[end - 1]).ilog2();
                start + positions[start..end].partition_point(|position| position >> bit & 1 == 0)
            }
        }
    }
}

/// Builds the carries that are asked for, and no others.
pub struct Carries<'b> {
    pub builder: &'b mut Builder,
    /// The carry in, twice, and then the bits of each column.
    pairs: Vec<[Signal; 2]>,
    shape: Shape,
    /// Each with the aside that says that it carries as the rippling carry does.
    runs: FxHashMap<(usize, usize), ([Signal; 2], usize)>,
    /// For the proof, the rippling carry into each pair.
    ripple: Vec<Signal>,
}

impl<'b> Carries<'b> {
    /// The lowest of the `columns` has three signals, and the others two.
    pub fn new(builder: &'b mut Builder, columns: Vec<Vec<Signal>>, shape: Shape) -> Self {
        let mut pairs = vec![[columns[0][2]; 2]];
        pairs.extend(columns.iter().map(|column| [column[0], column[1]]));
        let mut ripple = vec![Signal::FALSE];
        for &[a, b] in pairs.iter().take(if builder.explains { pairs.len() } else { 0 }) {
            ripple.push(builder.gate(Threshold::majority(&[a, b, ripple[ripple.len() - 1]])));
        }
        Self { builder, pairs, shape, runs: FxHashMap::default(), ripple }
    }

    /// The carry out of `column`.
    pub fn out_of(&mut self, column: usize) -> Signal {
        self.run(0, column + 2).0[0]
    }

    /// The bits of `column`, and the carry into it.
    pub fn addends(&mut self, column: usize) -> [Signal; 3] {
        let [a, b] = self.pairs[column + 1];
        [self.run(0, column + 1).0[0], b, a]
    }

    /// Explains a column, which is `place` in the whole sum, with its sum or its carry if those were built.
    pub fn explain(
        &mut self,
        column: usize,
        place: usize,
        sum: Option<Signal>,
        carry: Option<Signal>,
    ) {
        if !self.builder.explains {
            return;
        }
        let ([a, b], before) = (self.pairs[column + 1], self.ripple[column + 1]);
        let outputs = sum
            .map(|sum| (sum, 1 << place))
            .into_iter()
            .chain([(carry.unwrap_or(self.ripple[column + 2]), 2 << place)]);
        let role =
            if sum.is_some() { Role::Block } else { Role::Exit { column: place, end: place + 1 } };
        let mut part = Part::new(
            role,
            [a, b, before].map(|signal| (signal, 1 << place)).into(),
            outputs.collect(),
        );
        if let Some(end) = sum.map(|_| column + 1).or(carry.map(|_| column + 2)) {
            let (pair, aside) = self.run(0, end);
            (part.cut, part.given) = (vec![a, b, before, pair[0]], vec![aside]);
        }
        self.builder.explain(|| part);
    }

    /// That the majority of a pair and the carry into its run is the carry out of that.
    fn aside(
        &mut self,
        [a, b]: [Signal; 2],
        (start, end): (usize, usize),
        cut: &[Signal],
        given: &[usize],
    ) -> usize {
        let ripple = &self.ripple;
        self.builder.explain(|| {
            let part = Part::new(
                Role::Aside,
                vec![(a, 1), (b, 1), (ripple[start], 1)],
                vec![(ripple[end], 2)],
            );
            Part { cut: cut.to_vec(), given: given.to_vec(), ..part }
        })
    }

    fn run(&mut self, start: usize, end: usize) -> ([Signal; 2], usize) {
        let length = end - start;
        if let Some(&run) = self.runs.get(&(start, end)) {
            return run;
        } else if length == 1 {
            return (self.pairs[start], self.aside(self.pairs[start], (start, end), &[], &[]));
        }
        let middle = self.shape.middle(start, end);
        let (([c, d], below), ([a, b], above)) = (self.run(start, middle), self.run(middle, end));
        let mut join = |low| self.builder.gate(Threshold::majority(&[a, b, low]));
        let first = join(c);
        let pair = [first, if c == d { first } else { join(d) }];
        let carries =
            [start, middle, end].map(|at| self.ripple.get(at).copied().unwrap_or(Signal::FALSE));
        let run = (
            pair,
            self.aside(
                pair,
                (start, end),
                &[&[a, b, c, d], &carries[..]].concat(),
                &[below, above],
            ),
        );
        self.runs.insert((start, end), run);
        run
    }
}
