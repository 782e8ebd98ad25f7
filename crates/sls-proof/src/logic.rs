//! Any gate from majorities and parities of three, for the methods that have only those.

use sls_network::{Gate, Network, Signal, Threshold};
use std::collections::VecDeque;

/// A maker of three-input gates. Its signals are its own, with the constants as in a network.
pub trait Logic {
    /// The highest threshold that is counted in unary, and not by adders.
    const UNARY: i128;

    /// The majority of three distinct nodes, rising, of which the first is plain.
    fn new_majority(&mut self, inputs: [Signal; 3]) -> Signal;

    /// The parity of three distinct plain nodes, rising.
    fn new_parity(&mut self, inputs: [Signal; 3]) -> Signal;

    fn majority(&mut self, mut inputs: [Signal; 3]) -> Signal {
        inputs.sort_unstable();
        let [a, b, c] = inputs;
        for (x, y, z) in [(a, b, c), (b, c, a)] {
            if x.node() == y.node() {
                return if x == y { x } else { z };
            }
        }
        self.new_majority(inputs.map(|input| input ^ a.is_inverted())) ^ a.is_inverted()
    }

    fn parity(&mut self, mut inputs: [Signal; 3]) -> Signal {
        inputs.sort_unstable();
        let is_odd = inputs.iter().fold(false, |odd, input| odd ^ input.is_inverted());
        let plain = match inputs.map(|input| Signal::of(input.node())) {
            [a, b, c] if a == b => c,
            [a, b, c] if b == c => a,
            distinct => self.new_parity(distinct),
        };
        plain ^ is_odd
    }

    /// A gate of `network`, on the signals that `operand` gives for its operands.
    fn gate(
        &mut self,
        network: &Network,
        node: usize,
        operand: impl Fn(Signal) -> Signal,
    ) -> Signal {
        let operands: Vec<_> = network.operands(node).iter().copied().map(operand).collect();
        match (network.gate(node), &operands[..]) {
            (Gate::Maj, &[a, b, c]) => self.majority([a, b, c]),
            (Gate::Count { bit }, _) => {
                let terms: Vec<_> = operands.iter().map(|&operand| (operand, 1)).collect();
                self.sum(&terms, bit + 1)[bit]
            }
            (gate, _) => {
                let function = Threshold::of(gate, &operands).expect("the node is a gate").merged();
                function.as_constant().map_or_else(
                    || self.at_least(function.terms(), function.threshold()),
                    Signal::constant,
                )
            }
        }
    }

    /// The lowest `width` bits of a weighted sum.
    fn sum(&mut self, terms: &[(Signal, i128)], width: usize) -> Vec<Signal> {
        let mut carries = VecDeque::new();
        let mut bits = Vec::new();
        for bit in 0..width {
            let mut column: VecDeque<_> =
                terms.iter().filter(|term| term.1 >> bit & 1 == 1).map(|term| term.0).collect();
            column.append(&mut carries);
            while column.len() > 1 {
                let inputs = [(); 3].map(|()| column.pop_front().unwrap_or(Signal::FALSE));
                column.push_back(self.parity(inputs));
                carries.extend((bit + 1 < width).then(|| self.majority(inputs)));
            }
            bits.push(column.pop_front().unwrap_or(Signal::FALSE));
        }
        bits
    }

    /// [weighted sum ≥ `threshold`], for a threshold from one to the total.
    fn at_least(&mut self, terms: &[(Signal, i128)], threshold: i128) -> Signal {
        let total: i128 = terms.iter().map(|term| term.1).sum();
        if total - threshold + 1 < threshold {
            let dual: Vec<_> = terms.iter().map(|&(signal, weight)| (!signal, weight)).collect();
            return !self.at_least(&dual, total - threshold + 1);
        }
        if threshold > Self::UNARY {
            let bits = self.sum(terms, total.ilog2() as usize + 1);
            let compare = |below, (bit, signal): (usize, Signal)| {
                self.majority([signal, below, Signal::constant(threshold >> bit & 1 == 0)])
            };
            return bits.into_iter().enumerate().fold(Signal::TRUE, compare);
        }
        // `reached[j]` is [the sum so far ≥ j], and since it falls with j, a majority picks between
        // two of them.
        let mut reached = vec![Signal::FALSE; threshold as usize + 1];
        reached[0] = Signal::TRUE;
        let mut rest = total;
        for &(signal, weight) in terms {
            rest -= weight;
            for j in ((threshold - rest).max(1)..=threshold).rev() {
                let lower = reached[(j - weight).max(0) as usize];
                reached[j as usize] = self.majority([signal, reached[j as usize], lower]);
            }
        }
        reached[threshold as usize]
    }
}
