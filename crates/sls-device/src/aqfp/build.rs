//! From levels to a network with buffers.

use super::{
    graph::{Graph, Net},
    skipping::Planner,
    tree::{Level, Readers},
};
use crate::Mapped;
use sls_network::{Network, Signal};
use std::{cmp::Reverse, collections::VecDeque};

/// Copies the gates in their order, each followed by its splitter tree.
pub fn build(old: &Network, outputs: &[Signal], graph: &Graph, levels: &[Level]) -> Mapped {
    let (mut network, mut origins) = (Network::new(), vec![0]);
    let mut nets = vec![None; old.node_count()];
    graph.nets.iter().for_each(|net| nets[net.node] = Some(net));
    // For each old node, the signals for the readers that have yet to come, the next one last.
    let mut taps = vec![Vec::new(); old.node_count()];
    let tap = |taps: &mut [Vec<Signal>], signals: &[Signal]| -> Vec<_> {
        let sources = signals.iter().map(|&signal| graph.source(signal));
        sources
            .map(|old| taps[old.node()].pop().map_or(old, |new| new ^ old.is_inverted()))
            .collect()
    };
    for node in 1..old.node_count() {
        let driver = match nets[node] {
            _ if !old.is_gate(node) => network.input(),
            Some(_) => network.copy_gate(old, node, &tap(&mut taps, old.operands(node))),
            None => continue,
        };
        if let Some(net) = nets[node] {
            taps[node] = split(&mut network, driver, net, levels, graph);
            taps[node].reverse();
        }
        origins.resize(network.node_count(), node);
    }
    Mapped { network, outputs: tap(&mut taps, outputs), origins }
}

/// Adds the buffers of `net`, and returns the signal for each of its readers.
fn split(
    network: &mut Network,
    driver: Signal,
    net: &Net,
    levels: &[Level],
    graph: &Graph,
) -> Vec<Signal> {
    let (count, level_of) = (net.readers.len(), |reader: usize| levels[net.readers[reader]]);
    let mut later = Vec::from_iter(0..count);
    later.sort_by_key(|&reader| Reverse(level_of(reader)));
    let mut later = later.into_iter().peekable();

    // For each reader, and then each buffer from the last back, the buffer that it reads.
    let (mut feeders, mut waiting) = (vec![None; count], VecDeque::new());
    let readers = Readers::of((0..count).map(level_of));
    Planner::default().plan(
        levels[net.driver],
        readers.runs(),
        [graph.splitter, graph.reach],
        |level, buffers| {
            waiting
                .extend(std::iter::from_fn(|| later.next_if(|&reader| level_of(reader) > level)));
            let (first, splitter) = (feeders.len(), graph.splitter as usize);
            feeders.resize(first + buffers as usize, None);
            for (index, wire) in
                waiting.drain(..waiting.len().min(buffers as usize * splitter)).enumerate()
            {
                feeders[wire] = Some(first + index / splitter);
            }
            waiting.extend(first..feeders.len());
        },
    );

    let mut signals = vec![driver; feeders.len()];
    for wire in (0..feeders.len()).rev() {
        let read = feeders[wire].map_or(driver, |buffer| signals[buffer]);
        signals[wire] = if wire < count { read } else { network.maj(&[read]) };
    }
    signals.truncate(count);
    signals
}
