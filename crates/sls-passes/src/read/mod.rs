//! From IR to a netlist, for the equivalence checker and the exporters.

mod logic;

pub use logic::Logic;

use crate::{budget::Budget, rewrite::weights_of};
use rustc_hash::FxHashMap;
use sls_dialect::{Attribute, Direction, Failed, HandleMap, Kind, Op, Type, Value};
use sls_netlist::{
    self as netlist, Cell, CellId, Design, Module, Net, Operation, Register, Relation, Reset,
};
use std::fmt::Display;

/// A design, and the op that each cell came from, followed by that of its module.
pub struct Reading<'a> {
    /// The modules asked for come first.
    pub design: Design,
    origins: Vec<Vec<Op<'a>>>,
}

impl Reading<'_> {
    /// Reports an error at a cell. The message follows the name of its op.
    pub fn error(&self, cell: CellId, message: impl Display) -> Failed {
        blame(self.origins[cell.module][cell.cell], message)
    }
}

fn blame(op: Op, message: impl Display) -> Failed {
    op.error(format!("'{}' op {message}", op.name()))
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn children(op: Op<'_>) -> impl Iterator<Item = Op<'_>> {
    op.blocks().flat_map(|block| block.ops())
}

/// The `hw.module` called `name`, or else the only one that no other instantiates. `flag` is the
/// way to name one.
pub fn find_module<'a>(root: Op<'a>, name: Option<&str>, flag: &str) -> Result<Op<'a>, String> {
    let modules: Vec<_> = children(root).filter(|op| op.kind() == Kind::HwModule).collect();
    let mut candidates = modules.clone();
    if let Some(name) = name {
        candidates
            .retain(|module| module.text("sym_name") == name.trim_start_matches('@').as_bytes());
    } else if modules.len() > 1 {
        let instances = modules
            .iter()
            .flat_map(|&module| children(module))
            .filter(|op| op.kind() == Kind::HwInstance);
        let inner: rustc_hash::FxHashSet<_> =
            instances.map(|instance| instance.text("moduleName")).collect();
        candidates.retain(|module| !inner.contains(module.text("sym_name")));
    }
    let names = || {
        let listed: Vec<_> =
            modules.iter().take(8).map(|module| text(module.text("sym_name"))).collect();
        listed.join(", ") + if modules.len() > 8 { ", …" } else { "" }
    };
    match (candidates.as_slice(), name) {
        (&[module], _) => Ok(module),
        _ if modules.is_empty() => Err("the file holds no hw.module".to_owned()),
        (_, Some(name)) => {
            Err(format!("there is no hw.module named '{name}'; the file holds {}", names()))
        }
        (_, None) => {
            Err(format!("the file holds several modules ({}); choose one with {flag}", names()))
        }
    }
}

/// The modules in sight, and the order in which they joined the design.
struct Modules<'a> {
    by_name: FxHashMap<&'a [u8], Op<'a>>,
    indices: HandleMap<Op<'a>, usize>,
    list: Vec<Op<'a>>,
}

