//! A threshold function that is not yet a gate.

use crate::{Gate, Network, Signal};

/// The function [Σ weight · signal ≥ threshold], over the integers.
///
/// Weights and thresholds come in as 64-bit numbers and are held in 128 bits, so no sum of them
/// overflows. All weights are positive: a negative one is stored on the complemented signal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Threshold {
    pub(crate) terms: Vec<(Signal, i128)>,
    pub(crate) threshold: i128,
}

impl Threshold {
    /// The function of these signals and weights.
    pub fn new(terms: impl IntoIterator<Item = (Signal, i64)>, threshold: i64) -> Self {
        Self::wide(
            terms.into_iter().map(|(signal, weight)| (signal, weight.into())),
            threshold.into(),
        )
    }

    /// Like [`new`](Self::new), for numbers that are already sums. Panics if their magnitudes add
    /// up to 2^120 or more.
    pub fn wide(terms: impl IntoIterator<Item = (Signal, i128)>, mut threshold: i128) -> Self {
        let mut terms: Vec<_> = terms.into_iter().filter(|term| term.1 != 0).collect();
        let size = terms
            .iter()
            .fold(threshold.unsigned_abs(), |sum, term| sum.saturating_add(term.1.unsigned_abs()));
        assert!(size >> 120 == 0, "the weights are too large");
        for (signal, weight) in terms.iter_mut().filter(|term| term.1 < 0) {
            // w·x = w + |w|·¬x for a negative w.
            (*signal, *weight) = (!*signal, -*weight);
            threshold += *weight;
        }
        Self { terms, threshold }
    }

    /// True when at least `count` of the signals are.
    pub fn at_least(count: usize, signals: &[Signal]) -> Self {
        Self {
            terms: signals.iter().map(|&signal| (signal, 1)).collect(),
            threshold: count as i128,
        }
    }

    /// True when more than half of the signals are.
    pub fn majority(signals: &[Signal]) -> Self {
        Self::at_least(signals.len() / 2 + 1, signals)
    }

    /// The function of a node, unless that is an input, the constant or a counter's bit.
    pub fn of_gate(network: &Network, node: usize) -> Option<Self> {
        Self::of(network.gate(node), network.operands(node))
    }

    /// The function of a gate on these operands, if it is a threshold function.
    pub fn of(gate: Gate, operands: &[Signal]) -> Option<Self> {
        match gate {
            Gate::Maj => Some(Self::majority(operands)),
            Gate::And => Some(Self::at_least(operands.len(), operands)),
            Gate::Or => Some(Self::at_least(1, operands)),
            Gate::Threshold { weights, threshold } => {
                Some(Self::new(operands.iter().copied().zip(weights.iter().copied()), threshold))
            }
            Gate::False | Gate::Input(_) | Gate::Count { .. } => None,
        }
    }

    /// The signals, each with its positive weight.
    pub fn terms(&self) -> &[(Signal, i128)] {
        &self.terms
    }

    /// The least sum that gives true.
    pub fn threshold(&self) -> i128 {
        self.threshold
    }

    /// The sum when all signals are true.
    pub fn total(&self) -> i128 {
        self.terms.iter().map(|term| term.1).sum()
    }

    /// Its value, if the threshold is always or never met.
    pub fn as_constant(&self) -> Option<bool> {
        (self.threshold <= 0 || self.threshold > self.total()).then_some(self.threshold <= 0)
    }

    /// The same function with no constant among its signals and each node once, ordered by node.
    #[must_use]
    pub fn merged(mut self) -> Self {
        self.terms.sort_unstable_by_key(|term| term.0);
        let threshold = &mut self.threshold;
        self.terms.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += later.1;
            }
            later.0 == kept.0
        });
        self.terms.dedup_by(|later, kept| {
            let opposite = later.0 == !kept.0 && kept.0 != Signal::FALSE;
            if opposite {
                // a·x + b·¬x = min(a, b) + |a − b| times the heavier of the two.
                *threshold -= later.1.min(kept.1);
                *kept = (if later.1 > kept.1 { later.0 } else { kept.0 }, (later.1 - kept.1).abs());
            }
            opposite
        });
        self.terms.retain(|&(signal, weight)| {
            if signal == Signal::TRUE {
                *threshold -= weight;
            }
            signal.node() != 0 && weight != 0
        });
        self
    }
}

/// The greatest common divisor, which is not negative.
pub fn gcd(a: i128, b: i128) -> i128 {
    match b.abs() {
        0 => a.abs(),
        1 => 1,
        b => gcd(b, a % b),
    }
}
