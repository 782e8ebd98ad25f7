//! Guessing which signals to compare, and by which sum. Nothing here needs to be right.

use super::{Sum, polarity};
use crate::{
    budget::Budget,
    classes::Classes,
    counting::{Counter, TACTICS},
    miter::Miter,
    search::Signatures,
};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Gate, Signal};
use std::{cmp::Reverse, collections::VecDeque};

/// A sum of fewer terms is left to the other methods.
const FEWEST_TERMS: usize = 8;
/// The most signals beside the sum that outputs may depend on.
const MOST_GIVEN: usize = 10;
/// How many pairs of a group are also tried alone.
const MOST_ALONE: usize = 4;
/// How many gates under a signal are asked for their sum.
const MOST_GATES: usize = 48;
/// Asking ends after so many that counting gets nowhere with.
const MOST_MISSES: usize = 6;

/// Pairs of signals that may be equal functions of a sum and of a few `given` signals.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Task {
    pub pairs: Vec<[Signal; 2]>,
    pub sum: Sum,
    pub given: Vec<Signal>,
    /// The classes whose logic does not matter.
    pub free: Vec<usize>,
}

pub struct Guesser<'m> {
    miter: &'m Miter,
    counter: Counter<'m>,
    budget: Budget<'m>,
    pairs: VecDeque<[Signal; 2]>,
    tasks: Vec<Task>,
    /// What the counting proof made of each node that was asked.
    sums: FxHashMap<usize, Option<Sum>>,
}

impl<'m> Guesser<'m> {
    /// The pairs to try are wide gates with a likely partner, from the inputs up, and the outputs.
    pub fn new(
        miter: &'m Miter,
        signatures: &Signatures,
        classes: &Classes,
        budget: Budget<'m>,
    ) -> Self {
        let network = &miter.network;
        let open = miter.open_cone(classes);
        let mut pairs: Vec<_> = miter.open_outputs(classes).collect();
        let outputs: FxHashSet<_> = pairs.iter().flatten().map(|output| output.node()).collect();
        for side in 0..2 {
            let theirs = miter.sides[1 - side].clone().filter(|&node| open[node]);
            let by_hash: FxHashMap<_, _> =
                theirs.map(|node| (signatures.hash(node), node)).collect();
            let is_wide = |node| network.operands(node).len() >= FEWEST_TERMS;
            for node in miter.sides[side].clone().filter(|&node| open[node] && is_wide(node)) {
                let hash = signatures.hash(node);
                if let Some(&other) =
                    by_hash.get(&hash).filter(|_| hash != 0 && !outputs.contains(&node))
                {
                    let pair = [Signal::of(node), signatures.aligned(other, node)];
                    pairs.push([pair[side], pair[1 - side]]);
                }
            }
        }
        pairs.sort_unstable();
        budget.charge(5 * network.node_count());
        let counter = Counter::new(network, TACTICS[0], budget);
        Self {
            miter,
            counter,
            budget,
            pairs: pairs.into(),
            tasks: Vec::new(),
            sums: FxHashMap::default(),
        }
    }

    pub fn has_more(&self) -> bool {
        !self.pairs.is_empty()
    }

    pub fn next(&mut self, classes: &Classes) -> Option<Task> {
        while !self.budget.is_spent() {
            if let Some(mut task) = self.tasks.pop() {
                task.pairs.retain(|&pair| !classes.are_equal(pair));
                if !task.pairs.is_empty() {
                    return Some(task);
                }
                continue;
            }
            let pair = self.pairs.pop_front()?;
            if !classes.are_equal(pair) {
                self.plan(classes, pair);
            }
        }
        None
    }

    /// Makes the tasks for a pair, and for those after it that have the same terms.
    fn plan(&mut self, classes: &Classes, pair: [Signal; 2]) {
        let Some((side, mut sum)) =
            (0..2).find_map(|side| Some((side, self.sum_under(classes, pair[side].node())?)))
        else {
            return self.plan_by_simulation(classes, pair);
        };
        let nodes = |sum: &Sum| Vec::from_iter(sum.terms.iter().map(|term| term.0));
        let Some(mut task) = self.task(classes, vec![pair], sum.clone()) else { return };
        let mut pairs = vec![pair];
        for index in 0..self.pairs.len() {
            let next = self.pairs[index];
            let other = self.sum_under(classes, next[side].node());
            let Some(finer) = other
                .as_ref()
                .filter(|other| nodes(other) == nodes(&sum))
                .and_then(|other| finer(&sum, other))
            else {
                break;
            };
            sum = finer.clone();
            pairs.push(next);
        }
        if pairs.len() > 1
            && let Some(joint) = self.task(classes, pairs, sum)
        {
            self.pairs.drain(..joint.pairs.len() - 1);
            // Some of the outputs may tell so little of the sum that they blur the others.
            let alone = |&pair: &[Signal; 2]| Task { pairs: vec![pair], ..joint.clone() };
            self.tasks.extend(joint.pairs.iter().rev().take(MOST_ALONE).map(alone));
            task = joint;
        }
        self.tasks.push(task);
    }

