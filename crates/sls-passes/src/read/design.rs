//! A module and all that it instantiates, for the equivalence checker and the exporters.

use super::{
    cells::{Reader, bits_of, blame},
    loops::blame_loop,
    outline::{Body, children, is_annotation, is_register, is_register_instance, text},
};
use crate::budget::Budget;
use rustc_hash::FxHashMap;
use sls_dialect::{Attribute, Direction, Failed, Kind, Op, Value};
use sls_netlist::{
    Cell, CellId, Declaration, Design, Error, Module, Operation, Parameter, Port, Register, Reset,
};
use std::fmt::Display;

/// A design, and the op that each cell came from, followed by that of its module.
pub struct Reading<'a> {
    /// The modules asked for come first.
    pub design: Design,
    /// The debug, assertion and metadata ops that were left out.
    pub left_out: Vec<Op<'a>>,
    origins: Vec<Vec<Op<'a>>>,
}

impl<'a> Reading<'a> {
    /// The op that a cell came from.
    pub fn origin(&self, cell: CellId) -> Op<'a> {
        self.origins[cell.module][cell.cell]
    }

    /// Reports an error at a cell. The message follows the name of its op.
    pub fn error(&self, cell: CellId, message: impl Display) -> Failed {
        blame(self.origin(cell), message)
    }

    /// Reports why the design cannot be flattened.
    pub fn refuse(&self, error: Error) -> Failed {
        match error {
            Error::Loop(cell) => blame_loop(self.origin(cell)),
            error => self.error(error.cell(), error),
        }
    }
}

/// A module, and the values that some of its instances give its parameters.
type Variant<'a> = (Op<'a>, Vec<(String, Parameter)>);

/// The modules in sight, and the order in which they joined the design.
struct Modules<'a> {
    by_name: FxHashMap<&'a [u8], Op<'a>>,
    indices: FxHashMap<Variant<'a>, usize>,
    list: Vec<Variant<'a>>,
}

impl<'a> Modules<'a> {
    fn index(&mut self, variant: Variant<'a>) -> usize {
        *self.indices.entry(variant).or_insert_with_key(|variant| {
            self.list.push(variant.clone());
            self.list.len() - 1
        })
    }
}

/// Reads `top` and what it instantiates, or without one, every module under `root`. The
/// bits that have to be written out one by one count against `wire_limit`.
pub fn read_design<'a>(
    root: Op<'a>,
    top: Option<Op<'a>>,
    wire_limit: usize,
) -> Result<Reading<'a>, Failed> {
    let (mut all, others): (Vec<_>, Vec<_>) =
        children(root).partition(|op| matches!(op.kind(), Kind::HwModule | Kind::HwModuleExtern));
    all.retain(|module| module.attribute("sls.register").is_none());
    let by_name = all.iter().map(|&module| (module.text("sym_name"), module)).collect();
    let mut modules = Modules { by_name, indices: FxHashMap::default(), list: Vec::new() };
    // An extern module with parameters means nothing until an instance sets them.
    let is_whole = |module: &Op| module.kind() == Kind::HwModule || !has_parameters(*module);
    for module in top.map_or(all, |top| vec![top]).into_iter().filter(is_whole) {
        modules.index((module, Vec::new()));
    }
    let left_out = others.into_iter().filter(|&op| is_annotation(op)).collect();
    let mut reading = Reading { design: Design::default(), left_out, origins: Vec::new() };
    let mut budget = Budget::new(wire_limit);
    while let Some((op, parameters)) = modules.list.get(reading.origins.len()).cloned() {
        let mut reader = Reader::new(&text(op.text("sym_name")), op, budget);
        reader.built.module.parameters = parameters;
        read_ports(op, &mut reader)?;
        if op.kind() == Kind::HwModule {
            let body = Body::of(op);
            read_body(op, &body, &mut reader, &mut modules)?;
            reading.left_out.extend(body.rest.into_iter().filter(|&op| is_annotation(op)));
        }
        reader.built.origins.push(op);
        reading.design.modules.push(reader.built.module);
        reading.origins.push(reader.built.origins);
        budget = reader.budget;
    }
    Ok(reading)
}

