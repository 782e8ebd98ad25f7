//! Moving the weighted sum F from an output down to the leaves of its cone, one cell at a time.
//!
//! Cells are taken from the last to the first, so all that reads a cell has been replaced before
//! the cell is, and the weights of its members are final. A cell that adds exactly has one way
//! through. Any other is a choice, which is revisited if it leads nowhere.

use super::{
    cells::Cells,
    claim::Claim,
    moves::{Move, Position, Tactic},
    sum::Sum,
};
use crate::{
    budget::Budget,
    interval::{Interval, reduce},
};
use sls_network::Signal;

/// The output's weight. Dropping a column halves the weights below it, and this leaves room for
/// the 96 columns that 64-bit weights can fill.
const UNIT: i128 = 1 << 100;

/// What is left to try at a cell that does not add exactly, and the state to try it from.
struct Choice {
    end: usize,
    claim: Claim,
    changes: usize,
    tactics: &'static [Tactic],
    /// The next one is last.
    moves: Vec<Move>,
    /// Whether these moves or an earlier one are by [`Tactic::Cut`].
    is_cut: bool,
}

/// Yields weighted sums of nodes, each with what it says of the root.
pub struct Derivation<'c> {
    cells: &'c Cells<'c>,
    root: Signal,
    /// The nodes that stay in the sum unless their cell adds exactly.
    keep: &'c dyn Fn(usize) -> bool,
    tactics: &'static [Tactic],
    budget: Budget<'c>,
    sum: Sum,
    claim: Claim,
    /// The cells from here on have been replaced.
    end: usize,
    choices: Vec<Choice>,
    /// How many more cells may be visited.
    effort: usize,
    started: bool,
}

impl<'c> Derivation<'c> {
    pub fn new(
        cells: &'c Cells,
        root: Signal,
        keep: &'c dyn Fn(usize) -> bool,
        tactics: &'static [Tactic],
        budget: Budget<'c>,
    ) -> Self {
        let mut sum = Sum::default();
        let mut claim = Claim::start(UNIT);
        sum.set(root.node(), if root.is_inverted() { -UNIT } else { UNIT });
        if root.is_inverted() {
            claim.when = claim.when.map(|when| when.plus(Interval::point(-UNIT)));
        }
        let end = cells.list.len();
        Self {
            cells,
            root,
            keep,
            tactics,
            budget,
            sum,
            claim,
            end,
            choices: Vec::new(),
            effort: 4 * end + 4000,
            started: false,
        }
    }

    /// Sets how many cells may be visited beyond a first pass.
    pub fn with_spare_effort(self, effort: usize) -> Self {
        Self { effort: self.end + effort, ..self }
    }

    fn here(&self) -> Position<'_> {
        Position {
            cells: self.cells,
            end: self.end,
            sum: &self.sum,
            claim: self.claim,
            budget: self.budget,
        }
    }

    /// Makes a move. Fails if the numbers grow too large.
    fn make(&mut self, next: Move) -> Option<()> {
        next.gates.iter().for_each(|&gate| self.sum.set(gate, 0));
        for (leaf, weight) in next.leaves.into_iter().zip(next.step.weights) {
            self.sum.set(leaf, reduce(self.sum.weight(leaf) + weight, next.step.claim.modulus));
            self.sum.without(&[]).is_small().then_some(())?;
        }
        (self.claim, self.end) = (next.step.claim, next.end);
        if let Some(modulus) = self.claim.modulus {
            // Keeps the intervals near zero.
            let shift = Interval::point(-(self.claim.when[0].low & -modulus));
            self.claim.when = self.claim.when.map(|when| when.plus(shift));
        }
        self.claim.when.iter().all(|when| when.is_small()).then_some(())
    }

    /// Goes on to the leaves, or fails at a choice or a dead end.
    fn advance(&mut self) -> Option<()> {
        while let Some(cell) = self.cells.list[..self.end].last() {
            self.effort = self.effort.checked_sub(1)?;
            self.budget.charge(30 + cell.row_count() * cell.members.len() / 4);
            let mut weighted = cell
                .members
                .iter()
                .map(|member| member.0)
                .filter(|&gate| self.sum.weight(gate) != 0);
            if weighted.clone().next().is_none() {
                self.end -= 1;
            } else if let Some(next) = self.here().exact() {
                self.make(next)?;
            } else if weighted.all(|gate| gate != self.root.node() && (self.keep)(gate)) {
                self.end -= 1;
            } else if let Some(next) = self.here().exact_block() {
                self.make(next)?;
            } else {
                let (end, claim, tactics) = (self.end, self.claim, self.tactics);
                self.choices.push(Choice {
                    end,
                    claim,
                    changes: self.sum.changes(),
                    tactics,
                    moves: Vec::new(),
                    is_cut: false,
                });
                return None;
            }
        }
        Some(())
    }

    /// Takes the next untried move of the latest choice that has one. Fails if there is none.
    fn choose(&mut self) -> Option<()> {
        while self.effort > 0 && !self.budget.is_spent() {
            let mut choice = self.choices.pop()?;
            self.sum.rewind(choice.changes);
            (self.end, self.claim) = (choice.end, choice.claim);
            if let Some(next) = choice.moves.pop() {
                self.choices.push(choice);
                if self.make(next).is_some() {
                    return Some(());
                }
            } else if let [tactic, later @ ..] = choice.tactics {
                // A network has only one ending.
                let was_cut = self.choices.last().is_some_and(|earlier| earlier.is_cut);
                let cuts = matches!(tactic, Tactic::Cut);
                let mut moves =
                    if cuts && was_cut { Vec::new() } else { self.here().moves(*tactic) };
                moves.reverse();
                // Second thoughts are dearer than a first pass, which has effort to spare.
                self.effort =
                    self.effort.saturating_sub(if later.len() + 1 == self.tactics.len() {
                        0
                    } else {
                        tactic.effort()
                    });
                self.choices.push(Choice {
                    tactics: later,
                    moves,
                    is_cut: cuts || was_cut,
                    ..choice
                });
            }
        }
        None
    }
}

impl Iterator for Derivation<'_> {
    type Item = (Vec<(usize, i128)>, Claim);

    fn next(&mut self) -> Option<Self::Item> {
        if std::mem::replace(&mut self.started, true) {
            self.choose()?;
        }
        while self.advance().is_none() {
            self.choose()?;
        }
        Some((self.sum.terms(), self.claim))
    }
}
