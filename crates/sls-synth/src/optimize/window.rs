//! Cutting a network into windows, and putting other gates in their place.
//!
//! No two windows share a gate, and each keeps the functions of its *roots*, the gates that are read
//! outside it. A root may depend only on *leaves* that come before it in the network. So all windows
//! can change at once, and no cycle forms.

use crate::walk::{Graph, Literal, MOST_OPERANDS};
use fastrand::Rng;
use sls_cert::{Checker, Rejection, derive};
use sls_network::{FanOut, Gate, Network, Signal};

/// The readers of a signal that are weighed for a window. A select line may have millions.
const MOST_READERS: usize = 8;

/// Some gates of a network. All lists hold nodes, rising.
pub struct Window {
    /// The other nodes that the gates read, but for the constant. They are the graph's inputs.
    pub leaves: Vec<usize>,
    pub gates: Vec<usize>,
    /// They are the graph's outputs.
    pub roots: Vec<usize>,
}

impl Window {
    pub fn graph(&self, network: &Network) -> Graph {
        let mut graph = Graph::new(self.leaves.len());
        let mut gates = Vec::with_capacity(self.gates.len());
        let literal = |gates: &[Literal], node: usize| match self.gates.binary_search(&node) {
            Ok(index) => gates[index],
            Err(_) => Literal::of(self.leaves.partition_point(|&leaf| leaf <= node)),
        };
        for &gate in &self.gates {
            let operands = network.operands(gate).iter();
            let operands = operands.map(|s| literal(&gates, s.node()) ^ s.is_inverted()).collect();
            gates.push(graph.add(operands).expect("a window fits a graph"));
        }
        graph.finish(self.roots.iter().map(|&root| literal(&gates, root)));
        graph
    }

    /// Its gates alone, with its leaves as the inputs and its roots as the outputs.
    pub fn network(&self, whole: &Network) -> Network {
        let copy = |signal: &Signal| {
            let rank = |nodes: &[usize]| nodes.partition_point(|&node| node <= signal.node());
            let is_gate = self.gates.binary_search(&signal.node()).is_ok();
            let node =
                if is_gate { self.leaves.len() + rank(&self.gates) } else { rank(&self.leaves) };
            Signal::of(node) ^ signal.is_inverted()
        };
        let mut network = Network::with_inputs(self.leaves.len());
        for &gate in &self.gates {
            network.maj(&Vec::from_iter(whole.operands(gate).iter().map(copy)));
        }
        network.with_outputs(self.roots.iter().map(|&root| copy(&Signal::of(root))).collect())
    }

    /// Proves each root equal to its output of `graph`, by a table over the leaves.
    pub fn prove(&self, checker: &mut Checker, graph: &Graph) -> Result<(), Rejection> {
        let leaves = Vec::from_iter(self.leaves.iter().map(|&leaf| Signal::of(leaf)));
        let outputs = graph.build(&leaves, |operands| checker.gate(Gate::Maj, operands));
        let mut pairs =
            self.roots.iter().zip(outputs).map(|(&root, output)| [Signal::of(root), output]);
        pairs.try_for_each(|pair| derive::equal_on(checker, &leaves, &[], pair).map(drop))
    }

    /// For each root, how many of the leaves it may depend on.
    pub fn reach(&self) -> Vec<usize> {
        self.roots.iter().map(|&root| self.leaves.partition_point(|&leaf| leaf < root)).collect()
    }
}

/// The most that a window may hold.
#[derive(Clone, Copy)]
pub struct Extent {
    pub leaves: usize,
    pub gates: usize,
}

/// Cuts windows from a network of majority gates.
pub struct Cutter<'c> {
    network: &'c Network,
    readers: &'c FanOut,
    /// Whether a node is no gate that a new window could take.
    is_taken: Vec<bool>,
    /// For each node, the last window that had it as a leaf or a gate.
    inside: Vec<u32>,
    serial: u32,
}

impl<'c> Cutter<'c> {
    pub fn new(network: &'c Network, readers: &'c FanOut) -> Self {
        let is_taken = (0..network.node_count())
            .map(|node| !(1..=MOST_OPERANDS).contains(&network.operands(node).len()))
            .collect();
        Self { network, readers, is_taken, inside: vec![0; network.node_count()], serial: 0 }
    }

