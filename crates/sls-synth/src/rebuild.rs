//! Replacing the gates of a whole network, one by one.

use crate::{Builder, Error, Options, decompose, decompose_counter, explain::Replacement};
use sls_cert::{Certified, Checking};
use sls_network::{Gate, Network, Signal, Threshold};
use std::{mem, ops::Range};

/// Up to this many new gates for one old gate keep the order of their construction, as the paper lists them.
const MOST_LISTED: usize = 10_000;

/// A gate to replace.
#[derive(Clone, Copy)]
pub struct Target<'t> {
    /// For a counter, any of its bits.
    pub gate: Gate<'t>,
    /// Signals of the builder.
    pub operands: &'t [Signal],
    /// For each result, whether anything reads it.
    pub used: &'t [bool],
}

impl Target<'_> {
    /// What it computes. Panics on a counter.
    pub fn function(&self) -> Threshold {
        Threshold::of(self.gate, self.operands).expect("the gate is no counter")
    }
}

/// For each node, whether it is an output or an operand of a gate that the outputs depend on.
pub fn read_nodes(network: &Network) -> Vec<bool> {
    let live = network.live_nodes(network.outputs());
    let mut is_read = vec![false; live.len()];
    let gates = (0..live.len())
        .filter(|&node| live[node] && !matches!(network.gate(node), Gate::Count { bit: 1.. }));
    for signal in gates.flat_map(|node| network.operands(node)).chain(network.outputs()) {
        is_read[signal.node()] = true;
    }
    is_read
}

/// The nodes of one gate: the bits of a counter, or just `first`.
pub(crate) fn results(network: &Network, first: usize) -> Range<usize> {
    let is_upper = |&node: &usize| matches!(network.gate(node), Gate::Count { bit: 1.. });
    first..first + 1 + (first + 1..network.node_count()).take_while(is_upper).count()
}

/// The order in which to keep the `nodes` of one construction. It goes level by level, so in a large one each
/// use is far from its definition, and misses the cache in every tool that reads the result. Here a
/// gate follows as soon as its operands are there.
pub fn schedule(network: &Network, nodes: Range<usize>) -> impl Iterator<Item = usize> {
    let mut early: Vec<(usize, usize)> = Vec::new();
    if nodes.len() > MOST_LISTED {
        // A gate waits for the last gate under it that reads no other.
        for node in nodes.clone() {
            let gates = network.operands(node).iter().map(|operand| operand.node());
            let turns = gates.filter(|&gate| gate >= nodes.start && network.is_gate(gate));
            // The bits of a counter stay together.
            let first =
                if let Gate::Count { bit } = network.gate(node) { node - bit } else { node };
            early
                .push((turns.map(|gate| early[gate - nodes.start].0).max().unwrap_or(first), node));
        }
        early.sort();
    }
    let listed = nodes.skip(early.len());
    early.into_iter().map(|(_, node)| node).chain(listed)
}

/// Any gate by the compact construction. A result that is not used is false.
pub fn decompose_gate(
    builder: &mut Builder,
    target: Target,
    options: Options,
) -> Result<Vec<Signal>, Error> {
    let Target { gate, operands, used } = target;
    if let Gate::Count { .. } = gate {
        let bits = decompose_counter(builder, operands, used, options)?;
        return Ok(bits.into_iter().map(|bit| bit.unwrap_or(Signal::FALSE)).collect());
    }
    let function = target.function().merged();
    // A gate with nothing to merge keeps the order of its operands.
    if gate == Gate::Maj
        && (3..=options.k.get()).contains(&operands.len())
        && function.terms().len() == operands.len()
    {
        return Ok(vec![builder.network_mut().maj(operands)]);
    }
    Ok(vec![decompose(builder, &function, options)?])
}

