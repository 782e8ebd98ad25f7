//! Comparing outputs by their diagrams.
//!
//! This needs no guess and no likeness between the sides.

use super::{Diagrams, MOST_VARIABLES};
use crate::{Finding, budget::Budget, classes::Classes, logic::Logic, miter::Miter};
use sls_network::{Network, Signal};
use std::cmp::Reverse;

/// Builds the diagrams of the open outputs, and joins those that are the same.
pub fn compare(miter: &Miter, classes: &mut Classes, budget: Budget) -> Finding {
    // The smaller side is likely to name its inputs in a sensible order, but the deeper side has
    // more to lose by a bad one.
    for side in [1, 0] {
        let turn = budget.at_most(budget.left() / (side as u64 + 1));
        if let Some(finding) = compare_in_order_of(side, miter, classes, turn) {
            return finding;
        }
    }
    Finding::Nothing
}

fn compare_in_order_of(
    side: usize,
    miter: &Miter,
    classes: &mut Classes,
    budget: Budget,
) -> Option<Finding> {
    let network = &miter.network;
    let mut diagrams = Diagrams::new(budget);
    let mut built = vec![None; network.node_count()];
    built[0] = Some(Signal::FALSE);
    let depths = depths(network);
    budget.spend(network.wire_count())?;
    let mut inputs = Vec::new();

    let mut open: Vec<_> = miter.open_outputs(classes).collect();
    open.sort_by_key(|pair| depths[pair[side].node()]);
    for pair in open {
        let of = |built: &[Option<Signal>], signal| {
            let class: Signal = classes.find(signal);
            built[class.node()].map(|diagram| diagram ^ class.is_inverted())
        };
        // Inputs are numbered as a walk that takes the deepest operand first meets them.
        let mut stack = vec![pair[1 - side], pair[side]];
        while let Some(&signal) = stack.last() {
            let (node, height) = (classes.find(signal).node(), stack.len());
            if built[node].is_some() {
                stack.pop();
            } else if network.is_gate(node) {
                let operands = network.operands(node).iter();
                stack.extend(operands.filter(|&&operand| of(&built, operand).is_none()));
                stack[height..].sort_by_key(|signal| (depths[signal.node()], Reverse(*signal)));
                if stack.len() == height {
                    let operand = |signal| of(&built, signal).expect("none is left to build");
                    built[node] = Some(diagrams.gate(network, node, operand));
                    (!diagrams.has_given_up()).then_some(())?;
                }
            } else {
                inputs.push(node - 1);
                let variable =
                    Some(inputs.len() as u32).filter(|&count| count <= MOST_VARIABLES)?;
                built[node] = Some(diagrams.test(variable, [Signal::FALSE, Signal::TRUE]));
            }
        }
        let mut both = [of(&built, pair[0])?, of(&built, pair[1])?];
        if both[0] != both[1] {
            let mut vector = vec![false; network.input_count()];
            for (variable, &input) in (1..inputs.len() as u32 + 1).zip(&inputs).rev() {
                let [a, b] = both.map(|diagram| diagrams.branches(diagram, variable));
                vector[input] = a[0] == b[0];
                both = [a, b].map(|branches| branches[usize::from(vector[input])]);
            }
            return Some(Finding::Differs(vector));
        }
        classes.join(pair[0], pair[1]);
    }
    Some(Finding::Equal)
}

fn depths(network: &Network) -> Vec<u32> {
    let mut depths = Vec::with_capacity(network.node_count());
    for node in 0..network.node_count() {
        let below = network.operands(node).iter().map(|operand| depths[operand.node()] + 1);
        depths.push(below.max().unwrap_or(0));
    }
    depths
}
