//! A module whose cells come in dependency order, with the way from a net back to its cell.

use sls_netlist::{Cell, Module, Net};

pub struct Graph<'m> {
    pub module: &'m Module,
    /// For each net, one more than the index of its cell, or zero for an input.
    drivers: Vec<u32>,
}

impl<'m> Graph<'m> {
    pub fn new(module: &'m Module) -> Self {
        let mut drivers = vec![0; module.widths.len()];
        for (cell, number) in module.cells.iter().zip(1..) {
            drivers[cell.results.clone()].fill(number);
        }
        Self { module, drivers }
    }

    pub fn width(&self, net: Net) -> usize {
        self.module.widths[net]
    }

    /// The index of the cell that drives `net`, unless that is an input.
    pub fn index(&self, net: Net) -> Option<usize> {
        (self.drivers[net] as usize).checked_sub(1)
    }

    /// The cell that drives `net`, unless that is an input.
    pub fn driver(&self, net: Net) -> Option<&'m Cell> {
        self.index(net).map(|index| &self.module.cells[index])
    }
}
