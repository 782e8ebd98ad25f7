//! The questions of one sweep for SAT.

use crate::{budget::Budget, classes::Classes, sat::Solver};
use sls_network::{Network, Signal};

/// A solver is replaced after so many questions, as the clauses of old ones slow it down. One with
/// many variables lasts longer, as it takes long to make.
const QUESTIONS_A_SOLVER: usize = 300;

pub struct Questions<'n> {
    network: &'n Network,
    /// With the number of questions that it has had.
    solver: Option<(Solver<'n>, usize)>,
    /// The most steps for one question.
    patience: u64,
    /// The steps that may still go on questions that prove nothing.
    spare: u64,
}

impl<'n> Questions<'n> {
    pub fn new(network: &'n Network, budget: Budget) -> Self {
        Self { network, solver: None, patience: budget.left() / 16, spare: budget.left() / 4 }
    }

    /// Whether so many have proved nothing that only local ones are worth their steps.
    pub fn are_exhausted(&self) -> bool {
        self.spare == 0
    }

    /// Whether two signals are equal, if that is quick to find out. If they are not, the solver has a vector.
    pub fn ask(
        &mut self,
        classes: &Classes,
        pair: [Signal; 2],
        budget: Budget,
    ) -> Option<Result<(), &Solver<'n>>> {
        self.solver.take_if(|(old, questions)| {
            old.variables() > 2000 && *questions >= QUESTIONS_A_SOLVER.max(old.variables() / 20)
        });
        let (solver, questions) =
            self.solver.get_or_insert_with(|| (Solver::plain(self.network), 0));
        *questions += 1;
        solver.prepare(classes, &pair, budget)?;
        let before = budget.left();
        let answer = solver.can_differ(classes, pair, budget.at_most(self.patience));
        if answer != Some(false) {
            self.spare = self.spare.saturating_sub(before - budget.left());
        }
        Some(if answer? { Err(solver) } else { Ok(()) })
    }

    /// Counts steps that went into the vector of an answer.
    pub fn waste(&mut self, steps: u64) {
        self.spare = self.spare.saturating_sub(steps);
    }
}
