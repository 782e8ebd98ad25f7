//! The ways to compute one or two functions of three leaves: every smallest majority network in every placement, or
//! for a recurring block the few [bodies](super::bodies) that a long search has found best.
//!
//! The search for commands goes backwards, so they are kept as a graph. A stage is what is still to be activated, and
//! an edge takes away the last of that.

use super::bodies;
use rustc_hash::FxHashMap;

/// Twice a variable of a block, plus one for its complement. The constant is variable 0, the leaves are 1 to 3, the
/// outputs 4 and 5, and the values that only pass through 6 to 11.
pub type Literal = u8;

pub const FIRST_OUTPUT: usize = 4;
pub const FIRST_PASSING: usize = 6;
/// The variables from here on are the inner gates, which never reach a data row.
pub const FIRST_INNER: usize = 12;

/// The tables of the constant and the leaves.
pub const TABLES: [u8; 4] = [0, 0xaa, 0xcc, 0xf0];
pub const ORDERS: [[usize; 3]; 6] =
    [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
pub const PAIRS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];
const MOST_GATES: usize = 3;

/// The table of each output that is read.
pub type Function = [Option<u8>; 2];

/// The position of a triple, and the table of what each of its rows holds, from the lowest bit of its mask.
pub type Placement = (u8, [u8; 3]);

pub fn majority([a, b, c]: [u8; 3]) -> u8 {
    a & b | a & c | b & c
}

pub fn inverted_if(table: u8, inverts: bool) -> u8 {
    if inverts { !table } else { table }
}

/// A new leaf `i` is the old leaf `order[i]`, inverted if bit `i` of `flips` is set.
#[derive(Clone, Copy)]
pub struct Renaming {
    pub order: [usize; 3],
    pub flips: usize,
}

impl Renaming {
    pub fn all() -> impl Iterator<Item = Self> {
        ORDERS.into_iter().flat_map(|order| (0..8).map(move |flips| Self { order, flips }))
    }

    /// The same function over the new leaves.
    pub fn of(self, table: u8) -> u8 {
        let old_row = |row: usize| -> usize {
            (0..3).map(|at| ((row ^ self.flips) >> at & 1) << self.order[at]).sum()
        };
        (0..8).map(|row| (table >> old_row(row) & 1) << row).sum()
    }
}

/// The rows of a triple hold `operands`, whose majority is `value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Activation {
    pub value: Literal,
    pub triple: u8,
    pub operands: [Literal; 3],
    /// For a last activation, a bit for each of the [`PAIRS`] whose exchange turns its way into one that is preferred.
    pub twins: u8,
}

#[derive(Default)]
pub struct Stage {
    /// Each activation that may be the last, with the stage before it. They are sorted.
    pub edges: Vec<(Activation, usize)>,
    /// A bit for the constant and each leaf, if every way from here reads it.
    pub reads: u8,
}

pub struct Forms {
    /// Stage 0 has no activations.
    pub stages: Vec<Stage>,
    /// The stages that hold all outputs.
    pub whole: Vec<usize>,
    /// The activations of each way.
    pub size: usize,
}

/// One gate of a way: its placements, which all have one majority or its complement.
type Step = Vec<Placement>;

impl Forms {
    /// Nothing if the function needs more than three gates, or none.
    fn smallest(function: Function) -> Option<Self> {
        let placements = |operands: [u8; 3]| {
            let orders = ORDERS.map(|order| order.map(|at| operands[at]));
            let both = orders.into_iter().flat_map(|rows| [rows, rows.map(|table| !table)]);
            both.flat_map(|rows| (0..4).map(move |triple| (triple, rows))).collect()
        };
        (1..=MOST_GATES).find_map(|size| {
            let mut networks = Vec::new();
            enumerate(function, size, &mut Vec::new(), &mut networks);
            let ways =
                networks.into_iter().map(|gates| gates.into_iter().map(placements).collect());
            Self::merge(function, ways.collect())
        })
    }

    /// Nothing if the table has no body for the function.
    fn tabled(function: Function) -> Option<Self> {
        let steps =
            |body: Vec<Placement>| body.into_iter().map(|placement| vec![placement]).collect();
        Self::merge(function, bodies::of(function).into_iter().map(steps).collect())
    }

