//! A flattened module: one network of single bits, and what its inputs and outputs stand for.

use crate::{CellId, Declaration, Operation};
use sls_network::{Network, Signal};
use std::sync::Arc;

/// A flattened module. The network's inputs are the bits of the input ports, then those of the
/// latches, then the outputs of the black boxes, then the results of dividing by zero.
#[derive(Clone, Debug)]
pub struct Flat {
    /// The module's name.
    pub name: String,
    /// The logic.
    pub network: Network,
    /// The input ports.
    pub inputs: Vec<FlatPort>,
    /// The output ports.
    pub outputs: Vec<FlatPort>,
    /// One for each bit of each register.
    pub latches: Vec<Latch>,
    /// The instances of extern modules.
    pub boxes: Vec<BlackBox>,
    /// The divisions whose divisor may be zero.
    pub divisions: Vec<Division>,
    /// The instances that were flattened, each after the one that it is in.
    pub instances: Vec<Instance>,
}

/// Where the ports of a flattened instance are.
#[derive(Clone, Debug)]
pub struct Instance {
    /// Its name, without a path.
    pub name: Box<str>,
    /// The position of the instance that it is in, unless that is the top module.
    pub parent: Option<usize>,
    /// The position of its module in the design.
    pub module: usize,
    /// The bits of all its inputs.
    pub inputs: Vec<Signal>,
    /// The bits of all its outputs.
    pub outputs: Vec<Signal>,
}

/// A port of a flattened module or of a black box.
#[derive(Clone, Debug)]
pub struct FlatPort {
    /// Its name.
    pub name: String,
    /// How it is declared.
    pub declaration: Declaration,
    /// Its bits, from the least significant.
    pub bits: Vec<Signal>,
}

/// One bit of a register.
#[derive(Clone, Debug)]
pub struct Latch {
    /// The register that it is part of.
    pub cell: CellId,
    /// That register's name, after the names of the instances around it and a `/` for each.
    pub register: Arc<str>,
    /// That register's number of bits.
    pub width: usize,
    /// Its position there.
    pub bit: usize,
    /// Its value.
    pub state: Signal,
    /// Its value after the next rising edge, with any enable and reset applied.
    pub next: Signal,
    /// Its clock.
    pub clock: Signal,
    /// While this is true, it takes [`next`](Self::next) without waiting for the clock.
    pub asynchronous: Signal,
    /// Its value at power-on, if known.
    pub initial: Option<bool>,
}

/// An instance whose logic is unknown.
#[derive(Clone, Debug)]
pub struct BlackBox {
    /// The instance.
    pub cell: CellId,
    /// Its name, with a path like a register's.
    pub name: String,
    /// The name of its module, and then the values of any parameters.
    pub module: String,
    /// What it reads.
    pub inputs: Vec<FlatPort>,
    /// What it drives.
    pub outputs: Vec<FlatPort>,
}

/// A quotient or a remainder that is undefined when its divisor is zero.
#[derive(Clone, Debug)]
pub struct Division {
    /// Which of them.
    pub operation: Operation,
    /// The bits of the dividend, then those of the divisor.
    pub operands: Vec<Signal>,
    /// The inputs that stand for the result if the divisor is zero.
    pub arbitrary: Vec<Signal>,
}

/// What dividing by zero gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByZero {
    /// Any value, as in CIRCT.
    Anything,
    /// What long division arrives at. A circuit that agrees with that is right by any reading.
    LongDivision,
}

pub(crate) fn bits_of(ports: &mut [FlatPort]) -> impl Iterator<Item = &mut Signal> {
    ports.iter_mut().flat_map(|port| &mut port.bits)
}

impl Flat {
    /// The signals that it shows: its outputs, then what each latch and each black box reads.
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Signal> {
        let latches = self.latches.iter_mut();
        bits_of(&mut self.outputs)
            .chain(
                latches
                    .flat_map(|latch| [&mut latch.next, &mut latch.clock, &mut latch.asynchronous]),
            )
            .chain(self.boxes.iter_mut().flat_map(|black_box| bits_of(&mut black_box.inputs)))
    }

    /// The signals that are the network's inputs, in its order.
    pub(crate) fn sources(&mut self) -> impl Iterator<Item = &mut Signal> {
        bits_of(&mut self.inputs)
            .chain(self.latches.iter_mut().map(|latch| &mut latch.state))
            .chain(self.boxes.iter_mut().flat_map(|black_box| bits_of(&mut black_box.outputs)))
            .chain(self.divisions.iter_mut().flat_map(|division| &mut division.arbitrary))
    }

    /// Moves it to another network, which has `copies[node]` for each node.
    pub(crate) fn renumber(&mut self, network: Network, copies: &[Signal]) {
        let copy = |signal: &mut Signal| *signal = copies[signal.node()] ^ signal.is_inverted();
        self.sources().for_each(copy);
        self.roots().for_each(copy);
        for division in &mut self.divisions {
            division.operands.iter_mut().for_each(copy);
        }
        for instance in &mut self.instances {
            instance.inputs.iter_mut().chain(&mut instance.outputs).for_each(copy);
        }
        self.network = network;
    }
}

impl FlatPort {
    /// The name of one bit.
    pub fn bit_name(&self, bit: usize) -> String {
        self.declaration.bit_name(&self.name, bit, self.bits.len())
    }
}

impl Latch {
    /// Its register's name, with its position if that has several bits.
    pub fn name(&self) -> String {
        Declaration::default().bit_name(&self.register, self.bit, self.width)
    }
}

/// `name`, after the names of this instance and of those around it, each with a `/`.
pub fn path(instances: &[Instance], inside: Option<usize>, name: &str) -> String {
    let scopes = std::iter::successors(inside, |&scope| instances[scope].parent);
    let mut names: Vec<_> =
        [name].into_iter().chain(scopes.map(|scope| &*instances[scope].name)).collect();
    names.reverse();
    names.join("/")
}
