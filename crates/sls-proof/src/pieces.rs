//! Matching a network with one in which each gate was replaced by a *piece* on the same operands.
//!
//! Simulation from the inputs cannot tell apart the many signals that are seldom set. So a gate's operands are
//! simulated as if they were inputs, with all that depends on them alone. Only [`excerpt`] decides.

use crate::{
    budget::Budget,
    classes::Classes,
    diagram::leaves,
    excerpt,
    miter::{Miter, nodes},
    window::polarised,
};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Gate, Signal};
use std::{array, collections::BTreeSet};

const WORDS: usize = 4;
const MOST_OPERANDS: usize = 501;
/// A gate is left after so many partners that only looked like it.
const MOST_FAILURES: usize = 4;

type Signature = [u64; WORDS];

struct Pieces<'p> {
    miter: &'p Miter,
    /// Only what this turn has joined. Other joins may rest on values that a gate's leaves cannot have together.
    classes: Classes,
    /// For the node that stands for a class, the gates that read the class.
    readers: Vec<Vec<usize>>,
    /// Values for the first leaves, in which any count is as likely as another.
    patterns: Vec<Signature>,
    budget: Budget<'p>,
}

/// What depends on some classes alone.
#[derive(Default)]
struct Closure {
    leaves: FxHashSet<usize>,
    values: FxHashMap<usize, Signature>,
    /// The constant, the leaves and the gates of the larger side, each in the polarity that is false at first.
    alike: FxHashMap<Signature, Vec<Signal>>,
}

/// Joins each gate of the smaller side with its pieces. One that has any gives back the steps that it took.
pub fn match_pieces(miter: &Miter, classes: &mut Classes, budget: Budget) -> Option<()> {
    let (network, gates) = (&miter.network, &miter.sides[0]);
    let is_plain = |gate| {
        matches!(network.gate(gate), Gate::Maj | Gate::And | Gate::Or)
            && network.operands(gate).len() <= MOST_OPERANDS
    };
    (gates.len() > 1 && gates.clone().all(is_plain)).then_some(())?;
    let (mut pieces, mut closure) = (Pieces::new(miter, budget), Closure::default());
    for gate in gates.clone() {
        let before = pieces.budget.left();
        (before > 0).then_some(())?;
        if !nodes(network, gate).all(|node| pieces.classes.is_shared(node)) {
            continue;
        }
        let leaves = pieces.leaves(gate);
        if closure.values.is_empty()
            || closure.leaves != leaves.iter().map(|leaf| leaf.node()).collect()
        {
            closure = pieces.closure(&leaves)?;
        }
        for twin in pieces.twins(gate, &closure) {
            classes.join(Signal::of(gate), twin);
        }
        if pieces.classes.is_shared(gate) {
            pieces.budget.earn(before.saturating_sub(pieces.budget.left()));
        }
    }
    Some(())
}

/// A signature that is false at first, and whether that took the complement.
fn upright(words: Signature) -> (Signature, bool) {
    let is_flipped = words[0] & 1 == 1;
    (words.map(|word| if is_flipped { !word } else { word }), is_flipped)
}

impl<'p> Pieces<'p> {
    fn new(miter: &'p Miter, budget: Budget<'p>) -> Self {
        let (network, classes) = (&miter.network, Classes::by_structure(miter));
        let mut readers = vec![Vec::new(); network.node_count()];
        for gate in miter.sides[0].start..network.node_count() {
            for &operand in network.operands(gate) {
                let list: &mut Vec<_> = &mut readers[classes.find(operand).node()];
                list.extend((list.last() != Some(&gate)).then_some(gate));
            }
        }
        budget.charge(10 * network.wire_count());
        let mut random = Rng::with_seed(1);
        let widest = miter.sides[0].clone().map(|gate| network.operands(gate).len()).max();
        // In a word of `search::ramp`, one of any two leaves implies the other, so too many gates would look alike.
        let mut word =
            |_| (0..64).fold(0, |word, lane| word << 1 | u64::from(random.u8(..63) < lane));
        let patterns = (0..widest.unwrap_or(0)).map(|_| array::from_fn(&mut word)).collect();
        Self { miter, classes, readers, patterns, budget }
    }

