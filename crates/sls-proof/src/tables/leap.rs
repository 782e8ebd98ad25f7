//! The table of a block of gates, without the product of the tables that it reads.
//!
//! The number of each table's row is a few variables of a decision diagram. A column is a function of
//! those, and so is each gate. Choosing the rows of one table after the other then leaves few cases,
//! because choices after which all wanted functions are the same fall together.

use super::table::{Table, bit, close_gaps};
use crate::{
    budget::Budget,
    diagram::{Diagrams, MOST_VARIABLES},
    interval::Interval,
    logic::Logic,
};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
use std::ops::Range;

/// The most cases, and the most intervals in all of them.
const MOST_CASES: usize = 1 << 14;

pub struct Leap<'l> {
    diagrams: Diagrams<'l>,
    /// Each table, with the variables that spell the number of its row.
    tables: Vec<(&'l Table, Range<u32>)>,
    functions: FxHashMap<usize, Signal>,
    /// The choices of rows that cannot occur.
    never: Signal,
    budget: Budget<'l>,
}

/// The choices of rows after which the same is left of the wanted functions.
struct Case {
    sums: Vec<Interval>,
    ends: Ends,
}

/// The least and the greatest sum of a case, each with a choice of rows that gives it.
pub type Ends = [(i128, Vec<u32>); 2];

/// The ends of each case of a table, after the number of rows that the case has there.
pub type Cases = Vec<(usize, Ends)>;

impl<'l> Leap<'l> {
    /// The `gates` rise. Tables that they read together should be near each other.
    pub fn new(
        network: &Network,
        constants: &[Option<bool>],
        tables: &[&'l Table],
        gates: &[usize],
        budget: Budget<'l>,
    ) -> Option<Self> {
        let (mut diagrams, mut functions) = (Diagrams::new(budget), FxHashMap::default());
        let (mut numbered, mut next) = (Vec::new(), 1);
        for &table in tables {
            let own = next..next + table.len().next_power_of_two().ilog2();
            next = Some(own.end).filter(|&end| end <= MOST_VARIABLES)?;
            for (&node, column) in &table.columns {
                budget.spend(5 * table.len())?;
                let rows = (0..table.len()).map(|row| Signal::constant(bit(column, row)));
                functions.insert(node, choice(&mut diagrams, own.clone(), rows.collect())?);
            }
            numbered.push((table, own));
        }
        for &gate in gates {
            let operand = |signal: Signal| match constants[signal.node()] {
                Some(value) => Signal::constant(value) ^ signal.is_inverted(),
                None => functions[&signal.node()] ^ signal.is_inverted(),
            };
            let function = diagrams.gate(network, gate, operand);
            (!diagrams.has_given_up()).then_some(())?;
            functions.insert(gate, function);
        }
        numbered.reverse();
        Some(Self { diagrams, tables: numbered, functions, never: Signal::FALSE, budget })
    }

    /// Goes on with another budget.
    pub fn allow(&mut self, budget: Budget<'l>) {
        self.diagrams.allow(budget);
        self.budget = budget;
    }

    /// Leaves out the choices of rows in which all of `signals` are true. They must never be.
    pub fn strike(&mut self, signals: &[Signal]) {
        let all = signals.iter().fold(Signal::TRUE, |all, signal| {
            let function = self.functions[&signal.node()] ^ signal.is_inverted();
            self.diagrams.majority([all, function, Signal::FALSE])
        });
        self.never = self.diagrams.majority([self.never, all, Signal::TRUE]);
    }

    /// The signals that are true in a choice of rows.
    pub fn signals(&self, rows: &[u32]) -> Vec<Signal> {
        let chosen = self.tables.iter().zip(rows);
        chosen.flat_map(|((table, _), &row)| table.signals(row as usize)).collect()
    }

    /// The product of the tables with the columns of the gates, cut down to the `wanted` nodes.
    pub fn land(&self, wanted: &[usize]) -> Option<(Table, Cases)> {
        (!self.diagrams.has_given_up()).then_some(())?;
        let start = wanted.iter().map(|node| self.functions[node]).chain([self.never]).collect();
        let case = Case { sums: vec![Interval::point(0)], ends: Default::default() };
        let mut cases = FxHashMap::from_iter([(start, case)]);
        for (table, variables) in &self.tables {
            cases = self.choose_row(&cases, table, variables)?;
        }
        let rows =
            cases.iter().flat_map(|case| case.1.sums.iter().map(move |&sums| (case.0, sums)));
        let rows = Vec::from_iter(rows);
        let column = |at: usize| {
            let word = |rows: &[(&Vec<Signal>, _)]| {
                let values = rows.iter().rev().map(|row| row.0[at] == Signal::TRUE);
                values.fold(0, |word, value| word << 1 | u64::from(value))
            };
            (wanted[at], rows.chunks(64).map(word).collect())
        };
        let table = Table {
            columns: (0..wanted.len()).map(column).collect(),
            sums: rows.iter().map(|row| row.1).collect(),
        };
        Some((table, cases.into_values().map(|case| (case.sums.len(), case.ends)).collect()))
    }

    /// The cases once the table with the highest variables left has its row.
    fn choose_row(
        &self,
        cases: &FxHashMap<Vec<Signal>, Case>,
        table: &Table,
        variables: &Range<u32>,
    ) -> Option<FxHashMap<Vec<Signal>, Case>> {
        let mut after = FxHashMap::default();
        for (functions, case) in cases {
            let steps = 10 + functions.len() * variables.len() / 2 + 2 * case.sums.len();
            self.budget.spend(table.len() * steps)?;
            for (&part, row) in table.sums.iter().zip(0u32..) {
                let follow = |function, variable: u32| {
                    let value = row >> (variable - variables.start) & 1;
                    self.diagrams.branches(function, variable)[value as usize]
                };
                let left = functions.iter().map(|&all| variables.clone().rev().fold(all, follow));
                let left = Vec::from_iter(left);
                if left.last() == Some(&Signal::TRUE) {
                    continue;
                }
                let Case { sums, ends } = after.entry(left).or_insert_with(|| Case {
                    sums: Vec::new(),
                    ends: [i128::MAX, i128::MIN].map(|sum| (sum, Vec::new())),
                });
                sums.extend(case.sums.iter().map(|sums| sums.plus(part)));
                let [low, high] = [case.ends[0].0 + part.low, case.ends[1].0 + part.high];
                if low < ends[0].0 {
                    ends[0] = (low, [&case.ends[0].1[..], &[row]].concat());
                }
                if high > ends[1].0 {
                    ends[1] = (high, [&case.ends[1].1[..], &[row]].concat());
                }
            }
            (after.len() <= MOST_CASES).then_some(())?;
        }
        for Case { sums, .. } in after.values_mut() {
            sums.sort_unstable_by_key(|sums| sums.low);
            close_gaps(sums, 1);
        }
        (after.values().map(|case| case.sums.len()).sum::<usize>() <= MOST_CASES).then_some(after)
    }
}

/// The function that is `options[i]` where the variables spell i, lowest bit first.
fn choice(
    diagrams: &mut Diagrams,
    variables: Range<u32>,
    mut options: Vec<Signal>,
) -> Option<Signal> {
    for variable in variables {
        let pick = |two: &[Signal]| diagrams.test(variable, [two[0], two[two.len() - 1]]);
        options = options.chunks(2).map(pick).collect();
    }
    options.pop()
}
