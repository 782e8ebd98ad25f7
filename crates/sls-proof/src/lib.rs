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
use counting::TACTICS;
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

    /// The nodes that the outputs depend on.
    fn size(self) -> usize {
        self.network.live_nodes(self.outputs).into_iter().filter(|&live| live).count()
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
    /// Leaves half of the remaining time to a later method.
    fn halved(self) -> Self {
        Self(
            self.0
                .map(|deadline| deadline - deadline.saturating_duration_since(Instant::now()) / 2),
        )
    }

    /// This deadline, or `time` from now if that is sooner.
    fn within(self, time: Duration) -> Self {
        Self(self.0.into_iter().chain(Instant::now().checked_add(time)).min())
    }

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
    let (method, finding) = decide([first, second], engine, deadline);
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

/// Like [`check`] with the default engine, but bounded by a count of steps, so that the verdict is
/// the same on every machine. A hundred million steps take about a second.
#[doc(hidden)]
pub fn check_in_steps(first: Circuit, second: Circuit, steps: u64) -> Verdict {
    // Counting bounds its own effort, by the size of the circuits.
    if steps < (first.size() + second.size()) as u64 {
        return Verdict::Unknown { reason: format!("no answer within {steps} steps") };
    }
    check(first, second, Engine::Count, Duration::MAX)
}

fn decide(circuits: [Circuit; 2], engine: Engine, deadline: Deadline) -> (Method, Finding) {
    let miter = Miter::new(circuits);
    let mut classes = Classes::by_structure(&miter);
    if engine != Engine::Sat {
        let deadline = if engine == Engine::Auto { deadline.halved() } else { deadline };
        let signatures = match search::simulate(&miter, deadline) {
            Ok(signatures) => signatures,
            Err(inputs) => return (Method::Simulation, Finding::Differs(inputs)),
        };
        let count = |classes: &mut Classes, tactics, deadline| {
            sweep::match_sides(&miter, &signatures, classes, tactics, deadline)
        };
        // Where counting applies, it takes far less than this. Where it does not, it may use up all
        // its time on a problem that is easy for the other methods, so they get an early turn.
        let turn = Duration::from_micros(250_000 + 20 * miter.network.wire_count() as u64);
        let first = deadline.within(turn);
        // With more gates than input vectors, most gates have twins, and matching them is slow.
        let is_crowded =
            miter.network.node_count().ilog2() as usize >= miter.network.input_count().max(10);
        if !is_crowded && count(&mut classes, TACTICS[0], first) {
            return (Method::Counting, Finding::Equal);
        }
        let was_cut_short = is_crowded || first.has_passed();
        if let finding @ (Finding::Equal | Finding::Differs(_)) =
            search::enumerate(&miter, deadline)
        {
            return (Method::Enumeration, finding);
        }
        if engine == Engine::Auto
            && let finding @ (Finding::Equal | Finding::Differs(_)) =
                sat::solve(&miter, &classes, deadline.within(turn / 4))
        {
            return (Method::Sat, finding);
        }
        if was_cut_short && count(&mut classes, TACTICS[0], deadline)
            || counts_once_regrouped(circuits, deadline)
            || count(&mut classes, TACTICS[1], deadline)
        {
            return (Method::Counting, Finding::Equal);
        }
        if engine == Engine::Count {
            return (Method::Counting, Finding::Nothing);
        }
    }
    (Method::Sat, sat::solve(&miter, &classes, deadline))
}

/// Tries the counting proof with the larger circuit regrouped.
fn counts_once_regrouped(mut circuits: [Circuit; 2], deadline: Deadline) -> bool {
    circuits.sort_by_cached_key(|circuit| circuit.size());
    let Some((network, outputs)) = counting::regroup(circuits[1], deadline) else { return false };
    let miter = Miter::new([circuits[0], Circuit::new(&network, &outputs)]);
    search::simulate(&miter, deadline).is_ok_and(|signatures| {
        sweep::match_sides(
            &miter,
            &signatures,
            &mut Classes::by_structure(&miter),
            TACTICS[0],
            deadline,
        )
    })
}
