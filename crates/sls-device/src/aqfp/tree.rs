//! The smallest splitter tree for readers at given levels.
//!
//! Going back from the last reader, each level takes ceil(wires / splitter) buffers for the wires
//! that the level after it reads. No tree has fewer buffers on any level.

/// A position in time. Only differences matter, so it may be negative during a search.
pub type Level = i32;

/// The readers of a signal, as how many there are on each level, from the last level back.
#[derive(Clone, Debug, Default)]
pub struct Readers(Vec<(Level, u32)>);

/// A splitter tree whose driver is as late as it can be. An earlier driver needs one more buffer
/// for each level.
#[derive(Clone, Copy, Debug)]
pub struct Tree {
    pub root: Level,
    pub buffers: u32,
}

impl Readers {
    pub fn of(levels: impl IntoIterator<Item = Level>) -> Self {
        let mut runs: Vec<_> = levels.into_iter().map(|level| (level, 1)).collect();
        runs.sort_unstable_by(|a, b| b.cmp(a));
        runs.dedup_by(|next, run| {
            run.1 += u32::from(next.0 == run.0);
            next.0 == run.0
        });
        Self(runs)
    }

    pub fn runs(&self) -> &[(Level, u32)] {
        &self.0
    }

    /// The number of levels that have a reader.
    pub fn levels(&self) -> usize {
        self.0.len()
    }

    /// Moves one reader.
    pub fn shift(&mut self, from: Level, to: Level) {
        let at = self.0.partition_point(|run| run.0 > to);
        match self.0.get_mut(at) {
            Some(run) if run.0 == to => run.1 += 1,
            _ => self.0.insert(at, (to, 1)),
        }
        let at = self.0.partition_point(|run| run.0 > from);
        self.0[at].1 -= 1;
        if self.0[at].1 == 0 {
            self.0.remove(at);
        }
    }

    pub fn tree(&self, splitter: u32) -> Tree {
        self.tree_until(Level::MAX, splitter)
    }

    /// The tree if no reader were later than `limit`.
    pub fn tree_until(&self, limit: Level, splitter: u32) -> Tree {
        let (mut level, mut wires, mut buffers) = (limit.min(self.0[0].0), 0u32, 0);
        for &(next, count) in &self.0 {
            while level > next && wires > 1 {
                (level, wires) = (level - 1, wires.div_ceil(splitter));
                buffers += wires;
            }
            buffers += (level - next).max(0) as u32;
            (level, wires) = (level.min(next), wires + count);
        }
        while wires > 1 {
            (level, wires) = (level - 1, wires.div_ceil(splitter));
            buffers += wires;
        }
        Tree { root: level - 1, buffers }
    }
}
