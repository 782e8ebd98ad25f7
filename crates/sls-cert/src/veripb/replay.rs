//! All rewrites and lemmas of a proof again, in one checker that does no hashing.

use crate::{
    Certified, Checker, FactId, Rejection, Step,
    check::Rewrite,
    derive::{Derived, combination, congruent, equality},
};
use sls_network::{Gate, Match, Network, Signal, Threshold};

/// A proof that is nothing but steps.
pub struct Replay {
    pub checker: Checker,
    /// The first node after those of the source, and after those of the result.
    pub ends: [usize; 2],
    /// Each output on both sides, and the equation between them.
    pub outputs: Vec<([Signal; 2], FactId)>,
}

pub fn replay(proof: &Certified) -> Result<Replay, Rejection> {
    let mut network = Network::new();
    let inputs = Vec::from_iter(proof.inputs().map(|_| network.input()));
    let mut checker = Checker::new(network, true);
    let [(old, middle), (new, end)] = [proof.source(), proof]
        .map(|side| (checker.add(side, &inputs), checker.network().node_count()));
    let equations = chain(&mut checker, proof, [&old, &new])?;
    let pairs = proof
        .source()
        .outputs()
        .iter()
        .zip(proof.outputs())
        .map(|(a, b)| [a.copied(&old), b.copied(&new)]);
    Ok(Replay { checker, ends: [middle, end], outputs: pairs.zip(equations).collect() })
}

/// For each output, that its copy in the source less its copy in the result is zero.
fn chain(
    checker: &mut Checker,
    proof: &Certified,
    [old, new]: [&[Signal]; 2],
) -> Result<Vec<FactId>, Rejection> {
    // Without a rewrite, the two copies still have to be merged.
    let unchanged =
        proof.rewrites.is_empty().then(|| proof.rewritten((**proof).clone(), |_| Ok(())));
    let rewrites = &unchanged.as_ref().unwrap_or(proof).rewrites;
    let (mut copies, mut parts) = (old.to_vec(), vec![Vec::new(); proof.outputs().len()]);
    for (index, rewrite) in rewrites.iter().enumerate() {
        let next = rewrites.get(index + 1);
        let mut forest = Forest::new(checker, rewrite, &copies, next.is_none().then_some(new));
        forest.run(checker, rewrite)?;
        let outputs = next.map_or(proof.outputs(), |next| next.network.outputs());
        for ((&before, after), parts) in
            rewrite.network.outputs().iter().zip(outputs).zip(&mut parts)
        {
            parts.extend(forest.path(checker, before, 1)?.1);
            parts.extend(forest.path(checker, after.copied(&rewrite.result), -1)?.1);
        }
        copies = rewrite.result.iter().map(|signal| signal.copied(&forest.copies)).collect();
    }
    parts.into_iter().map(|parts| combination(checker, parts)).collect()
}

/// The classes of one rewrite, with an equation on each edge.
struct Forest {
    /// For each node of the rewrite, its signal in the one checker.
    copies: Vec<Signal>,
    /// For a node that is no root, an equal signal, and the equation that the node less that is zero.
    parents: Vec<Option<(Signal, i128, FactId)>>,
}

impl Forest {
    /// Adds the gates of a rewrite, but for the `old` network and any `new` one, which are there.
    fn new(
        checker: &mut Checker,
        rewrite: &Rewrite,
        old: &[Signal],
        new: Option<&[Signal]>,
    ) -> Self {
        let network = &rewrite.network;
        let mut known = vec![None; network.node_count()];
        for (own, &copy) in rewrite.result.iter().zip(new.unwrap_or_default()) {
            known[own.node()] = Some(copy);
        }
        let mut copies = old.to_vec();
        for (node, known) in known.into_iter().enumerate().skip(old.len()) {
            copies.push(known.unwrap_or_else(|| match network.gate(node) {
                Gate::Count { bit: 1.. } => Signal::of(copies[node - 1].node() + 1),
                gate => checker.gate(
                    gate,
                    &Vec::from_iter(
                        network.operands(node).iter().map(|operand| operand.copied(&copies)),
                    ),
                ),
            }));
        }
        Self { parents: vec![None; copies.len()], copies }
    }

    /// The root of a signal's class, and the multiple of an equation that says `factor` · (signal − root) = 0.
    fn path(
        &mut self,
        checker: &mut Checker,
        signal: Signal,
        factor: i128,
    ) -> Result<(Signal, Option<(i128, FactId)>), Rejection> {
        let (mut root, mut parts) = (Signal::of(signal.node()), Vec::new());
        while let Some((parent, sign, equation)) = self.parents[root.node()] {
            parts.push((if root.is_inverted() { -sign } else { sign }, equation));
            root = parent ^ root.is_inverted();
        }
        if parts.len() > 1 {
            parts = vec![(1, combination(checker, parts)?)];
            self.parents[signal.node()] = Some((root, 1, parts[0].1));
        }
        let factor = if signal.is_inverted() { -factor } else { factor };
        Ok((
            root ^ signal.is_inverted(),
            parts.pop().map(|(sign, equation)| (sign * factor, equation)),
        ))
    }

