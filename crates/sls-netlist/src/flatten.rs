//! A module and all that it instantiates, as one network of single bits.
//!
//! Cells are taken in the order given. A net that is read before it is driven gets *placeholders*,
//! inputs that are later bound to the real bits. A last pass orders the gates and so finds loops.
//! It works on bits, so feeding one bit of a word back into another is no loop.

use crate::{
    CellId, Design, Error, Operation, Reset,
    blast::{self, Blaster},
};
use sls_network::{Gate, Network, Signal};
use std::collections::VecDeque;

/// A flattened module. The network's inputs are the bits of the input ports, then those of the
/// latches, then [`Flat::arbitrary`] more.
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
    /// For each division, whether its divisor is zero.
    pub undefined: Vec<Signal>,
    /// The number of inputs that stand for the results of dividing by zero.
    pub arbitrary: usize,
}

impl Flat {
    /// The signals that it shows: its outputs, then what each latch reads.
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Signal> {
        let outputs = self.outputs.iter_mut().flat_map(|port| &mut port.bits);
        let latches = self.latches.iter_mut();
        outputs.chain(
            latches.flat_map(|latch| [&mut latch.next, &mut latch.clock, &mut latch.asynchronous]),
        )
    }
}

/// A port of a flattened module.
#[derive(Clone, Debug)]
pub struct FlatPort {
    /// Its name.
    pub name: String,
    /// Its bits, from the least significant.
    pub bits: Vec<Signal>,
}

/// One bit of a register.
#[derive(Clone, Debug)]
pub struct Latch {
    /// The register that it is part of.
    pub cell: CellId,
    /// Its position there.
    pub bit: usize,
    /// Its value.
    pub state: Signal,
    /// Its value after the next rising edge, with any reset applied.
    pub next: Signal,
    /// Its clock.
    pub clock: Signal,
    /// While this is true, it takes [`next`](Self::next) without waiting for the clock.
    pub asynchronous: Signal,
    /// Its value at power-on, if known.
    pub initial: Option<bool>,
}

struct Flattener<'d> {
    design: &'d Design,
    network: Network,
    /// For each input of `network` that is a placeholder: its real signal, once known, and the cell
    /// that first read it.
    bindings: Vec<Option<(Signal, CellId)>>,
    /// Instances to do: the module, its input bits, and placeholders for its output bits.
    pending: VecDeque<(usize, Vec<Signal>, Vec<Signal>)>,
    latches: Vec<Latch>,
    undefined: Vec<Signal>,
    arbitrary: Vec<Signal>,
}

/// Flattens module `top`, unless that would take more than `wire_limit` wires.
pub fn flatten(design: &Design, top: usize, wire_limit: usize) -> Result<Flat, Error> {
    check_size(design, top, wire_limit.min(1 << 30))?;
    let module = &design.modules[top];
    let (bindings, pending, latches, undefined, arbitrary) = Default::default();
    let mut state = Flattener {
        design,
        network: Network::new(),
        bindings,
        pending,
        latches,
        undefined,
        arbitrary,
    };
    let input_bits: usize = module.inputs().map(|port| module.widths[port.net]).sum();
    let inputs: Vec<_> = (0..input_bits).map(|_| state.network.input()).collect();
    let mut outputs = state.module(top, &inputs);
    while let Some((module, inputs, placeholders)) = state.pending.pop_front() {
        let outputs = state.module(module, &inputs);
        state.bind(&placeholders, &outputs);
    }

    if state.network.input_count() > input_bits {
        let kept = inputs
            .iter()
            .copied()
            .chain(state.latches.iter().map(|latch| latch.state))
            .chain(state.arbitrary.iter().copied());
        let (network, copies) = state.ordered(kept)?;
        let latches = state.latches.iter_mut().flat_map(|latch| {
            [&mut latch.state, &mut latch.next, &mut latch.clock, &mut latch.asynchronous]
        });
        for signal in latches.chain(&mut outputs).chain(&mut state.undefined) {
            *signal = copies[signal.node()] ^ signal.is_inverted();
        }
        state.network = network;
    }
    let ports = |bits: Vec<Signal>, outputs: bool| {
        let mut bits = bits.into_iter();
        let ports = module.ports.iter().filter(|port| port.is_output == outputs);
        ports
            .map(|port| FlatPort {
                name: port.name.clone(),
                bits: bits.by_ref().take(module.widths[port.net]).collect(),
            })
            .collect()
    };
    Ok(Flat {
        name: module.name.clone(),
        network: state.network,
        inputs: ports(inputs, false),
        outputs: ports(outputs, true),
        latches: state.latches,
        undefined: state.undefined,
        arbitrary: state.arbitrary.len(),
    })
}

