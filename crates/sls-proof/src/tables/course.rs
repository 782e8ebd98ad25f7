//! The course of a walk: when to step, when to leap, and what to split off. Nothing here needs to be
//! right.
//!
//! Of the gates of the lowest rank, the next is the one whose operands' tables have the smallest
//! product. Where even that is large, whole blocks of gates are taken at once.

use super::{
    blame::Tracer,
    block::{self, Failed},
    order::Order,
    piece::Piece,
    probe::Probe,
    split,
    table::Table,
    walk::{Stop, Walk},
};
use crate::{budget::Budget, search::Lead};
use rustc_hash::FxHashSet;

pub const NEVER: usize = usize::MAX;
const CREDIT: Credit = Credit { misses: 200_000_000, ending: 64_000_000 };
/// The steps that a leap gets even without credit.
const LEAST_EFFORT: u64 = 2_000_000;
/// Simulation seldom hits a sum exactly enough to measure a greater weight.
const HEAVIEST_WEIGHED: i128 = 1 << 16;

/// The steps that the leaps of a walk may take in all.
struct Credit {
    /// For those that fail.
    misses: u64,
    /// For those that reach the outputs. Such a block is all that is left, and seldom a plain sum.
    ending: u64,
}

/// The order of the gates, and how large tables may grow.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub order: Order,
    /// A table with more rows is split even if that forgets which values occur together.
    pub lossy: usize,
    /// So is one with more rows than this, where simulation says that it does no harm.
    pub digits: usize,
    /// So is one that a step has just made this many times smaller, as at the end of a block.
    pub shrunk: usize,
    /// So is one that has a row for each of its sums and no more, which is another sign of that.
    pub is_by_sums: bool,
    /// The weight of such a digit fits the range of the sum at least so many times.
    pub light: i128,

    /// Rather than a step with more rows, a leap is tried.
    pub leap: usize,
    /// The walk fails rather than make a table with more rows.
    pub rows: usize,
    /// How often a poor walk is made again, without the splits that were to blame.
    pub retries: usize,
    /// The quarters of the steps left that it may take, so that a hopeless attempt leaves some for others.
    pub quarters: u64,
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
    limits: Limits,
    lessons: &mut Lessons,
    flaw: impl Fn(&Table) -> Option<i128>,
    leads: &mut Vec<Lead>,
    budget: Budget,
) -> Result<Table, Stop> {
    let ranks = limits.order.ranks(piece, budget);
    loop {
        let splitter = Splitter::new(piece, limits, lessons.spared.clone(), budget);
        let mut walk = Walk::new(piece, limits, &ranks, splitter, budget);
        // A leap over the ending hides where the sum gets blurred, so only the first walk pays much for one.
        let is_first = lessons.walks == 0;
        let mut credit = if is_first { CREDIT } else { Credit { ending: 0, ..CREDIT } };
        let result = run(&mut walk, limits, &mut credit);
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

fn run(walk: &mut Walk, limits: Limits, credit: &mut Credit) -> Result<Table, Stop> {
    let (mut bar, mut failed) = (limits.leap, Failed::default());
    while let Some((rows, gate)) = walk.cheapest()? {
        if rows <= bar {
            walk.step(gate)?;
        } else {
            bar = match leap(walk, &mut failed, credit)? {
                true => limits.leap,
                false => rows.saturating_mul(2),
            };
        }
    }
    walk.end()
}

/// Leaps over blocks until one is too much, and says whether there was any other.
fn leap(walk: &mut Walk, failed: &mut Failed, credit: &mut Credit) -> Result<bool, Stop> {
    let mut used = FxHashSet::default();
    for mut block in block::blocks(walk, failed) {
        if block.places.iter().any(|place| used.contains(place))
            || block.gates.iter().any(|&gate| walk.is_done(gate))
        {
            continue;
        }
        block::arrange(walk, &mut block);
        let fair = 200.0 * block.bits * block.bits * block.gates.len() as f64;
        let is_last = walk.piece.outputs.iter().all(|output| block.gates.contains(&output.node()));
        let credit = if is_last { &mut credit.ending } else { &mut credit.misses };
        let effort = LEAST_EFFORT.max(*credit);
        let before = walk.budget.left();
        let has_landed = walk.leap(&block, effort.min(fair as u64))?;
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

/// Chooses the nodes that leave a table.
pub struct Splitter<'p> {
    limits: Limits,
    probe: Option<Probe<'p>>,
    /// The splits that were probed: the node, its readers that were left, and the weight.
    probed: FxHashSet<(usize, usize, i128)>,
    /// Likewise for the nodes that were weighed.
    weighed: FxHashSet<(usize, usize)>,
    /// Whether a term of the sum counts more than once.
    has_weights: bool,
    spared: FxHashSet<usize>,
}

impl<'p> Splitter<'p> {
    fn new(piece: &'p Piece, limits: Limits, spared: FxHashSet<usize>, budget: Budget) -> Self {
        let has_digits = limits.digits < limits.lossy || limits.shrunk < NEVER || limits.is_by_sums;
        let probe = has_digits.then(|| Probe::new(piece, budget));
        let has_weights = piece.weights.iter().any(|weight| weight.abs() > 1);
        let (probed, weighed) = Default::default();
        Self { limits, probe, probed, weighed, has_weights, spared }
    }
}

/// A node to split off a table that had `rows` rows before it was tidied, the weight that goes with
/// it, and whether that forgets nothing.
pub fn choose_split(walk: &mut Walk, table: &Table, rows: usize) -> Option<(usize, i128, bool)> {
    let (piece, budget, limits) = (walk.piece, walk.budget, walk.splitter.limits);
    let is_large = table.len() > limits.lossy;
    let ends_block = rows / limits.shrunk >= table.len()
        || limits.is_by_sums && split::tells_only_its_sum(table);
    let exact = split::candidates(table, piece.modulus, false).pop();
    if exact.is_some()
        || !is_large && table.len() <= if ends_block { 2 } else { limits.digits }
        || table.columns.len() < 2
    {
        return exact.map(|(node, weight)| (node, weight, true));
    }
    budget.spend(table.len() * table.columns.len())?;
    let heaviest = (walk.whole.high - walk.whole.low) / limits.light;
    if let Some((node, weight)) = weighed(walk, table, heaviest.min(HEAVIEST_WEIGHED)) {
        return Some((node, weight, false));
    }
    let mut candidates = split::candidates(table, piece.modulus, true);
    candidates.retain(|split| !walk.splitter.spared.contains(&split.0));
    // Heavy signals are few, and simulation reaches too few of their values to judge them.
    let digit =
        candidates.iter().filter(|split| split.1.abs() <= heaviest).find(|&&(node, weight)| {
            let (key, first) =
                ((node, walk.unread(node), weight), Vec::from_iter(walk.readers_left(node)));
            let Splitter { probe, probed, .. } = &mut walk.splitter;
            probe.as_mut().is_some_and(|probe| {
                probed.insert(key) && probe.is_digit((node, weight), &first, &walk.readers, budget)
            })
        });
    digit.or(candidates.first().filter(|_| is_large)).map(|&(node, weight)| (node, weight, false))
}

/// A node that has given a part of its weight to this table, and the weight that is left for its other
/// readers. Where weights have several bits, a signal goes to a block for each. The table cannot show
/// that split, as flipping the signal changes the digits of the block too.
fn weighed(walk: &mut Walk, table: &Table, heaviest: i128) -> Option<(usize, i128)> {
    walk.splitter.has_weights.then_some(())?;
    table.columns.keys().find_map(|&node| {
        let (unread, first) = (walk.unread(node), Vec::from_iter(walk.readers_left(node)));
        let Splitter { probe, weighed, spared, .. } = &mut walk.splitter;
        let is_new = unread < walk.readers[node].len()
            && !spared.contains(&node)
            && weighed.insert((node, unread));
        let probe = probe.as_mut().filter(|_| is_new)?;
        Some((node, probe.weigh(node, heaviest, &first, &walk.readers, walk.budget)?))
    })
}
