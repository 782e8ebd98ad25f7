//! AIGER 1.9, binary and ASCII.

use super::{Bounds, Imported, Place, Problem, idioms, implied_clock};
use flussab_aiger::{
    InnerParseError, ParseError,
    aig::{Aig, AndGate, Latch, SymbolTarget},
    ascii, binary,
};
use rustc_hash::FxHashMap;
use sls_netlist::{Assembler, Net, Operation, Port, Register};

/// Reads the sections that the two encodings share, with `$latch` and `$gate` to convert an entry
/// given its position. Their parsers have the same methods but no common trait. Nothing after the
/// symbols is read, since ABC keeps binary data there.
macro_rules! sections {
    ($aig:ident, $latches:expr, $latch:expr, $gate:expr) => {{
        let mut section = $latches;
        while let Some(latch) = section.next_latch()? {
            $aig.latches.push($latch($aig.latches.len(), latch));
        }
        let mut section = section.outputs()?;
        while let Some(output) = section.next_output()? {
            $aig.outputs.push(output);
        }
        let mut section = section.bad_state_properties()?;
        while let Some(property) = section.next_bad_state_property()? {
            $aig.bad_state_properties.push(property);
        }
        let section = section.invariant_constraints()?.justice_properties()?;
        let section = section.justice_property_local_fairness_constraints()?;
        let mut section = section.fairness_constraints()?.and_gates()?;
        while let Some(gate) = section.next_and_gate()? {
            $aig.and_gates.push($gate($aig.and_gates.len(), gate));
        }
        let mut section = section.symbols()?;
        while let Some(symbol) = section.next_symbol()? {
            $aig.symbols.push(symbol.into_owned_name());
        }
    }};
}

fn parse_ascii(bytes: &[u8]) -> Result<Aig<usize>, ParseError> {
    let mut aig = Aig::default();
    let mut inputs = ascii::Parser::<usize>::from_read(bytes, Default::default())?.inputs()?;
    while let Some(input) = inputs.next_input()? {
        aig.inputs.push(input);
    }
    sections!(aig, inputs.latches()?, |_, latch| latch, |_, gate| gate);
    Ok(aig)
}

fn parse_binary(bytes: &[u8]) -> Result<Aig<usize>, ParseError> {
    use flussab_aiger::aig::{OrderedAndGate, OrderedLatch};
    let parser = binary::Parser::<usize>::from_read(bytes, Default::default())?;
    let (inputs, latches) = (parser.header().input_count, parser.header().latch_count);
    let mut aig = Aig { inputs: (1..=inputs).map(|input| 2 * input).collect(), ..Aig::default() };
    let latch = |index: usize, OrderedLatch { next_state, initialization }| Latch {
        state: 2 * (inputs + index + 1),
        next_state,
        initialization,
    };
    let gate = |index: usize, gate: OrderedAndGate<usize>| AndGate {
        inputs: gate.inputs,
        output: 2 * (inputs + latches + index + 1),
    };
    sections!(aig, parser.latches()?, latch, gate);
    Ok(aig)
}

/// Refuses a header that claims more than the file can hold or the bounds allow. Returns the
/// number of properties.
fn check_header(bytes: &[u8], bounds: Bounds) -> Result<usize, Problem> {
    let line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let line = String::from_utf8_lossy(&line[..line.len().min(300)]);
    let refuse = |message: String| Err(Place::at_line(1).problem(message));
    let numbers: Result<Vec<usize>, _> = line.split_whitespace().skip(1).map(str::parse).collect();
    let Ok([variables, inputs, entries @ ..]) = numbers.as_deref() else {
        return refuse("expected an AIGER header, 'aig M I L O A' or 'aag M I L O A'".to_owned());
    };
    let sum = |counts: &[usize]| counts.iter().copied().fold(0, usize::saturating_add);
    // Only the inputs of a binary file take no room.
    if sum(entries) > bytes.len() / 2 {
        let claim = format!("the header claims {} gates, latches and outputs", sum(entries));
        return refuse(format!("{claim}, but the file has only {} bytes", bytes.len()));
    } else if *inputs > bounds.width {
        return refuse(format!(
            "there are more than {} inputs; --max-width raises the limit",
            bounds.width
        ));
    } else if *variables > bounds.wires {
        return refuse(format!(
            "there are more than {} variables; --max-wires raises the limit",
            bounds.wires
        ));
    }
    Ok(sum(entries.get(3..).unwrap_or_default()))
}

