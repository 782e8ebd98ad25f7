//! Which methods are tried, and in what order.
//!
//! After simulation the methods take turns, and each round allows four times the steps of the last.
//! What one method proves about inner signals stays proved for the others.

use crate::{
    Circuit, Engine, Finding, Method,
    budget::Budget,
    classes::Classes,
    counting::{self, TACTICS},
    diagram,
    miter::Miter,
    sat,
    search::{self, Signatures},
    sweep,
    tables::Tables,
};
use sls_network::Gate;

/// Aimed simulation ends after so many bisections, until more has been proved.
const MOST_AIMED_ROUNDS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turn {
    /// Sweeping by structure, by truth tables and by whole words.
    Match,
    /// The counting proof.
    Count,
    /// Every vector, if they are few enough.
    Enumerate,
    /// Sweeping with SAT too.
    Sweep,
    /// The proof by tables.
    Tables,
    /// More simulation, from where proofs have failed.
    Aim,
    /// Binary decision diagrams.
    Diagrams,
    /// The counting proof with its moves in other orders, and for gates that were decomposed twice.
    Regroup,
    /// SAT on the outputs.
    Solve,
}

/// The turns of a round, each with its share of the steps.
fn round(engine: Engine, miter: &Miter) -> &'static [(Turn, u64)] {
    use Turn::*;
    match engine {
        Engine::Sat => &[(Sweep, 1), (Aim, 1), (Solve, 4)],
        Engine::Count => {
            &[(Match, 2), (Count, 4), (Enumerate, 4), (Tables, 16), (Aim, 1), (Regroup, 4)]
        }
        Engine::Auto if shows_sums(miter) => &[
            (Match, 2),
            (Count, 3),
            (Enumerate, 4),
            (Sweep, 1),
            (Tables, 16),
            (Aim, 1),
            (Diagrams, 1),
            (Regroup, 1),
            (Solve, 1),
        ],
        Engine::Auto => &[
            (Match, 2),
            (Sweep, 4),
            (Enumerate, 4),
            (Count, 1),
            (Tables, 8),
            (Aim, 1),
            (Diagrams, 1),
            (Regroup, 1),
            (Solve, 1),
        ],
    }
}

/// Whether there is a counter, or a gate that is more than a small majority.
fn shows_sums(miter: &Miter) -> bool {
    let network = &miter.network;
    (0..network.node_count()).any(|node| match network.gate(node) {
        Gate::Count { bit } => bit > 1 || bit == 1 && network.operands(node).len() > 2,
        Gate::Threshold { .. } => true,
        Gate::Maj => network.operands(node).len() > 9,
        _ => false,
    })
}

fn has_counters(miter: &Miter) -> bool {
    let is_counter = |node| matches!(miter.network.gate(node), Gate::Count { .. });
    miter.sides.iter().all(|side| side.clone().any(is_counter))
}

