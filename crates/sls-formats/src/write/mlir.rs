//! An imported design as MLIR text, with the place of each cell as its location.

use crate::read::{Imported, Place, Source};
use rustc_hash::FxHashMap;
use sls_netlist::{
    Cell, Design, Module, Net, Operation, Parameter, Port, Register, Relation, Reset,
};
use std::{
    collections::BTreeSet,
    fmt::{self, Display, Write},
};

/// One of MLIR's string literals. Anything but plain ASCII is escaped.
pub fn quoted(text: &(impl AsRef<[u8]> + ?Sized)) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        text.as_ref().iter().try_for_each(|&byte| match byte {
            b' '..=b'~' if byte != b'"' && byte != b'\\' => f.write_char(byte.into()),
            _ => write!(f, "\\{byte:02X}"),
        })?;
        f.write_char('"')
    })
}

fn joined<T: Display>(items: impl Iterator<Item = T> + Clone) -> impl Display {
    fmt::from_fn(move |f| {
        items
            .clone()
            .enumerate()
            .try_for_each(|(index, item)| write!(f, "{}{item}", if index == 0 { "" } else { ", " }))
    })
}

fn hexadecimal(bits: &[bool]) -> String {
    let digit =
        |bits: &[bool]| bits.iter().rev().fold(0, |value, &bit| value << 1 | u32::from(bit));
    let used = &bits[..bits.iter().rposition(|&bit| bit).map_or(0, |last| last + 1)];
    "0x0"
        .chars()
        .chain(used.chunks(4).rev().filter_map(|bits| char::from_digit(digit(bits), 16)))
        .collect()
}

/// The design in MLIR's custom form. All modules but the top one are private. `files` has the name
/// of each file that a place may be in.
pub fn to_mlir(imported: &Imported, files: &[String]) -> String {
    let mut text = String::new();
    let files: Vec<_> = files.iter().map(|file| quoted(file).to_string()).collect();
    for (index, (module, source)) in
        imported.design.modules.iter().zip(&imported.sources).enumerate()
    {
        let mut writer = Writer {
            out: &mut text,
            design: &imported.design,
            module,
            source,
            files: &files,
            clocks: FxHashMap::default(),
        };
        writer.module(index == 0).expect("a string takes any text");
    }
    let shapes = imported.design.cells().filter_map(|(id, cell)| {
        RegisterModule::of(cell, &imported.design.modules[id.module].widths)
    });
    for shape in BTreeSet::from_iter(shapes) {
        let inputs = shape.inputs().map(|(name, width)| format!("in %{name} : i{width}, "));
        text += &format!(
            "hw.module.extern {shape}({}out q : i{}) attributes {{sls.register}}\n",
            String::from_iter(inputs),
            shape.width
        );
    }
    text
}

/// The extern module that stands for registers with several resets, since `seq` has none. It is
/// displayed as its symbol.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RegisterModule {
    width: usize,
    resets: usize,
}

impl RegisterModule {
    fn of(cell: &Cell, widths: &[usize]) -> Option<Self> {
        let Operation::Register(register) = &cell.operation else { return None };
        let resets = register.resets(&cell.operands).len();
        (resets > 1).then(|| Self { width: widths[cell.results.start], resets })
    }

    fn inputs(self) -> impl Iterator<Item = (String, usize)> + Clone {
        let reset = move |at| [(format!("reset{at}"), 1), (format!("value{at}"), self.width)];
        [("d".to_owned(), self.width), ("clk".to_owned(), 1)]
            .into_iter()
            .chain((0..self.resets).flat_map(reset))
    }

    fn write_instance(
        self,
        out: &mut String,
        register: &Register,
        operands: &[Net],
    ) -> fmt::Result {
        let pin = |((name, width), net)| format!("{name}: %{net}: i{width}");
        let (name, pins) = (quoted(&register.name), joined(self.inputs().zip(operands).map(pin)));
        write!(out, "hw.instance {name} {self}({pins}) -> (q: i{}) {{sls.register", self.width)?;
        if let Some(bits) = &register.initial {
            write!(out, ", sls.initial = {} : ui{}", hexadecimal(bits), self.width)?;
        }
        write!(out, "}}")
    }
}

impl Display for RegisterModule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "@sls_register_{}_bits_{}_resets", self.width, self.resets)
    }
}

