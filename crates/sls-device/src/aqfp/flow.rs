//! Minimises a weighted sum of levels under least distances between them.
//!
//! The dual of that is a minimum-cost flow. A level that would gain from rising has an excess, and
//! one that would gain from falling a deficit. Excess flows only through distances that have no
//! slack, and what cannot reach a deficit rises, with all that it would push, until it can. No rise
//! breaks a distance or makes the sum larger, so the search may stop at any time.

use super::tree::Level;
use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

/// The most passes over all arcs. It keeps the time linear, and most networks need a few dozen.
const PASSES: usize = 300;

/// Levels that obey all distances, and the sum to make small.
pub struct Program {
    pub levels: Vec<Level>,
    /// They add up to zero.
    weights: Vec<i32>,
    distances: Vec<(u32, u32, Level)>,
}

impl Program {
    pub fn new(levels: &[Level]) -> Self {
        Self { levels: levels.to_vec(), weights: vec![0; levels.len()], distances: Vec::new() }
    }

    /// Adds an unknown that starts at `level`.
    pub fn unknown(&mut self, level: Level) -> usize {
        self.levels.push(level);
        self.weights.push(0);
        self.levels.len() - 1
    }

    /// Keeps `to` at least `gap` levels after `from`, as it is now.
    pub fn require(&mut self, from: usize, to: usize, gap: Level) {
        debug_assert!(self.levels[to] - self.levels[from] >= gap);
        self.distances.push((from as u32, to as u32, gap));
    }

    /// Adds `weight` to the sum for each level from `from` to `to`.
    pub fn charge(&mut self, from: usize, to: usize, weight: i32) {
        self.weights[from] -= weight;
        self.weights[to] += weight;
    }

    /// The best levels, or just better ones if that takes more than [`PASSES`].
    pub fn solve(self) -> Vec<Level> {
        let mut flow = Flow::new(self);
        for _ in 0..PASSES {
            if flow.has_fewer_sources() {
                flow.mirror();
            }
            if !flow.raise() {
                break;
            }
            flow.discharge();
        }
        flow.vertices.iter().map(|vertex| flow.direction * vertex.level).collect()
    }
}

/// A distance, with unlimited room, or its reverse, whose room is the flow through the distance.
#[derive(Clone, Copy, Default)]
struct Arc {
    to: u32,
    twin: u32,
    gap: Level,
    room: i32,
}

#[derive(Clone, Copy)]
struct Vertex {
    level: Level,
    excess: i32,
    /// An estimate of the arcs to a deficit. Excess flows to lower heights.
    height: u32,
    /// Where its arcs start. They end where those of the next vertex start.
    first: u32,
}

struct Flow {
    vertices: Vec<Vertex>,
    arcs: Vec<Arc>,
    /// The vertices that have an excess.
    active: VecDeque<usize>,
    /// −1 while time runs backwards, and otherwise 1.
    direction: Level,
}

const UNREACHED: u32 = u32::MAX;

