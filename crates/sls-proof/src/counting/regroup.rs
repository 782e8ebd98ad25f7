//! Undoing a second decomposition.
//!
//! When the gates of a network are decomposed again, for a smaller k, each becomes a piece that
//! only its own output leaves. Counting shows such a piece to be one threshold gate, and with
//! those gates back in place the blocks are as easy to see as they were before.

use super::{Counter, TACTICS, cells::Cells, derive::Derivation, form::Form, replace};
use crate::{Circuit, budget::Budget, classes::Classes};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Gate, Network, Signal, Threshold};

/// The most gates in a piece: enough for a gate of 101 inputs made of three-input gates.
const MOST_GATES: usize = 500;

/// A threshold gate: its operands, their weights and its threshold.
type Replacement = (Vec<Signal>, (Vec<i64>, i64));

/// An equal circuit in which pieces have become single gates, if any did.
pub fn regroup(circuit: Circuit, budget: Budget) -> Option<(Network, Vec<Signal>)> {
    let old = circuit.network;
    let mut uses = vec![0; old.node_count()];
    let live = old.live_nodes(circuit.outputs);
    let operands =
        (0..old.node_count()).filter(|&node| live[node]).flat_map(|node| old.operands(node));
    operands.chain(circuit.outputs).for_each(|operand| uses[operand.node()] += 1);

    let (mut counter, classes) = (Counter::new(old, TACTICS[0], budget), Classes::apart(old));
    let replacements = replace::choose(circuit, budget, |node| {
        counter.as_gate(node, &piece(old, node, &uses)?, &classes)
    })?;
    Some(replace::copy(circuit, &replacements, |network, node, operands| {
        let gate = replacements.get(&node).map_or(old.gate(node), |(_, (weights, threshold))| {
            Gate::Threshold { weights, threshold: *threshold }
        });
        // A constant or a buffer would split the cell that it stands in.
        Threshold::of(gate, operands).and_then(as_wire).or_else(|| {
            let Gate::Threshold { weights, threshold } = gate else { return None };
            Some(network.threshold(operands, weights, threshold))
        })
    }))
}

/// The constant or the single signal that a function is, if it is one.
fn as_wire(function: Threshold) -> Option<Signal> {
    let function = function.merged();
    match (function.as_constant(), function.terms()) {
        (Some(value), _) => Some(Signal::constant(value)),
        (None, &[(only, _)]) => Some(only),
        _ => None,
    }
}

/// The gates that only `root` depends on, if there are some and not too many.
fn piece(network: &Network, root: usize, uses: &[usize]) -> Option<FxHashSet<usize>> {
    let is_plain =
        |node| network.is_gate(node) && !matches!(network.gate(node), Gate::Count { .. });
    let (mut piece, mut seen) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
    let mut pending = Vec::from_iter(is_plain(root).then_some(root));
    while let Some(gate) = pending.pop() {
        for node in network
            .operands(gate)
            .iter()
            .map(|operand| operand.node())
            .filter(|&node| is_plain(node))
        {
            let count = seen.entry(node).or_default();
            *count += 1;
            if *count == uses[node] {
                piece.insert(node);
                pending.push(node);
            }
        }
        (piece.len() <= MOST_GATES).then_some(())?;
    }
    (!piece.is_empty()).then_some(piece)
}

impl Counter<'_> {
    /// The threshold gate that `root` is, over the signals that enter its piece.
    fn as_gate(
        &mut self,
        root: usize,
        piece: &FxHashSet<usize>,
        classes: &Classes,
    ) -> Option<Replacement> {
        let cells =
            Cells::below(self.network, root, |node| !piece.contains(&node), &mut self.scratch);
        let derive = |tactics| {
            let derivation =
                Derivation::new(&cells, Signal::of(root), &|_| false, tactics, self.budget);
            derivation.with_spare_effort(200).next()
        };
        let (terms, claim) = TACTICS.into_iter().find_map(derive)?;
        let Form::AtLeast { terms, threshold } = Form::new(terms, claim, classes)? else {
            return None;
        };
        let weights = terms.iter().map(|term| term.1.try_into().ok()).collect::<Option<_>>()?;
        let operands = terms.iter().map(|term| Signal::of(term.0)).collect();
        Some((operands, (weights, threshold.try_into().ok()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::window::variable;

    #[test]
    fn regrouping_keeps_the_function() {
        let mut changed = 0;
        for seed in 0..3000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut old = Network::new();
            let mut signals: Vec<_> = (0..6).map(|_| old.input()).chain([Signal::FALSE]).collect();
            for _ in 0..random.usize(2..14) {
                let mut pick = |_| signals[random.usize(..signals.len())] ^ random.bool();
                let operands: Vec<_> = (0..5).map(&mut pick).collect();
                signals.extend(match random.usize(..5) {
                    0 => vec![old.and(&operands[..2])],
                    1 => vec![old.or(&operands[..2])],
                    2 => old.counter(&operands[..3]),
                    kind => vec![old.maj(&operands[..2 * kind - 3])],
                });
            }
            let outputs = &signals[signals.len() - 2..];
            let Some((new, copies)) = regroup(
                Circuit::new(&old, outputs),
                crate::budget::Clock::endless().budget(u64::MAX),
            ) else {
                continue;
            };
            let rows: Vec<_> = (0..6).map(|input| variable(input, 0)).collect();
            let (before, after) = (old.simulate(&rows), new.simulate(&rows));
            for (&output, copy) in outputs.iter().zip(copies) {
                assert_eq!(before.value(output), after.value(copy), "seed {seed}");
            }
            changed += 1;
        }
        assert!(changed > 500, "only {changed} networks were regrouped");
    }
}
