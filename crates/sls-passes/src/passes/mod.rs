//! The list of passes: their flags, their help and how to make them.

mod comb_to_sls;
mod counter_to_maj;
mod cse;
mod hw_dce;
mod maj_to_counter;
mod maj_to_partitions;
mod sls_decompose;
mod sls_stats;
mod sls_to_comb;
mod sls_to_maj;
mod sort_gates;
mod view_op_graph;

use crate::options::{Limits, OptionError, Options};
use sls_dialect::{Nest, Pass};
use std::sync::Arc;

type Made = Result<Arc<dyn Pass>, OptionError>;

enum Maker {
    Rust(fn(&mut Options) -> Made),
    Canonicalizer,
}

/// A pass that a pipeline can name.
pub struct PassInfo {
    /// Its flag, without dashes.
    pub name: &'static str,
    /// Its options as the help shows them; empty if it has none.
    pub options: &'static str,
    /// What it does.
    pub help: &'static str,
    maker: Maker,
}

/// Every pass.
pub static PASSES: &[PassInfo] = &[
    PassInfo {
        name: "sls-decompose",
        options: "k=K objective=gates|depth repeat-inputs=true|false",
        help: "Rebuild every sls gate from majority gates of at most K inputs, with few gates or little depth. Defaults: 3, gates, true",
        maker: Maker::Rust(sls_decompose::make),
    },
    PassInfo {
        name: "comb-to-sls",
        options: "",
        help: "Lift compared sums, popcounts and bitwise gates out of comb",
        maker: Maker::Rust(comb_to_sls::make),
    },
    PassInfo {
        name: "maj-to-counter",
        options: "counter-input-count=C",
        help: "The paper's Algorithm 1: thresholds, and majorities of more than 2C-1 inputs, become counters of at most C inputs. Default: 5",
        maker: Maker::Rust(maj_to_counter::make),
    },
    PassInfo {
        name: "counter-to-maj",
        options: "",
        help: "The paper's three stages: a counter of L inputs becomes majorities of 2L-1 inputs, AND, OR and NOT",
        maker: Maker::Rust(counter_to_maj::make),
    },
    PassInfo {
        name: "maj-to-partitions",
        options: "k=K max-gates=N",
        help: "The paper's partition construction, which grows exponentially. Defaults: 3, 200000",
        maker: Maker::Rust(maj_to_partitions::make),
    },
    PassInfo {
        name: "sls-to-maj",
        options: "k=K",
        help: "Leave only majority gates of exactly K inputs, inverters and constants. Default: 3",
        maker: Maker::Rust(sls_to_maj::make),
    },
    PassInfo {
        name: "sls-to-comb",
        options: "",
        help: "Lower every sls op to comb, for circt-lec and the rest of CIRCT",
        maker: Maker::Rust(sls_to_comb::make),
    },
    PassInfo {
        name: "sls-stats",
        options: "format=text|json",
        help: "Print each module's ports, ops, depth, fan-in and fan-out to standard error",
        maker: Maker::Rust(sls_stats::make),
    },
    PassInfo {
        name: "hw-dce",
        options: "",
        help: "Remove gates, wires and registers that nothing observable depends on",
        maker: Maker::Rust(hw_dce::make),
    },
    PassInfo {
        name: "canonicalize",
        options: "OPTIONS",
        help: "Fold constants, as in mlir-opt",
        maker: Maker::Canonicalizer,
    },
    PassInfo {
        name: "cse",
        options: "",
        help: "Merge equal ops, as in mlir-opt",
        maker: Maker::Rust(cse::make),
    },
    PassInfo {
        name: "view-op-graph",
        options: "OPTIONS",
        help: "Print the ops as a Graphviz graph to standard error, as in mlir-opt",
        maker: Maker::Rust(view_op_graph::make),
    },
];

impl PassInfo {
    /// The pass with this flag.
    pub fn find(name: &str) -> Option<&'static Self> {
        PASSES.iter().find(|pass| pass.name == name)
    }

    /// Appends the pass, with options such as `a=1 b=2`.
    pub fn add_to(&self, nest: &Nest, options: &str, limits: Limits) -> Result<(), OptionError> {
        match self.maker {
            Maker::Canonicalizer => {
                nest.add("sort-gates", Arc::new(sort_gates::SortGates));
                nest.add_canonicalizer(options).map_err(OptionError)
            }
            Maker::Rust(make) => {
                let mut options = Options::parse(options, limits)?;
                let pass = make(&mut options)?;
                options.finish()?;
                nest.add(self.name, pass);
                Ok(())
            }
        }
    }
}
