//! The course of a walk: when to start again. Nothing here needs to be right.
//!
//! Of the gates of the lowest rank, the next is the one whose operands' tables have the smallest
//! product.

use super::{
    blame::Tracer,
    limits::Limits,
    piece::Piece,
    probe::Probe,
    splitter::Splitter,
    table::Table,
    walk::{Stop, Walk},
};
use crate::budget::Budget;
use rustc_hash::FxHashSet;

/// What the walks of one attempt have learnt, so that a later turn goes on from there.
#[derive(Default)]
pub struct Lessons {
    walks: usize,
    /// The nodes that were in a table whose split was blamed.
    spared: FxHashSet<usize>,
}

/// The table of the piece's outputs against its sum. `flaw` gives a sum at which a table leaves the
/// outputs open.
pub fn walk(
    piece: &Piece,
    mut probe: Option<&mut Probe>,
    limits: Limits,
    lessons: &mut Lessons,
    flaw: impl Fn(&Table) -> Option<i128>,
    budget: Budget,
) -> Result<Table, Stop> {
    let ranks = limits.order.ranks(piece, budget);
    loop {
        let mut splitter = Splitter::new(limits, probe.as_deref_mut(), &lessons.spared);
        let mut walk = Walk::new(piece, limits, ranks.clone(), budget);
        let result = run(&mut walk, &mut splitter);
        let before = lessons.spared.len();
        match (&result, &walk.trail) {
            (Err(Stop::OutOfSteps), _) | (_, None) => return result,
            (Err(Stop::TooLarge), _) => {}
            (Ok(table), Some(trail)) => {
                let Some(sum) = flaw(table) else { return result };
                let tracer = Tracer::new(piece.modulus, &walk.constants, budget);
                lessons.spared.extend(tracer.blame(trail, table, sum));
            }
        }
        lessons.walks += 1;
        if lessons.walks > limits.retries || lessons.spared.len() == before {
            return result;
        }
    }
}

fn run(walk: &mut Walk, splitter: &mut Splitter) -> Result<Table, Stop> {
    while let Some(gate) = walk.cheapest()? {
        walk.step(gate, splitter)?;
    }
    walk.end()
}
