//! Simulated annealing of the true cost, which a linear program only estimates on wide nets and
//! with phase skipping.
//!
//! A move takes one cell a level up or down, and with it whatever would become illegal. The ports
//! stay where they are.

use super::{
    graph::{END, Graph, START},
    skipping::Planner,
    tree::{Level, Readers, Tree},
};
use fastrand::Rng;

/// The most cells in a move. Larger regions are the linear program's business.
const REGION: usize = 48;

/// The chance in 256 that a move may add one more buffer. It falls to none during a run.
const CHANCE: u64 = 30;

pub struct Annealer<'g> {
    graph: &'g Graph,
    pub levels: Vec<Level>,
    /// The readers of each wide net, or with phase skipping of each net.
    readers: Vec<Option<Readers>>,
    /// The buffers of each net.
    buffers: Vec<i64>,
    /// The cells that the present move has shifted, and the nets that they touch.
    moved: Vec<usize>,
    touched: Vec<(usize, i64)>,
    is_moved: Vec<bool>,
    is_touched: Vec<bool>,
    steps: usize,
    planner: Planner,
}

impl<'g> Annealer<'g> {
    pub fn new(graph: &'g Graph, levels: Vec<Level>) -> Self {
        let readers = graph.nets.iter().map(|net| {
            (graph.is_wide(net) || graph.reach > 1)
                .then(|| Readers::of(net.readers.iter().map(|&cell| levels[cell])))
        });
        let mut annealer = Self {
            graph,
            readers: readers.collect(),
            levels,
            buffers: Vec::new(),
            moved: Vec::new(),
            touched: Vec::new(),
            is_moved: vec![false; graph.cells.len()],
            is_touched: vec![false; graph.nets.len()],
            steps: 0,
            planner: Planner::default(),
        };
        annealer.buffers = (0..graph.nets.len()).map(|net| annealer.cost(net)).collect();
        annealer
    }

    /// Tries moves of `cells` for a number of `steps`.
    pub fn run(&mut self, cells: &[usize], steps: usize, rng: &mut Rng) {
        self.steps = 0;
        for &cell in cells.iter().cycle() {
            let Some(left) = steps.checked_sub(self.steps) else { break };
            let chance = (left as u64 * CHANCE / (steps as u64 + 1)) as u8;
            let mut allowed = 0;
            while rng.u8(..) < chance {
                allowed += 1;
            }
            // A move by the reach of a wire keeps what the wires before and after it can skip.
            let distance =
                if self.graph.reach > 1 && rng.u8(..) < 64 { self.graph.reach as Level } else { 1 };
            self.attempt(cell, if rng.bool() { distance } else { -distance }, allowed, rng);
        }
    }

    fn attempt(&mut self, cell: usize, by: Level, allowed: i64, rng: &mut Rng) {
        let mut growth = i64::MAX;
        if self.drag(cell, by, rng) {
            growth = 0;
            for index in 0..self.touched.len() {
                let net = self.touched[index].0;
                self.touched[index].1 = self.cost(net);
                growth += self.touched[index].1 - self.buffers[net];
            }
        }
        while let Some((net, buffers)) = self.touched.pop() {
            self.is_touched[net] = false;
            if growth <= allowed {
                self.buffers[net] = buffers;
            }
        }
        while let Some(cell) = self.moved.pop() {
            self.is_moved[cell] = false;
            if growth > allowed {
                self.shift(cell, -by);
            }
        }
    }

    /// Moves `cell` and what it forces along. Returns whether that ended in a legal schedule.
    fn drag(&mut self, cell: usize, by: Level, rng: &mut Rng) -> bool {
        let graph = self.graph;
        self.steps += 1;
        if !self.join(cell, by) {
            return false;
        }
        let mut next = 0;
        while let Some(&cell) = self.moved.get(next) {
            next += 1;
            let cell = &graph.cells[cell];
            for &net in if by > 0 { cell.drives.as_slice() } else { &cell.reads } {
                while self.tree(net).root < self.levels[graph.nets[net].driver] {
                    let other =
                        if by > 0 { self.early_reader(net, rng) } else { graph.nets[net].driver };
                    if !self.join(other, by) {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// One of the earliest readers of `net` that have not moved.
    fn early_reader(&mut self, net: usize, rng: &mut Rng) -> usize {
        let readers = &self.graph.nets[net].readers;
        self.steps += readers.len() / 4;
        let (before, after) = readers.split_at(rng.u32(..readers.len() as u32) as usize);
        let unmoved = after.iter().chain(before).filter(|&&reader| !self.is_moved[reader]);
        unmoved.min_by_key(|&&reader| self.levels[reader]).map_or(END, |&reader| reader)
    }

    /// Adds `cell` to the move, if it can move.
    fn join(&mut self, cell: usize, by: Level) -> bool {
        let (own, level) = (&self.graph.cells[cell], self.levels[cell] + by);
        let in_range = (self.levels[START] + own.floor..=self.levels[END]).contains(&level);
        if cell <= END || self.is_moved[cell] || !in_range || self.moved.len() == REGION {
            return false;
        }
        self.is_moved[cell] = true;
        self.moved.push(cell);
        self.shift(cell, by);
        for &net in own.reads.iter().chain(&own.drives) {
            if !std::mem::replace(&mut self.is_touched[net], true) {
                self.touched.push((net, 0));
            }
        }
        true
    }

    fn shift(&mut self, cell: usize, by: Level) {
        let level = self.levels[cell];
        self.levels[cell] += by;
        for &net in &self.graph.cells[cell].reads {
            if let Some(readers) = &mut self.readers[net] {
                readers.shift(level, level + by);
            }
        }
    }

    fn tree(&mut self, net: usize) -> Tree {
        let readers = self.readers[net].as_ref();
        self.steps += 1 + readers.map_or(0, Readers::levels);
        match readers {
            Some(readers) => readers.tree(self.graph.splitter),
            None => self.graph.tree(&self.graph.nets[net], &self.levels),
        }
    }

    fn cost(&mut self, net: usize) -> i64 {
        let graph = self.graph;
        if let Some(readers) = self.readers[net].as_ref().filter(|_| graph.reach > 1) {
            self.steps += 1 + readers.levels();
            let driver = self.levels[graph.nets[net].driver];
            return self
                .planner
                .buffers(driver, readers.runs(), [graph.splitter, graph.reach])
                .into();
        }
        let tree = self.tree(net);
        i64::from(tree.buffers) + i64::from(tree.root - self.levels[self.graph.nets[net].driver])
    }
}
