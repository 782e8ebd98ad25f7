//! Seeing through wiring: where each bit of a module really comes from, and an order for the cells
//! that compute. Both work on bits, so a bus that feeds some of its own bits back is no loop.

use super::{Refusal, graph::Graph};
use sls_netlist::{Bit, Cell, Module, Net, Operation};

pub fn is_wiring(operation: &Operation) -> bool {
    use Operation::*;
    matches!(operation, Constant(_) | Wire | Extract { .. } | Concat | Replicate | Reverse)
}

pub struct Wiring<'m> {
    pub graph: Graph<'m>,
    /// For each net that wiring drives, where its bits start in `sources`.
    starts: Vec<Option<u32>>,
    /// None of them is a bit of such a net.
    sources: Vec<Bit>,
}

impl<'m> Wiring<'m> {
    /// Fails if the wiring has more than `limit` bits, or a loop.
    pub fn of(module: &'m Module, limit: usize) -> Result<Self, Refusal> {
        let (graph, starts) = (Graph::new(module), vec![None; module.widths.len()]);
        let mut wiring = Self { graph, starts, sources: Vec::new() };
        let cells =
            || module.cells.iter().enumerate().filter(|(_, cell)| is_wiring(&cell.operation));
        cells().try_fold(0, |total, (index, cell)| {
            wiring.starts[cell.results.start] = Some(total as u32);
            Some(total + module.widths[cell.results.start])
                .filter(|&total| total <= limit)
                .ok_or(Refusal::TooLarge(index))
        })?;
        for (_, Cell { operation, operands, results }) in cells() {
            let bits = |&net: &Net| (0..module.widths[net]).map(move |bit| Bit::of(net, bit));
            let (sources, width) = (&mut wiring.sources, module.widths[results.start]);
            match *operation {
                Operation::Constant(ref bits) => {
                    sources.extend(bits.iter().map(|&bit| Bit::Constant(bit)))
                }
                Operation::Extract { low } => {
                    sources.extend((low..low + width).map(|bit| Bit::of(operands[0], bit)))
                }
                Operation::Concat => sources.extend(operands.iter().rev().flat_map(bits)),
                Operation::Reverse => sources.extend(bits(&operands[0]).rev()),
                _ => sources.extend(bits(&operands[0]).cycle().take(width)),
            }
        }
        let mut path = Vec::new();
        for start in 0..wiring.sources.len() {
            let mut source = wiring.sources[start];
            path.push(start);
            while let Bit::Of(net, bit) = source
                && let Some(first) = wiring.starts[net as Net]
            {
                if path.len() > wiring.sources.len() {
                    return Err(Refusal::Loop(
                        wiring.graph.index(net as Net).expect("wiring drives it"),
                    ));
                }
                path.push((first + bit) as usize);
                source = wiring.sources[(first + bit) as usize];
            }
            path.drain(..).for_each(|step| wiring.sources[step] = source);
        }
        Ok(wiring)
    }

    /// Where the bits of a net come from, from the least significant.
    pub fn bits(&self, net: Net) -> impl Iterator<Item = Bit> {
        let start = self.starts[net];
        (0..self.graph.width(net)).map(move |bit| {
            start.map_or(Bit::of(net, bit), |start| self.sources[start as usize + bit])
        })
    }

    /// The cells that compute the bits of a net. One may come several times.
    pub fn feeders(&self, net: Net) -> impl Iterator<Item = usize> {
        let count = if self.starts[net].is_some() { usize::MAX } else { 1 };
        self.bits(net).take(count).filter_map(|bit| match bit {
            Bit::Of(net, _) => self.graph.index(net as Net),
            Bit::Constant(_) => None,
        })
    }

    /// The computing cells that the outputs depend on, each after those that it reads. Cells that
    /// are in such an order already keep it. Fails with all cells that are on a loop.
    pub fn order(&self) -> Result<Vec<usize>, Vec<usize>> {
        let module = self.graph.module;
        let needs =
            |cell: usize| module.cells[cell].operands.iter().flat_map(|&net| self.feeders(net));
        let mut is_live = vec![false; module.cells.len()];
        let mut pending: Vec<_> =
            module.outputs().flat_map(|port| self.feeders(port.net)).collect();
        while let Some(cell) = pending.pop() {
            if !std::mem::replace(&mut is_live[cell], true) {
                pending.extend(needs(cell).filter(|&feeder| !is_live[feeder]));
            }
        }

        // Tarjan's search for strongly connected parts. A cell's mark is zero until it is met, then
        // the least depth that it leads back to, and at last `DONE`.
        const DONE: usize = usize::MAX;
        let mut marks = vec![0; module.cells.len()];
        let (mut order, mut looped, mut open, mut stack) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for root in (0..module.cells.len()).filter(|&cell| is_live[cell]) {
            let mut next = Some(root).filter(|&root| marks[root] == 0);
            loop {
                if let Some(cell) = next.take() {
                    open.push(cell);
                    marks[cell] = open.len();
                    stack.push((cell, open.len(), needs(cell), false));
                }
                let Some((cell, depth, rest, is_looped)) = stack.last_mut() else { break };
                match rest.next() {
                    Some(feeder) if marks[feeder] == 0 => next = Some(feeder),
                    Some(feeder) => {
                        *is_looped |= feeder == *cell;
                        marks[*cell] = marks[*cell].min(marks[feeder]);
                    }
                    None => {
                        let reached = marks[*cell];
                        if reached == *depth {
                            let list = if *is_looped || open.len() > *depth {
                                &mut looped
                            } else {
                                &mut order
                            };
                            list.extend(
                                open.drain(*depth - 1..).inspect(|&member| marks[member] = DONE),
                            );
                        }
                        stack.pop();
                        stack
                            .last()
                            .into_iter()
                            .for_each(|caller| marks[caller.0] = marks[caller.0].min(reached));
                    }
                }
            }
        }
        if looped.is_empty() { Ok(order) } else { Err(looped) }
    }
}
