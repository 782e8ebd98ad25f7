//! Winning back what a lossy split forgot.
//!
//! A row that cannot occur does harm only when it falls together with one that has another sum. If
//! simulation never shows such a row, SAT is asked about it, and only a refuted row is struck out.

use super::{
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
const STEPS_A_QUESTION: u64 = 500_000;

pub struct Striker<'p> {
    modulus: Option<i128>,
    solver: Solver<'p>,
    classes: Classes,
    simulations: Vec<Simulation>,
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
        let mut misses = 0;
        for row in rows {
            let value = |node| bit(&table.columns[&node], row);
            if misses >= MOST_MISSES || budget.spend(2 * entries.len()).is_none() {
                break;
            } else if is_left(table, row) && seen.insert(hash(&value)) {
                let signals = entries.iter().map(|&node| Signal::of(node) ^ !value(node));
                let signals: Vec<_> = signals.collect();
                misses += self.ask(table, &signals, leads, budget);
            }
        }
    }

    /// Strikes the rows in which `signals` are all true, if they cannot be. Else it counts a miss.
    fn ask(
        &mut self,
        table: &mut Table,
        signals: &[Signal],
        leads: &mut Vec<Lead>,
        budget: Budget,
    ) -> usize {
        self.solver.prepare(&self.classes, signals, budget);
        match self.solver.can_hold(&self.classes, signals, budget.at_most(STEPS_A_QUESTION)) {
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
