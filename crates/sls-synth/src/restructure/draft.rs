//! The network that a [pass](super::pass) builds, and the offers for one of its gates.
//!
//! It only grows, so what is known of a node stays true, no cycle can form, and each replacement is an equation
//! between two of its nodes. A gate is *dead* while no live gate reads it and none that is still to be copied will.
//! An offer costs its new gates and the dead ones that it revives, and so does the gate in question.

use super::{known, signatures::Bits};
use crate::optimize::Aim;
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_cert::solver::{Refutation, Solver};
use sls_network::{Network, Signal};
use std::iter;

/// The most gates that are seen to go with one gate. Without a bound, a chain would take quadratic time.
const MOST_FREED: usize = 48;

/// The most gates that a lower level may cost.
const MOST_SPENT: u32 = 24;

/// What a pass keeps to.
#[derive(Clone, Copy)]
pub struct Rules {
    pub aim: Aim,
    /// Whether it also takes offers that gain nothing, to give the next pass something new.
    pub shakes: bool,
    /// The most gates that an offer may have.
    pub most_gates: u32,
    /// Whether each new gate must be an AND or an OR.
    pub is_plain: bool,
    pub keeps_known: bool,
    pub distinct: bool,
    /// Whether it skips the gates that are far from any AND or OR. Those are mostly a planner's.
    pub skips_adders: bool,
}

/// Why two signals are equal.
pub enum Proof {
    Table(Vec<Signal>),
    Search(Box<[Refutation; 2]>),
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// Its live readers, and those that are still to be copied.
    uses: u32,
    level: u32,
    /// The last of its entries in [`Draft::readers`].
    last_reader: u32,
    stamp: u32,
    is_alive: bool,
}

struct Offer {
    rank: [u32; 3],
    signal: Signal,
    leaves: std::ops::Range<usize>,
}

pub struct Draft {
    pub network: Network,
    pub rules: Rules,
    pub random: Rng,
    pub solver: Solver,
    /// The gate in question, and what it costs.
    pub gate: Signal,
    pub cost: u32,
    /// The highest level that keeps the depth, and the level below which nothing is gained.
    limit: u32,
    wish: u32,
    /// One for each node of the network, and then for each gate on trial.
    nodes: Vec<Node>,
    /// A gate, and the entry before it for the same operand.
    readers: Vec<(u32, u32)>,
    hashed: FxHashMap<[Signal; 3], u32>,
    /// The gates of the offers, and how many of those belong to offers that are kept.
    trial: Vec<[Signal; 3]>,
    kept: usize,
    offers: Vec<Offer>,
    leaves: Vec<Signal>,
    stamp: u32,
    stack: Vec<usize>,
    pub proofs: Vec<([Signal; 2], Proof)>,
}

/// The operand that decides, or else the sorted operands with the first one plain, and whether that inverted them.
#[inline]
fn normal(operands: [Signal; 3]) -> Result<([Signal; 3], bool), Signal> {
    let [a, b, c] = operands;
    let (low, high) = (a.min(b), a.max(b));
    let (a, b, c) = (low.min(c), low.max(high.min(c)), high.max(c));
    if a.node() == b.node() {
        return Err(if a == b { a } else { c });
    } else if b.node() == c.node() {
        return Err(if b == c { b } else { a });
    }
    Ok(([a, b, c].map(|operand| operand ^ a.is_inverted()), a.is_inverted()))
}

impl Draft {
    pub fn new(inputs: usize, rules: Rules, random: Rng) -> Self {
        let (solver, hashed, trial, offers, leaves, stack, proofs) = Default::default();
        Self {
            network: Network::with_inputs(inputs),
            rules,
            random,
            solver,
            gate: Signal::FALSE,
            cost: 0,
            limit: 0,
            wish: 0,
            nodes: vec![Node { is_alive: true, ..Node::default() }; 1 + inputs],
            readers: vec![(0, 0)],
            hashed,
            trial,
            kept: 0,
            offers,
            leaves,
            stamp: 0,
            stack,
            proofs,
        }
    }

    pub fn level(&self, node: usize) -> u32 {
        self.nodes[node].level
    }

