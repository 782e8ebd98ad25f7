//! Sums from full adders, timed as in AQFP.
//!
//! A signal that several gates read passes a splitter first. So an adder's carry can be read two
//! levels after its inputs, and its sum four. A *quick* adder has a fourth gate and two buffers
//! fewer, costs two junctions more, and has its sum after three. Each adder takes the earliest
//! signals of its weight, since a signal that waits needs a buffer on every level.

use super::{
    lookahead::{Carries, Shape},
    recipe::{Ending, Recipe},
    small,
};
use crate::{
    Builder, Options,
    builder::{Arrivals, earliest},
    explain::{Part, Role},
    plan::{DECISIVE, Goal, low_half},
};
use rustc_hash::FxHashMap;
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
    has_m5: bool,
    /// If so, the level from which the parts of each sum can be read, those parts, and the aside that relates them.
    sums: FxHashMap<Signal, (u32, [Signal; 3], usize)>,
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
    let mut adders = Adders {
        builder,
        classes: BTreeMap::new(),
        decisive: Arrivals::new(),
        has_m5: options.k.get() >= 5,
        sums: FxHashMap::default(),
        goal,
    };
    sum.terms.iter().for_each(|&(signal, weight, level)| adders.put(signal, weight, level));
    adders.split_weights(recipe);

    // With this constant added, the threshold is the weight of the top column.
    let constant = if let Goal::AtLeast(least) = goal { (1 << top) - least } else { sum.constant };
    let (mut outputs, mut pairs) = (Vec::new(), Vec::new());
    for column in 0..top {
        let mut signals = adders.take(1 << column);
        if let (Ending::Small(choice), true) = (recipe.ending, column == recipe.last) {
            adders.classes.is_empty().then_some(())?;
            let (signals, least) = (earliest(&mut signals, usize::MAX), goal.threshold_at(column));
            let output = small::build(adders.builder, &signals, least, choice, options)?;
            let terms = Vec::from_iter(signals.into_iter().map(|signal| (signal, 1)));
            adders.builder.explain(|| Part::ending(&terms, output, least, column));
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
            pairs.push(left.iter().map(|entry| entry.1).collect());
        } else if let [a, b, c] = left[..] {
            let (level, addends) = adders.addends([a, b, c]);
            let carry = addends.carry(adders.builder);
            let (role, inputs) = (
                Role::Exit { column, end: column + 1 },
                [a, b, c].map(|entry| (entry.1, 1 << column)),
            );
            adders.builder.explain(|| addends.part(role, &inputs, &[(carry, 2 << column)]));
            adders.put(carry, 2 << column, level + 2);
        } else {
            outputs.push(left[0].1);
        }
    }
    if let (Ending::Lookahead { sparse }, false) = (recipe.ending, pairs.is_empty()) {
        let shape = if sparse { Shape::Sparse } else { Shape::timed(vec![0; pairs.len() + 1]) };
        let mut carries = Carries::new(adders.builder, pairs, shape);
        let mut last = None;
        for column in recipe.last..top {
            let own = column - recipe.last;
            let sum = goal.wants(column).then(|| {
                let parts = Addends::of(carries.addends(own)).parts_of_sum(carries.builder, None);
                majority(carries.builder, &parts)
            });
            last = (column + 1 == top && matches!(goal, Goal::AtLeast(_)))
                .then(|| carries.out_of(own));
            carries.explain(own, column, sum, last);
            outputs.extend(sum);
        }
        last.into_iter().for_each(|carry| adders.put(carry, DECISIVE, LAST));
    }
    if let Goal::AtLeast(_) = goal {
        outputs.push(adders.any_decisive(options));
    }
    Some(outputs)
}

fn majority(builder: &mut Builder, operands: &[Signal]) -> Signal {
    builder.gate(Threshold::majority(operands))
}

/// The inputs of a full adder.
struct Addends {
    /// One signal, or the three parts of another adder's sum. One or two of those are true, so an
    /// M5 can read them in place of their majority, and need not wait for it.
    first: Vec<Signal>,
    rest: [Signal; 2],
    /// For three parts, the aside that says so.
    given: Option<usize>,
}

