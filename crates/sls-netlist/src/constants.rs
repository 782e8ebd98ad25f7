//! Registers that can only hold a constant.
//!
//! Those with an initial value are found by induction: all are assumed to keep it, and each whose next value does
//! not follow from that is given up. One without an initial value must load its constant whatever it holds, as
//! every register before it does. It has no defined value until then.

use crate::Flat;
use sls_network::{FanOut, Match, Network, Signal, StructuralHash};
use std::{cmp::Reverse, collections::BinaryHeap};

/// What each node comes to while some latches are constant.
struct Folding<'f> {
    network: &'f Network,
    values: Vec<Signal>,
    readers: FanOut,
    gates: StructuralHash,
    /// The node of each next value with its latch, in order.
    loads: Vec<(usize, usize)>,
    /// The latches whose next values may have changed.
    due: Vec<usize>,
}

impl Folding<'_> {
    fn fold(&mut self, gate: usize) -> Signal {
        match self.gates.insert(self.network, gate, |operand| operand.copied(&self.values)) {
            Match::Trivial(signal) => signal,
            _ => Signal::of(gate),
        }
    }

    fn set(&mut self, state: Signal, value: Signal) {
        let (mut pending, mut last) = (BinaryHeap::from([Reverse(state.node())]), 0);
        while let Some(Reverse(node)) = pending.pop() {
            if std::mem::replace(&mut last, node) == node {
                continue;
            }
            let value = if node == state.node() { value } else { self.fold(node) };
            if std::mem::replace(&mut self.values[node], value) != value {
                pending.extend(self.readers.of(node).map(Reverse));
                let loads = self.loads[self.loads.partition_point(|load| load.0 < node)..].iter();
                self.due.extend(loads.take_while(|load| load.0 == node).map(|load| load.1));
            }
        }
    }
}

impl Flat {
    /// For each latch, the constant that it holds. Only the `candidates` are looked at, and the others may hold anything.
    pub fn constant_latches(&self, candidates: &[bool]) -> Vec<Option<bool>> {
        let Self { network, latches, .. } = self;
        let mut constants = vec![None; latches.len()];
        let all = Vec::from_iter((0..latches.len()).filter(|&latch| candidates[latch]));
        if all.is_empty() {
            return constants;
        }
        let mut folding = Folding {
            network,
            values: (0..network.node_count()).map(Signal::of).collect(),
            readers: FanOut::new(network),
            gates: StructuralHash::default(),
            loads: all.iter().map(|&latch| (latches[latch].next.node(), latch)).collect(),
            due: all.clone(),
        };
        folding.loads.sort_unstable();
        for &latch in &all {
            let state = latches[latch].state;
            constants[latch] = latches[latch].initial;
            folding.values[state.node()] = constants[latch].map_or(state, Signal::constant);
        }
        for gate in (0..network.node_count()).filter(|&node| network.is_gate(node)) {
            folding.values[gate] = folding.fold(gate);
        }
        let next = |folding: &Folding, latch: usize| {
            latches[latch].next.copied(&folding.values).as_constant()
        };
        while let Some(latch) = folding.due.pop() {
            if constants[latch].take_if(|value| next(&folding, latch) != Some(*value)).is_some() {
                folding.set(latches[latch].state, latches[latch].state);
            }
        }
        folding.due = all;
        while let Some(latch) = folding.due.pop() {
            if let (None, None, Some(value)) =
                (latches[latch].initial, constants[latch], next(&folding, latch))
            {
                constants[latch] = Some(value);
                folding.set(latches[latch].state, Signal::constant(value));
            }
        }
        constants
    }

    /// Lets all that reads these latches read their constants. Gives what stands for each node, which keeps its number.
    pub fn assume_constants(&mut self, constants: &[Option<bool>]) -> Vec<Signal> {
        let mut copies = Vec::from_iter((0..self.network.node_count()).map(Signal::of));
        for (latch, constant) in self.latches.iter().zip(constants) {
            copies[latch.state.node()] = constant.map_or(latch.state, Signal::constant);
        }
        let (old, mut network) = (&self.network, Network::new());
        for node in 1..old.node_count() {
            let operands = Vec::from_iter(old.operands(node).iter().map(|own| own.copied(&copies)));
            _ = if old.is_gate(node) {
                network.copy_gate(old, node, &operands)
            } else {
                network.input()
            };
        }
        self.network = network;
        self.roots().for_each(|root| *root = root.copied(&copies));
        let operands = self.divisions.iter_mut().flat_map(|division| &mut division.operands);
        operands.for_each(|operand| *operand = operand.copied(&copies));
        copies
    }
}
