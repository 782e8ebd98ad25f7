//! Sums from full adders, timed as in AQFP.
//!
//! A signal that several gates read passes a splitter first. So an adder's carry can be read two
//! levels after its inputs, and its sum four. A *quick* adder has a fourth gate and two buffers
//! fewer, costs two junctions more, and has its sum after three. Each adder takes the earliest
//! signals of its weight, since a signal that waits needs a buffer on every level.

use super::{
    lookahead,
    recipe::{Ending, Recipe},
    small,
};
use crate::{
    Builder, Options,
    builder::{Arrivals, earliest},
    plan::{DECISIVE, Goal, low_half},
};
use sls_network::{Signal, Threshold};
use std::{
    cmp::{Ordering, Reverse},
    collections::BTreeMap,
    iter,
};

/// A level after any other, for the result of an ending.
const LAST: u32 = u32::MAX / 2;

/// Signals to add up, each with its weight and the level from which it can be read.
pub struct Sum {
    pub terms: Vec<(Signal, i128, u32)>,
    pub constant: i128,
    pub goal: Goal,
}

struct Adders<'b> {
    builder: &'b mut Builder,
    /// By the span of the weight's bits, longest first, and then by weight.
    classes: BTreeMap<(Reverse<u32>, i128), Arrivals>,
    decisive: Arrivals,
    goal: Goal,
}

/// The outputs that the goal of `sum` asks for, unless the ending of `recipe` does not fit.
pub fn build(
    builder: &mut Builder,
    sum: &Sum,
    recipe: &Recipe,
    options: Options,
) -> Option<Vec<Signal>> {
    let (goal, top) = (sum.goal, sum.goal.top());
    let mut adders = Adders { builder, classes: BTreeMap::new(), decisive: Arrivals::new(), goal };
    sum.terms.iter().for_each(|&(signal, weight, level)| adders.put(signal, weight, level));
    adders.split_weights(recipe);

    // With this constant added, the threshold is the weight of the top column.
    let constant = if let Goal::AtLeast(least) = goal { (1 << top) - least } else { sum.constant };
    let (mut outputs, mut pairs) = (Vec::new(), Vec::new());
    for column in 0..top {
        let mut signals = adders.take(1 << column);
        if let (Ending::Small(choice), true) = (recipe.ending, column == recipe.last) {
            let count = signals.len();
            let signals = earliest(&mut signals, count);
            let small = small::networks(count, goal.threshold_at(column), options).nth(choice);
            let output =
                small.filter(|_| adders.classes.is_empty())?.build(adders.builder, &signals);
            adders.put(output, DECISIVE, LAST);
            break;
        }
        let one = constant >> column & 1 == 1;
        let keep = match column.cmp(&recipe.last) {
            Ordering::Less if goal.wants(column) => 1,
            Ordering::Greater => 2,
            _ => 3,
        };
        let left = adders.reduce(signals, column, one, keep, recipe.quick[column]);
        if column >= recipe.last {
            pairs.push(left.iter().map(|entry| entry.0).collect());
        } else if let [(a, _), (b, _), (c, level)] = left[..] {
            let carry = adders.majority([a, b, c]);
            adders.put(carry, 2 << column, level + 2);
        } else {
            outputs.push(left[0].0);
        }
    }
    if let (Ending::Lookahead { sparse }, false) = (recipe.ending, pairs.is_empty()) {
        let mut carries = lookahead::Carries::new(adders.builder, pairs, sparse);
        let wanted = (recipe.last..top).filter(|&column| goal.wants(column));
        for column in wanted {
            let addends = carries.addends(column - recipe.last);
            outputs.push(quick_sum(carries.builder, addends));
        }
        if let Goal::AtLeast(_) = goal {
            let carry = carries.out_of(top - 1 - recipe.last);
            adders.put(carry, DECISIVE, LAST);
        }
    }
    if let Goal::AtLeast(_) = goal {
        outputs.push(adders.any_decisive(options));
    }
    Some(outputs)
}

/// The sum bit of a full adder, in two levels of gates that do not read its carry.
fn quick_sum(builder: &mut Builder, [a, b, c]: [Signal; 3]) -> Signal {
    let mut majority = |operands: [Signal; 3]| builder.gate(Threshold::majority(&operands));
    let halves = [majority([!a, b, c]), majority([a, !b, c])];
    majority([halves[0], halves[1], !c])
}

