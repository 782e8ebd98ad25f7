//! BLIF: one `.names` table for each gate, a `.subckt` for each buffer, and a `.latch` for each bit
//! of a register.

use super::{
    cover,
    names::{BitNames, Scope},
};
use sls_netlist::Flat;
use sls_network::{Gate, Signal, Threshold};
use std::io::{Result, Write};

/// A majority of more distinct inputs is decomposed, since its table grows exponentially.
pub const MOST_INPUTS: usize = 7;

/// Yosys makes a lookup table of each `.names`, and refuses more than twelve inputs.
const MOST_JOINED: usize = 8;

/// Yosys keeps names that start with `$` for itself.
fn allowed(character: char) -> bool {
    character.is_ascii_graphic() && !"#\\=$".contains(character)
}

struct Writer<'w> {
    out: &'w mut dyn Write,
    inputs: Vec<String>,
    prefix: String,
    /// The number of the next signal that is not a node.
    spare: usize,
}

pub fn write(flat: &Flat, has_clocks: bool, out: &mut dyn Write) -> Result<()> {
    let BitNames { inputs, outputs, scope } = BitNames::new(flat, allowed);
    let network = &flat.network;
    let mut models = Scope::new(allowed);
    writeln!(out, ".model {}", models.claim(&flat.name))?;
    let (buffer, mut has_buffers) = (models.claim("buffer"), false);
    for (keyword, names) in
        [(".inputs", &inputs[..inputs.len() - flat.latches.len()]), (".outputs", &outputs)]
    {
        let lines: Vec<_> = names.chunks(10).map(|line| line.join(" ")).collect();
        if !lines.is_empty() {
            writeln!(out, "{keyword} {}", lines.join(" \\\n  "))?;
        }
    }

    let mut writer =
        Writer { out, inputs, prefix: scope.free_prefix(), spare: network.node_count() };
    for latch in &flat.latches {
        let (next, falls) = (writer.plain(latch.next)?, latch.clock.is_inverted());
        let mut clock = String::new();
        if has_clocks {
            clock = format!(
                "{} {} ",
                if falls { "fe" } else { "re" },
                writer.plain(latch.clock ^ falls)?
            );
        }
        let initial = latch.initial.map_or(3, u8::from);
        writeln!(writer.out, ".latch {next} {} {clock}{initial}", writer.name(latch.state.node()))?;
    }
    for node in (0..network.node_count()).filter(|&node| network.is_gate(node)) {
        let name = writer.name(node);
        if let (Gate::Maj, &[operand]) = (network.gate(node), network.operands(node)) {
            let input = writer.plain(operand)?;
            writeln!(writer.out, ".subckt {buffer} i={input} o={name}")?;
            has_buffers = true;
        } else if network.gate(node) == Gate::Maj {
            let (signals, products) = cover::products(network, node);
            writer.table(&signals, &products, &name)?;
        } else {
            let function =
                Threshold::of_gate(network, node).expect("a narrowed network has no counter");
            writer.junction(function.merged(), network.gate(node) == Gate::And, &name)?;
        }
    }
    for (&signal, name) in flat.outputs.iter().flat_map(|port| &port.bits).zip(&outputs) {
        if writer.name(signal.node()) != *name {
            writer.buffer(signal, name)?;
        }
    }
    writeln!(writer.out, ".end")?;
    if has_buffers {
        writeln!(writer.out, "\n.model {buffer}\n.inputs i\n.outputs o\n.names i o\n1 1\n.end")?;
    }
    Ok(())
}

impl Writer<'_> {
    fn name(&self, node: usize) -> String {
        self.inputs
            .get(node.wrapping_sub(1))
            .cloned()
            .unwrap_or_else(|| format!("{}{node}", self.prefix))
    }

    fn spare(&mut self) -> Signal {
        self.spare += 1;
        Signal::of(self.spare - 1)
    }

    /// Defines `name` as the OR of `products`, each a mask over `signals`.
    fn table(&mut self, signals: &[Signal], products: &[u32], name: &str) -> Result<()> {
        // ABC accepts a constant only as a table without inputs.
        let signals = if matches!(products, [] | [0]) { &[] } else { signals };
        let names: String = signals.iter().map(|signal| self.name(signal.node()) + " ").collect();
        writeln!(self.out, ".names {names}{name}")?;
        for product in products {
            let entry = |(index, signal): (usize, &Signal)| match product >> index & 1 {
                0 => '-',
                _ if signal.is_inverted() => '0',
                _ => '1',
            };
            let row: String = signals.iter().enumerate().map(entry).collect();
            writeln!(self.out, "{row}{}1", if row.is_empty() { "" } else { " " })?;
        }
        Ok(())
    }

    fn buffer(&mut self, signal: Signal, name: &str) -> Result<()> {
        match signal.as_constant() {
            Some(value) => self.table(&[], &[0][..value.into()], name),
            None => self.table(&[signal], &[1], name),
        }
    }

    /// The name of a signal, which gets a table of its own if it is inverted or constant.
    fn plain(&mut self, signal: Signal) -> Result<String> {
        if !signal.is_inverted() && signal.node() != 0 {
            return Ok(self.name(signal.node()));
        }
        let copy = self.spare();
        let name = self.name(copy.node());
        self.buffer(signal, &name)?;
        Ok(name)
    }

    /// Defines `name` as an AND or an OR, through a tree if it is wide.
    fn junction(&mut self, function: Threshold, is_and: bool, name: &str) -> Result<()> {
        if let Some(value) = function.as_constant() {
            return self.buffer(Signal::constant(value), name);
        }
        let products = |count: usize| {
            if is_and {
                vec![(1 << count) - 1]
            } else {
                (0..count).map(|index| 1 << index).collect()
            }
        };
        let mut signals: Vec<_> = function.terms().iter().map(|term| term.0).collect();
        while signals.len() > MOST_JOINED {
            let mut join = |group: &[Signal]| {
                let joined = self.spare();
                self.table(group, &products(group.len()), &self.name(joined.node()))
                    .map(|()| joined)
            };
            signals = signals.chunks(MOST_JOINED).map(&mut join).collect::<Result<_>>()?;
        }
        self.table(&signals, &products(signals.len()), name)
    }
}
