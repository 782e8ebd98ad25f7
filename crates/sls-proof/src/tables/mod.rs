//! The proof by tables, explained in `docs/verification.md`.
//!
//! One weighted sum is carried forwards through each side, which gives a table of the outputs against
//! the sum. If the two tables agree wherever their sums overlap, the outputs are equal. Soundness rests
//! on [`piece`], [`table`], [`walk`], [`leap`], [`clashes`] and what [`strike`] tells SAT. The sum is a
//! guess, from [`guess`], and so is every choice in [`course`].

mod blame;
mod block;
mod course;
mod direct;
mod guess;
mod leap;
mod order;
mod piece;
mod polarity;
mod probe;
mod split;
mod strike;
mod table;
#[cfg(test)]
mod tests;
mod trail;
mod walk;

use crate::{
    budget::Budget,
    classes::Classes,
    interval::Interval,
    miter::Miter,
    search::{Lead, Signatures},
};
use course::{Lessons, Limits, NEVER};
use guess::{Guesser, Task};
use order::Order;
use piece::Piece;
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
pub use table::MOST_ROWS;
use table::{Table, bit};
use walk::Stop;

const EXACT: Limits = Limits {
    order: Order::Cheapest,
    quarters: 2,
    lossy: NEVER,
    digits: NEVER,
    shrunk: NEVER,
    is_by_sums: false,
    light: 12,
    leap: NEVER,
    rows: MOST_ROWS,
    retries: 0,
};
const DIGITS: Limits = Limits { digits: 2, lossy: 1 << 14, rows: 1 << 17, ..EXACT };
const LEAPS: Limits = Limits { leap: 32, retries: 3, ..DIGITS };

/// Exact tables can outgrow memory, and lossy ones can forget too much. The cheapest come first.
/// The first takes linear time, and the second proves the most.
const ATTEMPTS: [Limits; 11] = [
    Limits { rows: 1 << 12, quarters: 4, ..EXACT },
    Limits { digits: 8, order: Order::Cones, retries: 12, quarters: 3, ..DIGITS },
    Limits { digits: 8, order: Order::DepthFirst, retries: 12, ..DIGITS },
    Limits { order: Order::Cones, retries: 8, ..LEAPS },
    Limits { digits: NEVER, shrunk: 3, light: 48, ..LEAPS },
    Limits { digits: NEVER, shrunk: MOST_ROWS, is_by_sums: true, leap: 8, ..LEAPS },
    LEAPS,
    Limits { digits: 64, shrunk: 4, ..LEAPS },
    Limits { lossy: 1 << 8, rows: 1 << 16, ..EXACT },
    EXACT,
    Limits { digits: 1 << 9, lossy: 1 << 18, ..EXACT },
];

/// A weight for each of some nodes, by rising node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub terms: Vec<(usize, i128)>,
    /// A power of two, if the sum matters only up to its multiples.
    pub modulus: Option<i128>,
}

impl Sum {
    /// Values for the terms, as the signals that are true, that make the sum `value` or near it.
    fn reaching(&self, value: i128) -> impl Iterator<Item = Signal> {
        let mut left = value - self.terms.iter().map(|term| term.1.min(0)).sum::<i128>();
        left = self.modulus.map_or(left, |modulus| left & (modulus - 1));
        let mut terms = self.terms.clone();
        terms.sort_by_key(|term| -term.1.abs());
        terms.into_iter().map(move |(node, weight)| {
            let adds = weight.abs() <= left;
            left -= if adds { weight.abs() } else { 0 };
            Signal::of(node) ^ (adds == (weight < 0))
        })
    }
}

fn on_inputs(network: &Network, signals: impl Iterator<Item = Signal>) -> Lead {
    signals.filter(|signal| !network.is_gate(signal.node())).collect()
}

/// The attempts that have been made, so that a later turn goes on where one ended.
#[derive(Default)]
pub struct Tables {
    progress: FxHashMap<Task, [Progress; 2]>,
    /// Whether a table would have passed [`MOST_ROWS`].
    pub ran_out_of_memory: bool,
}

/// A table, and the signals in it that are the given ones and then the outputs.
type Outcome = (Table, Vec<Signal>);

/// How far the attempts on one side have got, and its latest outcome.
#[derive(Default)]
struct Progress {
    is_over: [bool; ATTEMPTS.len()],
    lessons: [Lessons; ATTEMPTS.len()],
    outcome: Option<Outcome>,
}

impl Tables {
    /// Joins the pairs that tables prove equal.
    pub fn prove(
        &mut self,
        miter: &Miter,
        signatures: &mut Signatures,
        classes: &mut Classes,
        budget: Budget,
    ) {
        let mut guesser = Guesser::new(miter, signatures, classes, budget);
        while miter.open_outputs(classes).next().is_some()
            && let Some(task) = guesser.next(classes)
        {
            // A hopeless task must leave steps for those after it.
            let share = budget.at_most(budget.left() / if guesser.has_more() { 2 } else { 1 });
            self.attempt(&miter.network, classes, &task, &mut signatures.leads, share);
        }
    }