/// Adds up the size of each module once, and finds recursion and extern modules on the way.
fn check_size(design: &Design, top: usize, limit: usize) -> Result<(), Error> {
    let mut sizes: Vec<Option<usize>> = vec![None; design.modules.len()];
    let mut entered = vec![false; design.modules.len()];
    let own_bits = |module: usize| {
        design.modules[module]
            .ports
            .iter()
            .map(|port| design.modules[module].widths[port.net])
            .sum::<usize>()
    };
    // The module, its next cell and its size so far.
    let mut stack = vec![(top, 0, own_bits(top))];
    while let Some((module, cell, size)) = stack.pop() {
        entered[module] = true;
        let (body, id) = (&design.modules[module], CellId { module, cell });
        let Some(content) = body.cells.get(cell) else {
            if size > limit {
                return Err(Error::TooLarge(id, limit));
            }
            sizes[module] = Some(size);
            continue;
        };
        let cost = match content.operation {
            Operation::Instance { module: inner, .. } => match sizes[inner] {
                _ if design.modules[inner].external.is_some() => return Err(Error::Extern(id)),
                Some(size) => size + 1,
                None if entered[inner] => return Err(Error::Recursion(id)),
                None => {
                    stack.extend([(module, cell, size), (inner, 0, own_bits(inner))]);
                    continue;
                }
            },
            ref operation => {
                let width = content.results.clone().map(|net| body.widths[net]).sum();
                blast::wires(operation, content.operands.iter().map(|&net| body.widths[net]), width)
            }
        };
        if size.saturating_add(cost) > limit {
            return Err(Error::TooLarge(id, limit));
        }
        stack.push((module, cell + 1, size + cost));
    }
    Ok(())
}

