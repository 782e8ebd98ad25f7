//! The replacements of one pass, and why they are right.

use sls_cert::{Checker, Rejection, derive};
use sls_network::{Gate, Network, Signal};

/// The name under which a certificate rests on a [searched](Proof::Search) proof.
const SEARCH: &str = "recovery of wide sums";

/// How a patch is known to be right.
#[derive(Clone, Copy)]
pub enum Proof {
    /// By its table over the leaves.
    Table,
    /// By `sls-proof`.
    Search,
}

/// The old network with the new gates after it, and the replacements.
pub struct Patches {
    pub extended: Network,
    pub replacement: Vec<Option<Signal>>,
    /// The roots and the leaves of each patch.
    pub proofs: Vec<(Vec<usize>, Vec<Signal>, Proof)>,
}

impl Patches {
    pub fn network(&self) -> Network {
        self.extended.rewired(&self.replacement)
    }

    pub fn prove(&self, checker: &mut Checker) -> Result<(), Rejection> {
        let mut copies = Vec::from_iter((0..self.replacement.len()).map(Signal::of));
        for node in copies.len()..self.extended.node_count() {
            copies.push(match self.extended.gate(node) {
                Gate::Count { bit: 1.. } => Signal::of(copies[node - 1].node() + 1),
                gate => checker.gate(
                    gate,
                    &Vec::from_iter(
                        self.extended.operands(node).iter().map(|operand| operand.copied(&copies)),
                    ),
                ),
            });
        }
        for (roots, leaves, proof) in &self.proofs {
            for pair in roots.iter().filter_map(|&root| {
                Some([Signal::of(root), self.replacement[root]?.copied(&copies)])
            }) {
                if let Proof::Search = proof {
                    checker.assume(pair, SEARCH);
                    continue;
                }
                // A table may have been computed through a leaf that the others decide.
                let without = |skipped| {
                    Vec::from_iter(leaves.iter().copied().filter(|&leaf| leaf != skipped))
                };
                let mut cuts =
                    [Signal::FALSE].iter().chain(leaves).map(|&skipped| without(skipped));
                cuts.find_map(|cut| {
                    checker.attempt(|checker| derive::equal_on(checker, &cut, &[], pair))
                })
                .ok_or(Rejection::Cut)?;
            }
        }
        Ok(())
    }
}
