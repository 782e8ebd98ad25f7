//! The steps that lead from the source's own gates to the lifted ones.
//!
//! The two are made by separate code, so that a fault in either shows. They have the same gates but for a few
//! local forms and for the shape of their adder trees. Both are copied into one hashed network, from the inputs
//! up. A lifted gate without a match there is compared with those that simulate alike: by the equations of its
//! [`columns`], by a table, or by the solver. Wide [`thresholds`] that only one side has become adders first.

mod columns;
mod thresholds;

use columns::Columns;
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_cert::{
    Certified, Checker, FactId, derive,
    solver::{Refutation, Solver},
};
use sls_network::{Gate, Match, Network, Signal, StructuralHash};
use std::collections::BTreeSet;

/// The name under which a certificate rests on a search for the outputs that no steps lead to.
const SEARCH: &str = "lifting";

/// The most gates that one gate is compared with.
const MOST_CANDIDATES: usize = 3;

/// The most leaves of a table, and the most gates that are opened to find them.
const MOST_LEAVES: usize = 10;
const MOST_GATES: usize = 48;

/// The solver's work for a pair of gates, and all that it may waste on those and on outputs.
const PATIENCE: u64 = 1_000_000;
const MOST_WASTED: u64 = 100_000_000;

/// The values of a signal under random vectors.
type Signature = [u64; 4];

/// The outputs that no steps lead to.
pub struct Open<'o> {
    /// It holds both sides, and shares what has been proved equal.
    pub network: &'o Network,
    /// Their positions.
    pub outputs: Vec<usize>,
    /// Their signals on each side.
    pub sides: [Vec<Signal>; 2],
}

/// Moves on from the source to the lifted network. If outputs stay open, the proof assumes them, and the caller must
/// `search` for theirs.
pub fn justify(source: &Certified, lifted: &Network, search: impl FnOnce(Open)) -> Certified {
    let hashed = source.restructured(lifted.clone());
    if hashed.verdict().is_ok() {
        return hashed;
    }
    source.rewritten(hashed.into_network(), |checker| {
        let mut sweep = Sweep::new(checker);
        let (sides, inputs) = ([&**source, lifted], Vec::from_iter(source.inputs()));
        let lonely = thresholds::without_partner(sides);
        let [ours, theirs] =
            [0, 1].map(|side| sweep.copy(sides[side], &inputs, &lonely[side], side == 1));
        sweep.allowance = MOST_WASTED;
        let outputs = Vec::from_iter((0..ours.len()).filter(|&output| {
            let pair = [ours[output], theirs[output]];
            pair[0] != pair[1] && sweep.solve(pair, MOST_WASTED).is_none()
        }));
        if !outputs.is_empty() {
            outputs
                .iter()
                .for_each(|&output| checker.assume([ours[output], theirs[output]], SEARCH));
            let sides =
                [ours, theirs].map(|side| outputs.iter().map(|&output| side[output]).collect());
            search(Open { network: checker.network(), outputs, sides });
        }
        Ok(())
    })
}

struct Sweep<'s> {
    checker: &'s mut Checker,
    gates: StructuralHash,
    /// For each node of the checker.
    signatures: Vec<Signature>,
    /// The source's signals that are false under the first vector, by their signatures.
    candidates: FxHashMap<Signature, Vec<Signal>>,
    /// For each node, whether a lifted gate has been found equal to it.
    is_matched: Vec<bool>,
    columns: Columns,
    random: Rng,
    solver: Solver,
    /// The work that it may still waste.
    allowance: u64,
}

impl<'s> Sweep<'s> {
    fn new(checker: &'s mut Checker) -> Self {
        let (inputs, random) = (Vec::from_iter(checker.network().inputs()), Rng::with_seed(0));
        let (gates, signatures, candidates, is_matched, columns, solver) = Default::default();
        let mut sweep = Self {
            checker,
            gates,
            signatures,
            candidates,
            is_matched,
            columns,
            random,
            solver,
            allowance: MOST_WASTED,
        };
        for signal in [Signal::FALSE].into_iter().chain(inputs) {
            let (signal, signature) = sweep.signature(signal);
            sweep.candidates.entry(signature).or_default().push(signal);
        }
        sweep
    }

    /// A signal or its complement, whichever is false under the first vector, and its signature.
    fn signature(&mut self, signal: Signal) -> (Signal, Signature) {
        let network = self.checker.network();
        for node in self.signatures.len()..network.node_count() {
            let word = |word: usize| match (network.gate(node), word) {
                // Vectors with few ones, or few zeros, tell wide ANDs and ORs apart.
                (Gate::Input(_), 2) => {
                    self.random.u64(..) & self.random.u64(..) & self.random.u64(..)
                }
                (Gate::Input(_), 3) => {
                    self.random.u64(..) | self.random.u64(..) | self.random.u64(..)
                }
                (Gate::Input(_), _) => self.random.u64(..),
                _ => network.simulate_gate(node, |operand| {
                    self.signatures[operand.node()][word]
                        ^ u64::from(operand.is_inverted()).wrapping_neg()
                }),
            };
            let signature = std::array::from_fn(word);
            self.signatures.push(signature);
        }
        self.is_matched.resize(network.node_count(), false);
        let words = self.signatures[signal.node()];
        (
            Signal::of(signal.node()) ^ (words[0] & 1 == 1),
            words.map(|word| word ^ (words[0] & 1).wrapping_neg()),
        )
    }

