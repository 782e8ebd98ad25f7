//! How much of a network is still there in a netlist, as far as random vectors show.

use fastrand::Rng;
use rustc_hash::FxHashSet;
use sls_network::{Network, Signal};

const WORDS: usize = 4;
/// Signals that are set on fewer vectors, or on all but fewer, are alike by chance.
const FEWEST_ONES: u32 = 6;
/// Tools keep the outputs of a block, but not the gates up to so many levels before those.
const INNER_LEVELS: u8 = 2;

/// A signal's values, or those of its complement.
type Signature = [u64; WORDS];

/// The signatures of each side.
pub struct Yardstick([FxHashSet<Signature>; 2]);

/// Counts among the gates of a network that the source does not have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Likeness {
    all: usize,
    /// Those that the netlist has.
    pub found: usize,
    /// Those, and the gates that feed only those.
    explained: usize,
}

/// The nodes under some outputs, from the last, with their signatures. The vectors are the same for all
/// networks with so many inputs.
fn signatures(
    network: &Network,
    outputs: &[Signal],
) -> impl Iterator<Item = (usize, Option<Signature>)> {
    let mut random = Rng::with_seed(1);
    let simulations = [(); WORDS].map(|()| {
        network.simulate(&Vec::from_iter((0..network.input_count()).map(|_| random.u64(..))))
    });
    let live = network.live_nodes(outputs);
    (0..live.len()).rev().filter(move |&node| live[node]).map(move |node| {
        let signal = Signal::of(node) ^ (simulations[0].value(Signal::of(node)) & 1 == 1);
        let words = simulations.each_ref().map(|simulation| simulation.value(signal));
        let ones: u32 = words.iter().map(|word| word.count_ones()).sum();
        (node, (ones.min(64 * WORDS as u32 - ones) >= FEWEST_ONES).then_some(words))
    })
}

impl Yardstick {
    pub fn new(network: &Network, sides: &[Vec<Signal>; 2]) -> Self {
        Self(
            sides
                .each_ref()
                .map(|side| signatures(network, side).filter_map(|node| node.1).collect()),
        )
    }

    /// That of a network which was made from one side, to the other.
    pub fn likeness(&self, side: usize, network: &Network) -> Likeness {
        let (source, netlist) = (&self.0[side], &self.0[1 - side]);
        let mut likeness = Likeness::default();
        // The longest way from each node to a gate that both netlists have.
        let mut distances = vec![0_u8; network.node_count()];
        for (node, signature) in signatures(network, network.outputs()) {
            let is_old = signature.is_some_and(|signature| source.contains(&signature));
            let is_found = signature.is_some_and(|signature| netlist.contains(&signature));
            let distance = if is_found { 0 } else { distances[node] };
            for operand in network.operands(node) {
                let known = &mut distances[operand.node()];
                *known = distance.saturating_add(1).max(*known);
            }
            if signature.is_some() && !is_old {
                likeness.all += 1;
                likeness.found += usize::from(is_found);
                likeness.explained += usize::from(distance <= INNER_LEVELS);
            }
        }
        likeness
    }
}

impl Likeness {
    /// The explained gates in a thousand.
    fn share(self) -> u64 {
        (1000 * self.explained / (self.all + 1)) as u64
    }

    /// Zero for a network that is not worth a proof. A coarser network can be explained as fully as the
    /// right one, but fewer of its gates are found. A finer one may have more, among another tool's adders.
    pub fn score(self) -> u64 {
        let found = (self.found as u64) << u32::from(self.is_striking());
        if self.share() > 500 { found * self.share().pow(3) } else { 0 }
    }

    /// Whether it is nearly as good as another.
    pub fn rivals(self, best: Self) -> bool {
        self.score() > best.score() / 10 * 9
    }

    /// Whether the netlist was more likely made from this export than from its wide gates. Yosys keeps all of those,
    /// and builds only the first adders for them as an export does.
    pub fn outdoes(self, wide: Self) -> bool {
        self.explained * wide.all >= wide.found * self.all
    }

    /// Whether it could be the right network, changed here and there by the optimiser.
    pub fn is_good(self) -> bool {
        self.share() >= 850
    }

    /// Whether another network is unlikely to do better.
    pub fn is_striking(self) -> bool {
        self.is_good() && 200 * self.explained >= 199 * self.all && 2 * self.found > self.all
    }
}
