//! The truth tables of the IWLS contests: a line of 0 and 1 for each output, with the last row first.

use super::{Bounds, Imported, Place, Problem, cover, lines, numbered};
use sls_netlist::{Assembler, Port};

/// Reads the file as one module called `name`. The first input is the least significant bit of a row.
pub fn read_truth(text: &str, name: &str, bounds: Bounds) -> Result<Imported, Problem> {
    let tables = Vec::from_iter(lines(text));
    let rows =
        tables.first().ok_or(Place::default().problem("the file holds no truth table"))?.0.len();
    let mut built = Assembler::new(name, Place::at_line(1));
    let inputs = Vec::from_iter((0..rows.ilog2()).map(|_| built.net(1)));
    let ports = numbered('x', inputs.len()).zip(&inputs).map(|(name, &net)| Port::input(name, net));
    built.module.ports.extend(ports);
    for (name, (line, place)) in numbered('z', tables.len()).zip(tables) {
        if let Some(other) = line.chars().find(|digit| !"01".contains(*digit)) {
            return Err(place.problem(format!("expected a line of 0 and 1, not {other:?}")));
        } else if line.len() != rows || !rows.is_power_of_two() {
            let wanted = rows.next_power_of_two();
            return Err(
                place.problem(format!("expected a table of {wanted} rows, not {}", line.len()))
            );
        }
        built.origin = place;
        let table = Vec::from_iter(line.bytes().rev().map(|digit| digit == b'1'));
        let net = cover::truth_table(&mut built, &inputs, &table);
        built.module.ports.push(Port::output(name, net));
        bounds.admit(3 * built.module.cells.len(), place)?;
    }
    Ok(Imported::of(built, Vec::new()))
}
