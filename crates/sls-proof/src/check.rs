//! A check, round by round, and from its answer to a verdict.
//!
//! Between rounds the caller may offer a *route*: circuits that lead from one side to the other. If each
//! is proved equal to the next, so are the sides. Nothing is assumed of where they came from.

use crate::{
    Circuit, Engine, Finding, Method, Verdict,
    parts::{Bound, Parts},
    tables::MOST_ROWS,
};
use std::time::{Duration, Instant};

/// Only so many of the newest routes are followed.
const MOST_ROUTES: usize = 2;

/// What [`check`](crate::check) does, for a caller that wants to help.
pub struct Check<'n> {
    circuits: [Circuit<'n>; 2],
    engine: Engine,
    bound: Bound,
    timeout: Duration,
    direct: Parts,
    /// For each route on which no link has failed, those that are still to be proved. The newest is first.
    routes: Vec<Vec<Parts>>,
}

impl<'n> Check<'n> {
    /// The arguments are those of [`check`](crate::check).
    pub fn new(first: Circuit<'n>, second: Circuit<'n>, engine: Engine, timeout: Duration) -> Self {
        let (circuits, bound) =
            ([first, second], Bound::Deadline(Instant::now().checked_add(timeout)));
        Self {
            circuits,
            engine,
            bound,
            timeout,
            direct: Parts::new(circuits, engine),
            routes: Vec::new(),
        }
    }

    /// With the default engine, and so many steps for the direct proof and for each link.
    pub(crate) fn in_steps(first: Circuit<'n>, second: Circuit<'n>, steps: u64) -> Self {
        Self { bound: Bound::Steps(steps), ..Self::new(first, second, Engine::Auto, Duration::MAX) }
    }

    /// The steps that the direct proof has taken.
    pub fn steps(&self) -> u64 {
        self.direct.steps
    }

    /// Whether the time is up.
    pub fn is_late(&self) -> bool {
        matches!(self.bound, Bound::Deadline(Some(deadline)) if Instant::now() >= deadline)
    }

    /// Adds a route from the first circuit, through these in order, to the second.
    ///
    /// They may have further outputs. Where two neighbours have, those are compared too, as a hint.
    pub fn go_through(&mut self, between: &[Circuit]) {
        let all = [&self.circuits[..1], between, &self.circuits[1..]].concat();
        let link = |two: &[Circuit]| {
            let count = two[0].outputs.len().min(two[1].outputs.len());
            assert!(count >= self.circuits[0].outputs.len(), "each circuit has all outputs");
            let compared =
                [0, 1].map(|at| Circuit::new(two[at].network, &two[at].outputs[..count]));
            Parts::new(compared, self.engine)
        };
        self.routes.insert(0, all.windows(2).map(link).collect());
        self.routes.truncate(MOST_ROUTES);
    }

    /// Takes a round. There is a verdict unless another round may help.
    pub fn round(&mut self) -> Option<Verdict> {
        for links in std::mem::take(&mut self.routes) {
            if let Some(verdict) = self.follow(links) {
                return Some(verdict);
            }
        }
        let (method, finding) = self.direct.round(self.bound)?;
        let reason = match self.bound {
            Bound::Steps(steps) => format!("no answer within {steps} steps"),
            _ if self.is_late() => format!("no answer within {} s", self.timeout.as_secs_f64()),
            _ => "the counting proof does not apply, and simulation found no difference".to_owned(),
        };
        let unknown = |reason| Verdict::Unknown { reason };
        Some(match finding {
            Finding::Equal => Verdict::Equal { method },
            Finding::Differs(inputs) => self.confirmed(method, inputs).unwrap_or_else(|| {
                unknown("internal error: simulation did not confirm a counterexample".to_owned())
            }),
            Finding::Nothing => unknown(reason),
            Finding::TooLarge => {
                unknown(format!("{reason}; a table reached its memory limit of {MOST_ROWS} rows"))
            }
        })
    }

    /// Takes all rounds.
    pub fn finish(mut self) -> Verdict {
        loop {
            if let Some(verdict) = self.round() {
                return verdict;
            }
        }
    }

    /// Takes the links, one after the other, as far as the direct proof is about to go. Keeps the
    /// route unless one fails.
    fn follow(&mut self, mut links: Vec<Parts>) -> Option<Verdict> {
        while let Some(link) = links.last_mut() {
            if link.rounds > self.direct.rounds {
                self.routes.push(links);
                return None;
            }
            match link.round(self.bound) {
                None => {}
                Some((_, Finding::Equal)) => drop(links.pop()),
                Some((method, Finding::Differs(inputs))) => return self.confirmed(method, inputs),
                Some(_) => return None,
            }
        }
        Some(Verdict::Equal { method: Method::Rebuilding })
    }

    /// The difference, if the circuits as they were given show one on this vector.
    fn confirmed(&self, method: Method, inputs: Vec<bool>) -> Option<Verdict> {
        let [ours, theirs] =
            self.circuits.map(|circuit| circuit.network.evaluate(&inputs, circuit.outputs));
        let output = ours.iter().zip(theirs).position(|(&a, b)| a != b)?;
        Some(Verdict::Different { method, output, inputs })
    }
}
