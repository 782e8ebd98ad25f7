//! Linear maps, such as a CRC: exclusive ORs that share their terms.
//!
//! Each result is expanded to the signals whose parity it is. Then the two or three that most results have in
//! common become one, again and again, as in Paar's method. Three cost no more than two.

use super::Prices;
use crate::{Options, read_nodes, rebuild::results};
use rustc_hash::FxHashMap;
use sls_cert::{Certified, Checker, Rejection, derive};
use sls_network::{Gate, Network, Signal};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// The largest map that is rebuilt, in signals and in results.
const MOST_SIGNALS: usize = 1200;
const MOST_RESULTS: usize = 256;

/// A set of results.
type Rows = [u64; MOST_RESULTS / 64];

fn both(a: &Rows, b: &Rows) -> Rows {
    std::array::from_fn(|word| a[word] & b[word])
}

fn count(rows: Rows) -> u32 {
    rows.iter().map(|word| word.count_ones()).sum()
}

/// Follows the parity of some signals down through the gates that are `linear`. Gives those that it passes an odd
/// number of times, and the nodes at which it ends, where node 0 stands for true.
fn expand(
    network: &Network,
    start: &[Signal],
    is_linear: impl Fn(usize) -> bool,
) -> [Vec<usize>; 2] {
    let (mut odd, [mut gates, mut leaves]) = (BTreeSet::new(), [Vec::new(), Vec::new()]);
    let add = |odd: &mut BTreeSet<usize>, signals: &[Signal]| {
        let ones = signals.iter().filter(|signal| signal.is_inverted()).map(|_| 0);
        for node in signals.iter().map(|signal| signal.node()).filter(|&node| node != 0).chain(ones)
        {
            _ = odd.insert(node) || odd.remove(&node);
        }
    };
    add(&mut odd, start);
    while let Some(node) = odd.pop_last() {
        if is_linear(node) {
            gates.push(node);
            add(&mut odd, network.operands(node));
        } else {
            leaves.push(node);
        }
    }
    [gates, leaves]
}

/// The gates of three operands that a parity of so many takes.
fn size(terms: usize) -> usize {
    terms / 2
}

/// The terms of each shared parity and then of each result, as positions among the signals and the shared parities.
/// A third term joins a pair if it is in so many tenths of the results that have the pair.
fn plan(mut columns: Vec<Rows>, results: usize, tenths: u32) -> Vec<Vec<usize>> {
    let (signals, mut plan, mut pairs) = (columns.len(), Vec::new(), BinaryHeap::new());
    let mut paired = 0;
    loop {
        for a in paired..columns.len() {
            let counted =
                (0..a).map(|b| (count(both(&columns[a], &columns[b])), !(a as u32), b as u32));
            pairs.extend(counted.filter(|pair| pair.0 > 1));
        }
        paired = columns.len();
        let Some((before, a, b)) = pairs.pop() else { break };
        let mut terms = vec![!a as usize, b as usize];
        let mut rows = both(&columns[terms[0]], &columns[terms[1]]);
        if count(rows) < before {
            pairs.extend((count(rows) > 1).then_some((count(rows), a, b)));
            continue;
        }
        let others = (0..columns.len()).filter(|third| !terms.contains(third));
        match others.map(|third| (count(both(&rows, &columns[third])), !third)).max() {
            Some((shared @ 2.., third)) if 10 * shared >= tenths * before || before < 4 => {
                rows = both(&rows, &columns[!third]);
                terms.push(!third);
                pairs.push((before, a, b));
            }
            _ if before < 3 => continue,
            _ => {}
        }
        terms
            .iter()
            .for_each(|&term| columns[term] = both(&columns[term], &rows.map(|word| !word)));
        columns.push(rows);
        plan.push(terms);
    }
    let has = |term: &usize, row: usize| columns[*term][row / 64] >> (row % 64) & 1 == 1;
    plan.extend((0..results).map(|row| Vec::from_iter((0..paired).filter(|term| has(term, row)))));
    // A parity that ends with one reader dissolves in it.
    let mut readers = vec![0; paired];
    plan.iter().flatten().for_each(|&term| readers[term] += 1);
    for own in 0..plan.len() {
        for term in std::mem::take(&mut plan[own]) {
            let is_alone = term >= signals && readers[term] == 1;
            let terms =
                if is_alone { std::mem::take(&mut plan[term - signals]) } else { vec![term] };
            plan[own].extend(terms);
        }
    }
    plan
}

