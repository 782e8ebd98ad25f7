//! The limits that all tools share.

use std::thread;

/// Nesting up to this depth fits the stack of any thread.
const DEFAULT_NESTING: usize = 500;

/// Generous for one level of nesting in MLIR's parser, verifier and printer.
const STACK_PER_LEVEL: usize = 8 << 10;

/// Bounds on what an input may ask for, well above real use.
#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Limits", about = None, long_about = None)]
pub struct Limits {
    /// Refuse a larger input file
    #[arg(long, global = true, value_name = "BYTES", default_value_t = Limits::default().max_file_size)]
    pub max_file_size: usize,
    /// Refuse brackets or regions nested deeper
    #[arg(long, global = true, value_name = "DEPTH", default_value_t = Limits::default().max_nesting)]
    pub max_nesting: usize,
    /// Refuse a larger bit width, k, counter or number of inputs to generate
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().max_width)]
    pub max_width: usize,
    /// Refuse to build a circuit whose gates have more operands in all
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().max_wires)]
    pub max_wires: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_file_size: 1 << 30,
            max_nesting: DEFAULT_NESTING,
            max_width: 1 << 21,
            max_wires: 100_000_000,
        }
    }
}

impl Limits {
    /// The part that passes obey.
    #[doc(hidden)]
    pub fn for_passes(self) -> sls_passes::Limits {
        sls_passes::Limits { width: self.max_width, wires: self.max_wires, threads: true }
    }

    /// The part that the readers of netlists obey, with the most bits of a memory.
    pub(crate) fn for_readers(self, memory: usize) -> sls_formats::Bounds {
        sls_formats::Bounds { width: self.max_width, wires: self.max_wires.min(1 << 30), memory }
    }

    /// A thread with stack enough. A `max_nesting` above the default needs one.
    pub fn thread(self) -> thread::Builder {
        let stack = self.max_nesting.saturating_mul(STACK_PER_LEVEL).saturating_add(8 << 20);
        thread::Builder::new().stack_size(stack.min(1 << 46))
    }

    /// Whether MLIR's own threads have stack enough.
    #[doc(hidden)]
    pub fn allow_threads(self) -> bool {
        self.max_nesting <= DEFAULT_NESTING
    }
}
