//! How much a method may do.
//!
//! Methods take turns that are measured in steps, of about 10 ns each. The time of day only ever
//! ends the whole check, so one that ends before its timeout does the same on every machine.

use std::{
    cell::Cell,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

/// What ends work from outside: the time of day, or a verdict that another thread had in fewer steps.
#[derive(Clone)]
pub struct Stop {
    deadline: Option<Instant>,
    race: Arc<Race>,
    /// The steps that were taken before this work began.
    before: u64,
}

/// What all clones of a stop share.
struct Race {
    /// The fewest steps that a verdict has taken.
    record: AtomicU64,
    /// The most that any work was seen to have taken.
    farthest: AtomicU64,
}

impl Stop {
    pub fn new(deadline: Option<Instant>) -> Self {
        let race = Arc::new(Race { record: u64::MAX.into(), farthest: 0.into() });
        Self { deadline, race, before: 0 }
    }

    /// The same, for work that begins so many steps later.
    pub fn after(&self, steps: u64) -> Self {
        Self { before: self.before + steps, ..self.clone() }
    }

    /// Makes it known that there is a verdict after so many steps.
    pub fn settle(&self, steps: u64) {
        self.race.record.fetch_min(self.before + steps, Relaxed);
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Whether work that has taken so many steps must end.
    pub fn is_due(&self, steps: u64) -> bool {
        self.race.farthest.fetch_max(self.before + steps, Relaxed);
        self.before + steps > self.race.record.load(Relaxed) || self.is_late()
    }

    /// Makes it known that the direct proof has ended, with a verdict or without.
    pub fn end(&self) {
        self.race.farthest.store(u64::MAX, Relaxed);
    }

    /// Whether some work has taken so many steps.
    pub fn has_seen(&self, steps: u64) -> bool {
        self.race.farthest.load(Relaxed) >= steps
    }
}

/// The steps taken on one thread.
pub struct Clock {
    steps: Cell<u64>,
    stop: Stop,
    /// The step at which to look at the stop again. Never, once it is due.
    next_look: Cell<Option<u64>>,
}

impl Clock {
    pub fn new(stop: Stop) -> Self {
        Self { steps: Cell::new(0), stop, next_look: Cell::new(Some(0)) }
    }

    #[cfg(test)]
    pub fn endless() -> Self {
        Self::new(Stop::new(None))
    }

    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    pub fn budget(&self, steps: u64) -> Budget<'_> {
        let end = self.steps().saturating_add(steps);
        Budget { clock: self, end, last: end }
    }

    fn is_late(&self) -> bool {
        if self.next_look.get().is_some_and(|step| step <= self.steps()) {
            let is_early = !self.stop.is_due(self.steps());
            self.next_look.set(is_early.then_some(self.steps() + 10_000));
        }
        self.next_look.get().is_none()
    }
}

/// A clock, and the step at which a turn ends.
#[derive(Clone, Copy)]
pub struct Budget<'c> {
    clock: &'c Clock,
    end: u64,
    /// How far the end can be put off.
    last: u64,
}

impl Budget<'_> {
    /// This budget, or `steps` from now if that is less.
    pub fn at_most(self, steps: u64) -> Self {
        self.clock.budget(steps.min(self.left()))
    }

    /// The same, for a turn that may earn more of this budget.
    pub fn at_first(self, steps: u64) -> Self {
        Self { last: self.end, ..self.at_most(steps) }
    }

    /// Puts off the end, as far as that is allowed.
    pub fn earn(&mut self, steps: u64) {
        self.end = self.end.saturating_add(steps).min(self.last);
    }

    pub fn left(self) -> u64 {
        if self.clock.is_late() { 0 } else { self.end.saturating_sub(self.clock.steps()) }
    }

    /// For work that begins now, and counts its own steps.
    pub fn stop(self) -> Stop {
        self.clock.stop.after(self.clock.steps())
    }

    pub fn is_spent(self) -> bool {
        self.left() == 0
    }

    /// Counts steps that were taken.
    pub fn charge(self, steps: usize) {
        self.clock.steps.set(self.clock.steps() + steps as u64);
    }

    /// Counts steps, and fails if they were the last.
    pub fn spend(self, steps: usize) -> Option<()> {
        self.charge(steps);
        (!self.is_spent()).then_some(())
    }
}
