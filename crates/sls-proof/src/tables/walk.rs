//! Carrying a weighted sum forwards through a piece of logic, in tables that merge and split.
//!
//! Each node that still has a reader is in one table, or is known to be constant. The next gate is
//! always the one whose operands' tables have the smallest product.

use super::{
    piece::Piece,
    probe::Probe,
    split,
    strike::Striker,
    table::{MOST_ROWS, Table},
};
use crate::{budget::Budget, interval::Interval, search::Lead};
use rustc_hash::FxHashSet;
use std::{cmp::Reverse, collections::BinaryHeap};

/// The most bits in the columns of one table.
const MOST_BITS: usize = 1 << 30;

/// How large tables may grow.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A table with more rows is split even if that forgets which values occur together.
    pub lossy: usize,
    /// So is one with more rows than this, where simulation says that it does no harm.
    pub digits: usize,
    /// The weight of such a digit fits the range of the sum at least so many times.
    pub light: i128,
    /// The walk fails rather than make a table with more rows.
    pub rows: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    TooLarge,
    OutOfSteps,
}

struct Walk<'p> {
    piece: &'p Piece,
    limits: Limits,
    leads: &'p mut Vec<Lead>,
    budget: Budget<'p>,
    /// Each table, with its range, at the place of one of its nodes.
    tables: Vec<Option<(Table, Interval)>>,
    /// The part of the sum that no node tells anything about.
    slack: Table,
    /// The range of all that is outside the table in hand: other tables, and terms yet to come.
    rest: Interval,
    /// The range of the whole sum.
    whole: Interval,
    places: Vec<usize>,
    constants: Vec<Option<bool>>,
    is_done: Vec<bool>,
    readers: Vec<Vec<usize>>,
    /// For each node, its readers that are not done. An output has one more.
    unread: Vec<usize>,
    /// For each gate, its operands that are not done.
    missing: Vec<usize>,
    ready: BinaryHeap<Reverse<(usize, usize)>>,
    /// Exact tables need none.
    striker: Option<Striker<'p>>,
    probe: Option<Probe<'p>>,
    /// The splits that were probed: the node, its readers that were left, and the weight.
    probed: FxHashSet<(usize, usize, i128)>,
}

/// The table of the piece's outputs against its sum. `leads` gains vectors of the piece.
pub fn walk(
    piece: &Piece,
    limits: Limits,
    leads: &mut Vec<Lead>,
    budget: Budget,
) -> Result<Table, Stop> {
    let mut walk = Walk::new(piece, limits, leads, budget);
    while let Some(Reverse((rows, gate))) = walk.ready.pop() {
        budget.spend(10).ok_or(Stop::OutOfSteps)?;
        if !walk.is_done[gate] {
            match walk.rows_for(gate) {
                now if now > rows => walk.ready.push(Reverse((now, gate))),
                _ => walk.step(gate)?,
            }
        }
    }
    let places: Vec<_> = (0..walk.tables.len()).filter(|&at| walk.tables[at].is_some()).collect();
    let slack = std::mem::replace(&mut walk.slack, Table::empty());
    walk.limits.rows = MOST_ROWS;
    let mut table = walk.merge(slack, &places)?;
    for output in piece.outputs.iter().map(|output| output.node()) {
        if let Some(value) = walk.constants[output] {
            table
                .columns
                .insert(output, vec![u64::MAX * u64::from(value); table.len().div_ceil(64)]);
        }
    }
    walk.clip(&mut table, Interval::point(0));
    table.tidy(piece.modulus);
    Ok(table)
}