    /// The classes of a gate's leaves, in the polarity in which it reads them.
    fn leaves(&self, gate: usize) -> Vec<Signal> {
        let own = leaves(&self.miter.network, gate, self.budget);
        let operands = self
            .miter
            .network
            .operands(gate)
            .iter()
            .filter(|operand| own.contains(&operand.node()));
        let mut all = Vec::from_iter(
            operands.map(|&operand| self.classes.find(operand)).filter(|class| class.node() != 0),
        );
        all.sort_unstable();
        all.dedup_by_key(|class| class.node());
        all
    }

    fn closure(&self, leaves: &[Signal]) -> Option<Closure> {
        let network = &self.miter.network;
        let mut closure = Closure {
            leaves: leaves.iter().map(|leaf| leaf.node()).collect(),
            ..Closure::default()
        };
        closure.add(0, [0; WORDS], true);
        for (&leaf, pattern) in leaves.iter().zip(&self.patterns) {
            closure.add(leaf.node(), pattern.map(|word| polarised(word, leaf)), true);
        }
        let first = if leaves.is_empty() { &[Signal::FALSE] } else { leaves };
        let mut pending =
            BTreeSet::from_iter(first.iter().flat_map(|leaf| &self.readers[leaf.node()]).copied());
        while let Some(gate) = pending.pop_first() {
            self.budget.spend(20)?;
            let class = self.classes.find(Signal::of(gate)).node();
            let source = |&operand: &Signal| {
                let class = self.classes.find(operand);
                let source = if closure.is_end(class.node()) { class } else { operand };
                closure
                    .values
                    .get(&source.node())
                    .map(|words| (operand, words.map(|word| polarised(word, source))))
            };
            let operands: Option<FxHashMap<_, _>> =
                network.operands(gate).iter().map(source).collect();
            let Some(operands) = operands.filter(|_| !closure.is_end(class)) else { continue };
            self.budget.charge(5 * WORDS * operands.len());
            let words = array::from_fn(|word| {
                network.simulate_gate(gate, |operand| operands[&operand][word])
            });
            closure.add(gate, words, self.miter.sides[1].contains(&gate));
            pending.extend(self.readers[class].iter().filter(|&&reader| reader > gate));
        }
        Some(closure)
    }

    /// Joins a gate with all signals of the closure that equal it, as any of them may be the one that is read.
    fn twins(&mut self, gate: usize, closure: &Closure) -> Vec<Signal> {
        let Some((words, is_flipped)) = closure.values.get(&gate).map(|&words| upright(words))
        else {
            return Vec::new();
        };
        let (mut twins, mut failures) = (Vec::new(), 0);
        for &other in closure.alike.get(&words).into_iter().flatten() {
            let pair = [Signal::of(gate), other ^ is_flipped];
            let is_end = |node| closure.is_end(self.classes.find(Signal::of(node)).node());
            if self.classes.are_equal(pair) {
                continue;
            }
            if !excerpt::are_equal(&self.miter.network, &self.classes, pair, is_end, self.budget) {
                failures += 1;
                if failures == MOST_FAILURES {
                    break;
                }
                continue;
            }
            let [low, high] = pair.map(|signal| self.classes.find(signal).node());
            let moved = std::mem::take(&mut self.readers[low.max(high)]);
            self.readers[low.min(high)].extend(moved);
            self.classes.join(pair[0], pair[1]);
            twins.push(pair[1]);
        }
        twins
    }
}

impl Closure {
    fn is_end(&self, class: usize) -> bool {
        class == 0 || self.leaves.contains(&class)
    }

    fn add(&mut self, node: usize, words: Signature, may_be_twin: bool) {
        self.values.insert(node, words);
        let (words, is_flipped) = upright(words);
        self.alike
            .entry(words)
            .or_default()
            .extend(may_be_twin.then(|| Signal::of(node) ^ is_flipped));
    }
}
