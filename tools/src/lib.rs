//! What the SLS command-line tools share: arguments, messages and progress.
//!
//! This library is the inside of those tools. It is hidden from the documentation and may change.

#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod text;

/// It also replaces `malloc` for MLIR, whose many small allocations take a fifth of a large run
/// with glibc's. Huge pages are off: clearing them makes times erratic on virtual machines.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
