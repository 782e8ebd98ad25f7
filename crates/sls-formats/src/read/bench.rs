//! The `.bench` format of the ISCAS circuits, with the lookup tables and constants that ABC adds.

use super::{
    Bounds, Imported, Place, Problem,
    blif::{
        self,
        parse::{Item, Model},
    },
    lines,
};
use sls_netlist::Operation;

/// The most inputs of a lookup table, as in ABC.
const MOST_INPUTS: usize = 15;

/// Reads the file as one module called `name`. Its flip-flops share a clock.
pub fn read_bench(text: &str, name: &str, bounds: Bounds) -> Result<Imported, Problem> {
    let mut model = Model { name, place: Place::at_line(1), ..Model::default() };
    for (line, place) in lines(text) {
        add(&mut model, line, place).map_err(|message| place.problem(message))?;
    }
    if model.outputs.is_empty() {
        return Err(Place::default().problem("the file has no line OUTPUT(NAME)"));
    }
    blif::assemble(&[model], None, bounds)
}

fn add<'t>(model: &mut Model<'t>, line: &'t str, place: Place) -> Result<(), String> {
    let expected = "expected INPUT(NAME), OUTPUT(NAME) or NAME = GATE(NAME, …)";
    let (output, call) =
        line.split_once('=').map_or(("", line), |(output, call)| (output.trim(), call));
    let (kind, list) = match call.split_once('(') {
        Some((kind, list)) => (kind, list.strip_suffix(')').ok_or(expected)?),
        None => (call, ""),
    };
    let inputs = Vec::from_iter(list.split([',', ' ', '\t']).filter(|name| !name.is_empty()));
    let kind = kind.trim().to_uppercase();
    let gate =
        |operation, inverts| Item::Gate { inputs: inputs.clone(), output, operation, inverts };
    let latch = |input, initial| Item::Latch { input, output, clock: None, initial };
    let item = match (kind.as_str(), &inputs[..]) {
        ("INPUT", &[name]) if output.is_empty() => {
            model.inputs.push(name);
            return Ok(());
        }
        ("OUTPUT", &[name]) if output.is_empty() => {
            model.outputs.push((name, place));
            return Ok(());
        }
        _ if output.is_empty() => return Err(expected.to_owned()),
        ("AND" | "NAND", [_, ..]) | ("BUF" | "BUFF" | "NOT", [_]) => {
            gate(Operation::And, kind.starts_with('N'))
        }
        ("OR" | "NOR", [_, ..]) => gate(Operation::Or, kind == "NOR"),
        ("XOR" | "XNOR" | "NXOR", [_, ..]) => gate(Operation::Xor, kind != "XOR"),
        ("GND" | "VDD", []) => Item::Lookup { inputs, output, table: vec![kind == "VDD"] },
        ("DFF", &[input]) => latch(input, None),
        ("DFFRSE", &[input, "gnd", "gnd", "gnd", "gnd"]) => latch(input, Some(false)),
        _ if let Some(digits) = kind.strip_prefix("LUT") => {
            let table = lookup_table(digits.trim(), inputs.len());
            let table = table
                .ok_or("expected LUT 0xTABLE (NAME, …), with a bit of the table for each row")?;
            Item::Lookup { inputs, output, table }
        }
        _ => return Err(format!("there is no gate '{kind}' of {} inputs", inputs.len())),
    };
    model.items.push((item, place));
    Ok(())
}

fn lookup_table(digits: &str, inputs: usize) -> Option<Vec<bool>> {
    let mut table = Vec::new();
    for digit in digits.strip_prefix("0X").filter(|_| inputs <= MOST_INPUTS)?.chars().rev() {
        let digit = digit.to_digit(16)?;
        table.extend((0..4).map(|bit| digit >> bit & 1 == 1));
    }
    let fits = table.iter().skip(1 << inputs).all(|row| !row);
    table.resize(1 << inputs, false);
    fits.then_some(table)
}
