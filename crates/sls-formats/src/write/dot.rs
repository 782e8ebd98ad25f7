//! A Graphviz picture: inputs at the top, one row for each level, outputs at the bottom.
//!
//! A small triangle is a buffer. A dot on an edge inverts, and a number on an edge says how often the gate takes that signal.
//! Constant inputs are written in the gate, since edges to them would cross the whole picture.

use super::names::BitNames;
use sls_netlist::{Flat, Latch};
use sls_network::{Gate, Network, Signal};
use std::{
    collections::BTreeMap,
    io::{Result, Write},
};

const BUFFER: &str =
    "[label=\"\", shape=invtriangle, width=0.2, height=0.17, fillcolor=\"#b8b8b8\"]";

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n")
    )
}

pub fn write(flat: &Flat, out: &mut dyn Write) -> Result<()> {
    let network = &flat.network;
    let names = BitNames::new(flat, |character| !character.is_control());
    let outputs: Vec<_> = flat.outputs.iter().flat_map(|port| port.bits.iter().copied()).collect();
    let shown: Vec<_> =
        outputs.iter().copied().chain(flat.latches.iter().map(|latch| latch.next)).collect();
    let live = network.live_nodes(&shown);
    let mut levels = Vec::new();
    network.extend_levels(&mut levels);

    writeln!(out, "digraph {} {{", quoted(&flat.name.replace(char::is_control, "_")))?;
    writeln!(out, "  graph [ranksep=0.55, nodesep=0.3];")?;
    writeln!(
        out,
        "  node [fontname=\"Helvetica\", fontsize=12, style=filled, fillcolor=\"#fdf0cf\"];"
    )?;
    writeln!(
        out,
        "  edge [fontname=\"Helvetica\", fontsize=11, fontcolor=\"#b3261e\", color=\"#444444\", arrowsize=0.7];"
    )?;

    // A latch is drawn twice, as a source and as a sink, so that all edges run downwards.
    let first_latch = names.inputs.len() - flat.latches.len();
    let terminal = |name: &str, fill: &str| {
        format!("[label={}, shape=box, height=0.3, width=0.4, fillcolor=\"{fill}\"]", quoted(name))
    };
    let mut rows: BTreeMap<u32, Vec<String>> = BTreeMap::new();
    for (node, &level) in levels.iter().enumerate().skip(1) {
        let look = match network.gate(node) {
            Gate::Input(position) => terminal(
                &names.inputs[position],
                if position < first_latch { "#dbe9f8" } else { "#e6dcf2" },
            ),
            Gate::Count { bit: 1.. } => continue,
            Gate::Maj if live[node] && network.operands(node).len() == 1 => BUFFER.to_owned(),
            _ if live[node] => format!("[label={}]", quoted(&label(network, node, &live))),
            _ => continue,
        };
        rows.entry(level).or_default().push(format!("n{node} {look}"));
    }
    let latches = flat.latches.iter().zip(&names.inputs[first_latch..]);
    let latch_names = latches.map(|(latch, name)| (latch_label(latch, name, &names), "#e6dcf2"));
    let sinks = names.outputs.iter().map(|name| (name.clone(), "#dcf0dc")).chain(latch_names);
    for (index, ((mut name, fill), signal)) in sinks.zip(&shown).enumerate() {
        if let Some(value) = signal.as_constant() {
            name.insert_str(
                name.find('\n').unwrap_or(name.len()),
                &format!(" = {}", u8::from(value)),
            );
        }
        rows.entry(u32::MAX).or_default().push(format!("o{index} {}", terminal(&name, fill)));
    }
    for (level, row) in rows {
        let rank = match level {
            0 => "source",
            u32::MAX => "sink",
            _ => "same",
        };
        writeln!(out, "  {{\n    rank={rank};\n    {};\n  }}", row.join(";\n    "))?;
    }

    for node in (0..network.node_count())
        .filter(|&node| live[node] && !matches!(network.gate(node), Gate::Count { bit: 1.. }))
    {
        for (signal, weight) in weights(network, node) {
            edge(network, &live, signal, weight, &format!("n{node}"), out)?;
        }
    }
    for (index, &signal) in shown.iter().enumerate() {
        edge(network, &live, signal, 1, &format!("o{index}"), out)?;
    }
    writeln!(out, "}}")
}

/// Clocks and resets get no edges, so the box that takes a latch's next value names them.
fn latch_label(latch: &Latch, name: &str, names: &BitNames) -> String {
    let mut label = format!("next {name}\nclock: {}", names.edge(latch.clock));
    if latch.asynchronous != Signal::FALSE {
        label += &format!("\nasynchronous reset: {}", names.edge(latch.asynchronous));
    }
    label.extend(latch.initial.map(|value| format!("\nstarts as {}", u8::from(value))));
    label
}

/// Each distinct operand of a gate, with its weight.
fn weights(network: &Network, node: usize) -> BTreeMap<Signal, i128> {
    let mut weights = BTreeMap::new();
    for (index, &operand) in network.operands(node).iter().enumerate() {
        let weight = if let Gate::Threshold { weights, .. } = network.gate(node) {
            weights[index]
        } else {
            1
        };
        *weights.entry(operand).or_insert(0) += i128::from(weight);
    }
    weights
}

/// Whether only bit 0 of the counter that starts at `node` is used.
fn is_parity(network: &Network, node: usize, live: &[bool]) -> bool {
    network.gate(node) == Gate::Count { bit: 0 } && !live[node + 1]
}

fn label(network: &Network, node: usize, live: &[bool]) -> String {
    let mut label = match network.gate(node) {
        Gate::And => "AND".to_owned(),
        Gate::Or => "OR".to_owned(),
        Gate::Threshold { threshold, .. } => format!("≥ {threshold}"),
        Gate::Count { .. } => {
            (if is_parity(network, node, live) { "XOR" } else { "count" }).to_owned()
        }
        _ => format!("M{}", network.operands(node).len()),
    };
    for (signal, weight) in weights(network, node) {
        if let Some(value) = signal.as_constant().map(u8::from) {
            label += &if weight == 1 {
                format!("\nconst {value}")
            } else {
                format!("\n{weight} × const {value}")
            };
        }
    }
    label
}

fn edge(
    network: &Network,
    live: &[bool],
    signal: Signal,
    weight: i128,
    to: &str,
    out: &mut dyn Write,
) -> Result<()> {
    let mut from = signal.node();
    if from == 0 {
        return Ok(());
    }
    let mut attributes = Vec::new();
    if let Gate::Count { bit } = network.gate(from) {
        from -= bit;
        attributes
            .extend((!is_parity(network, from, live)).then(|| format!("taillabel=\"bit {bit} \"")));
    }
    attributes.extend(signal.is_inverted().then(|| "arrowhead=dot, arrowsize=1".to_owned()));
    attributes.extend((weight != 1).then(|| format!("label=\"{weight}\", penwidth=2")));
    match attributes.as_slice() {
        [] => writeln!(out, "  n{from} -> {to};"),
        _ => writeln!(out, "  n{from} -> {to} [{}];", attributes.join(", ")),
    }
}