impl<'a> Modules<'a> {
    fn index(&mut self, module: Op<'a>) -> usize {
        *self.indices.entry(module).or_insert_with(|| {
            self.list.push(module);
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
    let all: Vec<_> = children(root)
        .filter(|op| matches!(op.kind(), Kind::HwModule | Kind::HwModuleExtern))
        .collect();
    let by_name = all.iter().map(|&module| (module.text("sym_name"), module)).collect();
    let mut modules = Modules { by_name, indices: HandleMap::default(), list: Vec::new() };
    for module in top.map_or(all, |top| vec![top]) {
        modules.index(module);
    }
    let mut reading = Reading { design: Design::default(), origins: Vec::new() };
    let budget = Budget::new(wire_limit);
    while let Some(&op) = modules.list.get(reading.origins.len()) {
        children(op).try_for_each(|cell| budget.spend(listed_bits(cell), cell))?;
        let (module, mut origins) = read_module(op, &mut modules)?;
        origins.push(op);
        reading.design.modules.push(module);
        reading.origins.push(origins);
    }
    Ok(reading)
}

/// The bits of a word that one short op spells out.
fn listed_bits(op: Op) -> usize {
    let is_listed = match op.kind() {
        Kind::HwConstant | Kind::CombReverse => true,
        Kind::SeqCompReg => initial_value(op).is_some(),
        Kind::SeqFirReg => op.attribute("preset").is_some(),
        _ => false,
    };
    is_listed.then(|| op.result().ty().width()).flatten().unwrap_or(0)
}

fn width_of(ty: Type, op: Op) -> Result<usize, Failed> {
    let clock = || (ty.to_string() == "!seq.clock").then_some(1);
    ty.width().or_else(clock).ok_or_else(|| {
        blame(op, format!("has a value of type '{ty}', but only signless integers and clocks are supported; lower it with CIRCT first"))
    })
}

fn read_module<'a>(op: Op<'a>, modules: &mut Modules<'a>) -> Result<(Module, Vec<Op<'a>>), Failed> {
    let mut module = Module { name: text(op.text("sym_name")), ..Module::default() };
    let mut nets: HandleMap<Value, Net> = HandleMap::default();
    let body = op.blocks().next();
    let mut arguments = body.into_iter().flat_map(|body| body.arguments());
    for (index, port) in op.ports().into_iter().enumerate() {
        if port.direction == Direction::InOut {
            return Err(blame(
                op,
                format!("has an inout port, '{}', which is not supported", text(port.name)),
            ));
        }
        let (is_output, net) = (port.direction == Direction::Output, module.widths.len());
        module.widths.push(width_of(port.ty, op)?);
        // The ports of an extern module go by the names that they have in its Verilog.
        let attributes = op.attribute("per_port_attrs").filter(|_| body.is_none());
        let renamed =
            attributes.and_then(|attributes| attributes.entry(index, "hw.verilogName")?.text());
        module.ports.push(netlist::Port {
            name: text(renamed.unwrap_or(port.name)),
            is_output,
            net,
        });
        if !is_output {
            nets.extend(arguments.next().map(|argument| (argument, net)));
        }
    }
    let Some(body) = body else {
        module.external = Some(
            op.attribute("verilogName")
                .and_then(Attribute::text)
                .map_or_else(|| module.name.clone(), text),
        );
        return Ok((module, Vec::new()));
    };

    let mut origins = Vec::new();
    for op in body.ops() {
        let Some(operation) = cell_of(op, modules)? else { continue };
        let first = module.widths.len();
        for result in op.results() {
            nets.insert(result, module.widths.len());
            module.widths.push(width_of(result.ty(), op)?);
        }
        module.cells.push(Cell {
            operation,
            operands: Vec::new(),
            results: first..module.widths.len(),
        });
        origins.push(op);
    }
    let net_of = |value, op| {
        nets.get(&value).copied().ok_or_else(|| blame(op, "reads a value that is not a wire"))
    };
    for (cell, &op) in module.cells.iter_mut().zip(&origins) {
        // A register's initial value is its last operand, and no wire.
        let count = op.operands().len() - usize::from(initial_value(op).is_some());
        cell.operands = op
            .operands()
            .take(count)
            .map(|operand| net_of(operand, op))
            .collect::<Result<_, _>>()?;
    }
    let output = body.ops().last().expect("a module ends in hw.output");
    for (port, value) in
        module.ports.iter_mut().filter(|port| port.is_output).zip(output.operands())
    {
        port.net = net_of(value, output)?;
    }
    Ok((module, origins))
}

/// The lowest `width` bits of an integer attribute.
fn bits_of(attribute: Option<Attribute>, width: usize) -> Option<Vec<bool>> {
    let words = attribute?.words()?;
    Some(
        (0..width)
            .map(|bit| words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1))
            .collect(),
    )
}

/// What a `comb.icmp` tests, and whether it reads its operands as signed. Case and wildcard equality
/// differ from `eq` only on X and Z, which SLS does not model.
fn predicate(op: Op) -> (Relation, bool) {
    use Relation::*;
    match op.integer("predicate") as usize {
        number @ 2..=9 => ([Less, AtMost, Greater, AtLeast][(number - 2) % 4], number <= 5),
        number => ([Equal, NotEqual][number % 2], false),
    }
}

fn initial_value(op: Op<'_>) -> Option<Value<'_>> {
    op.operands()
        .next_back()
        .filter(|_| op.operands().len() % 2 == 1 && op.kind() == Kind::SeqCompReg)
}

fn register(op: Op, width: usize) -> Result<Register, Failed> {
    let constant = |value: Value| {
        let initial = value.definition().filter(|initial| initial.name() == "seq.initial")?;
        let index = initial.results().position(|result| result == value)?;
        let constant = children(initial).last()?.operands().nth(index)?.definition()?;
        bits_of(constant.attribute("value").filter(|_| constant.kind() == Kind::HwConstant), width)
    };
    let initial = match initial_value(op) {
        Some(value) => Some(
            constant(value)
                .ok_or_else(|| blame(op, "has an initial value that is not a constant"))?,
        ),
        None => bits_of(op.attribute("preset").filter(|_| op.kind() == Kind::SeqFirReg), width),
    };
    let is_async = op.kind() == Kind::SeqFirReg && op.attribute("isAsync").is_some();
    let reset = (op.operands().len() >= 4).then_some(if is_async {
        Reset::Asynchronous
    } else {
        Reset::Synchronous
    });
    Ok(Register { name: text(op.text("name")), reset, initial })
}

/// What a gate or a piece of wiring does, given the width of its result.
pub fn operation_of(op: Op, width: usize) -> Option<Operation> {
    Some(match op.kind() {
        Kind::Constant | Kind::HwConstant => {
            Operation::Constant(bits_of(op.attribute("value"), width).unwrap_or_default())
        }
        Kind::Not => Operation::Not,
        Kind::And | Kind::CombAnd => Operation::And,
        Kind::Or | Kind::CombOr => Operation::Or,
        Kind::CombXor => Operation::Xor,
        Kind::Maj => Operation::Maj,
        Kind::Threshold => {
            Operation::Threshold { weights: weights_of(op), threshold: op.integer("threshold") }
        }
        Kind::Counter => Operation::Counter,
        Kind::CombMux => Operation::Mux,
        Kind::CombParity => Operation::Parity,
        Kind::CombTruthTable => {
            let entries =
                op.attribute("lookupTable").and_then(Attribute::numbers).unwrap_or_default();
            Operation::TruthTable(entries.into_iter().map(|entry| entry != 0).collect())
        }
        Kind::HwWire => Operation::Wire,
        Kind::CombExtract => Operation::Extract { low: op.integer("lowBit") as usize },
        Kind::CombConcat => Operation::Concat,
        Kind::CombReplicate => Operation::Replicate,
        Kind::CombReverse => Operation::Reverse,
        Kind::CombAdd => Operation::Add,
        Kind::CombSub => Operation::Sub,
        Kind::CombMul => Operation::Mul,
        kind @ (Kind::CombDivU | Kind::CombDivS) => {
            Operation::Divide { signed: kind == Kind::CombDivS }
        }
        kind @ (Kind::CombModU | Kind::CombModS) => {
            Operation::Remainder { signed: kind == Kind::CombModS }
        }
        Kind::CombShl => Operation::ShiftLeft,
        kind @ (Kind::CombShrU | Kind::CombShrS) => {
            Operation::ShiftRight { signed: kind == Kind::CombShrS }
        }
        Kind::CombICmp => {
            let (relation, signed) = predicate(op);
            Operation::Compare { relation, signed }
        }
        _ => return None,
    })
}

/// What an op does, unless it is not a cell.
fn cell_of<'a>(op: Op<'a>, modules: &mut Modules<'a>) -> Result<Option<Operation>, Failed> {
    let width = || width_of(op.result().ty(), op);
    if op.kind().is_logic() || op.kind() == Kind::HwWire {
        return Ok(operation_of(op, width()?));
    }
    Ok(Some(match op.kind() {
        Kind::SeqCompReg | Kind::SeqFirReg => {
            Operation::Register(Box::new(register(op, width()?)?))
        }
        Kind::HwInstance if op.attribute("parameters").is_some_and(Attribute::has_elements) => {
            return Err(blame(
                op,
                "has parameters, which are not supported; run `circt-opt --hw-specialize` first",
            ));
        }
        Kind::HwInstance => {
            let target = modules.by_name.get(op.text("moduleName")).copied();
            let target = target.ok_or_else(|| {
                blame(op, "instantiates something other than an hw.module, which is not supported")
            })?;
            Operation::Instance {
                name: text(op.text("instanceName")).into(),
                module: modules.index(target),
            }
        }
        Kind::HwOutput => return Ok(None),
        Kind::Other if op.name() == "seq.initial" => return Ok(None),
        Kind::Other if is_clock_cast(op) => Operation::Wire,
        _ => {
            return Err(blame(
                op,
                "is not supported; lower it to `comb` or `sls` ops with circt-opt first",
            ));
        }
    }))
}

/// These ops are not declared, so nothing has verified them.
fn is_clock_cast(op: Op) -> bool {
    let is_bit = |value: Value| value.ty().width().is_none_or(|width| width == 1);
    matches!(op.name().as_str(), "seq.to_clock" | "seq.from_clock")
        && (op.operands().len(), op.results().len()) == (1, 1)
        && is_bit(op.operand(0))
        && is_bit(op.result())
}
