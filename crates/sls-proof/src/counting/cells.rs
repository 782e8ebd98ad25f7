//! Cells: groups of gates that depend on the same few signals, or on one weighted sum of many.
//!
//! Every member of a cell has a table over the cell's *rows*. With up to six leaves, a row is an
//! assignment to them. With more, a row is a value or a range of their sum, and a gate may join
//! only if it reads the leaves through that sum.

use crate::window::{self, polarised};
use rustc_hash::{FxBuildHasher, FxHashMap};
use sls_network::{Gate, Network, Signal, Threshold, gcd};
use std::hash::BuildHasher;

/// What a row stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    /// Row r assigns bit i of r to leaf i.
    Assignments,
    /// Row r is the sum `least + r`.
    Sums,
    /// Row 0 is every sum below this one, and row 1 is the rest.
    SplitAt(i128),
}

pub struct Cell {
    /// The nodes that the cell reads, rising, each with its weight in the sum.
    pub leaves: Vec<(usize, i128)>,
    pub least: i128,
    pub most: i128,
    pub rows: Rows,
    /// The gates, rising, each with the place of its table.
    pub members: Vec<(usize, usize)>,
}

impl Cell {
    pub fn row_count(&self) -> usize {
        match self.rows {
            Rows::Assignments => 1 << self.leaves.len(),
            Rows::Sums => (self.most - self.least) as usize + 1,
            Rows::SplitAt(_) => 2,
        }
    }
}

/// For each node, its cell and the place of its table. Shared by all derivations, so that each
/// costs only as much as its own cone.
pub struct Scratch {
    places: Vec<Place>,
    stamp: u32,
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// The entry counts only while this is the scratch's stamp.
    stamp: u32,
    cell: u32,
    table: u32,
}

impl Scratch {
    pub fn new(network: &Network) -> Self {
        Self { places: vec![Place::default(); network.node_count()], stamp: 0 }
    }

    fn place(&self, node: usize) -> Option<Place> {
        Some(self.places[node]).filter(|place| place.stamp == self.stamp)
    }
}

/// The cells below one node. A cell's leaves are members of earlier cells, or of none.
pub struct Cells<'n> {
    pub network: &'n Network,
    pub list: Vec<Cell>,
    /// The members of all cells, rising.
    pub gates: Vec<usize>,
    tables: Vec<u64>,
    stopped_at_gate: bool,
}

/// A gate as a test on `offset` plus a weighted sum of distinct nodes.
pub struct Reading {
    pub terms: Vec<(usize, i128)>,
    pub offset: i128,
    /// The gate is this bit of the total. Without one, it is [total ≥ 0].
    pub bit: Option<usize>,
}

impl Reading {
    fn of(network: &Network, node: usize) -> Self {
        Self::with(network, node, network.operands(node))
    }

    /// The reading with each operand replaced by an equal signal.
    pub fn over(network: &Network, node: usize, equal: impl Fn(Signal) -> Signal) -> Self {
        Self::with(
            network,
            node,
            &Vec::from_iter(network.operands(node).iter().copied().map(equal)),
        )
    }

    fn with(network: &Network, node: usize, operands: &[Signal]) -> Self {
        let function = Threshold::of(network.gate(node), operands)
            .unwrap_or_else(|| Threshold::at_least(0, operands));
        let function = function.merged();
        let mut offset = -function.threshold();
        let plain = |&(signal, weight): &(Signal, i128)| {
            offset += if signal.is_inverted() { weight } else { 0 };
            (signal.node(), if signal.is_inverted() { -weight } else { weight })
        };
        let terms = function.terms().iter().map(plain).collect();
        let bit = if let Gate::Count { bit } = network.gate(node) { Some(bit) } else { None };
        Self { terms, offset, bit }
    }

    pub fn at(&self, sum: i128) -> bool {
        self.bit.map_or(sum + self.offset >= 0, |bit| (sum + self.offset) >> bit & 1 == 1)
    }
}

impl<'n> Cells<'n> {
    /// Groups the gates from `root` down to the inputs and the nodes where `stop` holds.
    pub fn below(
        network: &'n Network,
        root: usize,
        stop: impl Fn(usize) -> bool,
        scratch: &mut Scratch,
    ) -> Self {
        let (list, gates, tables) = Default::default();
        let mut cells = Self { network, list, gates, tables, stopped_at_gate: false };
        scratch.stamp += 1;
        let mut cone = Vec::from_iter(network.is_gate(root).then_some(root));
        let mut next = 0;
        while let Some(&gate) = cone.get(next) {
            for node in network.operands(gate).iter().map(|operand| operand.node()) {
                if !network.is_gate(node) || scratch.place(node).is_some() {
                    continue;
                }
                if stop(node) {
                    cells.stopped_at_gate = true;
                } else {
                    scratch.places[node].stamp = scratch.stamp;
                    cone.push(node);
                }
            }
            next += 1;
        }
        cone.sort_unstable();

        let mut by_leaves = FxHashMap::default();
        for &gate in &cone {
            let reading = Reading::of(network, gate);
            let table = cells.tables.len();
            let key =
                reading.terms.iter().fold(0, |key, term| FxBuildHasher.hash_one((key, term.0)));
            let latest = reading
                .terms
                .iter()
                .filter_map(|term| scratch.place(term.0))
                .map(|place| place.cell)
                .max();
            let homes = latest.into_iter().chain(by_leaves.get(&key).copied());
            let mut homes = homes.filter(|&cell| cells.tabulate(cell, gate, &reading, scratch));
            let cell = homes.next().unwrap_or_else(|| {
                let cell = cells.list.len() as u32;
                cells.list.push(open(&reading, network.operands(gate).len()));
                by_leaves.insert(key, cell);
                match cells.list[cell as usize].rows {
                    Rows::SplitAt(_) => cells.tables.push(0b10),
                    _ => assert!(
                        cells.tabulate(cell, gate, &reading, scratch),
                        "a gate fits the cell made for it"
                    ),
                }
                cell
            });
            cells.list[cell as usize].members.push((gate, table));
            scratch.places[gate] = Place { stamp: scratch.stamp, cell, table: table as u32 };
        }
        Self { gates: cone, ..cells }
    }