/// New signals for the `roots` of one map, if they take fewer gates than its own.
fn rebuild(
    work: &mut Network,
    gates: &[usize],
    roots: &[usize],
    is_linear: &[bool],
) -> Option<Vec<Signal>> {
    (roots.len() <= MOST_RESULTS).then_some(())?;
    let mut columns = BTreeMap::<usize, Rows>::new();
    for (row, &root) in roots.iter().enumerate() {
        for leaf in &expand(work, &[Signal::of(root)], |node| is_linear[node])[1] {
            columns.entry(*leaf).or_default()[row / 64] |= 1 << (row % 64);
        }
        (columns.len() <= MOST_SIGNALS).then_some(())?;
    }
    let ones = columns.remove(&0).unwrap_or_default();
    let cost = |plan: &Vec<Vec<usize>>| plan.iter().map(|terms| size(terms.len())).sum::<usize>();
    let plans =
        [5, 7, 10].map(|tenths| plan(columns.values().copied().collect(), roots.len(), tenths));
    let old: usize = gates.iter().map(|&gate| size(work.operands(gate).len())).sum();
    let plan = plans.into_iter().min_by_key(cost).filter(|plan| cost(plan) < old)?;
    let mut signals = Vec::from_iter(columns.keys().map(|&leaf| Signal::of(leaf)));
    for terms in plan {
        let operands = Vec::from_iter(terms.into_iter().map(|term| signals[term]));
        signals.push(work.add_gate(Gate::Count { bit: 0 }, &operands));
    }
    let results = signals.split_off(signals.len() - roots.len()).into_iter().enumerate();
    Some(results.map(|(row, signal)| signal ^ (ones[row / 64] >> (row % 64) & 1 == 1)).collect())
}

/// An equal network whose exclusive ORs share their terms wherever that gives fewer gates.
pub fn share_parities(network: &Certified, options: Options) -> Certified {
    let (is_read, nodes) = (read_nodes(network), network.node_count());
    let is_linear = Vec::from_iter((0..nodes).map(|node| {
        let is_counter = network.gate(node) == Gate::Count { bit: 0 };
        is_counter && is_read[node] && !results(network, node).skip(1).any(|carry| is_read[carry])
    }));
    // Maps are apart if they have no signal in common. Each is known by a gate that leads to itself.
    let (mut leaders, mut is_root) = (Vec::from_iter(0..nodes), vec![false; nodes]);
    let leader = |leaders: &mut [usize], mut node: usize| {
        while leaders[node] != node {
            leaders[node] = leaders[leaders[node]];
            node = leaders[node];
        }
        node
    };
    network.outputs().iter().for_each(|output| is_root[output.node()] = true);
    for node in (0..nodes).filter(|&node| is_read[node]) {
        for operand in network.operands(node).iter().map(|operand| operand.node()) {
            is_root[operand] |= !is_linear[node];
            if is_linear[node] && operand != 0 {
                let theirs = leader(&mut leaders, operand);
                leaders[theirs] = node;
            }
        }
    }
    let mut maps = FxHashMap::<usize, Vec<usize>>::default();
    for gate in (0..nodes).filter(|&node| is_linear[node]) {
        maps.entry(leader(&mut leaders, gate)).or_default().push(gate);
    }
    let mut maps = Vec::from_iter(maps.into_values().filter(|gates| gates.len() > 2));
    maps.sort_unstable();
    if maps.is_empty() {
        return network.clone();
    }

    let (mut work, mut replacement) = (Network::clone(network), vec![None; nodes]);
    for gates in maps {
        let roots = Vec::from_iter(gates.iter().copied().filter(|&gate| is_root[gate]));
        let signals = rebuild(&mut work, &gates, &roots, &is_linear).unwrap_or_default();
        roots.into_iter().zip(signals).for_each(|(root, signal)| replacement[root] = Some(signal));
    }
    let prices = Prices::new(options);
    let is_better = |new: &Network| prices.is_no_worse(prices.score(new), prices.score(network));
    let new = replacement.iter().any(Option::is_some).then(|| work.rewired(&replacement));
    let Some(new) = new.filter(is_better) else { return network.clone() };
    network.rewritten(new, |checker| {
        let copies = checker.add(&work, &Vec::from_iter(network.inputs()));
        let mut pairs = (0..nodes).filter_map(|root| Some([Signal::of(root), replacement[root]?]));
        pairs.try_for_each(|pair| {
            let [gates, _] = expand(&work, &pair, |node| *is_linear.get(node).unwrap_or(&true));
            let gates = gates.into_iter().map(|gate| copies[gate]);
            prove(checker, gates, pair.map(|signal| signal.copied(&copies)))
        })
    })
}

/// In the sum of these counters' equations, only the pair has odd weights.
fn prove(
    checker: &mut Checker,
    gates: impl Iterator<Item = Signal>,
    pair: [Signal; 2],
) -> Result<(), Rejection> {
    let parts = gates.map(|gate| Ok((1, derive::definition(checker, gate)?)));
    let parts = parts.collect::<Result<Vec<_>, Rejection>>()?;
    let equation = derive::combination(checker, parts)?;
    derive::low_bit(checker, equation, pair).map(drop)
}
