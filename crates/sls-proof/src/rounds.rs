//! Giving the methods their turns on one miter.
//!
//! Simulation comes first, and each round allows four times the steps of the last. What one method proves
//! about inner signals stays proved for the others.

use crate::{
    Engine, Finding, Method,
    budget::Budget,
    classes::Classes,
    counting,
    miter::Miter,
    plan::{Turn, round, take},
    search::{self, Signatures},
    sweep,
    tables::Tables,
};

/// Where sweeping is likely to finish, the turns after it are so many times shorter.
const HASTE: u64 = 8;

/// What the rounds so far have learnt of a miter.
pub struct Rounds {
    /// The steps of one share in the next round.
    steps: u64,
    classes: Classes,
    signatures: Signatures,
    tables: Tables,
    /// For a turn that ended by itself, the number of joins then. It is pointless until there are more.
    ended_at: Vec<Option<usize>>,
}

impl Rounds {
    /// Fails with the answer if that needs no round.
    pub fn new(miter: &Miter, engine: Engine, budget: Budget) -> Result<Self, (Method, Finding)> {
        let steps = 500_000 + 150 * miter.network.wire_count() as u64;
        if engine != Engine::Sat
            && miter.sides[0].len() == 1
            && counting::proves_whole(miter, budget.at_most(steps))
        {
            return Err((Method::Counting, Finding::Equal));
        }
        let classes = Classes::by_structure(miter);
        if miter.open_outputs(&classes).next().is_none() {
            return Err((engine.plainest_method(), Finding::Equal));
        }
        let signatures = search::simulate(miter, budget)
            .map_err(|inputs| (Method::Simulation, Finding::Differs(inputs)))?;
        let ended_at = vec![None; round(engine, miter).len()];
        Ok(Self { steps, classes, signatures, tables: Tables::default(), ended_at })
    }

    /// Takes a round. There is an answer unless another round may help.
    pub fn next(
        &mut self,
        miter: &Miter,
        engine: Engine,
        budget: Budget,
    ) -> Option<(Method, Finding)> {
        let Self { steps, classes, signatures, tables, ended_at } = self;
        let mut divisor = 1;
        for ((turn, share), ended_at) in round(engine, miter).into_iter().zip(ended_at.iter_mut()) {
            if *ended_at == Some(classes.joins()) || budget.is_spent() {
                continue;
            }
            let share = steps.saturating_mul(share) / divisor;
            let own = budget.at_first(share);
            let (method, finding) = take(turn, miter, signatures, classes, tables, own);
            if !matches!(finding, Finding::Nothing) {
                return Some((method, finding));
            }
            if turn == Turn::Sweep && sweep::has_come_far(miter, classes) {
                divisor = HASTE;
            }
            // Some turns give up on what is too much for a part of their steps.
            let is_over = match turn {
                Turn::Enumerate => miter.network.input_count() > search::MOST_ENUMERATED,
                Turn::Equations | Turn::Sweep | Turn::Diagrams | Turn::Tables | Turn::Recount => {
                    own.left() > share / 64 * 63
                }
                _ => !own.is_spent(),
            };
            *ended_at = is_over.then_some(classes.joins());
        }
        *steps = steps.saturating_mul(4);
        let finding = if tables.ran_out_of_memory { Finding::TooLarge } else { Finding::Nothing };
        (budget.is_spent() || ended_at.iter().all(|&joins| joins == Some(classes.joins())))
            .then_some((Method::Tables, finding))
    }
}
