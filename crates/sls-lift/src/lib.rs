//! Finds the thresholds and counters in word-level and gate-level logic. It needs no MLIR.

mod recover;

#[doc(hidden)]
pub use recover::recover;
