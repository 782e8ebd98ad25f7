//! Copying gates from one network to another.

use crate::{Gate, Network, Signal};

impl Network {
    /// Adds the gates of `other` that `outputs` depend on, fed by one signal for each of its
    /// inputs, and returns the copies of `outputs`.
    pub fn append(&mut self, other: &Self, inputs: &[Signal], outputs: &[Signal]) -> Vec<Signal> {
        let live = other.live_nodes(outputs);
        let copies = self.copy_nodes(other, inputs, |network, node, operands| {
            if live[node] { network.copy_gate(other, node, operands) } else { Signal::FALSE }
        });
        outputs.iter().map(|output| output.copied(&copies)).collect()
    }

    /// Adds every gate of `other`, and returns the copy of each of its nodes. Each counter gets all its bits.
    pub fn append_all(&mut self, other: &Self, inputs: &[Signal]) -> Vec<Signal> {
        let mut first = 0;
        self.copy_nodes(other, inputs, |network, node, operands| match other.gate(node) {
            Gate::Count { bit: bit @ 1.. } => Signal::of(first + bit),
            gate => {
                first = network.node_count();
                network.add_gate(gate, operands)
            }
        })
    }

    fn copy_nodes(
        &mut self,
        other: &Self,
        inputs: &[Signal],
        mut copy: impl FnMut(&mut Self, usize, &[Signal]) -> Signal,
    ) -> Vec<Signal> {
        assert_eq!(inputs.len(), other.input_count(), "each input is fed by one signal");
        let (mut copies, mut operands) = (vec![Signal::FALSE; other.node_count()], Vec::new());
        for node in 1..other.node_count() {
            operands.clear();
            operands.extend(other.operands(node).iter().map(|operand| operand.copied(&copies)));
            copies[node] = match other.gate(node) {
                Gate::Input(position) => inputs[position],
                _ => copy(self, node, &operands),
            };
        }
        copies
    }

    /// A network of so many inputs, and nothing else.
    pub fn with_inputs(count: usize) -> Self {
        let mut network = Self::new();
        (0..count).for_each(|_| _ = network.input());
        network
    }

    /// A network with all inputs first, then just the gates that `roots` depend on, and those as its outputs.
    pub fn cone(&self, roots: &[Signal]) -> Self {
        let mut copy = Self::with_inputs(self.input_count());
        let outputs = copy.append(self, &Vec::from_iter(copy.inputs()), roots);
        copy.with_outputs(outputs)
    }

    /// The [cone](Self::cone) of its outputs.
    #[must_use]
    pub fn pruned(&self) -> Self {
        self.cone(self.outputs())
    }

    /// Like [`pruned`](Self::pruned), with each node that has a `replacement` read from that equal signal. Where a
    /// replacement depends on the node that it replaces, the node stays.
    #[must_use]
    pub fn rewired(&self, replacement: &[Option<Signal>]) -> Self {
        let (network, outputs) = (self, self.outputs());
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
                stack.extend(
                    network.operands(node).iter().rev().map(|operand| (operand.node(), None)),
                );
            }
        }
        let outputs: Option<Vec<_>> =
            outputs.iter().map(|&output| copy_of(&copies, output)).collect();
        copy.cone(&outputs.expect("every output was on the stack"))
    }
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
