//! What a window costs in AQFP.
//!
//! A round schedules the whole network once. A window is then scheduled by itself, between the
//! levels of its leaves and of the gates that read its roots. That is quick and only an estimate:
//! its gates start as early as they can, and each moves on while that saves buffers.

use super::window::Window;
use crate::walk::{Cost, Graph, SLOTS, slots};
use sls_device::{Aim, Rules, Schedule};
use sls_network::{FanOut, Network, Signal};

/// The unit of cost is a third of a buffer, which is what each reader adds to a large tree of splitters of four.
const BUFFER: u64 = 3;

/// What a level costs when levels are the aim.
const LEVEL: u64 = 20 * BUFFER;

/// The readers of a signal that are looked at. A select line may have millions.
const MOST_READERS: usize = 64;

/// The rules, with their prices in units of cost.
#[derive(Clone, Copy)]
struct Tariff {
    splitter: u32,
    /// The most levels that a wire spans.
    reach: u32,
    /// A gate of three operands and one of five, by how many of those are not constant.
    gates: [[u64; 6]; 2],
    /// What a reader adds to a tree of several splitters, and what any but the first adds for a dear splitter.
    branch: u64,
    surcharge: u64,
}

impl Tariff {
    fn new(Rules { splitter, phase_skip, prices, .. }: Rules) -> Self {
        let units = |junctions: usize, shares: usize| {
            let divisor = (prices.buffer * shares) as u64;
            (BUFFER * junctions as u64 + divisor / 2) / divisor
        };
        Self {
            splitter: splitter.try_into().unwrap_or(u32::MAX),
            reach: phase_skip.min(1 << 16) as u32 + 1,
            gates: [3, 5].map(|size| {
                std::array::from_fn(|signals| units(prices.of_majority(size, signals), 1))
            }),
            branch: units(prices.buffer, splitter - 1),
            surcharge: units(prices.splitter.saturating_sub(prices.buffer), splitter - 1),
        }
    }
}

/// A schedule of the whole network.
pub struct Clock {
    tariff: Tariff,
    aim: Aim,
    levels: Vec<i32>,
    /// The level after the last, where the outputs are read.
    end: i32,
    /// How many outputs each node is.
    outputs: Vec<u32>,
    gates: usize,
    /// What a root pays for each level that it is late.
    fine: u64,
}

/// What a signal of a window has to do with the gates outside it.
#[derive(Clone, Copy)]
struct Port {
    /// The level of a leaf, or the highest that a root may have.
    level: i32,
    /// The readers outside, and the levels of the first and of the last.
    outside: u32,
    first: i32,
    last: i32,
    /// If one splitter was too few: the readers inside, and the levels to the first of them.
    inside: u32,
    gap: i32,
}

impl Port {
    const NONE: Self = Self { level: FAR, outside: 0, first: FAR, last: 0, inside: 0, gap: 2 };

    /// The levels from the signal to its readers in the window, if there are so many.
    fn gap(&self, inside: u32, splitter: u32) -> i32 {
        match inside + self.outside {
            ..=1 => 1,
            readers if readers <= splitter => 2,
            _ => self.gap + i32::from(inside > self.inside),
        }
    }
}

/// Later than any level.
const FAR: i32 = i32::MAX / 2;

impl Clock {
    pub fn new(network: &Network, outputs: &[Signal], rules: Rules, aim: Aim) -> Self {
        let schedule = Schedule::rough(network, outputs, rules, aim);
        let schedule = schedule.expect("all gates have a cell in AQFP");
        let (cost, nodes) = (schedule.cost(), network.node_count());
        let mut counts = vec![0; nodes];
        outputs.iter().for_each(|output| counts[output.node()] += 1);
        let per_level = (cost.buffers / cost.levels.max(1)) as u64;
        Self {
            tariff: Tariff::new(rules),
            aim,
            levels: (0..nodes).map(|node| schedule.level(node).unwrap_or(0) as i32).collect(),
            end: cost.levels as i32 + 1,
            outputs: counts,
            gates: cost.gates,
            fine: BUFFER * per_level.clamp(2, 6),
        }
    }

