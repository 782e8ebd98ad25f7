//! A module and all that it instantiates, as one network of single bits.
//!
//! Cells are taken in the order given. A net that is read before it is driven gets *placeholders*,
//! inputs that are later bound to the real bits. A last pass orders the gates and so finds loops.
//! It works on bits, so feeding one bit of a word back into another is no loop.

use crate::{
    BlackBox, ByZero, CellId, Design, Division, Error, Flat, FlatPort, Instance, Latch, Module,
    Operation, Reset,
    blast::{
        self, Blaster,
        sums::{self, Word},
    },
    path,
};
use sls_network::{Gate, Network, Signal};
use std::sync::Arc;

struct Flattener<'d> {
    design: &'d Design,
    manner: Manner,
    network: Network,
    /// For each input of `network` that is a placeholder: its real signal, once known, and the cell
    /// that first read it.
    bindings: Vec<Option<(Signal, CellId)>>,
    /// They are built in this order. Their outputs are placeholders.
    instances: Vec<Instance>,
    /// The instance being built, unless it is the top module.
    scope: Option<usize>,
    latches: Vec<Latch>,
    boxes: Vec<BlackBox>,
    divisions: Vec<Division>,
    words: Vec<Word<'d>>,
}

/// Flattens module `top`, unless that would take more than `wire_limit` wires. Dividing by zero
/// may give anything.
pub fn flatten(design: &Design, top: usize, wire_limit: usize) -> Result<Flat, Error> {
    flatten_with(design, top, wire_limit, ByZero::Anything)
}

/// The choices of [`flatten_with`].
#[derive(Clone, Copy)]
pub struct Manner {
    /// What dividing by zero gives.
    pub by_zero: ByZero,
    /// Whether the ports of instances get buffers, so that each module has the sums that it has by itself.
    pub keeps_modules_apart: bool,
}

impl From<ByZero> for Manner {
    fn from(by_zero: ByZero) -> Self {
        Self { by_zero, keeps_modules_apart: false }
    }
}

/// Like [`flatten`], with some choices.
pub fn flatten_with(
    design: &Design,
    top: usize,
    wire_limit: usize,
    manner: impl Into<Manner>,
) -> Result<Flat, Error> {
    check_size(design, top, wire_limit.min(1 << 30))?;
    let module = &design.modules[top];
    let (network, bindings, instances, latches, boxes, divisions) = Default::default();
    let mut state = Flattener {
        design,
        manner: manner.into(),
        network,
        bindings,
        instances,
        scope: None,
        latches,
        boxes,
        divisions,
        words: Vec::new(),
    };
    let input_bits: usize = module.inputs().map(|port| module.widths[port.net]).sum();
    let inputs: Vec<_> = (0..input_bits).map(|_| state.network.input()).collect();
    let outputs = state.module(top, &inputs);
    while let next = state.scope.map_or(0, |last| last + 1)
        && let Some(instance) = state.instances.get(next).cloned()
    {
        state.scope = Some(next);
        let inputs = state.through_ports(instance.inputs);
        let outputs = state.module(instance.module, &inputs);
        let outputs = state.through_ports(outputs);
        state.bind(&instance.outputs, &outputs);
    }

    let mut flat = Flat {
        name: module.name.clone(),
        network: Network::new(),
        inputs: ports(module, inputs, false),
        outputs: ports(module, outputs, true),
        latches: std::mem::take(&mut state.latches),
        boxes: std::mem::take(&mut state.boxes),
        divisions: std::mem::take(&mut state.divisions),
        instances: std::mem::take(&mut state.instances),
    };
    state.build_words(&Vec::from_iter(flat.roots().map(|root| *root)));
    if state.network.input_count() > input_bits {
        let (network, copies) = state.ordered(flat.sources().map(|signal| *signal))?;
        flat.renumber(network, &copies);
    } else {
        flat.network = state.network;
    }
    Ok(flat)
}

