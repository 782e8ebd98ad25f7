//! Functions that are given row by row: as a sum of products, or as a truth table.

use super::{Place, idioms};
use sls_netlist::{Assembler, Net, Operation};

/// The OR of the rows, each with `0`, `1` or `-` for every input. It is one majority gate if they are
/// all the ways to choose some literals.
pub fn sum_of_products(built: &mut Assembler<Place>, inputs: &[Net], rows: &[&str]) -> Net {
    let mut products = Vec::new();
    for row in rows {
        let used = inputs.iter().zip(row.bytes()).filter(|entry| entry.1 != b'-');
        let literal = |(&net, entry): (&Net, u8)| if entry == b'0' { built.not(net) } else { net };
        let mut literals: Vec<_> = used.map(literal).collect();
        literals.sort_unstable();
        literals.dedup();
        products.push(literals);
    }
    if let Some((mut operands, count)) = idioms::choices(&products) {
        // As many constants as make `count` the majority.
        let spare = operands.len() + 1 - count;
        operands.extend(vec![built.number((spare > count).into(), 1); spare.abs_diff(count)]);
        return built.cell(Operation::Maj, operands, 1);
    }
    let mut join = |operation: Operation, operands: Vec<Net>| match *operands {
        [] => built.number((operation == Operation::And).into(), 1),
        [only] => only,
        _ => built.cell(operation, operands, 1),
    };
    let products = products.into_iter().map(|literals| join(Operation::And, literals)).collect();
    join(Operation::Or, products)
}

/// The function that is `table[i]` where the inputs spell i, from its least significant bit.
pub fn truth_table(built: &mut Assembler<Place>, inputs: &[Net], table: &[bool]) -> Net {
    let values = [0, 1].map(|value| built.number(value, 1));
    let rows = Vec::from_iter(table.iter().map(|&row| values[usize::from(row)]));
    let choose = |rows: Vec<Net>, &input: &Net| {
        rows.chunks(2).map(|pair| built.mux(input, pair[1], pair[0])).collect()
    };
    inputs.iter().fold(rows, choose)[0]
}
