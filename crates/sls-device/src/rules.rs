//! What the targets are given, and what they return.

use sls_network::{Network, Signal};

/// The AQFP rules that can be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rules {
    /// The most readers of a buffer.
    pub splitter: usize,
    /// Whether all inputs are at level 0, and all outputs at the last level.
    pub balance_ports: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self { splitter: 4, balance_ports: true }
    }
}

/// The size of an AQFP network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// Josephson junctions: 6 for a gate of three inputs, 10 for one of five, and 2 for a buffer.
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
            Self::TooManyInputs { node, .. } | Self::NotMajority { node } => Some(node),
            Self::Splitter(_) | Self::TooManyBuffers(_) => None,
        }
    }
}