    fn port(&self, node: usize, window: &Window, readers: &FanOut) -> Port {
        let mut port = Port { level: self.levels[node], gap: FAR, ..Port::NONE };
        let is_inside = |gate: &usize| window.gates.binary_search(gate).is_ok();
        for gate in readers.of(node).rev().take(MOST_READERS) {
            let level = self.levels[gate];
            if is_inside(&gate) {
                (port.inside, port.gap) = (port.inside + 1, port.gap.min(level - port.level));
            } else {
                (port.first, port.last) = (port.first.min(level), port.last.max(level));
            }
        }
        if self.outputs[node] > 0 || readers.of(node).len() > MOST_READERS {
            (port.first, port.last) = (port.first.min(self.end), self.end);
        }
        let all = readers.of(node).len() as u32 + self.outputs[node];
        port.outside = all - port.inside;
        // In a full tree every reader is at least this far from the root.
        let splitter = self.tariff.splitter;
        port.gap =
            if all <= splitter { 2 } else { port.gap.min(2 + (all - 1).ilog(splitter) as i32) };
        port
    }

    pub fn cost(&self, network: &Network, readers: &FanOut, window: &Window) -> Junctions {
        let ports =
            |nodes: &[usize]| nodes.iter().map(|&n| self.port(n, window, readers)).collect();
        let mut cost = Junctions {
            tariff: self.tariff,
            leaves: ports(&window.leaves),
            roots: ports(&window.roots),
            fine: self.fine,
            whole: (window.gates.len() == self.gates).then_some(self.aim),
        };
        // The estimate of a large tree can make a root seem late that is not.
        let graph = window.graph(network);
        let levels = cost.earliest(&graph).levels;
        for (root, output) in cost.roots.iter_mut().zip(graph.outputs()) {
            let excuse = (levels[output.slot()] - root.level).max(0);
            (root.level, root.first) = (root.level + excuse, root.first + excuse);
            root.last = root.last.max(root.first);
        }
        cost
    }
}

/// The junctions of a window's gates, and of the buffers on its signals.
pub struct Junctions {
    tariff: Tariff,
    leaves: Vec<Port>,
    roots: Vec<Port>,
    fine: u64,
    /// The aim, if the window is the whole network and so sets the level of the outputs.
    whole: Option<Aim>,
}

/// A schedule of a window, by slot.
struct Times {
    ports: [Port; SLOTS],
    inside: [u32; SLOTS],
    gaps: [i32; SLOTS],
    levels: [i32; SLOTS],
    /// The level of the last reader inside.
    lasts: [i32; SLOTS],
}

impl Junctions {
    /// The cost of a graph that is a whole network, under the default rules.
    pub fn whole(graph: &Graph, aim: Aim) -> Self {
        let (input, output) = (Port { level: 0, ..Port::NONE }, Port { outside: 1, ..Port::NONE });
        let (leaves, roots) = (vec![input; graph.inputs()], vec![output; graph.outputs().len()]);
        Self { tariff: Tariff::new(Rules::default()), leaves, roots, fine: 0, whole: Some(aim) }
    }

