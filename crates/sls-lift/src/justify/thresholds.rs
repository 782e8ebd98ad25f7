//! A wide threshold gate that the other side has as adders, or as a chain of carries.
//!
//! [Σ ≥ t] is the complement of the sign of Σ − t. Once that is built from adders too, the sweep can compare the two
//! sides column by column.

use super::MOST_LEAVES;
use crate::words::adders;
use rustc_hash::FxHashMap;
use sls_cert::{Checker, Rejection, Step, derive};
use sls_network::{Gate, Network, Signal, Threshold};

/// What two gates with the same or the opposite function have in common, whatever they read.
type Shape = (Vec<i128>, i128);

/// The function of a gate, if it has more than three operands and is no AND or OR.
fn wide_function(network: &Network, node: usize) -> Option<Threshold> {
    let is_weighted = matches!(network.gate(node), Gate::Maj | Gate::Threshold { .. });
    (is_weighted && network.operands(node).len() > 3)
        .then(|| Threshold::of_gate(network, node).map(Threshold::merged))?
        .filter(|function| function.as_constant().is_none())
}

/// The greatest distance of the sum from the other side of the threshold.
fn reach(function: &Threshold) -> i128 {
    function.threshold().max(function.total() - function.threshold() + 1)
}

/// For each side, the wide gates whose shape the two do not have equally often, in order. If tables suffice
/// for all of those, there are none.
pub fn without_partner(sides: [&Network; 2]) -> [Vec<usize>; 2] {
    let mut shapes = FxHashMap::<Shape, [Vec<usize>; 2]>::default();
    for (side, network) in sides.into_iter().enumerate() {
        for node in 0..network.node_count() {
            let Some(function) = wide_function(network, node) else { continue };
            let mut weights = Vec::from_iter(function.terms().iter().map(|term| term.1));
            weights.sort_unstable();
            shapes.entry((weights, reach(&function))).or_default()[side].push(node);
        }
    }
    shapes.retain(|_, [ours, theirs]| ours.len() != theirs.len());
    if shapes.keys().all(|shape| shape.0.len() <= MOST_LEAVES) {
        shapes.clear();
    }
    [0, 1].map(|side| {
        let mut nodes = Vec::from_iter(shapes.values().flat_map(|both| &both[side]).copied());
        nodes.sort_unstable();
        nodes
    })
}

/// Adders whose last output is proved to be the complement of `gate`, and the signals at their inputs.
pub fn as_adders(checker: &mut Checker, gate: Signal) -> Option<(Network, Vec<Signal>)> {
    let function = wide_function(checker.network(), gate.node())?;
    let (inputs, weights): (Vec<_>, Vec<_>) = function.terms().iter().copied().unzip();
    let top = (reach(&function) as u128).next_power_of_two().ilog2() as usize;
    let network = adders(&weights, -function.threshold(), top + 1);
    let first = checker.network().node_count();
    let copies = checker.add(&network, &inputs);
    let bits = network.outputs().iter().zip(0..);
    let difference = Vec::from_iter(bits.map(|(bit, place)| (bit.copied(&copies), 1 << place)));
    checker.attempt(|checker| prove_sign(checker, gate, &difference, first))?;
    Some((network, inputs))
}

/// With U the weight of the sign, the adders say that Σ − t = low bits + U · (sign + an even number), and the gate that
/// −U ≤ Σ − t − U · gate < 0. Divided by U, their difference is an equation.
fn prove_sign(
    checker: &mut Checker,
    gate: Signal,
    difference: &[(Signal, i128)],
    first: usize,
) -> Result<(), Rejection> {
    let (&(sign, unit), low_bits) = difference.split_last().expect("a sum has a sign");
    let mut parts = derive::expansion(checker, difference, first)?;
    let own = derive::definition(checker, gate)?;
    parts.push((-1, own));
    let slack = (gate, unit + checker.fact(own).weight(gate.node()));
    for &(signal, weight) in low_bits.iter().chain([&slack]).filter(|bit| bit.0.node() != 0) {
        let range = Step::Table { cut: vec![signal], given: Vec::new(), sum: vec![(signal, 1)] };
        parts.push((weight, checker.apply(range)?));
    }
    let equation = checker.apply(Step::Combination { parts, divisor: unit })?;
    derive::low_bit(checker, equation, [gate, !sign]).map(drop)
}
