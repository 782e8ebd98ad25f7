//! Libraries of AQFP cells, as `docs/aqfp.md` describes. Only the SLS tools need this crate, and its interface may change.
//!
//! Every cell is a threshold: it is true when enough of its inputs are, some of them inverted. A buffer is the threshold
//! of one input, and a splitter is a buffer with several outputs.

mod file;

#[doc(hidden)]
pub use file::Error;

/// One cell. An inverted output is held as the same function: the dual threshold of the inverted inputs.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    pub name: String,
    /// Each pin, and whether it is inverted.
    pub inputs: Vec<(String, bool)>,
    /// They all have the same value.
    pub outputs: Vec<String>,
    /// The true inputs that make it true: one, all or a majority.
    pub threshold: usize,
    pub junctions: usize,
}

/// What a gate asks of a cell.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Demand {
    /// The signals that it reads as they are.
    pub plain: usize,
    /// Those that it inverts.
    pub inverted: usize,
    /// How many of those must be true.
    pub threshold: isize,
    pub readers: usize,
}

/// It has a buffer, a splitter and a gate at least.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Library {
    pub cells: Vec<Cell>,
    /// The pins that carry no signal, and that a netlist may connect or leave out.
    pub bias: Vec<String>,
}

impl Cell {
    /// If it meets the demand with constants on its spare pins, how many of those must count as true.
    pub fn padding(&self, demand: Demand) -> Option<usize> {
        let inverting = self.inputs.iter().filter(|input| input.1).count();
        let spare = inverting.checked_sub(demand.inverted)?
            + (self.inputs.len() - inverting).checked_sub(demand.plain)?;
        let ones = self.threshold.checked_sub_signed(demand.threshold)?;
        (ones <= spare && demand.readers <= self.outputs.len()).then_some(ones)
    }
}

impl Library {
    /// The cell of this name.
    pub fn cell(&self, name: &str) -> Option<&Cell> {
        self.cells.iter().find(|cell| cell.name == name)
    }

    /// The cheapest cell that meets a demand, and of those the one with the fewest pins.
    pub fn best(&self, demand: Demand) -> Option<&Cell> {
        let fitting = self.cells.iter().filter(|cell| cell.padding(demand).is_some());
        fitting.min_by_key(|cell| {
            // A splitter with an open output, and a gate that stands in for a buffer, are the last resort.
            let is_makeshift = cell.outputs.len() > demand.readers.max(1)
                || demand.plain + demand.inverted == 1 && cell.inputs.len() > 1;
            (is_makeshift, cell.junctions, cell.inputs.len() + cell.outputs.len())
        })
    }

    /// The most outputs of a splitter.
    pub fn widest_splitter(&self) -> usize {
        self.cells.iter().map(|cell| cell.outputs.len()).max().unwrap_or(1)
    }
}
