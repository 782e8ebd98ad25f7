//! Winning back what a lossy split forgot.
//!
//! A row that cannot occur does harm only when it falls together with one that has another sum. If
//! simulation never shows such a row, SAT is asked about it, and only a refuted row is struck out.

use super::{
    leap::{Cases, Leap},
    piece::Piece,
    table::{Table, bit},
};
use crate::{
    budget::Budget,
    classes::Classes,
    sat::Solver,
    search::{self, Lead, MOST_LEADS},
};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Signal, Simulation};

const WORDS: usize = 32;
/// Asking about a table ends after so many rows that were not refuted.
const MOST_MISSES: usize = 4;
const MOST_PAIRED: usize = 64;
const MOST_LANDINGS: usize = 32;
/// The most rows times columns of a table whose split is remembered.
const MOST_REMEMBERED: usize = 1024;
const STEPS_A_QUESTION: u64 = 500_000;

pub struct Striker<'p> {
    modulus: Option<i128>,
    solver: Solver<'p>,
    classes: Classes,
    simulations: Vec<Simulation>,
    /// Sets of signals that are never all true, of which the solver has not been told.
    forgotten: Vec<Vec<Signal>>,
}

impl<'p> Striker<'p> {
    pub fn new(piece: &'p Piece, budget: Budget) -> Self {
        let (network, mut random) = (&piece.network, Rng::with_seed(1));
        // Words of even vectors alternate with words whose sums go from the least to the greatest.
        let simulate = |word: usize| {
            let input = |&weight: &i128| match word % 2 {
                0 => random.u64(..),
                _ => search::ramp(&mut random) ^ if weight < 0 { u64::MAX } else { 0 },
            };
            network.simulate(&Vec::from_iter(
                piece.weights[1..=network.input_count()].iter().map(input),
            ))
        };
        budget.charge(WORDS * network.wire_count());
        Self {
            modulus: piece.modulus,
            solver: Solver::plain(network),
            classes: Classes::apart(network),
            simulations: (0..WORDS).map(simulate).collect(),
            forgotten: Vec::new(),
        }
    }

    /// Strikes rows out of a table whose nodes all follow from `entries`, and of which only those in
    /// `live` will stay.
    pub fn strike(
        &mut self,
        table: &mut Table,
        entries: &[usize],
        live: &[usize],
        leads: &mut Vec<Lead>,
        budget: Budget,
    ) {
        budget.charge(table.len() * (16 + live.len()) / 4);
        let keys = table.keys(live);
        let (mut firsts, mut clashes) = (FxHashMap::default(), FxHashSet::<&u64>::default());
        for (key, sums) in keys.iter().zip(&table.sums).filter(|row| !row.1.is_empty()) {
            let low = self.modulus.map_or(sums.low, |modulus| sums.low & (modulus - 1));
            clashes.extend((*firsts.entry(key).or_insert(low) != low).then_some(key));
        }
        if clashes.is_empty() {
            return;
        }
        let rows: Vec<_> = (0..table.len()).filter(|&row| clashes.contains(&keys[row])).collect();
        let is_left = |table: &Table, row: usize| !table.sums[row].is_empty();

        // Most rows that cannot occur have two values that cannot.
        let signals = entries.iter().flat_map(|&node| [Signal::of(node), !Signal::of(node)]);
        let signals: Vec<_> = signals.take(2 * MOST_PAIRED).collect();
        budget.charge(signals.len() * signals.len());
        let mut misses = 0;
        for (index, &a) in signals.iter().enumerate() {
            for &b in signals[..index & !1].iter() {
                if misses < MOST_MISSES
                    && self.simulations.iter().all(|words| words.value(a) & words.value(b) == 0)
                    && budget.spend(rows.len() / 2).is_some()
                    && rows.iter().any(|&row| is_left(table, row) && table.holds(&[a, b], row))
                {
                    misses += self.ask(table, &[a, b], leads, budget);
                }
            }
        }

        budget.charge(WORDS * 16 * (4 + entries.len()));
        let hash = |value: &dyn Fn(usize) -> bool| {
            entries.iter().fold(0u64, |hash, &node| hash.rotate_left(1) ^ u64::from(value(node)))
        };
        let mut seen = FxHashSet::default();
        for simulation in &self.simulations {
            let value = |node, lane: usize| simulation.value(Signal::of(node)) >> lane & 1 == 1;
            seen.extend((0..64).map(|lane| hash(&|node| value(node, lane))));
        }
        // For each set of values that stays, the sums that are known to occur with it.
        let mut real: FxHashMap<u64, Vec<i128>> = FxHashMap::default();
        for &row in &rows {
            if is_left(table, row) && seen.contains(&hash(&|node| bit(&table.columns[&node], row)))
            {
                real.entry(keys[row]).or_default().push(table.sums[row].low);
            }
        }
        let mut misses = 0;
        for row in rows {
            let value = |node| bit(&table.columns[&node], row);
            let (real, low) = (real.entry(keys[row]).or_default(), table.sums[row].low);
            if misses >= MOST_MISSES || budget.spend(2 * entries.len()).is_none() {
                break;
            } else if is_left(table, row) && !real.contains(&low) && seen.insert(hash(&value)) {
                let signals = entries.iter().map(|&node| Signal::of(node) ^ !value(node));
                let signals: Vec<_> = signals.collect();
                if self.ask(table, &signals, leads, budget) > 0 {
                    misses += usize::from(!real.is_empty());
                    real.push(low);
                }
            }
        }
    }

