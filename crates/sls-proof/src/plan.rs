//! Which methods are tried, in what order, and what their answers mean.

use crate::{
    Engine, Finding, Method,
    budget::Budget,
    classes::Classes,
    counting::{self, TACTICS},
    diagram, equations,
    miter::{Miter, nodes},
    sat,
    search::{self, Signatures},
    sweep,
    tables::Tables,
};
use sls_network::{Gate, Network};
use std::{collections::BTreeSet, ops::Range};

/// Aimed simulation ends after so many bisections, until more has been proved.
const MOST_AIMED_ROUNDS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turn {
    /// Sweeping by structure, by truth tables and by whole words.
    Match,
    /// The counting proof.
    Count,
    /// The proof by equations.
    Equations,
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
    /// The counting proof with its moves in other orders.
    Recount,
    /// SAT on the outputs.
    Solve,
}

/// The turns of a round, in order. Each has a share of the steps for each column:
///
/// - `--engine=sat` and `--engine=count`;
/// - else, where the smaller side is one wide *gate*, where it has *blocks* of wide majorities, where a side shows other
///   *sums*, and for *plain* gates.
///
/// Against one gate, sweeping can only join signals of the other side. That ties its adders together, so tables go first.
#[rustfmt::skip]
const PLAN: [(Turn, [u64; 6]); 12] = [
    //                 sat count  gate blocks sums plain
    (Turn::Match,     [  0,    2,    0,    0,   2,    2]),
    (Turn::Sweep,     [  1,    0,    0,    0,   0,    4]),
    (Turn::Count,     [  0,    4,    3,    2,   3,    1]),
    (Turn::Equations, [  0,    4,    4,    0,   4,    0]),
    (Turn::Enumerate, [  0,    4,    4,    4,   4,    4]),
    (Turn::Sweep,     [  0,    0,    0,   16,   1,    0]),
    (Turn::Tables,    [  0,   16,   16,    8,  16,    8]),
    (Turn::Sweep,     [  0,    0,    1,    0,   0,    0]),
    (Turn::Aim,       [  1,    1,    1,    1,   1,    1]),
    (Turn::Diagrams,  [  0,    0,    1,    1,   1,    1]),
    (Turn::Recount,   [  0,    4,    1,    1,   1,    1]),
    (Turn::Solve,     [  4,    0,    1,    1,   1,    1]),
];

/// The turns that have a share, each with it.
pub fn round(engine: Engine, miter: &Miter) -> Vec<(Turn, u64)> {
    let column = match engine {
        Engine::Sat => 0,
        Engine::Count => 1,
        Engine::Auto if miter.sides[0].len() == 1 && shows_sums(miter) => 2,
        Engine::Auto if has_blocks(&miter.network, miter.sides[0].clone()) => 3,
        Engine::Auto if shows_sums(miter) => 4,
        Engine::Auto => 5,
    };
    PLAN.iter().map(|&(turn, shares)| (turn, shares[column])).filter(|turn| turn.1 > 0).collect()
}

fn shows_sums(miter: &Miter) -> bool {
    (0..miter.network.node_count()).any(|node| is_sum(&miter.network, node))
}

/// Whether a node is a counter's carry, or a gate that is more than a small majority.
pub fn is_sum(network: &Network, node: usize) -> bool {
    match network.gate(node) {
        Gate::Count { bit } => bit > 0 && network.operands(node).len() > 2,
        Gate::Threshold { .. } => true,
        _ => is_wide(network, node),
    }
}

/// Whether a node is a majority that is too wide for SAT, and reads too many signals for a truth table.
fn is_wide(network: &Network, node: usize) -> bool {
    network.gate(node) == Gate::Maj
        && network.operands(node).len() > 9
        && BTreeSet::from_iter(nodes(network, node)).len() > 7
}

/// Whether two wide gates in a row read the same signals, as those of a counter do.
pub fn has_blocks(network: &Network, gates: Range<usize>) -> bool {
    let wide = gates.filter(|&gate| is_wide(network, gate));
    let shares = |(a, b)| nodes(network, a).take(5).eq(nodes(network, b).take(5));
    wide.clone().zip(wide.skip(1)).any(shares)
}

fn has_counters(miter: &Miter) -> bool {
    let is_counter = |node| matches!(miter.network.gate(node), Gate::Count { .. });
    miter.sides.iter().all(|side| side.clone().any(is_counter))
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
        Turn::Equations => {
            equations::prove(miter, classes, budget);
            (Method::Equations, miter.finding(classes))
        }
        Turn::Enumerate => (Method::Enumeration, search::enumerate(miter, budget)),
        Turn::Sweep => (Method::Sat, sweep::sweep(miter, signatures, classes, true, budget)),
        Turn::Match => (Method::Counting, sweep::sweep(miter, signatures, classes, false, budget)),
        Turn::Tables => {
            tables.prove(miter, signatures, classes, budget);
            (Method::Tables, miter.finding(classes))
        }
        Turn::Diagrams => (Method::Diagrams, diagram::compare(miter, classes, budget)),
        Turn::Recount => {
            for tactics in &TACTICS[1..] {
                let share = budget.at_most(budget.left() / 2);
                if counting::match_sides(miter, signatures, classes, tactics, share) {
                    return (Method::Counting, Finding::Equal);
                }
            }
            (Method::Counting, miter.finding(classes))
        }
        Turn::Solve => (Method::Sat, sat::solve(miter, classes, budget)),
    }
}