    pub fn is_alive(&self, node: usize) -> bool {
        self.nodes[node].is_alive
    }

    /// Whether the gate in question should settle earlier.
    pub fn is_late(&self) -> bool {
        self.level(self.gate.node()) > self.wish
    }

    /// The highest level that an offer may have.
    pub fn highest_level(&self) -> u32 {
        if self.rules.aim == Aim::Smaller { u32::MAX } else { self.limit }
    }

    /// The gates that read a node, dead or alive, from the latest.
    pub fn readers(&self, node: usize) -> impl Iterator<Item = usize> {
        let entry = |at: u32| (at != 0).then(|| self.readers[at as usize]);
        iter::successors(entry(self.nodes[node].last_reader), move |last| entry(last.1))
            .map(|entry| entry.0 as usize)
    }

    fn operands(&self, node: usize) -> &[Signal] {
        match node.checked_sub(self.network.node_count()) {
            Some(place) => &self.trial[place],
            None => self.network.operands(node),
        }
    }

    fn push_node(&mut self, operands: &[Signal]) {
        let level =
            1 + operands.iter().map(|operand| self.level(operand.node())).max().unwrap_or(0);
        self.nodes.push(Node { level, ..Node::default() });
    }

    /// A gate of the network, which is dead if it is new. No gate may be on trial.
    fn add(&mut self, operands: &[Signal]) -> Signal {
        let node = self.network.node_count();
        if let &[a, b, c] = operands {
            let (key, inverted) = match normal([a, b, c]) {
                Ok(normal) => normal,
                Err(decisive) => return decisive,
            };
            // The gate keeps the polarity that it was given.
            let known = *self.hashed.entry(key).or_insert(2 * node as u32 + u32::from(inverted));
            if known as usize / 2 != node {
                return Signal::of(known as usize / 2) ^ (inverted != (known % 2 == 1));
            }
        }
        self.push_node(operands);
        for operand in operands.iter().filter(|operand| operand.node() != 0) {
            let last = &mut self.nodes[operand.node()].last_reader;
            self.readers.push((node as u32, *last));
            *last = self.readers.len() as u32 - 1;
        }
        self.network.maj(operands)
    }

    /// A gate for the next offer.
    #[inline]
    pub fn maj(&mut self, operands: [Signal; 3]) -> Signal {
        let (key, inverted) = match normal(operands) {
            Ok(normal) => normal,
            Err(decisive) => return decisive,
        };
        let real = self.network.node_count();
        if key[2].node() < real
            && let Some(&known) = self.hashed.get(&key)
        {
            return Signal::of(known as usize / 2) ^ (inverted != (known % 2 == 1));
        }
        let twin = self.trial[self.kept..].iter().position(|&other| other == key);
        let place = twin.map(|place| self.kept + place).unwrap_or_else(|| {
            self.push_node(&key);
            self.trial.push(key);
            self.trial.len() - 1
        });
        Signal::of(real + place) ^ inverted
    }

    /// Copies a gate that so many will read. It takes over one use of each operand.
    pub fn copy(&mut self, operands: &[Signal], uses: u32) -> Signal {
        let own = self.add(operands);
        self.hold(own, uses);
        let mut left = operands.iter().filter_map(|&operand| self.drop(operand)).collect();
        self.free(&mut left, usize::MAX);
        own
    }

    /// Lets `improve` choose a signal for a copy, unless more than its `uses` read it by now.
    pub fn question(
        &mut self,
        own: Signal,
        uses: u32,
        bounds: (u32, u32),
        improve: impl FnOnce(&mut Self) -> Option<Signal>,
    ) -> Signal {
        if !self.network.is_gate(own.node()) || self.nodes[own.node()].uses != uses {
            return own;
        }
        self.nodes[own.node()].uses = 0;
        let mut left = vec![own.node()];
        self.free(&mut left, MOST_FREED);
        (self.gate, self.cost, (self.limit, self.wish)) =
            (own, self.cost_of(own, u32::MAX), bounds);
        let chosen = improve(self).unwrap_or(own);
        self.forget_offers();
        self.hold(chosen, uses);
        self.free(&mut left, usize::MAX);
        chosen
    }

