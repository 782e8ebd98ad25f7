//! Finds the thresholds and counters in word-level and gate-level logic. It needs no MLIR.

mod recover;
mod words;

#[doc(hidden)]
pub use recover::recover;
#[doc(hidden)]
pub use words::{Extracted, Fate, Lifting, Refusal, gate_wires, gates_of, lift, lower};
