//! A network whose nodes are being replaced, with a count of the readers of each.
//!
//! Old nodes keep their numbers and operands. New gates go after them, and nothing is rewired
//! until [`Edit::finish`].

use super::patches::{Patches, Proof};
use rustc_hash::FxHashSet;
use sls_network::{Gate, Network, Signal};
use sls_synth::{Prices, read_nodes};

/// The nodes that `node` keeps alive. A counter's bit 0 stands for its operands.
pub fn sources(network: &Network, node: usize) -> impl Iterator<Item = usize> {
    let is_upper = matches!(network.gate(node), Gate::Count { bit: 1.. });
    let operands = if is_upper { &[] } else { network.operands(node) };
    let nodes = operands.iter().map(|operand| operand.node()).filter(|&source| source != 0);
    nodes.chain(is_upper.then(|| node - 1))
}

/// Whether a node reads a wide sum.
pub fn is_wide(network: &Network, node: usize) -> bool {
    !matches!(network.gate(node), Gate::And | Gate::Or) && network.operands(node).len() > 5
}

pub struct Edit<'e> {
    pub network: &'e Network,
    pub prices: &'e mut Prices,
    /// The old network and the new gates, once there are any.
    extended: Option<Network>,
    replacement: Vec<Option<Signal>>,
    /// The outputs, live gates and replacements that read each node.
    reads: Vec<u32>,
    is_read: Vec<bool>,
    proofs: Vec<(Vec<usize>, Vec<Signal>, Proof)>,
}

impl<'e> Edit<'e> {
    /// Starts on a network without dead gates.
    pub fn new(network: &'e Network, prices: &'e mut Prices) -> Self {
        let mut reads = vec![0; network.node_count()];
        let operands = (0..reads.len()).flat_map(|node| sources(network, node));
        operands
            .chain(network.outputs().iter().map(|output| output.node()))
            .for_each(|node| reads[node] += 1);
        let (replacement, is_read) = (vec![None; reads.len()], read_nodes(network));
        Self { network, prices, extended: None, replacement, reads, is_read, proofs: Vec::new() }
    }

    pub fn reads(&self, node: usize) -> usize {
        self.reads[node] as usize
    }

    /// Whether a node is a gate that is still in use, and has not been replaced.
    pub fn is_open(&self, node: usize) -> bool {
        self.reads[node] > 0 && self.replacement[node].is_none() && self.network.is_gate(node)
    }

    /// Takes away the reads of `roots`, and of every gate that only they need. Returns those gates.
    fn release(&mut self, roots: &[usize], leaves: &[usize]) -> Vec<usize> {
        // What is read once more cannot be released, or in the case of a root, released twice.
        roots.iter().chain(leaves).for_each(|&node| self.reads[node] += 1);
        // The operands of a counter stay for as long as one of its higher bits does.
        let is_upper = |node| {
            node < self.reads.len() && matches!(self.network.gate(node), Gate::Count { bit: 1.. })
        };
        let (held, mut released): (Vec<_>, Vec<_>) =
            roots.iter().partition(|&&root| is_upper(root + 1) && self.is_open(root + 1));
        let held: FxHashSet<usize> = held.into_iter().collect();
        let mut next = 0;
        while let Some(&node) = released.get(next) {
            next += 1;
            for source in sources(self.network, node) {
                let is_last = self.reads[source] == 1 && self.is_open(source);
                let is_let_go = held.contains(&source) && source + 1 == node;
                released.extend((is_last || is_let_go).then_some(source));
                self.reads[source] -= 1;
            }
        }
        released
    }

    /// The gates that would go if the open gates `roots` were computed from `leaves`.
    pub fn freed(&mut self, roots: &[usize], leaves: &[usize]) -> Vec<usize> {
        let released = self.release(roots, leaves);
        let sources = released.iter().flat_map(|&node| sources(self.network, node));
        sources.for_each(|source| self.reads[source] += 1);
        roots.iter().chain(leaves).for_each(|&node| self.reads[node] -= 1);
        released
    }

    /// The price of the [freed](Self::freed) gates.
    pub fn saving(&mut self, roots: &[usize], leaves: &[usize]) -> usize {
        let freed = self.freed(roots, leaves);
        freed.into_iter().map(|node| self.prices.gate(self.network, node, &self.is_read)).sum()
    }

    /// Replaces each root by the equal output of `patch`, whose inputs are `leaves`.
    pub fn replace(&mut self, roots: &[usize], leaves: &[usize], patch: &Network, proof: Proof) {
        self.release(roots, leaves);
        let leaves: Vec<_> = leaves.iter().map(|&leaf| Signal::of(leaf)).collect();
        let extended = self.extended.get_or_insert_with(|| self.network.clone());
        for (&root, signal) in roots.iter().zip(extended.append(patch, &leaves, patch.outputs())) {
            self.replacement[root] = Some(signal);
        }
        self.proofs.push((roots.to_vec(), leaves, proof));
    }

    /// How many of the new nodes read a wide sum.
    pub fn wide_gates_added(&self) -> usize {
        let Some(extended) = &self.extended else { return 0 };
        (self.reads.len()..extended.node_count()).filter(|&node| is_wide(extended, node)).count()
    }

    /// The replacements, if there are any.
    pub fn finish(self) -> Option<Patches> {
        Some(Patches {
            extended: self.extended?,
            replacement: self.replacement,
            proofs: self.proofs,
        })
    }
}
