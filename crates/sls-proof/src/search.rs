//! Looking for a difference by simulation.
//!
//! A wrong threshold network mostly errs only where the sum is at the threshold, which uniform
//! vectors rarely hit. So each lane holds two vectors on which a watched signal differs, and moves
//! them together until they are one bit apart.

use crate::{Finding, budget::Budget, miter::Miter, window};
use fastrand::Rng;
use sls_network::{Signal, Simulation, Threshold};

/// For each node, a hash of its values. Nodes that are equal or complementary get the same hash.
pub struct Signatures {
    hashes: Vec<u64>,
    /// The value under the first vector, which tells equal from complementary.
    phases: Vec<bool>,
    /// The number of bisections so far.
    rounds: usize,
    /// Where the next ones start.
    pub leads: Vec<Lead>,
}

impl Signatures {
    /// Simulates 64 more vectors. Fails with one on which an output differs.
    pub fn add(
        &mut self,
        miter: &Miter,
        inputs: &[u64],
        budget: Budget,
    ) -> Result<Simulation, Vec<bool>> {
        budget.charge(miter.network.wire_count() / 2 + inputs.len());
        let simulation = miter.network.simulate(inputs);
        if let Some(vector) = difference(miter, &simulation, inputs) {
            return Err(vector);
        }
        let Self { hashes, phases, .. } = self;
        if phases.is_empty() {
            phases
                .extend((0..hashes.len()).map(|node| simulation.value(Signal::of(node)) & 1 == 1));
        }
        for (node, hash) in hashes.iter_mut().enumerate() {
            let word = simulation.value(Signal::of(node) ^ phases[node]);
            *hash = (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        Ok(simulation)
    }

    /// Zero for a node that never changed.
    pub fn hash(&self, node: usize) -> u64 {
        self.hashes[node]
    }

    /// `other`, in the polarity in which it could equal `node`.
    pub fn aligned(&self, other: usize, node: usize) -> Signal {
        Signal::of(other) ^ (self.phases[other] != self.phases[node])
    }
}

/// For each lane, two vectors that close in on a change of some signal.
pub struct Bisection {
    pub low: Vec<u64>,
    pub high: Vec<u64>,
}

impl Bisection {
    /// Vectors between the two. Each `run` of neighbouring inputs is taken from the same end, which
    /// drives partial sums to values that even choices never reach.
    pub fn middle(&self, run: usize, random: &mut Rng) -> Vec<u64> {
        let (mut mask, start) = (random.u64(..), random.u32(..run as u32) as usize);
        let between = |(index, (low, high)): (usize, (&u64, &u64))| {
            mask = if index % run == start { random.u64(..) } else { mask };
            low ^ (low ^ high) & mask
        };
        self.low.iter().zip(&self.high).enumerate().map(between).collect()
    }

    /// Moves the high end to `middle` in the lanes where that has `crossed`, and else the low one.
    pub fn narrow(&mut self, middle: &[u64], crossed: u64) {
        for ((low, high), middle) in self.low.iter_mut().zip(&mut self.high).zip(middle) {
            *low ^= (*low ^ middle) & !crossed;
            *high ^= (*high ^ middle) & crossed;
        }
    }

    /// The lengths of the runs for each step. They start at `first`, and end at one.
    pub fn runs(&self, first: usize) -> impl Iterator<Item = usize> + use<> {
        let steps = (self.low.len() + 1).ilog2() + 3 + first.ilog2() / 2;
        (0..steps).map(move |step| (first >> step.saturating_sub(1)).max(1))
    }
}

/// Some inputs, as the signals that are true where a proof has failed.
pub type Lead = Vec<Signal>;

/// No more leads wait at a time.
pub const MOST_LEADS: usize = 256;

struct Search<'m> {
    miter: &'m Miter,
    signatures: &'m mut Signatures,
    random: Rng,
    budget: Budget<'m>,
}

/// A word whose lane `i` is set with a probability near `i`/63.
pub fn ramp(random: &mut Rng) -> u64 {
    u64::MAX << random.u32(1..64)
}

/// Words for a vector and for 63 others, each one bit away from it.
pub fn around(vector: &[bool], random: &mut Rng) -> Vec<u64> {
    let mut words: Vec<_> = vector.iter().map(|&bit| u64::MAX * u64::from(bit)).collect();
    for lane in (1..64).take_while(|_| !vector.is_empty()) {
        words[random.u32(..vector.len() as u32) as usize] ^= 1 << lane;
    }
    words
}

/// Simulates a few random and aimed vectors. Fails with a vector on which an output differs.
pub fn simulate(miter: &Miter, budget: Budget) -> Result<Signatures, Vec<bool>> {
    let network = &miter.network;
    let hashes = vec![0; network.node_count()];
    let mut signatures = Signatures { hashes, phases: Vec::new(), rounds: 0, leads: Vec::new() };
    let (count, mut random) = (network.input_count(), Rng::with_seed(1));
    for pattern in [|random: &mut Rng| random.u64(..), ramp] {
        let inputs: Vec<_> = (0..count).map(|_| pattern(&mut random)).collect();
        signatures.add(miter, &inputs, budget)?;
    }
    // Small circuits can afford more rounds.
    let rounds = (2_000_000 / (network.wire_count() + count + 1)).clamp(1, 8);
    aim(miter, &mut signatures, rounds, budget)?;
    Ok(signatures)
}

/// Bisects in up to so many rounds, from the leads as long as there are any.
pub fn aim(
    miter: &Miter,
    signatures: &mut Signatures,
    rounds: usize,
    budget: Budget,
) -> Result<(), Vec<bool>> {
    let is_wide = |&node: &usize| miter.network.operands(node).len() > 6;
    let wide: Vec<_> = miter.sides[0].clone().filter(is_wide).collect();
    let random = Rng::with_seed(signatures.rounds as u64 + 2);
    let mut search = Search { miter, signatures, random, budget };
    for _ in (0..rounds).take_while(|_| !budget.is_spent() && !miter.outputs.is_empty()) {
        search.close_in(&wide, search.signatures.rounds)?;
        search.signatures.rounds += 1;
    }
    Ok(())
}

impl Search<'_> {
    fn run(&mut self, inputs: &[u64]) -> Result<Simulation, Vec<bool>> {
        self.signatures.add(self.miter, inputs, self.budget)
    }

