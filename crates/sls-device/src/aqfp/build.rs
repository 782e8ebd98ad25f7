//! From levels to a network with buffers.

use super::{
    graph::{Graph, Net},
    tree::Level,
};
use crate::Mapped;
use sls_network::{Network, Signal};
use std::cmp::Reverse;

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
            taps[node] = split(&mut network, driver, net, levels, graph.splitter as usize);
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
    splitter: usize,
) -> Vec<Signal> {
    let level_of = |reader: usize| levels[net.readers[reader]];
    let mut waiting: Vec<_> = (0..net.readers.len()).collect();
    waiting.sort_by_key(|&reader| Reverse(level_of(reader)));
    let (first, last) = (levels[net.driver] + 1, level_of(waiting[0]));

    // The buffers on each level, from the last back.
    let (mut widths, mut later) = (vec![0usize], waiting.iter().peekable());
    for level in (first..last).rev() {
        let readers = std::iter::from_fn(|| later.next_if(|&&reader| level_of(reader) > level));
        widths.push((widths[widths.len() - 1] + readers.count()).div_ceil(splitter));
    }

    let (mut taps, mut before) = (vec![driver; waiting.len()], vec![driver]);
    for (level, &width) in (first..=last).zip(widths.iter().rev()) {
        let mut wires = (0..).map(|wire| before[wire / splitter]);
        let buffers = wires.by_ref().take(width).map(|wire| network.maj(&[wire])).collect();
        let readers = std::iter::from_fn(|| waiting.pop_if(|&mut r| level_of(r) == level));
        readers.zip(wires).for_each(|(reader, wire)| taps[reader] = wire);
        before = buffers;
    }
    taps
}
