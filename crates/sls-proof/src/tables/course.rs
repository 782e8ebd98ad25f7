//! The course of a walk: when to step, when to leap, and when to start again. Nothing here needs to be
//! right.
//!
//! Of the gates of the lowest rank, the next is the one whose operands' tables have the smallest
//! product. Where even that is large, whole blocks of gates are taken at once.

use super::{
    blame::Tracer,
    block::{self, Failed},
    limits::Limits,
    piece::Piece,
    probe::Probe,
    splitter::Splitter,
    table::Table,
    walk::{Stop, Walk},
};
use crate::{budget::Budget, search::Lead};
use rustc_hash::FxHashSet;

const CREDIT: Credit = Credit { misses: 200_000_000, ending: 160_000_000 };
/// The steps that a leap gets even without credit.
const LEAST_EFFORT: u64 = 2_000_000;

/// The steps that the leaps of a walk may take in all.
struct Credit {
    /// For those that fail.
    misses: u64,
    /// For those that reach the outputs. Such a block is all that is left, and seldom a plain sum.
    ending: u64,
}

/// What the walks of one attempt have learnt, so that a later turn goes on from there.
#[derive(Default)]
pub struct Lessons {
    walks: usize,
    /// The nodes that were in a table whose split was blamed.
    spared: FxHashSet<usize>,
}

/// The table of the piece's outputs against its sum. `flaw` gives a sum at which a table leaves the
/// outputs open, and `leads` gains vectors of the piece.
pub fn walk(
    piece: &Piece,
    mut probe: Option<&mut Probe>,
    limits: Limits,
    lessons: &mut Lessons,
    flaw: impl Fn(&Table) -> Option<i128>,
    leads: &mut Vec<Lead>,
    budget: Budget,
) -> Result<Table, Stop> {
    let ranks = limits.order.ranks(piece, budget);
    loop {
        let mut splitter = Splitter::new(limits, probe.as_deref_mut(), &lessons.spared);
        let mut walk = Walk::new(piece, limits, ranks.clone(), budget);
        // A leap over the ending hides where the sum gets blurred, so only the first walk pays much for one.
        let is_first = lessons.walks == 0;
        let mut credit = if is_first { CREDIT } else { Credit { ending: 0, ..CREDIT } };
        let result = run(&mut walk, &mut splitter, limits, &mut credit);
        let has_tried_ending = is_first && credit.ending < CREDIT.ending;
        leads.append(&mut walk.leads);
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
        if lessons.walks > limits.retries || lessons.spared.len() == before && !has_tried_ending {
            return result;
        }
    }
}

fn run(
    walk: &mut Walk,
    splitter: &mut Splitter,
    limits: Limits,
    credit: &mut Credit,
) -> Result<Table, Stop> {
    let (mut bar, mut failed) = (limits.leap, Failed::default());
    while let Some((rows, gate)) = walk.cheapest()? {
        if rows <= bar {
            walk.step(gate, splitter)?;
        } else {
            bar = match leap(walk, splitter, &mut failed, credit)? {
                true => limits.leap,
                false => rows.saturating_mul(2),
            };
        }
    }
    walk.end()
}

/// Leaps over blocks until one is too much, and says whether there was any other.
fn leap(
    walk: &mut Walk,
    splitter: &mut Splitter,
    failed: &mut Failed,
    credit: &mut Credit,
) -> Result<bool, Stop> {
    let mut used = FxHashSet::default();
    for mut block in block::blocks(walk, failed) {
        if block.places.iter().any(|place| used.contains(place))
            || block.gates.iter().any(|&gate| walk.agenda.is_done(gate))
        {
            continue;
        }
        block::arrange(walk, &mut block);
        let fair = 200.0 * block.bits * block.bits * block.gates.len() as f64;
        let is_last = walk.piece.outputs.iter().all(|output| block.gates.contains(&output.node()));
        let credit = if is_last { &mut credit.ending } else { &mut credit.misses };
        let effort = LEAST_EFFORT.max(*credit);
        let before = walk.budget.left();
        let has_landed = walk.leap(&block, effort.min(fair as u64), splitter)?;
        if is_last || !has_landed {
            *credit = credit.saturating_sub(before - walk.budget.left());
        }
        if !has_landed {
            failed.insert(block.name());
            break;
        }
        used.extend(block.places);
    }
    Ok(!used.is_empty())
}
