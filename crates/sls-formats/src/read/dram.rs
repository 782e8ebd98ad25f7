//! Runs a program of Ambit's commands on symbols, as `docs/dram.md` describes. Each activation of a triple is one gate.
//!
//! The proof of a DRAM program rests on this file. It shares nothing with the scheduler.

use super::{Bounds, Imported, Place, Problem, lines};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_netlist::{Assembler, Net, Operation, Port};

const PAIRS: [&str; 4] = ["~DCC0,T0", "~DCC1,T1", "T2,T3", "T0,T3"];
const TRIPLES: [&str; 4] = ["T0,T1,T2", "T1,T2,T3", "DCC0,T1,T2", "DCC1,T0,T3"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Row {
    Data(u32),
    Constant(bool),
    Plain(u8),
    DualContact(u8),
}

/// A row, and whether it is reached through its inverting side.
type Contact = (Row, bool);

#[derive(Clone, Copy, PartialEq)]
enum Value<'t> {
    /// A net, and whether this is its complement.
    Known(Net, bool),
    /// It may depend on this address, which was read here before it was set.
    Unset(&'t str, Place),
}

impl Value<'_> {
    fn inverted_if(self, inverts: bool) -> Self {
        match self {
            Self::Known(net, is_inverted) => Self::Known(net, is_inverted != inverts),
            unset => unset,
        }
    }
}

struct Machine<'t> {
    built: Assembler<Place>,
    rows: FxHashMap<Row, Value<'t>>,
    /// The name of the input in each row that has one.
    inputs: FxHashMap<Row, &'t str>,
}

/// Reads a program as one module called `name`, with a port for each bit.
pub fn read_dram(text: &str, name: &str, bounds: Bounds) -> Result<Imported, Problem> {
    let mut built = Assembler::new(name, Place::at_line(1));
    let zero = built.number(0, 1);
    let rows = [false, true].map(|value| (Row::Constant(value), Value::Known(zero, value)));
    let mut machine =
        Machine { built, rows: rows.into_iter().collect(), inputs: FxHashMap::default() };

    let (mut outputs, mut names) = (Vec::new(), FxHashSet::default());
    for (line, place) in lines(text).filter(|line| line.0.starts_with('.')) {
        let [kind @ (".input" | ".output"), name, address] =
            Vec::from_iter(line.split_whitespace())[..]
        else {
            return Err(place.problem("expected `.input NAME ROW` or `.output NAME ROW`"));
        };
        let Some((row @ Row::Data(_), _)) = contact(address) else {
            return Err(
                place.problem(format!("a port is in a data row such as D0, not in '{address}'"))
            );
        };
        if !names.insert((kind, name)) {
            return Err(place.problem(format!("there is already an {} '{name}'", &kind[1..])));
        } else if kind == ".output" {
            outputs.push((name, row, address, place));
        } else if let Some(other) = machine.inputs.insert(row, name) {
            return Err(place.problem(format!("{address} already holds the input '{other}'")));
        } else {
            let net = machine.built.net(1);
            machine.built.module.ports.push(Port::input(name, net));
            machine.rows.insert(row, Value::Known(net, false));
        }
    }
    for (line, place) in lines(text).filter(|line| !line.0.starts_with('.')) {
        machine.built.origin = place;
        machine.run(line).map_err(|message| place.problem(message))?;
        bounds.admit(machine.built.module.cells.len(), place)?;
    }
    if names.is_empty() {
        return Err(Place::default()
            .problem("the file has no line `.input NAME ROW` or `.output NAME ROW`"));
    }
    for (name, row, address, place) in outputs {
        machine.built.origin = place;
        let net = match machine.rows.get(&row) {
            Some(&Value::Known(net, is_inverted)) => machine.net(net, is_inverted),
            Some(&Value::Unset(address, place)) => {
                return Err(place.problem(format!(
                    "this reads {address} before it is set, and that can reach the output '{name}'"
                )));
            }
            None => {
                return Err(place.problem(format!(
                    "no command sets {address}, which holds the output '{name}'"
                )));
            }
        };
        machine.built.module.ports.push(Port::output(name, net));
    }
    let mut imported = Imported::default();
    imported.add(machine.built, Place::at_line(1), FxHashMap::default());
    Ok(imported)
}

