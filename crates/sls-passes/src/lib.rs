//! The MLIR passes of SLS, and the way from IR to a netlist.
//!
//! A pass is thin. It reads ops into a gate network, calls a construction that knows nothing of
//! MLIR, and writes the live gates back.
//!
//! This crate is the inside of the SLS tools. It is hidden from the documentation and may change.

mod budget;
mod emit;
mod gates;
mod hierarchy;
mod loops;
mod options;
mod order;
mod passes;
mod read;
mod rewrite;
mod stage;
mod state;
mod transform;

#[doc(hidden)]
pub use {
    options::{Limits, OptionError, aqfp_rules},
    passes::{
        PASSES, PassInfo, add_lowering_for_circt, add_pass, add_stages, text_option, top_option,
    },
    read::{Reading, find_module, read_design},
    stage::Stage,
    transform::{Ledger, Source, Transformed},
};
