//! Which methods are tried, and in what order.

use crate::{
    Engine, Finding, Method, blocks,
    budget::Budget,
    classes::Classes,
    counting::{self, TACTICS},
    diagram, equations,
    miter::Miter,
    pieces, sat,
    search::{self, Signatures},
    sweep,
    tables::Tables,
};
use sls_network::{Gate, Network};

/// Aimed simulation ends after so many bisections, until more has been proved.
const MOST_AIMED_ROUNDS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turn {
    /// Gate by gate, where each is an output.
    Blocks,
    /// Gate by gate, where each was replaced on its own operands.
    Pieces,
    /// Sweeping by structure, by truth tables and by whole words.
    Match,
    /// The counting proof, once the shortcuts for AQFP are undone.
    Slow,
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
    /// The counting proof with its moves in other orders, and for gates that were decomposed twice.
    Regroup,
    /// SAT on the outputs.
    Solve,
}

/// The turns of a round, in order. Each has a share of the steps for each column:
///
/// - `--engine=sat` and `--engine=count`;
/// - else, where the smaller side has *blocks* of wide majorities, where a side shows other *sums*, and for *plain* gates.
#[rustfmt::skip]
const PLAN: [(Turn, [u64; 5]); 14] = [
    //                 sat count blocks sums plain
    (Turn::Blocks,    [  0,    0,    16,  16,    0]),
    (Turn::Pieces,    [  0,    2,     2,   2,    2]),
    (Turn::Match,     [  0,    2,     0,   2,    2]),
    (Turn::Sweep,     [  1,    0,     0,   0,    4]),
    (Turn::Slow,      [  0,    4,     0,   3,    0]),
    (Turn::Count,     [  0,    4,     2,   3,    1]),
    (Turn::Equations, [  0,    4,     0,   4,    0]),
    (Turn::Enumerate, [  0,    4,     4,   4,    4]),
    (Turn::Sweep,     [  0,    0,    16,   1,    0]),
    (Turn::Tables,    [  0,   16,     8,  16,    8]),
    (Turn::Aim,       [  1,    1,     1,   1,    1]),
    (Turn::Diagrams,  [  0,    0,     1,   1,    1]),
    (Turn::Regroup,   [  0,    4,     1,   1,    1]),
    (Turn::Solve,     [  4,    0,     1,   1,    1]),
];

/// The turns that have a share, each with it.
pub fn round(engine: Engine, miter: &Miter) -> Vec<(Turn, u64)> {
    let column = match engine {
        Engine::Sat => 0,
        Engine::Count => 1,
        Engine::Auto if diagram::has_blocks(&miter.network, miter.sides[0].clone()) => 2,
        Engine::Auto if shows_sums(miter) => 3,
        Engine::Auto => 4,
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
        _ => diagram::is_wide(network, node),
    }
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
        Turn::Slow => {
            counting::count_slowed(miter, classes, budget);
            (Method::Counting, miter.finding(classes))
        }
        Turn::Equations => {
            equations::prove(miter, classes, budget);
            (Method::Equations, miter.finding(classes))
        }
        Turn::Enumerate => (Method::Enumeration, search::enumerate(miter, budget)),
        Turn::Blocks => {
            blocks::match_blocks(miter, classes, budget);
            (Method::Diagrams, miter.finding(classes))
        }
        Turn::Pieces => {
            pieces::match_pieces(miter, classes, budget);
            (Method::Counting, miter.finding(classes))
        }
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
            counting::count_regrouped(miter, classes, budget);
            (Method::Counting, miter.finding(classes))
        }
        Turn::Solve => (Method::Sat, sat::solve(miter, classes, budget)),
    }
}
