//! A network under construction, and the single gates that all constructions share.

use crate::{
    Error, FanIn,
    explain::{Part, Reason, Template},
    plan::{Plans, Problem},
};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Network, Signal, Threshold};
use std::{cmp::Reverse, collections::BinaryHeap, iter, sync::Arc};

/// A network that constructions add to. It remembers plans, so equal problems are planned once.
#[derive(Debug)]
pub struct Builder {
    network: Network,
    levels: Vec<u32>,
    pub(crate) wire_limit: usize,
    /// The fan-in that [`Self::gate`] pads to with constants; zero for none.
    pub(crate) padding: usize,
    pub(crate) plans: Plans,
    /// What the objectives for hardware chose for a problem and the constant in its sum.
    pub(crate) templates: FxHashMap<(Problem, i128), Arc<Template>>,
    /// Whether constructions say why they are right.
    pub(crate) explains: bool,
    /// What the last one said, and the parts of the sum that is being built.
    pub(crate) reason: Reason,
    pub(crate) parts: Vec<Part>,
}

/// Signals, which come out in the order in which they settle.
pub(crate) type Arrivals = BinaryHeap<Reverse<(u32, Signal)>>;

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl Builder {
    /// An empty builder.
    pub fn new() -> Self {
        Self::with_wire_limit(usize::MAX)
    }

    /// An empty builder whose constructions refuse, before they start, to take the network past
    /// `limit` operands. The limit is never above 2^30.
    pub fn with_wire_limit(limit: usize) -> Self {
        Self {
            network: Network::new(),
            levels: Vec::new(),
            wire_limit: limit.min(1 << 30),
            padding: 0,
            plans: Plans::default(),
            templates: FxHashMap::default(),
            explains: false,
            reason: Reason::Form,
            parts: Vec::new(),
        }
    }

    /// Adds an input.
    pub fn input(&mut self) -> Signal {
        self.network.input()
    }

    /// The network so far. It may hold gates that no result depends on.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The network, for adding gates of your own.
    pub fn network_mut(&mut self) -> &mut Network {
        &mut self.network
    }

    /// A network of all inputs and just the gates that `outputs` need, and the outputs in it.
    pub fn finish(self, outputs: &[Signal]) -> (Network, Vec<Signal>) {
        let network = self.network.cone(outputs);
        let outputs = network.outputs().to_vec();
        (network, outputs)
    }

    /// Adds a part to the explanation, if there is one, and gives its position.
    pub(crate) fn explain(&mut self, part: impl FnOnce() -> Part) -> usize {
        self.parts.extend(self.explains.then(part));
        self.parts.len().wrapping_sub(1)
    }

    /// The OR of some signals that each make the output true.
    pub(crate) fn any_decisive(&mut self, mut signals: Vec<Signal>) -> Signal {
        signals.sort_unstable();
        signals.dedup();
        let any = self.gate(Threshold::at_least(1, &signals));
        self.explain(|| Part::or(any));
        any
    }

    /// Fails if `wires` more operands would pass the limit.
    pub fn reserve(&self, wires: usize) -> Result<(), Error> {
        if self.network.wire_count().saturating_add(wires) > self.wire_limit {
            return Err(Error::TooManyWires(self.wire_limit));
        }
        Ok(())
    }

    /// The most gates on any path to `signal`.
    pub(crate) fn level(&mut self, signal: Signal) -> u32 {
        self.network.extend_levels(&mut self.levels);
        self.levels[signal.node()]
    }

    /// `signal` as an entry of [`Arrivals`].
    pub(crate) fn arrival(&mut self, signal: Signal) -> Reverse<(u32, Signal)> {
        Reverse((self.level(signal), signal))
    }

    /// The smallest single majority gate that computes `function`, or no gate if none is needed.
    pub(crate) fn gate(&mut self, function: Threshold) -> Signal {
        let function = function.merged();
        if let Some(value) = function.as_constant() {
            return Signal::constant(value);
        }
        let (total, threshold) = (function.total(), function.threshold());
        let decides = |term: &&(Signal, i128)| term.1 >= threshold && total - term.1 < threshold;
        if let Some(&(signal, _)) = function.terms().iter().find(decides) {
            return signal;
        }
        let repeated = |&(signal, weight): &(Signal, i128)| iter::repeat_n(signal, weight as usize);
        let operands = function.terms().iter().flat_map(repeated).collect();
        let least = 2 * threshold.max(total - threshold + 1) as usize - 1;
        self.padded(operands, threshold as usize, least.max(self.padding))
    }

    /// [at least `count` operands are true], as a majority gate of exactly `fan_in` inputs.
    pub(crate) fn padded(
        &mut self,
        mut operands: Vec<Signal>,
        count: usize,
        fan_in: usize,
    ) -> Signal {
        let ones = fan_in / 2 + 1 - count;
        operands.extend(iter::repeat_n(Signal::FALSE, fan_in - ones - operands.len()));
        operands.extend(iter::repeat_n(Signal::TRUE, ones));
        self.network.maj(&operands)
    }

    /// Puts a buffer on each signal that comes a second time.
    pub(crate) fn separate(&mut self, terms: &mut [(Signal, i128)]) {
        let mut seen = FxHashSet::default();
        for (signal, _) in
            terms.iter_mut().filter(|term| term.0.node() != 0 && !seen.insert(term.0.node()))
        {
            *signal = self.padded(vec![*signal], 1, 3);
        }
    }

    /// Joins the earliest signals with `join`, as many at a time as an AND or an OR of `k` inputs
    /// takes, until at most `roots` are left.
    pub(crate) fn tree(
        &mut self,
        signals: &mut Arrivals,
        roots: usize,
        k: FanIn,
        join: impl Fn(&mut Self, Vec<Signal>) -> Signal,
    ) {
        while signals.len() > roots {
            // As in a Huffman code, the one gate that is not full goes first.
            let count = (signals.len() - roots - 1) % (k.quorum() - 1) + 2;
            let joined = join(self, earliest(signals, count));
            signals.push(self.arrival(joined));
        }
    }
}

/// Takes out the `count` signals that settle first.
pub(crate) fn earliest(signals: &mut Arrivals, count: usize) -> Vec<Signal> {
    iter::from_fn(|| signals.pop()).take(count).map(|Reverse((_, signal))| signal).collect()
}
