//! Equivalence checking for majority and threshold networks.
//!
//! [`check`] looks for a difference by simulation, then for a proof by counting, by tables, by
//! decision diagrams and by SAT. It sees only the two networks, and shares no code with the
//! constructions that may have made them.
//!
//! ```
//! use sls_network::Network;
//! use sls_proof::{Circuit, Engine, Verdict, check};
//! use std::time::Duration;
//!
//! let mut network = Network::new();
//! let [a, b, c] = [(); 3].map(|()| network.input());
//! let vote = network.maj(&[a, b, c]);
//! let sum = network.counter(&[a, b, c]);
//! let (first, second) = ([vote], [sum[1]]);
//! let (first, second) = (Circuit::new(&network, &first), Circuit::new(&network, &second));
//! let verdict = check(first, second, Engine::Auto, Duration::from_secs(10));
//! assert!(matches!(verdict, Verdict::Equal { .. }));
//! ```

mod budget;
mod check;
mod classes;
mod counting;
mod diagram;
mod equations;
mod interval;
mod logic;
mod miter;
mod parts;
mod plan;
mod rounds;
mod routes;
mod sat;
mod search;
mod sweep;
mod tables;
#[cfg(test)]
mod tests;
mod window;
mod words;

// The unit tests share their networks with the other tests.
#[cfg(test)]
extern crate self as sls_proof;

use sls_network::{Network, Signal};
use std::{fmt, time::Duration};
#[doc(hidden)]
pub use {check::Check, routes::Routes};

/// A network with its outputs.
#[derive(Clone, Copy, Debug)]
pub struct Circuit<'n> {
    network: &'n Network,
    outputs: &'n [Signal],
}

impl<'n> Circuit<'n> {
    /// The function from the inputs of `network` to these signals of it.
    pub fn new(network: &'n Network, outputs: &'n [Signal]) -> Self {
        Self { network, outputs }
    }

    /// Whether the outputs depend on a counter, a threshold or a wide majority.
    #[doc(hidden)]
    pub fn shows_sums(self) -> bool {
        let live = self.network.live_nodes(self.outputs);
        (0..live.len()).any(|node| live[node] && plan::is_sum(self.network, node))
    }

    /// Whether another has the same gates in the same order, and the same outputs.
    #[doc(hidden)]
    pub fn is_built_like(self, other: Circuit) -> bool {
        let (ours, theirs) = (self.network, other.network);
        let is_same = |node| {
            (ours.gate(node), ours.operands(node)) == (theirs.gate(node), theirs.operands(node))
        };
        self.outputs == other.outputs
            && ours.node_count() == theirs.node_count()
            && (0..ours.node_count()).all(is_same)
    }
}

/// Which methods may run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Every method, in turns.
    #[default]
    Auto,
    /// Simulation, counting and tables.
    Count,
    /// Simulation and SAT.
    Sat,
}

impl Engine {
    /// The method to name where both circuits are built alike.
    fn plainest_method(self) -> Method {
        if self == Self::Sat { Method::Sat } else { Method::Counting }
    }
}

/// The method that decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Simulation of chosen vectors. It only ever finds a difference.
    Simulation,
    /// The counting proof.
    Counting,
    /// Simulation of every vector, which ends the counting proof on few inputs.
    Enumeration,
    /// The CaDiCaL solver.
    Sat,
    /// The proof by tables.
    Tables,
    /// Binary decision diagrams.
    Diagrams,
    /// Several proofs, by way of a network that `sls-lec` has rebuilt from one of the circuits.
    Rebuilding,
    /// The proof by equations.
    Equations,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Simulation => "simulation",
            Self::Counting => "the counting proof",
            Self::Enumeration => "the counting proof, by enumeration",
            Self::Sat => "SAT",
            Self::Tables => "the counting proof, by tables",
            Self::Equations => "the counting proof, by equations",
            Self::Diagrams => "decision diagrams",
            Self::Rebuilding => "way of a rebuilt network",
        })
    }
}

/// The result of [`check`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Proved equal on every input vector.
    Equal {
        /// What proved it.
        method: Method,
    },
    /// Shown different, and confirmed by simulating both circuits as they were given.
    Different {
        /// What found the vector.
        method: Method,
        /// The position of an output that differs.
        output: usize,
        /// A value for each input.
        inputs: Vec<bool>,
    },
    /// Neither.
    Unknown {
        /// Why not.
        reason: String,
    },
}

/// What a method found out.
#[derive(Clone)]
enum Finding {
    Equal,
    Differs(Vec<bool>),
    Nothing,
    /// Nothing, and a table reached its limit on the way.
    TooLarge,
}

/// Decides whether two circuits compute the same function, matching inputs and outputs by
/// position. Panics if they differ in the number of either.
pub fn check(first: Circuit, second: Circuit, engine: Engine, timeout: Duration) -> Verdict {
    Check::new(first, second, engine, timeout).finish()
}

/// Like [`check`] with the default engine, but bounded by a count of steps, so that the verdict is
/// the same on every machine. A hundred million steps take about a second.
#[doc(hidden)]
pub fn check_in_steps(first: Circuit, second: Circuit, steps: u64) -> Verdict {
    check::in_steps([first, second], steps)
}
