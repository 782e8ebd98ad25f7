//! What the targets are given, and what they return.

use sls_network::{Gate, Network, Signal};

/// The AQFP rules that can be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rules {
    /// The most readers of a buffer.
    pub splitter: usize,
    /// Whether all inputs are at level 0, and all outputs at the last level.
    pub balance_ports: bool,
    /// The most levels that a wire may skip.
    pub phase_skip: usize,
    /// What the cells cost.
    pub prices: Prices,
}

/// The Josephson junctions of each kind of cell. A gate that the library lacks, or that is not worth its price, has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Prices {
    /// A buffer with one reader.
    pub buffer: usize,
    /// One with the most readers.
    pub splitter: usize,
    /// An AND or an OR of two.
    pub and: usize,
    /// A majority of three.
    pub majority: Option<usize>,
    /// An AND or an OR of three.
    pub wide_and: Option<usize>,
    /// A majority of five.
    pub wide_majority: Option<usize>,
}

impl Default for Prices {
    fn default() -> Self {
        Self {
            buffer: 2,
            splitter: 2,
            and: 6,
            majority: Some(6),
            wide_and: Some(10),
            wide_majority: Some(10),
        }
    }
}

impl Prices {
    /// The same without a majority that costs more than the four narrower gates and five buffers that can stand for it.
    pub(crate) fn economical(self) -> Self {
        let majority = self.majority.filter(|&price| price <= self.built_from(self.and));
        let limit = self.built_from(Self { majority, ..self }.of_majority(3, 3));
        Self { majority, wide_majority: self.wide_majority.filter(|&price| price <= limit), ..self }
    }

    fn built_from(&self, gate: usize) -> usize {
        4 * gate + 5 * self.buffer
    }

    /// The price of a majority of so many operands, of which so many are not constant. One that has no cell is priced
    /// as the gates that stand for it, with their buffers.
    pub fn of_majority(&self, operands: usize, signals: usize) -> usize {
        let majority = self.majority.unwrap_or(self.built_from(self.and));
        let wide = self.wide_majority.unwrap_or(self.built_from(majority));
        match (operands, signals) {
            (1, _) => self.buffer,
            (3, ..=2) => self.and,
            (3, _) => majority,
            (_, ..=3) => self.wide_and.unwrap_or(wide),
            _ => wide,
        }
    }

    /// The price of a majority, an AND or an OR.
    pub(crate) fn of_gate(&self, gate: Gate, operands: &[Signal]) -> usize {
        let padded = if gate == Gate::Maj { operands.len() } else { 2 * operands.len() - 1 };
        self.of_majority(padded, operands.iter().filter(|operand| operand.node() != 0).count())
    }
}

impl Default for Rules {
    fn default() -> Self {
        Self { splitter: 4, balance_ports: true, phase_skip: 0, prices: Prices::default() }
    }
}

/// The size of an AQFP network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// Josephson junctions, by the prices of the rules.
    pub junctions: usize,
    /// The gates, without the buffers.
    pub gates: usize,
    /// The buffers, with those that split.
    pub buffers: usize,
    /// The levels from the first input to the last output.
    pub levels: usize,
}

/// A network for a target.
#[derive(Clone, Debug)]
pub struct Mapped {
    /// It has all inputs of the old network, in their order, and no gate that the outputs ignore.
    pub network: Network,
    /// The old outputs, in their order.
    pub outputs: Vec<Signal>,
    /// For each node, the old node whose value, or whose complement, it has.
    pub origins: Vec<usize>,
}

/// Why a network does not fit a target.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A gate that AQFP has no cell for.
    #[error("this gate needs a majority of {inputs} inputs, but AQFP has at most 5")]
    TooManyInputs {
        /// The gate.
        node: usize,
        /// The inputs of the majority that it stands for.
        inputs: usize,
    },
    /// A threshold gate or a counter.
    #[error("this gate is not a majority, an AND or an OR")]
    NotMajority {
        /// The gate.
        node: usize,
    },
    /// A gate that is wider than any in the library.
    #[error("the library has no cell for this gate")]
    NoCell {
        /// The gate.
        node: usize,
    },
    /// A gate that one activation of three rows cannot compute.
    #[error("this gate is not a majority of 3 inputs, which is all that DRAM has")]
    NotThreeInputs {
        /// The gate.
        node: usize,
    },
    /// A program that does not fit.
    #[error(
        "the program needs {needed} data rows, {ports} of them for its ports, but there are only {rows}"
    )]
    TooFewRows {
        /// The fewest rows of any program that was found.
        needed: usize,
        /// The bits of the inputs and the outputs.
        ports: usize,
        /// The rows that there are.
        rows: usize,
    },
    /// A splitter that cannot split.
    #[error("a splitter must drive at least 2 readers, not {0}")]
    Splitter(usize),
    /// More buffers than a network can hold.
    #[error("the result would have {0} buffers")]
    TooManyBuffers(usize),
}

impl Error {
    /// The gate at fault, if there is one.
    pub fn node(&self) -> Option<usize> {
        match *self {
            Self::TooManyInputs { node, .. }
            | Self::NotMajority { node }
            | Self::NoCell { node }
            | Self::NotThreeInputs { node } => Some(node),
            Self::TooFewRows { .. } | Self::Splitter(_) | Self::TooManyBuffers(_) => None,
        }
    }
}
