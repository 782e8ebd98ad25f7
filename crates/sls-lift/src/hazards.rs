//! Gates for clock logic, whose output does not glitch while one input changes.
//!
//! The usual (s ∧ a) ∨ (¬s ∧ b) does where s changes while a and b are true, and an adder's exclusive OR
//! has several paths from one input.

use sls_netlist::{Assembler, Cell, Net, Operation};

/// Replaces the multiplexers and the exclusive ORs that `clocks` depend on. Fails with the origin of a
/// cell that would take more than `wire_limit` wires.
pub fn spell_without_hazards<O: Clone>(
    built: &mut Assembler<O>,
    mut clocks: Vec<Net>,
    mut wire_limit: usize,
) -> Result<(), O> {
    if clocks.is_empty() {
        return Ok(());
    }
    let mut drivers = vec![None; built.module.widths.len()];
    for (index, cell) in built.module.cells.iter().enumerate() {
        drivers[cell.results.clone()].fill(Some(index));
    }
    while let Some(net) = clocks.pop() {
        let Some(index) = drivers[net].take() else { continue };
        let Cell { operation, operands, results } = built.module.cells[index].clone();
        clocks.extend(&operands);
        if !matches!(operation, Operation::Mux | Operation::Xor | Operation::Parity) {
            continue;
        }
        built.origin = built.origins[index].clone();
        let bits: usize = operands.iter().map(|&net| built.width(net)).sum();
        wire_limit = wire_limit.checked_sub(8 * bits).ok_or_else(|| built.origin.clone())?;
        let width = built.width(results.start);
        let bit = |bit: usize| {
            let column = |net: Net| match operation {
                Operation::Parity => (0..built.width(net)).map(|bit| (net, bit)).collect(),
                _ => vec![(net, bit.min(built.width(net) - 1))],
            };
            let column = Vec::from_iter(operands.iter().copied().flat_map(column));
            let column =
                Vec::from_iter(column.into_iter().map(|(net, bit)| built.extract(net, bit, 1)));
            match (&operation, &*column) {
                (Operation::Mux, &[condition, yes, no]) => select(built, condition, yes, no),
                _ => {
                    let zero = built.number(0, 1);
                    column.into_iter().fold(zero, |a, b| differ(built, a, b))
                }
            }
        };
        let parts = (0..width).rev().map(bit).collect();
        let result = built.concat(parts);
        built.module.cells[index] =
            Cell { operation: Operation::Wire, operands: vec![result], results };
    }
    Ok(())
}

/// s ? a : b = M(a, b ∨ s, b ∧ ¬s), in which a and b decide alone where they agree.
fn select<O: Clone>(built: &mut Assembler<O>, condition: Net, yes: Net, no: Net) -> Net {
    let otherwise = built.not(condition);
    let high = built.cell(Operation::Or, vec![no, condition], 1);
    let low = built.cell(Operation::And, vec![no, otherwise], 1);
    built.cell(Operation::Maj, vec![yes, high, low], 1)
}

/// a ⊕ b = (a ∨ b) ∧ ¬(a ∧ b), in which one input moves only one of the two.
fn differ<O: Clone>(built: &mut Assembler<O>, a: Net, b: Net) -> Net {
    let [either, both] =
        [Operation::Or, Operation::And].map(|gate| built.cell(gate, vec![a, b], 1));
    let not_both = built.not(both);
    built.cell(Operation::And, vec![either, not_both], 1)
}
