//! From word-level logic to gates.
//!
//! [`sums`] describes every word as a [`linear`] sum with a range, and [`recipe`] chooses from that
//! how to make it. [`bits`] builds gates on demand, starting from the outputs, so a partial sum that
//! only feeds a comparison costs nothing. [`lift`] stops at what is no threshold, popcount or bitwise
//! gate, and [`lower`] goes on until nothing is left.

mod arithmetic;
mod bits;
mod columns;
mod gates;
mod graph;
mod linear;
mod recipe;
mod sums;
mod tidy;
mod verbatim;
mod wiring;

use bits::Bits;
use graph::Graph;
use sls_netlist::{Module, Net};
use sls_network::{Gate, Network, Signal};
use std::ops::Range;
use sums::Sums;

pub use {bits::gate_wires, columns::adders, verbatim::gates_of};

/// Why a module was refused, with the index of the cell to blame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The result would pass the limit on wires.
    TooLarge(usize),
    /// A bit depends on itself.
    Loop(usize),
}

impl Refusal {
    fn map(self, blame: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::TooLarge(cell) => Self::TooLarge(blame(cell)),
            Self::Loop(cell) => Self::Loop(blame(cell)),
        }
    }
}

/// All the logic of a module, as a network.
#[derive(Clone, Debug)]
pub struct Extracted {
    /// Its outputs are the bits of the module's, one port after the other. It may hold dead gates.
    pub network: Network,
    /// For each input of the network, the net and the bit that it stands for.
    pub leaves: Vec<(Net, usize)>,
    /// For each gate, the index of the cell that it was built for.
    pub origins: Vec<Option<usize>>,
}

/// Gates for a module that has no register and no instance. A net that no cell drives is an input.
/// Equal gates are built once.
pub fn lower(module: Module, wire_limit: usize) -> Result<Extracted, Refusal> {
    let tidy = tidy::tidy(&module, wire_limit)?;
    drop(module);
    let blame = |refusal: Refusal| refusal.map(|cell| tidy.origins.get(cell).copied().unwrap_or(0));
    let mut bits =
        Bits::new(Sums::of(Graph::new(&tidy.module), true), wire_limit).map_err(blame)?;
    let mut outputs = Vec::new();
    for port in tidy.module.outputs() {
        bits.build(port.net, bits.graph().index(port.net).unwrap_or(0)).map_err(blame)?;
        outputs.extend(bits.of(port.net));
    }
    let mut origins = vec![None; bits.network().node_count()];
    for (cell, &origin) in tidy.module.cells.iter().zip(&tidy.origins) {
        bits.built(cell.results.start)
            .into_iter()
            .for_each(|(nodes, _)| origins[nodes].fill(Some(origin)));
    }
    let leaves = bits.leaves().iter().map(|(net, bit)| (tidy.inputs[net], *bit)).collect();
    Ok(Extracted { network: bits.network().clone().with_outputs(outputs), leaves, origins })
}

/// What becomes of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// Nothing needs its result as a word.
    Unused,
    /// It is needed as it is.
    Stays,
    /// Its result is needed, and is made of the bits that were built for it.
    Replaced,
}

/// The gates that stand for some cells of a module.
pub struct Lifting<'m> {
    bits: Bits<'m>,
    /// One for each cell.
    pub fates: Vec<Fate>,
    /// For each node of the network, whether it is needed.
    pub live: Vec<bool>,
}

/// Lifts what it can of a module whose cells come in dependency order and have one result each.
///
/// ```
/// use sls_lift::{Fate, lift};
/// use sls_netlist::{Cell, Module, Operation, Port};
///
/// let xor = Cell { operation: Operation::Xor, operands: vec![0, 1], results: 2..3 };
/// let ports = vec![Port::output("y", 2)];
/// let module = Module { widths: vec![1; 3], cells: vec![xor], ports, ..Module::default() };
/// let lifting = lift(&module, 100).unwrap();
/// assert_eq!(lifting.fates, [Fate::Replaced]);
/// assert_eq!(lifting.network().evaluate(&[true, false], lifting.built(2).unwrap().1), [true]);
/// ```
pub fn lift(module: &Module, wire_limit: usize) -> Result<Lifting<'_>, Refusal> {
    let mut bits = Bits::new(Sums::of(Graph::new(module), false), wire_limit)?;
    let mut pending: Vec<_> = module.outputs().map(|port| port.net).collect();
    pending.reverse();
    let (mut fates, mut live) = (vec![Fate::Unused; module.cells.len()], Vec::new());
    // Follows the uses from the outputs down through the gates and the cells that stay.
    while let Some(net) = pending.pop() {
        let Some(cell) = bits.graph().index(net).filter(|&cell| fates[cell] == Fate::Unused) else {
            continue;
        };
        let Some(mut signals) = bits.replacement(cell)? else {
            fates[cell] = Fate::Stays;
            pending.extend(&module.cells[cell].operands);
            continue;
        };
        fates[cell] = Fate::Replaced;
        let network = bits.network();
        live.resize(network.node_count(), false);
        while let Some(signal) = signals.pop() {
            if !std::mem::replace(&mut live[signal.node()], true) {
                match network.gate(signal.node()) {
                    Gate::Input(position) => pending.push(bits.leaves()[position].0),
                    Gate::Count { bit: 1.. } => signals.push(Signal::of(signal.node() - 1)),
                    _ => signals.extend(network.operands(signal.node())),
                }
            }
        }
    }
    live.resize(bits.network().node_count(), false);
    Ok(Lifting { bits, fates, live })
}

impl Lifting<'_> {
    /// All gates that were built, needed or not.
    pub fn network(&self) -> &Network {
        self.bits.network()
    }

    /// For each input of the network, the net and the bit that it stands for.
    pub fn leaves(&self) -> &[(Net, usize)] {
        self.bits.leaves()
    }

    /// The nodes made for a net, and its bits, if they were asked for.
    pub fn built(&self, net: Net) -> Option<(Range<usize>, &[Signal])> {
        self.bits.built(net)
    }

    /// The wires that were charged against the limit.
    pub fn wires(&self) -> usize {
        self.bits.spent()
    }
}
