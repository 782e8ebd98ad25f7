//! Word-level hardware designs, and their flattening to single bits.
//!
//! A [`Design`] is what the tools read out of MLIR: modules of cells on multi-bit nets. The
//! Verilog writer prints it as it is. The other writers and the equivalence checker take the
//! [`Flat`] network of one module.
//!
//! This crate is the inside of the SLS tools. It is hidden from the documentation and may change.

mod blast;
mod design;
mod flatten;

#[doc(hidden)]
pub use {
    design::{
        Cell, CellId, Design, Error, Module, Net, Operation, Port, Register, Relation, Reset,
    },
    flatten::{Flat, FlatPort, Latch, flatten},
};
