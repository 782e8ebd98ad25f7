//! Builds wide majority and threshold gates from majority gates of `k` inputs.
//!
//! Each construction is a function that adds gates to a [`Builder`]. None needs MLIR.
//!
//! ```
//! use sls_synth::{Builder, FanIn, Options, Threshold, decompose};
//!
//! let mut builder = Builder::new();
//! let inputs: Vec<_> = (0..1001).map(|_| builder.input()).collect();
//! let options = Options::new(FanIn::new(5)?);
//! let vote = decompose(&mut builder, &Threshold::majority(&inputs), options)?;
//!
//! let (network, outputs) = builder.finish(&[vote]);
//! assert!(network.measure(&outputs).gates <= 1982);
//! let ballots: Vec<_> = (0..1001).map(|voter| voter < 501).collect();
//! assert_eq!(network.evaluate(&ballots, &outputs), [true]);
//! # Ok::<(), sls_synth::Error>(())
//! ```

mod builder;
mod compact;
mod counter_graph;
mod explain;
mod homogeneous;
mod narrow;
mod optimize;
mod options;
mod partitions;
mod plan;
mod rebuild;
mod restart;
mod restructure;
mod share;
#[doc(hidden)]
pub mod table;
mod target;
mod trees;
#[doc(hidden)]
pub mod walk;

pub use builder::Builder;
pub use compact::{decompose, decompose_counter};
pub use counter_graph::{counter_graph, counter_stages};
pub use homogeneous::{homogeneous, homogeneous_counter};
#[doc(hidden)]
pub use narrow::narrow;
pub use optimize::{Search, optimize};
pub use options::{CounterSize, Error, FanIn, Objective, Options};
pub use partitions::partitions;
#[doc(hidden)]
pub use share::{Decoder, Prices, Reading, decoder, share_counts};
pub use sls_network::{Gate, Network, Signal, Threshold};
#[doc(hidden)]
pub use {
    optimize::{optimize_certified, target::estimate},
    rebuild::{Target, decompose_all, decompose_gate, read_nodes, schedule},
    target::price,
    trees::add_in_trees,
};