fn read_ports<'a>(op: Op<'a>, reader: &mut Reader<'a>) -> Result<(), Failed> {
    let is_external = op.kind() == Kind::HwModuleExtern;
    let mut arguments = op.blocks().flat_map(|body| body.arguments());
    let attributes = op.attribute("per_port_attrs");
    for (index, port) in op.ports().into_iter().enumerate() {
        if port.direction == Direction::InOut {
            return Err(blame(
                op,
                format!("has an inout port, '{}', which is not supported", text(port.name)),
            ));
        }
        let (is_output, net) =
            (port.direction == Direction::Output, reader.net_of_type(port.ty, op)?);
        let attribute = |name| attributes?.entry(index, name);
        let fits = |&[a, b]: &[i64; 2]| {
            a.max(b) < 1 << 40
                && a.min(b) > -1 << 40
                && a.abs_diff(b) as usize + 1 == reader.built.width(net)
        };
        let declaration = Declaration {
            signed: attribute("sls.signed").is_some(),
            range: attribute("sls.range")
                .and_then(|range| range.numbers()?.try_into().ok())
                .filter(fits),
            is_implied_clock: attribute("sls.implied_clock").is_some(),
        };
        // The ports of an extern module go by the names that they have in its Verilog.
        let renamed = attribute("hw.verilogName").filter(|_| is_external).and_then(Attribute::text);
        reader.built.module.ports.push(Port {
            name: text(renamed.unwrap_or(port.name)),
            is_output,
            net,
            declaration,
        });
        if !is_output {
            reader.nets.extend(arguments.next().map(|argument| (argument, net)));
        }
    }
    let Module { name, external, .. } = &mut reader.built.module;
    *external = is_external.then(|| {
        op.attribute("verilogName").and_then(Attribute::text).map_or_else(|| name.clone(), text)
    });
    Ok(())
}

fn read_body<'a>(
    module: Op<'a>,
    body: &Body<'a>,
    reader: &mut Reader<'a>,
    modules: &mut Modules<'a>,
) -> Result<(), Failed> {
    let is_cell = |op: &&Op| op.kind() != Kind::Other || op.name() != "seq.initial";
    let mut names = Body::names(module);
    let is_copy = |op: Op<'a>| op.results().any(|result| body.copies.contains_key(&result));
    reader.reserve(body.hardware.len());
    // An op that is not supported is named before its types are.
    for &op in body.hardware.iter().filter(is_cell) {
        if !Reader::knows(op)
            && op.kind() != Kind::HwOutput
            && !names.contains_key(&op)
            && !is_copy(op)
        {
            return Err(blame(
                op,
                "is not supported; lower it to `comb` or `sls` ops with circt-opt first",
            ));
        }
        reader.define(op)?;
    }
    reader.is_closed = true;
    for &op in body.hardware.iter().filter(is_cell) {
        reader.built.origin = op;
        match op.kind() {
            Kind::HwOutput => {
                let nets = reader.nets(op.operands(), op)?;
                let outputs = reader.built.module.ports.iter_mut().filter(|port| port.is_output);
                outputs.zip(nets).for_each(|(port, net)| port.net = net);
            }
            Kind::HwInstance if is_register_instance(op) => {
                register_instance(op, names.remove(&op).unwrap_or_default(), reader)?
            }
            Kind::HwInstance => {
                instance(op, names.remove(&op).unwrap_or_default(), reader, modules)?
            }
            Kind::Other if is_copy(op) => {
                for (result, source) in
                    op.results().zip(reader.nets(body.operands(op).into_iter(), op)?)
                {
                    reader.built.drive(reader.nets[&result], Operation::Wire, vec![source]);
                }
            }
            _ if !names.is_empty() && is_register(op) => {
                register(op, names.remove(&op).unwrap_or_default(), reader)?
            }
            _ => reader.logic(op)?,
        }
    }
    Ok(())
}

fn instance<'a>(
    op: Op<'a>,
    name: String,
    reader: &mut Reader<'a>,
    modules: &mut Modules<'a>,
) -> Result<(), Failed> {
    let target = modules.by_name.get(op.text("moduleName")).copied();
    let target = target.ok_or_else(|| {
        blame(op, "instantiates something other than an hw.module, which is not supported")
    })?;
    let parameters = match target.kind() {
        _ if !has_parameters(op) => Some(Vec::new()),
        Kind::HwModuleExtern => parameters_of(op).filter(|_| has_types_of(op, target)),
        _ => None,
    };
    let parameters = parameters.ok_or_else(|| {
        blame(op, "has parameters that are no plain values for an extern module; run `circt-opt --hw-specialize` first")
    })?;
    let operation =
        Operation::Instance { name: name.into(), module: modules.index((target, parameters)) };
    let (operands, results) = (reader.nets(op.operands(), op)?, reader.results(op));
    reader.built.push(Cell { operation, operands, results });
    Ok(())
}

fn has_parameters(op: Op) -> bool {
    op.attribute("parameters").and_then(|list| list.element(0)).is_some()
}

/// The verifier leaves this open where there are parameters.
fn has_types_of(instance: Op, module: Op) -> bool {
    let types = |is_output| {
        let ports = module.ports().into_iter();
        ports
            .filter(move |port| (port.direction == Direction::Output) == is_output)
            .map(|port| port.ty)
    };
    instance.operands().map(Value::ty).eq(types(false))
        && instance.results().map(Value::ty).eq(types(true))
}

