//! Finding much logic on few signals, such as a table, or behind one signal, such as a comparison.
//!
//! The gates just below a seed read many signals. If all paths from those to the inputs cross a few, a maximum flow
//! finds these after as many paths. Where there is no such cut, it gives up just as soon.

use crate::optimize::window::Window;
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{FanOut, Network};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

const MOST_LEAVES: usize = 10;

/// The gates below a seed that must be above the cut. Smaller cones are left to the walk.
const FEWEST_GATES: usize = 48;

/// The most gates that one search for a path visits.
const MOST_VISITED: usize = 20_000;

/// The most steps up the tree of dominators.
const MOST_CLIMBED: usize = 500;

/// The upper or, if the flag is set, the lower end of a node. One path can pass between them.
type End = (usize, bool);

/// The highest of the smallest cuts below these nodes, if it is small.
fn cut(network: &Network, frontier: &[usize]) -> Option<Vec<usize>> {
    // For each node on a path, the one above it there, or itself at the start.
    let mut above = FxHashMap::<usize, usize>::default();
    for _ in 0..=MOST_LEAVES {
        let mut reached = FxHashMap::<End, Option<End>>::default();
        let mut pending = Vec::from_iter(frontier.iter().map(|&node| ((node, false), None)));
        let goal = loop {
            let Some((end @ (node, is_lower), from)) = pending.pop() else {
                let cut = above.keys().copied().filter(|&node| {
                    reached.contains_key(&(node, false)) && !reached.contains_key(&(node, true))
                });
                return Some(cut.collect());
            };
            if node == 0 || reached.contains_key(&end) {
                continue;
            }
            reached.insert(end, from);
            (reached.len() < MOST_VISITED).then_some(())?;
            match (is_lower, above.get(&node)) {
                (false, None) => pending.push(((node, true), Some(end))),
                (false, Some(&higher)) => {
                    pending.extend((higher != node).then_some(((higher, true), Some(end))))
                }
                (true, _) if !network.is_gate(node) => break end,
                (true, used) => {
                    pending.extend(used.map(|_| ((node, false), Some(end))));
                    let operands = network.operands(node).iter().rev();
                    pending.extend(operands.map(|operand| ((operand.node(), false), Some(end))));
                }
            }
        };
        for (node, is_lower) in std::iter::successors(Some(goal), |end| reached[end]) {
            match reached[&(node, is_lower)] {
                _ if is_lower => {}
                Some((from, _)) if from == node => _ = above.remove(&node),
                from => _ = above.insert(node, from.map_or(node, |from| from.0)),
            }
        }
    }
    None
}

/// All gates that are functions of these leaves, but for those that are taken.
fn cone(network: &Network, readers: &FanOut, mut leaves: Vec<usize>, is_taken: &[bool]) -> Window {
    leaves.sort_unstable();
    let mut inside = FxHashSet::from_iter(leaves.iter().copied().chain([0]));
    let (mut pending, mut gates) = (leaves.clone(), Vec::new());
    while let Some(node) = pending.pop() {
        for reader in readers.of(node).take(MOST_VISITED).filter(|&reader| !is_taken[reader]) {
            let mut operands = network.operands(reader).iter();
            if operands.all(|operand| inside.contains(&operand.node())) && inside.insert(reader) {
                pending.push(reader);
                gates.push(reader);
            }
        }
    }
    gates.sort_unstable();
    let is_root = |&gate: &usize| {
        readers.is_output(gate)
            || readers.of(gate).any(|reader| gates.binary_search(&reader).is_err())
    };
    let roots = gates.iter().copied().filter(is_root).collect();
    Window { leaves, gates, roots }
}

/// For each gate, the next one that all paths from it to the outputs cross, or else node 0.
fn dominators(network: &Network, readers: &FanOut) -> Vec<usize> {
    let mut above = vec![0; network.node_count()];
    for gate in
        (1 + network.input_count()..above.len()).rev().filter(|&gate| !readers.is_output(gate))
    {
        let meet = |mut a: usize, mut b: usize| {
            // A long way is as good as none.
            for _ in 0..MOST_CLIMBED {
                if a == b || a.min(b) == 0 {
                    return a.min(b);
                }
                (a, b) = (above[a.min(b)], a.max(b));
            }
            0
        };
        above[gate] = readers.of(gate).reduce(meet).unwrap_or(0);
    }
    above
}

/// The gates that only lead to one root, if they are many, and well more than a tree on their leaves would have.
fn private_cones(network: &Network, readers: &FanOut, is_taken: &[bool]) -> Vec<Window> {
    let (mut roots, mut members) =
        (dominators(network, readers), BTreeMap::<usize, Vec<usize>>::new());
    for gate in (1 + network.input_count()..roots.len()).rev() {
        roots[gate] = if roots[gate] == 0 { gate } else { roots[roots[gate]] };
        if roots[gate] != gate {
            members.entry(roots[gate]).or_insert_with(|| vec![roots[gate]]).push(gate);
        }
    }
    let window = |(root, mut gates): (usize, Vec<usize>)| {
        (gates.len() >= FEWEST_GATES && gates.iter().all(|&gate| !is_taken[gate])).then_some(())?;
        gates.reverse();
        let operands =
            gates.iter().flat_map(|&gate| network.operands(gate)).map(|operand| operand.node());
        let leaves = BTreeSet::from_iter(operands.filter(|&node| node != 0 && roots[node] != root));
        (2 * gates.len() > 3 * leaves.len()).then(|| Window {
            leaves: Vec::from_iter(leaves),
            gates,
            roots: vec![root],
        })
    };
    members.into_iter().filter_map(window).collect()
}

/// Cones that share no gate, each with many more gates than roots.
pub fn cones(network: &Network) -> Vec<Window> {
    let (readers, nodes, mut cones) = (FanOut::new(network), network.node_count(), Vec::new());
    let (mut is_tried, mut is_taken) = (vec![false; nodes], vec![false; nodes]);
    for seed in (1 + network.input_count()..nodes).rev() {
        if is_tried[seed] {
            continue;
        }
        let (mut seen, mut frontier, mut gates) = (BTreeSet::new(), BinaryHeap::from([seed]), 0);
        while gates < FEWEST_GATES
            && let Some(&gate) = frontier.peek().filter(|&&gate| network.is_gate(gate))
        {
            frontier.pop();
            (is_tried[gate], gates) = (true, gates + 1);
            let operands = network.operands(gate).iter().map(|operand| operand.node());
            frontier.extend(operands.filter(|&operand| seen.insert(operand)));
        }
        if let Some(leaves) =
            (gates == FEWEST_GATES).then(|| cut(network, &frontier.into_vec())).flatten()
        {
            let cone = cone(network, &readers, leaves, &is_taken);
            cone.gates.iter().for_each(|&gate| is_tried[gate] = true);
            if cone.gates.len() >= FEWEST_GATES.max(4 * cone.roots.len()) {
                cone.gates.iter().for_each(|&gate| is_taken[gate] = true);
                cones.push(cone);
            }
        }
    }
    cones.extend(private_cones(network, &readers, &is_taken));
    cones
}
