//! The weighted sum F of a derivation.

use crate::interval::Interval;
use rustc_hash::FxHashMap;

/// A weight for each node, with its range and a way back to earlier weights.
#[derive(Default)]
pub struct Sum {
    weights: FxHashMap<usize, i128>,
    negative: i128,
    positive: i128,
    /// Each node that was set, with the weight that it had before.
    log: Vec<(usize, i128)>,
}

impl Sum {
    pub fn weight(&self, node: usize) -> i128 {
        self.weights.get(&node).copied().unwrap_or(0)
    }

    pub fn terms(&self) -> Vec<(usize, i128)> {
        self.weights.iter().map(|(&node, &weight)| (node, weight)).collect()
    }

    pub fn set(&mut self, node: usize, weight: i128) {
        let old = self.replace(node, weight);
        if old != weight {
            self.log.push((node, old));
        }
    }

    fn replace(&mut self, node: usize, weight: i128) -> i128 {
        let old = if weight == 0 {
            self.weights.remove(&node)
        } else {
            self.weights.insert(node, weight)
        }
        .unwrap_or(0);
        self.negative += weight.min(0) - old.min(0);
        self.positive += weight.max(0) - old.max(0);
        old
    }

    /// The number of changes so far.
    pub fn changes(&self) -> usize {
        self.log.len()
    }

    /// Undoes all but the first `changes` changes.
    pub fn rewind(&mut self, changes: usize) {
        for (node, weight) in self.log.split_off(changes).into_iter().rev() {
            self.replace(node, weight);
        }
    }

    /// The range of F without the terms of these distinct nodes.
    pub fn without(&self, nodes: &[usize]) -> Interval {
        let whole = Interval { low: self.negative, high: self.positive };
        let weights = nodes.iter().map(|&node| self.weight(node));
        weights.fold(whole, |rest, weight| Interval {
            low: rest.low - weight.min(0),
            high: rest.high - weight.max(0),
        })
    }
}
