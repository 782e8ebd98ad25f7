//! Sweeping: joining equal nodes from the inputs up, so that each question stays small.
//!
//! Simulation suggests a partner for each node. Structure, a truth table, a diagram or a short SAT
//! call proves the pair, or SAT gives a vector that tells it apart, and that vector refines all
//! suggestions. The top bits of two sums are tried as whole [`words`].

use crate::{
    Finding,
    budget::Budget,
    classes::Classes,
    diagram::{Nearby, is_wide},
    miter::Miter,
    sat::Solver,
    search::{self, Signatures},
    window, words,
};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal, Threshold};

/// A solver is replaced after so many questions, as the clauses of old ones slow it down. One with
/// many variables lasts longer, as it takes long to make.
const QUESTIONS_A_SOLVER: usize = 300;
/// A node is left after so many partners that were neither proved nor told apart.
const MOST_PASSED: usize = 4;
/// The steps that nearly always prove a pair whose operands have been joined.
const QUICK: u64 = 60_000;
/// The steps that the turn gains for each node that gets its first partner on the other side.
const REWARD: u64 = 200_000;

/// Sweeps the logic under the open outputs. With `asks_sat`, one question may take a small part of the
/// budget. Signals that are seldom set pair up by chance, and are hard to tell apart. Once a quarter of
/// the budget has gone on questions that proved nothing, only pairs across the sides get a quick one.
pub fn sweep(
    miter: &Miter,
    signatures: &mut Signatures,
    classes: &mut Classes,
    asks_sat: bool,
    mut budget: Budget,
) -> Finding {
    let network = &miter.network;
    let patience = budget.left() / 32;
    let mut spare = budget.left() / 4;
    let needed = miter.open_cone(classes);
    // Nodes with one signature stay in one list when later vectors tell them apart.
    let lists: Vec<_> = (0..network.node_count()).map(|node| signatures.hash(node)).collect();
    let mut alike: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    let mut shapes = FxHashMap::default();
    let (mut solver, mut questions) = (None, 0);
    let mut nearby = Nearby::new(network, budget);
    let mut random = Rng::with_seed(1);
    // Whether a node could be the top bit of a sum: a counter's bit with no carry beside it.
    let is_top = |node: usize| {
        let Gate::Count { bit } = network.gate(node) else { return false };
        node + 1 == needed.len()
            || network.gate(node + 1) != Gate::Count { bit: bit + 1 }
            || !needed[node + 1]
    };

    for node in (0..network.node_count()).filter(|&node| node == 0 || needed[node]) {
        let signal = Signal::of(node);
        if let Some((shape, is_dual)) = shape(network, classes, node) {
            let twin = match shape {
                (ref terms, threshold) if terms.is_empty() => Signal::constant(threshold <= 0),
                _ => *shapes.entry(shape).or_insert(signal ^ is_dual),
            };
            classes.join(twin ^ is_dual, signal);
        }
        let list = alike.entry(lists[node]).or_default();
        // What both sides have built alike needs no second look.
        let mut passed =
            if network.is_gate(node) && !classes.is_shared(node) { 0 } else { MOST_PASSED };
        let mut lonely = None;
        while passed < MOST_PASSED && classes.find(signal) == signal && !budget.is_spent() {
            budget.charge(list.len());
            let is_alike = |&&other: &&usize| signatures.hash(other) == signatures.hash(node);
            let Some(&other) = list.iter().filter(is_alike).nth(passed) else { break };
            let pair = [signatures.aligned(other, node), signal];
            lonely = Some(other).filter(|&other| !classes.is_shared(other));
            let is_block = asks_sat && miter.sides[0].len() > 1 && is_wide(network, other);
            if window::are_equal_nearby(network, classes, pair, budget)
                || is_block && nearby.are_equal(classes, pair, budget)
            {
                classes.join(pair[0], signal);
                break;
            }
            if is_top(node) && is_top(other) {
                words::join_bits(network, classes, pair, budget);
            }
            let is_across = miter.sides[0].contains(&other) && miter.sides[1].contains(&node);
            if !asks_sat || classes.are_equal(pair) || spare == 0 && !is_across {
                break;
            }
            questions += 1;
            let is_stale = |old: &mut Solver| {
                old.variables() > 2000 && questions >= QUESTIONS_A_SOLVER.max(old.variables() / 20)
            };
            if solver.take_if(is_stale).is_some() {
                questions = 0;
            }
            let solver = solver.get_or_insert_with(|| Solver::plain(network));
            if solver.prepare(classes, &pair, budget).is_none() {
                break;
            }
            let before = budget.left();
            let allowance = budget.at_most(if spare > 0 { patience } else { patience.min(QUICK) });
            let answer = solver.can_differ(classes, pair, allowance);
            match answer {
                Some(false) => {
                    classes.join(pair[0], signal);
                    break;
                }
                Some(true) => {
                    if signatures.leads.len() < search::MOST_LEADS {
                        signatures.leads.push(solver.lead(classes, &pair, budget));
                    }
                    let inputs = search::around(&solver.inputs(|| random.bool()), &mut random);
                    if let Err(vector) = signatures.add(miter, &inputs, budget) {
                        return Finding::Differs(vector);
                    }
                }
                None => passed += if is_across { 1 } else { MOST_PASSED },
            }
            spare = spare.saturating_sub(before - budget.left());
        }
        if lonely.is_some_and(|other| classes.is_shared(other)) {
            budget.earn(REWARD);
        }
        list.extend((classes.find(signal) == signal).then_some(node));
        if budget.spend(30 + 5 * network.operands(node).len()).is_none() {
            break;
        }
    }
    // Simulation cannot pair a top bit that is hardly ever set.
    for &pair in miter.outputs.iter().rev().take_while(|_| !budget.is_spent()) {
        if !classes.are_equal(pair)
            && pair.iter().all(|top| is_top(top.node()) && lists[top.node()] == 0)
        {
            words::join_bits(network, classes, pair, budget);
        }
    }
    miter.finding(classes)
}

type Shape = (Vec<(Signal, i128)>, i128);

/// The terms and threshold of a gate over classes, or those of its complement, with a flag that says
/// which. A gate and its dual get the same shape, and a constant has no terms.
fn shape(network: &Network, classes: &Classes, node: usize) -> Option<(Shape, bool)> {
    let operands: Vec<_> =
        network.operands(node).iter().map(|&operand| classes.find(operand)).collect();
    let function = Threshold::of(network.gate(node), &operands)?.merged();
    if let Some(value) = function.as_constant() {
        return Some(((Vec::new(), (!value).into()), false));
    }
    let is_dual = function.terms()[0].0.is_inverted();
    let terms = function.terms().iter().map(|&(signal, weight)| (signal ^ is_dual, weight));
    let dual = function.total() - function.threshold() + 1;
    Some(((terms.collect(), if is_dual { dual } else { function.threshold() }), is_dual))
}