    /// Copies a network, with adders for the gates that are `lonely`, and gives its outputs.
    fn copy(
        &mut self,
        network: &Network,
        inputs: &[Signal],
        lonely: &[usize],
        is_lifted: bool,
    ) -> Vec<Signal> {
        let mut copies = vec![Signal::FALSE];
        while let node = copies.len()
            && node < network.node_count()
        {
            let gate = network.gate(node);
            if let Gate::Input(position) = gate {
                copies.push(inputs[position]);
                continue;
            }
            let operands = Vec::from_iter(
                network.operands(node).iter().map(|operand| operand.copied(&copies)),
            );
            let (first, is_counter) =
                (self.checker.gate(gate, &operands), matches!(gate, Gate::Count { .. }));
            let end = self.checker.network().node_count();
            if lonely.binary_search(&node).is_ok()
                && let Some((adders, inputs)) = thresholds::as_adders(self.checker, first)
            {
                copies.extend(self.copy(&adders, &inputs, &[], is_lifted).pop().map(|sign| !sign));
                continue;
            }
            if is_counter && let Ok(equation) = derive::definition(self.checker, first) {
                self.columns.learn(self.checker, equation);
            }
            for (bit, own) in (first.node()..end).enumerate() {
                let copy = self.settle(Signal::of(own), is_counter, is_lifted);
                let is_there = bit == 0
                    || node + bit < network.node_count()
                        && network.gate(node + bit) == Gate::Count { bit };
                copies.extend(is_there.then_some(copy));
            }
        }
        network.outputs().iter().map(|output| output.copied(&copies)).collect()
    }

    /// The earliest signal that a new gate is known to equal.
    fn settle(&mut self, gate: Signal, is_counter: bool, is_lifted: bool) -> Signal {
        let (found, (plain, signature)) = (
            self.gates.insert(self.checker.network(), gate.node(), |signal| signal),
            self.signature(gate),
        );
        let (equal, equation) = match found.signal() {
            Some(equal) if is_counter => (
                equal,
                self.checker.attempt(|checker| derive::congruent(checker, gate, found, &[])),
            ),
            Some(equal) => (equal, None),
            None => self.compare(plain, signature).map_or((gate, None), |(other, equation)| {
                (other ^ plain.is_inverted(), Some(equation))
            }),
        };
        if let Some(equation) = equation.filter(|_| is_counter) {
            self.columns.learn(self.checker, equation);
        }
        if equal == gate && !is_lifted {
            self.candidates.entry(signature).or_default().push(plain);
        }
        self.is_matched[equal.node()] |=
            is_lifted && equal.node() != 0 && found != Match::Trivial(equal);
        self.columns.rename(gate, equal)
    }

    /// A signal of the source that is proved equal to this one.
    fn compare(&mut self, signal: Signal, signature: Signature) -> Option<(Signal, FactId)> {
        let alike = self.candidates.get(&signature)?;
        // Seldom set signals look alike. Both sides come in about the same order, so the first without a match are next.
        let unmatched = alike
            .iter()
            .skip(1)
            .filter(|other| !self.is_matched[other.node()])
            .take(MOST_CANDIDATES - 1);
        let others = Vec::from_iter(alike[..1].iter().chain(unmatched).copied());
        let quick = others.iter().find_map(|&other| {
            let by_table = |checker: &mut Checker| {
                derive::equal_on(
                    checker,
                    &cut(checker.network(), [signal, other]),
                    &[],
                    [signal, other],
                )
            };
            let equation = self
                .columns
                .prove(self.checker, [signal, other])
                .or_else(|| self.checker.attempt(by_table))?;
            Some((other, equation))
        });
        let solved = |other| Some((other, self.solve([signal, other], PATIENCE)?));
        quick.or_else(|| others.into_iter().find_map(solved))
    }

    /// The equation between two signals, if the solver finds it with so much work.
    fn solve(&mut self, pair: [Signal; 2], work: u64) -> Option<FactId> {
        let before = self.solver.work();
        match self.solver.equate(self.checker.network(), pair, work.min(self.allowance)) {
            Ok(cases) => {
                self.checker.attempt(|checker| Refutation::prove_equal(&cases, checker, |own| own))
            }
            Err(_) => {
                self.allowance = self.allowance.saturating_sub(self.solver.work() - before);
                None
            }
        }
    }
}

/// The deepest small cut of two signals that is met by opening the latest gate again and again.
fn cut(network: &Network, pair: [Signal; 2]) -> Vec<Signal> {
    let (mut frontier, mut deepest) = (BTreeSet::from(pair.map(Signal::node)), pair.to_vec());
    for _ in 0..MOST_GATES {
        let Some(node) = frontier.pop_last().filter(|&node| network.is_gate(node)) else { break };
        frontier.extend(network.operands(node).iter().map(|operand| operand.node()));
        match frontier.len() {
            ..=MOST_LEAVES => deepest = frontier.iter().map(|&leaf| Signal::of(leaf)).collect(),
            size if size > 3 * MOST_LEAVES => break,
            _ => {}
        }
    }
    deepest
}
