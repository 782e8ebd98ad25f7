//! Buffers and splitters for AQFP.
//!
//! Once every gate has a level, each signal's smallest splitter [tree] follows. So only the levels
//! are searched, and they are legal at every step.

mod anneal;
mod build;
mod flow;
mod graph;
mod retime;
mod search;
mod skipping;
mod tree;

use crate::{Cost, Error, Mapped, Rules, cells};
use graph::{END, Graph, START};
use sls_cells::Library;
use sls_network::{Network, Signal};
use std::borrow::Cow;
use tree::Level;

/// `network` with new buffers in place of its old ones, for the fewest junctions.
pub fn to_aqfp(network: &Network, outputs: &[Signal], rules: Rules) -> Result<Mapped, Error> {
    Schedule::new(network, outputs, rules, Aim::Junctions)?.build()
}

/// What a schedule makes small first. The other of the two breaks ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// The junctions.
    Junctions,
    /// The levels.
    Levels,
}

/// A level for each gate of a network. It tells the cost before any buffer is built, which matters
/// because a deep network can need a number of buffers that is quadratic in its gates.
pub struct Schedule<'n> {
    network: Cow<'n, Network>,
    outputs: Cow<'n, [Signal]>,
    graph: Graph,
    levels: Vec<Level>,
}

impl<'n> Schedule<'n> {
    /// Searches for the best levels. Old buffers, and gates that `outputs` ignore, are left out.
    pub fn new(
        network: &'n Network,
        outputs: &'n [Signal],
        rules: Rules,
        aim: Aim,
    ) -> Result<Self, Error> {
        let graph = Graph::new(network, outputs, rules, false)?;
        let levels = search::search(&graph, aim, search::rounds(&graph));
        Ok(Self { network: Cow::Borrowed(network), outputs: outputs.into(), graph, levels })
    }

    /// The same, once the gates have been fitted to a library. Its levels and origins are about those gates.
    pub fn of_cells(
        network: &Network,
        outputs: &[Signal],
        rules: Rules,
        aim: Aim,
        library: &Library,
    ) -> Result<Self, Error> {
        let network = cells::fit(network, outputs, library)?;
        let graph = Graph::new(&network, network.outputs(), rules, true)?;
        let levels = search::search(&graph, aim, search::rounds(&graph));
        Ok(Self {
            outputs: network.outputs().to_vec().into(),
            network: Cow::Owned(network),
            graph,
            levels,
        })
    }

    /// The first step of [`Self::new`], for comparing many networks. Where no signal has more
    /// readers than a splitter drives, it is the only step.
    pub fn rough(
        network: &'n Network,
        outputs: &'n [Signal],
        rules: Rules,
        aim: Aim,
    ) -> Result<Self, Error> {
        let graph = Graph::new(network, outputs, rules, false)?;
        let levels = search::search(&graph, aim, 0);
        Ok(Self { network: Cow::Borrowed(network), outputs: outputs.into(), graph, levels })
    }

    /// The cost of what [`Self::build`] returns.
    pub fn cost(&self) -> Cost {
        let buffers = self.graph.buffers(&self.levels);
        Cost {
            junctions: self.graph.junctions(buffers),
            gates: self.graph.gates,
            buffers,
            levels: (self.levels[END] - self.levels[START] - 1) as usize,
        }
    }

    /// The level of an input or a gate, unless it was left out.
    pub fn level(&self, node: usize) -> Option<usize> {
        self.graph.node_cells[node].map(|cell| (self.levels[cell] - self.levels[START]) as usize)
    }

    /// The network with its buffers.
    pub fn build(&self) -> Result<Mapped, Error> {
        match self.cost().buffers {
            buffers if buffers > 1 << 30 => Err(Error::TooManyBuffers(buffers)),
            _ => Ok(build::build(&self.network, &self.outputs, &self.graph, &self.levels)),
        }
    }
}
