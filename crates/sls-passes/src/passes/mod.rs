//! The list of passes: their flags, their help and how to make them.

mod comb_to_gates;
mod comb_to_sls;
mod counter_to_maj;
mod cse;
mod devices;
mod hw_dce;
mod hw_flatten_modules;
mod maj_to_counter;
mod maj_to_partitions;
mod prepare_for_smt;
mod sls_constant_registers;
mod sls_decompose;
mod sls_extract_top;
mod sls_stats;
mod sls_to_comb;
mod sls_to_maj;
mod sort_gates;
mod stages;
mod view_op_graph;

use crate::{
    budget::Budget,
    options::{Limits, OptionError, Options},
    stage::Stage,
    transform::{Ledger, Transform},
};
use sls_dialect::{Nest, Pass};
use sort_gates::SortGates;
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
        options: "k=K objective=gates|depth|jj|levels|rails repeat-inputs=true|false",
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
        name: "comb-to-gates",
        options: "",
        help: "Like --comb-to-sls, and lower all other logic too, so that only wiring remains of comb",
        maker: Maker::Rust(comb_to_gates::make),
    },
    PassInfo {
        name: "sls-recover",
        options: "k=K objective=gates|depth|jj|levels|rails repeat-inputs=true|false",
        help: "Replace gates by the threshold or counter that they are proved to compute, where that decomposes to less",
        maker: Maker::Rust(stages::recover),
    },
    PassInfo {
        name: "sls-share-counts",
        options: "k=K objective=gates|depth|jj|levels|rails repeat-inputs=true|false",
        help: "Let sums and exclusive ORs share their parts, and for depth and AQFP add words in trees, where that decomposes to less",
        maker: Maker::Rust(stages::share_counts),
    },
    PassInfo {
        name: "sls-optimize",
        options: "k=K objective=gates|depth|jj|levels|rails repeat-inputs=true|false effort=N seed=N",
        help: "Shrink a majority network, and never make its objective worse. Defaults: 3, gates, true, 1, 0",
        maker: Maker::Rust(stages::optimize),
    },
    PassInfo {
        name: "sls-to-aqfp",
        options: "splitter=N balance-ports=true|false phase-skip=N cells=yokohama|FILE objective=jj|levels",
        help: "Add the buffers and splitters that AQFP needs, and change no gate but to fit the cells. Defaults: 4, true, 0, none, jj",
        maker: Maker::Rust(devices::to_aqfp),
    },
    PassInfo {
        name: "sls-check-aqfp",
        options: "splitter=N balance-ports=true|false phase-skip=N cells=yokohama|FILE",
        help: "Fail at the first signal that breaks the rules of AQFP. Defaults: 4, true, 0, none",
        maker: Maker::Rust(devices::check),
    },
    PassInfo {
        name: "sls-to-dual-rail",
        options: "",
        help: "Leave inverters only on inputs and register outputs",
        maker: Maker::Rust(devices::dual_rail),
    },
    PassInfo {
        name: "sls-extract-top",
        options: "top=NAME",
        help: "Keep one module and those below it, without debug, assertion and metadata ops",
        maker: Maker::Rust(sls_extract_top::make),
    },
    PassInfo {
        name: "sls-constant-registers",
        options: "",
        help: "Put its constant in place of a register that can hold nothing else",
        maker: Maker::Rust(sls_constant_registers::make),
    },
    PassInfo {
        name: "hw-flatten-modules",
        options: "hw-inline-public=true|false",
        help: "Inline the instances of private modules, as in circt-opt",
        maker: Maker::Rust(hw_flatten_modules::make),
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
        options: "format=text|json total=true|false",
        help: "Print each module's ports, ops, depth, fan-in and fan-out to standard error, and with `total` those of the flattened design",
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
    fn find(name: &str) -> Option<&'static Self> {
        PASSES.iter().find(|pass| pass.name == name)
    }

    /// Appends the pass, with options such as `a=1 b=2`.
    fn add_to(&self, nest: &Nest, options: &str, limits: Limits) -> Result<(), OptionError> {
        let make = match self.maker {
            Maker::Canonicalizer => {
                nest.add("sort-gates", Arc::new(SortGates(sort_gates::HARMLESS)));
                return nest.add_canonicalizer(options).map_err(OptionError);
            }
            Maker::Rust(make) => make,
        };
        let mut options = Options::parse(options, limits)?;
        let pass = make(&mut options)?;
        options.finish()?;
        nest.add(self.name, pass);
        Ok(())
    }
}

/// Appends the pass that has this flag.
pub fn add_pass(nest: &Nest, name: &str, options: &str, limits: Limits) -> Result<(), OptionError> {
    let missing = || OptionError(format!("there is no pass '{name}'; --help lists them"));
    PassInfo::find(name).ok_or_else(missing)?.add_to(nest, options, limits)
}

/// Appends one pass that does what the passes of these stages would, and keeps its proofs in a ledger.
pub fn add_stages(nest: &Nest, stages: Vec<Stage>, limits: Limits, ledger: Arc<Ledger>) {
    nest.add("sls-map", Arc::new(Transform::new(stages, Budget::new(limits.wires), Some(ledger))));
}

/// The option that names a top module.
pub fn top_option(name: &str) -> String {
    text_option("top", name)
}

/// The option that sets `key` to any text.
pub fn text_option(key: &str, text: &str) -> String {
    let spell = |byte: u8| match byte.is_ascii_alphanumeric() || b"_./-".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("\\{byte:02X}"),
    };
    format!("{key}={}", String::from_iter(text.bytes().map(spell)))
}

/// Appends the passes that leave module `top` alone and flat, in the ops that `circt-lec` reads.
pub fn add_lowering_for_circt(nest: &Nest, top: &str, limits: Limits) -> Result<(), OptionError> {
    add_pass(nest, "sls-extract-top", &top_option(top), limits)?;
    add_pass(nest, "hw-flatten-modules", "", limits)?;
    nest.add(
        "prepare-for-smt",
        Arc::new(prepare_for_smt::PrepareForSmt(Budget::new(limits.wires))),
    );
    add_pass(nest, "sls-to-comb", "", limits)?;
    nest.add("sort-gates", Arc::new(SortGates(0)));
    Ok(())
}
