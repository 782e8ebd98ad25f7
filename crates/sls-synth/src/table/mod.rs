//! The best small networks known, which `examples/improve_table.rs` finds and keeps in `networks.txt`.
//!
//! A function may have several rows. Any row may serve any options that allow its gates.

pub mod cuts;
mod text;

pub use text::{ParseError, Wiring};

use crate::{Objective, Options, walk::Graph};
use sls_network::Signal;
use std::{collections::BTreeMap, sync::LazyLock};

/// The most inputs of a function in the table.
pub const MOST_INPUTS: usize = 15;

/// What a row computes of the number of its true inputs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Function {
    /// Whether it reaches the threshold, which is at most the majority.
    Threshold {
        /// The number of inputs.
        inputs: usize,
        /// The least number that gives true.
        threshold: usize,
    },
    /// Digits that add up to it.
    Count {
        /// The number of inputs.
        inputs: usize,
        /// The weight of each digit, rising.
        weights: Vec<usize>,
    },
}

impl Function {
    /// [at least `threshold` of `inputs`], or its dual if the flag is set: the function whose
    /// inputs and output must be inverted to give that.
    pub fn at_least(threshold: usize, inputs: usize) -> (Self, bool) {
        let dual = (inputs + 1).saturating_sub(threshold);
        (Self::Threshold { inputs, threshold: threshold.min(dual) }, dual < threshold)
    }

    /// The count in binary.
    pub fn counter(inputs: usize) -> Self {
        Self::Count { inputs, weights: (0..=inputs.max(1).ilog2()).map(|bit| 1 << bit).collect() }
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        match *self {
            Self::Threshold { inputs, .. } | Self::Count { inputs, .. } => inputs,
        }
    }

    /// The weights of the digits; none for a threshold.
    pub fn weights(&self) -> &[usize] {
        match self {
            Self::Threshold { .. } => &[],
            Self::Count { weights, .. } => weights,
        }
    }
}

/// One network.
#[derive(Debug)]
pub struct Row {
    /// What it computes.
    pub function: Function,
    /// Its gates.
    pub graph: Graph,
    /// The objectives in which it is the best, under some options.
    pub objectives: Vec<Objective>,
    /// The most gates on any path.
    pub depth: u32,
    /// The most operands of any gate.
    pub fan_in: usize,
    /// Whether some gate reads a signal twice.
    pub has_repeats: bool,
}

/// A plan refers to a row, and is the same plan only with that very row.
impl PartialEq for Row {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Row {}

impl Row {
    /// A row that is the best in no objective yet.
    pub fn new(function: Function, graph: Graph) -> Self {
        let fan_in = graph.gates().map(|gate| graph.operands(gate).len()).max().unwrap_or(0);
        let (depth, has_repeats) = (graph.depth(), graph.has_repeats());
        Self { function, graph, objectives: Vec::new(), depth, fan_in, has_repeats }
    }

    /// The number of gates.
    pub fn gates(&self) -> usize {
        self.graph.gates().len()
    }

    /// Whether `options` allow its gates.
    pub fn suits(&self, options: Options) -> bool {
        self.fan_in <= options.k.get() && (options.repeat_inputs || !self.has_repeats)
    }

    /// The outputs on `signals`, with `gate` building each gate. The first signals get the longest
    /// paths, so the earliest should come first.
    pub fn build(&self, signals: &[Signal], gate: impl FnMut(&[Signal]) -> Signal) -> Vec<Signal> {
        let heights = self.graph.heights();
        let mut places: Vec<_> = (0..signals.len()).collect();
        places.sort_by_key(|&input| std::cmp::Reverse(heights[1 + input]));
        let mut inputs = signals.to_vec();
        places.into_iter().zip(signals).for_each(|(place, &signal)| inputs[place] = signal);
        self.graph.build(&inputs, gate)
    }
}

/// Rows by function. As text, it is the file `networks.txt`.
#[derive(Debug, Default)]
pub struct Table(pub BTreeMap<Function, Vec<Row>>);

impl Table {
    /// The table that this crate was built with.
    pub fn built_in() -> &'static Self {
        static TABLE: LazyLock<Table> = LazyLock::new(|| {
            include_str!("networks.txt").parse().expect("the tests have read the table")
        });
        &TABLE
    }

    /// The rows for `function` that `options` allow.
    pub fn rows<'t>(
        &'t self,
        function: &Function,
        options: Options,
    ) -> impl Iterator<Item = &'t Row> + use<'t> {
        self.0.get(function).into_iter().flatten().filter(move |row| row.suits(options))
    }

    /// The shallowest of those if the objective is depth, and otherwise the smallest.
    pub fn best(&self, function: &Function, options: Options) -> Option<&Row> {
        self.rows(function, options).min_by_key(|row| match options.objective {
            Objective::Depth => (row.depth as usize, row.gates()),
            _ => (row.gates(), row.depth as usize),
        })
    }
}
