//! The ways to take the weighted sum through the last cell that is left.

use super::{
    cells::{Cell, Cells, Rows},
    claim::Claim,
    guess::{self, Run, Step},
    sum::Sum,
};
use crate::{
    budget::Budget,
    interval::{Interval, reduce},
    window::{self, MOST_LEAVES, polarised},
};
use std::collections::BTreeSet;

/// A kind of move through a cell that does not add exactly.
#[derive(Clone, Copy)]
pub enum Tactic {
    /// The cell as one block that drops low bits, saturates or wraps.
    Whole,
    /// The cell with those before it, as one block whose gates read different signals.
    Join,
    /// Only the cell's last gates, as a block that reads the outputs of the others.
    Peel,
    /// One gate with the latest of those below it, whatever their cells, as one threshold. A searched
    /// ending is like that.
    Cut,
}

impl Tactic {
    /// What finding its moves costs, in visits to a cell.
    pub fn effort(self) -> usize {
        match self {
            Self::Whole | Self::Peel => 5,
            Self::Join | Self::Cut => 50,
        }
    }
}

/// A substitution of `leaves` for `gates`, after which the cells before `end` are left.
pub struct Move {
    pub gates: Vec<usize>,
    pub leaves: Vec<usize>,
    pub step: Step,
    pub end: usize,
}

/// A derivation that has the cells before `end` left, at least one.
pub struct Position<'p> {
    pub cells: &'p Cells<'p>,
    pub end: usize,
    pub sum: &'p Sum,
    pub claim: Claim,
    pub budget: Budget<'p>,
}

fn gates_of(cells: &[Cell]) -> Vec<usize> {
    let mut gates: Vec<_> =
        cells.iter().flat_map(|cell| &cell.members).map(|member| member.0).collect();
    gates.sort_unstable();
    gates
}