/// Every gate by the compact construction. An error comes with the node that it is about.
pub fn decompose_all(
    old: &Certified,
    options: Options,
    wire_limit: usize,
) -> Result<Certified, (usize, Error)> {
    Builder::with_wire_limit(wire_limit)
        .rebuild(old, |builder, target| decompose_gate(builder, target, options).map(Some))
}

impl Builder {
    /// The network with its live gates replaced. For each, `build` gives one signal for each result, or nothing
    /// to keep the gate. The builder must be empty. An error comes with the node that it is about.
    #[doc(hidden)]
    pub fn rebuild(
        mut self,
        old: &Certified,
        mut build: impl FnMut(&mut Self, Target) -> Result<Option<Vec<Signal>>, Error>,
    ) -> Result<Certified, (usize, Error)> {
        self.explains = old.checking() != Checking::Off;
        let is_read = read_nodes(old);
        let mut copies = vec![Signal::FALSE; old.node_count()];
        let (mut leaves, mut order, mut replacements) = (Vec::new(), Vec::new(), Vec::new());
        // Inputs are numbered as a pass over IR meets them, so that both break their ties alike.
        let mut copy = |builder: &mut Self, copies: &mut [Signal], signals: &[Signal]| -> Vec<_> {
            for signal in signals.iter().filter(|signal| signal.is_inverted()).chain(signals) {
                if let (Gate::Input(position), Signal::FALSE) =
                    (old.gate(signal.node()), copies[signal.node()])
                {
                    copies[signal.node()] = builder.input();
                    leaves.push(position);
                }
            }
            signals.iter().map(|signal| signal.copied(copies)).collect()
        };
        let is_first = |&node: &usize| {
            old.is_gate(node) && !matches!(old.gate(node), Gate::Count { bit: 1.. })
        };
        for nodes in (0..old.node_count()).filter(is_first).map(|node| results(old, node)) {
            let (gate, used) = (old.gate(nodes.start), &is_read[nodes.clone()]);
            if !used.contains(&true) {
                continue;
            }
            let operands = copy(&mut self, &mut copies, old.operands(nodes.start));
            let start = self.network().node_count();
            let built = build(&mut self, Target { gate, operands: &operands, used })
                .map_err(|error| (nodes.start, error))?;
            let results = built.unwrap_or_else(|| {
                nodes
                    .clone()
                    .map(|node| self.network_mut().copy_gate(old, node, &operands))
                    .collect()
            });
            copies[nodes.clone()].copy_from_slice(&results[..nodes.len()]);
            order.extend(schedule(self.network(), start..self.network().node_count()));
            let reason = mem::take(&mut self.reason);
            if self.explains && !reason.is_form() {
                let results =
                    results.into_iter().enumerate().filter(|result| used[result.0]).collect();
                replacements.push(Replacement { node: nodes.start, operands, results, reason });
            }
        }
        let outputs = copy(&mut self, &mut copies, old.outputs());

        let (draft, mut network) = (self.network(), Network::with_inputs(old.input_count()));
        let (live, mut copies) =
            (draft.live_nodes(&outputs), vec![Signal::FALSE; draft.node_count()]);
        draft
            .inputs()
            .zip(&leaves)
            .for_each(|(input, &position)| copies[input.node()] = Signal::of(1 + position));
        for node in order.into_iter().filter(|&node| live[node]) {
            let operands =
                Vec::from_iter(draft.operands(node).iter().map(|operand| operand.copied(&copies)));
            copies[node] = network.copy_gate(draft, node, &operands);
        }
        let network =
            network.with_outputs(outputs.iter().map(|output| output.copied(&copies)).collect());
        if replacements.is_empty() {
            return Ok(old.restructured(network));
        }
        Ok(old.rewritten(network, |checker| {
            let inputs = Vec::from_iter(old.inputs());
            let copies = checker
                .add(draft, &Vec::from_iter(leaves.iter().map(|&position| inputs[position])));
            replacements
                .into_iter()
                .try_for_each(|replacement| replacement.prove(checker, old, &copies))
        }))
    }
}
