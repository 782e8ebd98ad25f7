//! The compact construction, explained in `docs/construction.md`.
//!
//! The invariant is "output = [Σ weight · signal ≥ t]". A *block* replaces some signals by fewer
//! that have the same sum, until what is left fits one gate. Planning sees only how many signals
//! have each weight, so its cost hardly grows with their number; [`build`] then follows the plan.

mod block;
mod build;

use crate::{
    Builder, Error, FanIn, Objective, Options,
    explain::{Part, Reason, SMALL},
    plan::{Goal, Plan, Problem},
    table::{Function, Row, Table},
};
use sls_network::{Signal, Threshold, gcd};
use std::{collections::BTreeMap, mem, sync::Arc};

/// `function` as a network of majority gates of at most k inputs.
pub fn decompose(
    builder: &mut Builder,
    function: &Threshold,
    options: Options,
) -> Result<Signal, Error> {
    let given = function.clone().merged();
    let total = given.total();
    let (function, inverted) = simplify(given);
    if let Some(value) = function.as_constant() {
        return Ok(Signal::constant(value) ^ inverted);
    }
    let (terms, goal) = (function.terms(), Goal::AtLeast(function.threshold()));
    let distinct = function.total() == terms.len() as i128;
    // In AQFP two M3 can cost less than an M5 whose inputs repeat.
    let k = if options.objective.is_aqfp() { FanIn::default() } else { options.k };
    if !k.fits(function.total(), function.threshold()) || !(options.repeat_inputs || distinct) {
        let output = solve(builder, terms, goal, options)?[0];
        explain_if_small(builder, terms);
        return Ok(output ^ inverted);
    }
    builder.reserve(builder.padding.max(function.total() as usize))?;
    if let Some(fused) = half_adder(builder, &function, Options { k, ..options }) {
        builder.reason = Reason::Table(fused.terms()[..2].iter().map(|term| term.0).collect());
        return Ok(builder.gate(fused) ^ inverted);
    }
    let output = builder.gate(function.clone());
    if builder.explains && function.total() != total {
        let parts = vec![Part::ending(terms, output, function.threshold(), 0)];
        builder.reason = Reason::Sum { terms: terms.to_vec(), goal, parts };
    }
    Ok(output ^ inverted)
}

/// One table is less work than the parts of a sum.
fn explain_if_small(builder: &mut Builder, terms: &[(Signal, i128)]) {
    if builder.explains && terms.len() <= SMALL {
        builder.reason = Reason::Table(terms.iter().map(|term| term.0).collect());
    }
}

/// The bits of the number of true `inputs`, from the least significant, as a network of majority
/// gates of at most k inputs. Entry `i` is present when `wanted[i]` is set.
pub fn decompose_counter(
    builder: &mut Builder,
    inputs: &[Signal],
    wanted: &[bool],
    options: Options,
) -> Result<Vec<Option<Signal>>, Error> {
    // Merging moves what is known of the count into the threshold.
    let sum = Threshold::at_least(0, inputs).merged();
    let mut terms = sum.terms().to_vec();
    terms.extend((sum.threshold() < 0).then_some((Signal::TRUE, -sum.threshold())));

    let possible = (usize::BITS - inputs.len().leading_zeros()) as usize;
    let mask = wanted.iter().take(possible).rev().fold(0, |mask, &bit| mask << 1 | u64::from(bit));
    let bits =
        if mask == 0 { Vec::new() } else { solve(builder, &terms, Goal::Bits(mask), options)? };
    explain_if_small(builder, &terms);
    let mut bits = bits.into_iter();
    Ok(wanted.iter().map(|&want| want.then(|| bits.next().unwrap_or(Signal::FALSE))).collect())
}

/// For a merged function, an equal one, or its complement if the flag is set, whose threshold is at most half its
/// total, and whose weights are at most the threshold and share no factor.
fn simplify(mut function: Threshold) -> (Threshold, bool) {
    let mut inverted = false;
    while function.as_constant().is_none() {
        let (terms, threshold) = (function.terms().iter(), function.threshold());
        let dual = function.total() - threshold + 1;
        let factor = terms.clone().fold(0, |factor, term| gcd(term.1, factor));
        function = if dual < threshold {
            inverted = !inverted;
            Threshold::wide(terms.map(|&(signal, weight)| (!signal, weight)), dual)
        } else if factor > 1 || terms.clone().any(|term| term.1 > threshold) {
            let threshold = (threshold + factor - 1) / factor;
            Threshold::wide(
                terms.map(|&(signal, weight)| (signal, threshold.min(weight / factor))),
                threshold,
            )
        } else {
            break;
        };
    }
    (function, inverted)
}