    fn earliest(&self, graph: &Graph) -> Times {
        let mut times = Times {
            ports: [Port::NONE; SLOTS],
            inside: [0; SLOTS],
            gaps: [0; SLOTS],
            levels: [0; SLOTS],
            lasts: [0; SLOTS],
        };
        let Times { ports, inside, gaps, levels, lasts } = &mut times;
        for (slot, leaf) in (1..).zip(&self.leaves) {
            (ports[slot], levels[slot]) = (*leaf, leaf.level);
        }
        for (output, root) in graph.outputs().iter().zip(&self.roots) {
            let other = ports[output.slot()];
            ports[output.slot()] = Port {
                level: root.level.min(other.level),
                outside: root.outside + other.outside,
                first: root.first.min(other.first),
                last: root.last.max(other.last),
                inside: root.inside.max(other.inside),
                gap: root.gap.max(other.gap),
            };
        }
        let operands = |gate| graph.operands(gate).iter().map(|operand| operand.slot());
        graph.gates().flat_map(operands).for_each(|slot| inside[slot] += 1);
        slots(graph.signals() & !1)
            .for_each(|slot| gaps[slot] = ports[slot].gap(inside[slot], self.tariff.splitter));
        for gate in graph.gates() {
            let level = operands(gate).map(|slot| levels[slot] + gaps[slot]).max().unwrap_or(0);
            levels[gate] = level;
            operands(gate).for_each(|slot| lasts[slot] = lasts[slot].max(level));
        }
        times
    }
}

impl Cost for Junctions {
    fn of(&self, graph: &Graph) -> Option<u64> {
        let Times { mut ports, inside, gaps, mut levels, mut lasts } = self.earliest(graph);
        let signals = || slots(graph.signals() & !1);
        let (mut cost, tariff) = (0, &self.tariff);
        if let Some(aim) = self.whole {
            let outputs = || signals().filter(|&slot| ports[slot].outside > 0);
            let end = outputs().map(|slot| levels[slot] + gaps[slot]).max().unwrap_or(1);
            for port in ports.iter_mut().filter(|port| port.outside > 0) {
                (port.level, port.first, port.last) = (FAR, end, end);
            }
            cost += end as u64 * if aim == Aim::Levels { LEVEL } else { 0 };
        }

        let mut bounds = [FAR; SLOTS];
        for slot in signals() {
            let port = &ports[slot];
            bounds[slot] = port.level.min(port.first - gaps[slot].min(2));
            cost += self.fine * (levels[slot] - bounds[slot]).max(0) as u64;
            lasts[slot] = lasts[slot].max(port.last).max(levels[slot] + gaps[slot]);
        }
        lasts[0] = FAR;
        for gate in graph.gates().rev() {
            // A level later saves a buffer after the gate, and adds one for each operand that has
            // no later reader. An even trade lets the gates before it follow.
            let (mut least, mut second) = (FAR, FAR);
            for slot in slots(graph.reads(gate)) {
                (least, second) = (least.min(lasts[slot]), second.min(least.max(lasts[slot])));
            }
            let level = levels[gate].max(bounds[gate].min(second));
            levels[gate] = level;
            for slot in slots(graph.reads(gate)) {
                lasts[slot] = lasts[slot].max(level);
                bounds[slot] = bounds[slot].min(level - gaps[slot]);
            }
            let signals = graph.operands(gate).iter().filter(|operand| operand.slot() != 0).count();
            cost += tariff.gates[usize::from(graph.operands(gate).len() > 3)][signals];
        }
        for slot in signals() {
            let readers = inside[slot] + ports[slot].outside;
            if readers > 0 {
                // A splitter is needed even where the wires could skip its level.
                let (wait, splits) =
                    ((lasts[slot] - levels[slot] - 1) as u32, u32::from(readers > 1));
                let buffers =
                    if tariff.reach == 1 { wait } else { (wait / tariff.reach).max(splits) };
                cost += BUFFER * u64::from(buffers) + tariff.surcharge * u64::from(readers - 1);
                cost += tariff.branch * u64::from(readers.saturating_sub(tariff.splitter));
            }
        }
        Some(cost)
    }

    fn gate(&self) -> u64 {
        // A gate comes with about three buffers, but a whole network can be searched more finely.
        let own = self.tariff.gates[0][2].min(self.tariff.gates[0][3]).max(1);
        if self.whole.is_some() { own } else { own + 3 * BUFFER / u64::from(self.tariff.reach) }
    }
}
