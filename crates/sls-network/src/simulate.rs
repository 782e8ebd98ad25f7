//! Simulation of 64 input vectors at once, one in each bit of a word.

use crate::{Gate, Network, Signal};

/// The value of every node under 64 input vectors.
#[derive(Clone, Debug)]
pub struct Simulation(Vec<u64>);

impl Simulation {
    /// The values of a signal: bit `i` belongs to vector `i`.
    #[inline]
    pub fn value(&self, signal: Signal) -> u64 {
        self.0[signal.node()] ^ if signal.is_inverted() { u64::MAX } else { 0 }
    }
}

/// 64 sums side by side: word `i` holds bit `i` of each.
struct Sums<const BITS: usize>([u64; BITS]);

impl<const BITS: usize> Sums<BITS> {
    /// Adds 2^`bit` to the sums in `lanes`.
    #[inline]
    fn add(&mut self, mut lanes: u64, mut bit: usize) {
        while lanes != 0 {
            self.0[bit] ^= lanes;
            lanes &= !self.0[bit];
            bit += 1;
        }
    }

    fn at_least(&self, bound: u128) -> u64 {
        if bound >> BITS != 0 {
            return 0;
        }
        (0..BITS).fold(u64::MAX, |below, bit| {
            if bound >> bit & 1 == 1 { self.0[bit] & below } else { self.0[bit] | below }
        })
    }
}

fn count<const BITS: usize>(words: impl Iterator<Item = u64>) -> Sums<BITS> {
    let mut sums = Sums([0; BITS]);
    words.for_each(|word| sums.add(word, 0));
    sums
}

impl Network {
    /// The values of one gate, given those of the signals that feed it. Panics on an input.
    pub fn simulate_gate(&self, node: usize, value: impl Fn(Signal) -> u64) -> u64 {
        let operands = self.operands(node);
        let words = operands.iter().map(|&operand| value(operand));
        match self.gate(node) {
            Gate::False => 0,
            Gate::Input(_) => panic!("an input has no operands to compute it from"),
            Gate::And => words.fold(u64::MAX, |all, word| all & word),
            Gate::Or => words.fold(0, |any, word| any | word),
            Gate::Maj if operands.len() <= 7 => {
                // `reached[j]` holds the lanes where more than `j` operands so far are true.
                let reached =
                    words.fold([0; 4], |[a, b, c, d], x| [a | x, b | a & x, c | b & x, d | c & x]);
                reached[operands.len() / 2]
            }
            Gate::Maj if operands.len() < 256 => {
                count::<8>(words).at_least(operands.len() as u128 / 2 + 1)
            }
            Gate::Maj => count::<32>(words).at_least(operands.len() as u128 / 2 + 1),
            Gate::Count { bit } => count::<32>(words).0[bit],
            Gate::Threshold { weights, threshold } => {
                // 2^32 weights of 2^63 need 96 bits.
                let mut sums = Sums([0; 96]);
                let mut bound = i128::from(threshold);
                for (word, &weight) in words.zip(weights) {
                    // w·x = w + |w|·¬x for a negative w.
                    bound -= i128::from(weight.min(0));
                    let mut bits = weight.unsigned_abs();
                    while bits != 0 {
                        sums.add(
                            if weight < 0 { !word } else { word },
                            bits.trailing_zeros() as usize,
                        );
                        bits &= bits - 1;
                    }
                }
                sums.at_least(bound.max(0) as u128)
            }
        }
    }

    /// Simulates 64 vectors. Panics unless there is one word for each input.
    pub fn simulate(&self, inputs: &[u64]) -> Simulation {
        assert_eq!(inputs.len(), self.input_count(), "each input has one word");
        let mut simulation = Simulation(Vec::with_capacity(self.node_count()));
        for node in 0..self.node_count() {
            let word = match self.gate(node) {
                Gate::Input(position) => inputs[position],
                _ => self.simulate_gate(node, |signal| simulation.value(signal)),
            };
            simulation.0.push(word);
        }
        simulation
    }

    /// The values of `outputs` under one input vector.
    pub fn evaluate(&self, inputs: &[bool], outputs: &[Signal]) -> Vec<bool> {
        let words: Vec<_> = inputs.iter().map(|&bit| u64::from(bit)).collect();
        let simulation = self.simulate(&words);
        outputs.iter().map(|&output| simulation.value(output) & 1 == 1).collect()
    }
}
