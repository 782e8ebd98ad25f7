//! A flat network of majority, threshold and counter gates.
//!
//! Nodes are numbered, and a gate's operands always have lower numbers than the gate, so one
//! loop from the first node to the last visits them in a valid order. Inversion is not a node but
//! a flag on a [`Signal`].
//!
//! ```
//! use sls_network::Network;
//!
//! let mut network = Network::new();
//! let [a, b, c] = [(); 3].map(|()| network.input());
//! let vote = network.maj(&[a, b, !c]);
//! assert_eq!(network.evaluate(&[true, false, false], &[vote]), [true]);
//! assert_eq!(network.measure(&[vote]).gates, 1);
//! ```

mod copy;
mod cuts;
mod fan_out;
mod hashing;
mod measure;
mod network;
mod signal;
mod simulate;
mod threshold;

pub use fan_out::FanOut;
pub use hashing::{Match, StructuralHash};
pub use measure::Measures;
pub use network::{Gate, Network};
pub use signal::Signal;
pub use simulate::Simulation;
pub use threshold::Threshold;
#[doc(hidden)]
pub use {
    cuts::{Cut, Cuts, VARIABLES},
    threshold::gcd,
};
