//! Fits a majority network to hardware, as `docs/targets.md` describes. Only the SLS tools need
//! this crate, and its interface may change.
//!
//! Register boundaries are already cut into inputs and outputs. A buffer is a majority of one
//! operand, and an AND or an OR stands for a majority that is padded with constants.

mod aqfp;
mod cells;
mod check;
mod dram;
mod dual_rail;
mod levels;
mod rules;

#[doc(hidden)]
pub use {
    aqfp::{Aim, Schedule, to_aqfp},
    cells::{Binding, bind, explain_lowering, lowered},
    check::{Place, Violation, check_aqfp},
    dram::{Compiled, Program, search_bodies, to_dram},
    dual_rail::to_dual_rail,
    levels::levels,
    rules::{Cost, Error, Mapped, Prices, Rules},
};