    /// Makes the tasks for a pair that acts as a threshold, with all outputs on the same terms.
    fn plan_by_simulation(&mut self, classes: &Classes, pair: [Signal; 2]) {
        let (network, budget) = (&self.miter.network, self.budget);
        let mut tried = Vec::new();
        for side in 0..2 {
            let terms_of =
                |pair: &[Signal; 2]| polarity::terms(network, classes, pair[side].node(), budget);
            let terms = terms_of(&pair);
            if terms.len() >= FEWEST_TERMS
                && terms != tried
                && let Some(sum) =
                    polarity::sum(network, classes, pair[side].node(), &terms, budget)
            {
                let open = self.miter.open_outputs(classes).take_while(|_| !budget.is_spent());
                let others = open.filter(|other| *other != pair && terms_of(other) == terms);
                let pairs: Vec<_> = [pair].into_iter().chain(others).collect();
                self.pairs.retain(|other| !pairs.contains(other));
                return self.tasks.extend(self.task(classes, pairs, sum));
            }
            tried = terms;
        }
    }

    /// The largest sum among the first gates under `root` that have one.
    fn sum_under(&mut self, classes: &Classes, root: usize) -> Option<Sum> {
        let network = &self.miter.network;
        let (mut gates, mut next) = (vec![root], 0);
        let mut misses = 0;
        let mut best: Option<Sum> = None;
        let size = |sum: &Sum| (sum.terms.len(), sum.modulus.unwrap_or(i128::MAX));
        while let Some(&gate) =
            gates.get(next).filter(|_| next < MOST_GATES && !self.budget.is_spent())
        {
            next += 1;
            // An AND or an OR is a threshold gate too, but likely only combines tests of a sum.
            if !matches!(network.gate(gate), Gate::And | Gate::Or) {
                let found =
                    self.sums.entry(gate).or_insert_with(|| self.counter.sum_of(classes, gate));
                if let Some(sum) = found.as_ref().filter(|sum| sum.terms.len() >= FEWEST_TERMS) {
                    best =
                        best.filter(|best| size(best) >= size(sum)).or_else(|| Some(sum.clone()));
                    continue;
                }
                misses += usize::from(found.is_none());
                if misses == MOST_MISSES {
                    break;
                }
            }
            let mut operands: Vec<_> =
                network.operands(gate).iter().map(|operand| operand.node()).collect();
            operands.sort_unstable_by_key(|&node| Reverse(node));
            for node in operands.into_iter().take(MOST_GATES) {
                if !classes.is_shared(node) && !gates.contains(&node) {
                    gates.push(node);
                }
            }
        }
        best
    }

    /// Finds the highest signals that can be free: the terms, or where a side has dissolved those,
    /// what they are made of.
    fn task(&self, classes: &Classes, pairs: Vec<[Signal; 2]>, sum: Sum) -> Option<Task> {
        let network = &self.miter.network;
        let class = |node| classes.find(Signal::of(node)).node();
        let terms = || sum.terms.iter().map(|term| term.0);
        let roots = || pairs.iter().flatten().map(|signal| signal.node());
        let (gates, inputs) = classes.cone(network, terms(), |_| false);
        let under: FxHashSet<_> = gates.into_iter().map(class).chain(inputs).collect();
        let (gates, leaves) = classes.cone(network, roots(), |node| under.contains(&node));
        self.budget.charge(20 * (under.len() + gates.len()));

        let mut free: FxHashSet<_> = leaves.iter().copied().collect();
        for &leaf in &leaves {
            // A term that is a small function of other terms is not free of them either.
            let (mut below, mut next, mut reached) = (vec![leaf], 0, Vec::new());
            while let Some(&node) = below.get(next).filter(|_| below.len() < MOST_GATES) {
                for operand in network.operands(node).iter().take(MOST_GATES) {
                    let operand = class(operand.node());
                    let list = if leaves.binary_search(&operand).is_ok() {
                        &mut reached
                    } else {
                        &mut below
                    };
                    list.push(operand);
                }
                next += 1;
            }
            let is_small = below.len() + reached.len() < 2 * FEWEST_TERMS;
            if reached.iter().any(|&node| is_small || !sum_has(&sum, node)) {
                free.remove(&leaf);
            }
        }
        let is_free = |node| free.contains(&node);
        let (_, used) = classes.cone(network, terms(), is_free);
        let (_, mut given) = classes.cone(network, roots(), is_free);
        given.retain(|leaf| used.binary_search(leaf).is_err());
        let mut free = Vec::from_iter(free);
        free.sort_unstable();
        let given: Vec<_> = given.into_iter().map(Signal::of).collect();
        (given.len() <= MOST_GIVEN).then_some(Task { pairs, sum, given, free })
    }
}

fn sum_has(sum: &Sum, node: usize) -> bool {
    sum.terms.binary_search_by_key(&node, |term| term.0).is_ok()
}

/// Of two sums of the same nodes, the one that tells the other, if there is one.
fn finer<'s>(a: &'s Sum, b: &'s Sum) -> Option<&'s Sum> {
    let modulus = |sum: &Sum| sum.modulus.unwrap_or(1 << 126);
    let (coarse, fine) = if modulus(a) <= modulus(b) { (a, b) } else { (b, a) };
    let fits = |sign: i128| {
        let mut both = coarse.terms.iter().zip(&fine.terms);
        both.all(|(a, b)| (a.1 - sign * b.1) & (modulus(coarse) - 1) == 0)
    };
    (fits(1) || fits(-1)).then_some(fine)
}
