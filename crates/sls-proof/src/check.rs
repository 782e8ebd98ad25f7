//! A check, from its rounds to a verdict.

use crate::{
    Circuit, Engine, Finding, Method, Routes, Verdict,
    budget::Stop,
    parts::{Bound, Parts},
    tables::MOST_ROWS,
};
use std::{
    panic,
    sync::OnceLock,
    thread,
    time::{Duration, Instant},
};

/// The time between a waiting guide's looks at the direct proof.
pub const PAUSE: Duration = Duration::from_millis(5);

/// What [`check`](crate::check) does, for a caller that wants to help.
pub struct Check<'n> {
    circuits: [Circuit<'n>; 2],
    engine: Engine,
    timeout: Duration,
    stop: Stop,
}

impl<'n> Check<'n> {
    /// The arguments are those of [`check`](crate::check).
    pub fn new(first: Circuit<'n>, second: Circuit<'n>, engine: Engine, timeout: Duration) -> Self {
        let stop = Stop::new(Instant::now().checked_add(timeout));
        Self { circuits: [first, second], engine, timeout, stop }
    }

    /// Takes the rounds of the direct proof.
    pub fn finish(self) -> Verdict {
        self.direct().0
    }

    /// The same, while `guide` offers routes on another thread. It begins `head_start` steps behind.
    ///
    /// The verdict that took fewer steps stands, whichever came first. So each side goes on until it has one,
    /// or has had as many steps as the other's took. A guide cannot be interrupted, so the direct verdict is also
    /// put in `held` at once, for a caller that cannot wait.
    pub fn race(
        self,
        head_start: u64,
        thread: thread::Builder,
        held: &OnceLock<Verdict>,
        guide: impl FnOnce(&mut Routes) + Send,
    ) -> Verdict {
        let mut routes = Routes::new(self.circuits, self.engine, self.stop.clone(), head_start);
        let second = move || {
            // Most checks end within the head start, and then need not wait for the guide.
            routes.wait_until(head_start);
            if !routes.is_over() {
                guide(&mut routes);
            }
            routes.into_verdict()
        };
        thread::scope(|scope| {
            let second = thread.spawn_scoped(scope, second).ok();
            let direct = panic::catch_unwind(panic::AssertUnwindSafe(|| self.direct()));
            self.stop.end();
            let (verdict, steps) = direct.unwrap_or_else(|panic| panic::resume_unwind(panic));
            _ = held.set(verdict.clone());
            let is_open = matches!(verdict, Verdict::Unknown { .. });
            let other = second.and_then(|second| match second.join() {
                Err(panic) if is_open => panic::resume_unwind(panic),
                result => result.ok()?,
            });
            other.filter(|other| is_open || other.1 < steps).map_or(verdict, |other| other.0)
        })
    }

    /// The verdict of the direct proof, and its steps.
    fn direct(&self) -> (Verdict, u64) {
        let mut parts = Parts::new(self.circuits, self.engine);
        let answer = loop {
            if let Some(answer) = parts.round(Bound::Stop(self.stop.after(parts.steps))) {
                break answer;
            }
        };
        let reason = match self.stop.is_late() {
            true => format!("no answer within {} s", self.timeout.as_secs_f64()),
            false => "the counting proof does not apply, and simulation found no difference".into(),
        };
        let verdict = verdict(self.circuits, answer, reason);
        if !matches!(verdict, Verdict::Unknown { .. }) {
            self.stop.settle(parts.steps);
        }
        (verdict, parts.steps)
    }
}

/// With the default engine, on one thread.
pub fn in_steps(circuits: [Circuit; 2], steps: u64) -> Verdict {
    let mut parts = Parts::new(circuits, Engine::Auto);
    loop {
        if let Some(answer) = parts.round(Bound::Steps(steps)) {
            return verdict(circuits, answer, format!("no answer within {steps} steps"));
        }
    }
}

/// The `reason` is for an answer that says nothing.
fn verdict(
    circuits: [Circuit; 2],
    (method, finding): (Method, Finding),
    reason: String,
) -> Verdict {
    let unknown = |reason| Verdict::Unknown { reason };
    match finding {
        Finding::Equal => Verdict::Equal { method },
        Finding::Differs(inputs) => confirmed(circuits, method, inputs).unwrap_or_else(|| {
            unknown("internal error: simulation did not confirm a counterexample".to_owned())
        }),
        Finding::Nothing => unknown(reason),
        Finding::TooLarge => {
            unknown(format!("{reason}; a table reached its memory limit of {MOST_ROWS} rows"))
        }
    }
}

/// The difference, if the circuits as they were given show one on this vector.
pub fn confirmed(circuits: [Circuit; 2], method: Method, inputs: Vec<bool>) -> Option<Verdict> {
    let [ours, theirs] = circuits.map(|circuit| circuit.network.evaluate(&inputs, circuit.outputs));
    let output = ours.iter().zip(theirs).position(|(&a, b)| a != b)?;
    Some(Verdict::Different { method, output, inputs })
}
