//! Following a plan on real signals, always feeding a block the earliest ones.

use super::block;
use crate::{
    Builder, Options,
    builder::{Arrivals, earliest},
    explain::{Part, Role},
    plan::{DECISIVE, Ending, Goal, Plan, Step, block::Block},
    table::{Function, Row},
};
use sls_network::{Signal, Threshold};
use std::{collections::BTreeMap, iter};

/// The signals of the invariant, by weight.
struct Pool<'b> {
    builder: &'b mut Builder,
    classes: BTreeMap<i128, Arrivals>,
    goal: Goal,
    options: Options,
}

pub fn follow(
    builder: &mut Builder,
    plan: &Plan,
    terms: &[(Signal, i128)],
    goal: Goal,
    options: Options,
) -> Vec<Signal> {
    let mut pool = Pool { builder, classes: BTreeMap::new(), goal, options };
    terms.iter().for_each(|&(signal, weight)| pool.put(signal, weight));

    let mut outputs = Vec::new();
    for &step in &plan.steps {
        match step {
            Step::Add { unit, block, times } => {
                for _ in 0..times {
                    let inputs = pool.take_lightest(unit, block.total as i128);
                    pool.add(unit, block, inputs);
                }
            }
            Step::Split { weight, low } => {
                for signal in pool.take_class(weight) {
                    pool.put(signal, low);
                    pool.put(signal, weight - low);
                }
            }
            Step::Output { weight } => {
                outputs.push(pool.take_class(weight).pop().unwrap_or(Signal::FALSE))
            }
        }
    }
    match plan.ending {
        Ending::None => outputs,
        Ending::Gate { column, decisive } => pool.end(column, Some(decisive), None),
        Ending::Apart { column, row } => pool.end(column, None, row),
    }
}

impl Pool<'_> {
    fn put(&mut self, signal: Signal, weight: i128) {
        if let Some(class) = self.goal.class_of(weight) {
            self.classes.entry(class).or_default().push(self.builder.arrival(signal));
        }
    }

    fn take_class(&mut self, weight: i128) -> Vec<Signal> {
        earliest(&mut self.classes.remove(&weight).unwrap_or_default(), usize::MAX)
    }

    /// Takes the lightest signals of weight `unit` and up, while they fit in `room` units.
    fn take_lightest(&mut self, unit: i128, mut room: i128) -> Vec<(Signal, i128)> {
        let mut taken = Vec::new();
        for (&weight, signals) in self.classes.range_mut(unit..DECISIVE) {
            let weight = weight / unit;
            if weight > room {
                break;
            }
            let count = (room / weight).min(signals.len() as i128);
            taken.extend(
                earliest(signals, count as usize).into_iter().map(|signal| (signal, weight)),
            );
            room -= count * weight;
        }
        taken
    }

    fn add(&mut self, unit: i128, block: Block, mut inputs: Vec<(Signal, i128)>) {
        let (column, mut outputs) = (unit.trailing_zeros() as usize, Vec::new());
        let taken = Vec::from_iter(inputs.iter().map(|term| (term.0, term.1 * unit)));
        self.separate(&mut inputs);
        let mut digits = block::build(block, self.builder, inputs).into_iter();
        block.for_each_digit(|digit| {
            let signal = digits.next().expect("a block builds each of its digits");
            outputs.push((signal, (unit << block.dropped) * digit.weight as i128));
        });
        outputs.iter().for_each(|&(signal, weight)| self.put(signal, weight));
        let role = if block.dropped == 0 {
            Role::Block
        } else {
            Role::Exit { column, end: column + block.dropped }
        };
        self.builder.explain(|| Part::new(role, taken, outputs));
    }

    /// Puts a buffer on a signal that comes twice, if inputs may not repeat. That is rare: the places
    /// of a signal start out in different columns, and meet only if a block passes one upwards.
    fn separate(&mut self, inputs: &mut [(Signal, i128)]) {
        if !self.options.repeat_inputs {
            self.builder.separate(inputs);
        }
    }

    /// Builds the last gate or `row`, which takes at most `room` decisive signals, or else is ORed with them.
    fn end(mut self, column: usize, room: Option<usize>, row: Option<&Row>) -> Vec<Signal> {
        let (k, threshold) = (self.options.k, self.goal.threshold_at(column));
        let mut terms = self.take_lightest(1 << column, i128::MAX);
        if terms.iter().map(|term| term.1).sum::<i128>() < threshold {
            terms.clear();
        }
        let mut taken = terms.clone();
        self.separate(&mut terms);
        let mut decisive = self.classes.remove(&DECISIVE).unwrap_or_default();
        if let Some(room) = room {
            self.builder.tree(&mut decisive, room, k, Builder::any_decisive);
            terms.extend(
                earliest(&mut decisive, room).into_iter().map(|signal| (signal, threshold)),
            );
            taken.extend(&terms[taken.len()..]);
        }
        let output = match row {
            Some(row) => {
                let repeated =
                    |&(signal, weight): &(Signal, i128)| iter::repeat_n(signal, weight as usize);
                let mut signals: Vec<_> = terms.iter().flat_map(repeated).collect();
                let (_, inverted) = Function::at_least(threshold as usize, signals.len());
                signals.iter_mut().for_each(|signal| *signal = *signal ^ inverted);
                block::build_row(self.builder, row, &signals)[0] ^ inverted
            }
            None => self.builder.gate(Threshold::wide(terms, threshold)),
        };
        self.builder.explain(|| Part::ending(&taken, output, threshold, column));
        if output != Signal::FALSE || decisive.is_empty() {
            decisive.push(self.builder.arrival(output));
        }
        self.builder.tree(&mut decisive, 1, k, Builder::any_decisive);
        earliest(&mut decisive, 1)
    }
}
