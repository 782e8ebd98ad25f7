//! Sweeping: joining equal nodes from the inputs up, so that each question stays small.
//!
//! Simulation suggests a partner for each node. Structure, a truth table, a diagram or a short SAT
//! call proves the pair, or SAT gives a vector that tells it apart, and that vector refines all
//! suggestions. The top bits of two sums are tried as whole [`words`].

mod neighbours;
mod questions;
mod shape;

use crate::{
    Finding,
    budget::Budget,
    classes::Classes,
    diagram::{Nearby, has_blocks},
    miter::Miter,
    search::{self, Signatures},
    window, words,
};
use fastrand::Rng;
use neighbours::Neighbours;
use questions::Questions;
use rustc_hash::FxHashMap;
use shape::Shapes;
use sls_network::{Gate, Signal};

/// A node is left after so many partners that were neither proved nor told apart.
const MOST_PASSED: usize = 4;
/// The steps that the turn gains for each node that gets its first partner on the other side, beside those
/// that this took.
const REWARD: u64 = 200_000;

struct Sweep<'s> {
    miter: &'s Miter,
    signatures: &'s mut Signatures,
    classes: &'s mut Classes,
    budget: Budget<'s>,
    /// The nodes under the open outputs.
    needed: Vec<bool>,
    /// SAT is slow on such gates, so it is asked only about pairs across the sides.
    has_blocks: bool,
    questions: Option<Questions<'s>>,
    nearby: Option<Nearby<'s>>,
    /// Made when first needed.
    neighbours: Option<Neighbours<'s>>,
    random: Rng,
}

/// What became of a suggested pair.
enum Outcome {
    /// It was joined, or no other partner is worth a try.
    Done,
    Passed,
    ToldApart,
}

/// Sweeps the logic under the open outputs. With `asks_sat`, one question may take a small part of the
/// budget. Signals that are seldom set pair up by chance, and are hard to tell apart. Once a quarter of
/// the budget has gone on questions that proved nothing, only neighbours across the sides get one.
pub fn sweep(
    miter: &Miter,
    signatures: &mut Signatures,
    classes: &mut Classes,
    asks_sat: bool,
    budget: Budget,
) -> Finding {
    let mut sweep = Sweep {
        needed: miter.open_cone(classes),
        has_blocks: has_blocks(&miter.network, miter.sides[0].clone()),
        questions: asks_sat.then(|| Questions::new(&miter.network, budget)),
        nearby: asks_sat.then(|| Nearby::new(miter, budget)).flatten(),
        neighbours: None,
        random: Rng::with_seed(1),
        miter,
        signatures,
        classes,
        budget,
    };
    sweep.run().map_or_else(Finding::Differs, |()| miter.finding(classes))
}

impl<'s> Sweep<'s> {
    /// Fails, like the functions below, with a vector on which an output differs.
    fn run(&mut self) -> Result<(), Vec<bool>> {
        let network = &self.miter.network;
        // Nodes with one signature stay in one list when later vectors tell them apart.
        let lists =
            Vec::from_iter((0..network.node_count()).map(|node| self.signatures.hash(node)));
        let mut alike: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        let mut shapes = Shapes::default();
        for (node, &key) in lists.iter().enumerate() {
            if node != 0 && !self.needed[node] {
                continue;
            }
            let (signal, list) = (Signal::of(node), alike.entry(key).or_default());
            self.classes.join(shapes.twin(network, self.classes, node), signal);
            // What both sides have built alike needs no second look.
            if !self.classes.is_shared(node) && self.classes.find(signal) == signal {
                self.find_partner(node, list)?;
            }
            list.extend((self.classes.find(signal) == signal).then_some(node));
            if self.budget.spend(30 + 5 * network.operands(node).len()).is_none() {
                return Ok(());
            }
        }
        // Simulation cannot pair a top bit that is hardly ever set.
        for &pair in self.miter.outputs.iter().rev().take_while(|_| !self.budget.is_spent()) {
            if !self.classes.are_equal(pair)
                && pair.iter().all(|top| self.is_top(top.node()) && lists[top.node()] == 0)
            {
                words::join_bits(network, self.classes, pair, self.budget);
            }
        }
        Ok(())
    }

