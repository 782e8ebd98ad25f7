//! Lets gates over the same signals share their counts, as `docs/recovery.md` explains.
//!
//! [`sums`] sorts the wide gates by the sum that they read, and [`decode`] builds all readings of a
//! sum together. Sums that overlap then get [`partial`] counts in common. Every step is an identity
//! on integers, and is taken only where [`price`] shows a gain.

mod columns;
mod decode;
mod explain;
mod parity;
mod partial;
mod price;
mod sums;

use crate::{Options, read_nodes};
use columns::Terms;
pub use decode::{Decoder, Reading, decoder};
pub use price::Prices;
use rustc_hash::FxHashMap;
use sls_cert::Certified;
use sls_network::{Network, Signal};
use sums::Sum;

/// A sum with the best gates found for it so far, if those are not the ones that it has.
struct Choice {
    sum: Sum,
    /// What those read. They add up to the same as its own terms.
    terms: Terms,
    decoder: Option<Decoder>,
}

impl Choice {
    fn price(&self) -> usize {
        self.decoder.as_ref().map_or(self.sum.price, |decoder| decoder.price)
    }
}

/// An equal network in which thresholds, equalities and counters share counts, and exclusive ORs share parities,
/// wherever that gives fewer gates under `options`.
pub fn share_counts(network: &Certified, options: Options) -> Certified {
    parity::share_parities(&share_sums(network, options), options)
}

fn share_sums(network: &Certified, options: Options) -> Certified {
    let mut prices = Prices::new(options);
    let sums = sums::sums(network, network.outputs(), &read_nodes(network), &mut prices);
    if sums.is_empty() {
        return network.clone();
    }
    let choose = |sum: Sum| {
        let decoder = decode(&sum, &sum.terms, &mut prices);
        Choice {
            decoder: (decoder.price < sum.price).then_some(decoder),
            terms: sum.terms.clone(),
            sum,
        }
    };
    let mut choices: Vec<_> = sums.into_iter().map(choose).collect();
    let mut counted = Network::clone(network);
    share_partly(&mut counted, &mut choices, &mut prices);
    let chosen = || choices.iter().filter_map(|choice| Some((choice, choice.decoder.as_ref()?)));
    if chosen().next().is_none() {
        return network.clone();
    }

    let (mut work, mut replacement) = (counted.clone(), vec![None; network.node_count()]);
    for (choice, decoder) in chosen() {
        let signals: Vec<_> = choice.terms.iter().map(|term| term.0).collect();
        let results = work.append(&decoder.network, &signals, decoder.network.outputs());
        for ((old, _), new) in choice.sum.readings.iter().zip(results) {
            replacement[old.node()] = Some(new ^ old.is_inverted());
        }
    }
    let shared = work.rewired(&replacement);
    // Prices leave out what gates gain from their neighbours, and when operands settle.
    if !prices.is_no_worse(prices.score(&shared), prices.score(network)) {
        return network.clone();
    }
    network.rewritten(shared, |checker| {
        let copies = checker.add(&counted, &Vec::from_iter(network.inputs()));
        let first = copies
            .get(network.node_count())
            .map_or(checker.network().node_count(), |signal| signal.node());
        chosen().try_for_each(|(choice, decoder)| {
            explain::prove(checker, choice, decoder, &copies, first)
        })
    })
}

/// The gates for the readings of `sum`, on other terms that add up to it.
fn decode(sum: &Sum, terms: &[(Signal, i128)], prices: &mut Prices) -> Decoder {
    let weights: Vec<_> = terms.iter().map(|term| term.1).collect();
    let readings: Vec<_> = sum.readings.iter().map(|reading| reading.1.clone()).collect();
    decoder(&weights, sum.offset, &readings, prices)
}

/// Gives each set of overlapping sums partial counts in common, if that lowers its price.
fn share_partly(work: &mut Network, choices: &mut [Choice], prices: &mut Prices) {
    if choices.len() < 2 {
        return;
    }
    // The gates that each full counter spends to remove one signal.
    let rates = [3, 7, 15, 31, 63].map(|size: usize| {
        let mut counter = Network::new();
        let inputs: Vec<_> = (0..size).map(|_| counter.input()).collect();
        let bits = counter.counter(&inputs);
        let removed = size - bits.len();
        (size, prices.network(&counter.with_outputs(bits)) as f64 / removed as f64)
    });
    let rate = rates[4].1;
    let least = |sums: usize| {
        rates.iter().find(|entry| entry.1 < rate * sums as f64).map_or(63, |entry| entry.0)
    };
    // A gate near an AND or an OR is cheaper than its share of a count.
    let counts =
        |choice: &Choice| 2.0 * choice.price() as f64 > rate * choice.sum.terms.len() as f64;
    let mut is_read = Vec::new();
    for set in overlapping(choices, counts) {
        let mut terms: Vec<Terms> = set.iter().map(|&sum| choices[sum].sum.terms.clone()).collect();
        let first = work.node_count();
        partial::share(work, &mut terms, &least);
        is_read.resize(work.node_count(), true);
        let mut price: usize =
            (first..work.node_count()).map(|node| prices.gate(work, node, &is_read)).sum();
        let mut changes = Vec::new();
        for (&sum, terms) in set.iter().zip(terms) {
            if terms.iter().any(|term| term.0.node() >= first) {
                let decoder = decode(&choices[sum].sum, &terms, prices);
                price += decoder.price;
                changes.push((sum, terms, decoder));
            }
        }
        if price < changes.iter().map(|change| choices[change.0].price()).sum() {
            for (sum, terms, decoder) in changes {
                (choices[sum].terms, choices[sum].decoder) = (terms, Some(decoder));
            }
        }
    }
}

/// The sets of chosen sums that are linked by common signals, each with like sums side by side.
fn overlapping(choices: &[Choice], is_chosen: impl Fn(&Choice) -> bool) -> Vec<Vec<usize>> {
    let nodes = |sum: usize| choices[sum].sum.terms.iter().map(|term| term.0.node());
    let mut is_open: Vec<_> = choices.iter().map(is_chosen).collect();
    let mut readers = FxHashMap::<usize, Vec<usize>>::default();
    for sum in (0..choices.len()).filter(|&sum| is_open[sum]) {
        nodes(sum).for_each(|node| readers.entry(node).or_default().push(sum));
    }
    let mut sets = Vec::new();
    for start in 0..choices.len() {
        let (mut set, mut pending) = (Vec::new(), vec![start]);
        while let Some(sum) = pending.pop() {
            if std::mem::take(&mut is_open[sum]) {
                set.push(sum);
                pending.extend(nodes(sum).filter_map(|node| readers.remove(&node)).flatten());
            }
        }
        // Windows that slide over a word have their middles in order.
        set.sort_by_cached_key(|&sum| {
            let nodes: Vec<_> = nodes(sum).map(|node| node as u64).collect();
            (nodes.iter().sum::<u64>() / nodes.len() as u64, nodes, sum)
        });
        sets.extend((set.len() > 1).then_some(set));
    }
    sets
}