/// The list that follows the name of a module, with the values or only their types.
fn parameter_list(parameters: &[(String, Parameter)], has_values: bool) -> String {
    let entry = |(name, parameter): &(String, Parameter)| {
        let (ty, value) = match parameter {
            _ if let Some(value) = parameter.as_decimal() => ("i32".to_owned(), value.to_string()),
            Parameter::Number { bits, signed: true } if bits[bits.len() - 1] => {
                // −x has the bits of x up to its lowest one, and the others inverted.
                let lowest = bits.iter().position(|&bit| bit).unwrap_or(0);
                let size =
                    Vec::from_iter(bits.iter().zip(0..).map(|(bit, at)| bit ^ (at > lowest)));
                (format!("si{}", bits.len()), format!("-{}", hexadecimal(&size)))
            }
            Parameter::Number { bits, signed } => {
                (format!("{}i{}", if *signed { 's' } else { 'u' }, bits.len()), hexadecimal(bits))
            }
            Parameter::Text(bytes) => ("none".to_owned(), quoted(bytes).to_string()),
            Parameter::Real(bits) => ("f64".to_owned(), format!("{bits:#018X}")),
        };
        format!(
            "{}: {ty}{}",
            quoted(name),
            if has_values { format!(" = {value}") } else { String::new() }
        )
    };
    if parameters.is_empty() {
        String::new()
    } else {
        format!("<{}>", joined(parameters.iter().map(entry)))
    }
}

struct Writer<'w> {
    out: &'w mut String,
    design: &'w Design,
    module: &'w Module,
    source: &'w Source,
    files: &'w [String],
    /// The nets that are clocks, each with the place of a register on it.
    clocks: FxHashMap<Net, Place>,
}