/// An exclusive OR of three gates in two: (a ∧ b) ∨ z = [a + b + 2z ≥ 2], where z is the other gate
/// on a and b.
fn half_adder(builder: &Builder, function: &Threshold, options: Options) -> Option<Threshold> {
    let (&[(first, 1), (other, 1)], 1) = (function.terms(), function.threshold()) else {
        return None;
    };
    let conjuncts = |signal: Signal| {
        let gate = (builder.network().operands(signal.node()).len() <= 3)
            .then(|| Threshold::of_gate(builder.network(), signal.node()))??
            .merged();
        let &[(a, 1), (b, 1)] = gate.terms() else { return None };
        let inverted = signal.is_inverted();
        (gate.threshold() == if inverted { 1 } else { 2 }).then_some([a ^ inverted, b ^ inverted])
    };
    let [a, b] = conjuncts(first).filter(|_| options.repeat_inputs && options.k.get() >= 5)?;
    (conjuncts(other)? == [!a, !b]).then(|| Threshold::new([(a, 1), (b, 1), (other, 2)], 2))
}

/// Plans and builds. For depth it builds the plan with the fewest gates too and keeps the better,
/// so that asking for depth never gives a deeper network.
fn solve(
    builder: &mut Builder,
    terms: &[(Signal, i128)],
    goal: Goal,
    options: Options,
) -> Result<Vec<Signal>, Error> {
    if !matches!(options.objective, Objective::Gates | Objective::Depth) {
        return crate::target::solve(builder, terms, goal, options, solve);
    }
    let mut attempt = |objective| {
        let before = builder.network().node_count();
        let plan = plan_for(builder, terms, goal, options.objective(objective));
        let total: i128 = terms.iter().map(|term| term.1).sum();
        let fan_in = (options.k.get() as i128).min(2 * total + 1) as usize;
        builder.reserve(plan.gates.saturating_mul(fan_in.max(builder.padding)))?;
        let outputs = build::follow(builder, &plan, terms, goal, options);
        let depth = outputs.iter().map(|&output| builder.level(output)).max();
        let cost = (depth, builder.network().node_count() - before);
        Ok(((cost, outputs), mem::take(&mut builder.parts)))
    };
    let mut best = attempt(Objective::Gates)?;
    if options.objective == Objective::Depth {
        best = std::cmp::min_by(best, attempt(Objective::Depth)?, |a, b| a.0.cmp(&b.0));
    }
    let ((cost, planned), parts) = best;
    let searched = searched_counter(builder, terms, goal, options, cost)?;
    if builder.explains {
        builder.reason = match searched {
            Some(_) => Reason::Table(terms.iter().map(|term| term.0).collect()),
            None => Reason::Sum { terms: terms.to_vec(), goal, parts },
        };
    }
    Ok(searched.unwrap_or(planned))
}

/// The bits of a plain count from the table, if that beats the `depth` and the `gates` of a plan.
fn searched_counter(
    builder: &mut Builder,
    terms: &[(Signal, i128)],
    goal: Goal,
    options: Options,
    (depth, gates): (Option<u32>, usize),
) -> Result<Option<Vec<Signal>>, Error> {
    let is_plain = terms.iter().all(|term| term.1 == 1 && term.0.node() != 0);
    let function = Function::counter(terms.len());
    let bits = function.weights().len();
    let row = Table::built_in().best(&function, options);
    let Some(row) =
        row.filter(|_| is_plain && matches!(goal, Goal::Bits(mask) if mask >> bits == 0))
    else {
        return Ok(None);
    };
    let mut graph = row.graph;
    graph.finish((0..bits).filter(|&bit| goal.wants(bit)).map(|bit| row.graph.outputs()[bit]));
    let row = Row::new(function, graph);
    let mut signals: Vec<_> = terms.iter().map(|term| term.0).collect();
    signals.sort_by_key(|&signal| builder.level(signal));
    let latest = Some(builder.level(signals[signals.len() - 1]) + row.depth);
    let is_better = match options.objective {
        Objective::Depth => (latest, row.gates()) < (depth, gates),
        _ => row.gates() < gates,
    };
    if !is_better {
        return Ok(None);
    }
    builder.reserve(row.gates() * row.fan_in.max(builder.padding))?;
    Ok(Some(block::build_row(builder, &row, &signals)))
}

fn plan_for(
    builder: &mut Builder,
    terms: &[(Signal, i128)],
    goal: Goal,
    options: Options,
) -> Arc<Plan> {
    let timed = options.objective == Objective::Depth;
    let start = terms.iter().map(|term| builder.level(term.0)).min().unwrap_or(0);
    let mut signals = BTreeMap::new();
    for &(signal, weight) in terms {
        if let Some(weight) = goal.class_of(weight) {
            let level = if timed { builder.level(signal) - start } else { 0 };
            *signals.entry((weight, level)).or_insert(0) += 1;
        }
    }
    builder.plans.get(Problem { signals, goal, options })
}
