//! Carrying a weighted sum forwards through a piece of logic, in tables that merge and split.
//!
//! Each node that still has a reader is in one table, or is known to be constant.

use super::{
    agenda::Agenda,
    history::History,
    limits::Limits,
    piece::Piece,
    splitter::{Split, Splitter},
    table::{MOST_ROWS, Table},
    trail::{HAND, SLACK, Trail},
};
use crate::{budget::Budget, interval::Interval};

/// The most bits in the columns of one table.
const MOST_BITS: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    TooLarge,
    OutOfSteps,
}

pub struct Walk<'p> {
    pub piece: &'p Piece,
    pub budget: Budget<'p>,
    pub agenda: Agenda<'p>,
    pub history: History,
    /// Only a walk that may be made again leaves one.
    pub trail: Option<Trail>,
    most_rows: usize,
    /// Each table, with its range, at the place of one of its nodes.
    tables: Vec<Option<(Table, Interval)>>,
    /// The part of the sum that no node tells anything about.
    slack: Table,
    /// The range of all that is outside the table in hand: other tables, and terms yet to come.
    rest: Interval,
    /// The range of the whole sum.
    pub whole: Interval,
    places: Vec<usize>,
    pub constants: Vec<Option<bool>>,
}

impl<'p> Walk<'p> {
    pub fn new(piece: &'p Piece, limits: Limits, ranks: Vec<usize>, budget: Budget<'p>) -> Self {
        let (network, count) = (&piece.network, piece.network.node_count());
        let constant = Interval::point(piece.offset);
        let terms = piece.weights.iter().map(|&weight| Interval::between(0, weight));
        let whole = terms.fold(constant, Interval::plus);
        let mut walk = Self {
            piece,
            budget,
            agenda: Agenda::new(piece, ranks),
            history: History::new(count),
            trail: (limits.retries > 0).then(Trail::default),
            most_rows: limits.rows.min(MOST_ROWS),
            tables: (0..count).map(|_| None).collect(),
            slack: Table { sums: vec![constant], ..Table::empty() },
            rest: whole,
            whole,
            places: vec![0; count],
            constants: vec![None; count],
        };
        walk.constants[0] = Some(false);
        for node in (0..count).filter(|&node| !network.is_gate(node)) {
            walk.finish(node);
            if node == 0 {
                walk.offer_readers(0);
            } else {
                let mut table = Table::free(node, piece.weights[node]);
                table.columns.retain(|&node, _| walk.agenda.unread(node) > 0);
                walk.keep(table);
            }
        }
        walk
    }

    pub fn varying_operands(&self, gate: usize) -> impl Iterator<Item = usize> {
        let operands = self.piece.network.operands(gate).iter().map(|operand| operand.node());
        operands.filter(|&node| self.constants[node].is_none())
    }

    /// The places of the tables that hold a gate's operands.
    fn places_for(&self, gate: usize) -> Vec<usize> {
        let mut places = Vec::from_iter(self.varying_operands(gate).map(|node| self.places[node]));
        places.sort_unstable();
        places.dedup();
        places
    }

    fn rows_for(&self, gate: usize) -> usize {
        let tables = self.places_for(gate).into_iter().flat_map(|place| &self.tables[place]);
        tables.fold(1, |rows, (table, _)| rows.saturating_mul(table.len()))
    }

    /// Of the lowest rank, the gate whose operands' tables have the smallest product.
    pub fn cheapest(&mut self) -> Result<Option<usize>, Stop> {
        while let Some(offer) = self.agenda.pop() {
            self.budget.spend(10).ok_or(Stop::OutOfSteps)?;
            let Some((rows, gate)) = offer else { continue };
            let now = self.rows_for(gate);
            if now <= rows {
                return Ok(Some(gate));
            }
            self.agenda.offer(gate, now);
        }
        Ok(None)
    }