    /// A window around `seed`, unless that is taken. It grows by the gate that adds the fewest
    /// leaves, give or take chance and the `pull` of a gate, in eighths of a leaf.
    pub fn cut(
        &mut self,
        seed: usize,
        extent: Extent,
        random: &mut Rng,
        pull: impl Fn(usize) -> i32,
    ) -> Option<Window> {
        if self.is_taken[seed] {
            return None;
        }
        self.serial += 1;
        self.inside[0] = self.serial;
        let (mut leaves, mut gates) = (Vec::new(), Vec::new());
        let mut frontier = vec![(seed, 0)];
        while gates.len() < extent.gates {
            frontier.retain(|&(gate, _)| !self.is_taken[gate]);
            let scored = frontier.iter().filter_map(|&(gate, bias)| {
                let growth = self.strangers(gate).count() as i32 - i32::from(self.holds(gate));
                (leaves.len() as i32 + growth <= extent.leaves as i32)
                    .then_some((8 * growth + bias, gate))
            });
            let Some((_, gate)) = scored.min() else { break };
            let mut entered: Vec<_> = self.strangers(gate).collect();
            leaves.retain(|&leaf| leaf != gate);
            leaves.extend(&entered);
            gates.push(gate);
            self.is_taken[gate] = true;
            entered.extend((!self.holds(gate)).then_some(gate));
            for node in entered {
                self.inside[node] = self.serial;
                let readers = self.readers.of(node).rev();
                let skip = random.u32(..=readers.len().saturating_sub(MOST_READERS) as u32);
                // A gate that nothing else reads can vanish, and one on a busy signal is a stranger.
                let own = if readers.len() == 1 { -4 } else { 0 };
                let theirs = readers.len().min(4) as i32;
                let readers = readers.skip(skip as usize).take(MOST_READERS);
                for (gate, bias) in readers.map(|gate| (gate, theirs)).chain([(node, own)]) {
                    if !self.is_taken[gate] {
                        frontier.push((gate, bias + random.i32(0..8) - pull(gate)));
                    }
                }
            }
        }
        leaves.sort_unstable();
        gates.sort_unstable();
        let is_root = |&gate: &usize| {
            self.readers.is_output(gate)
                || self.readers.of(gate).any(|reader| gates.binary_search(&reader).is_err())
        };
        let roots = gates.iter().copied().filter(is_root).collect();
        (!gates.is_empty()).then_some(Window { leaves, gates, roots })
    }

    fn holds(&self, node: usize) -> bool {
        self.inside[node] == self.serial
    }

    /// The operands of `gate` that the present window lacks, each once.
    fn strangers(&self, gate: usize) -> impl Iterator<Item = usize> {
        let operands = self.network.operands(gate);
        operands.iter().enumerate().filter_map(move |(index, operand)| {
            let node = operand.node();
            (!self.holds(node) && operands[..index].iter().all(|other| other.node() != node))
                .then_some(node)
        })
    }
}

/// A network, and for each node the one of an earlier network that it came from.
pub struct Derived {
    pub network: Network,
    pub origins: Vec<u32>,
}

/// `old` with these graphs in place of their windows. A new gate's origin is a root of its window.
pub fn splice(old: &Network, changes: &[(Window, Graph)]) -> Derived {
    let mut owners = vec![None; old.node_count()];
    for (index, (window, _)) in changes.iter().enumerate() {
        window.gates.iter().for_each(|&gate| owners[gate] = Some(index as u32));
    }
    let mut built: Vec<_> = changes.iter().map(|_| Vec::new()).collect();
    let (mut network, mut origins) = (Network::new(), vec![0]);
    let mut copies = vec![Signal::FALSE; old.node_count()];
    let mut operands = Vec::new();
    for node in 1..old.node_count() {
        copies[node] = match owners[node] {
            None if !old.is_gate(node) => network.input(),
            None => {
                operands.clear();
                operands
                    .extend(old.operands(node).iter().map(|s| copies[s.node()] ^ s.is_inverted()));
                network.maj(&operands)
            }
            Some(index) => {
                let (window, graph) = &changes[index as usize];
                let Ok(root) = window.roots.binary_search(&node) else { continue };
                let leaf = |input: usize| {
                    assert!(window.leaves[input] < node, "a root depends on a later leaf");
                    copies[window.leaves[input]]
                };
                let built = &mut built[index as usize];
                emit(&mut network, graph, graph.outputs()[root], &leaf, built)
            }
        };
        origins.resize(network.node_count(), node as u32);
    }
    let outputs = old.outputs().iter().map(|output| output.copied(&copies)).collect();
    Derived { network: network.with_outputs(outputs), origins }
}

/// Adds the gates of `graph` that `literal` needs, but for those `built` already.
fn emit(
    network: &mut Network,
    graph: &Graph,
    literal: Literal,
    leaf: &dyn Fn(usize) -> Signal,
    built: &mut Vec<(usize, Signal)>,
) -> Signal {
    let slot = literal.slot();
    let signal = match built.iter().find(|entry| entry.0 == slot) {
        Some(entry) => entry.1,
        None if slot == 0 => Signal::FALSE,
        None if slot <= graph.inputs() => leaf(slot - 1),
        None => {
            let operands = graph.operands(slot).iter();
            let operands: Vec<_> =
                operands.map(|&o| emit(network, graph, o, leaf, built)).collect();
            let signal = network.maj(&operands);
            built.push((slot, signal));
            signal
        }
    };
    signal ^ literal.is_inverted()
}
