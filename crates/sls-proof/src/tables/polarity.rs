//! Guessing by simulation that a signal is a threshold of equal weights, where no side shows a sum.

use super::{Sum, piece::Piece};
use crate::{budget::Budget, classes::Classes, search::Bisection};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};

/// The likely terms under `root`: its inputs, but for two that are read only through one function of
/// both, as in a neuron, that function.
pub fn terms(network: &Network, classes: &Classes, root: usize, budget: Budget) -> Vec<usize> {
    let (gates, inputs) = classes.cone(network, [root], |_| false);
    budget.charge(30 * gates.len());
    let class = |node| classes.find(Signal::of(node)).node();
    // The nodes of at most two inputs, with those. And for each input, those that larger nodes read.
    let mut supports: FxHashMap<_, _> = inputs.iter().map(|&input| (input, vec![input])).collect();
    let mut tops: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for gate in gates {
        let operands = network.operands(gate).iter().map(|operand| class(operand.node()));
        let operands = operands.filter(|&node| node != 0);
        let below: Option<Vec<_>> = operands.clone().map(|node| supports.get(&node)).collect();
        let mut support = Vec::from_iter(below.into_iter().flatten().flatten().copied());
        support.sort_unstable();
        support.dedup();
        if (1..=2).contains(&support.len()) {
            supports.insert(class(gate), support);
            continue;
        }
        for node in operands {
            supports
                .get(&node)
                .into_iter()
                .flatten()
                .for_each(|&input| tops.entry(input).or_default().push(node));
        }
    }
    let only_top = |input: &usize| {
        tops.get(input).filter(|all| all.iter().all(|&top| top == all[0])).map(|all| all[0])
    };
    let term = |input: &usize| {
        let is_whole =
            |top: &usize| supports[top].iter().all(|other| only_top(other) == Some(*top));
        only_top(input).filter(is_whole).unwrap_or(*input)
    };
    let mut terms = Vec::from_iter(inputs.iter().map(term));
    terms.sort_unstable();
    terms.dedup();
    terms
}

/// The terms with their signs, if at some change of `root` each of them can decide it.
pub fn sum(
    network: &Network,
    classes: &Classes,
    root: usize,
    terms: &[usize],
    budget: Budget,
) -> Option<Sum> {
    let mut sum = Sum { terms: terms.iter().map(|&term| (term, 0)).collect(), modulus: None };
    let piece = Piece::new(network, classes, &sum, terms, &[Signal::of(root)]);
    budget.spend(30 * piece.network.wire_count())?;
    (piece.network.input_count() == terms.len()).then_some(())?;
    let output = |inputs: &[u64]| {
        budget.charge(piece.network.wire_count() / 2);
        piece.network.simulate(inputs).value(piece.outputs[0])
    };
    let mut random = Rng::with_seed(1);
    let low = Vec::from_iter(terms.iter().map(|_| random.u64(..) << 8));
    let mut ends = Bisection { high: low.iter().map(|word| !word).collect(), low };
    let at_low = output(&ends.low);
    let straddles = at_low ^ output(&ends.high);
    for _ in 0..2 * terms.len().ilog2() + 4 {
        let middle = ends.middle(1, &mut random);
        ends.narrow(&middle, output(&middle) ^ at_low);
    }
    let lane = Some(straddles.trailing_zeros()).filter(|&lane| lane < 64)?;
    for (vector, is_true) in
        [(&ends.low, at_low >> lane & 1 == 1), (&ends.high, at_low >> lane & 1 == 0)]
    {
        let base = Vec::from_iter(vector.iter().map(|word| u64::MAX * (word >> lane & 1)));
        for (block, terms) in sum.terms.chunks_mut(64).enumerate() {
            let mut inputs = base.clone();
            (0..terms.len()).for_each(|at| inputs[64 * block + at] ^= 1 << at);
            let outputs = output(&inputs);
            budget.spend(inputs.len())?;
            for (at, term) in
                terms.iter_mut().enumerate().filter(|term| (outputs >> term.0 & 1 == 1) != is_true)
            {
                term.1 = if (base[64 * block + at] != 0) == is_true { 1 } else { -1 };
            }
        }
    }
    sum.terms.iter().all(|term| term.1 != 0).then_some(sum)
}
