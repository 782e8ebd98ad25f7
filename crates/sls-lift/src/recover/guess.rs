//! Guessing the weights of a region's leaves, by simulation. Nothing here needs to be right.
//!
//! Most guesses start from a *boundary*: pairs of vectors that differ in one leaf, and on which the
//! probe differs.

use super::region::{LANES, Region, Word, and, lane, spread, xor};
use fastrand::Rng;
use sls_network::Signal;
use sls_proof::{Circuit, Verdict, check_in_steps};
use std::array;

const MOST_BITS: usize = 16;

/// A sum whose low bits are nodes.
pub struct Binary {
    /// One signed weight for each leaf.
    pub weights: Vec<i64>,
    /// The highest of those bits.
    pub top: usize,
}

fn random_word(random: &mut Rng) -> Word {
    array::from_fn(|_| random.u64(..))
}

/// A word whose lanes are true with a chance that grows from 0 in the first to 1 in the last.
pub fn ramp(random: &mut Rng) -> Word {
    // Each bit of a lane's number, from the lowest, halves the chance or halves what it lacks.
    const BITS: [u64; 6] = [!0 / 3, !0 / 5, !0 / 17, !0 / 257, !0 / 65537, !0 >> 32];
    let mut word: Word = array::from_fn(|part| {
        let upper = [1, 2].map(|bit| u64::from(part & bit == 0).wrapping_neg());
        BITS.iter().chain(&upper).fold(0, |word, clear| {
            let coin = random.u64(..);
            word & coin | !clear & (word | coin)
        })
    });
    word[3] |= 1 << 63;
    word
}

/// Zero for a node that is an XOR of leaves, when each leaf's four parts XOR to zero.
fn residue(word: Word) -> u64 {
    word[0] ^ word[1] ^ word[2] ^ word[3]
}

fn is_constant(word: Word) -> bool {
    word == spread(false) || word == spread(true)
}

/// A simulation that shows which nodes are XORs of leaves.
pub struct Parities {
    leaves: Vec<Word>,
    values: Vec<Word>,
}

impl Parities {
    pub fn new(region: &Region, random: &mut Rng) -> Self {
        let balanced = |[a, b, c, _]: Word| [a, b, c, a ^ b ^ c];
        let leaves: Vec<_> =
            (0..region.leaf_count()).map(|_| balanced(random_word(random))).collect();
        Self { values: region.simulate(&leaves), leaves }
    }

    pub fn is_xor(&self, node: usize) -> bool {
        residue(self.values[node]) == 0 && !is_constant(self.values[node])
    }

    /// Whether the region is about the size of a count, with enough XORs for its first adders.
    fn suggest_adders(&self, region: &Region) -> bool {
        5 * region.gates().filter(|&node| self.is_xor(node)).count() >= region.leaf_count()
            && region.gates().len() <= 32 * region.leaf_count()
    }

    /// Reads the weights off nodes that are the bits of a sum, from the lowest. With the weights
    /// known modulo 2^j, bit j is that of the known part, XORed with the leaves whose weights have
    /// bit j set.
    pub fn binary(&self, region: &Region) -> Option<Binary> {
        let mut nodes: Vec<_> =
            region.gates().filter(|&node| !is_constant(self.values[node])).collect();
        nodes.sort_by_key(|&node| std::cmp::Reverse((region.is_exit[node], node)));
        let base: Vec<_> = self.leaves.iter().map(|word| lane(word, 0)).collect();
        let mut best = None;
        // Each entry has the nodes of its bits, the weights, and the sums of all lanes.
        let mut pending = vec![(Vec::new(), vec![0; base.len()], vec![0i64; LANES])];
        for _ in 0..4 * MOST_BITS {
            let Some((bits, weights, sums)) = pending.pop() else { break };
            let bit = bits.len();
            let known: Word = array::from_fn(|part| {
                sums[64 * part..][..64]
                    .iter()
                    .rev()
                    .fold(0, |word, sum| word << 1 | (sum >> bit & 1) as u64)
            });
            // Past the top of the sum, any XOR would pass for a bit.
            if bit > 0 && residue(known) == 0 || bit == MOST_BITS {
                continue;
            }
            let fits = |&&node: &&usize| {
                let word = self.values[node];
                residue(xor(word, known)) == 0
                    && !bits.iter().any(|&bit| is_constant(xor(self.values[bit], word)))
            };
            let found: Vec<_> = nodes.iter().filter(fits).take(2).collect();
            for &node in found.into_iter().rev() {
                let flipped = region.flip_each(&base, |values, at| lane(&values[node], at));
                let (mut weights, mut sums) = (weights.clone(), sums.clone());
                let at_base = sums[0];
                let excess = |value: bool, sum: i64| value != (sum >> bit & 1 == 1);
                let offset = excess(lane(&self.values[node], 0), at_base);
                let mut parity = [0; 4];
                for (leaf, weight) in weights.iter_mut().enumerate() {
                    let sum = at_base + if base[leaf] { -*weight } else { *weight };
                    if excess(flipped[leaf], sum) != offset {
                        *weight += 1 << bit;
                        parity = xor(parity, self.leaves[leaf]);
                        let add = |(at, sum): (usize, &mut i64)| {
                            *sum += i64::from(lane(&self.leaves[leaf], at)) << bit
                        };
                        sums.iter_mut().enumerate().for_each(add);
                    }
                }
                if !is_constant(xor(parity, xor(self.values[node], known))) {
                    continue;
                }
                let bits = [&bits[..], &[node]].concat();
                let covered = weights.iter().filter(|&&weight| weight != 0).count();
                let exits = bits.iter().filter(|&&node| region.is_exit[node]).count();
                best = best.max(Some((covered, exits, bit + 1, node, weights.clone())));
                // The node may be the bit or its complement, and only the next bit can tell.
                let shifted = sums.iter().map(|sum| sum + (1 << bit)).collect();

                pending.extend([(bits.clone(), weights.clone(), shifted), (bits, weights, sums)]);
            }
        }
        let (.., bits, top, weights) = best?;
        let signed =
            |weight: i64| if 2 * weight > 1 << bits { weight - (1 << bits) } else { weight };
        (bits > 1).then(|| Binary { weights: weights.into_iter().map(signed).collect(), top })
    }
}

