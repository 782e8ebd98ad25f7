//! How much a method may do.
//!
//! Methods take turns that are measured in steps, of about 10 ns each. The time of day only ever
//! ends the whole check, so a verdict other than `unknown` is the same on every machine.

use std::{cell::Cell, time::Instant};

/// The steps taken on one thread, and the moment to give up.
pub struct Clock {
    steps: Cell<u64>,
    deadline: Option<Instant>,
    /// The step at which to look at the time again. Never, once it has run out.
    next_look: Cell<Option<u64>>,
}

impl Clock {
    pub fn new(deadline: Option<Instant>) -> Self {
        Self { steps: Cell::new(0), deadline, next_look: Cell::new(Some(0)) }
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
            let is_early = self.deadline.is_none_or(|deadline| Instant::now() < deadline);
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

    pub fn deadline(self) -> Option<Instant> {
        self.clock.deadline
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