    fn offer(&mut self, gates: &[usize]) {
        self.budget.charge(10 * gates.len());
        for &gate in gates {
            if self.agenda.is_ready(gate) {
                self.agenda.offer(gate, self.rows_for(gate));
            }
        }
    }

    fn offer_readers(&mut self, node: usize) {
        self.offer(&self.piece.readers[node]);
    }

    /// Notes that a node has its column, and its weight in the table in hand.
    fn finish(&mut self, node: usize) {
        self.agenda.finish(node);
        self.history.note_value(node);
        self.rest = self.rest.without(Interval::between(0, self.piece.weights[node]));
    }

    fn finish_gate(&mut self, table: &mut Table, gate: usize) {
        let weight = self.piece.weights[gate];
        if weight != 0 {
            table.weigh(gate, weight);
        }
        self.finish(gate);
    }

    /// Whether a node had a column, and has left its table for want of readers.
    pub fn is_dropped(&self, node: usize) -> bool {
        self.agenda.is_done(node) && self.agenda.unread(node) == 0 && self.constants[node].is_none()
    }

    /// Takes gates without weight out of the table in hand, so that they are evaluated again later.
    /// It does nothing unless they fall, and each node with a reader is then still in one table.
    fn undo(&mut self, table: &mut Table, gates: &[usize]) {
        let can_undo = |&gate: &usize| {
            (table.columns.contains_key(&gate) || self.is_dropped(gate))
                && self.piece.network.is_gate(gate)
                && self.piece.weights[gate] == 0
                && self
                    .varying_operands(gate)
                    .all(|node| !self.is_dropped(node) || gates.contains(&node))
        };
        if gates.is_empty() || !gates.is_sorted_by(|a, b| a > b) || !gates.iter().all(can_undo) {
            return;
        }
        self.tell(|trail| trail.take(HAND, table));
        table.columns.retain(|node, _| !gates.contains(node));
        self.tell(|trail| trail.merge(table));
        gates.iter().for_each(|&gate| self.agenda.undo(gate));
        self.offer(gates);
    }

    fn tell(&mut self, note: impl FnOnce(&mut Trail)) {
        if let Some(trail) = &mut self.trail {
            note(trail);
        }
    }

    /// Takes a table in hand.
    fn take(&mut self, place: usize) -> Table {
        let (table, range) = self.tables[place].take().expect("a table is at this place");
        self.rest = self.rest.without(range);
        self.tell(|trail| trail.take(place, &table));
        table
    }

    /// Puts a table among the others.
    fn keep(&mut self, table: Table) {
        let range = table.range();
        self.rest = self.rest.plus(range);
        let nodes: Vec<_> = table.columns.keys().copied().collect();
        let Some(&place) = nodes.first() else {
            self.budget.charge(3 * self.slack.len() * table.len());
            self.rest = self.rest.without(range.plus(self.slack.range()));
            let product = self.slack.times(&table);
            if let Some(trail) = &mut self.trail {
                trail.take(SLACK, &self.slack);
                trail.take(HAND, &table);
                trail.merge(&product);
                trail.put(SLACK);
            }
            self.slack = product;
            self.slack.tidy(self.piece.modulus);
            self.rest = self.rest.plus(self.slack.range());
            return;
        };
        self.history.note_keep(place, &table);
        self.tables[place] = Some((table, range));
        nodes.iter().for_each(|&node| self.places[node] = place);
        nodes.iter().for_each(|&node| self.offer_readers(node));
    }

