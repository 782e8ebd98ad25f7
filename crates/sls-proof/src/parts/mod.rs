//! A check in parts that share no gate, which are decided on all cores.

mod split;

use crate::{
    Circuit, Engine, Finding, Method,
    budget::{Clock, Stop},
    miter::Miter,
    rounds::Rounds,
};
use split::distinct_parts;
use std::{sync::Mutex, thread};

struct Part {
    miter: Miter,
    /// The position of each input among those of the circuits, and whether it is inverted.
    inputs: Vec<(usize, bool)>,
    /// From the first round to the answer.
    rounds: Option<Rounds>,
}

/// A check of two circuits. All parts take each round, so that a hard one holds up no difference in another.
pub struct Parts {
    open: Vec<Part>,
    engine: Engine,
    input_count: usize,
    /// The answer for the parts that are no longer open.
    answer: (Method, Finding),
    /// The steps of all rounds so far.
    pub steps: u64,
}

/// What ends a round.
pub enum Bound {
    /// With the steps counted from the start of a round.
    Stop(Stop),
    Steps(u64),
}

/// A part's answer after a round, if it has one, and the steps that the round took.
type Outcome = (Option<(Method, Finding)>, u64);

impl Parts {
    pub fn new(circuits: [Circuit; 2], engine: Engine) -> Self {
        let [first, second] = circuits;
        let input_count = first.network.input_count();
        assert_eq!(first.outputs.len(), second.outputs.len(), "the circuits have the same outputs");
        assert_eq!(input_count, second.network.input_count(), "and the same inputs");
        let answer = (engine.plainest_method(), Finding::Equal);
        Self { open: distinct_parts(circuits), engine, input_count, answer, steps: 0 }
    }

    pub fn is_proved(&self) -> bool {
        self.open.is_empty() && matches!(self.answer.1, Finding::Equal)
    }

    /// Takes a round. There is an answer unless another round may help, and from then on it stays.
    pub fn round(&mut self, bound: Bound) -> Option<(Method, Finding)> {
        let engine = self.engine;
        let outcomes = match bound {
            Bound::Stop(stop) => on_all_cores(&mut self.open, |part, before| {
                part.round(engine, stop.after(before), u64::MAX)
            }),
            Bound::Steps(most) => {
                let mut left = most.saturating_sub(self.steps);
                Vec::from_iter(self.open.iter_mut().map(|part| {
                    let outcome = part.round(engine, Stop::new(None), left);
                    left = left.saturating_sub(outcome.1);
                    outcome
                }))
            }
        };
        for (part, (answer, steps)) in std::mem::take(&mut self.open).into_iter().zip(outcomes) {
            self.steps += steps;
            match answer {
                None => self.open.push(part),
                Some((Method::Counting, Finding::Equal)) => {}
                Some((method, Finding::Equal)) => self.answer.0 = method,
                Some((method, Finding::Differs(own))) => {
                    let mut inputs = vec![false; self.input_count];
                    for (&(position, is_inverted), value) in part.inputs.iter().zip(own) {
                        inputs[position] = value != is_inverted;
                    }
                    self.answer = (method, Finding::Differs(inputs));
                    self.open.clear();
                    break;
                }
                Some((_, finding)) => self.answer.1 = finding,
            }
        }
        self.open.is_empty().then(|| self.answer.clone())
    }
}

/// The outcome of `round` for each part, up to the first that differs at least. With a part, `round` gets
/// the steps of those before it that are done.
fn on_all_cores(
    parts: &mut [Part],
    round: impl Fn(&mut Part, u64) -> Outcome + Sync,
) -> Vec<Outcome> {
    let cores = thread::available_parallelism().map_or(1, usize::from).min(parts.len());
    let queue = Mutex::new((parts.iter_mut().enumerate(), 0));
    let queue = || queue.lock().expect("nothing fails under the lock");
    let next = || {
        let (waiting, steps) = &mut *queue();
        Some((waiting.next()?, *steps))
    };
    let work = || {
        let mut outcomes = Vec::new();
        while let Some(((index, part), before)) = next() {
            let outcome = round(part, before);
            let (waiting, steps) = &mut *queue();
            *steps += outcome.1;
            if let (Some((_, Finding::Differs(_))), _) = outcome {
                waiting.by_ref().for_each(drop);
            }
            outcomes.push((index, outcome));
        }
        outcomes
    };
    let mut outcomes = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..cores).filter_map(spawn).collect();
        let mut outcomes = work();
        for other in others {
            outcomes.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        outcomes
    });
    outcomes.sort_unstable_by_key(|outcome| outcome.0);
    outcomes.into_iter().map(|outcome| outcome.1).collect()
}

impl Part {
    fn round(&mut self, engine: Engine, stop: Stop, steps: u64) -> Outcome {
        let clock = Clock::new(stop);
        let (miter, budget) = (&self.miter, clock.budget(steps));
        let answer = match self.rounds.take().map_or_else(|| Rounds::new(miter, engine, budget), Ok)
        {
            Err(answer) => Some(answer),
            Ok(mut rounds) => {
                let answer = rounds.next(miter, engine, budget);
                self.rounds = answer.is_none().then_some(rounds);
                answer
            }
        };
        (answer, clock.steps())
    }
}