impl Addends {
    fn of([a, b, c]: [Signal; 3]) -> Self {
        Self { first: vec![a], rest: [b, c], given: None }
    }

    fn part(&self, role: Role, inputs: &[(Signal, i128)], outputs: &[(Signal, i128)]) -> Part {
        let (cut, given) = ([&self.first[..], &self.rest].concat(), Vec::from_iter(self.given));
        Part { cut, given, ..Part::new(role, inputs.to_vec(), outputs.to_vec()) }
    }

    /// The majority of the inputs, after inverting those whose flag is set.
    fn vote(&self, builder: &mut Builder, [a, b, c]: [bool; 3]) -> Signal {
        let first = self.first.iter().map(|&part| part ^ a);
        majority(builder, &first.chain([self.rest[0] ^ b, self.rest[1] ^ c]).collect::<Vec<_>>())
    }

    fn carry(&self, builder: &mut Builder) -> Signal {
        self.vote(builder, [false; 3])
    }

    /// Three signals whose majority is the sum. Without the `carry` they take a gate more.
    fn parts_of_sum(&self, builder: &mut Builder, carry: Option<Signal>) -> [Signal; 3] {
        let c = self.rest[1];
        match carry {
            Some(carry) => [!carry, self.vote(builder, [false, false, true]), c],
            None => [
                self.vote(builder, [true, false, false]),
                self.vote(builder, [false, true, false]),
                !c,
            ],
        }
    }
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
    ) -> Vec<(u32, Signal)> {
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
        let signals = iter::from_fn(|| signals.pop()).map(|entry| entry.0);
        constants.into_iter().map(|constant| (0, constant)).chain(signals).collect()
    }

    /// Replaces the three earliest `signals` by their sum and their carry.
    fn add(&mut self, signals: &mut Arrivals, weight: i128, quick: bool) {
        let taken = [(); 3].map(|()| signals.pop().expect("an adder has three inputs").0);
        let (level, inputs) = self.addends(taken);
        let carry = inputs.carry(self.builder);
        let parts = inputs.parts_of_sum(self.builder, (!quick).then_some(carry));
        let sum = majority(self.builder, &parts);
        let terms = taken.map(|entry| (entry.1, weight));
        self.builder
            .explain(|| inputs.part(Role::Block, &terms, &[(sum, weight), (carry, 2 * weight)]));
        if self.has_m5 {
            let aside = self
                .builder
                .explain(|| inputs.part(Role::Aside, &parts.map(|part| (part, 1)), &[(sum, 1)]));
            self.sums.insert(sum, (level + 2, parts, aside));
        }
        signals.push(Reverse((level + if quick { 3 } else { 4 }, sum)));
        self.put(carry, 2 * weight, level + 2);
    }

    /// Three signals by rising level as the inputs of an adder, and the level of its first gates.
    fn addends(&self, [a, b, c]: [(u32, Signal); 3]) -> (u32, Addends) {
        // The last input is read most often. A constant needs no buffers, and a carry has a reader
        // in its own adder already.
        let rank = |signal: &Signal| (signal.node() == 0, !self.is_carry(*signal));
        if let Some(&(level, parts, aside)) = self.sums.get(&c.1).filter(|_| b.0 < c.0) {
            let mut nodes = [parts[0], parts[1], parts[2], a.1, b.1].map(Signal::node);
            nodes.sort_unstable();
            if nodes.windows(2).all(|pair| pair[0] != pair[1] || pair[0] == 0) {
                let mut rest = [a.1, b.1];
                rest.sort_by_key(rank);
                return (
                    level.max(b.0),
                    Addends { first: parts.to_vec(), rest, given: Some(aside) },
                );
            }
        }
        let mut signals = [a.1, b.1, c.1];
        signals.sort_by_key(rank);
        (c.0, Addends::of(signals))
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
            let any = self.builder.any_decisive(taken.iter().map(|entry| entry.0.1).collect());
            self.decisive.push(Reverse((taken[count - 1].0.0 + 1, any)));
        }
        self.decisive.pop().map_or(Signal::FALSE, |entry| entry.0.1)
    }
}
