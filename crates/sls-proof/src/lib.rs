//! Equivalence checking for majority and threshold networks.
//!
//! [`check`] looks for a difference by simulation, then for a proof by counting, and then hands
//! what is left to a SAT solver. It sees only the two networks, and shares no code with the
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

mod classes;
mod counting;
mod miter;
mod sat;
mod search;
mod sweep;
mod window;

use classes::Classes;
use miter::Miter;
use sls_network::{Network, Signal};
use std::{
    fmt,
    time::{Duration, Instant},
};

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
}

/// Which methods may run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Simulation, then counting, then SAT.
    #[default]
    Auto,
    /// Simulation and counting.
    Count,
    /// SAT alone.
    Sat,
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
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Simulation => "simulation",
            Self::Counting => "the counting proof",
            Self::Enumeration => "the counting proof, by enumeration",
            Self::Sat => "SAT",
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

/// The moment to give up, unless that is too far off to matter.
#[derive(Clone, Copy)]
struct Deadline(Option<Instant>);

impl Deadline {
    fn has_passed(self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// What one method found out.
enum Finding {
    Equal,
    Differs(Vec<bool>),
    Nothing,
}

/// Decides whether two circuits compute the same function, matching inputs and outputs by
/// position. Panics if they differ in the number of either.
pub fn check(first: Circuit, second: Circuit, engine: Engine, timeout: Duration) -> Verdict {
    let deadline = Deadline(Instant::now().checked_add(timeout));
    let miter = Miter::new(first, second);
    let (method, finding) = decide(&miter, engine, deadline);
    let unknown = |reason: &str| Verdict::Unknown { reason: reason.to_owned() };
    match finding {
        Finding::Equal => Verdict::Equal { method },
        Finding::Differs(inputs) => {
            let [ours, theirs] =
                [first, second].map(|circuit| circuit.network.evaluate(&inputs, circuit.outputs));
            match ours.iter().zip(theirs).position(|(&a, b)| a != b) {
                Some(output) => Verdict::Different { method, output, inputs },
                None => unknown("internal error: simulation did not confirm a counterexample"),
            }
        }
        Finding::Nothing if deadline.has_passed() => {
            unknown(&format!("no answer within {} s", timeout.as_secs_f64()))
        }
        Finding::Nothing => {
            unknown("the counting proof does not apply, and simulation found no difference")
        }
    }
}

fn decide(miter: &Miter, engine: Engine, deadline: Deadline) -> (Method, Finding) {
    let mut classes = Classes::by_structure(miter);
    if engine != Engine::Sat {
        let signatures = match search::simulate(miter, deadline) {
            Ok(signatures) => signatures,
            Err(inputs) => return (Method::Simulation, Finding::Differs(inputs)),
        };
        if sweep::match_sides(miter, &signatures, &mut classes, deadline) {
            return (Method::Counting, Finding::Equal);
        }
        match search::enumerate(miter, deadline) {
            Finding::Nothing if engine == Engine::Auto => {}
            finding => return (Method::Enumeration, finding),
        }
    }
    (Method::Sat, sat::solve(miter, &classes, deadline))
}
