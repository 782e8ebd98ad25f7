//! The parameters of the constructions, and their errors.

use sls_device::Rules;

/// Why a construction was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A fan-in that no majority gate has.
    #[error("k must be odd and at least 3, but is {0}")]
    FanIn(usize),
    /// A counter that counts nothing.
    #[error("a counter must have at least 2 inputs, not {0}")]
    CounterSize(usize),
    /// The result would pass the [limit](crate::Builder::with_wire_limit) given here.
    #[error("the result would have more than {0} wires")]
    TooManyWires(usize),
    /// The partition construction would pass the number of gates given here.
    #[error("the partition construction would need more than {0} gates")]
    TooManyPartitions(usize),
}

/// The number of inputs of a majority gate: odd, and at least 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FanIn(usize);

impl FanIn {
    /// Checks `k`.
    pub fn new(k: usize) -> Result<Self, Error> {
        if k >= 3 && k % 2 == 1 { Ok(Self(k)) } else { Err(Error::FanIn(k)) }
    }

    /// The number itself.
    pub fn get(self) -> usize {
        self.0
    }

    /// The paper's l = (k + 1)/2: how many true inputs make the gate true, and so the most inputs
    /// of an AND or an OR that it can stand for.
    pub(crate) fn quorum(self) -> usize {
        self.0 / 2 + 1
    }

    /// Whether one gate computes [sum ≥ `threshold`] for weights that add up to `total`.
    pub(crate) fn fits(self, total: i128, threshold: i128) -> bool {
        threshold.max(total - threshold + 1) <= self.quorum() as i128
    }

    /// The gates in a tree that reduces an OR of `inputs` signals to one of at most `roots`.
    pub(crate) fn tree_gates(self, inputs: usize, roots: usize) -> usize {
        inputs.saturating_sub(roots).div_ceil(self.quorum() - 1)
    }
}

impl Default for FanIn {
    fn default() -> Self {
        Self(3)
    }
}

/// The most inputs of a counter in the paper's counter graph: at least 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CounterSize(usize);

impl CounterSize {
    /// Checks `inputs`.
    pub fn new(inputs: usize) -> Result<Self, Error> {
        if inputs >= 2 { Ok(Self(inputs)) } else { Err(Error::CounterSize(inputs)) }
    }

    /// The number itself.
    pub fn get(self) -> usize {
        self.0
    }
}

impl From<FanIn> for CounterSize {
    /// The largest counter whose stages use gates of `k` inputs.
    fn from(k: FanIn) -> Self {
        Self(k.quorum())
    }
}

/// What [`decompose`](crate::decompose) makes small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The number of gates.
    #[default]
    Gates,
    /// The depth, and then the number of gates.
    Depth,
    /// The Josephson junctions in AQFP, with its buffers. No gate has more than five inputs.
    Junctions,
    /// The levels in AQFP, and then the junctions.
    Levels,
    /// The gates in dual rail, where a gate that is read in both polarities is built twice.
    Rails,
}

impl Objective {
    pub(crate) fn is_aqfp(self) -> bool {
        matches!(self, Self::Junctions | Self::Levels)
    }
}

/// The target and the aim of [`decompose`](crate::decompose).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    pub(crate) k: FanIn,
    pub(crate) objective: Objective,
    pub(crate) repeat_inputs: bool,
    pub(crate) rules: Rules,
}

impl Options {
    /// The fewest gates of at most `k` inputs, with repeated inputs allowed.
    pub fn new(k: FanIn) -> Self {
        Self { k, objective: Objective::Gates, repeat_inputs: true, rules: Rules::default() }
    }

    /// The most inputs of a gate.
    #[doc(hidden)]
    pub fn fan_in(self) -> FanIn {
        self.k
    }

    /// Sets what to make small. An objective for AQFP also lowers a larger k to 5.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Self {
        let k = if objective.is_aqfp() { self.k.min(FanIn(5)) } else { self.k };
        Self { k, objective, ..self }
    }

    /// Sets the rules that the objectives for AQFP count by. Without a price for M5, they lower k to 3.
    #[doc(hidden)]
    #[must_use]
    pub fn rules(self, rules: Rules) -> Self {
        let k = if rules.prices.wide_majority.is_none() { FanIn(3) } else { self.k };
        Self { k, rules, ..self }
    }

    /// Sets whether a gate may take one signal on several inputs. Constants may always repeat.
    #[must_use]
    pub fn repeat_inputs(self, repeat_inputs: bool) -> Self {
        Self { repeat_inputs, ..self }
    }
}
