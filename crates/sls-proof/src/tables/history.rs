//! What became of each node in a walk, for the choice of its splits. Nothing here needs to be right.

use super::table::{Table, bit};

/// A table remembers so many of the nodes that were split off it.
const MOST_KIN: usize = 8;

#[derive(Clone, Default)]
struct Life {
    /// Its weight when it last had a table of its own.
    weight: Option<i128>,
    /// Whether it still has that table.
    is_alone: bool,
    /// When that began, or else when it was evaluated.
    since: u64,
    /// The kin of the table at its place.
    kin: Vec<usize>,
}

pub struct History {
    lives: Vec<Life>,
    now: u64,
    /// The nodes that were split off the table in hand or off its parts, where that forgot something.
    kin: Vec<usize>,
}

impl History {
    pub fn new(nodes: usize) -> Self {
        Self { lives: vec![Life::default(); nodes], now: 0, kin: Vec::new() }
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

    /// The kin of the table in hand that are still alone, with their weights. The latest come first.
    pub fn kin(&self) -> impl Iterator<Item = (usize, i128)> {
        let alone = self.kin.iter().rev().filter(|&&node| self.lives[node].is_alone);
        alone.filter_map(|&node| Some((node, self.weight(node)?)))
    }

    pub fn note_value(&mut self, node: usize) {
        self.now += 1;
        self.lives[node].since = self.now;
    }

    pub fn note_take(&mut self, place: usize) {
        self.lives[place].is_alone = false;
        self.kin.append(&mut self.lives[place].kin);
    }

    pub fn note_lossy_split(&mut self, node: usize) {
        self.kin.push(node);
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
            self.lives[place].is_alone = true;
        }
    }

    /// Notes that the table in hand goes to a place, or has no node left.
    pub fn note_put(&mut self, place: Option<usize>) {
        let latest = self.kin.split_off(self.kin.len().saturating_sub(MOST_KIN));
        self.kin.clear();
        if let Some(place) = place {
            self.lives[place].kin = latest;
        }
    }
}
