//! A network as the scheduler sees it: cells that have a level, and nets between them.

use super::{
    skipping::Planner,
    tree::{Level, Readers, Tree},
};
use crate::{Error, Prices, Rules};
use sls_network::{Gate, Network, Signal};

/// The cell at the level of the first input. With balanced ports it drives all inputs' nets.
pub const START: usize = 0;
/// The cell after the last level. With balanced ports it reads all outputs.
pub const END: usize = 1;

/// A signal that has readers.
pub struct Net {
    /// The input or gate of the network.
    pub node: usize,
    pub driver: usize,
    /// A cell comes once for each operand or output that it reads here.
    pub readers: Vec<usize>,
}

/// A gate, a port with a level of its own, [`START`] or [`END`].
#[derive(Default)]
pub struct Cell {
    /// The nets that it reads, in the order of its operands.
    pub reads: Vec<usize>,
    /// Its net. Those of [`START`] are not listed.
    pub drives: Option<usize>,
    /// The fewest levels that it lies after [`START`].
    pub floor: Level,
}

/// Apart from [`END`], a net's readers have higher numbers than its driver.
pub struct Graph {
    pub cells: Vec<Cell>,
    pub nets: Vec<Net>,
    pub splitter: u32,
    /// The most levels that a wire spans.
    pub reach: u32,
    /// For each node, its value without buffers.
    pub sources: Vec<Signal>,
    /// The cell of each node that is an input or a live gate.
    pub node_cells: Vec<Option<usize>>,
    pub gates: usize,
    gate_junctions: usize,
    prices: Prices,
}

impl Graph {
    /// With `has_inverters`, a majority of one operand is a cell that stays, and no buffer.
    pub fn new(
        network: &Network,
        outputs: &[Signal],
        rules: Rules,
        has_inverters: bool,
    ) -> Result<Self, Error> {
        if rules.splitter < 2 {
            return Err(Error::Splitter(rules.splitter));
        }
        let nodes = network.node_count();
        let mut graph = Self {
            cells: vec![Cell::default(), Cell { floor: 1, ..Cell::default() }],
            nets: Vec::new(),
            splitter: rules.splitter.try_into().unwrap_or(u32::MAX),
            reach: rules.phase_skip.min(1 << 16) as u32 + 1,
            sources: (0..nodes).map(Signal::of).collect(),
            node_cells: vec![None; nodes],
            gates: 0,
            gate_junctions: 0,
            prices: rules.prices,
        };
        let mut node_nets = vec![None; nodes];
        let live = network.live_nodes(outputs);
        for node in (1..nodes).filter(|&node| live[node]) {
            let operands = network.operands(node);
            let inputs = match network.gate(node) {
                Gate::Input(_) => {
                    let cell = if rules.balance_ports { START } else { graph.add_cell(0) };
                    graph.node_cells[node] = Some(cell);
                    continue;
                }
                Gate::Maj if operands.len() == 1 && !has_inverters => {
                    graph.sources[node] = graph.source(operands[0]);
                    continue;
                }
                Gate::Maj => operands.len(),
                Gate::And | Gate::Or => 2 * operands.len() - 1,
                _ => return Err(Error::NotMajority { node }),
            };
            if inputs > 5 {
                return Err(Error::TooManyInputs { node, inputs });
            }
            let cell = graph.add_cell(1);
            graph.node_cells[node] = Some(cell);
            operands.iter().for_each(|&operand| graph.connect(operand, cell, &mut node_nets));
            graph.gates += 1;
            graph.gate_junctions += rules.prices.of_gate(network.gate(node), operands);
        }
        for &output in outputs {
            let cell = if rules.balance_ports { END } else { graph.add_cell(1) };
            graph.connect(output, cell, &mut node_nets);
        }
        Ok(graph)
    }

    fn add_cell(&mut self, floor: Level) -> usize {
        self.cells.push(Cell { floor, ..Cell::default() });
        self.cells.len() - 1
    }

    fn connect(&mut self, signal: Signal, reader: usize, node_nets: &mut [Option<usize>]) {
        let node = self.source(signal).node();
        let Some(driver) = self.node_cells[node] else { return };
        let net = *node_nets[node].get_or_insert_with(|| {
            self.nets.push(Net { node, driver, readers: Vec::new() });
            self.nets.len() - 1
        });
        self.cells[driver].drives = (driver != START).then_some(net);
        self.nets[net].readers.push(reader);
        self.cells[reader].reads.push(net);
    }

    /// What `signal` carries, without buffers.
    pub fn source(&self, signal: Signal) -> Signal {
        self.sources[signal.node()] ^ signal.is_inverted()
    }

    /// Whether one splitter is too few for `net`.
    pub fn is_wide(&self, net: &Net) -> bool {
        net.readers.len() > self.splitter as usize
    }

    /// The smallest tree for the readers of `net`.
    pub fn tree(&self, net: &Net, levels: &[Level]) -> Tree {
        let readers = net.readers.iter().map(|&reader| levels[reader]);
        if self.is_wide(net) {
            return Readers::of(readers).tree(self.splitter);
        }
        let (first, last) = readers
            .fold((Level::MAX, Level::MIN), |span, level| (span.0.min(level), span.1.max(level)));
        let root = first - 1 - Level::from(net.readers.len() > 1);
        Tree { root, buffers: (last - root - 1) as u32 }
    }

    /// The junctions with so many buffers. Splitters that are dearer than those are charged by the reader.
    pub fn junctions(&self, buffers: usize) -> usize {
        let branches: usize = self.nets.iter().map(|net| net.readers.len() - 1).sum();
        let surcharge = self.prices.splitter.saturating_sub(self.prices.buffer);
        self.gate_junctions
            + self.prices.buffer * buffers
            + surcharge * branches / (self.splitter as usize - 1)
    }

    /// The buffers that legal `levels` need.
    pub fn buffers(&self, levels: &[Level]) -> usize {
        let mut planner = Planner::default();
        let buffers = |net: &Net| {
            if self.reach > 1 {
                let readers = Readers::of(net.readers.iter().map(|&reader| levels[reader]));
                return planner.buffers(
                    levels[net.driver],
                    readers.runs(),
                    [self.splitter, self.reach],
                ) as usize;
            }
            let tree = self.tree(net, levels);
            tree.buffers as usize + (tree.root - levels[net.driver]) as usize
        };
        self.nets.iter().map(buffers).sum()
    }

    /// Every cell as late as it can be. No schedule has fewer levels.
    pub fn latest(&self) -> Vec<Level> {
        let mut levels = vec![0; self.cells.len()];
        for (cell, Cell { drives, floor, .. }) in self.cells.iter().enumerate().skip(END).rev() {
            if let Some(net) = *drives {
                levels[cell] = self.tree(&self.nets[net], &levels).root;
            }
            levels[START] = levels[START].min(levels[cell] - floor);
        }
        for net in self.nets.iter().filter(|net| net.driver == START) {
            levels[START] = levels[START].min(self.tree(net, &levels).root);
        }
        levels
    }
}