impl Position<'_> {
    fn cell(&self) -> &Cell {
        &self.cells.list[self.end - 1]
    }

    /// What the cell's members contribute to the sum in each row.
    fn values(&self) -> Vec<i128> {
        let mut values = vec![0; self.cell().row_count()];
        for &(gate, table) in &self.cell().members {
            let weight = self.sum.weight(gate);
            let rows = values
                .iter_mut()
                .enumerate()
                .filter(|(row, _)| weight != 0 && self.cells.entry(table, *row));
            rows.for_each(|(_, value)| *value += weight);
        }
        values
    }

    fn through_cell(&self, step: Step) -> Move {
        let gates = gates_of(&self.cells.list[self.end - 1..self.end]);
        Move {
            gates,
            leaves: self.cell().leaves.iter().map(|leaf| leaf.0).collect(),
            step,
            end: self.end - 1,
        }
    }

    /// The move through a cell whose members add up to a weighted sum of its leaves.
    pub fn exact(&self) -> Option<Move> {
        let (cell, values, modulus) = (self.cell(), self.values(), self.claim.modulus);
        let step = match cell.rows {
            Rows::Assignments => guess::linear(&values, self.claim)?,
            Rows::Sums => {
                let slope = reduce(values[1] - values[0], modulus);
                let small = Interval::point(slope.checked_mul(cell.most - cell.least)?).is_small();
                if !small
                    || values.windows(2).any(|pair| reduce(pair[1] - pair[0] - slope, modulus) != 0)
                {
                    return None;
                }
                let shift = Interval::point(reduce(slope * cell.least - values[0], modulus));
                let claim = Claim { when: self.claim.when.map(|when| when.plus(shift)), modulus };
                Step { weights: cell.leaves.iter().map(|leaf| leaf.1 * slope).collect(), claim }
            }
            Rows::SplitAt(_) => return None,
        };
        Some(self.through_cell(step))
    }

    /// The move through a few cells that together add exactly, as a searched counter does.
    pub fn exact_block(&self) -> Option<Move> {
        const MOST_CELLS: usize = 12;
        const MOST_INPUTS: usize = 7;
        let mut leaves = BTreeSet::new();
        for start in (self.end.saturating_sub(MOST_CELLS)..self.end).rev() {
            let cell = &self.cells.list[start];
            if cell.leaves.len() > MOST_LEAVES {
                break;
            }
            cell.members.iter().for_each(|member| _ = leaves.remove(&member.0));
            leaves.extend(cell.leaves.iter().map(|leaf| leaf.0));
            if start + 1 < self.end && leaves.len() <= MOST_INPUTS {
                let gates = gates_of(&self.cells.list[start..self.end]);
                let leaves = Vec::from_iter(leaves.iter().copied());
                self.budget.charge(100 + (gates.len() << leaves.len()) / 4);
                if let Some(step) = guess::linear(&self.tabulate(&gates, &leaves), self.claim) {
                    return Some(Move { gates, leaves, step, end: start });
                }
            }
        }
        None
    }

    /// The moves of one kind, the likeliest first.
    pub fn moves(&self, tactic: Tactic) -> Vec<Move> {
        self.budget.charge(100 * tactic.effort() + 20 * self.cell().row_count());
        match tactic {
            Tactic::Whole => self.whole(),
            Tactic::Join => self.join(),
            Tactic::Peel => self.peel(),
            Tactic::Cut => self.cut(),
        }
    }

    fn whole(&self) -> Vec<Move> {
        let (cell, values) = (self.cell(), self.values());
        let weights: Vec<_> = cell.leaves.iter().map(|leaf| leaf.1).collect();
        let run = |low, high, value| Run { sums: Interval { low, high }, value };
        let runs = match cell.rows {
            Rows::Assignments => guess::runs_of(&values, &weights),
            Rows::SplitAt(split) => {
                let both = [
                    run(cell.least, cell.most.min(split - 1), values[0]),
                    run(cell.least.max(split), cell.most, values[1]),
                ];
                both.into_iter().filter(|run| !run.sums.is_empty()).collect()
            }
            Rows::Sums => {
                let mut next = cell.least;
                let equal = |values: &[i128]| {
                    next += values.len() as i128;
                    run(next - values.len() as i128, next - 1, values[0])
                };
                values.chunk_by(|a, b| a == b).map(equal).collect()
            }
        };
        let rest = self.sum.without(&gates_of(&self.cells.list[self.end - 1..self.end]));
        guess::along_sum(&runs, &weights, self.claim, rest)
            .into_iter()
            .map(|step| self.through_cell(step))
            .collect()
    }

    /// The fewest cells that add exactly are best, and else the most that depend on one sum.
    fn join(&self) -> Vec<Move> {
        const MOST_CELLS: usize = 300;
        let guess = |values: &[i128]| {
            let mut claims = [Some(self.claim), self.claim.wrapped()].into_iter().flatten();
            claims.find_map(|claim| guess::sum_weights(values, claim.modulus))
        };
        let mut frontier = BTreeSet::new();
        let mut reconverges = false;
        let mut moves = Vec::new();
        for start in (self.end.saturating_sub(MOST_CELLS)..self.end).rev() {
            let cell = &self.cells.list[start];
            if cell.leaves.len() > MOST_LEAVES || frontier.len() > 3 * MOST_LEAVES {
                break;
            }
            let before = frontier.len();
            cell.members.iter().for_each(|member| _ = frontier.remove(&member.0));
            cell.leaves.iter().for_each(|leaf| reconverges |= !frontier.insert(leaf.0));
            // A block ends at a cell that reads nothing new, or one more of the block's inputs.
            if reconverges && frontier.len() <= MOST_LEAVES.min(before + 1) {
                let gates = gates_of(&self.cells.list[start..self.end]);
                match self.through_gates(gates, frontier.iter().copied().collect(), guess, start) {
                    Ok(exact) => return vec![exact],
                    Err(others) => moves.extend(others.into_iter().next()),
                }
            }
        }
        moves.reverse();
        moves
    }

    fn peel(&self) -> Vec<Move> {
        let all = gates_of(&self.cells.list[self.end - 1..self.end]);
        let Some(last) = all.iter().rposition(|&gate| self.sum.weight(gate) != 0) else {
            return Vec::new();
        };
        let mut moves = Vec::new();
        for first in (1..=last).rev().take(16) {
            let gates = all[first..=last].to_vec();
            let read = gates.iter().flat_map(|&gate| self.cells.terms_of(gate)).map(|term| term.0);
            let leaves: BTreeSet<_> = read.filter(|node| !gates.contains(node)).collect();
            if leaves.len() > MOST_LEAVES {
                break;
            }
            let terms = self.cells.terms_of(gates[0]);
            let weight =
                |&leaf: &usize| terms.iter().find(|term| term.0 == leaf).map_or(0, |term| term.1);
            let weights = leaves.iter().map(weight).collect();
            match self.through_gates(
                gates,
                leaves.into_iter().collect(),
                |_| Some(weights),
                self.end,
            ) {
                Ok(exact) => return vec![exact],
                Err(others) => moves.extend(others.into_iter().next()),
            }
        }
        moves
    }

    /// The most gates are best.
    fn cut(&self) -> Vec<Move> {
        const MOST_GATES: usize = 40;
        let members = self.cell().members.iter().map(|member| member.0);
        let mut leaves = BTreeSet::from_iter(members.filter(|&gate| self.sum.weight(gate) != 0));
        let (mut gates, mut moves, mut reconverges) = (Vec::new(), Vec::new(), false);
        let is_member = |node: &usize| self.cells.gates.binary_search(node).is_ok();
        let guess = |values: &[i128]| {
            self.budget.charge(4000 + 8 * values.len());
            guess::threshold_weights(values)
        };
        // A gate that reads only leaves belongs to the ending, however early it was made.
        let next = |leaves: &mut BTreeSet<usize>| {
            let is_inner = |node: &usize| {
                is_member(node)
                    && self.cells.terms_of(*node).iter().all(|term| leaves.contains(&term.0))
            };
            let gate = leaves.iter().copied().rfind(is_inner).or(leaves.last().copied())?;
            leaves.take(&gate)
        };
        while (leaves.len() == 1 || !gates.is_empty())
            && gates.len() < MOST_GATES
            && leaves.len() <= 3 * MOST_LEAVES
            && let Some(gate) = next(&mut leaves).filter(is_member)
        {
            gates.insert(gates.partition_point(|&other| other < gate), gate);
            for (leaf, _) in self.cells.terms_of(gate) {
                reconverges |= gates.contains(&leaf) || !leaves.insert(leaf);
            }
            if reconverges && leaves.len() <= MOST_LEAVES {
                let leaves = leaves.iter().copied().collect();
                match self.through_gates(gates.clone(), leaves, guess, self.end) {
                    Ok(exact) => return vec![exact],
                    Err(others) => moves.extend(others.into_iter().next()),
                }
            }
        }
        moves.reverse();
        moves
    }

    /// The exact move through `gates`, which read only each other and `leaves`, or else the moves
    /// along the sum whose weights `guess` makes of their table.
    fn through_gates(
        &self,
        gates: Vec<usize>,
        leaves: Vec<usize>,
        guess: impl FnOnce(&[i128]) -> Option<Vec<i128>>,
        end: usize,
    ) -> Result<Move, Vec<Move>> {
        self.budget.charge(300 + ((200 + gates.len()) << leaves.len()) / 16);
        let values = self.tabulate(&gates, &leaves);
        if let Some(step) = guess::linear(&values, self.claim) {
            return Ok(Move { gates, leaves, step, end });
        }
        let along = |weights: Vec<i128>| {
            guess::along_sum(
                &guess::runs_of(&values, &weights),
                &weights,
                self.claim,
                self.sum.without(&gates),
            )
        };
        let steps = guess(&values).map(along).unwrap_or_default();
        Err(steps
            .into_iter()
            .map(|step| Move { gates: gates.clone(), leaves: leaves.clone(), step, end })
            .collect())
    }

    /// What `gates` contribute to the sum under each assignment to `leaves`.
    fn tabulate(&self, gates: &[usize], leaves: &[usize]) -> Vec<i128> {
        let weights: Vec<_> = gates.iter().map(|&gate| self.sum.weight(gate)).collect();
        let mut values = vec![0; 1 << leaves.len()];
        let mut words = Vec::with_capacity(gates.len());
        for (word, values) in values.chunks_mut(64).enumerate() {
            words.clear();
            for (&gate, &weight) in gates.iter().zip(&weights) {
                // Any other operand is the constant, or has cancelled out, so that any value serves.
                let known = |node| match leaves.binary_search(&node) {
                    Ok(leaf) => window::variable(leaf, word),
                    Err(_) => gates.binary_search(&node).map_or(0, |gate| words[gate]),
                };
                let table = self
                    .cells
                    .network
                    .simulate_gate(gate, |signal| polarised(known(signal.node()), signal));
                words.push(table);
                if weight != 0 {
                    values
                        .iter_mut()
                        .enumerate()
                        .filter(|(row, _)| table >> row & 1 == 1)
                        .for_each(|(_, value)| *value += weight);
                }
            }
        }
        values
    }
}
