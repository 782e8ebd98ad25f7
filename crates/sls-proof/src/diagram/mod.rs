//! Binary decision diagrams, which are equal exactly when their functions are.
//!
//! They stay small for any function of sums of up to a few hundred bits, and for adders and
//! comparators of any width.

mod compare;
mod cone;
mod counter;

use crate::{budget::Budget, logic::Logic};
use rustc_hash::{FxBuildHasher, FxHashMap};
use sls_network::Signal;
use std::hash::BuildHasher;
pub use {compare::compare, cone::Cone, counter::is_counter};

/// About 200 MB.
const MOST_NODES: usize = 1 << 22;
/// With more, an operation mostly waits for memory.
const CACHED_NODES: usize = 1 << 19;
/// An operation recurses once for each variable.
pub const MOST_VARIABLES: u32 = 2048;

/// A test of one variable. Those with higher numbers are tested first, and the constant has 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Test {
    variable: u32,
    /// Where to go if it is false, which is never an inverted edge, and where if it is true.
    next: [Signal; 2],
}

/// Whether it is a parity, and its operands.
type Operation = (bool, [Signal; 3]);

pub struct Diagrams<'c> {
    tests: Vec<Test>,
    unique: FxHashMap<Test, Signal>,
    results: Vec<Option<(Operation, Signal)>>,
    budget: Budget<'c>,
    has_given_up: bool,
}

impl<'c> Diagrams<'c> {
    pub fn new(budget: Budget<'c>) -> Self {
        let constant = Test { variable: 0, next: [Signal::FALSE; 2] };
        let (tests, unique, results) = (vec![constant], FxHashMap::default(), vec![None; 1 << 10]);
        Self { tests, unique, results, budget, has_given_up: false }
    }

    /// Whether steps or memory have run out. From then on, results mean nothing.
    pub fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    /// The choice between two functions of lower variables.
    pub fn test(&mut self, variable: u32, next: [Signal; 2]) -> Signal {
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
    pub fn branches(&self, diagram: Signal, variable: u32) -> [Signal; 2] {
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
        let steps = if self.tests.len() > CACHED_NODES { 36 } else { 12 };
        self.has_given_up |= self.budget.spend(steps).is_none() || self.tests.len() > MOST_NODES;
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
