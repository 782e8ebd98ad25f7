//! A record of the tables of a walk, for [`super::blame`]. Nothing here needs to be right.

use super::table::Table;

/// A trail ends once its tables have so many rows in all, of about 40 bytes each.
const MOST_ROWS: usize = 1 << 21;
/// The places of the table without nodes, and of the one in hand.
pub const SLACK: usize = 0;
pub const HAND: usize = usize::MAX;

pub enum Event {
    /// The tables at some places became the one in hand: their product.
    Merge { parts: Vec<(usize, Table)>, table: Table },
    /// A node left the table in hand, which is kept as it was if that forgot something.
    Split { node: usize, weight: i128, table: Option<Table> },
    /// The table in hand went to a place.
    Put(usize),
}

#[derive(Default)]
pub struct Trail {
    events: Vec<Event>,
    parts: Vec<(usize, Table)>,
    pub rows: usize,
}

impl Trail {
    fn copy(&mut self, table: &Table) -> Option<Table> {
        self.rows += table.len() * (1 + table.columns.len() / 256);
        if self.rows > MOST_ROWS {
            self.events = Vec::new();
        }
        (self.rows <= MOST_ROWS).then(|| table.clone())
    }

    /// Notes that a table is a part of the next merge.
    pub fn take(&mut self, place: usize, table: &Table) {
        let copy = self.copy(table);
        self.parts.extend(copy.map(|table| (place, table)));
    }

    /// Notes what those parts have become.
    pub fn merge(&mut self, table: &Table) {
        let (parts, copy) = (std::mem::take(&mut self.parts), self.copy(table));
        self.events.extend(copy.map(|table| Event::Merge { parts, table }));
    }

    /// Notes that a node is about to leave the table in hand.
    pub fn split(&mut self, table: &Table, node: usize, weight: i128, is_exact: bool) {
        let table = if is_exact { None } else { self.copy(table) };
        self.events.push(Event::Split { node, weight, table });
    }

    pub fn put(&mut self, place: usize) {
        self.events.push(Event::Put(place));
    }

    /// What happened, unless that was too much to keep.
    pub fn events(&self) -> Option<&[Event]> {
        (self.rows <= MOST_ROWS).then_some(&self.events)
    }
}