    /// About the steps that finding these cells took.
    pub fn steps(&self) -> usize {
        let steps = |cell: &Cell| cell.members.len() * (20 + 6 * cell.leaves.len());
        self.list.iter().map(steps).sum()
    }

    /// Whether any path ended above the inputs.
    pub fn stopped_at_gate(&self) -> bool {
        self.stopped_at_gate
    }

    /// The distinct nodes that a gate's value depends on, with their weights in it.
    pub fn terms_of(&self, gate: usize) -> Vec<(usize, i128)> {
        Reading::of(self.network, gate).terms
    }

    /// The value of the member whose table is at `table`.
    pub fn entry(&self, table: usize, row: usize) -> bool {
        self.tables[table + row / 64] >> (row % 64) & 1 == 1
    }

    /// Appends the table of `gate` over the rows of a cell, if the gate belongs there.
    fn tabulate(&mut self, index: u32, gate: usize, reading: &Reading, scratch: &Scratch) -> bool {
        let cell = &self.list[index as usize];
        let table_of = |node| {
            scratch
                .place(node)
                .filter(|place| place.cell == index)
                .map(|place| place.table as usize)
        };
        let leaf_of = |node| cell.leaves.binary_search_by_key(&node, |leaf| leaf.0).ok();
        if !reading.terms.iter().all(|term| table_of(term.0).is_some() || leaf_of(term.0).is_some())
        {
            return false;
        }
        let members: Vec<_> =
            reading.terms.iter().filter_map(|term| Some((table_of(term.0)?, term.1))).collect();
        let direct = reading.terms.len() - members.len();

        if cell.rows == Rows::Assignments {
            // A gate on one output and some of the leaves is the next block, not a part of this one.
            if members.len() < 2 && direct != 0 && direct != cell.leaves.len() {
                return false;
            }
            // An operand that is neither has cancelled out, so any value serves for it.
            let word = |node| {
                table_of(node)
                    .map(|table| self.tables[table])
                    .or(leaf_of(node).map(|leaf| window::variable(leaf, 0)))
            };
            let table = self
                .network
                .simulate_gate(gate, |signal| polarised(word(signal.node()).unwrap_or(0), signal));
            self.tables.push(table);
            return true;
        }

        let mut factor = 0;
        if direct != 0 {
            let weights =
                reading.terms.iter().filter(|term| table_of(term.0).is_none()).map(|term| term.1);
            factor = weights.clone().next().unwrap_or(0) / cell.leaves[0].1;
            let proportional = weights
                .zip(&cell.leaves)
                .all(|(weight, leaf)| leaf.1.checked_mul(factor) == Some(weight));
            if cell.rows != Rows::Sums || direct != cell.leaves.len() || !proportional {
                return false;
            }
        }
        let mut table = vec![0; cell.row_count().div_ceil(64)];
        for row in 0..cell.row_count() {
            let inner: i128 = members
                .iter()
                .filter(|member| self.entry(member.0, row))
                .map(|member| member.1)
                .sum();
            table[row / 64] |=
                u64::from(reading.at(factor * (cell.least + row as i128) + inner)) << (row % 64);
        }
        self.tables.extend(table);
        true
    }
}

/// A cell for a gate that belongs to no other.
fn open(reading: &Reading, operands: usize) -> Cell {
    let factor = reading.terms.iter().fold(0, |factor, term| gcd(term.1, factor)).max(1);
    let leaves: Vec<_> =
        reading.terms.iter().map(|&(node, weight)| (node, weight / factor)).collect();
    let least = leaves.iter().map(|leaf| leaf.1.min(0)).sum();
    let most: i128 = leaves.iter().map(|leaf| leaf.1.max(0)).sum();
    let rows = if leaves.len() <= 6 {
        Rows::Assignments
    } else if most - least <= operands.max(256) as i128 {
        // Always so for a counter, whose weights are numbers of operands.
        Rows::Sums
    } else {
        Rows::SplitAt(-reading.offset.div_euclid(factor))
    };
    Cell { leaves, least, most, rows, members: Vec::new() }
}
