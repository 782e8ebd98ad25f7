//! A part of the network, cut out with its leaves as free inputs.

use super::{
    edit::{Edit, sources},
    probes::{LEAST_LEAVES, dominators},
};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{FanOut, Gate, Network, Signal};
use std::{array, cmp::Reverse, collections::BinaryHeap};

/// The values of a signal under [`LANES`] vectors.
pub type Word = [u64; 4];
pub const LANES: usize = 256;

/// A signal with more readers than this serves several sums or terms, not one adder.
const FEW_READERS: usize = 8;

pub fn lane(word: &Word, lane: usize) -> bool {
    word[lane / 64] >> (lane % 64) & 1 == 1
}

pub fn spread(value: bool) -> Word {
    [u64::from(value).wrapping_neg(); 4]
}

pub fn xor(a: Word, b: Word) -> Word {
    array::from_fn(|part| a[part] ^ b[part])
}

pub fn and(a: Word, b: Word) -> Word {
    array::from_fn(|part| a[part] & b[part])
}

/// A gate in the form that is quickest to simulate.
enum Step {
    And(Signal, Signal),
    Maj([Signal; 3]),
    Xor([Signal; 3]),
    Other,
}

impl Step {
    fn of(network: &Network, node: usize) -> Self {
        match (network.gate(node), network.operands(node)) {
            (Gate::And | Gate::Count { bit: 1 }, &[a, b]) => Self::And(a, b),
            (Gate::Or, &[a, b]) => Self::Maj([a, b, Signal::TRUE]),
            (Gate::Maj | Gate::Count { bit: 1 }, &[a, b, c]) => Self::Maj([a, b, c]),
            (Gate::Count { bit: 0 }, &[a, b]) => Self::Xor([a, b, Signal::FALSE]),
            (Gate::Count { bit: 0 }, &[a, b, c]) => Self::Xor([a, b, c]),
            _ => Self::Other,
        }
    }
}

pub struct Region {
    /// Leaf i is node i + 1.
    pub network: Network,
    /// For each node, the one in the whole network.
    pub origins: Vec<usize>,
    /// For each node, whether something outside reads it.
    pub is_exit: Vec<bool>,
    /// The node that guesses are made about.
    pub probe: usize,
    steps: Vec<Step>,
}

impl Region {
    /// The gates of a cone, whose last is the probe, and at most `room` more that follow from them.
    pub fn around(
        edit: &Edit,
        readers: &FanOut,
        leaves: &[usize],
        mut gates: Vec<usize>,
        room: usize,
    ) -> Self {
        let probe = gates[gates.len() - 1];
        let mut inside: FxHashSet<_> = leaves.iter().chain(&gates).copied().collect();
        // The leaves of one neuron would lead to all of its layer.
        let most_readers = FEW_READERS.max(2 * gates.len() / leaves.len());
        let starts =
            leaves.iter().filter(|&&leaf| readers.of(leaf).len() <= most_readers).chain(&gates);
        let outside = starts.flat_map(|&node| readers.of(node));
        let outside = outside.filter(|node| !inside.contains(node));
        let mut pending: BinaryHeap<_> = outside.map(Reverse).collect();
        let (most, mut last) = (gates.len() + room, 0);
        while let Some(Reverse(node)) = pending.pop().filter(|_| gates.len() < most) {
            let is_new = std::mem::replace(&mut last, node) != node && edit.is_open(node);
            if is_new
                && sources(edit.network, node).all(|source| inside.contains(&source))
                && inside.insert(node)
            {
                gates.push(node);
                pending.extend(readers.of(node).map(Reverse));
            }
        }
        gates.sort_unstable();
        Self::cut(edit.network, leaves, gates, probe, |node| node, edit)
    }

    /// Copies those of the ascending `gates` that follow from `leaves`.
    fn cut(
        whole: &Network,
        leaves: &[usize],
        gates: impl IntoIterator<Item = usize>,
        probe: usize,
        origin: impl Fn(usize) -> usize,
        edit: &Edit,
    ) -> Self {
        let mut network = Network::new();
        let mut copies = FxHashMap::from_iter([(0, Signal::FALSE)]);
        copies.extend(leaves.iter().map(|&leaf| (leaf, network.input())));
        let mut origins: Vec<_> = [0].iter().chain(leaves).map(|&node| origin(node)).collect();
        let mut operands = Vec::new();
        for node in gates {
            let copy =
                |operand: &Signal| Some(*copies.get(&operand.node())? ^ operand.is_inverted());
            operands.clear();
            operands.extend(whole.operands(node).iter().map_while(copy));
            // The bits of a counter are copied in a row or not at all.
            let follows = !matches!(whole.gate(node), Gate::Count { bit: 1.. })
                || origins.last() == Some(&origin(node - 1)) && network.is_gate(origins.len() - 1);
            if follows
                && operands.len() == whole.operands(node).len()
                && !copies.contains_key(&node)
            {
                copies.insert(node, network.copy_gate(whole, node, &operands));
                origins.push(origin(node));
            }
        }
        let mut reads = vec![0; origins.len()];
        (0..origins.len())
            .flat_map(|node| sources(&network, node))
            .for_each(|node| reads[node] += 1);
        let is_exit = |node| network.is_gate(node) && reads[node] < edit.reads(origins[node]);
        let is_exit = (0..origins.len()).map(is_exit).collect();
        let steps =
            (leaves.len() + 1..origins.len()).map(|node| Step::of(&network, node)).collect();
        let probe = copies.get(&probe).map_or(0, |copy| copy.node());
        Self { network, origins, is_exit, probe, steps }
    }

    pub fn leaf_count(&self) -> usize {
        self.network.input_count()
    }

