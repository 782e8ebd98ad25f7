//! The values of every node under 1,024 input vectors, of which most are the solver's counterexamples.
//!
//! A counterexample sets only the inputs that it needs, so many share one vector. They go into one word at a time,
//! which is simulated again only for the nodes that are asked for.

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};
use sls_network::{Network, Signal, VARIABLES};
use std::{array, hash::BuildHasher};

/// The words of a signature, and how many of them stay random.
pub const WORDS: usize = 16;
const RANDOM: usize = 2;

/// The most signals of a class that a gate is compared with.
const MOST_TWINS: usize = 24;

/// One bit for each vector, or for each row of a table over ten signals.
#[derive(Clone, Copy, PartialEq, Default)]
#[repr(align(64))]
pub struct Bits(pub [u64; WORDS]);

impl Bits {
    #[inline(always)]
    pub fn from_fn(word: impl FnMut(usize) -> u64) -> Self {
        Self(array::from_fn(word))
    }

    /// The table of one of the ten signals.
    pub fn variable(place: usize) -> Self {
        match VARIABLES.get(place) {
            Some(&rows) => Self([rows; WORDS]),
            None => Self::from_fn(|word| (word as u64 >> (place - 6) & 1).wrapping_neg()),
        }
    }

    #[inline(always)]
    pub fn inverted_if(&self, invert: bool) -> Self {
        Self::from_fn(|word| self.0[word] ^ u64::from(invert).wrapping_neg())
    }

    /// Those of a majority gate, where `of` gives those of a node.
    #[inline(always)]
    pub fn of_gate<'b>(network: &Network, gate: usize, of: impl Fn(usize) -> &'b Self) -> Self {
        let value = |signal: Signal| of(signal.node()).inverted_if(signal.is_inverted()).0;
        match *network.operands(gate) {
            [a, b, c] => {
                let [a, b, c] = [value(a), value(b), value(c)];
                Self::from_fn(|word| a[word] & b[word] | (a[word] | b[word]) & c[word])
            }
            _ => Self::from_fn(|word| network.simulate_gate(gate, |operand| value(operand)[word])),
        }
    }
}

pub struct Signatures {
    bits: Vec<Bits>,
    /// The word that takes counterexamples, how many it has, and for each input the vectors that need its value.
    word: usize,
    count: usize,
    needed: Vec<u64>,
    /// The counterexamples so far, and for each node, those that its word has seen.
    version: u32,
    versions: Vec<u32>,
    /// The nodes that others may be merged with. Each has the one before it in its class.
    members: Vec<(u32, u32)>,
    /// The last member, by a hash of the other words.
    classes: FxHashMap<u64, u32>,
    stack: Vec<usize>,
    /// The words that were simulated for counterexamples.
    pub work: u64,
}

impl Signatures {
    pub fn new(inputs: usize, random: &mut Rng) -> Self {
        // Vectors with few ones, or few zeros, tell wide ANDs and ORs apart.
        let mut word = |word: usize| match word % 4 {
            2 => (0..1 + word / 4).fold(random.u64(..), |all, _| all & random.u64(..)),
            3 => (0..1 + word / 4).fold(random.u64(..), |any, _| any | random.u64(..)),
            _ => random.u64(..),
        };
        let mut bits = vec![Bits::default()];
        bits.extend((0..inputs).map(|_| Bits::from_fn(&mut word)));
        let (versions, members, classes, stack) = Default::default();
        let needed = vec![0; 1 + inputs];
        Self {
            bits,
            word: 4,
            count: 0,
            needed,
            version: 0,
            versions,
            members,
            classes,
            stack,
            work: 0,
        }
    }

    /// Forgets all gates, and keeps the vectors.
    pub fn restart(&mut self) {
        self.bits.truncate(self.needed.len());
        self.bits.shrink_to_fit();
        self.versions = vec![u32::MAX; self.needed.len()];
        (self.members, self.classes) = (vec![(0, 0)], FxHashMap::default());
        (1..self.needed.len()).for_each(|input| self.enrol(input));
    }

