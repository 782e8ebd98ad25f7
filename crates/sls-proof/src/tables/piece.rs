//! The logic of one side between some free signals and its outputs, with a weighted sum to carry.

use super::Sum;
use crate::{classes::Classes, logic::Logic};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Network, Signal};

/// A gate on more nodes than this becomes adders.
const WIDEST: usize = 10;

pub struct Piece {
    /// Its inputs come first.
    pub network: Network,
    /// The class that each input stands for.
    pub leaves: Vec<usize>,
    /// The sum is `offset` plus the weights of the true nodes.
    pub weights: Vec<i128>,
    pub offset: i128,
    pub modulus: Option<i128>,
    pub outputs: Vec<Signal>,
    /// For each node, the gates that read it, once for each wire.
    pub readers: Vec<Vec<usize>>,
    /// Whether a term of the sum counts more than once.
    pub has_weights: bool,
}

/// A network that has each three-input gate once.
#[derive(Default)]
struct Narrow {
    network: Network,
    known: FxHashMap<(bool, [Signal; 3]), Signal>,
}

impl Logic for Narrow {
    const UNARY: i128 = 1;

    fn new_majority(&mut self, inputs: [Signal; 3]) -> Signal {
        *self.known.entry((false, inputs)).or_insert_with(|| self.network.maj(&inputs))
    }

    fn new_parity(&mut self, inputs: [Signal; 3]) -> Signal {
        *self.known.entry((true, inputs)).or_insert_with(|| self.network.counter(&inputs)[0])
    }
}

impl Piece {
    /// The logic of `outputs` and of the terms of the sum, down to the free classes.
    pub fn new(
        network: &Network,
        classes: &Classes,
        sum: &Sum,
        free: &[usize],
        outputs: &[Signal],
    ) -> Self {
        let roots = outputs.iter().map(|output| output.node());
        let roots = roots.chain(sum.terms.iter().map(|term| term.0));
        let (gates, leaves) =
            classes.cone(network, roots, |class| free.binary_search(&class).is_ok());
        let mut narrow = Narrow::default();
        let mut copies = FxHashMap::from_iter([(0, Signal::FALSE)]);
        copies.extend(leaves.iter().map(|&leaf| (leaf, narrow.network.input())));
        let copy_of = |copies: &FxHashMap<usize, Signal>, signal| {
            let class: Signal = classes.find(signal);
            let source = if copies.contains_key(&signal.node()) { signal } else { class };
            copies[&source.node()] ^ source.is_inverted()
        };
        for gate in gates {
            let operand = |signal| copy_of(&copies, signal);
            let operands: Vec<_> = network.operands(gate).iter().copied().map(operand).collect();
            let nodes: FxHashSet<_> = operands.iter().map(|operand| operand.node()).collect();
            let copy = match network.gate(gate) {
                _ if nodes.len() > WIDEST || operands.len() <= 3 => {
                    narrow.gate(network, gate, operand)
                }
                sls_network::Gate::Count { .. } => narrow.gate(network, gate, operand),
                _ => narrow.network.copy_gate(network, gate, &operands),
            };
            copies.insert(gate, copy);
        }

        let mut weights = vec![0; narrow.network.node_count()];
        let mut offset = 0;
        for &(node, weight) in &sum.terms {
            let term = copy_of(&copies, Signal::of(node));
            offset += if term.is_inverted() { weight } else { 0 };
            weights[term.node()] += if term.is_inverted() { -weight } else { weight };
        }
        weights[0] = 0;
        let outputs = outputs.iter().map(|&output| copy_of(&copies, output)).collect();
        let (network, mut readers) = (narrow.network, vec![Vec::new(); weights.len()]);
        for gate in 0..readers.len() {
            network.operands(gate).iter().for_each(|operand| readers[operand.node()].push(gate));
        }
        let has_weights = weights.iter().any(|weight| weight.abs() > 1);
        Self {
            network,
            leaves,
            weights,
            offset,
            modulus: sum.modulus,
            outputs,
            readers,
            has_weights,
        }
    }
}