/// The inputs or the outputs of a module, which have these bits one after the other.
fn ports(module: &Module, bits: Vec<Signal>, outputs: bool) -> Vec<FlatPort> {
    let mut bits = bits.into_iter();
    let ports = module.ports.iter().filter(|port| port.is_output == outputs);
    ports
        .map(|port| FlatPort {
            name: port.name.clone(),
            declaration: port.declaration,
            bits: bits.by_ref().take(module.widths[port.net]).collect(),
        })
        .collect()
}

/// Adds up the size of each module once, and finds recursion on the way.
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

impl<'d> Flattener<'d> {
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

    fn through_ports(&mut self, mut bits: Vec<Signal>) -> Vec<Signal> {
        if self.manner.keeps_modules_apart {
            bits.iter_mut().for_each(|bit| *bit = self.network.maj(&[*bit]));
        }
        bits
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
        operation: &'d Operation,
        operands: &[&[Signal]],
        width: usize,
    ) -> Vec<Signal> {
        let mut blaster = Blaster {
            network: &mut self.network,
            divisions: &mut self.divisions,
            by_zero: self.manner.by_zero,
        };
        match operation {
            Operation::Instance { name, module } => {
                let (target, inputs) = (&self.design.modules[*module], operands.concat());
                let Some(external) = &target.external else {
                    let outputs: Vec<_> = (0..width).map(|_| self.placeholder(id)).collect();
                    self.instances.push(Instance {
                        name: name.clone(),
                        parent: self.scope,
                        module: *module,
                        inputs,
                        outputs: outputs.clone(),
                    });
                    return outputs;
                };
                let outputs: Vec<_> = (0..width).map(|_| self.network.input()).collect();
                self.boxes.push(BlackBox {
                    cell: id,
                    name: path(&self.instances, self.scope, name),
                    module: target
                        .parameters
                        .iter()
                        .fold(external.clone(), |text, (name, value)| {
                            format!("{text} {name}={value}")
                        }),
                    inputs: ports(target, inputs, false),
                    outputs: ports(target, outputs.clone(), true),
                });
                outputs
            }
            Operation::Register(register) => {
                let states: Vec<_> = (0..width).map(|_| blaster.network.input()).collect();
                let mut next = operands[0].to_vec();
                if register.has_enable {
                    next = blaster.select(operands[operands.len() - 1][0], &next, &states);
                }
                let resets = register.resets(operands);
                for [reset, value] in resets.iter().rev() {
                    next = blaster.select(reset[0], value, &next);
                }
                let asynchronous = match register.reset {
                    Some(Reset::Asynchronous) => {
                        blaster.network.or(&Vec::from_iter(resets.iter().map(|pair| pair[0][0])))
                    }
                    _ => Signal::FALSE,
                };
                let name: Arc<str> = path(&self.instances, self.scope, &register.name).into();
                let latch = |(bit, next)| {
                    let (state, clock) = (states[bit], operands[1][0]);
                    let initial = register.initial.as_ref().map(|bits| bits[bit]);
                    self.latches.push(Latch {
                        cell: id,
                        register: name.clone(),
                        width,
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
            _ if sums::waits(operation, width) => {
                let bits: Vec<_> = (0..width).map(|_| self.placeholder(id)).collect();
                let operands = operands.iter().map(|bits| bits.to_vec()).collect();
                self.words.push(Word { operation, operands, bits: bits.clone() });
                bits
            }
            _ => blaster.cell(operation, operands, width),
        }
    }

    /// Builds the cells that have waited for all others.
    fn build_words(&mut self, roots: &[Signal]) {
        let words = std::mem::take(&mut self.words);
        if words.is_empty() {
            return;
        }
        let nodes = 0..self.network.node_count();
        let bound: Vec<_> = nodes.map(|node| self.binding(node).map(|binding| binding.0)).collect();
        let mut blaster = Blaster {
            network: &mut self.network,
            divisions: &mut self.divisions,
            by_zero: self.manner.by_zero,
        };
        for (placeholder, bit) in sums::build(&mut blaster, &words, |node| bound[node], roots) {
            self.bind(&[placeholder], &[bit]);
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
