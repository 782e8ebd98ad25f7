//! Keeping a synchronous reset that is written as logic in front of its register.
//!
//! Merged into the logic before it, a reset computes the same function. But a simulator that starts
//! the register as x may then never see it cleared.

use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal};

/// The operands of a node as a majority, if it is an AND or an OR of two signals. The constant is first.
fn junction(network: &Network, node: usize) -> Option<[Signal; 3]> {
    let mut operands = match (network.gate(node), network.operands(node)) {
        (gate @ (Gate::And | Gate::Or), &[a, b]) => [Signal::constant(gate == Gate::Or), a, b],
        (Gate::Maj, &[a, b, c]) => [a, b, c],
        _ => return None,
    };
    operands.sort_unstable();
    (operands[0].node() == 0 && operands[1].node() != 0).then_some(operands)
}

/// Applies a transformation to all but the resets among the outputs at `positions`. A reset is an
/// AND or an OR that no gate reads, with an input or with a signal that another such gate has too.
pub fn around_resets(
    network: &Network,
    outputs: &[Signal],
    positions: &[usize],
    apply: impl FnOnce(&Network, &[Signal]) -> (Network, Vec<Signal>),
) -> (Network, Vec<Signal>) {
    let mut gates: FxHashMap<_, _> = positions
        .iter()
        .filter_map(|&position| {
            Some((outputs[position].node(), junction(network, outputs[position].node())?))
        })
        .collect();
    if !gates.is_empty() {
        let live = network.live_nodes(outputs);
        (0..network.node_count())
            .filter(|&node| live[node])
            .flat_map(|node| network.operands(node))
            .for_each(|operand| _ = gates.remove(&operand.node()));
    }
    let mut readers = FxHashMap::<_, usize>::default();
    gates.values().flatten().for_each(|operand| *readers.entry(operand.node()).or_default() += 1);
    gates.retain(|_, operands| {
        operands[1..]
            .iter()
            .any(|operand| !network.is_gate(operand.node()) || readers[&operand.node()] > 1)
    });

    let cut = |output: &Signal| {
        gates.get(&output.node()).map_or(vec![*output], |operands| operands[1..].to_vec())
    };
    let (mut result, parts) = apply(network, &outputs.iter().flat_map(cut).collect::<Vec<_>>());
    let (mut parts, mut made) = (parts.into_iter(), FxHashMap::default());
    let mut part = || parts.next().expect("a transformation keeps its outputs");
    let mut join = |output: &Signal| {
        let Some(&[constant, ..]) = gates.get(&output.node()) else { return part() };
        let mut operands = [constant, part(), part()];
        operands.sort_unstable();
        let gate = match operands {
            [a, b, c] | [c, a, b] if a.node() == b.node() => {
                if a == b {
                    a
                } else {
                    c
                }
            }
            _ => *made.entry(operands).or_insert_with(|| result.maj(&operands)),
        };
        gate ^ output.is_inverted()
    };
    let outputs = outputs.iter().map(&mut join).collect();
    (result, outputs)
}