/// The parameters of an instance, as CIRCT would write them in Verilog.
fn parameters_of(instance: Op) -> Option<Vec<(String, Parameter)>> {
    let value_of = |value: Attribute| {
        if let Some((width, signed)) = value.integer_type().filter(|ty| ty.0 > 0) {
            let mut bits = bits_of(Some(value), width)?;
            let is_decimal = signed.is_none() && (width < 32 || width == 32 && !bits[31]);
            bits.resize(if is_decimal { 32 } else { width }, false);
            return Some(Parameter::Number { bits, signed: signed.unwrap_or(is_decimal) });
        }
        let real = value.real().filter(|real| real.is_finite());
        (real.map(|real| Parameter::Real(real.to_bits())))
            .or_else(|| Some(Parameter::Text(value.text()?.to_vec())))
    };
    let list = instance.attribute("parameters")?;
    let named = |entry: Attribute| {
        let (name, value) = entry.parameter()?;
        Some((text(name), value_of(value)?))
    };
    let mut parameters: Vec<_> =
        (0..).map_while(|index| list.element(index)).map(named).collect::<Option<_>>()?;
    parameters.sort_by(|a, b| a.0.cmp(&b.0));
    Some(parameters)
}

/// Its operands are the next value and the clock, and then each asynchronous reset and its value.
fn register_instance<'a>(op: Op<'a>, name: String, reader: &mut Reader<'a>) -> Result<(), Failed> {
    let (operands, results) = (reader.nets(op.operands(), op)?, reader.results(op));
    let width = results.clone().map(|net| reader.built.width(net)).sum();
    let wanted = [width, 1].into_iter().chain([1, width].into_iter().cycle());
    let fits = operands.iter().zip(wanted).all(|(&net, width)| reader.built.width(net) == width);
    if !fits || results.len() != 1 || operands.len() < 4 || operands.len() % 2 == 1 {
        return Err(blame(op, "does not have the operands of a register"));
    }
    reader.budget.spend(width, op)?;
    let initial = bits_of(op.attribute("sls.initial"), width);
    let register = Register { name, reset: Some(Reset::Asynchronous), has_enable: false, initial };
    reader.built.drive(results.start, Operation::Register(Box::new(register)), operands);
    Ok(())
}

/// The value of the constant that a `seq.initial` yields.
fn initial_bits(value: Value, width: usize) -> Option<Vec<bool>> {
    let initial = value.definition().filter(|initial| initial.name() == "seq.initial")?;
    let index = initial.results().position(|result| result == value)?;
    let constant = children(initial).last()?.operands().nth(index)?.definition()?;
    bits_of(constant.attribute("value").filter(|_| constant.kind() == Kind::HwConstant), width)
}

/// Its operands are the next value and the clock, an enable if it is a `seq.compreg.ce`, perhaps a
/// reset and its value, and perhaps an initial value. The reset overrides the enable.
fn register<'a>(op: Op<'a>, name: String, reader: &mut Reader<'a>) -> Result<(), Failed> {
    let malformed = || blame(op, "does not have the operands of a register");
    let mut values: Vec<_> = op.operands().collect();
    let has_enable = op.kind() == Kind::Other;
    let count = values
        .len()
        .checked_sub(has_enable.into())
        .filter(|count| (2..=5).contains(count) && op.results().len() == 1);
    let first = (count.ok_or_else(malformed)? % 2 == 1).then(|| values.pop()).flatten();
    let (mut operands, state) = (reader.nets(values.into_iter(), op)?, reader.results(op).start);
    let (built, enable) = (&mut reader.built, has_enable.then(|| operands.remove(2)));
    let width = built.width(state);
    if operands
        .iter()
        .zip([width, 1, 1, width])
        .chain(enable.iter().zip([1]))
        .any(|(&net, width)| built.width(net) != width)
    {
        return Err(malformed());
    }

    let preset = op.attribute("preset").filter(|_| op.kind() == Kind::SeqFirReg);
    reader.budget.spend(if first.is_some() || preset.is_some() { width } else { 0 }, op)?;
    let initial = match first {
        Some(value) => Some(
            initial_bits(value, width)
                .ok_or_else(|| blame(op, "has an initial value that is not a constant"))?,
        ),
        None => bits_of(preset, width),
    };
    let is_async = op.kind() == Kind::SeqFirReg && op.attribute("isAsync").is_some();
    let reset = (operands.len() == 4).then_some(if is_async {
        Reset::Asynchronous
    } else {
        Reset::Synchronous
    });
    operands.extend(enable);
    built.drive(
        state,
        Operation::Register(Box::new(Register { name, reset, has_enable, initial })),
        operands,
    );
    Ok(())
}
