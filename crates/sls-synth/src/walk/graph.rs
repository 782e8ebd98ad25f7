//! A majority network so small that a set of its signals is one word.
//!
//! Slot 0 is the constant, the inputs follow, and the gates take any of the other slots.

use sls_network::{Network, Signal};
use std::{iter, ops::BitXor};
use tinyvec::ArrayVec;

/// The most signals of a [`Graph`], with the constant and the inputs.
pub const SLOTS: usize = 64;

/// The most operands of a gate in a [`Graph`].
pub const MOST_OPERANDS: usize = 15;

/// The signal in a slot, or its complement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u8);

impl Literal {
    /// The plain signal in `slot`.
    #[inline]
    pub fn of(slot: usize) -> Self {
        debug_assert!(slot < SLOTS);
        Self((slot << 1) as u8)
    }

    /// The number of the slot.
    #[inline]
    pub fn slot(self) -> usize {
        usize::from(self.0 >> 1) % SLOTS
    }

    /// Whether this is the complement.
    #[inline]
    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }
}

impl BitXor<bool> for Literal {
    type Output = Self;

    #[inline]
    fn bitxor(self, invert: bool) -> Self {
        Self(self.0 ^ u8::from(invert))
    }
}

/// What one gate reads.
pub type Operands = ArrayVec<[Literal; MOST_OPERANDS]>;

/// The slots in a set, rising.
#[inline]
pub fn slots(mut set: u64) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let slot = (set != 0).then_some(set.trailing_zeros() as usize % SLOTS);
        set &= set.wrapping_sub(1);
        slot
    })
}

/// The network.
#[derive(Clone, Copy, Debug)]
pub struct Graph {
    inputs: usize,
    operands: [Operands; SLOTS],
    /// For each gate, the set of slots that it reads.
    reads: [u64; SLOTS],
    /// The gates, each after those that it reads.
    order: ArrayVec<[u8; SLOTS]>,
    outputs: ArrayVec<[Literal; SLOTS]>,
    /// The set of slots in use.
    signals: u64,
}

impl Graph {
    /// A graph with no gate and no output. Panics unless the inputs fit.
    pub fn new(inputs: usize) -> Self {
        assert!(inputs < SLOTS - 1);
        Self {
            inputs,
            operands: [Operands::new(); SLOTS],
            reads: [0; SLOTS],
            order: ArrayVec::new(),
            outputs: ArrayVec::new(),
            signals: (2 << inputs) - 1,
        }
    }

    /// A network of majority gates as a graph, if it fits.
    pub fn of(network: &Network, outputs: &[Signal]) -> Option<Self> {
        if network.input_count() >= SLOTS - 1 || outputs.len() > SLOTS {
            return None;
        }
        let mut graph = Self::new(network.input_count());
        let (live, mut inputs) = (network.live_nodes(outputs), 1..);
        let mut copies = vec![Literal::of(0); network.node_count()];
        let copy =
            |copies: &[Literal], signal: &Signal| copies[signal.node()] ^ signal.is_inverted();
        for node in 1..network.node_count() {
            let operands = network.operands(node);
            copies[node] = match operands.len() {
                0 => Literal::of(inputs.next()?),
                _ if !live[node] => continue,
                1..=MOST_OPERANDS => {
                    graph.add(operands.iter().map(|s| copy(&copies, s)).collect())?
                }
                _ => return None,
            };
        }
        graph.finish(outputs.iter().map(|output| copy(&copies, output)));
        Some(graph)
    }

