//! Making single gates.

use rustc_hash::{FxBuildHasher, FxHashMap};
use sls_network::{Gate, Network, Signal, Threshold};
use std::{collections::VecDeque, hash::BuildHasher};

pub struct Gates {
    pub network: Network,
    /// The gates so far, by a hash of what they are, if equal ones are to be built once. Without it,
    /// each gate belongs to one word, and keeps its operands as they were written.
    known: Option<FxHashMap<u64, Signal>>,
}

impl Gates {
    pub fn new(shares: bool) -> Self {
        Self { network: Network::new(), known: shares.then(FxHashMap::default) }
    }

    /// The first node of such a gate, which `make` adds if there is none.
    fn gate(
        &mut self,
        gate: Gate,
        operands: &[Signal],
        make: impl FnOnce(&mut Network) -> Signal,
    ) -> Signal {
        let Some(known) = &mut self.known else { return make(&mut self.network) };
        let hash = FxBuildHasher.hash_one((gate, operands));
        let is_same = |old: &&Signal| {
            self.network.gate(old.node()) == gate && self.network.operands(old.node()) == operands
        };
        known
            .get(&hash)
            .filter(is_same)
            .copied()
            .unwrap_or_else(|| *known.entry(hash).insert_entry(make(&mut self.network)).get())
    }

    pub fn all(&mut self, operands: &[Signal]) -> Signal {
        if self.known.is_none() {
            return self.network.all(operands);
        }
        let mut operands: Vec<_> =
            operands.iter().copied().filter(|&operand| operand != Signal::TRUE).collect();
        operands.sort_unstable();
        operands.dedup();
        match *operands {
            [] => Signal::TRUE,
            [only] => only,
            _ if operands[0] == Signal::FALSE
                || operands.windows(2).any(|pair| pair[0] == !pair[1]) =>
            {
                Signal::FALSE
            }
            // An AND of complements is written as the OR that it more likely was.
            _ if operands.iter().all(|operand| operand.is_inverted()) => {
                let plain = inverted(&operands);
                !self.gate(Gate::Or, &plain, |network| network.or(&plain))
            }
            _ => self.gate(Gate::And, &operands, |network| network.and(&operands)),
        }
    }

    pub fn any(&mut self, operands: &[Signal]) -> Signal {
        if self.known.is_none() {
            self.network.any(operands)
        } else {
            !self.all(&inverted(operands))
        }
    }

    /// `yes` where `condition` is true, and `no` elsewhere.
    pub fn select(&mut self, condition: Signal, yes: Signal, no: Signal) -> Signal {
        let arms = match (yes, no) {
            _ if self.known.is_none() || yes == no => {
                return self.network.select(condition, yes, no);
            }
            _ if yes == !no => return self.parity(vec![condition, no]),
            _ if yes == Signal::TRUE || yes == condition => [condition, no],
            _ if no == Signal::TRUE || no == !condition => [!condition, yes],
            _ => [self.all(&[condition, yes]), self.all(&[!condition, no])],
        };
        self.any(&arms)
    }

    pub fn select_words(
        &mut self,
        condition: Signal,
        yes: &[Signal],
        no: &[Signal],
    ) -> Vec<Signal> {
        yes.iter().zip(no).map(|(&yes, &no)| self.select(condition, yes, no)).collect()
    }

    /// Whether an odd number of the bits is true.
    pub fn parity(&mut self, mut bits: Vec<Signal>) -> Signal {
        if self.known.is_none() {
            return parity_tree(&mut self.network, bits);
        }
        let is_odd = bits.iter().filter(|bit| bit.is_inverted()).count() % 2 == 1;
        bits.sort_unstable();
        let odd_ones = bits
            .chunk_by(|a, b| a.node() == b.node())
            .filter(|run| run.len() % 2 == 1 && run[0].node() != 0);
        let plain = odd_ones.map(|run| Signal::of(run[0].node())).collect();
        self.counter(plain).first().copied().unwrap_or(Signal::FALSE) ^ is_odd
    }

    /// The number of true operands, from its least significant bit. High bits that are always zero
    /// may be left out.
    pub fn counter(&mut self, mut operands: Vec<Signal>) -> Vec<Signal> {
        if self.known.is_some() {
            operands.sort_unstable();
            operands.retain(|&operand| operand != Signal::FALSE);
            match *operands {
                [a, b] if a == b => return vec![Signal::FALSE, a],
                [a, b] if a == !b => return vec![Signal::TRUE],
                [Signal::TRUE, b] => return vec![!b, b],
                [a, b, c] | [c, a, b] if a == b => return vec![c, a],
                [a, b, c] | [c, a, b] if a == !b => return vec![!c, c],
                _ => {}
            }
        }
        if operands.len() < 2 {
            return operands;
        }
        let first = self
            .gate(Gate::Count { bit: 0 }, &operands, |network| network.counter(&operands)[0])
            .node();
        (first..=first + operands.len().ilog2() as usize).map(Signal::of).collect()
    }

    /// [Σ terms ≥ threshold], as a majority gate where it is one. Fails if that needs more than 64 bits.
    pub fn at_least(&mut self, terms: &[(Signal, i64)], threshold: i128) -> Option<Signal> {
        let wide = terms.iter().map(|&(signal, weight)| (signal, weight.into()));
        let function = Threshold::wide(wide, threshold.clamp(-1 << 100, 1 << 100));
        if let Some(value) = function.as_constant() {
            return Some(Signal::constant(value));
        } else if let &[(only, _)] = function.terms() {
            return Some(only);
        }
        let (signals, weights): (Vec<_>, Vec<_>) = terms.iter().copied().unzip();
        if weights.iter().all(|&weight| weight == 1) && 2 * threshold == terms.len() as i128 + 1 {
            return Some(self.gate(Gate::Maj, &signals, |network| network.maj(&signals)));
        }
        let threshold = threshold.try_into().ok()?;
        let gate = Gate::Threshold { weights: &weights, threshold };
        Some(self.gate(gate, &signals, |network| network.threshold(&signals, &weights, threshold)))
    }
}

pub fn inverted(word: &[Signal]) -> Vec<Signal> {
    word.iter().map(|&bit| !bit).collect()
}

/// A balanced tree of two-input exclusive ORs, each (a ∨ b) ∧ ¬(a ∧ b).
fn parity_tree(network: &mut Network, mut bits: Vec<Signal>) -> Signal {
    let is_odd = bits.iter().filter(|&&bit| bit == Signal::TRUE).count() % 2 == 1;
    bits.retain(|bit| bit.as_constant().is_none());
    let mut bits = VecDeque::from(bits);
    while let [Some(a), Some(b)] = [bits.front().copied(), bits.get(1).copied()] {
        bits.drain(..2);
        let (either, both) = (network.or(&[a, b]), network.and(&[a, b]));
        if bits.is_empty() && is_odd {
            return network.or(&[!either, both]);
        }
        bits.push_back(network.and(&[either, !both]));
    }
    bits.pop_front().unwrap_or(Signal::FALSE) ^ is_odd
}