impl<'p> Walk<'p> {
    fn new(piece: &'p Piece, limits: Limits, leads: &'p mut Vec<Lead>, budget: Budget<'p>) -> Self {
        let (network, count) = (&piece.network, piece.network.node_count());
        let mut readers = vec![Vec::new(); count];
        for gate in 0..count {
            network.operands(gate).iter().for_each(|operand| readers[operand.node()].push(gate));
        }
        let mut unread: Vec<_> = readers.iter().map(Vec::len).collect();
        piece.outputs.iter().for_each(|output| unread[output.node()] += 1);
        let constant = Interval::point(piece.offset);
        let terms = piece.weights.iter().map(|&weight| Interval::between(0, weight));
        let whole = terms.fold(constant, Interval::plus);
        let mut walk = Self {
            piece,
            limits,
            leads,
            budget,
            tables: (0..count).map(|_| None).collect(),
            slack: Table { sums: vec![constant], ..Table::empty() },
            rest: whole,
            whole,
            places: vec![0; count],
            constants: vec![None; count],
            is_done: vec![false; count],
            readers,
            unread,
            missing: (0..count).map(|gate| network.operands(gate).len()).collect(),
            ready: BinaryHeap::new(),
            striker: (limits.lossy < usize::MAX).then(|| Striker::new(piece, budget)),
            probe: (limits.digits < limits.lossy).then(|| Probe::new(piece, budget)),
            probed: FxHashSet::default(),
        };
        walk.constants[0] = Some(false);
        for node in (0..count).filter(|&node| !network.is_gate(node)) {
            walk.finish(node);
            if node == 0 {
                walk.offer_readers(0);
            } else {
                let mut table = Table::free(node, piece.weights[node]);
                table.columns.retain(|&node, _| walk.unread[node] > 0);
                walk.keep(table);
            }
        }
        walk
    }

