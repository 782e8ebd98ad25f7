//! Instances of AQFP cells become gates and buffers. A splitter is one buffer with the readers of all its outputs.
//!
//! A module is a cell if it has the name and the pins of one in the library, or is marked as a model. If it has a body,
//! that says what it computes, whatever its name.

use super::{
    Imported, Source,
    idioms::{bypass_wires, live_cells},
};
use crate::write::verilog::spell;
use rustc_hash::FxHashSet;
use sls_cells::Library;
use sls_netlist::{Cell, Design, Module, Net, Operation, flatten};
use sls_network::VARIABLES;
use std::{iter, mem};

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$\\".contains(&byte)
}

/// The words and signs of Verilog, without its comments and strings.
fn tokens(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let next = move || {
        let through = |start: usize, end: &[u8]| {
            let found = text[start..].windows(end.len()).position(|window| window == end);
            found.map_or(text.len(), |at| start + at + end.len())
        };
        let length = match text {
            [] => return None,
            [b'/', b'/', ..] => through(2, b"\n"),
            [b'/', b'*', ..] => through(2, b"*/"),
            [b'"', ..] => through(1, b"\"").min(through(1, b"\n")),
            [b'\\', ..] => text.iter().take_while(|byte| !byte.is_ascii_whitespace()).count(),
            _ => text.iter().take_while(|&&byte| is_letter(byte)).count().max(1),
        };
        text.split_off(..length)
    };
    iter::from_fn(next)
        .filter(|token| !token[0].is_ascii_whitespace())
        .filter(|token| !matches!(token, [b'/', _, ..] | [b'"', ..]))
}

/// Black boxes for the cells of a library that some Verilog files instantiate, but do not declare.
pub fn missing_cells(files: &[&[u8]], library: &Library) -> String {
    let names = FxHashSet::from_iter(library.cells.iter().map(|cell| cell.name.as_bytes()));
    let (mut used, mut declared) = (FxHashSet::default(), FxHashSet::default());
    for file in files {
        let mut before: [&[u8]; 2] = [b""; 2];
        for spelled in tokens(file) {
            let token = spelled.strip_prefix(b"\\").unwrap_or(spelled);
            if names.contains(token)
                && [&b"module"[..], b"macromodule", b"primitive", b"interface"].contains(&before[1])
            {
                declared.insert(token);
            } else if is_letter(spelled[0]) && names.contains(before[1]) && before[0] != b"." {
                used.insert(before[1]);
            }
            before = [before[1], token];
        }
    }
    let is_missing = |name: &[u8]| used.contains(name) && !declared.contains(name);
    let black_box = |cell: &sls_cells::Cell| {
        let inputs = cell.inputs.iter().map(|(pin, _)| ("input", pin));
        let pins = inputs.chain(cell.outputs.iter().map(|pin| ("output", pin)));
        let pins = pins.chain(library.bias.iter().map(|pin| ("input", pin)));
        let pins = Vec::from_iter(
            pins.map(|(direction, pin)| format!("{direction} {}", spell(pin.clone()))),
        );
        format!("module {}({});\nendmodule\n", spell(cell.name.clone()), pins.join(", "))
    };
    library.cells.iter().filter(|cell| is_missing(cell.name.as_bytes())).map(black_box).collect()
}

/// A gate or a buffer, and whether it inverts each of the module's inputs.
type Meaning = (Operation, Vec<bool>);

fn operation(inputs: usize, threshold: usize) -> Option<Operation> {
    match threshold {
        _ if inputs == 1 => Some(Operation::Buffer),
        _ if 2 * threshold == inputs + 1 => Some(Operation::Maj),
        1 => Some(Operation::Or),
        _ => (threshold == inputs).then_some(Operation::And),
    }
}

