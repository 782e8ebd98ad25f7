//! Netlist formats: readers from bytes to a design, and writers from a design to bytes.
//!
//! This crate is the inside of the SLS tools. It is hidden from the documentation and may change.

mod read;
mod write;

/// The most inputs of a module `sls_majK` that is read back as one gate.
const WIDEST_IDIOM: usize = 11;

#[doc(hidden)]
pub use {
    read::{
        Bounds, Declared, Elaboration, Imported, Place, Problem, Source, Top, YosysDesign,
        missing_cells, read_aiger, read_bench, read_blif, read_dram, read_pla, read_plain_mlir,
        read_truth,
    },
    write::{
        CellMarks, Error, Format, NARROWED_INPUTS, dram_names, export, quoted, to_mlir, write_cells,
    },
};