    /// Simulates the new nodes.
    pub fn extend(&mut self, network: &Network) {
        for gate in self.bits.len()..network.node_count() {
            self.bits.push(Bits::of_gate(network, gate, |node| &self.bits[node]));
            let operands = network.operands(gate).iter();
            let oldest = operands.map(|operand| self.versions[operand.node()]).min();
            self.versions.push(oldest.unwrap_or(0).min(self.version));
        }
    }

    fn simulate(&mut self, network: &Network, gate: usize) {
        self.bits[gate].0[self.word] = network.simulate_gate(gate, |operand| {
            self.bits[operand.node()].0[self.word] ^ u64::from(operand.is_inverted()).wrapping_neg()
        });
        self.versions[gate] = self.version;
        self.work += 1;
    }

    /// The signature of a node.
    #[inline]
    pub fn of(&mut self, network: &Network, node: usize) -> &Bits {
        self.stack.extend((self.versions[node] < self.version).then_some(node));
        while let Some(&gate) = self.stack.last() {
            let mut operands = network.operands(gate).iter().map(|operand| operand.node());
            match operands.find(|&operand| self.versions[operand] < self.version) {
                Some(stale) => self.stack.push(stale),
                None => {
                    self.simulate(network, gate);
                    self.stack.pop();
                }
            }
        }
        &self.bits[node]
    }

    fn class(&self, node: usize) -> u64 {
        let mut bits = self.bits[node].inverted_if(self.bits[node].0[0] & 1 == 1);
        bits.0[self.word] = 0;
        FxBuildHasher.hash_one(bits.0)
    }

    /// Lets later gates find a node among their [twins](Self::twins).
    pub fn enrol(&mut self, node: usize) {
        let before = self.classes.insert(self.class(node), self.members.len() as u32);
        self.members.push((node as u32, before.unwrap_or(0)));
    }

    /// A few signals, or a constant, that have the signature of this gate.
    pub fn twins(&mut self, network: &Network, gate: usize) -> Vec<Signal> {
        let own = *self.of(network, gate);
        let twin = |this: &mut Self, node: usize| {
            let bits = this.of(network, node);
            let inverted = (bits.0[0] ^ own.0[0]) & 1 == 1;
            (node != gate && bits.inverted_if(inverted) == own).then(|| Signal::of(node) ^ inverted)
        };
        let mut twins = Vec::from_iter(twin(self, 0));
        let mut at = self.classes.get(&self.class(gate)).copied().unwrap_or(0);
        for _ in 0..MOST_TWINS {
            if at == 0 || twins.len() > 2 {
                break;
            }
            let (node, before) = self.members[at as usize];
            twins.extend(twin(self, node as usize));
            at = before;
        }
        twins
    }

    /// Adds a vector in which these signals are true, as far as they are inputs.
    pub fn refine(&mut self, network: &Network, values: impl Iterator<Item = Signal>) {
        let inputs = 1..self.needed.len();
        let values = Vec::from_iter(values.filter(|value| inputs.contains(&value.node())));
        let mut vectors = values.iter().fold(u64::MAX, |vectors, value| {
            let agrees = self.bits[value.node()].0[self.word]
                ^ u64::from(value.is_inverted()).wrapping_neg();
            vectors & (agrees | !self.needed[value.node()])
        });
        self.count += 1;
        if vectors == 0 || self.count > 64 + self.bits.len() / 128 {
            self.turn(network);
            vectors = u64::MAX;
        }
        // The vectors take turns, so that each old one lasts.
        let start = self.count as u32 % 64;
        let vector = 1 << ((start + vectors.rotate_right(start).trailing_zeros()) % 64);
        for value in values {
            let word = &mut self.bits[value.node()].0[self.word];
            *word = if value.is_inverted() { *word & !vector } else { *word | vector };
            self.needed[value.node()] |= vector;
        }
        self.version += 1;
    }

    /// Finishes a word, and moves on to the next.
    fn turn(&mut self, network: &Network) {
        (self.needed.len()..self.bits.len()).for_each(|gate| self.simulate(network, gate));
        self.word = (self.word + 1 - RANDOM) % (WORDS - RANDOM) + RANDOM;
        self.count = 0;
        self.needed.fill(0);
        self.classes.clear();
        let members = std::mem::replace(&mut self.members, vec![(0, 0)]);
        members[1..].iter().for_each(|member| self.enrol(member.0 as usize));
        self.work += 4 * members.len() as u64;
    }
}
