//! Sweeping: joining equal nodes from the inputs up, so that each question stays small.
//!
//! Simulation suggests a partner for each node. Structure, a truth table or a short SAT
//! call proves the pair, or SAT gives a vector that tells it apart, and that vector refines all
//! suggestions. The top bits of two sums are tried as whole [`words`].

mod local;
mod neighbours;
mod questions;
mod shape;

use crate::{
    Finding,
    budget::Budget,
    classes::Classes,
    miter::Miter,
    plan::has_blocks,
    search::{self, Signatures},
    window, words,
};
use fastrand::Rng;
use local::Local;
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
    /// These two are made when first needed.
    neighbours: Option<Neighbours<'s>>,
    local: Option<Local<'s>>,
    /// Those that the turn had at first.
    steps: u64,
    random: Rng,
}

/// Sweeps the logic under the open outputs. With `asks_sat`, one question may take a small part of the
/// budget. Signals that are seldom set pair up by chance, and are hard to tell apart. Once a quarter of
/// the budget has gone on questions that proved nothing, SAT is asked only about the logic just below
/// neighbours across the sides.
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
        neighbours: None,
        local: None,
        steps: budget.left(),
        random: Rng::with_seed(1),
        miter,
        signatures,
        classes,
        budget,
    };
    sweep.run().map_or_else(Finding::Differs, |()| miter.finding(classes))
}

/// Whether many of the smaller side's later gates have partners, so that the sides are alike nearly throughout.
pub fn has_come_far(miter: &Miter, classes: &Classes) -> bool {
    let later = miter.sides[0].clone().skip(miter.sides[0].len() / 2);
    later.len() > 50
        && 5 * later.clone().filter(|&gate| classes.is_shared(gate)).count() > later.len()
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

    /// Tries the earlier nodes that look like this one, its neighbours first. The cheapest ways come first.
    fn find_partner(&mut self, node: usize, list: &[usize]) -> Result<(), Vec<bool>> {
        let (before, near) = (self.budget.left(), self.near(node, list));
        let partner =
            match self.by_structure(node, &near, list).or_else(|| self.across(node, &near)) {
                None => self.by_questions(node, &near, list)?,
                found => found,
            };
        if let Some(partner) = partner {
            let was_lonely = !self.classes.is_shared(partner.node());
            self.classes.join(partner, Signal::of(node));
            if was_lonely && self.classes.is_shared(node) {
                self.budget.earn(REWARD + before.saturating_sub(self.budget.left()));
            }
        }
        Ok(())
    }

    /// For a gate of the larger side, the gates of the other that look like it. If there are several, only those
    /// near it, the nearest first.
    fn near(&mut self, node: usize, list: &[usize]) -> Vec<usize> {
        let Self { miter, signatures, budget, .. } = self;
        let is_rival = |other: &usize| {
            miter.sides[0].contains(other) && signatures.hash(*other) == signatures.hash(node)
        };
        let rivals =
            list.iter().copied().filter(|other| miter.sides[1].contains(&node) && is_rival(other));
        let two = Vec::from_iter(rivals.take(2));
        if two.len() < 2 {
            return two;
        }
        let neighbours = self.neighbours.get_or_insert_with(|| Neighbours::new(miter, *budget));
        let mut near = neighbours.of(node, self.classes, *budget);
        near.retain(|other| is_rival(other) && self.needed[*other]);
        near
    }

    /// The signals that still look like a node: those `near` it, and then the others of its list.
    fn rivals<'r>(
        &'r self,
        node: usize,
        near: &'r [usize],
        list: &'r [usize],
    ) -> impl Iterator<Item = Signal> + use<'r, 's> {
        self.budget.charge(list.len());
        let all = near.iter().chain(list.iter().filter(|other| !near.contains(other)));
        all.filter(move |&&other| self.signatures.hash(other) == self.signatures.hash(node))
            .map(move |&other| self.signatures.aligned(other, node))
    }

    /// By a truth table, or as the top bit of a word.
    fn by_structure(&mut self, node: usize, near: &[usize], list: &[usize]) -> Option<Signal> {
        let (network, budget) = (&self.miter.network, self.budget);
        let rivals = self.rivals(node, near, list).take(MOST_PASSED.min(near.len() + 1));
        Vec::from_iter(rivals).into_iter().find(|&other| {
            let pair = [other, Signal::of(node)];
            window::are_equal_nearby(network, self.classes, pair, budget)
                || self.is_top(node) && self.is_top(other.node()) && {
                    words::join_bits(network, self.classes, pair, budget);
                    self.classes.are_equal(pair)
                }
        })
    }

    /// With one of the gates near it, by SAT on the logic just below them.
    fn across(&mut self, node: usize, near: &[usize]) -> Option<Signal> {
        (self.questions.is_some() && !near.is_empty()).then_some(())?;
        let (rivals, budget) = (Vec::from_iter(self.rivals(node, near, &[])), self.budget);
        let local =
            self.local.get_or_insert_with(|| Local::new(self.miter, self.classes, self.steps));
        local.find(node, rivals, self.classes, budget)
    }

    /// By SAT on all logic below the two. A vector that tells them apart refines all suggestions.
    fn by_questions(
        &mut self,
        node: usize,
        near: &[usize],
        list: &[usize],
    ) -> Result<Option<Signal>, Vec<bool>> {
        let (miter, budget, mut passed) = (self.miter, self.budget, 0);
        while passed < MOST_PASSED
            && !budget.is_spent()
            && self.questions.as_ref().is_some_and(|questions| !questions.are_exhausted())
        {
            let Some(other) = self.rivals(node, near, list).nth(passed) else { break };
            let is_across =
                miter.sides[0].contains(&other.node()) && miter.sides[1].contains(&node);
            let Some(questions) = self.questions.as_mut().filter(|_| is_across || !self.has_blocks)
            else {
                break;
            };
            let pair = [other, Signal::of(node)];
            match questions.ask(self.classes, pair, budget) {
                None if is_across => passed += 1,
                None => break,
                Some(Ok(())) => return Ok(Some(other)),
                Some(Err(solver)) => {
                    let before = budget.left();
                    if self.signatures.leads.len() < search::MOST_LEADS {
                        self.signatures.leads.push(solver.lead(self.classes, &pair, budget));
                    }
                    let vector = solver.inputs(|| self.random.bool());
                    self.signatures.add(
                        miter,
                        &search::around(&vector, &mut self.random),
                        budget,
                    )?;
                    questions.waste(before - budget.left());
                }
            }
        }
        Ok(None)
    }

    /// Whether a node could be the top bit of a sum: a counter's bit with no carry beside it.
    fn is_top(&self, node: usize) -> bool {
        let Gate::Count { bit } = self.miter.network.gate(node) else { return false };
        node + 1 == self.needed.len()
            || self.miter.network.gate(node + 1) != Gate::Count { bit: bit + 1 }
            || !self.needed[node + 1]
    }
}
