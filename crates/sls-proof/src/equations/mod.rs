//! The proof by equations, for equalities, ranges and words of sums with heavy weights.
//!
//! Each counter and each wide gate is a linear equation modulo 2^128. Eliminating the signals between them leaves *facts*
//! about the few signals that other logic reads, and that logic is compared by diagrams wherever the facts hold.
//! Soundness rests on [`adder`], [`row`], [`fact`] and [`join`]. Whatever [`layout`] and [`system`] choose, a
//! multiple of a true equation is true, and so is a sum of two.

mod adder;
mod fact;
mod layout;
mod row;
mod system;
#[cfg(test)]
mod tests;

use crate::{
    budget::Budget, classes::Classes, diagram::Cone, logic::Logic, miter::Miter, plan::has_blocks,
    plan::is_sum,
};
use adder::Adders;
use fact::Fact;
use layout::{Group, Layout};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
use std::ops::Range;

/// Joins what the equations show to be equal, one layer of sums after the other.
pub fn prove(miter: &Miter, classes: &mut Classes, budget: Budget) {
    // Where one side has only small gates, or blocks of wide ones, no equation leads across.
    let network = &miter.network;
    let has_adders = |side: &Range<usize>| {
        side.clone().any(|node| is_sum(network, node)) && !has_blocks(network, side.clone())
    };
    if !miter.sides.iter().all(has_adders) {
        return;
    }
    let mut is_of_use = |parities_add| {
        let before = classes.joins();
        // The first way leaves some steps to the second.
        let steps = budget.left() / 4 * if parities_add { 3 } else { 4 };
        attempt(miter, classes, parities_add, budget.at_most(steps));
        classes.joins() > before
    };
    // A parity may be the top column of a sum, or compare one of its bits.
    while [true, false].into_iter().any(&mut is_of_use) {}
}

fn attempt(miter: &Miter, classes: &mut Classes, parities_add: bool, budget: Budget) -> Option<()> {
    let (network, needed) = (&miter.network, miter.open_cone(classes));
    budget.spend(5 * network.wire_count())?;
    let adders = Adders::new(network, classes, &needed, parities_add)?;
    let layout = Layout::new(miter, classes, &needed, &adders);
    let facts = system::facts(&adders, &layout, budget)?;
    let before = classes.joins();
    for (groups, share) in [(layout.words(&facts, budget), 2), (layout.groups(&facts, budget), 1)] {
        // The layout is that of the classes as they were.
        (classes.joins() == before).then_some(())?;
        let budget = budget.at_most(budget.left() / share);
        let counted = groups.iter().zip((1..=groups.len() as u64).rev());
        for (group, left) in counted.take_while(|_| !budget.is_spent()) {
            join(network, classes, &adders, group, budget.at_most(budget.left() / left.min(4)));
        }
    }
    Some(())
}

/// Joins the signals of a group that are the same function of its variables, wherever its facts hold.
fn join(
    network: &Network,
    classes: &mut Classes,
    adders: &Adders,
    Group { variables, facts, gates }: &Group,
    budget: Budget,
) -> Option<()> {
    let mut cone = Cone::over(variables.iter().copied(), budget)?;
    for &gate in gates {
        match adders.test(gate) {
            Some(test) => test.build(gate, &mut cone)?,
            None => cone.build(network, gate, |operand| classes.find(operand))?,
        }
    }
    let known = facts.iter().try_fold(Signal::TRUE, |all, fact| {
        budget.spend(128 * fact.terms.len())?;
        let fact = fact.diagram(&mut cone)?;
        Some(cone.diagrams.majority([all, fact, Signal::FALSE]))
    })?;
    let (mut seen, real) = (FxHashMap::default(), |&&node: &&usize| node < network.node_count());
    for &node in [&0].into_iter().chain(variables.iter().filter(real)).chain(gates) {
        for signal in [Signal::of(node), !Signal::of(node)] {
            let within = cone.diagrams.majority([cone.of(signal)?, known, Signal::FALSE]);
            (!cone.diagrams.has_given_up()).then_some(())?;
            classes.join(*seen.entry(within).or_insert(signal), signal);
        }
    }
    Some(())
}
