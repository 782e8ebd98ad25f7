//! Word-level hardware designs, and their flattening to single bits.
//!
//! A [`Design`] is what the tools read out of a file: modules of cells on multi-bit nets. The
//! Verilog writer prints it as it is. The other writers and the equivalence checker take the
//! [`Flat`] network of one module.
//!
//! This crate is the inside of the SLS tools. It is hidden from the documentation and may change.

mod assemble;
mod blast;
mod constants;
mod design;
mod figures;
mod flat;
mod flatten;
mod parameter;

#[doc(hidden)]
pub use {
    assemble::{Assembler, Bit},
    design::{
        Cell, CellId, Declaration, Design, Error, Module, Net, Operation, Port, Register, Relation,
        Reset,
    },
    figures::{Figures, junctions},
    flat::{BlackBox, ByZero, Division, Flat, FlatPort, Instance, Latch, path},
    flatten::{Manner, flatten, flatten_with},
    parameter::Parameter,
};
