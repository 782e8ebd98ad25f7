//! Gives each stored value a data row, from its store to its last load.
//!
//! This goes backwards, so that the outputs end in consecutive rows, which serve other values until then.

use super::{
    program::{Address, Command, Group, Program},
    schedule::{Choice, code},
};
use sls_network::{Network, Signal};
use std::{cmp::Reverse, collections::BinaryHeap};

/// The whole program for a network whose inputs are its first nodes.
pub fn allocate(network: &Network, choices: &[Choice]) -> Program {
    let (inputs, outputs) = (network.input_count(), network.outputs());
    let mut rows = vec![None; 2 * network.node_count()];
    network.inputs().zip(0..).for_each(|(input, row)| rows[code(input) as usize] = Some(row));
    let [plain, inverting] = Group::inverter();
    let inversion = |input: Signal, row| {
        let source = Address::Data(input.node() as u32 - 1);
        [Command::copy(plain, Address::Data(row)), Command::copy(source, inverting)]
    };

    // An output that repeats another, or is a constant or an input, is copied at the end.
    let (mut commands, mut free) = (Vec::new(), BinaryHeap::new());
    for (&output, row) in outputs.iter().zip(inputs as u32..) {
        let held = &mut rows[code(output) as usize];
        match output.as_constant().map(Address::Constant).or(held.map(Address::Data)) {
            Some(source) => {
                commands.push(Command::copy(source, Address::Data(row)));
                free.push(Reverse(row));
            }
            None => *held = Some(row),
        }
    }
    let mut count = (inputs + outputs.len()) as u32;
    for choice in choices.iter().rev() {
        for mut command in Vec::from_iter(choice.commands()).into_iter().rev() {
            let mut row_of = |rows: &mut [Option<u32>], code: u32| {
                *rows[code as usize].get_or_insert_with(|| {
                    count += u32::from(free.is_empty());
                    free.pop().map_or(count - 1, |row: Reverse<u32>| row.0)
                })
            };
            if let Address::Data(value) = &mut command.source {
                *value = row_of(&mut rows, *value);
            }
            if let Some(Address::Data(value)) = &mut command.destination {
                let row = row_of(&mut rows, *value);
                rows[std::mem::replace(value, row) as usize] = None;
                free.push(Reverse(row));
            }
            commands.push(command);
        }
    }
    for input in network.inputs() {
        commands
            .extend(rows[code(!input) as usize].into_iter().flat_map(|row| inversion(input, row)));
    }
    commands.reverse();
    Program { commands, rows: count as usize }
}
