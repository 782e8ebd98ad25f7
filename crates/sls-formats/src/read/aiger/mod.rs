//! AIGER 1.9, binary and ASCII.

mod parse;

use super::{Bounds, Imported, Place, Problem, implied_clock};
use rustc_hash::FxHashMap;
use sls_netlist::{Assembler, Net, Operation, Port, Register};

/// Reads an AIGER file as one module called `name`. Its latches share a clock.
pub fn read_aiger(bytes: &[u8], name: &str, bounds: Bounds) -> Result<Imported, Problem> {
    let aig = parse::parse(bytes, bounds)?;
    // ABC writes the outputs as properties if a latch starts at one.
    let (outputs, letter, left_out) = match aig.outputs.is_empty() {
        true => (&aig.bad_states, 'b', aig.others),
        false => (&aig.outputs, 'o', aig.others + aig.bad_states.len()),
    };
    let name_of = |letter: char, index: usize| {
        let unnamed = || format!("{}{index}", if letter == 'b' { 'o' } else { letter });
        aig.symbols.get(&(letter, index)).cloned().unwrap_or_else(unnamed)
    };

    let mut built = Assembler::new(name, Place::at_line(1));
    let mut nets: FxHashMap<usize, Net> = FxHashMap::from_iter([(0, built.number(0, 1))]);
    let results =
        aig.latches.iter().chain(&aig.gates).map(|&([result, ..], place)| (result, place));
    for (literal, place) in aig.inputs.iter().copied().chain(results) {
        if literal % 2 == 1 || literal == 0 {
            return Err(place.problem(format!(
                "literal {literal} is inverted or constant, so it cannot be defined"
            )));
        } else if nets.insert(literal, built.net(1)).is_some() {
            return Err(place.problem(format!("literal {literal} is defined twice")));
        }
    }
    let read = |built: &mut Assembler<Place>, literal: usize, place: Place| {
        built.origin = place;
        match nets.get(&(literal & !1)) {
            Some(&net) => Ok(if literal % 2 == 1 { built.not(net) } else { net }),
            None => Err(place.problem(format!("literal {literal} is never defined"))),
        }
    };

    let inputs = aig.inputs.iter().enumerate();
    built
        .module
        .ports
        .extend(inputs.map(|(index, input)| Port::input(name_of('i', index), nets[&input.0])));
    let clock = (!aig.latches.is_empty()).then(|| implied_clock(&mut built));
    for &([result, a, b], place) in &aig.gates {
        let operands = vec![read(&mut built, a, place)?, read(&mut built, b, place)?];
        built.drive(nets[&result], Operation::And, operands);
    }
    for (index, &([state, next, first], place)) in aig.latches.iter().enumerate() {
        if first > 1 && first != state {
            return Err(place
                .problem("a latch starts at 0, at 1, or at its own literal if that is unknown"));
        }
        let initial = (first <= 1).then(|| vec![first == 1]);
        let register = Register { name: name_of('l', index), initial, ..Register::default() };
        let operands = [read(&mut built, next, place)?].into_iter().chain(clock).collect();
        built.drive(nets[&state], Operation::Register(Box::new(register)), operands);
    }
    for (index, &(output, place)) in outputs.iter().enumerate() {
        let net = read(&mut built, output, place)?;
        built.module.ports.push(Port::output(name_of(letter, index), net));
    }
    let warning =
        Place::at_line(1).problem(format!("left out {left_out} properties and constraints"));
    Ok(Imported::of(built, Vec::from_iter((left_out > 0).then_some(warning))))
}