fn meaning(design: &Design, index: usize, source: &Source, library: &Library) -> Option<Meaning> {
    let module = &design.modules[index];
    let (inputs, outputs) = (module.inputs().count(), module.outputs().count());
    let cell = library.cell(module.external.as_ref().unwrap_or(&module.name)).filter(|cell| {
        (cell.inputs.len(), cell.outputs.len()) == (inputs, outputs)
            && cell.inputs.iter().all(|pin| module.inputs().any(|port| port.name == pin.0))
            && cell.outputs.iter().all(|pin| module.outputs().any(|port| port.name == *pin))
    });
    let has_bits = module.ports.iter().all(|port| module.widths[port.net] == 1);
    if !has_bits || !module.parameters.is_empty() || outputs == 0 || inputs > 1 && outputs > 1 {
        return None;
    } else if module.external.is_some() {
        let cell = cell?;
        let inverts = module.inputs().map(|port| cell.inputs.contains(&(port.name.clone(), true)));
        return Some((operation(inputs, cell.threshold)?, inverts.collect()));
    }
    if cell.is_none() && !source.is_cell || !(1..=5).contains(&inputs) {
        return None;
    }
    let flat = flatten(design, index, 10_000).ok().filter(|flat| flat.boxes.is_empty())?;
    let simulation = (flat.network.input_count() == inputs)
        .then(|| flat.network.simulate(&VARIABLES[..inputs]))?;
    let mut candidates =
        (1..=inputs).flat_map(|threshold| (0..1usize << inputs).map(move |mask| (threshold, mask)));
    let (threshold, mask) = candidates.find(|&(threshold, mask)| {
        let is_true =
            |row: usize| ((row ^ mask) % (1 << inputs)).count_ones() as usize >= threshold;
        let table: u64 = (0..64).map(|row| u64::from(is_true(row)) << row).sum();
        flat.outputs.iter().all(|port| simulation.value(port.bits[0]) == table)
    })?;
    Some((operation(inputs, threshold)?, (0..inputs).map(|input| mask >> input & 1 == 1).collect()))
}

pub fn replace_cells(mut imported: Imported, library: &Library) -> Imported {
    let Imported { design, sources, .. } = &mut imported;
    let meanings =
        sources.iter().enumerate().map(|(index, source)| meaning(design, index, source, library));
    let meanings = Vec::from_iter(meanings);
    if meanings.iter().any(Option::is_some) {
        design
            .modules
            .iter_mut()
            .zip(sources)
            .for_each(|(module, source)| replace(module, source, &meanings));
    }
    imported
}

fn replace(module: &mut Module, source: &mut Source, meanings: &[Option<Meaning>]) {
    bypass_wires(module, source);
    let mut readers = vec![0usize; module.widths.len()];
    for Cell { operation, operands, results } in
        live_cells(module).into_iter().map(|cell| &module.cells[cell])
    {
        let copies =
            if *operation == Operation::Replicate { module.widths[results.start] } else { 1 };
        operands.iter().for_each(|&net| readers[net] += copies);
    }
    module.outputs().for_each(|port| readers[port.net] += 1);

    for index in 0..module.cells.len() {
        let Operation::Instance { module: target, .. } = module.cells[index].operation else {
            continue;
        };
        let Some((operation, inverts)) = &meanings[target] else { continue };
        let (mut operands, results) =
            (mem::take(&mut module.cells[index].operands), module.cells[index].results.clone());
        if *operation == Operation::Buffer && results.clone().any(|net| readers[net] > 1) {
            source.shared_pins.insert(results.start);
        }
        let mut add = |operation, operand: Net, result: Net| {
            module.cells.push(Cell {
                operation,
                operands: vec![operand],
                results: result..result + 1,
            });
            source.places.push(source.places[index]);
        };
        for (operand, _) in operands.iter_mut().zip(inverts).filter(|(_, inverts)| **inverts) {
            let result = module.widths.len();
            module.widths.push(1);
            add(Operation::Not, mem::replace(operand, result), result);
        }
        results.clone().skip(1).for_each(|net| add(Operation::Wire, results.start, net));
        module.cells[index] = Cell {
            operation: operation.clone(),
            operands,
            results: results.start..results.start + 1,
        };
    }
}
