//! What became of each node in a walk, for the choice of its splits. Nothing here needs to be right.

use super::table::{Table, bit};

#[derive(Clone, Default)]
struct Life {
    /// Its weight when it last had a table of its own.
    weight: Option<i128>,
    /// When it got that table, or else when it was evaluated.
    since: u64,
}

pub struct History {
    lives: Vec<Life>,
    now: u64,
}

impl History {
    pub fn new(nodes: usize) -> Self {
        Self { lives: vec![Life::default(); nodes], now: 0 }
    }

    /// The weight of a node when it last had a table of its own.
    pub fn weight(&self, node: usize) -> Option<i128> {
        self.lives[node].weight
    }

    /// Whether that weight has several bits, so that the node may feed a block for each.
    pub fn has_parts(&self, node: usize) -> bool {
        self.weight(node).is_some_and(|weight| weight.abs().count_ones() > 1)
    }

    /// Whether a gate was evaluated after `node` last had a table of its own.
    pub fn is_newer(&self, gate: usize, node: usize) -> bool {
        self.lives[gate].since > self.lives[node].since
    }

    pub fn note_value(&mut self, node: usize) {
        self.now += 1;
        self.lives[node].since = self.now;
    }

    /// Notes a table that goes among the others.
    pub fn note_keep(&mut self, place: usize, table: &Table) {
        if table.columns.len() == 1 {
            let least = |value| {
                let rows =
                    (0..table.len()).filter(|&row| bit(&table.columns[&place], row) == value);
                rows.map(|row| table.sums[row].low).min().unwrap_or(0)
            };
            self.note_value(place);
            self.lives[place].weight = Some(least(true) - least(false));
        }
    }
}