    fn hold(&mut self, signal: Signal, uses: u32) {
        self.nodes[signal.node()].uses += uses;
        self.stack.push(signal.node());
        while let Some(node) = self.stack.pop() {
            if !std::mem::replace(&mut self.nodes[node].is_alive, true) {
                for operand in self.network.operands(node) {
                    self.nodes[operand.node()].uses += 1;
                    self.stack.push(operand.node());
                }
            }
        }
    }

    /// Takes away one use of a gate, and gives it if that was the last.
    fn drop(&mut self, signal: Signal) -> Option<usize> {
        self.network.is_gate(signal.node()).then_some(())?;
        self.nodes[signal.node()].uses -= 1;
        (self.nodes[signal.node()].uses == 0).then_some(signal.node())
    }

    /// Lets so many gates die, of those that have lost their last use and those that then do.
    fn free(&mut self, left: &mut Vec<usize>, most: usize) {
        let mut next = 0;
        while next < most.min(left.len()) {
            let node = left[next];
            next += 1;
            if self.nodes[node].uses == 0 && std::mem::take(&mut self.nodes[node].is_alive) {
                for place in 0..self.network.operands(node).len() {
                    left.extend(self.drop(self.network.operands(node)[place]));
                }
            }
        }
        left.drain(..next);
    }

    /// The gates that a signal needs and that are not alive, or some number above `most`.
    pub fn cost_of(&mut self, signal: Signal, most: u32) -> u32 {
        let (mut stack, mut cost) = (std::mem::take(&mut self.stack), 0);
        self.stamp += 1;
        stack.push(signal.node());
        while let Some(node) = stack.pop().filter(|_| cost <= most) {
            let own = &mut self.nodes[node];
            if !own.is_alive && std::mem::replace(&mut own.stamp, self.stamp) != self.stamp {
                cost += 1;
                stack.extend(self.operands(node).iter().map(|operand| operand.node()));
            }
        }
        stack.clear();
        self.stack = stack;
        cost
    }

    /// The most that an offer can cost and be taken.
    pub fn allowance(&self) -> u32 {
        let is_urgent = self.rules.aim == Aim::Shallower && self.is_late();
        self.rules.most_gates.min(self.cost + if is_urgent { MOST_SPENT } else { 0 })
    }

    fn rank(&self, cost: u32, level: u32) -> [u32; 2] {
        match self.rules.aim {
            Aim::Shallower => [level.max(self.wish), cost],
            _ if self.rules.shakes => [cost, level.max(self.limit)],
            _ => [cost, level],
        }
    }

    /// Offers a signal for the gate in question. Both are functions of the leaves, if there are any.
    pub fn offer(&mut self, signal: Signal, leaves: &[u32]) {
        let (level, cost) = (self.level(signal.node()), self.cost_of(signal, self.allowance()));
        let (rank, own) =
            (self.rank(cost, level), self.rank(self.cost, self.level(self.gate.node())));
        let is_better = rank < own || rank == own && self.rules.shakes && signal != self.gate;
        if is_better && cost <= self.allowance() && level <= self.highest_level() {
            let (rank, first) = ([rank[0], rank[1], self.random.u32(..)], self.leaves.len());
            self.leaves.extend(leaves.iter().map(|&leaf| Signal::of(leaf as usize)));
            self.offers.push(Offer { rank, signal, leaves: first..self.leaves.len() });
            self.kept = self.trial.len();
        }
        self.trial.truncate(self.kept);
        self.nodes.truncate(self.network.node_count() + self.kept);
    }

    /// Whether an offer so far saves gates.
    pub fn has_gain(&self) -> bool {
        self.offers.iter().any(|offer| offer.rank[0] < self.cost)
    }

    fn forget_offers(&mut self) {
        self.nodes.truncate(self.network.node_count());
        self.trial.clear();
        self.offers.clear();
        self.leaves.clear();
        self.kept = 0;
    }

