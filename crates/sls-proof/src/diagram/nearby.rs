//! Comparing a wide gate with other logic, by diagrams over the classes where their cones meet.
//!
//! Whatever those classes are, signals with the same diagram over them are equal.

use super::Diagrams;
use crate::{budget::Budget, classes::Classes, logic::Logic, window::polarised};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal};
use std::collections::{BTreeMap, BTreeSet};

const MOST_LEAVES: usize = 160;
const MOST_GATES: usize = 5000;

/// Some gates, and the classes that they read beside each other and the constant.
struct Cut {
    gates: BTreeSet<usize>,
    leaves: BTreeSet<usize>,
}

/// The diagrams over the latest leaves, which the other gates of a block can use too.
pub struct Nearby<'n> {
    network: &'n Network,
    leaves: BTreeSet<usize>,
    diagrams: Diagrams<'n>,
    built: FxHashMap<usize, Signal>,
}

/// Whether a node is a majority that is too wide for SAT.
pub fn is_wide(network: &Network, node: usize) -> bool {
    network.gate(node) == Gate::Maj && network.operands(node).len() > 9
}

fn operands(
    network: &Network,
    classes: &Classes,
    gate: usize,
) -> impl DoubleEndedIterator<Item = usize> {
    let all = network.operands(gate).iter().map(|&operand| classes.find(operand).node());
    all.filter(|&class| class != 0)
}

impl Cut {
    /// From two classes down to where their cones meet, through at most one wide gate of an earlier block.
    fn below(
        roots: [usize; 2],
        network: &Network,
        classes: &Classes,
        budget: Budget,
    ) -> Option<Self> {
        const BOTH: u8 = 0b11;
        let (mut gates, mut leaves, mut earlier) = (BTreeSet::new(), BTreeSet::new(), 0);
        // Each class has a bit for each root that has reached it.
        let mut pending = BTreeMap::from([(roots[0], 1), (roots[1], 2)]);
        while let Some((class, marks)) = pending.pop_last() {
            budget.charge(20 * network.operands(class).len());
            let follows =
                operands(network, classes, class).all(|operand| pending.contains_key(&operand));
            if !network.is_gate(class) || marks == BOTH && !follows {
                leaves.insert(class);
            } else {
                earlier +=
                    usize::from(is_wide(network, class) && !roots.contains(&class) && !follows);
                gates.insert(class);
                operands(network, classes, class)
                    .for_each(|operand| *pending.entry(operand).or_default() |= marks);
            }
            (leaves.len() <= MOST_LEAVES && gates.len() <= MOST_GATES && earlier <= 1)
                .then_some(())?;
        }
        Some(Self { gates, leaves })
    }

    /// Whether two classes agree under some random values of the leaves.
    fn may_agree(&self, [a, b]: [Signal; 2], network: &Network, classes: &Classes) -> bool {
        let of = |words: &FxHashMap<usize, u64>, signal| {
            let class: Signal = classes.find(signal);
            polarised(words[&class.node()], class)
        };
        let mut random = Rng::with_seed(1);
        (0..4).all(|_| {
            let leaves = self.leaves.iter().map(|&leaf| (leaf, random.u64(..)));
            let mut words = FxHashMap::from_iter(leaves.chain([(0, 0)]));
            for &gate in &self.gates {
                words.insert(gate, network.simulate_gate(gate, |signal| of(&words, signal)));
            }
            of(&words, a) == of(&words, b)
        })
    }
}

impl<'n> Nearby<'n> {
    pub fn new(network: &'n Network, budget: Budget<'n>) -> Self {
        let built = FxHashMap::from_iter([(0, Signal::FALSE)]);
        Self { network, leaves: BTreeSet::new(), diagrams: Diagrams::new(budget), built }
    }

    /// Starts afresh, with a variable for each leaf. What the first small gates read is tested first.
    fn reset(&mut self, cut: &Cut, classes: &Classes, budget: Budget<'n>) {
        let network = self.network;
        *self = Self { leaves: cut.leaves.clone(), ..Self::new(network, budget) };
        let small = cut.gates.iter().filter(|&&gate| network.operands(gate).len() <= 3);
        let read = small.flat_map(|&gate| operands(network, classes, gate)).rev();
        for leaf in
            read.chain(cut.leaves.iter().copied()).filter(|class| cut.leaves.contains(class))
        {
            let variable = self.built.len() as u32;
            let new = || self.diagrams.test(variable, [Signal::FALSE, Signal::TRUE]);
            self.built.entry(leaf).or_insert_with(new);
        }
    }

    /// Whether two signals are the same function of the classes where their cones meet.
    pub fn are_equal(&mut self, classes: &Classes, pair: [Signal; 2], budget: Budget<'n>) -> bool {
        let (network, pair) = (self.network, pair.map(|signal| classes.find(signal)));
        let Some(cut) = Cut::below(pair.map(Signal::node), network, classes, budget) else {
            return false;
        };
        budget.charge(300 + 40 * cut.gates.len());
        if !cut.may_agree(pair, network, classes) {
            return false;
        }
        if cut.leaves != self.leaves || self.diagrams.has_given_up() {
            self.reset(&cut, classes, budget);
        }
        // The adders of a count take about so long.
        self.diagrams.allow(budget.at_most(200_000 + 20 * (cut.leaves.len() as u64).pow(3)));
        let of = |built: &FxHashMap<usize, Signal>, signal| {
            let class: Signal = classes.find(signal);
            built[&class.node()] ^ class.is_inverted()
        };
        for gate in cut.gates {
            if !self.built.contains_key(&gate) {
                let diagram = self.diagrams.gate(network, gate, |signal| of(&self.built, signal));
                self.built.insert(gate, diagram);
            }
        }
        !self.diagrams.has_given_up() && of(&self.built, pair[0]) == of(&self.built, pair[1])
    }
}