/// Vectors on which the probe is false, in the first half of the lanes, and true, in the second.
pub struct Boundary(pub Vec<Word>);

impl Boundary {
    /// Finds both values of the probe, asking a solver for a rare one if `parities` are given.
    pub fn find(region: &Region, parities: Option<&Parities>, random: &mut Rng) -> Option<Self> {
        let leaves: Vec<_> = (0..region.leaf_count()).map(|_| ramp(random)).collect();
        let values = region.ask(&leaves);
        let [low, high] = [false, true].map(|wanted| -> Option<Vec<[u64; 2]>> {
            let lanes: Vec<_> = (0..LANES).filter(|&at| lane(&values, at) == wanted).collect();
            if lanes.is_empty() {
                parities.filter(|parities| parities.suggest_adders(region))?;
                let outputs = [[Signal::of(region.probe)], [Signal::constant(!wanted)]];
                let [probe, constant] =
                    [0, 1].map(|side| Circuit::new(&region.network, &outputs[side]));
                let steps = region.steps_to_search();
                let Verdict::Different { inputs, .. } = check_in_steps(probe, constant, steps)
                else {
                    return None;
                };
                return Some(inputs.into_iter().map(|value| [spread(value)[0]; 2]).collect());
            }
            let picks: [usize; 8] = array::from_fn(|_| lanes[random.usize(..lanes.len())]);
            let byte = |word: &Word, at: usize| u64::from(lane(word, at)) * 0x0101_0101_0101_0101;
            let gather = |word| (0..8).fold(0, |all, pick| all | byte(word, picks[pick]) << pick);
            Some(leaves.iter().map(|word| [gather(word); 2]).collect())
        });
        let pairs = low?.into_iter().zip(high?).map(|([a, b], [c, d])| [a, b, c, d]);
        Some(Self(pairs.collect()).narrowed(region, random))
    }

    /// Another boundary, between these vectors and random ones.
    pub fn moved(&self, region: &Region, random: &mut Rng) -> Self {
        let others: Vec<_> = self.0.iter().map(|_| random_word(random)).collect();
        let mut moved = Self(self.0.clone());
        moved.step(region, &others);
        moved.narrowed(region, random)
    }

    /// Lets the first half of `middle` replace the ends of the pairs that the probe matches.
    fn step(&mut self, region: &Region, middle: &[Word]) {
        let [a, b, ..] = region.ask(middle);
        for (ends, &[c, d, ..]) in self.0.iter_mut().zip(middle) {
            *ends = xor(*ends, and([!a, !b, a, b], xor(*ends, [c, d, c, d])));
        }
    }

    /// Bisects until nearly all pairs differ in one leaf.
    fn narrowed(mut self, region: &Region, random: &mut Rng) -> Self {
        for _ in 0..self.0.len().ilog2() + 6 {
            let between = |&[a, b, c, d]: &Word| {
                [a ^ (a ^ c) & random.u64(..), b ^ (b ^ d) & random.u64(..), 0, 0]
            };
            let middle: Vec<_> = self.0.iter().map(between).collect();
            self.step(region, &middle);
        }
        self
    }

    fn vector(&self, at: usize) -> Vec<bool> {
        self.0.iter().map(|word| lane(word, at)).collect()
    }

    /// Weights of ±1. Next to a step of a symmetric function, the leaves whose flip changes the
    /// probe all move the sum the same way.
    pub fn unit(&self, region: &Region) -> Option<Vec<i64>> {
        let distance =
            |at| self.0.iter().filter(|word| lane(word, at) != lane(word, at + LANES / 2)).count();
        let pair = (0..LANES / 2).find(|&at| distance(at) == 1)?;
        let mut weights = Vec::new();
        for (at, value) in [(pair, false), (pair + LANES / 2, true)] {
            let base = self.vector(at);
            let changes =
                region.flip_each(&base, |values, at| lane(&values[region.probe], at) != value);
            weights = base.iter().zip(&changes).map(|(a, b)| if a == b { -1 } else { 1 }).collect();
            if changes.contains(&false) {
                break;
            }
        }
        Some(weights)
    }
}
