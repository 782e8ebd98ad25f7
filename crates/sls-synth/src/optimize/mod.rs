//! The optimiser for majority networks of any fan-in.

mod merge;
mod promise;
pub(crate) mod rounds;
mod timing;
pub(crate) mod window;

use crate::{Builder, Options, decompose, decompose_counter};
use merge::{has_repeats, merge};
use sls_network::{Gate, Network, Signal, Threshold};
use std::thread;
use window::Derived;

/// How [`optimize`] searches. Its result depends on the effort and the seed, not on the threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    effort: u32,
    seed: u64,
    threads: usize,
}

impl Default for Search {
    /// An effort of 1 and a seed of 0, on all cores.
    fn default() -> Self {
        Self { effort: 1, seed: 0, threads: 0 }
    }
}

impl Search {
    /// Sets the amount of work, which grows in proportion. Zero only merges equal gates.
    #[must_use]
    pub fn effort(self, effort: u32) -> Self {
        Self { effort, ..self }
    }

    /// Sets the seed of the random choices.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the most threads to use. Zero means one for each core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }
}

/// An equal network of majority gates of at most k inputs that is no worse in its objective, and
/// the outputs in it. It has the same inputs, and no dead gate.
///
/// Gates that `options` do not allow are decomposed first; this panics if that takes more than 2^30
/// wires. No two gates are equal, unless inputs may not repeat and a gate reads both.
pub fn optimize(
    network: &Network,
    outputs: &[Signal],
    options: Options,
    mut search: Search,
) -> (Network, Vec<Signal>) {
    let Derived { network, outputs, .. } = legalize(network, outputs, options);
    if search.effort == 0 {
        return (network, outputs);
    }
    if search.threads == 0 {
        search.threads = thread::available_parallelism().map_or(1, usize::from);
    }
    rounds::improve((network, outputs), options, search)
}

/// `network` in gates that `options` allow, each once.
fn legalize(network: &Network, outputs: &[Signal], options: Options) -> Derived {
    let distinct = !options.repeat_inputs;
    let is_allowed = |gate: Gate, operands: &[Signal]| {
        let repeats = || {
            let mut sorted = operands.to_vec();
            sorted.sort_unstable();
            has_repeats(&sorted)
        };
        gate == Gate::Maj && operands.len() <= options.k.get() && !(distinct && repeats())
    };
    let mut gates = (0..network.node_count()).filter(|&node| network.is_gate(node));
    if gates.all(|node| is_allowed(network.gate(node), network.operands(node))) {
        return merge(network, outputs, distinct);
    }
    let lowered = Builder::new().rebuild(network, outputs, |builder, gate, operands| {
        if is_allowed(gate, operands) {
            return Ok(None);
        }
        Ok(Some(match gate {
            Gate::Count { bit } => {
                let bits = decompose_counter(builder, operands, &vec![true; bit + 1], options)?;
                bits.into_iter().flatten().collect()
            }
            _ => {
                let function = Threshold::of(gate, operands).expect("other gates are thresholds");
                vec![decompose(builder, &function, options)?]
            }
        }))
    });
    let (network, outputs) = lowered.expect("a network has at most 2^30 wires");
    merge(&network, &outputs, distinct)
}