impl Flow {
    fn new(program: Program) -> Self {
        let mut ends = vec![0; program.levels.len()];
        for &(from, to, _) in &program.distances {
            ends[from as usize] += 1;
            ends[to as usize] += 1;
        }
        (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
        let mut arcs = vec![Arc::default(); 2 * program.distances.len()];
        for &(from, to, gap) in &program.distances {
            let [forth, back] = [from, to].map(|vertex| {
                ends[vertex as usize] -= 1;
                ends[vertex as usize]
            });
            arcs[forth as usize] = Arc { to, twin: back, gap, room: i32::MAX };
            arcs[back as usize] = Arc { to: from, twin: forth, gap: -gap, room: 0 };
        }
        let vertices = (program.levels.iter().zip(program.weights).zip(ends))
            .map(|((&level, weight), first)| Vertex { level, excess: -weight, height: 0, first })
            .collect();
        Self { vertices, arcs, active: VecDeque::new(), direction: 1 }
    }

    fn arcs_of(&self, vertex: usize) -> std::ops::Range<usize> {
        let end = self.vertices.get(vertex + 1).map_or(self.arcs.len(), |next| next.first as usize);
        self.vertices[vertex].first as usize..end
    }

    /// Whether fewer vertices have an excess than a deficit. A pass serves the deficit that is
    /// nearest to each excess, so it gets more done from the side that has more.
    fn has_fewer_sources(&self) -> bool {
        self.vertices.iter().map(|vertex| i64::from(vertex.excess.signum())).sum::<i64>() < 0
    }

    /// Reverses time, which turns each deficit into an excess.
    fn mirror(&mut self) {
        self.direction = -self.direction;
        for vertex in &mut self.vertices {
            (vertex.level, vertex.excess) = (-vertex.level, -vertex.excess);
        }
        for arc in &mut self.arcs {
            (arc.gap, arc.room) = (-arc.gap, i32::MAX - arc.room);
        }
    }

    /// Raises each vertex by the slack between it and the nearest deficit, and sets the heights.
    /// Returns whether any excess is left.
    fn raise(&mut self) -> bool {
        let (mut reached, mut later) = (Vec::new(), BinaryHeap::new());
        let mut rises = vec![Level::MAX; self.vertices.len()];
        let mut missing = 0;
        for (index, vertex) in self.vertices.iter_mut().enumerate() {
            vertex.height = if vertex.excess < 0 { 0 } else { UNREACHED };
            missing += usize::from(vertex.excess > 0);
            if vertex.excess < 0 {
                rises[index] = 0;
                reached.push(index);
            }
        }
        self.active.clear();

        // Dijkstra's search, in which arcs without slack need no heap.
        let (mut rise, mut done) = (0, 0);
        while missing > 0 {
            let Some(&vertex) = reached.get(done) else {
                let Reverse((slack, height, vertex)) =
                    later.pop().expect("a sum with a least value lets all excess drain");
                let entry: &mut Vertex = &mut self.vertices[vertex];
                if entry.height == UNREACHED {
                    (rise, entry.height) = (slack, height);
                    reached.push(vertex);
                }
                continue;
            };
            done += 1;
            let Vertex { level, height, excess, .. } = self.vertices[vertex];
            if excess > 0 {
                missing -= 1;
                self.active.push_front(vertex);
            }
            for arc in &self.arcs[self.arcs_of(vertex)] {
                let from = arc.to as usize;
                let total = rise + level - self.vertices[from].level + arc.gap;
                // The twin of an arc with unlimited room has room only if there is flow.
                if total >= rises[from] || arc.room == i32::MAX {
                    continue;
                }
                rises[from] = total;
                if total == rise {
                    self.vertices[from].height = height + 1;
                    reached.push(from);
                } else {
                    later.push(Reverse((total, height + 1, from)));
                }
            }
        }
        for (vertex, own) in self.vertices.iter_mut().zip(rises) {
            // Only differences matter, and this way most vertices keep their level.
            vertex.level += own.min(rise) - rise;
        }
        !self.active.is_empty()
    }

    /// Pushes excess towards the deficits, for about as long as [`Self::raise`] takes.
    fn discharge(&mut self) {
        let mut steps = self.arcs.len();
        while steps > 0
            && let Some(vertex) = self.active.pop_front()
        {
            let Vertex { level, height, mut excess, .. } = self.vertices[vertex];
            let mut lowest = UNREACHED;
            for index in self.arcs_of(vertex) {
                steps = steps.saturating_sub(1);
                let Arc { to, twin, gap, room } = self.arcs[index];
                let target = &mut self.vertices[to as usize];
                if room == 0 || target.level - level != gap {
                    continue;
                }
                if target.height >= height {
                    lowest = lowest.min(target.height);
                    continue;
                }
                let amount = excess.min(room);
                if target.excess <= 0 && target.excess + amount > 0 {
                    self.active.push_back(to as usize);
                }
                target.excess += amount;
                self.arcs[index].room -= amount;
                self.arcs[twin as usize].room += amount;
                excess -= amount;
                if excess == 0 {
                    break;
                }
            }
            self.vertices[vertex].excess = excess;
            if excess > 0 {
                self.vertices[vertex].height = lowest.saturating_add(1);
                self.active.extend((lowest != UNREACHED).then_some(vertex));
            }
        }
    }
}
