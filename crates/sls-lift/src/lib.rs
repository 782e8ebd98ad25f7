//! Finds the thresholds and counters in word-level and gate-level logic. It needs no MLIR.

mod hazards;
mod justify;
mod lowering;
mod recover;
mod words;

#[doc(hidden)]
pub use words::{Extracted, Fate, Lifting, Refusal, gate_wires, gates_of, lift};
#[doc(hidden)]
pub use {
    hazards::spell_without_hazards,
    justify::{Open, justify},
    lowering::lower,
    recover::{masks::are_kept as keeps_masks, recover},
};