impl Writer<'_> {
    fn end_line(&mut self, place: Place) -> fmt::Result {
        match self.files.get(place.file as usize) {
            Some(file) => writeln!(self.out, " loc({file}:{}:{})", place.line, place.column),
            None => writeln!(self.out, " loc(unknown)"),
        }
    }

    fn module(&mut self, is_top: bool) -> fmt::Result {
        let Module { name, ports, widths, cells, external, parameters } = self.module;
        let port = |port: &Port| {
            let mut attributes = Vec::new();
            attributes
                .extend(port.declaration.is_implied_clock.then(|| "sls.implied_clock".to_owned()));
            attributes.extend(
                port.declaration.range.map(|[a, b]| format!("sls.range = array<i64: {a}, {b}>")),
            );
            attributes.extend(port.declaration.signed.then(|| "sls.signed".to_owned()));
            let start = if port.is_output { "out".to_owned() } else { format!("in %{}", port.net) };
            format!(
                "{start} {} : i{} {{{}}}",
                quoted(&port.name),
                widths[port.net],
                attributes.join(", ")
            )
        };
        let kind = if external.is_some() {
            ".extern"
        } else if is_top {
            ""
        } else {
            " private"
        };
        let (parameters, ports) =
            (parameter_list(parameters, false), joined(ports.iter().map(port)));
        write!(self.out, "hw.module{kind} @{}{parameters}({ports})", quoted(name))?;
        if let Some(external) = external {
            if external != name {
                write!(self.out, " attributes {{verilogName = {}}}", quoted(external))?;
            }
            return self.end_line(self.source.place);
        }
        writeln!(self.out, " {{")?;
        for (cell, &place) in cells.iter().zip(&self.source.places) {
            if matches!(cell.operation, Operation::Register(_))
                && RegisterModule::of(cell, widths).is_none()
                && self.clocks.insert(cell.operands[1], place).is_none()
            {
                write!(
                    self.out,
                    "%c{0} = \"seq.to_clock\"(%{0}) : (i1) -> !seq.clock",
                    cell.operands[1]
                )?;
                self.end_line(place)?;
            }
            self.cell(cell)?;
            self.end_line(place)?;
        }
        let outputs: Vec<_> = self.module.outputs().map(|port| port.net).collect();
        write!(self.out, "hw.output")?;
        if !outputs.is_empty() {
            write!(self.out, " {} : {}", values(&outputs), types(&outputs, widths))?;
        }
        self.end_line(self.source.place)?;
        write!(self.out, "}}")?;
        self.end_line(self.source.place)
    }

    fn cell(&mut self, cell @ Cell { operation, operands, results }: &Cell) -> fmt::Result {
        use Operation::*;
        let (out, widths) = (&mut *self.out, &self.module.widths);
        if !results.is_empty() {
            write!(out, "{} = ", values(&results.clone().collect::<Vec<_>>()))?;
        }
        let width = results.clone().next().map_or(0, |net| widths[net]);
        let name = results.clone().next().and_then(|net| self.source.names.get(&net));
        let mut attributes =
            Vec::from_iter(name.map(|name| format!("sv.namehint = {}", quoted(name))));
        attributes.extend(
            (*operation == Buffer && self.source.shared_pins.contains(&results.start))
                .then(|| "sls.shared_pin".to_owned()),
        );
        let hint = if attributes.is_empty() {
            String::new()
        } else {
            format!(" {{{}}}", attributes.join(", "))
        };
        let (list, all_types) = (values(operands), types(operands, widths));
        let from = operands.first().map_or(0, |&net| widths[net]);
        let sign = |signed| if signed { 's' } else { 'u' };
        let mut gate = |name| write!(out, "sls.{name}({list} : {all_types}){hint} to i1");
        let name = match *operation {
            Not => return gate("not"),
            Buffer => return gate("buffer"),
            Maj => return gate("maj"),
            And if width == 1 => return gate("and"),
            Or if width == 1 => return gate("or"),
            Constant(ref bits) if width == 1 => {
                return write!(out, "sls.constant {{value = {}}}", bits[0]);
            }
            Constant(ref bits) => {
                return write!(out, "hw.constant {} : i{width}", hexadecimal(bits));
            }
            Wire => return write!(out, "hw.wire {list} : i{width}"),
            Extract { low } => {
                return write!(out, "comb.extract {list} from {low} : (i{from}) -> i{width}");
            }
            Concat => return write!(out, "comb.concat {list} : {all_types}"),
            Replicate => return write!(out, "comb.replicate {list} : (i{from}) -> i{width}"),
            Parity => return write!(out, "comb.parity {list}{hint} : i{from}"),
            Compare { relation, signed } => {
                let predicate = match relation {
                    Relation::Equal => "eq".to_owned(),
                    Relation::NotEqual => "ne".to_owned(),
                    Relation::Less => format!("{}lt", sign(signed)),
                    Relation::AtMost => format!("{}le", sign(signed)),
                    Relation::Greater => format!("{}gt", sign(signed)),
                    Relation::AtLeast => format!("{}ge", sign(signed)),
                };
                return write!(out, "comb.icmp {predicate} {list}{hint} : i{from}");
            }
            Register(ref register) => {
                return match RegisterModule::of(cell, widths) {
                    Some(module) => module.write_instance(out, register, operands),
                    None => write_register(out, register, operands, width),
                };
            }
            Instance { ref name, module } => {
                let target = &self.design.modules[module];
                let typed = |port: &Port| format!("i{}", target.widths[port.net]);
                let inputs = target
                    .inputs()
                    .zip(operands)
                    .map(|(port, net)| format!("{}: %{net}: {}", quoted(&port.name), typed(port)));
                let outputs =
                    target.outputs().map(|port| format!("{}: {}", quoted(&port.name), typed(port)));
                let [inputs, outputs] =
                    [inputs.collect::<Vec<_>>(), outputs.collect()].map(|pins| pins.join(", "));
                return write!(
                    out,
                    "hw.instance {} @{}{}({inputs}) -> ({outputs})",
                    quoted(&**name),
                    quoted(&target.name),
                    parameter_list(&target.parameters, true)
                );
            }
            Divide { signed } => format!("div{}", sign(signed)),
            Remainder { signed } => format!("mod{}", sign(signed)),
            ShiftRight { signed } => format!("shr{}", sign(signed)),
            ShiftLeft => "shl".to_owned(),
            And | Or | Xor | Add | Sub | Mul | Mux => format!("{operation:?}").to_lowercase(),
            Reverse | Threshold { .. } | Counter | TruthTable(_) => {
                unreachable!("no reader makes these")
            }
        };
        write!(out, "comb.{name} {list}{hint} : i{width}")
    }
}

fn values(nets: &[Net]) -> impl Display {
    joined(nets.iter().map(|net| fmt::from_fn(move |f| write!(f, "%{net}"))))
}

fn types(nets: &[Net], widths: &[usize]) -> impl Display {
    joined(nets.iter().map(move |&net| fmt::from_fn(move |f| write!(f, "i{}", widths[net]))))
}

fn write_register(
    out: &mut String,
    register: &Register,
    operands: &[Net],
    width: usize,
) -> fmt::Result {
    write!(out, "seq.firreg %{} clock %c{}", operands[0], operands[1])?;
    if let Some(reset) = register.reset {
        let kind = if reset == Reset::Asynchronous { "async" } else { "sync" };
        write!(out, " reset {kind} {}", values(&operands[2..]))?;
    }
    if let Some(bits) = &register.initial {
        write!(out, " preset {}", hexadecimal(bits))?;
    }
    write!(out, " {{name = {}}} : i{width}", quoted(&register.name))
}