    /// What the checker may spend on a value that simulation has not shown.
    pub fn steps_to_search(&self) -> u64 {
        1000 * self.network.wire_count() as u64
    }

    pub fn gates(&self) -> std::ops::Range<usize> {
        self.leaf_count() + 1..self.origins.len()
    }

    /// Whether only thresholds and counters over all leaves read the leaves, so that the sum is in plain sight.
    pub fn is_lifted(&self) -> bool {
        let live = self.network.live_nodes(&[Signal::of(self.probe)]);
        self.gates().filter(|&node| live[node]).all(|node| {
            let is_leaf = |&source: &usize| source <= self.leaf_count();
            let leaves = sources(&self.network, node).filter(is_leaf).count();
            leaves == 0
                || leaves >= self.leaf_count()
                    && !matches!(self.network.gate(node), Gate::And | Gate::Or)
        })
    }

    /// The part above the terms, if some terms are gates, such as a neuron's XNORs.
    ///
    /// An adder has two outputs, so the gates below each are read from elsewhere too. A term is
    /// *sealed*: its gates serve nothing else. The first adders are sealed as well, but they come in
    /// pairs on the same signals.
    pub fn above_terms(&self, edit: &Edit) -> Option<Self> {
        let network = &self.network;
        let mut reads = vec![0; self.origins.len()];
        self.gates().flat_map(|node| sources(network, node)).for_each(|node| reads[node] += 1);
        let parents = dominators(network, []);
        // The last dominator of any gate below each node.
        let mut reach = vec![0; reads.len()];
        let mut is_base: Vec<_> = (0..reads.len()).map(|node| !network.is_gate(node)).collect();
        let mut is_sealed = is_base.clone();
        for node in self.gates() {
            for source in sources(network, node) {
                if !is_base[source] {
                    reach[node] = reach[node].max(reach[source]).max(parents[source]);
                }
            }
            is_sealed[node] =
                reach[node] <= node && !matches!(network.gate(node), Gate::Count { bit: 1.. });
            is_sealed[node] &= node != self.probe;
            is_base[node] = is_sealed[node] && reads[node] > FEW_READERS;
        }
        let below = |top: usize, stops: &[bool]| {
            let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![top]);
            while let Some(node) = pending.pop() {
                for source in sources(network, node).filter(|&source| seen.insert(source)) {
                    if stops[source] { &mut found } else { &mut pending }.push(source);
                }
            }
            found.sort_unstable();
            found
        };
        let bases = |term: usize| if is_base[term] { vec![term] } else { below(term, &is_base) };
        let terms: Vec<_> =
            below(self.probe, &is_sealed).into_iter().map(|term| (term, bases(term))).collect();
        let mut users = vec![Vec::new(); reads.len()];
        for (index, (_, bases)) in terms.iter().enumerate() {
            bases.iter().for_each(|&base| users[base].push(index));
        }
        let mut is_adder = vec![false; terms.len()];
        for (index, (_, bases)) in terms.iter().enumerate() {
            let rarest = bases.iter().map(|&base| &users[base]).min_by_key(|users| users.len());
            for &other in rarest.into_iter().flatten().take(FEW_READERS) {
                let is_within = bases.iter().all(|base| terms[other].1.binary_search(base).is_ok());
                is_adder[other] |= other != index && is_within;
            }
        }
        let mut leaves = Vec::new();
        for ((term, bases), is_adder) in terms.into_iter().zip(is_adder) {
            leaves.extend(if is_adder { bases } else { vec![term] });
        }
        leaves.sort_unstable();
        leaves.dedup();
        let is_higher =
            leaves.len() >= LEAST_LEAVES && leaves.iter().any(|&leaf| network.is_gate(leaf));
        is_higher
            .then(|| {
                Self::cut(
                    network,
                    &leaves,
                    self.gates(),
                    self.probe,
                    |node| self.origins[node],
                    edit,
                )
            })
            .filter(|region| region.probe != 0)
    }

    /// The values of all nodes.
    pub fn simulate(&self, leaves: &[Word]) -> Vec<Word> {
        let mut values = vec![[0; 4]; self.origins.len()];
        values[1..=leaves.len()].copy_from_slice(leaves);
        for (node, step) in self.gates().zip(&self.steps) {
            let value = |signal: Signal| xor(values[signal.node()], spread(signal.is_inverted()));
            values[node] = match *step {
                Step::And(a, b) => and(value(a), value(b)),
                Step::Maj([a, b, c]) => {
                    let [a, b, c] = [value(a), value(b), value(c)];
                    xor(a, and(xor(a, b), xor(a, c)))
                }
                Step::Xor([a, b, c]) => xor(xor(value(a), value(b)), value(c)),
                Step::Other => array::from_fn(|part| {
                    self.network.simulate_gate(node, |signal| value(signal)[part])
                }),
            };
        }
        values
    }

    /// The values of the probe.
    pub fn ask(&self, leaves: &[Word]) -> Word {
        self.simulate(leaves)[self.probe]
    }

    /// For each leaf, `read` of the values of all nodes and the lane in which that leaf alone
    /// differs from `base`.
    pub fn flip_each<T>(&self, base: &[bool], read: impl Fn(&[Word], usize) -> T) -> Vec<T> {
        let mut results = Vec::new();
        for first in (0..base.len()).step_by(LANES) {
            let mut leaves: Vec<_> = base.iter().map(|&value| spread(value)).collect();
            let count = LANES.min(base.len() - first);
            (0..count).for_each(|lane| leaves[first + lane][lane / 64] ^= 1 << (lane % 64));
            let values = self.simulate(&leaves);
            results.extend((0..count).map(|lane| read(&values, lane)));
        }
        results
    }
}
