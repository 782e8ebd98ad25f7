//! The SLS dialect, the CIRCT ops around it, and a safe way to read and edit them.
//!
//! A [`Compiler`] is a melior context with the dialects loaded. It parses a [`Program`], which a
//! [`Pipeline`] of passes transforms. A pass sees the IR through handles such as [`Op`] and
//! [`Value`], and changes it through an [`Editor`]. The editor erases ops only after the last
//! handle has gone, so no handle can dangle.
//!
//! This crate is the inside of the SLS tools. Its only promise to other users is
//! [`load_dialects`]; the rest is hidden from the documentation and may change.

#![allow(unsafe_code, reason = "this crate is the boundary to MLIR's C API")]

mod compiler;
mod editor;
mod equivalence;
mod ffi;
mod ir;
mod kind;
mod labels;
mod map;
mod pipeline;
mod reports;
mod tasks;

pub use compiler::load_dialects;
#[doc(hidden)]
pub use {
    compiler::{
        Compiler, Diagnostic, File, Format, ParseOptions, Position, Program, configure_allocator,
        exit_at_once, is_bytecode,
    },
    editor::{Editor, NewOp},
    equivalence::Expression,
    ir::{Attribute, Block, Direction, Failed, Op, Port, Type, Value},
    kind::Kind,
    labels::{Collection, Names},
    map::{HandleMap, HandleSet},
    pipeline::{Nest, Pipeline},
    tasks::Pass,
};
