//! What the planners are asked, and what they answer. They count signals, and build no gate.

pub mod block;
mod classes;
mod fewest_gates;
mod least_depth;

pub use classes::low_half;

use crate::{
    Objective, Options,
    table::{Function, MOST_INPUTS, Row, Table},
};
use block::{Block, Shape};
use rustc_hash::FxHashMap;
use std::{collections::BTreeMap, iter, rc::Rc, sync::Arc};

/// The class of the signals that make the output true on their own.
pub const DECISIVE: i128 = i128::MAX;

/// The most signals that a row of the table takes at the end of a larger network. More would save
/// two or three gates in all, and a proof by counting could not follow.
const LONGEST_ENDING: usize = 10;

/// What is wanted of the sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// Whether it reaches this positive number.
    AtLeast(i128),
    /// Its bits at the positions set in this mask, which is not zero.
    Bits(u64),
}

impl Goal {
    /// The first column that is not added up: its signals are decisive, or have no effect.
    pub fn top(self) -> usize {
        match self {
            Self::AtLeast(threshold) => (i128::BITS - (threshold - 1).leading_zeros()) as usize,
            Self::Bits(mask) => mask.ilog2() as usize + 1,
        }
    }

    /// The weight under which a signal is kept, unless it has no effect.
    pub fn class_of(self, weight: i128) -> Option<i128> {
        match self {
            Self::AtLeast(threshold) => Some(if weight >= threshold { DECISIVE } else { weight }),
            Self::Bits(_) => Some(weight % (1 << self.top())).filter(|&weight| weight != 0),
        }
    }

    /// The threshold in units of a column, once the lower columns are gone; zero if there is none.
    pub fn threshold_at(self, column: usize) -> i128 {
        match self {
            Self::AtLeast(threshold) => ((threshold - 1) >> column) + 1,
            Self::Bits(_) => 0,
        }
    }

    /// What to add to the columns from `column` on so that `count` of them can be dropped, unless
    /// one of them is wanted. The threshold grows by as much, and so becomes a multiple.
    fn bias(self, column: usize, count: usize) -> Option<usize> {
        let wanted =
            matches!(self, Self::Bits(mask) if !(mask >> column).is_multiple_of(1 << count));
        (!wanted && column + count <= self.top())
            .then(|| (-self.threshold_at(column)).rem_euclid(1 << count) as usize)
    }

    /// Whether this column's last signal is an output.
    pub fn wants(self, column: usize) -> bool {
        matches!(self, Self::Bits(mask) if mask >> column & 1 == 1)
    }
}

/// All that a plan depends on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Problem {
    /// How many signals there are of each class and level.
    pub signals: BTreeMap<(i128, u32), usize>,
    pub goal: Goal,
    pub options: Options,
}

impl Problem {
    /// The kinds of block that drop `column` and perhaps some above. Their total and shape are
    /// still to be chosen.
    pub fn exits(&self, column: usize) -> Vec<Block> {
        let Options { k, repeat_inputs, .. } = self.options;
        let most = if repeat_inputs { k.quorum().ilog2().min(30) as usize + 1 } else { 1 };
        let mut exits = Vec::new();
        for dropped in 1..=most {
            let Some(bias) = self.goal.bias(column, dropped) else { break };
            let plain = Block { total: 0, dropped, bias, flip: false, shape: Shape::Adder };
            exits.push(plain);
            exits.extend((dropped == 1 && bias == 1).then_some(Block {
                bias: 0,
                flip: true,
                ..plain
            }));
        }
        exits
    }
}

/// One change to the signals.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Builds `block`, `times` times, on the lightest signals of weight `unit` and up.
    Add { unit: i128, block: Block, times: usize },
    /// Gives each signal of `weight` two places, of weights `low` and `weight - low`.
    Split { weight: i128, low: i128 },
    /// Takes the one signal of this weight, if any, as the next output.
    Output { weight: i128 },
}

/// How the last signals become the output.
#[derive(Clone, Copy, Debug)]
pub enum Ending {
    /// The outputs have all been taken.
    None,
    /// One gate, on the signals of `column` and up and on at most `decisive` decisive ones.
    Gate { column: usize, decisive: usize },
    /// One gate or `row` of the table on the signals of `column` and up, ORed with the decisive ones.
    Apart { column: usize, row: Option<&'static Row> },
}

/// A way to solve a [`Problem`].
#[derive(Clone, Debug)]
pub struct Plan {
    pub steps: Vec<Step>,
    pub ending: Ending,
    /// An upper bound: a gate may turn out constant or dead.
    pub gates: usize,
}

/// The plans made so far.
#[derive(Debug, Default)]
pub struct Plans(FxHashMap<Problem, Arc<Plan>>);

impl Plans {
    /// The plan for `problem`, which is made the first time that it is asked for.
    pub fn get(&mut self, problem: Problem) -> Arc<Plan> {
        Arc::clone(self.0.entry(problem).or_insert_with_key(|problem| {
            Arc::new(match problem.options.objective {
                Objective::Depth => least_depth::plan(problem),
                _ => fewest_gates::plan(problem),
            })
        }))
    }
}

/// The steps that led to a state of a search, shared with its siblings.
#[derive(Clone, Default)]
pub struct History(Option<Rc<(Step, History)>>);

impl History {
    pub fn push(&mut self, step: Step) {
        *self = Self(Some(Rc::new((step, self.clone()))));
    }

    pub fn steps(&self) -> Vec<Step> {
        let links = iter::successors(self.0.as_ref(), |link| link.1.0.as_ref());
        let mut steps: Vec<_> = links.map(|link| link.0).collect();
        steps.reverse();
        steps
    }
}

/// The cheapest way to end at `column`, with its gates, if what is left is small enough.
/// `counts` has the number of signals in each column from there to the top.
pub fn cheapest_ending(
    problem: &Problem,
    column: usize,
    counts: &[usize],
) -> Option<(usize, Ending)> {
    let Options { k, repeat_inputs, .. } = problem.options;
    let (&decisive, counts) = counts.split_last()?;
    if let Goal::Bits(_) = problem.goal {
        return counts.is_empty().then_some((0, Ending::None));
    }
    let threshold = problem.goal.threshold_at(column);
    let total: i128 = counts.iter().rev().fold(0, |total, &count| 2 * total + count as i128);
    let apart = |gates, signals, row| {
        (gates + k.tree_gates(decisive + signals, 1), Ending::Apart { column, row })
    };
    if total < threshold {
        return Some(apart(0, 0, None));
    }
    let distinct = total == counts[0] as i128;
    if !k.fits(total, threshold) || !(distinct || repeat_inputs) {
        let most =
            if column == 0 && distinct && decisive == 0 { MOST_INPUTS } else { LONGEST_ENDING };
        if total > MOST_INPUTS as i128
            || counts.iter().sum::<usize>() > most
            || !(distinct || repeat_inputs)
        {
            return None;
        }
        let (function, _) = Function::at_least(threshold as usize, total as usize);
        let row = Table::built_in().best(&function, problem.options)?;
        return Some(apart(row.gates(), 1, Some(row)));
    }
    // A decisive signal enters the gate with the weight of the threshold.
    let room = if repeat_inputs {
        ((k.quorum() as i128 + threshold - 1 - total) / threshold) as usize
    } else {
        0
    };
    if room == 0 && decisive > 0 {
        return Some(apart(1, 1, None));
    }
    Some((1 + k.tree_gates(decisive, room), Ending::Gate { column, decisive: room }))
}
