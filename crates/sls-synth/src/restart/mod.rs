//! Starting again from the function, where the given gates may be far from the best.
//!
//! A whole network with a small [diagram], or a [cone](cones) of few leaves, is built anew in several
//! [forms]. Each is proved equal to the old gates by a table or by the solver, and then competes with them.

mod cones;
mod diagram;
mod forms;

pub use cones::cones;

use crate::{Search, optimize::gates, restructure::known};
use diagram::Diagram;
use fastrand::Rng;
use sls_cert::{
    Certified, MOST_LEAVES, derive,
    solver::{Refutation, Solver},
};
use sls_network::Network;

/// The largest network that gets a diagram as a whole.
const MOST_GATES: usize = 8000;
const MOST_INPUTS: usize = 300;

/// The most steps for building a diagram.
const MOST_STEPS: usize = 3_000_000;

/// The orders that sifting starts from, for a cone and for a whole network.
const ORDERS: [usize; 2] = [2, 6];

/// Up to so many inputs, a table is less work than a search.
const FEW_INPUTS: usize = 10;

/// The solver's work for an output.
const PATIENCE: u64 = 20_000_000;

/// Other networks for the same function, if any is small enough to stand a chance.
fn forms(network: &Network, is_whole: bool) -> Vec<Network> {
    let (size, inputs) = (gates(network), network.input_count());
    // A chain has diagrams as long as itself.
    let mut steps = MOST_STEPS.min(size * (40 + 8 * inputs));
    let diagram = (size <= MOST_GATES && (1..=MOST_INPUTS).contains(&inputs))
        .then(|| Diagram::of(network, steps));
    let Some(mut best) = diagram.flatten() else { return Vec::new() };
    let mut random = Rng::with_seed(0);
    steps *= if is_whole { 4 } else { 1 };
    let mut plain = None::<Network>;
    for order in 0..ORDERS[usize::from(is_whole)] {
        let mut diagram = best.clone();
        diagram.steps = steps;
        match order {
            0 => {}
            // The size of a comparison is the same from either end, but its gates are not.
            1 => diagram.reverse(),
            _ => diagram.shuffle(&mut random),
        }
        diagram.sift();
        steps = diagram.steps;
        let form =
            (diagram.size() <= 4 * size).then(|| forms::multiplexers(&diagram, inputs)).flatten();
        if order == 0
            || form
                .as_ref()
                .is_some_and(|form| plain.as_ref().is_none_or(|old| gates(form) < gates(old)))
        {
            (best, plain) = (diagram, form);
        }
        if steps == 0 || plain.is_none() {
            break;
        }
    }
    let all = [plain, forms::decoder(&best, inputs), forms::covers(&best, inputs)];
    let mut all = Vec::from_iter(all.into_iter().flatten());
    let least = all.iter().map(gates).min().unwrap_or(0).min(size);
    all.retain(|form| gates(form) <= if is_whole { 3 * least } else { least + least / 4 });
    all
}

/// `old` with the gates of `new`, if those are shown to be equal and, where that is asked for, to know as much.
fn adopt(old: &Certified, new: Network, search: Search) -> Option<Certified> {
    let (mut both, inputs) = (Network::clone(old), Vec::from_iter(old.inputs()));
    let copies = both.append_all(&new, &inputs);
    let pairs = old.outputs().iter().zip(new.outputs());
    let pairs = Vec::from_iter(pairs.map(|(&old, new)| [old, new.copied(&copies)]));
    let (mut solver, mut proofs) = (Solver::default(), Vec::new());
    for &pair in &pairs {
        (!search.keeps_known || known::is_kept(&mut solver, &both, &[], pair, 100)).then_some(())?;
        let cases = (inputs.len() > FEW_INPUTS)
            .then(|| solver.equate(&both, pair, PATIENCE).ok())
            .flatten();
        (cases.is_some() || inputs.len() <= MOST_LEAVES).then_some(())?;
        proofs.push(cases);
    }
    Some(old.rewritten(new.clone(), |checker| {
        checker.add(&new, &inputs);
        pairs.into_iter().zip(proofs).try_for_each(|(pair, cases)| {
            match cases {
                Some(cases) => Refutation::prove_equal(&cases, checker, |signal| signal),
                None => derive::equal_on(checker, &inputs, &[], pair),
            }
            .map(drop)
        })
    }))
}

/// Equal networks that owe nothing to the gates of this one. A design has many cones, so each gets less work.
pub fn starts(old: &Certified, is_whole: bool, search: Search) -> Vec<Certified> {
    forms(old, is_whole).into_iter().filter_map(|form| adopt(old, form, search)).collect()
}
