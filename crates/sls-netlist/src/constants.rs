//! Registers that can only hold a constant.
//!
//! Those with an initial value are found by induction: all are assumed to keep it, and each whose next value does
//! not follow from that is given up. One without an initial value must load its constant whatever it holds, as
//! every register before it does. It has no defined value until then, so it is taken to start at that constant.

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
    /// The gates whose operands have changed, each after its rank. One that changes often waits for the others, or a
    /// wide gate would take quadratic time.
    pending: BinaryHeap<Reverse<(u32, usize)>>,
    is_pending: Vec<bool>,
    turns: Vec<u32>,
}

impl Folding<'_> {
    fn fold(&mut self, gate: usize) -> Signal {
        match self.gates.insert(self.network, gate, |operand| operand.copied(&self.values)) {
            Match::Trivial(signal) => signal,
            _ => Signal::of(gate),
        }
    }

    fn set(&mut self, node: usize, value: Signal) {
        if std::mem::replace(&mut self.values[node], value) == value {
            return;
        }
        for reader in self.readers.of(node) {
            if !std::mem::replace(&mut self.is_pending[reader], true) {
                self.turns[reader] += 1;
                self.pending.push(Reverse((self.turns[reader] / 8, reader)));
            }
        }
        let loads = self.loads[self.loads.partition_point(|load| load.0 < node)..].iter();
        self.due.extend(loads.take_while(|load| load.0 == node).map(|load| load.1));
    }

    /// A latch to look at again, unless nothing has changed.
    fn next_due(&mut self) -> Option<usize> {
        while self.due.is_empty() {
            let Reverse((_, gate)) = self.pending.pop()?;
            self.is_pending[gate] = false;
            let value = self.fold(gate);
            self.set(gate, value);
        }
        self.due.pop()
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
            pending: BinaryHeap::new(),
            is_pending: vec![false; network.node_count()],
            turns: vec![0; network.node_count()],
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
        while let Some(latch) = folding.next_due() {
            if constants[latch].take_if(|value| next(&folding, latch) != Some(*value)).is_some() {
                folding.set(latches[latch].state.node(), latches[latch].state);
            }
        }
        folding.due = all;
        while let Some(latch) = folding.next_due() {
            if let (None, None, Some(value)) =
                (latches[latch].initial, constants[latch], next(&folding, latch))
            {
                constants[latch] = Some(value);
                folding.set(latches[latch].state.node(), Signal::constant(value));
            }
        }
        constants
    }

    /// Whether one of these constant latches has no initial value, and what it starts at can be stored in another
    /// latch that is `live`, or in a black box.
    pub fn stores_a_start(&self, constants: &[Option<bool>], live: &[bool]) -> bool {
        let all = || self.latches.iter().zip(constants).zip(live);
        let others = all().filter(|((_, constant), live)| constant.is_none() && **live);
        let pins =
            self.boxes.iter().flat_map(|found| &found.inputs).flat_map(|port| port.bits.clone());
        let stored =
            others.flat_map(|((latch, _), _)| [latch.next, latch.clock, latch.asynchronous]);
        let is_stored = self.network.live_nodes(&Vec::from_iter(stored.chain(pins)));
        all().any(|((latch, constant), _)| {
            constant.is_some() && latch.initial.is_none() && is_stored[latch.state.node()]
        })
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