    fn attempt(
        &mut self,
        network: &Network,
        classes: &mut Classes,
        task: &Task,
        leads: &mut Vec<Lead>,
        budget: Budget,
    ) {
        let (given, modulus) = (task.given.len(), task.sum.modulus);
        let outputs = |side: usize| {
            Vec::from_iter(
                task.given.iter().copied().chain(task.pairs.iter().map(|pair| pair[side])),
            )
        };
        let progress = self.progress.entry(task.clone()).or_insert_with(|| {
            [0, 1].map(|side| {
                let table = direct::table(network, classes, task, &outputs(side));
                let outcome = table.map(|table| (table, outputs(side)));
                Progress { is_over: [outcome.is_some(); _], outcome, ..Progress::default() }
            })
        });
        let mut pieces = [None, None];
        for (attempt, limits) in ATTEMPTS.into_iter().enumerate() {
            let is_alone =
                progress.iter().all(|side| !side.is_over[attempt + 1..].contains(&false));
            let budget =
                budget.at_most(budget.left() / 4 * if is_alone { 4 } else { limits.quarters });
            for (side, Progress { is_over, lessons, outcome }) in progress.iter_mut().enumerate() {
                if is_over[attempt] || budget.is_spent() {
                    continue;
                }
                let piece = pieces[side].get_or_insert_with(|| {
                    Piece::new(network, classes, &task.sum, &task.free, &outputs(side))
                });
                budget.charge(30 * piece.network.wire_count());
                let mut own = Vec::new();
                // There is nothing to gain once the outputs follow from the sum.
                let flaw = |table: &Table| {
                    let own = (table, &piece.outputs[..]);
                    clashes([own, own], given, modulus).into_iter().flatten().next()
                };
                let result =
                    course::walk(piece, limits, &mut lessons[attempt], flaw, &mut own, budget);
                let outside = |input: Signal| {
                    Signal::of(piece.leaves[input.node() - 1]) ^ input.is_inverted()
                };
                leads.extend(
                    own.into_iter().map(|lead| on_inputs(network, lead.into_iter().map(outside))),
                );
                is_over[attempt] = !matches!(result, Err(Stop::OutOfSteps));
                match result {
                    Ok(table) => {
                        if limits.lossy == NEVER || flaw(&table).is_none() {
                            is_over.fill(true);
                        }
                        *outcome = Some((table, piece.outputs.clone()));
                    }
                    Err(Stop::TooLarge) => self.ran_out_of_memory |= limits.rows == MOST_ROWS,
                    Err(Stop::OutOfSteps) => {}
                }
            }
            if let [Some(ours), Some(theirs)] = progress.each_ref().map(|side| &side.outcome) {
                let sides = [ours, theirs].map(|(table, signals)| (table, &signals[..]));
                for (pair, clash) in task.pairs.iter().zip(clashes(sides, given, modulus)) {
                    match clash {
                        None => classes.join(pair[0], pair[1]),
                        Some(sum) => leads.push(on_inputs(network, task.sum.reaching(sum))),
                    }
                }
            }
            if task.pairs.iter().all(|&pair| classes.are_equal(pair)) {
                return;
            }
        }
    }
}

/// For each output after the first `given`, which are the same signals on both sides, a sum at which
/// its values may differ, if there is one.
fn clashes(
    sides: [(&Table, &[Signal]); 2],
    given: usize,
    modulus: Option<i128>,
) -> Vec<Option<i128>> {
    let value = |side: usize, row, output: usize| {
        let signal = sides[side].1[output];
        bit(&sides[side].0.columns[&signal.node()], row) != signal.is_inverted()
    };
    let mut rows = Vec::new();
    for (side, (table, _)) in sides.into_iter().enumerate() {
        for (row, &sums) in table.sums.iter().enumerate() {
            let case = (0..given)
                .fold(0u64, |case, output| case << 1 | u64::from(value(side, row, output)));
            // A tidy interval starts below the modulus, so this covers any part that wraps around.
            let wrapped = modulus.map(|modulus| sums.plus(Interval::point(-modulus)));
            rows.extend(wrapped.into_iter().chain([sums]).map(|sums| (case, sums, side, row)));
        }
    }
    rows.sort_unstable_by_key(|&(case, sums, ..)| (case, sums.low));
    let clash = |output| {
        rows.chunk_by(|a, b| a.0 == b.0).find_map(|rows| {
            // The greatest sum so far, by side and by value.
            let mut reach = [[i128::MIN; 2]; 2];
            rows.iter().find_map(|&(_, sums, side, row)| {
                let value = usize::from(value(side, row, output));
                reach[side][value] = reach[side][value].max(sums.high);
                (reach[1 - side][1 - value] >= sums.low).then_some(sums.low)
            })
        })
    };
    (given..sides[0].1.len()).map(clash).collect()
}
