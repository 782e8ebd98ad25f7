//! The proof by tables, explained in `docs/verification.md`.
//!
//! One weighted sum is carried forwards through each side, which gives a table of the outputs against
//! the sum. If the two tables agree wherever their sums overlap, the outputs are equal. Soundness rests
//! on [`piece`], [`table`], the bookkeeping of [`walk`], and [`agree`]. The sum is a guess, from
//! [`guess`], and so is every choice in [`split`] and [`strike`].

mod guess;
mod piece;
mod split;
mod strike;
mod table;
mod walk;

use crate::{
    budget::Budget, classes::Classes, interval::Interval, miter::Miter, search::Signatures,
};
use guess::{Guesser, Task};
use piece::Piece;
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::Signal;
pub use table::MOST_ROWS;
use table::{Table, bit};
use walk::{Limits, Stop};

/// Exact tables can outgrow memory, and lossy ones can forget too much. The cheapest come first.
const ATTEMPTS: [Limits; 4] = [
    Limits { lossy: usize::MAX, rows: 1 << 12 },
    Limits { lossy: 1 << 8, rows: 1 << 16 },
    Limits { lossy: usize::MAX, rows: MOST_ROWS },
    Limits { lossy: 1 << 13, rows: MOST_ROWS },
];

/// A weight for each of some nodes, by rising node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub terms: Vec<(usize, i128)>,
    /// A power of two, if the sum matters only up to its multiples.
    pub modulus: Option<i128>,
}

/// The attempts that have been made, so that a later turn goes on where one ended.
#[derive(Default)]
pub struct Tables {
    progress: FxHashMap<Task, [Progress; 2]>,
    /// Whether a table would have passed [`MOST_ROWS`].
    pub ran_out_of_memory: bool,
}

/// The number of attempts on one side, and the tables that they gave with their outputs.
type Progress = (usize, Vec<(Table, Vec<Signal>)>);

impl Tables {
    /// Joins the pairs that tables prove equal.
    pub fn prove(
        &mut self,
        miter: &Miter,
        signatures: &Signatures,
        classes: &mut Classes,
        budget: Budget,
    ) {
        let mut guesser = Guesser::new(miter, signatures, classes, budget);
        while miter.open_outputs(classes).next().is_some()
            && let Some(task) = guesser.next(classes)
        {
            self.attempt(miter, classes, task, budget);
        }
    }

    fn attempt(&mut self, miter: &Miter, classes: &mut Classes, task: Task, budget: Budget) {
        let (free, given) = (FxHashSet::from_iter(task.free.iter().copied()), task.given.len());
        let pieces = [0, 1].map(|side| {
            let outputs =
                task.given.iter().copied().chain(task.pairs.iter().map(|pair| pair[side]));
            Piece::new(&miter.network, classes, &free, &task.sum, &Vec::from_iter(outputs))
        });
        budget.charge(pieces.iter().map(|piece| 30 * piece.network.wire_count()).sum());
        let progress = self.progress.entry(task.clone()).or_default();
        for (attempt, limits) in ATTEMPTS.into_iter().enumerate() {
            for (piece, (attempts, tables)) in pieces.iter().zip(&mut *progress) {
                // A side whose outputs follow from the sum has nothing to gain.
                let is_sharp =
                    |table| !agree([table, table], given, piece.modulus).contains(&false);
                if *attempts > attempt || tables.last().is_some_and(is_sharp) {
                    continue;
                }
                let result = walk::walk(piece, limits, budget);
                match result {
                    Ok(table) => tables.push((table, piece.outputs.clone())),
                    Err(Stop::TooLarge) => self.ran_out_of_memory |= limits.rows == MOST_ROWS,
                    Err(Stop::OutOfSteps) => return,
                }
                // Exact tables that fit are as good as any.
                let is_final = limits.lossy == usize::MAX && !tables.is_empty() && attempt == 0;
                *attempts = if is_final { ATTEMPTS.len() } else { attempt + 1 };
            }
            if let [Some(ours), Some(theirs)] = progress.each_ref().map(|side| side.1.last()) {
                let verdicts = agree([ours, theirs], given, task.sum.modulus);
                for (pair, _) in task.pairs.iter().zip(verdicts).filter(|both| both.1) {
                    classes.join(pair[0], pair[1]);
                }
            }
            if task.pairs.iter().all(|&pair| classes.are_equal(pair)) {
                return;
            }
        }
    }
}

/// For each output after the first `given`, which are the same signals on both sides, whether it has
/// one value in any two rows that can occur together.
fn agree(sides: [&(Table, Vec<Signal>); 2], given: usize, modulus: Option<i128>) -> Vec<bool> {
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
    let agrees = |output| {
        rows.chunk_by(|a, b| a.0 == b.0).all(|rows| {
            // The greatest sum so far, by side and by value.
            let mut reach = [[i128::MIN; 2]; 2];
            rows.iter().all(|&(_, sums, side, row)| {
                let value = usize::from(value(side, row, output));
                reach[side][value] = reach[side][value].max(sums.high);
                reach[1 - side][1 - value] < sums.low
            })
        })
    };
    (given..sides[0].1.len()).map(agrees).collect()
}