/// Runs up to so many rounds.
pub fn decide(miter: &Miter, engine: Engine, rounds: u32, budget: Budget) -> (Method, Finding) {
    let mut steps = 500_000 + 150 * miter.network.wire_count() as u64;
    if engine != Engine::Sat && counting::proves_one_gate(miter, budget.at_most(steps)) {
        return (Method::Counting, Finding::Equal);
    }
    let mut classes = Classes::by_structure(miter);
    if miter.open_outputs(&classes).next().is_none() {
        return (
            if engine == Engine::Sat { Method::Sat } else { Method::Counting },
            Finding::Equal,
        );
    }
    let mut signatures = match search::simulate(miter, budget) {
        Ok(signatures) => signatures,
        Err(inputs) => return (Method::Simulation, Finding::Differs(inputs)),
    };
    let mut tables = Tables::default();
    let turns = round(engine, miter);
    // For a turn that ended by itself, the number of joins then. It is pointless until there are more.
    let mut ended_at = vec![None; turns.len()];
    for _ in 0..rounds {
        for (&(turn, share), ended_at) in turns.iter().zip(&mut ended_at) {
            if *ended_at == Some(classes.joins()) || budget.is_spent() {
                continue;
            }
            let own = budget.at_most(steps.saturating_mul(share));
            let (method, finding) =
                take(turn, miter, &mut signatures, &mut classes, &mut tables, own);
            if !matches!(finding, Finding::Nothing) {
                return (method, finding);
            }
            // Some turns give up on what is too much for a part of their steps.
            let is_over = match turn {
                Turn::Enumerate => miter.network.input_count() > search::MOST_ENUMERATED,
                Turn::Sweep | Turn::Diagrams | Turn::Tables | Turn::Regroup => {
                    own.left() > steps.saturating_mul(share) / 64 * 63
                }
                _ => !own.is_spent(),
            };
            *ended_at = is_over.then_some(classes.joins());
        }
        if budget.is_spent() || ended_at.iter().all(|&joins| joins == Some(classes.joins())) {
            break;
        }
        steps = steps.saturating_mul(4);
    }
    (Method::Tables, if tables.ran_out_of_memory { Finding::TooLarge } else { Finding::Nothing })
}

pub fn take(
    turn: Turn,
    miter: &Miter,
    signatures: &mut Signatures,
    classes: &mut Classes,
    tables: &mut Tables,
    budget: Budget,
) -> (Method, Finding) {
    match turn {
        // Against a wide gate, it would only do the first part of what `Count` does.
        Turn::Match if shows_sums(miter) && !has_counters(miter) => {
            (Method::Counting, Finding::Nothing)
        }
        Turn::Aim => {
            let result = search::aim(miter, signatures, MOST_AIMED_ROUNDS, budget);
            (Method::Simulation, result.err().map_or(Finding::Nothing, Finding::Differs))
        }
        Turn::Count => {
            // With more gates than input vectors, most gates have twins, and matching them is slow.
            let network = &miter.network;
            if (network.node_count().ilog2() as usize) < network.input_count().max(10) {
                counting::match_sides(miter, signatures, classes, TACTICS[0], budget);
            }
            (Method::Counting, miter.finding(classes))
        }
        Turn::Enumerate => (Method::Enumeration, search::enumerate(miter, budget)),
        Turn::Sweep => (Method::Sat, sweep::sweep(miter, signatures, classes, true, budget)),
        Turn::Match => (Method::Counting, sweep::sweep(miter, signatures, classes, false, budget)),
        Turn::Tables => {
            tables.prove(miter, signatures, classes, budget);
            (Method::Tables, miter.finding(classes))
        }
        Turn::Diagrams => (Method::Diagrams, diagram::compare(miter, classes, budget)),
        Turn::Regroup => {
            for tactics in &TACTICS[1..] {
                let share = budget.at_most(budget.left() / 2);
                if counting::match_sides(miter, signatures, classes, tactics, share) {
                    return (Method::Counting, Finding::Equal);
                }
            }
            (Method::Counting, count_regrouped(miter, budget).unwrap_or(Finding::Nothing))
        }
        Turn::Solve => (Method::Sat, sat::solve(miter, classes, budget)),
    }
}

/// Tries the counting proof with the larger side regrouped.
fn count_regrouped(miter: &Miter, budget: Budget) -> Option<Finding> {
    let [ours, theirs] =
        [0, 1].map(|side| Vec::from_iter(miter.outputs.iter().map(|pair| pair[side])));
    let (network, outputs) = counting::regroup(Circuit::new(&miter.network, &theirs), budget)?;
    let miter = Miter::new([Circuit::new(&miter.network, &ours), Circuit::new(&network, &outputs)]);
    let signatures = search::simulate(&miter, budget).ok()?;
    let mut classes = Classes::by_structure(&miter);
    counting::match_sides(&miter, &signatures, &mut classes, TACTICS[0], budget);
    Some(miter.finding(&classes))
}