    /// Bisects each lane between two vectors, watching an output or a wide gate.
    fn close_in(&mut self, wide: &[usize], round: usize) -> Result<(), Vec<bool>> {
        let (network, outputs) = (&self.miter.network, &self.miter.outputs);
        // Half of the lanes run from all false to all true, and half between random opposites.
        let mut low: Vec<_> =
            (0..network.input_count()).map(|_| self.random.u64(..) << 32).collect();
        let mut watched = Vec::new();
        for lane in 0..64 {
            let turn = round * 32 + lane / 2;
            let gate = wide.get(turn % wide.len().max(1)).filter(|_| lane % 2 == 1);
            let signal = gate.map_or(outputs[turn % outputs.len()][0], |&node| Signal::of(node));
            watched.push(signal);
        }
        let mut distinct = watched.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let lanes_of = |signal| {
            (0..64).filter(|&lane| watched[lane] == signal).fold(0, |lanes, lane| lanes | 1 << lane)
        };
        let watched: Vec<(Signal, u64)> =
            distinct.into_iter().map(|signal| (signal, lanes_of(signal))).collect();
        // Where a watched gate reads inputs directly, start from the vector that opposes it most.
        for &(signal, lanes) in &watched {
            let function = Threshold::of_gate(network, signal.node());
            for &(operand, _) in function.iter().flat_map(Threshold::terms) {
                if let Some(word) = low.get_mut(operand.node().wrapping_sub(1)) {
                    *word = if operand.is_inverted() { *word | lanes } else { *word & !lanes };
                }
            }
        }
        let mut ends = Bisection { high: low.iter().map(|word| !word).collect(), low };
        // A lead holds its inputs still in eight lanes.
        for lanes in (0..8).map(|first| 0x0101_0101_0101_0101u64 << first) {
            for signal in self.signatures.leads.pop().into_iter().flatten() {
                for word in [&mut ends.low[signal.node() - 1], &mut ends.high[signal.node() - 1]] {
                    *word = if signal.is_inverted() { *word & !lanes } else { *word | lanes };
                }
            }
        }
        let observe = |simulation: Simulation| {
            watched.iter().fold(0, |seen, &(signal, lanes)| seen | simulation.value(signal) & lanes)
        };
        self.run(&ends.high)?;
        let at_low = observe(self.run(&ends.low)?);
        let longest = (ends.low.len() / 3).max(1);
        let first = [1, longest, 1 << self.random.u32(..=longest.ilog2())][round % 3];
        for run in ends.runs(first) {
            let middle = ends.middle(run, &mut self.random);
            ends.narrow(&middle, observe(self.run(&middle)?) ^ at_low);
        }
        Ok(())
    }
}

fn difference(miter: &Miter, simulation: &Simulation, inputs: &[u64]) -> Option<Vec<bool>> {
    let lanes = miter.differences(simulation);
    (lanes != 0)
        .then(|| inputs.iter().map(|word| word >> lanes.trailing_zeros() & 1 == 1).collect())
}

/// The most inputs of which every vector is ever simulated.
pub const MOST_ENUMERATED: usize = 28;

/// Simulates every vector, if there are few enough.
pub fn enumerate(miter: &Miter, budget: Budget) -> Finding {
    let network = &miter.network;
    let count = network.input_count();
    if count > MOST_ENUMERATED
        || (network.wire_count() as u64 / 2) << count.saturating_sub(6) > budget.left()
    {
        return Finding::Nothing;
    }
    for word in 0..window::words(count) {
        let inputs: Vec<_> = (0..count).map(|input| window::variable(input, word)).collect();
        if let Some(vector) = difference(miter, &network.simulate(&inputs), &inputs) {
            return Finding::Differs(vector);
        }
        if budget.spend(network.wire_count() / 2).is_none() {
            return Finding::Nothing;
        }
    }
    Finding::Equal
}