    /// The places of the tables that hold a gate's operands.
    fn places_for(&self, gate: usize) -> Vec<usize> {
        let operands = self.piece.network.operands(gate).iter().map(|operand| operand.node());
        let varying = operands.filter(|&node| self.constants[node].is_none());
        let mut places: Vec<_> = varying.map(|node| self.places[node]).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    fn rows_for(&self, gate: usize) -> usize {
        let tables = self.places_for(gate).into_iter().flat_map(|place| &self.tables[place]);
        tables.fold(1, |rows, (table, _)| rows.saturating_mul(table.len()))
    }

    fn offer_readers(&mut self, node: usize) {
        self.budget.charge(10 * self.readers[node].len());
        for &gate in &self.readers[node] {
            if self.missing[gate] == 0 && !self.is_done[gate] {
                self.ready.push(Reverse((self.rows_for(gate), gate)));
            }
        }
    }

    /// Notes that a node has its column, and its weight in the table in hand.
    fn finish(&mut self, node: usize) {
        self.is_done[node] = true;
        self.rest = self.rest.without(Interval::between(0, self.piece.weights[node]));
        self.readers[node].iter().for_each(|&reader| self.missing[reader] -= 1);
    }

    /// Puts a table among the others.
    fn keep(&mut self, table: Table) {
        let range = table.range();
        self.rest = self.rest.plus(range);
        let nodes: Vec<_> = table.columns.keys().copied().collect();
        let Some(&place) = nodes.first() else {
            self.budget.charge(3 * self.slack.len() * table.len());
            self.rest = self.rest.without(range.plus(self.slack.range()));
            self.slack = self.slack.times(&table);
            self.slack.tidy(self.piece.modulus);
            self.rest = self.rest.plus(self.slack.range());
            return;
        };
        self.tables[place] = Some((table, range));
        nodes.iter().for_each(|&node| self.places[node] = place);
        nodes.iter().for_each(|&node| self.offer_readers(node));
    }

    fn merge(&mut self, mut product: Table, places: &[usize]) -> Result<Table, Stop> {
        for &place in places {
            let (table, range) = self.tables[place].take().expect("a table is at this place");
            self.rest = self.rest.without(range);
            let rows = product.len() * table.len();
            let bits = rows * (product.columns.len() + table.columns.len());
            if rows > self.limits.rows.min(MOST_ROWS) || bits > MOST_BITS {
                return Err(Stop::TooLarge);
            }
            self.budget.spend(50 + 2 * rows + bits / 6).ok_or(Stop::OutOfSteps)?;
            product = product.times(&table);
        }
        Ok(product)
    }

    /// Removes what would take the whole sum out of its range, such as a carry that cannot occur.
    fn clip(&self, table: &mut Table, rest: Interval) {
        if self.piece.modulus.is_none() {
            let Interval { low, high } = self.whole;
            let room = Interval { low: low - rest.high, high: high - rest.low };
            table.sums.iter_mut().for_each(|sums| *sums = sums.meet(room));
        }
    }

    fn step(&mut self, gate: usize) -> Result<(), Stop> {
        let (piece, budget) = (self.piece, self.budget);
        let mut table = self.merge(Table::empty(), &self.places_for(gate))?;
        let entries: Vec<_> = table.columns.keys().copied().collect();
        self.evaluate_inside(&mut table, gate, &entries)?;
        self.clip(&mut table, self.rest);
        if let Some(striker) = &mut self.striker {
            let live = table.columns.keys().copied().filter(|&node| self.unread[node] > 0);
            let live: Vec<_> = live.collect();
            striker.strike(&mut table, &entries, &live, self.leads, budget);
        }
        table.columns.retain(|&node, _| self.unread[node] > 0);

        loop {
            budget
                .spend(100 + table.len() * (12 + table.columns.len()) / 2)
                .ok_or(Stop::OutOfSteps)?;
            table.tidy(piece.modulus);
            for node in Vec::from_iter(table.columns.keys().copied()) {
                self.constants[node] = table.constant(node);
                if self.constants[node].is_some() {
                    table.columns.remove(&node);
                    self.offer_readers(node);
                }
            }
            let Some((node, weight)) = self.choose_split(&table) else { break };
            let single = table.split(node, weight);
            self.keep(single);
        }
        self.keep(table);
        Ok(())
    }

    fn choose_split(&mut self, table: &Table) -> Option<(usize, i128)> {
        let (piece, budget) = (self.piece, self.budget);
        let is_large = table.len() > self.limits.lossy;
        let exact = split::candidates(table, piece.modulus, false).pop();
        if exact.is_some()
            || !is_large && table.len() <= self.limits.digits
            || table.columns.len() < 2
        {
            return exact;
        }
        budget.spend(table.len() * table.columns.len())?;
        let candidates = split::candidates(table, piece.modulus, true);
        let is_digit = |&(node, weight): &(usize, i128)| {
            // Heavy signals are few, and simulation reaches too few of their values to judge them.
            if weight.abs() > (self.whole.high - self.whole.low) / self.limits.light {
                return false;
            }
            let key = (node, self.unread[node], weight);
            let first = self.readers[node].iter().copied().filter(|&gate| !self.is_done[gate]);
            self.probe.as_mut().is_some_and(|probe| {
                self.probed.insert(key)
                    && probe.is_digit((node, weight), first, &self.readers, budget)
            })
        };
        let digit = candidates.iter().copied().find(is_digit);
        digit.or(candidates.first().copied().filter(|_| is_large))
    }

    /// Evaluates `first`, and every other gate that needs no further table.
    fn evaluate_inside(
        &mut self,
        table: &mut Table,
        first: usize,
        entries: &[usize],
    ) -> Result<(), Stop> {
        let network = &self.piece.network;
        let readers = entries.iter().flat_map(|&node| self.readers[node].iter().copied());
        let mut pending: Vec<_> = readers.chain([first]).collect();
        while let Some(gate) = pending.pop() {
            let operands = network.operands(gate).iter().map(|operand| operand.node());
            let is_known =
                |node| table.columns.contains_key(&node) || self.constants[node].is_some();
            if self.is_done[gate] || self.missing[gate] > 0 || !operands.clone().all(is_known) {
                continue;
            }
            self.budget.spend(30 + table.len() * operands.len() / 128).ok_or(Stop::OutOfSteps)?;
            if table.len() * table.columns.len() > MOST_BITS {
                return Err(Stop::TooLarge);
            }
            table.evaluate(network, gate, &self.constants);
            if self.piece.weights[gate] != 0 {
                table.weigh(gate, self.piece.weights[gate]);
            }
            self.finish(gate);
            pending.extend(&self.readers[gate]);
            for node in operands {
                self.unread[node] -= 1;
                if self.unread[node] == 0 && entries.binary_search(&node).is_err() {
                    table.columns.remove(&node);
                }
            }
        }
        Ok(())
    }
}
