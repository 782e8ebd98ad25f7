//! What the solver has learnt, as steps.

use crate::{
    Checker, Step,
    derive::{Derived, definition, equality},
};
use rustc_hash::FxHashMap;
use sls_network::Signal;

/// Something that propagates.
#[derive(Clone, Copy)]
pub enum Hint {
    /// The definition of this node.
    Gate(u32),
    /// The lemma at this position.
    Lemma(u32),
}

/// A clause that holds under the assumptions.
#[derive(Default)]
pub struct Lemma {
    pub clause: Vec<Signal>,
    pub hints: Vec<Hint>,
}

/// Why some signals cannot all be true.
pub struct Refutation {
    assumed: Vec<Signal>,
    /// The last is the empty clause.
    lemmas: Vec<Lemma>,
}

impl Refutation {
    pub(super) fn trivial(assumed: &[Signal]) -> Self {
        Self::trimmed(assumed, vec![Lemma::default()])
    }

    /// Keeps the lemmas that the last one needs.
    pub(super) fn trimmed(assumed: &[Signal], all: Vec<Lemma>) -> Self {
        let mut is_needed = vec![false; all.len()];
        is_needed[all.len() - 1] = true;
        for (position, lemma) in all.iter().enumerate().rev() {
            for hint in &lemma.hints {
                if let Hint::Lemma(earlier) = *hint {
                    is_needed[earlier as usize] |= is_needed[position];
                }
            }
        }
        let (mut lemmas, mut places) = (Vec::new(), Vec::new());
        for (mut lemma, is_needed) in all.into_iter().zip(is_needed) {
            places.push(lemmas.len() as u32);
            if is_needed {
                for hint in &mut lemma.hints {
                    if let Hint::Lemma(earlier) = hint {
                        *earlier = places[*earlier as usize];
                    }
                }
                lemmas.push(lemma);
            }
        }
        Self { assumed: assumed.to_vec(), lemmas }
    }

    /// Derives that one of the signals is false. `copy` gives the checker's signal for one of the network.
    pub fn prove(&self, checker: &mut Checker, copy: impl Fn(Signal) -> Signal) -> Derived {
        let (mut gates, mut proved) = (FxHashMap::default(), Vec::new());
        for Lemma { clause, hints } in &self.lemmas {
            let mut facts = Vec::with_capacity(hints.len());
            for hint in hints {
                facts.push(match *hint {
                    Hint::Lemma(earlier) => proved[earlier as usize],
                    Hint::Gate(node) if let Some(&known) = gates.get(&node) => known,
                    Hint::Gate(node) => {
                        let own = definition(checker, copy(Signal::of(node as usize)))?;
                        *gates.entry(node).or_insert(own)
                    }
                });
            }
            let signals = clause.iter().copied().chain(self.assumed.iter().map(|&signal| !signal));
            let mut clause = Vec::from_iter(signals.map(&copy));
            clause.sort_unstable();
            clause.dedup();
            proved.push(checker.apply(Step::Resolution { clause, facts })?);
        }
        Ok(proved[proved.len() - 1])
    }

    /// Proves the two signals equal that [`Solver::equate`](super::Solver::equate) was asked about.
    pub fn prove_equal(
        [first, second]: &[Self; 2],
        checker: &mut Checker,
        copy: impl Fn(Signal) -> Signal,
    ) -> Derived {
        let cases = [first.prove(checker, &copy)?, second.prove(checker, &copy)?];
        equality(checker, [first.assumed[0], !first.assumed[1]].map(copy), &cases)
    }
}
