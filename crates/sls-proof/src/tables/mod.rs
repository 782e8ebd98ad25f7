//! The proof by tables: one weighted sum F is carried forwards through each side, which gives a table of the outputs
//! against F. If the two tables agree wherever their sums overlap, the outputs are equal.
//!
//! A [`table`] lists the values that some signals can have together, each with a set of values for its part of F. Each
//! input starts in a table of its own. A [`walk`] merges the tables of the next gate's operands, evaluates the gate,
//! and drops the signals that have no reader left. If flipping a signal shifts the sum by w, it is [`split`] off as a
//! table of weight w. That is *exact* if it can be flipped in every row. Any other split is still sound, but forgets
//! which values occur together, so a [`probe`] chooses those. [`limits`] lists the attempts.
//!
//! F is a [`guess`]: the sum that counting finds on either side, or else equal weights with the signs that simulation
//! shows. Its terms may be inner signals, and the outputs may also depend on a few others, such as an enable.

mod agenda;
mod bench;
mod blame;
mod clash;
mod course;
mod direct;
mod guess;
mod history;
mod limits;
mod order;
mod piece;
mod polarity;
mod probe;
mod release;
mod split;
mod splitter;
mod table;
#[cfg(test)]
mod tests;
mod trail;
mod walk;

use crate::{
    budget::Budget,
    classes::Classes,
    miter::Miter,
    search::{Lead, Signatures},
};
use bench::Bench;
use clash::{clashes, flaw};
use course::Lessons;
use guess::{Guesser, Task};
use limits::{ATTEMPTS, NEVER};
use piece::Piece;
use probe::Truth;
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
pub use table::MOST_ROWS;
use table::Table;
use walk::Stop;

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
    /// What the latest task has worked on, for each side.
    latest: Option<(Task, [Bench; 2])>,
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

impl Progress {
    /// What this side can tell the other's probe.
    fn truth(&self, given: usize, modulus: Option<i128>) -> Truth {
        match &self.outcome {
            Some((table, signals)) if flaw((table, signals), given, modulus).is_none() => {
                Truth::told(table, signals, given, modulus)
            }
            _ => Truth::unknown(modulus),
        }
    }
}

/// Joins the pairs on which the outcomes of both sides agree. Each of the others gives a lead.
fn join(
    network: &Network,
    classes: &mut Classes,
    task: &Task,
    progress: &[Progress; 2],
    leads: &mut Vec<Lead>,
) {
    let [Some(ours), Some(theirs)] = progress.each_ref().map(|side| &side.outcome) else { return };
    let sides = [ours, theirs].map(|(table, signals)| (table, &signals[..]));
    for (pair, clash) in task.pairs.iter().zip(clashes(sides, task.given.len(), task.sum.modulus)) {
        match clash {
            None => classes.join(pair[0], pair[1]),
            Some(sum) => leads.push(on_inputs(network, task.sum.reaching(sum))),
        }
    }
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
        if self.latest.as_ref().is_none_or(|latest| latest.0 != *task) {
            self.latest = Some((task.clone(), Default::default()));
        }
        let Some((_, benches)) = &mut self.latest else { return };
        for (attempt, limits) in ATTEMPTS.into_iter().enumerate() {
            let is_alone =
                progress.iter().all(|side| !side.is_over[attempt + 1..].contains(&false));
            let budget =
                budget.at_most(budget.left() / 4 * if is_alone { 4 } else { limits.quarters });
            for side in 0..2 {
                let bench = &mut benches[side];
                if progress[side].is_over[attempt] || budget.is_spent() {
                    continue;
                }
                let piece = bench.piece(classes, || {
                    Piece::new(network, classes, &task.sum, &task.free, &outputs(side))
                });
                budget.charge(30 * piece.network.wire_count());
                let truth = || progress[1 - side].truth(given, modulus);
                let probe =
                    limits.has_digits().then(|| bench.probe(&piece, truth, budget)).flatten();
                let own = &mut progress[side];
                let flaw = |table: &Table| flaw((table, &piece.outputs), given, modulus);
                let lessons = &mut own.lessons[attempt];
                let result = course::walk(&piece, probe, limits, lessons, flaw, budget);
                own.is_over[attempt] = !matches!(result, Err(Stop::OutOfSteps));
                match result {
                    Ok(table) => {
                        // There is nothing to gain once the outputs follow from the sum.
                        if limits.lossy == NEVER || flaw(&table).is_none() {
                            own.is_over.fill(true);
                            // The next probe of the other side is told this table.
                            benches[1 - side].probe = None;
                        }
                        own.outcome = Some((table, piece.outputs.clone()));
                    }
                    Err(Stop::TooLarge) => self.ran_out_of_memory |= limits.rows == MOST_ROWS,
                    Err(Stop::OutOfSteps) => {}
                }
            }
            join(network, classes, task, progress, leads);
            if task.pairs.iter().all(|&pair| classes.are_equal(pair)) {
                return;
            }
        }
    }
}
