//! The splitter tree of a signal whose wires may span several levels.
//!
//! Going back from the last reader, a buffer is placed only where a wire can wait no longer, or where the levels that are
//! left before the driver could not gather all wires. It takes the wires that have waited longest. Without skipping,
//! that is the [usual tree](super::tree).

use super::tree::Level;
use std::collections::VecDeque;

/// Room to work in, which is kept between trees.
#[derive(Clone, Default)]
pub struct Planner {
    /// The wires that no cell drives yet, as how many are read on each level, from the last.
    waiting: VecDeque<(Level, u32)>,
    /// The most wires that can leave each level from the driver's on, until that is enough for all readers.
    room: Vec<u32>,
}

impl Planner {
    /// Visits each level that has buffers, from the last, with their number. `readers` has how many there are on each level,
    /// from the last. The levels must be legal.
    pub fn plan(
        &mut self,
        driver: Level,
        readers: &[(Level, u32)],
        [splitter, reach]: [u32; 2],
        mut visit: impl FnMut(Level, u32),
    ) {
        let (Self { waiting, room }, reach) = (self, reach as Level);
        let (mut left, mut wires) = (readers.iter().map(|run| run.1).sum::<u32>(), 1u32);
        let mut early = readers.iter().rev().peekable();
        room.clear();
        while wires < left {
            room.push(wires);
            let served =
                early.next_if(|run| run.0 == driver + room.len() as Level).map_or(0, |run| run.1);
            (left, wires) = (left - served, (wires - served).saturating_mul(splitter));
        }

        let (mut later, mut level, mut wires) = (readers.iter().peekable(), readers[0].0, 0);
        waiting.clear();
        while level > driver {
            let arriving = later.next_if(|run| run.0 == level).map_or(0, |run| run.1);
            let urgent =
                waiting.front().filter(|run| run.0 == level + reach).map_or(0, |run| run.1);
            let limit = room.get((level - 1 - driver) as usize);
            let excess = limit.map_or(0, |&limit| (wires + arriving).saturating_sub(limit));
            let buffers = urgent.div_ceil(splitter).max(excess.div_ceil(splitter - 1));
            let mut taken = wires.min(buffers.saturating_mul(splitter));
            wires = wires - taken + buffers + arriving;
            while let Some(run) = waiting.front_mut().filter(|_| taken > 0) {
                let part = taken.min(run.1);
                (run.1, taken) = (run.1 - part, taken - part);
                waiting.pop_front_if(|run| run.1 == 0);
            }
            if buffers > 0 {
                visit(level, buffers);
            }
            if buffers + arriving > 0 {
                waiting.push_back((level, buffers + arriving));
            }
            let deadline = waiting.front().map_or(driver, |run| run.0 - reach);
            let next = later.peek().map_or(driver, |run| run.0).max(deadline);
            level = next.max(driver + room.len() as Level).min(level - 1);
        }
    }

    /// The buffers of that tree.
    pub fn buffers(&mut self, driver: Level, readers: &[(Level, u32)], sizes: [u32; 2]) -> u32 {
        if let [(reader, 1)] = *readers {
            return (reader - driver - 1) as u32 / sizes[1];
        }
        let mut total = 0;
        self.plan(driver, readers, sizes, |_, buffers| total += buffers);
        total
    }
}
