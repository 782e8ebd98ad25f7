//! Lifting word-level logic: compared sums, popcounts and bitwise gates.
//!
//! [`sums`] describes every word as a [`linear`] sum with a range. [`bits`] then builds gates on
//! demand, starting from the outputs, so a partial sum that only feeds a comparison costs nothing.

mod bits;
mod graph;
mod linear;
mod sums;

use bits::Bits;
use graph::Graph;
use sls_netlist::{Module, Net};
use sls_network::{Gate, Network, Signal};
use std::ops::Range;
use sums::Sums;

pub use bits::gate_wires;

/// The cell of this index would take the result past the limit on wires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge(pub usize);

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
pub fn lift(module: &Module, wire_limit: usize) -> Result<Lifting<'_>, TooLarge> {
    let mut bits = Bits::new(Sums::of(Graph::new(module)), wire_limit)?;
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
