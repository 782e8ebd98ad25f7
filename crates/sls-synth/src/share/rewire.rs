//! Replacing nodes by signals that were added after them.

use sls_network::{Gate, Network, Signal};

/// A network with the inputs of `network` and just the gates that `outputs` depend on.
pub fn pruned(network: &Network, outputs: &[Signal]) -> (Network, Vec<Signal>) {
    let mut copy = Network::new();
    let inputs: Vec<_> = (0..network.input_count()).map(|_| copy.input()).collect();
    let outputs = copy.append(network, &inputs, outputs);
    (copy, outputs)
}

/// Like [`pruned`], with each node that has a `replacement` read from that equal signal. Where a
/// replacement depends on the node that it replaces, the node stays.
pub fn rewired(
    network: &Network,
    outputs: &[Signal],
    replacement: &[Option<Signal>],
) -> (Network, Vec<Signal>) {
    let mut copy = Network::new();
    let mut copies: Vec<_> = (0..network.node_count())
        .map(|node| match network.gate(node) {
            Gate::False => Some(Signal::FALSE),
            Gate::Input(_) => Some(copy.input()),
            _ => None,
        })
        .collect();
    let copy_of = |copies: &[Option<Signal>], signal: Signal| {
        copies[signal.node()].map(|copy| copy ^ signal.is_inverted())
    };
    // Each replacement is followed once, and all other edges lead to lower nodes, so this ends.
    let mut unvisited = replacement.to_vec();
    unvisited.resize(network.node_count(), None);
    // Old nodes go in their old order, which keeps the two networks easy to compare.
    let needed = needed_nodes(network, outputs, &unvisited);
    let starts = (0..replacement.len()).filter(|&node| needed[node]);
    let starts = starts.chain(outputs.iter().map(|output| output.node()));
    let mut stack: Vec<_> = starts.rev().map(|node| (node, None)).collect();
    while let Some((node, awaited)) = stack.pop() {
        if copies[node].is_some() {
            continue;
        }
        if let Some(signal) = awaited {
            copies[node] = copy_of(&copies, signal);
        } else if let Some(signal) = unvisited[node].take() {
            stack.extend([(node, Some(signal)), (signal.node(), None)]);
        } else if let Some(operands) =
            network.operands(node).iter().map(|&operand| copy_of(&copies, operand)).collect()
        {
            let operands: Vec<_> = operands;
            let Gate::Count { bit } = network.gate(node) else {
                copies[node] = Some(copy.copy_gate(network, node, &operands));
                continue;
            };
            for (index, signal) in copy.counter(&operands).into_iter().enumerate() {
                let other = node - bit + index;
                let is_kept = unvisited.get(other) == Some(&None);
                if is_kept && network.gate(other) == (Gate::Count { bit: index }) {
                    copies[other].get_or_insert(signal);
                }
            }
        } else {
            stack.push((node, None));
            stack.extend(network.operands(node).iter().rev().map(|operand| (operand.node(), None)));
        }
    }
    let outputs: Option<Vec<_>> = outputs.iter().map(|&output| copy_of(&copies, output)).collect();
    pruned(&copy, &outputs.expect("every output was on the stack"))
}

fn needed_nodes(
    network: &Network,
    outputs: &[Signal],
    replacement: &[Option<Signal>],
) -> Vec<bool> {
    let mut needed = vec![false; network.node_count()];
    let mut stack = outputs.to_vec();
    while let Some(signal) = stack.pop() {
        if !std::mem::replace(&mut needed[signal.node()], true) {
            match replacement[signal.node()] {
                Some(other) => stack.push(other),
                None => stack.extend(network.operands(signal.node())),
            }
        }
    }
    needed
}
