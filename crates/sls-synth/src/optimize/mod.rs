//! The optimiser for majority networks of any fan-in, explained in `docs/optimisation.md`.
//!
//! The [`script`] lets [passes](crate::restructure) and [new starts](crate::restart) change the structure, and
//! [`rounds`] finish. A round cuts the network into [`window`]s where there is [`promise`], takes a [walk](crate::walk)
//! on each, and [`merge`]s the results. No round changes the function.

mod best;
mod junctions;
pub(crate) mod merge;
mod parts;
mod promise;
mod rails;
pub(crate) mod rounds;
mod script;
pub(crate) mod target;
pub(crate) mod timing;
pub(crate) mod window;

use crate::{Builder, Objective, Options, decompose_gate};
use merge::{has_repeats, merge};
use sls_cert::{Certified, Checking};
use sls_network::{Gate, Network, Signal};
use std::thread;

/// What a round or a pass asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Smaller,
    Shallower,
    SmallerAtThisDepth,
    /// On the hardware that the objective stands for.
    Cheaper,
}
/// How [`optimize`] searches. Its result depends on the effort and the seed, not on the threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    pub(crate) effort: u32,
    pub(crate) seed: u64,
    pub(crate) threads: usize,
    pub(crate) keeps_known: bool,
}

impl Default for Search {
    /// An effort of 1 and a seed of 0, on all cores.
    fn default() -> Self {
        Self { effort: 1, seed: 0, threads: 0, keeps_known: false }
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

    /// Sets whether each output must stay known in a simulator, wherever it is known while some inputs
    /// are `x`. A design with registers needs that, or one that it loads could stay `x` for ever.
    #[must_use]
    pub fn keep_known_values(self, keeps_known: bool) -> Self {
        Self { keeps_known, ..self }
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
/// wires. No two gates are equal, unless inputs may not repeat and a gate reads both, or
/// the given network had them and costs less in AQFP that way.
///
/// ```
/// use sls_synth::{FanIn, Network, Options, Search, optimize};
///
/// let mut network = Network::new();
/// let [a, b, c] = [(); 3].map(|()| network.input());
/// let pairs = [[a, b], [b, c], [a, c]].map(|pair| network.and(&pair));
/// let vote = network.or(&pairs);
/// let (network, outputs) = optimize(&network, &[vote], Options::new(FanIn::new(3)?), Search::default());
/// assert_eq!(network.measure(&outputs).gates, 1);
/// # Ok::<(), sls_synth::Error>(())
/// ```
pub fn optimize(
    network: &Network,
    outputs: &[Signal],
    options: Options,
    search: Search,
) -> (Network, Vec<Signal>) {
    let given = Certified::new(network.cone(outputs), Checking::Off);
    let network = optimize_certified(&given, options, search).into_network();
    let outputs = network.outputs().to_vec();
    (network, outputs)
}

/// What [`optimize`] does, with the steps of each round.
pub fn optimize_certified(network: &Certified, options: Options, mut search: Search) -> Certified {
    let given = lower(network, options).unwrap_or_else(|| network.clone());
    let merged = given.restructured(merge(&given, !options.repeat_inputs).network);
    if search.threads == 0 {
        search.threads = thread::available_parallelism().map_or(1, usize::from);
    }
    match options.objective {
        Objective::Gates | Objective::Depth if search.effort == 0 => merged,
        Objective::Gates | Objective::Depth => script::Script { options, search }.improve(merged),
        _ => target::improve(&given, merged, options, search),
    }
}

/// The gates of a network that has no dead ones.
pub(crate) fn gates(network: &Network) -> usize {
    network.node_count() - network.input_count() - 1
}

/// `network` in gates that `options` allow, unless it has no others.
fn lower(network: &Certified, options: Options) -> Option<Certified> {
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
        return None;
    }
    let lowered = Builder::new().rebuild(network, |builder, target| {
        (!is_allowed(target.gate, target.operands))
            .then(|| decompose_gate(builder, target, options))
            .transpose()
    });
    Some(lowered.expect("a network has at most 2^30 wires"))
}
