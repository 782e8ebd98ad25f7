//! Where to look: the gates that may be functions of a wide sum.
//!
//! A *neck* is a gate where many signals that have fanned out come together again, as the digits of
//! a sum do in its comparison. A *plateau* is a set of gates that depend on just the same signals,
//! as the bits of a count and the outputs of a sorter do.

use super::edit::{is_wide, sources};
use rustc_hash::{FxBuildHasher, FxHashMap};
use sls_network::{FanOut, Gate, Network, Signal};
use std::{cmp::Reverse, hash::BuildHasher, rc::Rc};

/// Functions of fewer signals are matched by truth table.
pub const LEAST_LEAVES: usize = 4;
/// The most words in a support. Past that, a gate counts as a signal of its own.
const MOST_WORDS: usize = 256;

/// A set of numbers, as the words of a bit vector that are not zero, each after its position.
type Support = Rc<[(u32, u64)]>;

/// A neck, or the gates of a plateau that are read from outside it.
pub struct Site {
    /// The last gate comes first.
    pub exits: Vec<usize>,
    /// The number of signals that they depend on.
    pub width: usize,
    pub is_neck: bool,
}

/// Whether a node is a comparison that needs no recovery. The logic above it starts afresh.
pub fn is_wide_threshold(network: &Network, node: usize) -> bool {
    is_wide(network, node) && !matches!(network.gate(node), Gate::Count { .. })
}

/// For each node, the first node that all its paths to `sinks` pass, or else the node count.
pub fn dominators(network: &Network, sinks: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let end = network.node_count();
    let mut parents = vec![0; end + 1];
    // Skew-binary jump pointers keep each search logarithmic on a deep chain.
    let (mut jumps, mut depths) = (vec![end; end + 1], vec![0u32; end + 1]);
    sinks.into_iter().chain([end]).for_each(|sink| parents[sink] = end);
    for node in (1..end).rev() {
        let parent = if parents[node] == 0 { end } else { parents[node] };
        let jump = jumps[parent];
        let is_even = depths[parent] - depths[jump] == depths[jump] - depths[jumps[jump]];
        (parents[node], depths[node]) = (parent, depths[parent] + 1);
        jumps[node] = if is_even { jumps[jump] } else { parent };
        for source in sources(network, node) {
            let (mut a, mut b) = (node, if parents[source] == 0 { node } else { parents[source] });
            while a != b {
                if depths[a] < depths[b] {
                    (a, b) = (b, a);
                }
                if depths[a] > depths[b] {
                    a = if depths[jumps[a]] >= depths[b] { jumps[a] } else { parents[a] };
                } else {
                    let step = if jumps[a] == jumps[b] { &parents } else { &jumps };
                    (a, b) = (step[a], step[b]);
                }
            }
            parents[source] = a;
        }
    }
    parents
}

fn necks(network: &Network, outputs: &[Signal], readers: &FanOut) -> Vec<usize> {
    let parents = dominators(network, outputs.iter().map(|output| output.node()));
    let mut joins = vec![0; parents.len()];
    for node in (1..network.node_count()).filter(|&node| readers.of(node).len() > 1) {
        joins[parents[node]] += 1;
    }
    (1..network.node_count()).filter(|&node| joins[node] >= LEAST_LEAVES).collect()
}

/// The width and a hash of each gate's support. A collision only costs a vain attempt.
fn support_keys(network: &Network, readers: &FanOut) -> Vec<(usize, u64)> {
    let mut supports: Vec<Option<Support>> = vec![None; network.node_count()];

    let mut keys = vec![(0, 0); network.node_count()];
    let mut variables = 0u32;
    let mut fresh = || -> Support {
        variables += 1;
        Rc::new([(variables / 64, 1 << (variables % 64))])
    };
    let mut words = Vec::new();
    for node in (1..network.node_count()).filter(|&node| network.is_gate(node)) {
        words.clear();
        if !is_wide_threshold(network, node) {
            for source in sources(network, node) {
                words.extend_from_slice(supports[source].get_or_insert_with(&mut fresh));
            }
            words.sort_by_key(|word| word.0);
            words.dedup_by(|later, kept| {
                kept.1 |= if later.0 == kept.0 { later.1 } else { 0 };
                later.0 == kept.0
            });
        }
        if (1..=MOST_WORDS).contains(&words.len()) {
            let width = words.iter().map(|word| word.1.count_ones() as usize).sum();
            keys[node] = (width, FxBuildHasher.hash_one(&words));
            supports[node] = Some(words[..].into());
        }
        for source in sources(network, node) {
            supports[source].take_if(|_| readers.of(source).next_back() == Some(node));
        }
    }

    keys
}

/// The necks and plateaus, the widest first.
pub fn sites(network: &Network, outputs: &[Signal], readers: &FanOut) -> Vec<Site> {
    let keys = support_keys(network, readers);
    let mut is_output = vec![false; network.node_count()];
    outputs.iter().for_each(|output| is_output[output.node()] = true);
    let mut numbers = FxHashMap::default();
    let mut plateaus = Vec::new();
    for node in (1..network.node_count()).rev().filter(|&node| keys[node].0 >= LEAST_LEAVES) {
        let number = *numbers.entry(keys[node]).or_insert(plateaus.len());
        if number == plateaus.len() {
            plateaus.push((Site { exits: Vec::new(), width: keys[node].0, is_neck: false }, 0));
        }
        let leaves = readers.of(node).any(|reader| keys[reader] != keys[node]);
        plateaus[number].0.exits.extend((leaves || is_output[node]).then_some(node));
        plateaus[number].1 += 1;
    }
    let neck = |node: usize| Site { exits: vec![node], width: keys[node].0, is_neck: true };
    let mut sites: Vec<_> = necks(network, outputs, readers).into_iter().map(neck).collect();
    sites.extend(plateaus.into_iter().filter(|entry| entry.1 > 1).map(|entry| entry.0));
    sites.sort_by_key(|site| Reverse((site.width, site.exits[0])));
    sites
}
