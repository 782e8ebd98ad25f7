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
use rustc_hash::{FxHashMap, FxHashSet};
use sls_cert::{
    Certified, Checker, Checking, FactId, derive,
    solver::{Refutation, Solver},
};
use sls_network::{Gate, Network, Signal, StructuralHash};
use std::collections::BTreeSet;

/// The name under which a certificate rests on a search for the outputs that no steps lead to.
const SEARCH: &str = "lifting";

/// The most gates that one gate is compared with, and the most of those that the solver gets.
const MOST_CANDIDATES: usize = 12;
const MOST_SOLVED: usize = 4;

/// The most leaves of a table, and the most gates that are opened to find them.
const MOST_LEAVES: usize = 10;
const MOST_GATES: usize = 48;

/// The solver's work for a pair of gates, and all that it may waste on those and on outputs.
const PATIENCE: u64 = 1_000_000;
const MOST_WASTED: u64 = 50_000_000;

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
    justify_within(4 * MOST_WASTED, source, lifted, search)
}

/// Whether [`justify`] finds all steps, with work to spare.
pub fn has_steps(source: &Network, lifted: &Network) -> bool {
    let source = Certified::new(source.clone(), Checking::On);
    let proof = justify_within(MOST_WASTED, &source, lifted, |_| {});
    proof.verdict().is_ok() && proof.assumptions().is_empty()
}

fn justify_within(
    allowance: u64,
    source: &Certified,
    lifted: &Network,
    search: impl FnOnce(Open),
) -> Certified {
    let hashed = source.restructured(lifted.clone());
    if hashed.verdict().is_ok() {
        return hashed;
    }
    // The outcome depends on the order of the inputs, which must be the same for a module alone as in its design.
    let source = &source.pruned();
    let order = reading_order(source);
    let mut ranks = order.clone();
    source.inputs().zip(&order).for_each(|(rank, input)| ranks[input.node() - 1] = rank);
    let sides = [&**source, lifted].map(|side| fed(side, &ranks, side.outputs()));
    let proof = source.beside(sides[0].clone()).rewritten(sides[1].clone(), |checker| {
        let mut sweep = Sweep::new(checker);
        let (sides, inputs) = (sides.each_ref(), Vec::from_iter(source.inputs()));
        let lonely = thresholds::without_partner(sides);
        // Few equal gates within the source matter, so those get less of the solver's work.
        let [ours, theirs] = [(0, MOST_WASTED / 4), (1, allowance)].map(|(side, allowance)| {
            sweep.allowance = allowance;
            sweep.copy(sides[side], &inputs, &lonely[side], side == 1)
        });
        sweep.allowance = allowance;
        let outputs = Vec::from_iter((0..ours.len()).filter(|&output| {
            let pair = [ours[output], theirs[output]];
            pair[0] != pair[1] && sweep.solve(pair, allowance).is_none()
        }));
        if !outputs.is_empty() {
            outputs
                .iter()
                .for_each(|&output| checker.assume([ours[output], theirs[output]], SEARCH));
            let roots =
                [ours, theirs].map(|side| Vec::from_iter(outputs.iter().map(|&at| side[at])));
            let network = fed(checker.network(), &order, &roots.concat());
            let (ours, theirs) = network.outputs().split_at(outputs.len());
            search(Open { network: &network, outputs, sides: [ours.to_vec(), theirs.to_vec()] });
        }
        Ok(())
    });
    source.rewritten(hashed.into_network(), |checker| checker.lemma(&proof, &order).map(drop))
}

/// All inputs, in the order in which gates first read them.
fn reading_order(network: &Network) -> Vec<Signal> {
    let read = (0..network.node_count())
        .flat_map(|node| network.operands(node))
        .map(|operand| Signal::of(operand.node()));
    let mut unread = FxHashSet::from_iter(network.inputs());
    read.chain(network.inputs()).filter(|signal| unread.remove(signal)).collect()
}

/// The cone of some signals, with its inputs permuted.
fn fed(network: &Network, inputs: &[Signal], roots: &[Signal]) -> Network {
    let mut copy = Network::with_inputs(inputs.len());
    let outputs = copy.append(network, inputs, roots);
    copy.with_outputs(outputs)
}

struct Sweep<'s> {
    checker: &'s mut Checker,
    gates: StructuralHash,
    /// For each node of the checker.
    signatures: Vec<Signature>,
    /// The source's signals that are false under the first vector, by their signatures.
    candidates: FxHashMap<Signature, Vec<Signal>>,
    /// The bits of its counters, by their parities.
    bits: FxHashMap<u64, Signal>,
    /// For each lifted gate without a match, the last node of the source that it reads, through any others such.
    anchors: FxHashMap<usize, usize>,
    columns: Columns,
    solver: Solver,
    /// The work that it may still waste.
    allowance: u64,
}

impl<'s> Sweep<'s> {
    fn new(checker: &'s mut Checker) -> Self {
        let (inputs, mut random) = (Vec::from_iter(checker.network().inputs()), Rng::with_seed(0));
        let mut signatures = vec![Signature::default()];
        signatures.resize_with(1 + inputs.len(), || {
            let [a, b, c, d, e, f, g, h] = std::array::from_fn(|_| random.u64(..));
            // Vectors with few ones, or few zeros, tell wide ANDs and ORs apart.
            [a, b, c & d & e, f | g | h]
        });
        let (gates, candidates, bits, anchors, columns, solver) = Default::default();
        let mut sweep = Self {
            checker,
            gates,
            signatures,
            candidates,
            bits,
            anchors,
            columns,
            solver,
            allowance: 0,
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
            let signature = std::array::from_fn(|word| {
                network.simulate_gate(node, |operand| {
                    self.signatures[operand.node()][word]
                        ^ u64::from(operand.is_inverted()).wrapping_neg()
                })
            });
            self.signatures.push(signature);
        }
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
            if is_counter {
                self.bits.entry(self.columns.parity(gate.node())).or_insert(plain);
            }
        }
        if equal == gate && is_lifted {
            self.anchors.insert(gate.node(), self.anchor(gate));
        }
        self.columns.rename(gate, equal)
    }

    fn anchor(&self, gate: Signal) -> usize {
        let operands =
            self.checker.network().operands(gate.node()).iter().map(|operand| operand.node());
        operands.map(|node| self.anchors.get(&node).copied().unwrap_or(node)).max().unwrap_or(0)
    }

    /// A signal of the source that is proved equal to this one.
    fn compare(&mut self, signal: Signal, signature: Signature) -> Option<(Signal, FactId)> {
        let alike = self.candidates.get(&signature)?;
        // Seldom set signals look alike. The right one mostly comes soon after what this gate reads.
        let anchor = self.anchor(signal);
        let next = alike.partition_point(|other| other.node() < anchor).max(1);
        let same_parity = self.bits.get(&self.columns.parity(signal.node()));
        let others = same_parity.into_iter().chain(&alike[..1]).chain(&alike[next..]);
        let mut others = Vec::from_iter(others.take(MOST_CANDIDATES).copied());
        others.dedup();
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
        quick.or_else(|| others.into_iter().take(MOST_SOLVED).find_map(solved))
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
