//! The diagrams over cuts, and proofs with them.
//!
//! Two signals are equal if their diagrams differ only for values that the leaves cannot have together. A *fact*
//! is a diagram that is true on any input vector. It lists the values of the leaves that come from one earlier block.

use super::{
    Cone,
    cut::{Cut, Ground},
    outcomes::Outcomes,
};
use crate::{budget::Budget, logic::Logic};
use sls_network::Signal;
use std::collections::{BTreeSet, VecDeque};

/// The oldest diagrams are dropped once all have so many nodes, or are over so many cuts.
const MOST_NODES: usize = 4 << 20;
const MOST_KEPT: usize = 200;
/// A fact rests on those of earlier blocks, down through at most so many.
const MOST_NESTED: usize = 3;
/// Whether the order of the variables is depth first, and the steps for each question, by the cube of the leaves.
/// The adders of a count take under 30 in a good order. With weights they take more.
const ATTEMPTS: [(bool, u64); 4] = [(false, 60), (true, 60), (false, 500), (true, 500)];

/// The diagrams over some leaves. They serve all gates of a block, and the blocks that read those.
struct Kept<'k> {
    leaves: BTreeSet<usize>,
    /// Its place in [`ATTEMPTS`].
    attempt: usize,
    cone: Cone<'k>,
    /// By the number of a block.
    facts: Vec<(usize, Option<Signal>)>,
    /// The conjunction of those that proofs have needed.
    needed: Signal,
}

impl<'k> Kept<'k> {
    fn new(cut: &Cut, attempt: usize, budget: Budget<'k>) -> Option<Self> {
        let (leaves, cone) =
            (cut.leaves.clone(), Cone::over(cut.order(ATTEMPTS[attempt].0), budget)?);
        Some(Self { leaves, attempt, cone, facts: Vec::new(), needed: Signal::TRUE })
    }

    fn refresh(&mut self, budget: Budget<'k>) {
        self.cone.diagrams.allow(
            budget
                .at_most(1_000_000 + ATTEMPTS[self.attempt].1 * (self.leaves.len() as u64).pow(3)),
        );
    }
}

/// The latest is first.
#[derive(Default)]
pub struct Stock<'s>(VecDeque<Kept<'s>>);

impl<'s> Stock<'s> {
    /// Whether two signals are the same function over a cut, wherever its leaves are possible.
    pub fn agree(&mut self, pair: [Signal; 2], cut: &Cut, ground: Ground<'_, 's>) -> bool {
        let prove = |stock: &mut Self, kept: &mut Kept<'s>| {
            let [a, b] = [kept.cone.of(pair[0])?, kept.cone.of(pair[1])?];
            let mut difference = kept.cone.diagrams.parity([a, b, Signal::FALSE]);
            let blocks = cut.leaves.iter().filter_map(|&leaf| ground.kin.block(leaf));
            let mut earlier = BTreeSet::from_iter(blocks);
            // A fact is used only if it rules out a vector on which the two still differ.
            while difference != Signal::FALSE {
                let vector = kept.cone.diagrams.some_vector(difference);
                let excluding = |&block: &usize| {
                    let fact = stock.fact(kept, block, cut, ground, MOST_NESTED)?;
                    (!kept.cone.diagrams.value(fact, &vector)).then_some((block, fact))
                };
                let (block, fact) = earlier.iter().find_map(excluding)?;
                earlier.remove(&block);
                let both = |own| kept.cone.diagrams.majority([own, fact, Signal::FALSE]);
                [difference, kept.needed] = [difference, kept.needed].map(both);
            }
            Some(())
        };
        self.with(cut, ground, prove).is_some()
    }

    /// The facts that are in use, each with its cone and the leaves of that.
    #[cfg(test)]
    pub fn facts(&self) -> impl Iterator<Item = (Signal, &Cone<'s>, &BTreeSet<usize>)> {
        self.0.iter().filter(|kept| !kept.cone.diagrams.has_given_up()).flat_map(|kept| {
            let all = kept.facts.iter().filter_map(|fact| fact.1).chain([kept.needed]);
            all.filter(|&fact| fact != Signal::TRUE).map(|fact| (fact, &kept.cone, &kept.leaves))
        })
    }

    /// What `work` makes of the diagrams of a cut's gates, unless they have given up by its end.
    fn with<R>(
        &mut self,
        cut: &Cut,
        ground: Ground<'_, 's>,
        work: impl FnOnce(&mut Self, &mut Kept<'s>) -> Option<R>,
    ) -> Option<R> {
        let known = self.0.iter().position(|kept| kept.leaves == cut.leaves);
        let known = known.and_then(|index| self.0.remove(index));
        let mut kept = known.or_else(|| Kept::new(cut, 0, ground.budget))?;
        let built = loop {
            kept.refresh(ground.budget);
            let build = |&gate| kept.cone.build(ground.network, gate, |signal| cut.follow(signal));
            let built = cut.gates.iter().try_for_each(build);
            if built.is_some() || kept.attempt + 1 == ATTEMPTS.len() || ground.budget.is_spent() {
                break built;
            }
            kept = Kept::new(cut, kept.attempt + 1, ground.budget)?;
        };
        let result = built.and_then(|()| work(self, &mut kept));
        let result = result.filter(|_| !kept.cone.diagrams.has_given_up());

        self.0.push_front(kept);
        let mut nodes = 0;
        let fit = self.0.iter().take(MOST_KEPT).take_while(|kept| {
            nodes += kept.cone.diagrams.nodes();
            nodes <= MOST_NODES
        });
        self.0.truncate(fit.count().max(1));
        result
    }

    fn fact(
        &mut self,
        kept: &mut Kept<'s>,
        block: usize,
        cut: &Cut,
        ground: Ground<'_, 's>,
        nested: usize,
    ) -> Option<Signal> {
        if let Some(known) = kept.facts.iter().find(|fact| fact.0 == block) {
            return known.1;
        }
        let outcomes = self.outcomes(block, cut, ground, nested);
        kept.refresh(ground.budget);
        let fact = outcomes.and_then(|outcomes| outcomes.diagram(&mut kept.cone));
        kept.facts.push((block, fact));
        fact
    }

    /// The values of those leaves of a cut that come from a block.
    fn outcomes(
        &mut self,
        block: usize,
        cut: &Cut,
        ground: Ground<'_, 's>,
        nested: usize,
    ) -> Option<Outcomes> {
        let Ground { kin, owners, budget, .. } = ground;
        let leaves = || cut.leaves.iter().copied();
        let gates = Vec::from_iter(leaves().filter(|&leaf| kin.block(leaf) == Some(block)));
        let inner = Vec::from_iter(leaves().filter(|&leaf| owners.block(leaf) == Some(block)));
        (gates.len() + inner.len() > 1 && nested > 0).then_some(())?;
        let below = Cut::below([&gates, &inner], &BTreeSet::new(), ground)?;
        let strays = cut.strays.intersection(&below.leaves).filter(|_| !inner.is_empty());
        let nodes = Vec::from_iter(gates.iter().chain(&inner).chain(strays).copied());
        self.with(&below, ground, |stock, kept| {
            for block in
                BTreeSet::from_iter(below.leaves.iter().filter_map(|&leaf| owners.block(leaf)))
            {
                let fact =
                    stock.fact(kept, block, &below, ground, nested - 1).unwrap_or(Signal::TRUE);
                kept.needed = kept.cone.diagrams.majority([kept.needed, fact, Signal::FALSE]);
            }
            Outcomes::new(&kept.cone, nodes, kept.needed, budget)
        })
    }
}