impl Adders<'_> {
    fn key(weight: i128) -> (Reverse<u32>, i128) {
        (Reverse(weight.ilog2() - weight.trailing_zeros()), weight)
    }

    fn put(&mut self, signal: Signal, weight: i128, level: u32) {
        match self.goal.class_of(weight).filter(|_| signal != Signal::FALSE) {
            Some(DECISIVE) => &mut self.decisive,
            Some(class) => self.classes.entry(Self::key(class)).or_default(),
            None => return,
        }
        .push(Reverse((level, signal)));
    }

    fn take(&mut self, weight: i128) -> Arrivals {
        self.classes.remove(&Self::key(weight)).unwrap_or_default()
    }

    fn majority(&mut self, operands: [Signal; 3]) -> Signal {
        self.builder.gate(Threshold::majority(&operands))
    }

    /// Leaves only weights that are powers of two.
    fn split_weights(&mut self, recipe: &Recipe) {
        while let Some((&(Reverse(1..), weight), _)) = self.classes.first_key_value() {
            let mut signals = self.take(weight);
            while recipe.groups && signals.len() >= 3 {
                self.add(&mut signals, weight, recipe.quick[0] == usize::MAX);
            }
            let low = low_half(weight);
            for Reverse((level, signal)) in signals {
                self.put(signal, low, level);
                self.put(signal, weight - low, level);
            }
        }
    }

    /// Adds up a column, and `one`, until exactly `keep` signals are left, the earliest first.
    fn reduce(
        &mut self,
        mut signals: Arrivals,
        column: usize,
        mut one: bool,
        keep: usize,
        quick: usize,
    ) -> Vec<(Signal, u32)> {
        // An adder removes two signals. If that fits without a place for the constant, x + 1 =
        // ¬x + 2x takes it for no gate.
        if one && signals.len() >= keep && (signals.len() - keep).is_multiple_of(2) {
            let Reverse((level, signal)) = signals.pop().expect("at least one is kept");
            signals.push(Reverse((level, !signal)));
            self.put(signal, 2 << column, level);
            one = false;
        }
        let places = signals.len() + usize::from(one);
        let zeros = if places < keep { keep - places } else { (places - keep) % 2 };
        let mut constants = vec![Signal::FALSE; zeros];
        constants.extend(one.then_some(Signal::TRUE));
        // A half adder removes nothing, so constants are kept for the end where there is room.
        if keep == 1 {
            signals.extend(constants.drain(..).map(|constant| Reverse((0, constant))));
        }
        while let excess @ 1.. = signals.len() + constants.len() - keep {
            self.add(&mut signals, 1 << column, excess / 2 <= quick);
        }
        let signals = iter::from_fn(|| signals.pop()).map(|Reverse((at, signal))| (signal, at));
        constants.into_iter().map(|constant| (constant, 0)).chain(signals).collect()
    }

    /// Replaces the three earliest `signals` by their sum and their carry.
    fn add(&mut self, signals: &mut Arrivals, weight: i128, quick: bool) {
        let taken = [(); 3].map(|()| signals.pop().expect("an adder has three inputs").0);
        let (level, mut inputs) = (taken[2].0, taken.map(|entry| entry.1));
        // The last input is read most often. A constant needs no buffers, and a sum is the signal
        // that no other adder reads.
        inputs.sort_by_key(|input| (input.node() == 0, !self.is_carry(*input)));
        let [a, b, c] = inputs;
        let (carry, sum);
        if quick {
            sum = quick_sum(self.builder, inputs);
            carry = self.majority(inputs);
        } else {
            carry = self.majority(inputs);
            let other = self.majority([a, b, !c]);
            sum = self.majority([!carry, other, c]);
        }
        signals.push(Reverse((level + if quick { 3 } else { 4 }, sum)));
        self.put(carry, 2 * weight, level + 2);
    }

    /// Whether `signal` is the carry of an adder that is not quick, whose sum is two gates on.
    fn is_carry(&self, signal: Signal) -> bool {
        let (network, sum) = (self.builder.network(), signal.node() + 2);
        sum < network.node_count() && network.operands(sum).contains(&!signal)
    }

    fn any_decisive(mut self, options: Options) -> Signal {
        while self.decisive.len() > 1 {
            let count = (self.decisive.len() - 2) % (options.k.quorum() - 1) + 2;
            let taken: Vec<_> = iter::from_fn(|| self.decisive.pop()).take(count).collect();
            let mut signals: Vec<_> = taken.iter().map(|entry| entry.0.1).collect();
            signals.sort_unstable();
            signals.dedup();
            let any = self.builder.gate(Threshold::at_least(1, &signals));
            self.decisive.push(Reverse((taken[count - 1].0.0 + 1, any)));
        }
        self.decisive.pop().map_or(Signal::FALSE, |entry| entry.0.1)
    }
}