    /// Joins two classes, given that a − b = 0.
    fn join(
        &mut self,
        checker: &mut Checker,
        [a, b]: [Signal; 2],
        equation: FactId,
    ) -> Result<(), Rejection> {
        let ((a, up), (b, down)) = (self.path(checker, a, -1)?, self.path(checker, b, 1)?);
        if a.node() != b.node() {
            let equation = match (up, down) {
                (None, None) => equation,
                _ => combination(checker, [(1, equation)].into_iter().chain(up).chain(down))?,
            };
            let (kept, absorbed) = (a.min(b), a.max(b));
            let sign = if (absorbed == a) != absorbed.is_inverted() { 1 } else { -1 };
            self.parents[absorbed.node()] = Some((kept ^ absorbed.is_inverted(), sign, equation));
        }
        Ok(())
    }

    fn run(&mut self, checker: &mut Checker, rewrite: &Rewrite) -> Result<(), Rejection> {
        let mut facts = Vec::new();
        for step in &rewrite.steps {
            facts.push(checker.apply(self.copied(step, &facts))?);
            if let Step::Equality { signals, .. } = *step {
                self.join(checker, signals, facts[facts.len() - 1])?;
            }
        }
        for lemma in &rewrite.lemmas {
            let [old, new] = lemma
                .copies
                .each_ref()
                .map(|nodes| Vec::from_iter(nodes.iter().map(|node| node.copied(&self.copies))));
            let outputs = lemma.proof.source().outputs().iter().zip(lemma.proof.outputs());
            for ((a, b), equation) in outputs.zip(chain(checker, &lemma.proof, [&old, &new])?) {
                self.join(
                    checker,
                    [a.copied(&lemma.copies[0]), b.copied(&lemma.copies[1])],
                    equation,
                )?;
            }
        }
        for &(node, found) in &rewrite.merges {
            let equation = self.merge(checker, &rewrite.network, node, found)?;
            self.join(
                checker,
                [Signal::of(node), found.signal().ok_or(Rejection::Malformed)?],
                equation,
            )?;
        }
        Ok(())
    }

    /// The equation of one match.
    fn merge(
        &mut self,
        checker: &mut Checker,
        network: &Network,
        node: usize,
        found: Match,
    ) -> Derived {
        let (gates, copy) = match found {
            Match::Gate(other) => {
                (vec![node, other.node()], Match::Gate(other.copied(&self.copies)))
            }
            _ => (
                vec![node],
                Match::Trivial(found.signal().ok_or(Rejection::Malformed)?.copied(&self.copies)),
            ),
        };
        let mut renamings = Vec::new();
        for gate in gates {
            let mut parts = Vec::new();
            let operands = network.operands(gate);
            let sum = Threshold::of_gate(network, gate)
                .unwrap_or_else(|| Threshold::majority(operands))
                .merged();
            for &(operand, weight) in sum.terms() {
                parts.extend(self.path(checker, operand, -weight)?.1);
            }
            renamings.push(parts);
        }
        let gate = self.copies[node];
        match copy.signal() {
            Some(other) if other == gate => equality(checker, [gate, other], &[]),
            _ => congruent(checker, gate, copy, &renamings),
        }
    }

    fn copied(&self, step: &Step, facts: &[FactId]) -> Step {
        let signals =
            |signals: &[Signal]| signals.iter().map(|signal| signal.copied(&self.copies)).collect();
        let ids = |ids: &[FactId]| ids.iter().map(|id| facts[id.0]).collect();
        match step {
            Step::Definition(node) => Step::Definition(self.copies[*node].node()),
            Step::Table { cut, given, sum } => {
                let sum = sum.iter().map(|term| (term.0.copied(&self.copies), term.1)).collect();
                Step::Table { cut: signals(cut), given: ids(given), sum }
            }
            Step::Combination { parts, divisor } => Step::Combination {
                parts: parts.iter().map(|part| (part.0, facts[part.1.0])).collect(),
                divisor: *divisor,
            },
            Step::Resolution { clause, facts } => {
                Step::Resolution { clause: signals(clause), facts: ids(facts) }
            }
            Step::Equality { signals, facts } => Step::Equality {
                signals: signals.map(|signal| signal.copied(&self.copies)),
                facts: ids(facts),
            },
        }
    }
}