fn contact(name: &str) -> Option<Contact> {
    let row = match name {
        "C0" | "C1" => Row::Constant(name == "C1"),
        "T0" | "T1" | "T2" | "T3" => Row::Plain(name.as_bytes()[1]),
        "DCC0" | "~DCC0" => Row::DualContact(0),
        "DCC1" | "~DCC1" => Row::DualContact(1),
        _ => {
            let digits =
                name.strip_prefix('D').filter(|rest| rest.bytes().all(|it| it.is_ascii_digit()));
            Row::Data(digits?.parse().ok()?)
        }
    };
    Some((row, name.starts_with('~')))
}

fn contacts(address: &str) -> Result<Vec<Contact>, String> {
    if address.contains(',') && !PAIRS.contains(&address) && !TRIPLES.contains(&address) {
        let (pairs, triples) = (PAIRS.join(" "), TRIPLES.join(" "));
        return Err(format!(
            "there is no address '{address}'; the pairs are {pairs} and the triples {triples}"
        ));
    }
    address.split(',').map(contact).collect::<Option<_>>().ok_or_else(|| {
        format!("there is no row '{address}'; the rows are D0, D1, …, C0, C1, T0 to T3, DCC0, DCC1, ~DCC0 and ~DCC1")
    })
}

impl<'t> Machine<'t> {
    fn net(&mut self, net: Net, is_inverted: bool) -> Net {
        if is_inverted { self.built.not(net) } else { net }
    }

    fn run(&mut self, line: &'t str) -> Result<(), String> {
        let (source, destination) = match Vec::from_iter(line.split_whitespace())[..] {
            ["AP", source] if TRIPLES.contains(&source) => (source, None),
            ["AP", source] => {
                return Err(format!("AP reads one of {}, not '{source}'", TRIPLES.join(" ")));
            }
            ["AAP", source, destination] => (source, Some(destination)),
            _ => return Err(
                "expected `AAP SOURCE DESTINATION` or `AP TRIPLE`, with no space inside an address"
                    .into(),
            ),
        };
        let (read, written) = (contacts(source)?, destination.map_or(Ok(Vec::new()), contacts)?);
        for &(row, inverts) in &written {
            if let Row::Constant(_) = row {
                return Err("C0 and C1 are never written".into());
            } else if let Some(name) = self.inputs.get(&row) {
                return Err(format!("this overwrites the input '{name}'"));
            } else if read.contains(&(row, !inverts)) {
                return Err("this names both sides of one DCC".into());
            }
        }
        let values = read.iter().zip(source.split(',')).map(|(&(row, inverts), name)| {
            self.rows
                .get(&row)
                .map_or(Value::Unset(name, self.built.origin), |it| it.inverted_if(inverts))
        });
        let (value, restored) = match Vec::from_iter(values)[..] {
            [value] => (value, &[][..]),
            [a, b, c] => (self.majority([a, b, c]), &read[..]),
            _ => return Err(format!("the pair {source} is only a destination")),
        };
        for &(row, inverts) in restored.iter().chain(&written) {
            self.rows.insert(row, value.inverted_if(inverts));
        }
        Ok(())
    }

    fn majority(&mut self, values @ [a, b, c]: [Value<'t>; 3]) -> Value<'t> {
        // Two rows that agree outvote one that was never set.
        if let Some([agreed, _]) = [[a, b], [a, c], [b, c]].into_iter().find(|[x, y]| x == y) {
            return agreed;
        }
        let mut operands = Vec::new();
        for value in values {
            let Value::Known(net, is_inverted) = value else { return value };
            operands.push(self.net(net, is_inverted));
        }
        Value::Known(self.built.cell(Operation::Maj, operands, 1), false)
    }
}
