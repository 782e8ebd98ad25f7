//! Two adder trees for one sum, compared column by column.
//!
//! Modulo two, the lowest bit of a counter is the sum of its operands. So Gaussian elimination shows that two trees
//! have the same bit in a column. What is left of their equations, halved, says that the carries add up alike, and
//! that is all that the next column needs.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_cert::{Checker, FactId, Step, derive};
use sls_network::Signal;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Columns {
    /// Equations, each by the last node that has an odd weight in it.
    pivots: FxHashMap<usize, FactId>,
    /// For a gate that has been replaced, the signal that its readers get.
    replaced: FxHashMap<usize, Signal>,
    /// The [`parity`](Self::parity) of each pivot.
    parities: FxHashMap<usize, u64>,
}

impl Columns {
    /// Notes that `gate` equals an earlier signal or itself, and gives what its readers get.
    pub fn rename(&mut self, gate: Signal, equal: Signal) -> Signal {
        let equal =
            self.replaced.get(&equal.node()).map_or(equal, |&signal| signal ^ equal.is_inverted());
        self.replaced.extend((equal != gate).then_some((gate.node(), equal)));
        equal
    }

    /// A hash of what the equations make of a node modulo two. Unlike simulation, it tells seldom set bits apart.
    pub fn parity(&self, node: usize) -> u64 {
        let own = || if node == 0 { 0 } else { Rng::with_seed(node as u64).u64(..) };
        self.parities.get(&node).copied().unwrap_or_else(own)
    }

    /// The multiples of equations that make the last odd weights of a sum even, and the node at which that ends.
    fn reduce(
        &self,
        checker: &Checker,
        sum: &[(Signal, i128)],
    ) -> (Vec<(i128, FactId)>, Option<usize>) {
        let (mut weights, mut parts) = (BTreeMap::<usize, i128>::new(), Vec::new());
        for &(signal, weight) in sum {
            *weights.entry(signal.node()).or_default() +=
                if signal.is_inverted() { -weight } else { weight };
        }
        while let Some((node, weight)) = weights.pop_last() {
            if weight % 2 == 0 || node == 0 {
                continue;
            }
            let Some(&equation) = self.pivots.get(&node) else { return (parts, Some(node)) };
            let fact = checker.fact(equation);
            let factor = -weight.signum() * fact.weight(node).signum();
            for term in fact.terms.iter().take_while(|term| term.0.node() < node) {
                let weight = weights.entry(term.0.node()).or_default();
                *weight = weight.wrapping_add(factor * term.1);
            }
            parts.push((factor, equation));
        }
        (parts, None)
    }

    /// Keeps what an equation adds to the others.
    pub fn learn(&mut self, checker: &mut Checker, mut equation: FactId) {
        // Each turn halves the weights, so only an equation that the others imply takes them all.
        for _ in 0..4 {
            let (mut parts, pivot) = self.reduce(checker, &checker.fact(equation).terms);
            if !parts.is_empty() || pivot.is_none() {
                parts.push((1, equation));
                let Ok(reduced) = checker.apply(Step::Combination {
                    parts,
                    divisor: if pivot.is_some() { 1 } else { 2 },
                }) else {
                    return;
                };
                equation = reduced;
            }
            if let Some(pivot) = pivot {
                let terms = checker.fact(equation).terms.iter();
                let odd = terms.filter(|term| term.1 % 2 != 0 && term.0.node() != pivot);
                let parity = odd.fold(0, |parity, term| parity ^ self.parity(term.0.node()));
                self.parities.insert(pivot, parity);
                self.pivots.insert(pivot, equation);
                return;
            } else if checker.fact(equation).terms.is_empty() {
                return;
            }
        }
    }

    /// The equation between two signals, if their sum is even.
    pub fn prove(&mut self, checker: &mut Checker, pair: [Signal; 2]) -> Option<FactId> {
        let (parts, None) = self.reduce(checker, &[(pair[0], 1), (pair[1], -1)]) else {
            return None;
        };
        let (equation, rest) = checker.attempt(|checker| {
            let sum = derive::combination(checker, parts)?;
            derive::low_bit(checker, sum, pair)
        })?;
        self.learn(checker, rest);
        Some(equation)
    }
}
