//! Binary AIGER 1.9 with a symbol table.
//!
//! A literal is twice its variable, plus one if inverted. The network numbers its constant, inputs
//! and latches as AIGER does, so only the gates need new literals.

use super::{cover, names::BitNames};
use sls_netlist::{CellId, Flat};
use sls_network::{Gate, Signal};
use std::io::{Result, Write};

/// A majority of more distinct inputs is decomposed.
pub const MOST_INPUTS: usize = 5;

/// Most readers end a symbol at a space.
fn allowed(character: char) -> bool {
    !character.is_control() && !character.is_whitespace()
}

/// The AND gates, which follow `first` variables.
struct Ands {
    first: usize,
    gates: Vec<[usize; 2]>,
}

impl Ands {
    fn and(&mut self, a: usize, b: usize) -> usize {
        match (a.min(b), a.max(b)) {
            (1, other) => other,
            (low, high) if low == high => low,
            (low, high) if low == 0 || low ^ high == 1 => 0,
            (low, high) => {
                self.gates.push([high, low]);
                2 * (self.first + self.gates.len())
            }
        }
    }

    /// A balanced tree, so that a wide gate stays shallow.
    fn all(&mut self, literals: &[usize]) -> usize {
        match *literals {
            [] => 1,
            [only] => only,
            _ => {
                let (left, right) = literals.split_at(literals.len() / 2);
                let halves = [self.all(left), self.all(right)];
                self.and(halves[0], halves[1])
            }
        }
    }

    fn any(&mut self, literals: &[usize]) -> usize {
        self.all(&literals.iter().map(|literal| literal ^ 1).collect::<Vec<_>>()) ^ 1
    }

    /// The OR of monotone `products` over `literals`, factored on the last literal.
    fn factor(&mut self, literals: &[usize], products: &[u32]) -> usize {
        let Some((&last, rest)) =
            literals.split_last().filter(|_| !products.is_empty() && !products.contains(&0))
        else {
            return usize::from(!products.is_empty());
        };
        let bit = 1 << rest.len();
        let (with, without): (Vec<u32>, Vec<u32>) =
            products.iter().partition(|&&product| product & bit != 0);
        let with = self.factor(rest, &with.iter().map(|product| product ^ bit).collect::<Vec<_>>());
        let either = [self.and(last, with), self.factor(rest, &without)];
        self.any(&either)
    }
}

/// The first register whose clock the format would lose, and what is wrong with that clock.
pub fn clock_fault(flat: &Flat) -> Option<(CellId, String)> {
    let first = flat.latches.first()?.clock;
    let ports = 1..=flat.network.input_count() - flat.latches.len();
    let latch = flat.latches.iter().find(|latch| {
        latch.clock != first || first.is_inverted() || !ports.contains(&first.node())
    })?;
    let names = BitNames::new(flat, |character| !character.is_control());
    let beside = if latch.clock == first { String::new() } else { names.edge(first) };
    let beside = if beside.is_empty() { beside } else { format!(" and another's is {beside}") };
    Some((latch.cell, format!("its clock is {}{beside}", names.edge(latch.clock))))
}

pub fn write(flat: &Flat, out: &mut dyn Write) -> Result<()> {
    let network = &flat.network;
    let mut ands = Ands { first: network.input_count(), gates: Vec::new() };
    let mut literals: Vec<_> = (0..=network.input_count()).map(|variable| 2 * variable).collect();
    let of = |literals: &[usize], signals: &[Signal]| -> Vec<usize> {
        signals
            .iter()
            .map(|signal| literals[signal.node()] ^ usize::from(signal.is_inverted()))
            .collect()
    };
    for node in literals.len()..network.node_count() {
        literals.push(match network.gate(node) {
            Gate::And => ands.all(&of(&literals, network.operands(node))),
            Gate::Or => ands.any(&of(&literals, network.operands(node))),
            _ => {
                let (signals, products) = cover::products(network, node);
                ands.factor(&of(&literals, &signals), &products)
            }
        });
    }

    let names = BitNames::new(flat, allowed);
    let (latches, gates) = (flat.latches.len(), ands.gates.len());
    let inputs = network.input_count() - latches;
    writeln!(
        out,
        "aig {} {inputs} {latches} {} {gates}",
        inputs + latches + gates,
        names.outputs.len()
    )?;
    for latch in &flat.latches {
        let next = of(&literals, &[latch.next])[0];
        match latch.initial {
            Some(false) => writeln!(out, "{next}")?,
            Some(true) => writeln!(out, "{next} 1")?,
            // A latch's own literal says that its first value is unknown.
            None => writeln!(out, "{next} {}", 2 * latch.state.node())?,
        }
    }
    for literal in flat.outputs.iter().flat_map(|port| of(&literals, &port.bits)) {
        writeln!(out, "{literal}")?;
    }
    for (index, [high, low]) in ands.gates.into_iter().enumerate() {
        write_delta(2 * (ands.first + index + 1) - high, out)?;
        write_delta(high - low, out)?;
    }
    for (letter, names) in
        [('i', &names.inputs[..inputs]), ('l', &names.inputs[inputs..]), ('o', &names.outputs)]
    {
        for (index, name) in names.iter().enumerate() {
            writeln!(out, "{letter}{index} {name}")?;
        }
    }
    Ok(())
}

/// Seven bits to a byte from the least significant, with the top bit set on all but the last.
fn write_delta(mut delta: usize, out: &mut dyn Write) -> Result<()> {
    while delta >= 0x80 {
        out.write_all(&[delta as u8 | 0x80])?;
        delta >>= 7;
    }
    out.write_all(&[delta as u8])
}