    fn merge(function: Function, ways: Vec<Vec<Step>>) -> Option<Self> {
        let mut forms =
            Self { stages: vec![Stage::default()], whole: Vec::new(), size: ways.first()?.len() };
        let mut tables = Vec::from_iter(TABLES.map(Some).into_iter().chain(function));
        tables.resize(FIRST_INNER, None);
        let mut literal = |table: u8| {
            let known =
                tables.iter().position(|&other| other == Some(table) || other == Some(!table));
            let variable = known.unwrap_or_else(|| {
                tables.push(Some(table));
                tables.len() - 1
            });
            2 * variable as Literal + u8::from(tables[variable] != Some(table))
        };
        let mut stages = FxHashMap::default();
        for way in ways {
            let (mut done, mut stage) = (Vec::new(), 0);
            for (position, step) in way.iter().enumerate() {
                let edges = Vec::from_iter(step.iter().map(|&(triple, rows)| {
                    let fixed =
                        way[..position].iter().filter(|step| step.len() == 1).map(|step| step[0].1);
                    let twins = if position + 1 == way.len() {
                        twins(function, fixed.chain([rows]))
                    } else {
                        0
                    };
                    (
                        Activation {
                            value: literal(majority(rows)),
                            triple,
                            operands: rows.map(&mut literal),
                            twins,
                        },
                        stage,
                    )
                }));
                let Activation { value, operands, .. } = edges[0].0;
                let leaves =
                    operands.into_iter().filter(|&operand| usize::from(operand) < 2 * FIRST_OUTPUT);
                let reads =
                    leaves.fold(forms.stages[stage].reads, |reads, leaf| reads | 1 << (leaf / 2));
                // Networks meet where they have the same gates, but each body keeps to its own placements.
                done.push((value / 2, (step.len() == 1).then_some(edges[0])));
                done.sort_unstable();
                stage = *stages.entry(done.clone()).or_insert_with(|| {
                    forms.stages.push(Stage { edges: Vec::new(), reads });
                    forms.stages.len() - 1
                });
                forms.stages[stage].edges.extend(edges);
                forms.stages[stage].reads &= reads;
            }
            forms.whole.push(stage);
        }
        forms.whole.sort_unstable();
        forms.whole.dedup();
        for stage in &mut forms.stages {
            stage.edges.sort_unstable();
            stage.edges.dedup();
        }
        Some(forms)
    }
}

/// See [`Activation::twins`]. Of two ways, that with the smaller tables is preferred.
fn twins(function: Function, rows: impl Iterator<Item = [u8; 3]> + Clone) -> u8 {
    let has_twin = |[a, b]: [usize; 2]| {
        let mut exchange = Renaming { order: ORDERS[0], flips: 0 };
        exchange.order.swap(a, b);
        function.into_iter().flatten().all(|table| exchange.of(table) == table)
            && rows.clone().flatten().map(|table| exchange.of(table)).lt(rows.clone().flatten())
    };
    PAIRS.into_iter().zip(0..).map(|(leaves, pair)| u8::from(has_twin(leaves)) << pair).sum()
}

/// Whether a table or its complement is among some.
pub fn has(tables: &[u8], table: u8) -> bool {
    tables.contains(&table) || tables.contains(&!table)
}

/// Finds the networks of `size` gates that start with these, each gate as the tables of its operands.
fn enumerate(
    function: Function,
    size: usize,
    gates: &mut Vec<[u8; 3]>,
    found: &mut Vec<Vec<[u8; 3]>>,
) {
    if gates.len() == size {
        return found.push(gates.clone());
    }
    let tables = Vec::from_iter(TABLES.into_iter().chain(gates.iter().copied().map(majority)));
    let missing = Vec::from_iter(
        function.into_iter().flatten().filter(|&it| !has(&tables[TABLES.len()..], it)),
    );
    for c in 2..tables.len() {
        for (a, b) in (1..c).flat_map(|b| (0..b).map(move |a| (a, b))) {
            // With two operands inverted, it is the complement of one of these.
            for inverted in [a, b, c, usize::MAX] {
                let operands = [a, b, c].map(|at| inverted_if(tables[at], at == inverted));
                let left = missing.len() - usize::from(has(&missing, majority(operands)));
                if left < size - gates.len() && !has(&tables, majority(operands)) {
                    gates.push(operands);
                    enumerate(function, size, gates, found);
                    gates.pop();
                }
            }
        }
    }
}

/// The forms of the functions that have been asked for.
#[derive(Default)]
pub struct Catalogue(FxHashMap<(Function, bool), Option<Forms>>);

impl Catalogue {
    /// The bodies of the table, or else every smallest network.
    pub fn forms(&mut self, function: Function, from_table: bool) -> Option<&Forms> {
        let make = if from_table { Forms::tabled } else { Forms::smallest };
        self.0.entry((function, from_table)).or_insert_with(|| make(function)).as_ref()
    }
}