    /// The number of inputs. They are in the slots from 1.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The slots of the gates, each after those that it reads.
    #[inline]
    pub fn gates(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator {
        self.order.iter().map(|&slot| usize::from(slot) % SLOTS)
    }

    /// The operands of the gate in `slot`; none for an input or the constant.
    #[inline]
    pub fn operands(&self, slot: usize) -> &[Literal] {
        &self.operands[slot]
    }

    /// The outputs.
    #[inline]
    pub fn outputs(&self) -> &[Literal] {
        &self.outputs
    }

    /// The set of slots that the gate in `slot` reads.
    #[inline]
    pub fn reads(&self, slot: usize) -> u64 {
        self.reads[slot]
    }

    /// The set of slots in use.
    #[inline]
    pub fn signals(&self) -> u64 {
        self.signals
    }

    /// `set`, and the gates that depend on it.
    #[inline]
    pub fn after(&self, set: u64) -> u64 {
        self.gates().fold(set, |set, gate| set | u64::from(self.reads[gate] & set != 0) << gate)
    }

    /// The set of `gate` and of the gates that nothing else needs.
    pub fn own(&self, gate: usize) -> u64 {
        (self.signals & !self.needed(1 << gate)) | 1 << gate
    }

    /// The inputs, and what the outputs need other than through the set `lost`.
    fn needed(&self, lost: u64) -> u64 {
        let roots = self.outputs.iter().fold((2 << self.inputs) - 1, |set, o| set | 1 << o.slot());
        self.gates()
            .rev()
            .fold(roots, |live, gate| live | (self.reads[gate] * ((live & !lost) >> gate & 1)))
    }

    /// The level of each slot, if the inputs settle at `arrivals`, or at zero past its end.
    pub fn levels(&self, arrivals: &[u32]) -> [u32; SLOTS] {
        let mut levels = [0; SLOTS];
        levels[1..=arrivals.len()].copy_from_slice(arrivals);
        for gate in self.gates() {
            let latest = self.operands(gate).iter().map(|operand| levels[operand.slot()]).max();
            levels[gate] = latest.unwrap_or(0) + 1;
        }
        levels
    }

    /// For each slot, the most gates on a path from it to an output, itself not counted.
    pub fn heights(&self) -> [u32; SLOTS] {
        let mut heights = [0; SLOTS];
        for gate in self.gates().rev() {
            for operand in self.operands(gate) {
                heights[operand.slot()] = heights[operand.slot()].max(heights[gate] + 1);
            }
        }
        heights
    }

    /// The most gates on any path.
    pub fn depth(&self) -> u32 {
        self.levels(&[]).into_iter().max().unwrap_or(0)
    }

    /// Whether some gate reads a signal other than the constant twice.
    pub fn has_repeats(&self) -> bool {
        self.gates().any(|gate| {
            let signals = self.operands(gate).iter().filter(|operand| operand.slot() != 0);
            signals.count() as u32 != (self.reads[gate] >> 1).count_ones()
        })
    }

    /// The majority of `operands`, with a new gate if it takes one, unless no slot is free.
    pub fn add(&mut self, mut operands: Operands) -> Option<Literal> {
        simplify(&mut operands).or_else(|| {
            let slot = slots(!self.signals).next()?;
            self.write(slot, operands);
            self.order.push(slot as u8);
            self.signals |= 1 << slot;
            Some(Literal::of(slot))
        })
    }

    /// Sets the outputs, and drops the gates that they do not need.
    pub fn finish(&mut self, outputs: impl IntoIterator<Item = Literal>) {
        self.outputs = outputs.into_iter().collect();
        self.settle(0);
    }

    /// The outputs, when `gate` builds each gate in turn and the inputs are these signals.
    pub fn build(
        &self,
        inputs: &[Signal],
        mut gate: impl FnMut(&[Signal]) -> Signal,
    ) -> Vec<Signal> {
        let mut signals = [Signal::FALSE; SLOTS];
        signals[1..=self.inputs].copy_from_slice(inputs);
        let copy = |signals: &[Signal], literals: &[Literal]| -> Vec<_> {
            literals.iter().map(|literal| signals[literal.slot()] ^ literal.is_inverted()).collect()
        };
        for slot in self.gates() {
            signals[slot] = gate(&copy(&signals, self.operands(slot)));
        }
        copy(&signals, &self.outputs)
    }

    /// Gives `gate` other operands, none of them in its `cone`: the set of itself and all
    /// [after](Self::after) it. If one operand decides, that takes the gate's place.
    pub(super) fn rewire(&mut self, gate: usize, cone: u64, mut operands: Operands) {
        match simplify(&mut operands) {
            None => self.write(gate, operands),
            Some(heir) => {
                let rename = |literal: &mut Literal| {
                    if literal.slot() == gate {
                        *literal = heir ^ literal.is_inverted();
                    }
                };
                self.outputs.iter_mut().for_each(rename);
                for reader in slots(cone) {
                    if self.reads[reader] >> gate & 1 == 1 {
                        let mut operands = self.operands[reader];
                        operands.iter_mut().for_each(rename);
                        self.write(reader, operands);
                    }
                }
            }
        }
        self.settle(cone);
    }

    fn write(&mut self, slot: usize, operands: Operands) {
        self.reads[slot] = operands.iter().fold(0, |set, operand| set | 1 << operand.slot());
        self.operands[slot] = operands;
    }

    /// Drops the dead gates, and moves those of `cone` behind the others.
    fn settle(&mut self, cone: u64) {
        let (mut order, mut count) = ([0; SLOTS], 0);
        for part in [!cone, cone] {
            for gate in self.gates() {
                order[count % SLOTS] = gate as u8;
                count += (part >> gate & 1) as usize;
            }
        }
        self.order = ArrayVec::from_array_len(order, count);
        let live = self.needed(0);
        if live != self.signals {
            self.order.retain(|&gate| live >> gate & 1 == 1);
            self.signals = live;
        }
    }
}

/// Sorts the operands and takes out each that meets its complement. Returns the one that has a
/// majority to itself, if any.
fn simplify(operands: &mut Operands) -> Option<Literal> {
    operands.sort_unstable();
    let mut kept = Operands::new();
    for &operand in operands.iter() {
        match kept.last() {
            Some(&last) if last == operand ^ true => _ = kept.pop(),
            _ => kept.push(operand),
        }
    }
    *operands = kept;
    kept.windows(kept.len() / 2 + 1).find(|run| run.first() == run.last()).map(|run| run[0])
}
