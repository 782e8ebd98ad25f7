//! The proof of a threshold. A signal is *decisive* if its weight alone reaches the threshold, and the new output
//! is the OR of all those.
//!
//! - If none is true, the upper bounds of all blocks add up to less than the threshold.
//! - If one is true, so is the old gate: the lower bounds of the blocks before it add up to the threshold. Blocks
//!   that do not read each other share one such sum, so the proof stays about linear.

use super::{Part, Role};
use rustc_hash::FxHashSet;
use sls_cert::{Checker, FactId, Rejection, Sum, derive};
use sls_network::Signal;
use std::mem;

struct Proof {
    /// What to multiply a block's fact by, so that it cancels in the old gate's definition.
    factor: i128,
    /// That definition, and the lower bounds of the blocks before this layer.
    earlier: Vec<(i128, FactId)>,
    /// The lower bounds of the blocks in this layer, and their outputs.
    layer: Vec<(i128, FactId)>,
    outputs: FxHashSet<usize>,
    /// For the first decisive output of each of those, for the second and so on, that its inputs reach its weight.
    decisive: Vec<Vec<(i128, FactId)>>,
    /// What makes each decisive signal false if the old gate is, in order.
    hints: Vec<FactId>,
}

/// `pair` is the old gate and its new signal. But for the terms that are decisive, it has a multiple of these.
pub fn prove(
    checker: &mut Checker,
    pair: [Signal; 2],
    terms: &[(Signal, i128)],
    threshold: i128,
    parts: &[Part],
) -> Result<(), Rejection> {
    let own = derive::definition(checker, pair[0])?;
    let ratio = |&(signal, weight): &(Signal, i128)| {
        checker.fact(own).weight(signal.node())
            / if signal.is_inverted() { weight } else { -weight }
    };
    let lightest = terms.iter().min_by_key(|term| term.1);
    let factor = lightest.map_or(1, ratio);
    let (layer, outputs, decisive) = Default::default();
    let mut proof =
        Proof { factor, earlier: vec![(1, own)], layer, outputs, decisive, hints: vec![own] };
    let (mut uppers, mut facts, mut gates) = (vec![(1, own)], Vec::new(), Vec::new());
    for part in parts {
        let reads_decisive =
            part.role == Role::Or || part.inputs.iter().any(|term| term.1 >= threshold);
        if part.role != Role::Aside && reads_decisive {
            proof.close_layer(checker)?;
            let output = part.outputs[0].0;
            if checker.network().is_gate(output.node()) {
                gates.push(derive::definition(checker, output)?);
                proof.hints.extend(gates.last());
            }
        }
        let (heavy, light): (Sum, Sum) =
            part.outputs.iter().partition(|term| term.1 >= threshold && part.role != Role::Aside);
        let mut sums = vec![light.clone()];
        if !heavy.is_empty() {
            // With this weight, a true decisive output lifts the upper bound for nothing.
            let total = part.inputs.iter().map(|term| term.1).sum();
            sums.push(light.into_iter().chain(heavy.iter().map(|term| (term.0, total))).collect());
            sums.extend(heavy.into_iter().map(|term| vec![term]));
        }
        let bounds =
            if part.role == Role::Or { Vec::new() } else { part.bounds(checker, &facts, &sums)? };
        facts.push(bounds.first().copied());
        if let Role::Block | Role::Exit { .. } = part.role {
            uppers.push((factor, bounds[bounds.len().min(2) - 1]));
            proof.add(checker, part, &bounds)?;
        }
    }
    proof.close_layer(checker)?;
    let upper = derive::combination(checker, uppers)?;
    let hints = Vec::from_iter(
        gates.iter().rev().copied().chain([upper]).chain(proof.hints).chain(gates.iter().copied()),
    );
    derive::equality(checker, pair, &hints).map(drop)
}

impl Proof {
    fn add(
        &mut self,
        checker: &mut Checker,
        part: &Part,
        bounds: &[FactId],
    ) -> Result<(), Rejection> {
        // An exit may add a constant, which the decisive signals before it do not make up for.
        if part.role != Role::Block
            || part.inputs.iter().any(|term| self.outputs.contains(&term.0.node()))
        {
            self.close_layer(checker)?;
        }
        self.outputs.extend(part.outputs.iter().map(|term| term.0.node()));
        self.layer.push((self.factor, bounds[0]));
        self.decisive.resize(self.decisive.len().max(bounds.len().saturating_sub(2)), Vec::new());
        self.decisive
            .iter_mut()
            .zip(bounds.iter().skip(2))
            .for_each(|(list, &fact)| list.push((self.factor, fact)));
        Ok(())
    }

    fn close_layer(&mut self, checker: &mut Checker) -> Result<(), Rejection> {
        for facts in mem::take(&mut self.decisive) {
            if self.earlier.len() > 1 {
                self.earlier =
                    vec![(1, derive::combination(checker, mem::take(&mut self.earlier))?)];
            }
            self.hints
                .push(derive::combination(checker, facts.into_iter().chain([self.earlier[0]]))?);
        }
        self.earlier.append(&mut self.layer);
        self.outputs = FxHashSet::default();
        Ok(())
    }
}
