//! Where a window is worth its time.
//!
//! A gate near a recent gain is *warm*, and always worth it. Other gates are judged by their *kind*,
//! a hash of the shape around them: a kind is given up once it has failed often enough in a row. A
//! regular network has few kinds, however large it is.

use super::window::Window;
use rustc_hash::FxHashMap;
use sls_network::{FanOut, Network};

/// At an effort of 1, the failures allowed to a kind for each doubling of its gates.
const TRIES: u64 = 4;

/// At an effort of 1, the windows for which a gain keeps its gates warm.
const WARMTH: u64 = 16;

#[derive(Clone, Copy, Default)]
struct Record {
    /// The gates of this kind now.
    members: u32,
    /// The times that one was in a window since the last gain.
    tries: u64,
}

pub struct Promise {
    effort: u64,
    /// For each node, how many more windows it stays warm.
    warmth: Vec<u64>,
    /// For each node, the place of its kind's record.
    kinds: Vec<u32>,
    records: Vec<Record>,
    places: FxHashMap<u64, u32>,
}

impl Promise {
    pub fn new(network: &Network, effort: u32) -> Self {
        Self {
            effort: effort.into(),
            warmth: vec![0; network.node_count()],
            kinds: Vec::new(),
            records: Vec::new(),
            places: FxHashMap::default(),
        }
    }

    /// Finds the kinds of the gates, which the methods on windows need.
    pub fn survey(&mut self, network: &Network, readers: &FanOut) {
        let nodes = 0..network.node_count();
        let mut near = Vec::new();
        let own = |node: usize| {
            let operands = network.operands(node);
            // Fewer signals two gates back mean paths that meet again.
            near.clear();
            for operand in operands.iter().take(8) {
                near.push(operand.node());
                near.extend(network.operands(operand.node()).iter().take(8).map(|s| s.node()));
            }
            near.sort_unstable();
            near.dedup();
            let has_constant = operands.iter().any(|operand| operand.node() == 0);
            let fan_out = readers.of(node).len().min(4);
            [operands.len(), near.len(), fan_out, has_constant.into()]
                .map(|n| n as u64)
                .into_iter()
                .fold(0, mix)
        };
        let shapes: Vec<_> = nodes.clone().map(own).collect();
        self.records.iter_mut().for_each(|record| record.members = 0);
        let place = |node: usize| {
            let below = network.operands(node).iter().map(|operand| shapes[operand.node()]);
            let kind = mix(shapes[node], below.fold(0, u64::wrapping_add));
            let place = *self.places.entry(kind).or_insert_with(|| {
                self.records.push(Record::default());
                self.records.len() as u32 - 1
            });
            self.records[place as usize].members += 1;
            place
        };
        self.kinds = nodes.map(place).collect();
    }

    pub fn is_worth(&self, gate: usize) -> bool {
        let Record { members, tries } = self.records[self.kinds[gate] as usize];
        self.warmth[gate] > 0 || tries < TRIES * self.effort * u64::from(1 + members.ilog2())
    }

    /// Counts a window as tried.
    pub fn charge(&mut self, window: &Window) {
        window.gates.iter().for_each(|&gate| self.records[self.kinds[gate] as usize].tries += 1);
    }

    /// Whether a window is still warm after one more try in vain.
    pub fn stays_warm(&self, window: &Window) -> bool {
        window.gates.iter().any(|&gate| self.warmth[gate] > 1)
    }

    /// Notes whether a window gained, and returns whether it is warm.
    pub fn note(&mut self, window: &Window, has_gained: bool) -> bool {
        let before = window.gates.iter().map(|&gate| self.warmth[gate]).max().unwrap_or(0);
        let warmth = if has_gained { WARMTH * self.effort } else { before.saturating_sub(1) };
        for &gate in &window.gates {
            self.warmth[gate] = warmth;
            if has_gained {
                self.records[self.kinds[gate] as usize].tries = 0;
            }
        }
        warmth > 0
    }

    /// Moves on to a network whose nodes have these origins.
    pub fn follow(&mut self, origins: &[u32]) {
        self.warmth = origins.iter().map(|&origin| self.warmth[origin as usize]).collect();
    }
}

/// A hash of two numbers that is the same on every machine.
fn mix(a: u64, b: u64) -> u64 {
    fastrand::Rng::with_seed(a.rotate_left(23) ^ b).u64(..)
}
