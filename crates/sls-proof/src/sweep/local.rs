//! Questions for SAT about the logic just below some signals.
//!
//! The solver has a variable for each class, and the clauses of some gates. Any choice of gates is sound, as a
//! class without any is merely free. Each side keeps its own gates in a class, since the other may have been
//! made from those.

use super::neighbours::spread;
use crate::{
    budget::Budget,
    classes::Classes,
    miter::{Miter, nodes},
    sat::Solver,
};
use rustc_hash::FxHashMap;
use sls_network::Signal;

/// A gate with more operands is left out.
const MOST_OPERANDS: usize = 15;
/// The most gates that are taken for one class.
const MOST_MEMBERS: usize = 4;
/// The most signals that are asked about together, and the most questions for them.
const MOST_RIVALS: usize = 64;
const MOST_QUESTIONS: usize = 8;
/// The steps that nearly always prove a pair whose operands have been joined, for each gate of the reach.
const QUICK: u64 = 3000;

pub struct Local<'m> {
    miter: &'m Miter,
    solver: Solver<'m>,
    /// For a class, the gates of the smaller side in it that do not stand for it.
    members: FxHashMap<usize, Vec<usize>>,
    /// How many gates a question takes below those that one side alone has.
    reach: usize,
}

impl<'m> Local<'m> {
    /// The reach doubles with four times the steps.
    pub fn new(miter: &'m Miter, classes: &Classes, steps: u64) -> Self {
        let mut members = FxHashMap::<_, Vec<_>>::default();
        for gate in miter.sides[0].clone() {
            let class = classes.find(Signal::of(gate)).node();
            if class != gate && class != 0 {
                let list = members.entry(class).or_default();
                list.extend((list.len() < MOST_MEMBERS).then_some(gate));
            }
        }
        let reach =
            12 * (steps / (miter.network.wire_count() as u64 + 3000)).isqrt().min(500) as usize;
        Self { miter, solver: Solver::plain(&miter.network), members, reach }
    }

    /// One of the `rivals` that is shown equal to a gate of the larger side. The likeliest come first.
    pub fn find(
        &mut self,
        gate: usize,
        mut rivals: Vec<Signal>,
        classes: &Classes,
        budget: Budget,
    ) -> Option<Signal> {
        if self.solver.variables() > 8 * self.reach {
            self.solver = Solver::plain(&self.miter.network);
        }
        rivals.truncate(MOST_RIVALS);
        let own = self.alone(gate, 2 * self.reach, classes, budget)?;
        // A rival with many more gates of its own is farther on.
        let most = 2 * own.len() + self.reach / 2;
        rivals.retain(|rival| {
            let cone = self.alone(rival.node(), most, classes, budget);
            cone.and_then(|cone| self.add(&cone, classes, budget)).is_some()
        });
        rivals.reverse();
        for _ in 0..MOST_QUESTIONS {
            let rival = rivals.pop()?;
            let cones = [&own[..], &self.alone(rival.node(), most, classes, budget)?].concat();
            let most = cones.len() + self.reach;
            self.add(&spread(cones, most, |node| self.below(node, classes)), classes, budget)?;
            let pair = [rival, Signal::of(gate)];
            match self.solver.can_differ(classes, pair, budget.at_most(QUICK * self.reach as u64)) {
                Some(false) => return Some(rival),
                Some(true) => {
                    let value = |signal| self.solver.value(classes, signal);
                    rivals.retain(|&other| value(other) == value(pair[1]));
                }
                None => {}
            }
        }
        None
    }

    fn is_small(&self, node: usize) -> bool {
        self.miter.network.operands(node).len() <= MOST_OPERANDS
    }

    /// The node that stands for a class, and some other gates in it.
    fn members(&self, class: usize) -> impl Iterator<Item = usize> {
        [class].into_iter().chain(self.members.get(&class).into_iter().flatten().copied())
    }

    /// A small gate with others of its class, and those below that no other side has, if they are at most so many.
    fn alone(
        &self,
        gate: usize,
        most: usize,
        classes: &Classes,
        budget: Budget,
    ) -> Option<Vec<usize>> {
        self.is_small(gate).then_some(())?;
        let is_own = |&node: &usize| !classes.is_shared(node) && self.is_small(node);
        let members = self.members(classes.find(Signal::of(gate)).node());
        let roots = [gate].into_iter().chain(members.filter(|&node| self.is_small(node)));
        let all = spread(roots.collect(), most + 1, |node| {
            nodes(&self.miter.network, node).filter(is_own)
        });
        budget.charge(10 * all.len());
        (all.len() <= most).then_some(all)
    }

    /// The small gates for the operands of a node.
    fn below(&self, node: usize, classes: &Classes) -> impl Iterator<Item = usize> {
        let all = nodes(&self.miter.network, node).flat_map(|operand| {
            [operand].into_iter().chain(self.members(classes.find(Signal::of(operand)).node()))
        });
        all.filter(|&node| self.miter.network.is_gate(node) && self.is_small(node))
    }

    fn add(&mut self, gates: &[usize], classes: &Classes, budget: Budget) -> Option<()> {
        budget.charge(20 * gates.len());
        let mut gates = gates.to_vec();
        gates.sort_unstable();
        gates.into_iter().try_for_each(|gate| self.solver.define(classes, gate, budget))
    }
}
