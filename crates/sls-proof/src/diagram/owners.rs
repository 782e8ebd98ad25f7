//! Which gates of the larger side compute a wide block of the smaller one. Nothing here needs to be right.

use super::kin::Kin;
use crate::{budget::Budget, classes::Classes};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Network, Signal};

pub struct Owners {
    /// The first node that has not been looked at.
    next: usize,
    /// The gates of wide blocks that have a twin before it.
    paired: FxHashSet<usize>,
    /// For the gates below their first twins, down to other shared ones, the number of the block.
    blocks: FxHashMap<usize, usize>,
}

impl Owners {
    /// The larger side begins at `start`.
    pub fn new(start: usize) -> Self {
        Self { next: start, paired: FxHashSet::default(), blocks: FxHashMap::default() }
    }

    /// Looks at the nodes before `end`.
    pub fn learn(
        &mut self,
        end: usize,
        network: &Network,
        classes: &Classes,
        kin: &Kin,
        budget: Budget,
    ) {
        for twin in self.next..end {
            budget.charge(5);
            let class = classes.find(Signal::of(twin)).node();
            let block = kin.block(class).filter(|&block| kin.blocks[block].is_wide);
            if let Some(block) = block.filter(|_| self.paired.insert(class)) {
                let mut pending = network.operands(twin).to_vec();
                while let Some(node) = pending.pop().map(Signal::node) {
                    if !classes.is_shared(node) && !self.blocks.contains_key(&node) {
                        self.blocks.insert(node, block);
                        pending.extend(network.operands(node));
                    }
                }
            }
        }
        self.next = self.next.max(end);
    }

    pub fn block(&self, node: usize) -> Option<usize> {
        self.blocks.get(&node).copied()
    }
}