    fn merge(&mut self, mut product: Table, places: &[usize]) -> Result<Table, Stop> {
        for &place in places {
            let table = self.take(place);
            let rows = product.len() * table.len();
            let bits = rows * (product.columns.len() + table.columns.len());
            if rows > self.most_rows || bits > MOST_BITS {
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

    /// Merges the tables that a ready gate reads, and evaluates it.
    pub fn step(&mut self, gate: usize, splitter: &mut Splitter) -> Result<(), Stop> {
        let mut table = self.merge(Table::empty(), &self.places_for(gate))?;
        let entries: Vec<_> = table.columns.keys().copied().collect();
        self.evaluate_inside(&mut table, gate, &entries)?;
        self.clip(&mut table, self.rest);
        let rows = table.len();
        self.settle(table, rows, splitter)
    }

    /// Drops, joins and splits off what it can of a table that had so many rows, and keeps the rest.
    fn settle(
        &mut self,
        mut table: Table,
        rows: usize,
        splitter: &mut Splitter,
    ) -> Result<(), Stop> {
        table.columns.retain(|&node, _| self.agenda.unread(node) > 0);
        self.tell(|trail| trail.merge(&table));
        loop {
            let steps = 100 + table.len() * (12 + table.columns.len()) / 2;
            self.budget.spend(steps).ok_or(Stop::OutOfSteps)?;
            table.tidy(self.piece.modulus);
            for node in Vec::from_iter(table.columns.keys().copied()) {
                self.constants[node] = table.constant(node);
                if self.constants[node].is_some() {
                    table.columns.remove(&node);
                    self.offer_readers(node);
                }
            }
            let Some(Split { node, weight, is_exact, undone }) =
                splitter.choose(self, &table, rows)
            else {
                break;
            };
            self.undo(&mut table, &undone);
            self.tell(|trail| trail.split(&table, node, weight, is_exact));
            let single = table.split(node, weight);
            self.keep(single);
        }
        if let Some(&place) = table.columns.keys().next() {
            self.tell(|trail| trail.put(place));
        }
        self.keep(table);
        Ok(())
    }

    /// The table of the outputs, once every gate is done.
    pub fn end(&mut self) -> Result<Table, Stop> {
        assert!(!self.agenda.done().contains(&false), "every term of the sum is in a table");
        let places = Vec::from_iter((0..self.tables.len()).filter(|&at| self.tables[at].is_some()));
        let slack = std::mem::replace(&mut self.slack, Table::empty());
        self.most_rows = MOST_ROWS;
        self.tell(|trail| trail.take(SLACK, &slack));
        let mut table = self.merge(slack, &places)?;
        self.tell(|trail| trail.merge(&table));
        for output in self.piece.outputs.iter().map(|output| output.node()) {
            if let Some(value) = self.constants[output] {
                let column = vec![u64::MAX * u64::from(value); table.len().div_ceil(64)];
                table.columns.insert(output, column);
            }
        }
        self.clip(&mut table, Interval::point(0));
        table.tidy(self.piece.modulus);
        Ok(table)
    }

    /// Evaluates `first`, and every other gate that needs no further table.
    fn evaluate_inside(
        &mut self,
        table: &mut Table,
        first: usize,
        entries: &[usize],
    ) -> Result<(), Stop> {
        let network = &self.piece.network;
        let readers = entries.iter().flat_map(|&node| self.piece.readers[node].iter().copied());
        let mut pending: Vec<_> = readers.chain([first]).collect();
        while let Some(gate) = pending.pop() {
            let operands = network.operands(gate).iter().map(|operand| operand.node());
            let is_known =
                |node| table.columns.contains_key(&node) || self.constants[node].is_some();
            if !self.agenda.is_ready(gate) || !operands.clone().all(is_known) {
                continue;
            }
            self.budget.spend(30 + table.len() * operands.len() / 128).ok_or(Stop::OutOfSteps)?;
            if table.len() * table.columns.len() > MOST_BITS {
                return Err(Stop::TooLarge);
            }
            table.evaluate(network, gate, &self.constants);
            self.finish_gate(table, gate);
            pending.extend(&self.piece.readers[gate]);
            for node in operands {
                if self.agenda.unread(node) == 0 && entries.binary_search(&node).is_err() {
                    table.columns.remove(&node);
                }
            }
        }
        Ok(())
    }
}