/// Reads an AIGER file as one module called `name`. Its latches share a clock.
pub fn read_aiger(bytes: &[u8], name: &str, bounds: Bounds) -> Result<Imported, Problem> {
    let is_binary = bytes.starts_with(b"aig");
    let mut text = String::new();
    if !is_binary {
        // The parser wants single spaces and bare line feeds, which editors do not keep to.
        for line in String::from_utf8_lossy(bytes)
            .split(['\n', '\r'])
            .filter(|line| !line.trim().is_empty())
        {
            text += &line.split_whitespace().collect::<Vec<_>>().join(" ");
            text.push('\n');
        }
    }
    let bytes = if is_binary { bytes } else { text.as_bytes() };
    let mut properties = check_header(bytes, bounds)?;
    let place = |line| if is_binary { Place::default() } else { Place::at_line(line) };
    let aig = if is_binary { parse_binary(bytes) } else { parse_ascii(bytes) };
    let mut aig = aig.map_err(|error| match *error {
        InnerParseError::SyntaxError(error) => place(error.location.line).problem(error.msg),
        error => Place::default().problem(error.to_string()),
    })?;

    // ABC writes the outputs as properties if a latch starts at one.
    if aig.outputs.is_empty() {
        aig.outputs = std::mem::take(&mut aig.bad_state_properties);
        properties -= aig.outputs.len();
    }
    let mut imported = Imported::default();
    imported.add(assemble(&aig, name, place)?, place(1), FxHashMap::default());
    if properties > 0 {
        imported
            .warnings
            .push(place(1).problem(format!("left out {properties} properties and constraints")));
    }
    Ok(idioms::settle(imported))
}

fn assemble(
    aig: &Aig<usize>,
    name: &str,
    place: impl Fn(usize) -> Place,
) -> Result<Assembler<Place>, Problem> {
    let mut symbols = FxHashMap::default();
    for symbol in &aig.symbols {
        let key = match symbol.target {
            SymbolTarget::Input(index) => ('i', index),
            SymbolTarget::Latch(index) => ('l', index),
            SymbolTarget::Output(index) => ('o', index),
            SymbolTarget::BadStateProperty(index) if aig.bad_state_properties.is_empty() => {
                ('o', index)
            }
            _ => continue,
        };
        symbols.insert(key, symbol.name.as_ref());
    }
    let name_of = |kind, index| {
        symbols
            .get(&(kind, index))
            .map_or_else(|| format!("{kind}{index}"), |&name| name.to_owned())
    };
    let first_latch = 2 + aig.inputs.len();
    let first_output = first_latch + aig.latches.len();
    let first_gate = first_output + aig.outputs.len();

    let mut built = Assembler::new(name, place(1));
    let mut nets: FxHashMap<usize, Net> = FxHashMap::from_iter([(0, built.number(0, 1))]);
    let defined = (aig.inputs.iter().copied().chain(aig.latches.iter().map(|latch| latch.state)))
        .zip(2..)
        .chain(aig.and_gates.iter().map(|gate| gate.output).zip(first_gate..));
    for (literal, line) in defined {
        if nets.insert(literal, built.net(1)).is_some() {
            return Err(place(line).problem(format!("literal {literal} is defined twice")));
        }
    }
    let read = |built: &mut Assembler<Place>, literal: usize, line| {
        built.origin = place(line);
        match nets.get(&(literal & !1)) {
            Some(&net) => Ok(if literal % 2 == 1 { built.not(net) } else { net }),
            None => Err(place(line).problem(format!("literal {literal} is never defined"))),
        }
    };

    let inputs = aig.inputs.iter().enumerate();
    built
        .module
        .ports
        .extend(inputs.map(|(index, input)| Port::input(name_of('i', index), nets[input])));
    let clock = (!aig.latches.is_empty()).then(|| implied_clock(&mut built));
    for (gate, line) in aig.and_gates.iter().zip(first_gate..) {
        let operands = gate.inputs.iter().map(|&input| read(&mut built, input, line));
        let operands = operands.collect::<Result<_, _>>()?;
        built.drive(nets[&gate.output], Operation::And, operands);
    }
    for (index, latch) in aig.latches.iter().enumerate() {
        let next = read(&mut built, latch.next_state, first_latch + index)?;
        let initial = latch.initialization.map(|value| vec![value]);
        let register =
            Register { name: name_of('l', index), reset: None, has_enable: false, initial };
        let operands = [next].into_iter().chain(clock).collect();
        built.drive(nets[&latch.state], Operation::Register(Box::new(register)), operands);
    }
    for (index, &output) in aig.outputs.iter().enumerate() {
        let net = read(&mut built, output, first_output + index)?;
        built.module.ports.push(Port::output(name_of('o', index), net));
    }
    Ok(built)
}
