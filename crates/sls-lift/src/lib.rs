//! Finds the thresholds and counters in word-level and gate-level logic. It needs no MLIR.

mod recover;
mod words;

#[doc(hidden)]
pub use recover::recover;
#[doc(hidden)]
pub use words::{Fate, Lifting, TooLarge, gate_wires, lift};
