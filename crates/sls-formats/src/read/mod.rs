//! Readers. Each gives a design whose first module is the top one, with a place for every cell.

mod aiger;
mod aqfp;
mod bench;
mod blif;
mod cells;
mod copies;
mod cover;
mod dram;
mod idioms;
mod pla;
mod plain;
mod truth;
mod yosys;

pub use {
    aiger::read_aiger,
    aqfp::missing_cells,
    bench::read_bench,
    blif::read_blif,
    dram::read_dram,
    pla::read_pla,
    plain::read_plain_mlir,
    truth::read_truth,
    yosys::{Declared, Elaboration, Top, YosysDesign},
};

use rustc_hash::{FxHashMap, FxHashSet};
use sls_netlist::{Assembler, Declaration, Design, Net, Port};

/// A place in the input. Lines and columns count from one, and zero means unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    /// The position of the file among those that were read.
    pub file: u32,
    /// Its line.
    pub line: u32,
    /// Its column.
    pub column: u32,
}

impl Place {
    fn at_line(line: usize) -> Self {
        Self { file: 0, line: line.try_into().unwrap_or(0), column: 1 }
    }

    fn problem(self, message: impl Into<String>) -> Problem {
        Problem { place: self, message: message.into() }
    }
}

/// What is wrong with an input, or worth a warning.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    /// Where.
    pub place: Place,
    /// What.
    pub message: String,
}

/// Bounds on what a short input can ask for.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// The most bits of a word, and the most inputs that a header may claim.
    pub width: usize,
    /// The most bits of all cells together.
    pub wires: usize,
    /// The most bits of a memory.
    pub memory: usize,
}

impl Bounds {
    fn admit(self, wires: usize, place: Place) -> Result<(), Problem> {
        let message = "the circuit has too many wires; --max-wires raises the limit";
        if wires > self.wires { Err(place.problem(message)) } else { Ok(()) }
    }
}

/// What is known of a module beside its cells.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// Where it starts.
    pub place: Place,
    /// One for each cell.
    pub places: Vec<Place>,
    /// The names that some nets have there.
    pub names: FxHashMap<Net, String>,
    /// Whether it is marked as the model of an AQFP cell.
    pub is_cell: bool,
    /// The buffers that were cells with several readers on one output.
    pub shared_pins: FxHashSet<Net>,
}

/// A design as it was read.
#[derive(Clone, Debug, Default)]
pub struct Imported {
    /// The top module comes first.
    pub design: Design,
    /// One for each module.
    pub sources: Vec<Source>,
    /// What was left out, or read in a way that may surprise.
    pub warnings: Vec<Problem>,
}

impl Imported {
    /// A design of one module, whose nets have no names.
    fn of(built: Assembler<Place>, warnings: Vec<Problem>) -> Self {
        let mut imported = Self { warnings, ..Self::default() };
        imported.add(built, Place::at_line(1), FxHashMap::default());
        idioms::settle(imported)
    }

    fn add(&mut self, built: Assembler<Place>, place: Place, names: FxHashMap<Net, String>) {
        self.design.modules.push(built.module);
        self.sources.push(Source { place, places: built.origins, names, ..Source::default() });
    }
}

/// Adds the port for the clock of a format that leaves it unsaid.
fn implied_clock(built: &mut Assembler<Place>) -> Net {
    let is_free = |name: &String| built.module.ports.iter().all(|port| port.name != *name);
    let name = (0..).map(|count| "clock".to_owned() + &"_".repeat(count)).find(is_free);
    let net = built.net(1);
    let declaration = Declaration { is_implied_clock: true, ..Declaration::default() };
    built.module.ports.push(Port { declaration, ..Port::input(name.unwrap_or_default(), net) });
    net
}

/// The lines of a text that hold more than a `#` comment, trimmed, each with its place.
fn lines(text: &str) -> impl Iterator<Item = (&str, Place)> {
    let all = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r')).zip(1..);
    all.map(|(line, number)| {
        (line.split('#').next().unwrap_or_default().trim(), Place::at_line(number))
    })
    .filter(|line| !line.0.is_empty())
}

/// The names that ABC gives to ports that have none.
fn numbered(letter: char, count: usize) -> impl Iterator<Item = String> {
    let digits = count.saturating_sub(1).to_string().len();
    (0..count).map(move |index| format!("{letter}{index:0digits$}"))
}

/// Some names for a message.
fn listed<'n>(names: impl IntoIterator<Item = &'n str>) -> String {
    let names: Vec<_> = names.into_iter().take(9).collect();
    names[..names.len().min(8)].join(", ") + if names.len() > 8 { ", …" } else { "" }
}

/// The items that `roots` lead to, each after those that it needs, except around a loop.
fn needed_first<I: Iterator<Item = usize>>(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    needs: impl Fn(usize) -> I,
) -> Vec<usize> {
    let (mut seen, mut order, mut stack) = (vec![false; count], Vec::new(), Vec::new());
    for root in roots {
        let mut next = Some(root);
        loop {
            match next {
                Some(item) if std::mem::replace(&mut seen[item], true) => {}
                Some(item) => stack.push((item, needs(item))),
                None => order.extend(stack.pop().map(|(item, _)| item)),
            }
            let Some((_, rest)) = stack.last_mut() else { break };
            next = rest.next();
        }
    }
    order
}
