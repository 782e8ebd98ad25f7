//! What the depth of a network asks of its windows.
//!
//! A round fixes a level for every node. Leaves settle no later than theirs, and roots must, so
//! windows that change at once cannot spend the same slack twice.

use super::window::Window;
use crate::walk::{Cost, Graph};
use sls_network::{FanOut, Network, Signal};

pub struct Timing {
    /// The level of each node.
    earliest: Vec<u32>,
    /// The highest that it could have at this depth.
    latest: Vec<u32>,
    depth: u32,
    /// The share of its slack that each node may use, in eighths.
    share: u32,
    /// The levels by which paths are urged to beat the depth.
    urge: u32,
    /// Whether a root may pass its level, at a small fine.
    is_lenient: bool,
}

impl Timing {
    /// Like [`relaxed`](Self::relaxed), but the depth gives way to a smaller network.
    pub fn lenient(network: &Network, outputs: &[Signal], share: u32) -> Self {
        Self { is_lenient: true, ..Self::relaxed(network, outputs, share) }
    }

    /// Asks for shorter paths wherever they are nearly the longest.
    pub fn urgent(network: &Network, outputs: &[Signal]) -> Self {
        let timing = Self::relaxed(network, outputs, 0);
        Self { urge: 1 + timing.depth / 4, ..timing }
    }

    /// Only keeps the depth, and hands out `share` eighths of the slack.
    pub fn relaxed(network: &Network, outputs: &[Signal], share: u32) -> Self {
        let mut earliest = Vec::new();
        network.extend_levels(&mut earliest);
        let depth = outputs.iter().map(|output| earliest[output.node()]).max().unwrap_or(0);
        let mut latest = vec![depth; network.node_count()];
        for gate in (0..network.node_count()).rev() {
            for operand in network.operands(gate) {
                latest[operand.node()] = latest[operand.node()].min(latest[gate] - 1);
            }
        }
        Self { earliest, latest, depth, share, urge: 0, is_lenient: false }
    }

    /// Whether a shorter path to `node` is wanted.
    pub fn is_urgent(&self, node: usize) -> bool {
        self.latest[node] - self.earliest[node] < self.urge
    }

    pub fn earliest(&self, node: usize) -> u32 {
        self.earliest[node]
    }

    /// The highest level of a node that keeps the depth, and the level that it should have.
    pub fn bounds(&self, node: usize) -> (u32, u32) {
        let latest = self.latest[node];
        (latest, if self.urge == 0 { latest } else { latest * 3 / 5 })
    }

    fn level(&self, node: usize) -> u32 {
        let slack = u64::from(self.latest[node] - self.earliest[node]);
        let share = if self.earliest[node] == 0 { 0 } else { u64::from(self.share) };
        self.earliest[node] + (slack * share / 8) as u32
    }

    pub fn cost(&self, window: &Window, readers: &FanOut) -> Timed {
        let root = |&root: &usize| {
            let outside = readers.of(root).filter(|gate| window.gates.binary_search(gate).is_err());
            let needed = outside.map(|gate| self.latest[gate] - 1).min().unwrap_or(self.depth);
            let limit = self.level(root);
            let wish = if self.urge == 0 { limit } else { needed.saturating_sub(self.urge) };
            Root { limit: if self.is_lenient { u32::MAX } else { limit }, wish }
        };
        Timed {
            arrivals: window.leaves.iter().map(|&leaf| self.level(leaf)).collect(),
            roots: window.roots.iter().map(root).collect(),
            is_urgent: self.urge > 0,
            gate: if self.is_lenient { 24 } else { 1 },
        }
    }
}

struct Root {
    limit: u32,
    wish: u32,
}

/// The gates of a window, and a fine for each root that is later than wished.
pub struct Timed {
    arrivals: Vec<u32>,
    roots: Vec<Root>,
    is_urgent: bool,
    /// What a gate costs beside the fines.
    gate: u64,
}

impl Cost for Timed {
    fn of(&self, graph: &Graph) -> Option<u64> {
        let levels = graph.levels(&self.arrivals);
        let (mut worst, mut all) = (0, 0);
        for (output, root) in graph.outputs().iter().zip(&self.roots) {
            let level = levels[output.slot()];
            if level > root.limit {
                return None;
            }
            let late = u64::from(level.saturating_sub(root.wish));
            (worst, all) = (late.max(worst), all + late);
        }
        Some(self.gate * graph.gates().len() as u64 + 3 * worst + 2 * all)
    }

    fn gate(&self) -> u64 {
        self.gate
    }

    fn arrivals(&self) -> Option<&[u32]> {
        self.is_urgent.then_some(&self.arrivals)
    }
}