    /// Tries the earlier nodes that look like this one, its neighbours first.
    fn find_partner(&mut self, node: usize, list: &[usize]) -> Result<(), Vec<bool>> {
        let (before, near) = (self.budget.left(), self.near(node, list));
        let mut passed = 0;
        while passed < MOST_PASSED && !self.budget.is_spent() {
            self.budget.charge(list.len());
            let all = near.iter().chain(list.iter().filter(|other| !near.contains(other)));
            let hash = |node| self.signatures.hash(node);
            let Some(&other) = all.filter(|&&other| hash(other) == hash(node)).nth(passed) else {
                break;
            };
            let was_lonely = !self.classes.is_shared(other);
            let outcome = self.try_pair(other, node, near.contains(&other))?;
            if was_lonely && self.classes.is_shared(other) {
                self.budget.earn(REWARD + before - self.budget.left());
            }
            match outcome {
                Outcome::Done => break,
                Outcome::Passed => passed += 1,
                Outcome::ToldApart => {}
            }
        }
        Ok(())
    }

    /// For a gate of the larger side, the gates near it on the other that look like it, if the choice matters.
    fn near(&mut self, node: usize, list: &[usize]) -> Vec<usize> {
        let Self { miter, signatures, budget, .. } = self;
        let is_rival = |other: &usize| {
            miter.sides[0].contains(other) && signatures.hash(*other) == signatures.hash(node)
        };
        let is_picky = self.questions.as_ref().is_some_and(Questions::are_exhausted);
        let mut rivals = list.iter().copied().filter(is_rival);
        if !miter.sides[1].contains(&node) || rivals.nth(usize::from(!is_picky)).is_none() {
            return Vec::new();
        }
        let neighbours = self.neighbours.get_or_insert_with(|| Neighbours::new(miter, *budget));
        let mut near = neighbours.of(node, self.classes, *budget);
        near.retain(|other| is_rival(other) && self.needed[*other]);
        near
    }

    /// The ways to prove a pair, the cheapest first.
    fn try_pair(&mut self, other: usize, node: usize, is_near: bool) -> Result<Outcome, Vec<bool>> {
        let (miter, budget) = (self.miter, self.budget);
        let pair = [self.signatures.aligned(other, node), Signal::of(node)];
        if window::are_equal_nearby(&miter.network, self.classes, pair, budget) {
            self.classes.join(pair[0], pair[1]);
        } else if self.is_top(node) && self.is_top(other) {
            words::join_bits(&miter.network, self.classes, pair, budget);
        }
        if self.classes.find(pair[1]) != pair[1] {
            return Ok(Outcome::Done);
        }
        let passed = |goes_on| Ok(if goes_on { Outcome::Passed } else { Outcome::Done });
        let Some(questions) = &mut self.questions else { return passed(is_near) };
        let is_across = miter.sides[0].contains(&other) && miter.sides[1].contains(&node);
        let is_hopeful = is_near || !questions.are_exhausted();
        let by_diagrams = |nearby: &mut Nearby<'s>| nearby.are_equal(self.classes, pair, budget);
        let answer = if is_across
            && (is_hopeful && questions.are_equal_locally(self.classes, pair, budget)
                || self.nearby.as_mut().is_some_and(by_diagrams))
        {
            Some(Ok(()))
        } else if questions.are_exhausted() || self.has_blocks && !is_across {
            return passed(is_near);
        } else {
            questions.ask(self.classes, pair, budget)
        };
        match answer {
            None => passed(is_across),
            Some(Ok(())) => {
                self.classes.join(pair[0], pair[1]);
                Ok(Outcome::Done)
            }
            Some(Err(solver)) => {
                let before = budget.left();
                if self.signatures.leads.len() < search::MOST_LEADS {
                    self.signatures.leads.push(solver.lead(self.classes, &pair, budget));
                }
                let vector = solver.inputs(|| self.random.bool());
                self.signatures.add(miter, &search::around(&vector, &mut self.random), budget)?;
                questions.waste(before - budget.left());
                Ok(Outcome::ToldApart)
            }
        }
    }

    /// Whether a node could be the top bit of a sum: a counter's bit with no carry beside it.
    fn is_top(&self, node: usize) -> bool {
        let Gate::Count { bit } = self.miter.network.gate(node) else { return false };
        node + 1 == self.needed.len()
            || self.miter.network.gate(node + 1) != Gate::Count { bit: bit + 1 }
            || !self.needed[node + 1]
    }
}
