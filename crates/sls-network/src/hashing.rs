//! Structural hashing: finding the gates that are equal by their form alone.
//!
//! The *normal form* of a gate is a test on a weighted sum, with each node once and no constant, and with
//! its first term plain. So AND(a, b), M(a, b, 0) and ¬M(¬b, 1, ¬a) have one form, and a buffer is its operand.

use crate::{Gate, Network, Signal, Threshold};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::{hash::BuildHasher, mem};

#[derive(Default, PartialEq, Hash)]
struct Form {
    /// The bit of a count, plus the offset in `sum`. Otherwise it is whether the sum reaches its threshold.
    bit: Option<usize>,
    sum: Threshold,
}

/// What a gate comes to.
enum Reading {
    Signal(Signal),
    /// Its form, or the complement of that.
    Form {
        inverted: bool,
    },
}

impl Form {
    fn read(
        &mut self,
        network: &Network,
        node: usize,
        rename: impl Fn(Signal) -> Signal,
    ) -> Reading {
        let (gate, operands) = (network.gate(node), network.operands(node));
        let Threshold { terms, threshold } = &mut self.sum;
        terms.clear();
        terms.extend(operands.iter().map(|&operand| (rename(operand), 1)));
        *threshold = match gate {
            Gate::False | Gate::Input(_) => return Reading::Signal(Signal::of(node)),
            Gate::Maj => operands.len() as i128 / 2 + 1,
            Gate::And => operands.len() as i128,
            Gate::Or => 1,
            Gate::Count { .. } => 0,
            Gate::Threshold { weights, threshold } => {
                let signed = |(term, &weight): (&mut (Signal, i128), &i64)| {
                    *term = (term.0 ^ (weight < 0), weight.unsigned_abs().into());
                    i128::from(weight.min(0))
                };
                i128::from(threshold) - terms.iter_mut().zip(weights).map(signed).sum::<i128>()
            }
        };
        self.sum = mem::take(&mut self.sum).merged();
        self.bit = None;
        let Gate::Count { bit } = gate else { return self.settle_threshold() };

        let offset = -self.sum.threshold;
        if bit > 0 && (offset + self.sum.total()) >> bit <= 1 {
            self.sum.threshold += 1 << bit;
            return self.settle_threshold();
        }
        self.bit = Some(bit);
        let (is_set, terms) = (|sum: i128| sum >> bit & 1 == 1, &mut self.sum.terms);
        terms.retain(|term| bit > 0 || term.1 % 2 == 1);
        match terms[..] {
            [(signal, weight)] if is_set(offset) != is_set(offset + weight) => {
                Reading::Signal(signal ^ is_set(offset))
            }
            [] | [_] => Reading::Signal(Signal::constant(is_set(offset))),
            _ if bit > 0 => Reading::Form { inverted: false },
            _ => {
                let flips = terms.iter().filter(|term| term.0.is_inverted()).count();
                terms.iter_mut().for_each(|term| *term = (Signal::of(term.0.node()), 1));
                self.sum.threshold = 0;
                Reading::Form { inverted: is_set(offset + flips as i128) }
            }
        }
    }

    fn settle_threshold(&mut self) -> Reading {
        if let Some(value) = self.sum.as_constant() {
            return Reading::Signal(Signal::constant(value));
        }
        let (total, Threshold { terms, threshold }) = (self.sum.total(), &mut self.sum);
        // The threshold of the complements, for the complement.
        let mut dual = total - *threshold + 1;
        if let Some(term) = terms.iter().find(|term| term.1 >= dual.max(*threshold)) {
            return Reading::Signal(term.0);
        }
        let lightest = terms.iter().map(|term| term.1).min().unwrap_or(0);
        if lightest >= dual.min(*threshold) {
            let count = terms.len() as i128;
            (*threshold, dual) = if lightest >= dual { (count, 1) } else { (1, count) };
            terms.iter_mut().for_each(|term| term.1 = 1);
        }
        let inverted = terms[0].0.is_inverted();
        if inverted {
            terms.iter_mut().for_each(|term| term.0 = !term.0);
            *threshold = dual;
        }
        Reading::Form { inverted }
    }
}

/// What [`StructuralHash`] has found for a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Match {
    /// It has a form that no other gate has had.
    New,
    /// It always equals this constant, or this one of its operands.
    Trivial(Signal),
    /// This gate, or its complement, has the same form.
    Gate(Signal),
}

impl Match {
    /// The signal that it equals, unless it is new.
    pub fn signal(self) -> Option<Signal> {
        match self {
            Self::New => None,
            Self::Trivial(signal) | Self::Gate(signal) => Some(signal),
        }
    }
}

/// Some gates of one network, by their normal forms.
#[derive(Default)]
pub struct StructuralHash {
    /// The low half of a form's hash, and a gate that had that form.
    gates: HashTable<(u32, u32)>,
    forms: [Form; 2],
}

/// The table takes its tags from the top bits.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl StructuralHash {
    /// An empty table with room for so many gates.
    pub fn with_capacity(gates: usize) -> Self {
        Self { gates: HashTable::with_capacity(gates), ..Self::default() }
    }

    /// Looks up the gate `node`, and keeps it if it is new. Each operand of any gate is read as the equal
    /// signal that `rename` gives.
    pub fn insert(
        &mut self,
        network: &Network,
        node: usize,
        rename: impl Fn(Signal) -> Signal,
    ) -> Match {
        let [own, other] = &mut self.forms;
        let inverted = match own.read(network, node, &rename) {
            Reading::Signal(signal) => return Match::Trivial(signal),
            Reading::Form { inverted } => inverted,
        };
        let hash = FxBuildHasher.hash_one(&*own) as u32;
        for &(_, gate) in self.gates.iter_hash(spread(hash)).filter(|entry| entry.0 == hash) {
            if gate as usize != node
                && let Reading::Form { inverted: theirs } =
                    other.read(network, gate as usize, &rename)
                && other == own
            {
                return Match::Gate(Signal::of(gate as usize) ^ (inverted != theirs));
            }
        }
        self.gates.insert_unique(spread(hash), (hash, node as u32), |entry| spread(entry.0));
        Match::New
    }

    /// Adds a majority gate to the network, unless a signal is found that equals it.
    pub fn maj(&mut self, network: &mut Network, operands: &[Signal]) -> Signal {
        let gate = network.maj(operands);
        let found = self.insert(network, gate.node(), |signal| signal).signal();
        found.inspect(|_| network.remove_last_majority()).unwrap_or(gate)
    }
}
