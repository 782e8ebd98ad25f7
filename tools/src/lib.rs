//! The SLS command-line tools, each with its `main`, and what they share: arguments, messages and progress.
//!
//! This library is the inside of those tools. It is hidden from the documentation and may change.

#[doc(hidden)]
pub mod benchmarks;
mod cli;
#[doc(hidden)]
pub mod generate;
#[doc(hidden)]
pub mod lec;
#[doc(hidden)]
pub mod map;
#[doc(hidden)]
pub mod opt;
mod progress;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod translate;

/// It also replaces `malloc` for MLIR, whose many small allocations take a fifth of a large run
/// with glibc's. Huge pages are off: clearing them makes times erratic on virtual machines.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