    /// Adds the gates of the best offers, so many at most, and gives each with its leaves.
    pub fn take_offers(&mut self, most: usize) -> Vec<(Signal, Vec<Signal>)> {
        self.offers.sort_unstable_by_key(|offer| offer.rank);
        let best = self.offers.iter().take(most);
        let mut best = Vec::from_iter(
            best.map(|offer| (offer.signal, self.leaves[offer.leaves.clone()].into())),
        );
        let (trial, real) = (std::mem::take(&mut self.trial), self.network.node_count());
        self.nodes.truncate(real);
        best.iter_mut().for_each(|offer| offer.0 = self.realise(offer.0, &trial, real));
        self.trial = trial;
        self.forget_offers();
        best
    }

    fn realise(&mut self, signal: Signal, trial: &[[Signal; 3]], real: usize) -> Signal {
        let Some(place) = signal.node().checked_sub(real) else { return signal };
        let operands = trial[place].map(|operand| self.realise(operand, trial, real));
        self.add(&operands) ^ signal.is_inverted()
    }

    /// Whether a signal is known wherever the gate in question is, or need not be.
    pub fn knows_enough(&mut self, signal: Signal, leaves: &[Signal]) -> bool {
        !self.rules.keeps_known
            || known::is_kept(&mut self.solver, &self.network, leaves, [self.gate, signal], 1)
    }

    pub fn accept(&mut self, signal: Signal, proof: Proof) -> Option<Signal> {
        self.proofs.push(([self.gate, signal], proof));
        Some(signal)
    }

    /// Whether a signal equals the gate in question in every row of the leaves, as a proof by table needs. An offer may
    /// be right only in the rows that can occur, if a leaf is a function of the others or hashing has found it so.
    fn is_right(&self, signal: Signal, leaves: &[Signal]) -> bool {
        let mut nodes = Vec::from_iter(leaves.iter().map(|leaf| leaf.node()).chain([0]));
        let mut tables = Vec::with_capacity(32);
        tables.extend((0..leaves.len()).map(Bits::variable).chain([Bits::default()]));
        let mut pending = vec![signal.node(), self.gate.node()];
        let place =
            |nodes: &[usize], node| nodes.iter().position(|&known| known == node).unwrap_or(0);
        while let Some(&node) = pending.last() {
            let mut operands = self.network.operands(node).iter().map(|operand| operand.node());
            if nodes.contains(&node) {
                pending.pop();
            } else if let Some(open) = operands.find(|operand| !nodes.contains(operand)) {
                pending.push(open);
            } else {
                tables.push(Bits::of_gate(&self.network, node, |own| &tables[place(&nodes, own)]));
                nodes.push(node);
            }
        }
        let of = |own: Signal| tables[place(&nodes, own.node())].inverted_if(own.is_inverted());
        of(signal) == of(self.gate)
    }

    /// Accepts the best offer that is right over its leaves, and that the rules allow.
    pub fn accept_best(&mut self) -> Option<Signal> {
        let offers = self.take_offers(if self.rules.keeps_known { 4 } else { 1 });
        let (signal, leaves) = offers.into_iter().find(|(signal, leaves)| {
            self.is_right(*signal, leaves) && self.knows_enough(*signal, leaves)
        })?;
        self.accept(signal, Proof::Table(leaves))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offer_that_hashing_turns_into_a_leaf_is_refused() {
        let rules = Rules {
            aim: Aim::Smaller,
            shakes: false,
            most_gates: u32::MAX,
            is_plain: false,
            keeps_known: false,
            distinct: false,
            skips_adders: false,
        };
        for is_leaf in [false, true] {
            let (mut draft, [a, b]) =
                (Draft::new(2, rules, Rng::with_seed(0)), [1, 2].map(Signal::of));
            let both = draft.copy(&[a, b, Signal::FALSE], 1);
            let only_a = draft.copy(&[a, !b, Signal::FALSE], 1);
            let gate = draft.copy(&[a, !only_a, Signal::FALSE], 1);
            let chosen = draft.question(gate, 1, (9, 9), |draft| {
                let offer = draft.maj([a, b, Signal::FALSE]);
                draft.offer(offer, &[1, 2, both.node() as u32][..2 + usize::from(is_leaf)]);
                draft.accept_best()
            });
            assert_eq!(chosen, if is_leaf { gate } else { both });
        }
    }
}