    /// The table of a leap, without the [`suspects`] that are refuted.
    pub fn land<'l>(
        &mut self,
        leap: &mut Leap<'l>,
        wanted: &[usize],
        blur: i128,
        budget: Budget<'l>,
    ) -> Option<(Table, Cases)> {
        let before = budget.left();
        let (mut table, mut cases) = leap.land(wanted)?;
        let effort = 16 * (before - budget.left()) + 4 * STEPS_A_QUESTION;
        let (mut misses, mut real) = (0, FxHashSet::default());
        for _ in 0..MOST_LANDINGS {
            let mut struck: Vec<Vec<Signal>> = Vec::new();
            for pair in suspects(&cases, blur) {
                for rows in pair {
                    let signals = leap.signals(rows);
                    let is_part = |never: &Vec<_>| never.iter().all(|own| signals.contains(own));
                    if misses < MOST_MISSES && !real.contains(rows) && !struck.iter().any(is_part) {
                        match self.can_hold(&signals, budget) {
                            Some(Err(never)) => struck.push(never),
                            _ => _ = real.insert(rows.clone()),
                        }
                    }
                }
                misses += usize::from(pair.iter().all(|&rows| real.contains(rows)));
            }
            if struck.is_empty() {
                break;
            }
            leap.allow(budget.at_most(effort));
            struck.iter().for_each(|never| leap.strike(never));
            let Some(next) = leap.land(wanted) else { break };
            (table, cases) = next;
        }
        Some((table, cases))
    }

    /// Notes the values that a table rules out, and that splitting `node` off would let in.
    pub fn remember(&mut self, table: &Table, node: usize, budget: Budget) {
        if table.len() * table.columns.len() <= MOST_REMEMBERED {
            budget.charge(10 * table.len() + table.len().pow(2));
            for row in 0..table.len() {
                let flipped =
                    Vec::from_iter(table.signals(row).map(|own| own ^ (own.node() == node)));
                if !(0..table.len()).any(|row| table.holds(&flipped, row)) {
                    self.forgotten.push(flipped);
                }
            }
        }
    }

    /// Asks SAT. If that is too hard, it is told what splits forgot, and asked again.
    fn can_hold(&mut self, signals: &[Signal], budget: Budget) -> Option<Result<(), Vec<Signal>>> {
        let Self { solver, classes, forgotten, .. } = self;
        solver.prepare(classes, signals, budget);
        solver.can_hold(classes, signals, budget.at_most(STEPS_A_QUESTION)).or_else(|| {
            let before = forgotten.len();
            budget.charge(10 * before);
            forgotten.retain(|never| !solver.forbid(classes, never));
            (forgotten.len() < before).then_some(())?;
            solver.can_hold(classes, signals, budget.at_most(STEPS_A_QUESTION))
        })
    }

    /// Strikes the rows in which `signals` are all true, if they cannot be. Else it counts a miss.
    fn ask(
        &mut self,
        table: &mut Table,
        signals: &[Signal],
        leads: &mut Vec<Lead>,
        budget: Budget,
    ) -> usize {
        match self.can_hold(signals, budget) {
            Some(Err(never)) => {
                budget.charge(2 * table.len());
                table.strike(&never);
                return 0;
            }
            // A rare row that spoils the sum may well be a fault.
            Some(Ok(())) if leads.len() < MOST_LEADS / 4 => {
                leads.push(self.solver.lead(&self.classes, signals, budget))
            }
            _ => {}
        }
        1
    }
}

/// Pairs of choices of rows of which one may well not occur: the ends of a sum that is blurred by more
/// than `blur`, and those of the whole table, where a block overflows.
fn suspects(cases: &Cases, blur: i128) -> impl Iterator<Item = [&Vec<u32>; 2]> {
    let cases = cases.iter().map(|case| &case.1);
    let least = cases.clone().map(|ends| &ends[0]).min();
    let whole = least.zip(cases.clone().map(|ends| &ends[1]).max()).map(Into::into);
    let blurred = cases.filter(move |[low, high]| high.0 - low.0 > blur);
    whole.into_iter().chain(blurred.map(<[_; 2]>::each_ref)).map(|pair| pair.map(|end| &end.1))
}
