//! Choosing the nodes that leave a table. Nothing here needs to be right.

use super::{
    limits::Limits,
    probe::{Flip, Probe},
    release::{self, Undoable},
    split,
    table::Table,
    walk::Walk,
};
use rustc_hash::FxHashSet;

/// A node that leaves a table with a weight, once some gates are undone.
pub struct Split {
    pub node: usize,
    pub weight: i128,
    /// Whether that forgets nothing.
    pub is_exact: bool,
    /// By falling node, so that readers are undone first.
    pub undone: Vec<usize>,
}

pub struct Splitter<'s> {
    limits: Limits,
    probe: Option<&'s mut Probe>,
    /// The nodes that only an exact split may take.
    spared: &'s FxHashSet<usize>,
    /// The names of the flips that were weighed. Each has one chance, or a gate could be undone again and again.
    weighed: FxHashSet<u64>,
}

impl<'s> Splitter<'s> {
    pub fn new(limits: Limits, probe: Option<&'s mut Probe>, spared: &'s FxHashSet<usize>) -> Self {
        Self { limits, probe, spared, weighed: FxHashSet::default() }
    }

    /// The next split of a table that had `rows` rows before it was tidied.
    pub fn choose(&mut self, walk: &Walk, table: &Table, rows: usize) -> Option<Split> {
        let (piece, budget, limits) = (walk.piece, walk.budget, self.limits);
        let plain = |(node, weight), is_exact| Split { node, weight, is_exact, undone: Vec::new() };
        if let Some(exact) = split::candidates(table, piece.modulus, false).pop() {
            return Some(plain(exact, true));
        }
        let is_large = table.len() > limits.lossy;
        let ends_block = rows / limits.shrunk >= table.len();
        if !is_large && table.len() <= if ends_block { 2 } else { limits.digits }
            || table.columns.len() < 2
        {
            return None;
        }
        budget.spend(table.len() * table.columns.len())?;
        // Heavy signals are few, and simulation reaches too few of their values to judge them.
        let heaviest = (walk.whole.high - walk.whole.low) / limits.light;
        if piece.has_weights
            && let Some(split) = self.release(walk, table, heaviest)
        {
            return Some(split);
        }
        let mut candidates = split::candidates(table, piece.modulus, true);
        candidates.retain(|split| !self.spares(walk, table, split.0));
        let digit = self.probe.as_mut().and_then(|probe| {
            let mut light = candidates.iter().filter(|split| split.1.abs() <= heaviest);
            light.find(|&&(node, weight)| {
                probe.is_digit(
                    &Flip::new(walk.piece, node, walk.agenda.done(), &[]),
                    weight,
                    budget,
                )
            })
        });
        digit.or(candidates.first().filter(|_| is_large)).map(|&split| plain(split, false))
    }

    /// A node that feeds several blocks is spared only in the one that was blamed.
    fn spares(&self, walk: &Walk, table: &Table, node: usize) -> bool {
        let is_own = |&node: &usize| self.spared.contains(&node) && !walk.history.has_parts(node);
        self.spared.contains(&node) && table.columns.keys().any(is_own)
    }

    /// A node that this table has read, and that is a digit to the rest of its readers.
    fn release(&mut self, walk: &Walk, table: &Table, heaviest: i128) -> Option<Split> {
        let nodes = Vec::from_iter(
            table.columns.keys().copied().filter(|&node| !self.spares(walk, table, node)),
        );
        let (probe, undoable) = (self.probe.as_mut()?, Undoable::new(walk, table));
        for node in nodes {
            let (readers, before) = (&walk.piece.readers[node], walk.history.weight(node));
            for undone in undoable.choices(walk, table, node) {
                let flip = Flip::new(walk.piece, node, walk.agenda.done(), &undone);
                let is_read = |gate: &usize| walk.agenda.is_done(*gate) && !undone.contains(gate);
                if !readers.iter().any(is_read) || !self.weighed.insert(flip.name) {
                    continue;
                }
                // A gate that seems to weigh nothing is mostly one whose flip seldom shows. To undo
                // gates gains nothing if the node gets all its weight back.
                if let Some(weight) = probe.weigh(&flip, before.unwrap_or(0), walk.budget)
                    && weight.abs() <= heaviest
                    && (weight != 0 || before.is_some())
                    && (undone.is_empty() || before != Some(weight))
                    && !release::blurs(walk, table, (node, weight), &undone)
                {
                    return Some(Split { node, weight, is_exact: false, undone });
                }
            }
        }
        None
    }
}
