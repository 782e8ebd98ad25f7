//! Writers. Verilog keeps the modules, and the others are flat.

mod aiger;
mod blif;
mod clock;
mod cover;
mod dot;
mod mlir;
mod names;
pub(crate) mod verilog;

pub use {
    mlir::{quoted, to_mlir},
    names::dram_names,
    verilog::CellMarks,
};

use sls_netlist::{CellId, Design, Operation, Reset};
use sls_network::Network;
use std::io::{self, Write};

/// A netlist format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Structural Verilog-2005.
    Verilog,
    /// BLIF.
    Blif,
    /// Binary AIGER.
    Aiger,
    /// A Graphviz picture.
    Dot,
}

/// Why a design was not written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The format cannot hold this cell. The message follows the name of its op.
    #[error("{1}")]
    Unsupported(CellId, String),
    /// The design cannot be flattened.
    #[error(transparent)]
    Flatten(#[from] sls_netlist::Error),
    /// It would pass the limit given here.
    #[error("the result would have more than {0} wires; --max-wires raises the limit")]
    TooLarge(usize),
    /// The output took no more.
    #[error(transparent)]
    Write(#[from] io::Error),
}

impl Format {
    fn name(self) -> &'static str {
        match self {
            Self::Verilog => "structural Verilog",
            Self::Blif => "BLIF",
            Self::Aiger => "AIGER",
            Self::Dot => "a DOT picture",
        }
    }

    /// What to do about an operation that this format cannot hold.
    fn remedy(self, operation: &Operation) -> Option<&'static str> {
        use Operation::*;
        match operation {
            Threshold { .. } | Counter if self != Self::Dot => {
                Some("run `sls-opt --sls-decompose` first")
            }
            _ if self == Self::Verilog => None,
            Add
            | Sub
            | Mul
            | Divide { .. }
            | Remainder { .. }
            | ShiftLeft
            | ShiftRight { .. }
            | Compare { .. } => Some("run `sls-opt --comb-to-gates --sls-decompose` first"),
            Register(register)
                if register.reset == Some(Reset::Asynchronous) && self != Self::Dot =>
            {
                Some("its reset is asynchronous, which only Verilog keeps")
            }
            _ => None,
        }
    }

    /// Fails at the first cell that this format cannot hold.
    fn admit(self, design: &Design) -> Result<(), Error> {
        for (id, cell) in design.cells() {
            if let Some(remedy) = self.remedy(&cell.operation) {
                return Err(self.refuse(id, remedy));
            }
            if let Operation::Instance { module, .. } = cell.operation
                && self == Self::Verilog
                && design.modules[module].external.is_some()
                && !verilog::keeps_names(&design.modules[module])
            {
                return Err(self.refuse(id, "a name in its extern module is no Verilog identifier; set `verilogName`, or `hw.verilogName` on the port"));
            }
        }
        Ok(())
    }

    fn refuse(self, cell: CellId, remedy: &str) -> Error {
        Error::Unsupported(cell, format!("cannot be written as {}; {remedy}", self.name()))
    }
}

/// The most distinct inputs that a majority gate keeps in BLIF, and in AIGER.
pub const NARROWED_INPUTS: [usize; 2] = [blif::MOST_INPUTS, aiger::MOST_INPUTS];

/// Writes a netlist of AQFP cells as Verilog, with their models.
pub fn write_cells(design: &Design, marks: &CellMarks, out: &mut dyn Write) -> Result<(), Error> {
    Format::Verilog.admit(design)?;
    Ok(verilog::write(design, marks, out)?)
}

/// Writes every module as Verilog, or module 0 flattened in any other format. Nothing is written
/// if the format cannot hold the design.
///
/// `narrow` rebuilds a network from AND gates, OR gates and majority gates of at most so many distinct
/// inputs, unless that would pass the limit.
pub fn export(
    design: &Design,
    format: Format,
    wire_limit: usize,
    narrow: impl FnOnce(Network, usize) -> Option<Network>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    format.admit(design)?;
    let flat = || {
        let flat = sls_netlist::flatten(design, 0, wire_limit)?;
        if let Some(black_box) = flat.boxes.first() {
            return Err(format.refuse(
                black_box.cell,
                "it instantiates an extern module, which only Verilog keeps",
            ));
        }
        // A wire takes four bytes.
        if names::BitNames::bytes(&flat) / 4 > wire_limit {
            return Err(Error::TooLarge(wire_limit));
        }
        Ok(flat)
    };
    let narrowed = |most| {
        let mut flat = flat()?;
        let roots = flat.roots().map(|signal| *signal).collect();
        let network = narrow(std::mem::take(&mut flat.network).with_outputs(roots), most)
            .ok_or(Error::TooLarge(wire_limit))?;
        flat.roots().zip(network.outputs()).for_each(|(root, &signal)| *root = signal);
        flat.network = network;
        Ok::<_, Error>(flat)
    };
    match format {
        Format::Verilog => verilog::write(design, &CellMarks::default(), out)?,
        Format::Blif => {
            let mut flat = narrowed(blif::MOST_INPUTS)?;
            let has_clocks = !clock::drop_implied(&mut flat);
            blif::write(&flat, has_clocks, out)?;
        }
        Format::Aiger => {
            let mut flat = narrowed(aiger::MOST_INPUTS)?;
            if let Some((cell, fault)) = aiger::clock_fault(&flat) {
                let remedy =
                    "AIGER has one clock, the rising edge of an input; use BLIF or Verilog";
                return Err(format.refuse(cell, &format!("{fault}, but {remedy}")));
            }
            clock::drop_implied(&mut flat);
            aiger::write(&flat, out)?;
        }
        Format::Dot => dot::write(&flat()?, out)?,
    }
    Ok(())
}