impl Flattener<'_> {
    fn placeholder(&mut self, reader: CellId) -> Signal {
        self.bindings.resize(self.network.input_count(), None);
        self.bindings.push(Some((Signal::FALSE, reader)));
        self.network.input()
    }

    fn binding(&self, node: usize) -> Option<(Signal, CellId)> {
        let Gate::Input(position) = self.network.gate(node) else { return None };
        self.bindings.get(position).copied().flatten()
    }

    fn bind(&mut self, placeholders: &[Signal], bits: &[Signal]) {
        for (placeholder, &bit) in placeholders.iter().zip(bits) {
            if let Gate::Input(position) = self.network.gate(placeholder.node())
                && let Some((real, _)) = &mut self.bindings[position]
            {
                *real = bit;
            }
        }
    }

    /// Builds one instance of a module, and returns the bits of its outputs.
    fn module(&mut self, index: usize, inputs: &[Signal]) -> Vec<Signal> {
        let module = &self.design.modules[index];
        // The bits of all nets, one net after the other, and where each net that has bits starts.
        let mut bits = inputs.to_vec();
        let mut starts = vec![None; module.widths.len()];
        module.inputs().fold(0, |start, port| {
            starts[port.net] = Some(start);
            start + module.widths[port.net]
        });
        let span = |starts: &[Option<usize>], net: usize| {
            starts[net].map_or(0..0, |start| start..start + module.widths[net])
        };

        for (cell, content) in module.cells.iter().enumerate() {
            let id = CellId { module: index, cell };
            for &net in &content.operands {
                if starts[net].is_none() {
                    starts[net] = Some(bits.len());
                    bits.extend((0..module.widths[net]).map(|_| self.placeholder(id)));
                }
            }
            let operands: Vec<_> =
                content.operands.iter().map(|&net| &bits[span(&starts, net)]).collect();
            let widths = content.results.clone().map(|net| module.widths[net]);
            let results = self.cell(id, &content.operation, &operands, widths.sum());

            let mut results = results.as_slice();
            for net in content.results.clone() {
                let own =
                    results.split_off(..module.widths[net]).expect("a cell drives all its bits");
                self.bind(&bits[span(&starts, net)], own);
                starts[net] = Some(bits.len());
                bits.extend(own);
            }
        }
        module.outputs().flat_map(|port| bits[span(&starts, port.net)].iter().copied()).collect()
    }

    fn cell(
        &mut self,
        id: CellId,
        operation: &Operation,
        operands: &[&[Signal]],
        width: usize,
    ) -> Vec<Signal> {
        let mut blaster = Blaster {
            network: &mut self.network,
            undefined: &mut self.undefined,
            arbitrary: &mut self.arbitrary,
        };
        match operation {
            Operation::Instance { module, .. } => {
                let outputs: Vec<_> = (0..width).map(|_| self.placeholder(id)).collect();
                self.pending.push_back((*module, operands.concat(), outputs.clone()));
                outputs
            }
            Operation::Register(register) => {
                let next = match register.reset {
                    Some(_) => blaster.select(operands[2][0], operands[3], operands[0]),
                    None => operands[0].to_vec(),
                };
                let asynchronous = match register.reset {
                    Some(Reset::Asynchronous) => operands[2][0],
                    _ => Signal::FALSE,
                };
                let latch = |(bit, next)| {
                    let (state, clock) = (self.network.input(), operands[1][0]);
                    let initial = register.initial.as_ref().map(|bits| bits[bit]);
                    self.latches.push(Latch {
                        cell: id,
                        bit,
                        state,
                        next,
                        clock,
                        asynchronous,
                        initial,
                    });
                    state
                };
                next.into_iter().enumerate().map(latch).collect()
            }
            _ => blaster.cell(operation, operands, width),
        }
    }

    /// The network with `inputs` first and without placeholders, and each node's signal in it.
    fn ordered(
        &self,
        inputs: impl Iterator<Item = Signal>,
    ) -> Result<(Network, Vec<Signal>), Error> {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            New,
            Open,
            Done,
        }
        let old = &self.network;
        let mut network = Network::new();
        let mut copies = vec![Signal::FALSE; old.node_count()];
        let mut visits = vec![Visit::New; old.node_count()];
        visits[0] = Visit::Done;
        for input in inputs {
            (copies[input.node()], visits[input.node()]) = (network.input(), Visit::Done);
        }
        // A counter's bits are copied together, with its first.
        let first_bit =
            |node| if let Gate::Count { bit } = old.gate(node) { node - bit } else { node };

        let mut stack = Vec::new();
        for root in 0..old.node_count() {
            stack.extend((visits[root] == Visit::New).then_some((root, 0)));
            while let Some(&(node, next)) = stack.last() {
                visits[node] = Visit::Open;
                let bound = self.binding(node).map(|binding| [binding.0]);
                let sources = bound.as_ref().map_or(old.operands(node), |real| real);
                if let Some(source) = sources.get(next) {
                    stack.last_mut().expect("it was just read").1 += 1;
                    let source = first_bit(source.node());
                    match visits[source] {
                        Visit::New => stack.push((source, 0)),
                        Visit::Open => {
                            // Gates read only earlier nodes, so a loop passes through a placeholder.
                            let reader = stack.iter().rev().find_map(|entry| self.binding(entry.0));
                            return Err(Error::Loop(reader.expect("a loop has a placeholder").1));
                        }
                        Visit::Done => {}
                    }
                    continue;
                }
                let sources: Vec<_> = sources
                    .iter()
                    .map(|source| copies[source.node()] ^ source.is_inverted())
                    .collect();
                for part in (node..old.node_count()).take_while(|&part| first_bit(part) == node) {
                    copies[part] = if bound.is_some() {
                        sources[0]
                    } else {
                        network.copy_gate(old, part, &sources)
                    };
                    visits[part] = Visit::Done;
                }
                stack.pop();
            }
        }
        Ok((network, copies))
    }
}
