//! Binary decision diagrams, which are equal exactly when their functions are.
//!
//! They need no guess and no likeness between the sides. They stay small for any function of sums of
//! up to a few hundred bits, and for adders and comparators of any width.

use crate::{Finding, budget::Budget, classes::Classes, logic::Logic, miter::Miter};
use rustc_hash::{FxBuildHasher, FxHashMap};
use sls_network::{Network, Signal};
use std::{cmp::Reverse, hash::BuildHasher};

/// About 200 MB.
const MOST_NODES: usize = 1 << 22;
/// An operation recurses once for each variable.
const MOST_VARIABLES: u32 = 2048;

/// A test of one variable. Those with higher numbers are tested first, and the constant has 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Test {
    variable: u32,
    /// Where to go if it is false, which is never an inverted edge, and where if it is true.
    next: [Signal; 2],
}

/// Whether it is a parity, and its operands.
type Operation = (bool, [Signal; 3]);

struct Diagrams<'c> {
    tests: Vec<Test>,
    unique: FxHashMap<Test, Signal>,
    results: Vec<Option<(Operation, Signal)>>,
    budget: Budget<'c>,
    /// Once this is set, results mean nothing.
    has_given_up: bool,
}

/// Builds the diagrams of the open outputs, and joins those that are the same.
pub fn compare(miter: &Miter, classes: &mut Classes, budget: Budget) -> Finding {
    // The smaller side is likely to name its inputs in a sensible order, but the deeper side has
    // more to lose by a bad one.
    for side in [1, 0] {
        let turn = budget.at_most(budget.left() / (side as u64 + 1));
        if let Some(finding) = compare_in_order_of(side, miter, classes, turn) {
            return finding;
        }
    }
    Finding::Nothing
}

fn compare_in_order_of(
    side: usize,
    miter: &Miter,
    classes: &mut Classes,
    budget: Budget,
) -> Option<Finding> {
    let network = &miter.network;
    let constant = Test { variable: 0, next: [Signal::FALSE; 2] };
    let (tests, unique, results) = (vec![constant], FxHashMap::default(), vec![None; 1 << 10]);
    let mut diagrams = Diagrams { tests, unique, results, budget, has_given_up: false };
    let mut built = vec![None; network.node_count()];
    built[0] = Some(Signal::FALSE);
    let depths = depths(network);
    budget.spend(network.wire_count())?;
    let mut inputs = Vec::new();

    let mut open: Vec<_> = miter.open_outputs(classes).collect();
    open.sort_by_key(|pair| depths[pair[side].node()]);
    for pair in open {
        let of = |built: &[Option<Signal>], signal| {
            let class: Signal = classes.find(signal);
            built[class.node()].map(|diagram| diagram ^ class.is_inverted())
        };
        // Inputs are numbered as a walk that takes the deepest operand first meets them.
        let mut stack = vec![pair[1 - side], pair[side]];
        while let Some(&signal) = stack.last() {
            let (node, height) = (classes.find(signal).node(), stack.len());
            if built[node].is_some() {
                stack.pop();
            } else if network.is_gate(node) {
                let operands = network.operands(node).iter();
                stack.extend(operands.filter(|&&operand| of(&built, operand).is_none()));
                stack[height..].sort_by_key(|signal| (depths[signal.node()], Reverse(*signal)));
                if stack.len() == height {
                    let operand = |signal| of(&built, signal).expect("none is left to build");
                    built[node] = Some(diagrams.gate(network, node, operand));
                    (!diagrams.has_given_up).then_some(())?;
                }
            } else {
                inputs.push(node - 1);
                let variable =
                    Some(inputs.len() as u32).filter(|&count| count <= MOST_VARIABLES)?;
                built[node] = Some(diagrams.test(variable, [Signal::FALSE, Signal::TRUE]));
            }
        }
        let mut both = [of(&built, pair[0])?, of(&built, pair[1])?];
        if both[0] != both[1] {
            let mut vector = vec![false; network.input_count()];
            for (variable, &input) in (1..inputs.len() as u32 + 1).zip(&inputs).rev() {
                let [a, b] = both.map(|diagram| diagrams.branches(diagram, variable));
                vector[input] = a[0] == b[0];
                both = [a, b].map(|branches| branches[usize::from(vector[input])]);
            }
            return Some(Finding::Differs(vector));
        }
        classes.join(pair[0], pair[1]);
    }
    Some(Finding::Equal)
}

fn depths(network: &Network) -> Vec<u32> {
    let mut depths = Vec::with_capacity(network.node_count());
    for node in 0..network.node_count() {
        let below = network.operands(node).iter().map(|operand| depths[operand.node()] + 1);
        depths.push(below.max().unwrap_or(0));
    }
    depths
}

impl Diagrams<'_> {
    fn test(&mut self, variable: u32, next: [Signal; 2]) -> Signal {
        if next[0] == next[1] {
            return next[0];
        }
        let test = Test { variable, next: next.map(|edge| edge ^ next[0].is_inverted()) };
        let plain = *self.unique.entry(test).or_insert_with(|| {
            self.tests.push(test);
            Signal::of(self.tests.len() - 1)
        });
        if self.tests.len() > self.results.len() && self.results.len() < MOST_NODES / 4 {
            self.results = vec![None; 4 * self.results.len()];
        }
        plain ^ next[0].is_inverted()
    }

    /// The function when `variable` is false and when it is true. No higher one may matter to it.
    fn branches(&self, diagram: Signal, variable: u32) -> [Signal; 2] {
        let test = self.tests[diagram.node()];
        match test.variable == variable {
            true => test.next.map(|edge| edge ^ diagram.is_inverted()),
            false => [diagram; 2],
        }
    }

    fn apply(&mut self, operation @ (is_parity, inputs): Operation) -> Signal {
        let hash = (FxBuildHasher.hash_one(operation) >> 8) as usize;
        if let Some((known, result)) = self.results[hash % self.results.len()]
            && known == operation
        {
            return result;
        }
        self.has_given_up |= self.budget.spend(12).is_none() || self.tests.len() > MOST_NODES;
        if self.has_given_up {
            return Signal::FALSE;
        }
        let variable =
            inputs.iter().fold(0, |top, input| self.tests[input.node()].variable.max(top));
        let branches = inputs.map(|input| self.branches(input, variable));
        let mut branch = |value: usize| {
            let inputs = branches.map(|branches| branches[value]);
            if is_parity { self.parity(inputs) } else { self.majority(inputs) }
        };
        let next = [branch(0), branch(1)];
        let result = self.test(variable, next);
        let slot = hash % self.results.len();
        self.results[slot] = Some((operation, result));
        result
    }
}

impl Logic for Diagrams<'_> {
    const UNARY: i128 = 1024;

    fn new_majority(&mut self, inputs: [Signal; 3]) -> Signal {
        self.apply((false, inputs))
    }

    fn new_parity(&mut self, inputs: [Signal; 3]) -> Signal {
        self.apply((true, inputs))
    }
}
