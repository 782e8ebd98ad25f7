//! One Verilog module.

use super::{CellMarks, Library, identifier::spell, list};
use crate::write::names::Scope;
use rustc_hash::FxHashMap;
use sls_netlist::{Cell, Declaration, Design, Module, Net, Operation, Register, Relation, Reset};
use std::io::{Result, Write};

struct Body<'d> {
    module: &'d Module,
    /// How each net is written. A net of no bits is never written.
    texts: Vec<String>,
    /// Whether its text is a declared name, from which bits can be selected.
    named: Vec<bool>,
    /// The cell that drives each net.
    drivers: Vec<Option<&'d Cell>>,
    /// Those of the input ports.
    declarations: FxHashMap<Net, Declaration>,
    prefix: String,
}

pub fn range(width: usize) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

/// Pieces of a wide constant are joined, since tools limit the length of a token.
fn literal(bits: &[bool]) -> String {
    let piece = |bits: &[bool]| {
        format!("{}'b", bits.len())
            + &bits.iter().rev().map(|&bit| if bit { '1' } else { '0' }).collect::<String>()
    };
    if bits.len() <= 64 {
        piece(bits)
    } else {
        format!("{{{}}}", list(bits.chunks(64).rev().map(piece), ","))
    }
}

pub fn write(
    design: &Design,
    index: usize,
    library: &Library,
    marks: &CellMarks,
    mut scope: Scope,
    out: &mut dyn Write,
) -> Result<()> {
    let module = &design.modules[index];
    let nets = module.widths.len();
    let mut body = Body {
        module,
        texts: vec![String::new(); nets],
        named: vec![true; nets],
        drivers: vec![None; nets],
        declarations: FxHashMap::default(),
        prefix: String::new(),
    };
    let ports: Vec<_> = module
        .ports
        .iter()
        .zip(&library.ports[index])
        .filter(|(port, _)| module.widths[port.net] > 0)
        .collect();
    for (port, name) in ports.iter().filter(|(port, _)| !port.is_output) {
        body.texts[port.net].clone_from(name);
        body.declarations.insert(port.net, port.declaration);
    }
    let mut instances = Vec::new();
    for cell in &module.cells {
        body.drivers[cell.results.clone()].fill(Some(cell));
        match &cell.operation {
            Operation::Register(register) => {
                body.texts[cell.results.start] = spell(scope.claim_register(&register.name))
            }
            Operation::Instance { name, .. } => instances.push(spell(scope.claim(name))),
            _ => {}
        }
    }
    body.prefix = scope.free_prefix();
    body.name_nets();
    // The output of a cell that nothing reads is left open.
    let mut is_open = vec![false; nets];
    let has_level = |cell: &Cell| {
        index == 0 && !cell.results.is_empty() && marks.levels.contains_key(&cell.results.start)
    };
    module
        .cells
        .iter()
        .filter(|cell| has_level(cell))
        .for_each(|cell| is_open[cell.results.clone()].fill(true));
    let read = module.cells.iter().flat_map(|cell| cell.operands.iter().copied());
    read.chain(module.outputs().map(|port| port.net)).for_each(|net| is_open[net] = false);
    for net in (0..nets).filter(|&net| is_open[net]) {
        (body.texts[net], body.named[net]) = (String::new(), false);
    }

    if marks.models.contains(&index) {
        writeln!(out, "(* aqfp_cell *)")?;
    }
    writeln!(
        out,
        "module {}({});",
        library.modules[index],
        list(ports.iter().map(|port| port.1), ",")
    )?;
    for (port, name) in &ports {
        let Declaration { signed, range: own, .. } = port.declaration;
        let direction = if port.is_output { "output" } else { "input" };
        let bits =
            own.map_or_else(|| range(module.widths[port.net]), |[a, b]| format!("[{a}:{b}] "));
        writeln!(out, "  {direction} {}{bits}{name};", if signed { "signed " } else { "" })?;
    }
    for cell in &module.cells {
        for net in cell.results.clone().filter(|&net| body.named[net] && module.widths[net] > 0) {
            let (kind, initial) = match &cell.operation {
                Operation::Register(register) => {
                    ("reg", register.initial.as_ref().map(|bits| format!(" = {}", literal(bits))))
                }
                _ => ("wire", None),
            };
            writeln!(
                out,
                "  {kind} {}{}{};",
                range(module.widths[net]),
                body.texts[net],
                initial.unwrap_or_default()
            )?;
        }
    }

    let mut instances = instances.iter();
    for cell in &module.cells {
        let net = cell.results.start;
        match &cell.operation {
            Operation::Instance { module: target, .. } => {
                let (mut inputs, mut outputs) =
                    (cell.operands.iter().copied(), cell.results.clone());
                let pins = design.modules[*target]
                    .ports
                    .iter()
                    .zip(&library.ports[*target])
                    .filter_map(|(port, name)| {
                        let net = if port.is_output { outputs.next() } else { inputs.next() }?;
                        (module.widths[net] > 0).then(|| format!(".{name}({})", body.texts[net]))
                    });
                let name = instances.next().expect("each instance was named");
                let settings = design.modules[*target].parameters.iter();
                let settings = list(
                    settings.map(|(name, value)| format!(".{}({value})", spell(name.clone()))),
                    ",",
                );
                let settings =
                    if settings.is_empty() { settings } else { format!(" #({settings})") };
                let level =
                    has_level(cell).then(|| format!("(* level = {} *) ", marks.levels[&net]));
                writeln!(
                    out,
                    "  {}{}{settings} {name}({});",
                    level.unwrap_or_default(),
                    library.modules[*target],
                    list(pins, ",")
                )?;
            }
            _ if module.widths[net] == 0 || !body.named[net] => {}
            Operation::Maj if cell.operands.len() > 3 => {
                let pins = cell
                    .operands
                    .iter()
                    .enumerate()
                    .map(|(index, &net)| format!(".x{index}({})", body.texts[net]));
                let (gate, result) = (&library.majorities[&cell.operands.len()], &body.texts[net]);
                writeln!(out, "  {gate} {result}_gate({}, .y({result}));", list(pins, ","))?;
            }
            Operation::Buffer => {
                let (gate, result) =
                    (library.buffer.as_deref().unwrap_or_default(), &body.texts[net]);
                writeln!(
                    out,
                    "  {gate} {result}_gate(.i({}), .o({result}));",
                    body.texts[cell.operands[0]]
                )?;
            }
            Operation::Register(register) => body.write_register(cell, register, out)?,
            _ => writeln!(out, "  assign {} = {};", body.texts[net], body.expression(cell))?,
        }
    }
    for (port, name) in ports.iter().filter(|(port, _)| port.is_output) {
        if body.is_spelled_out(port.net) {
            for (bit, text) in body.bits(port.net).enumerate() {
                writeln!(out, "  assign {name}[{}] = {text};", port.declaration.index(bit))?;
            }
        } else {
            writeln!(out, "  assign {name} = {};", body.texts[port.net])?;
        }
    }
    writeln!(out, "endmodule\n")
}

impl Body<'_> {
    /// Gives each net a wire of its own, or else the short text that stands for it.
    fn name_nets(&mut self) {
        let module = self.module;
        for (net, text) in self.texts.iter_mut().enumerate().filter(|(_, text)| text.is_empty()) {
            *text = format!("{}{net}", self.prefix);
        }
        let is_whole = self.whole_words();
        // Synthesis wants the edge of a named signal, so a clock or a reset keeps its wire.
        let mut keeps_wire = vec![false; module.widths.len()];
        for Cell { operation, operands, .. } in &module.cells {
            if let Operation::Register(register) = operation {
                let resets = register.resets(operands).iter().map(|pair| pair[0]);
                resets.chain([operands[1]]).for_each(|net| keeps_wire[self.edge(net).0] = true);
            }
        }
        // So does what a buffer reads, since mockturtle's reader takes no selection in a pin.
        let buffers = module.cells.iter().filter(|cell| cell.operation == Operation::Buffer);
        buffers.for_each(|cell| keeps_wire[cell.operands[0]] = true);
        let operation = |net: Net| self.drivers[net].map(|cell| &cell.operation);
        let is_bit = |net: Net| module.widths[net] == 1;
        // Selections come first, so that an inverter can be written in front of one.
        for inverters in [false, true] {
            for cell in module
                .cells
                .iter()
                .filter(|cell| cell.results.len() == 1 && !keeps_wire[cell.results.start])
            {
                let net = cell.results.start;
                let text = match cell.operation {
                    Operation::Constant(ref bits) if !inverters && is_bit(net) => literal(bits),
                    Operation::Extract { low }
                        if !inverters && is_bit(net) && !is_bit(cell.operands[0]) =>
                    {
                        self.select(cell.operands[0], low, 1)
                    }
                    Operation::Concat | Operation::Constant(_) if !inverters && !is_whole[net] => {
                        String::new()
                    }
                    Operation::Not if inverters => match operation(cell.operands[0]) {
                        Some(Operation::Not) => continue,
                        Some(Operation::Constant(bits)) => literal(&[!bits[0]]),
                        _ => format!("~{}", self.texts[cell.operands[0]]),
                    },
                    _ => continue,
                };
                (self.texts[net], self.named[net]) = (text, false);
            }
        }
    }

    /// Whether an output is assigned bit by bit, since ABC and mockturtle read no words.
    fn is_spelled_out(&self, net: Net) -> bool {
        const MOST_BITS: usize = 1 << 16;
        let is_wiring =
            |cell: &Cell| matches!(cell.operation, Operation::Concat | Operation::Constant(_));
        (2..=MOST_BITS).contains(&self.module.widths[net])
            && self.drivers[net].is_none_or(is_wiring)
    }

    /// For each net, whether it has to be written as one word.
    fn whole_words(&self) -> Vec<bool> {
        let module = self.module;
        let mut is_whole = vec![false; module.widths.len()];
        module.cells.iter().flat_map(|cell| &cell.operands).for_each(|&net| is_whole[net] = true);
        module.outputs().for_each(|port| is_whole[port.net] |= !self.is_spelled_out(port.net));
        // The bits of a constant are spelled out too, if only such outputs and resets hold it.
        let mut has_reader = vec![false; module.widths.len()];
        for cell in &module.cells {
            let read = match &cell.operation {
                Operation::Concat if !is_whole[cell.results.start] => &[],
                Operation::Register(_) => &cell.operands[..1],
                _ => &cell.operands[..],
            };
            read.iter().for_each(|&net| has_reader[net] = true);
        }
        module.outputs().for_each(|port| has_reader[port.net] |= !self.is_spelled_out(port.net));
        for cell in
            module.cells.iter().filter(|cell| matches!(cell.operation, Operation::Constant(_)))
        {
            is_whole[cell.results.start] = has_reader[cell.results.start];
        }
        is_whole
    }

    /// The bits of a net that is spelled out, from the least significant.
    fn bits(&self, net: Net) -> impl Iterator<Item = String> {
        let concat = self.drivers[net].filter(|cell| cell.operation == Operation::Concat);
        let parts = concat.map_or_else(|| vec![net], |cell| cell.operands.clone());
        parts.into_iter().rev().flat_map(move |part| {
            (0..self.module.widths[part]).map(move |bit| match self.drivers[part] {
                Some(Cell { operation: Operation::Constant(bits), .. }) => {
                    literal(&bits[bit..=bit])
                }
                _ => self.select(part, bit, 1),
            })
        })
    }

    /// Some bits of a net. Only nets of one bit lack a name, and those are taken whole.
    fn select(&self, net: Net, low: usize, width: usize) -> String {
        let index = |bit| self.declarations.get(&net).copied().unwrap_or_default().index(bit);
        match width {
            _ if width == self.module.widths[net] => self.texts[net].clone(),
            1 => format!("{}[{}]", self.texts[net], index(low)),
            _ => format!("{}[{}:{}]", self.texts[net], index(low + width - 1), index(low)),
        }
    }

    fn expression(&self, cell: &Cell) -> String {
        let (widths, width) = (&self.module.widths, self.module.widths[cell.results.start]);
        let text = |index: usize| self.texts[cell.operands[index]].as_str();
        let all =
            || cell.operands.iter().filter(|&&net| widths[net] > 0).map(|&net| &self.texts[net]);
        // The parentheses keep `^` and `~a` from reading as `^~`.
        let unary = |operator: &str| format!("{operator}({})", text(0));
        let binary = |operator: &str, signed: bool| match signed {
            true => format!("$signed({}) {operator} $signed({})", text(0), text(1)),
            // Two ports that are declared signed would make the operation so.
            false if self.declarations.get(&cell.operands[0]).is_some_and(|port| port.signed) => {
                format!("$unsigned({}) {operator} {}", text(0), text(1))
            }
            false => format!("{} {operator} {}", text(0), text(1)),
        };
        match cell.operation {
            Operation::Constant(ref bits) => literal(bits),
            Operation::Not => unary("~"),
            Operation::And => list(all(), " &"),
            Operation::Or => list(all(), " |"),
            Operation::Xor => list(all(), " ^"),
            Operation::Add => list(all(), " +"),
            Operation::Mul => list(all(), " *"),
            Operation::Maj if cell.operands.len() == 3 => {
                let [a, b, c] = [0, 1, 2].map(text);
                format!("({a} & {b}) | ({a} & {c}) | ({b} & {c})")
            }
            Operation::Maj | Operation::Wire => text(0).to_owned(),
            Operation::Mux => format!("{} ? {} : {}", text(0), text(1), text(2)),
            Operation::Parity if all().next().is_none() => literal(&[false]),
            Operation::Parity => unary("^"),
            Operation::TruthTable(ref table) if cell.operands.is_empty() => literal(table),
            Operation::TruthTable(ref table) => {
                format!("{} >> {{{}}}", literal(table), list(all(), ","))
            }
            Operation::Extract { low } => self.select(cell.operands[0], low, width),
            Operation::Concat => format!("{{{}}}", list(all(), ",")),
            Operation::Replicate => {
                format!("{{{}{{{}}}}}", width / widths[cell.operands[0]], text(0))
            }
            Operation::Reverse => format!(
                "{{{}}}",
                list((0..width).map(|bit| self.select(cell.operands[0], bit, 1)), ",")
            ),
            Operation::Sub => binary("-", false),
            Operation::Divide { signed } => binary("/", signed),
            Operation::Remainder { signed } => binary("%", signed),
            Operation::ShiftLeft => binary("<<", false),
            Operation::ShiftRight { signed: false } => binary(">>", false),
            Operation::ShiftRight { signed: true } => {
                format!("$signed({}) >>> {}", text(0), text(1))
            }
            Operation::Compare { relation, signed } => {
                let (operator, when_equal) = match relation {
                    Relation::Equal => ("==", true),
                    Relation::NotEqual => ("!=", false),
                    Relation::Less => ("<", false),
                    Relation::AtMost => ("<=", true),
                    Relation::Greater => (">", false),
                    Relation::AtLeast => (">=", true),
                };
                if all().next().is_none() {
                    literal(&[when_equal])
                } else {
                    binary(operator, signed)
                }
            }
            Operation::Threshold { .. }
            | Operation::Counter
            | Operation::Buffer
            | Operation::Register(_)
            | Operation::Instance { .. } => {
                unreachable!("refused earlier, or not an expression")
            }
        }
    }

    /// The net that a clock or a reset is a copy of, and whether it is inverted. A simulator may see
    /// the edge of a copy too late, or one too many at time zero.
    fn edge(&self, mut net: Net) -> (Net, bool) {
        let mut is_inverted = false;
        // Wires may form a loop.
        for _ in 0..64 {
            let is_copy = |cell: &&Cell| matches!(cell.operation, Operation::Wire | Operation::Not);
            let Some(cell) = self.drivers[net].filter(is_copy) else { break };
            (net, is_inverted) =
                (cell.operands[0], is_inverted ^ (cell.operation == Operation::Not));
        }
        (net, is_inverted)
    }

    fn write_register(&self, cell: &Cell, register: &Register, out: &mut dyn Write) -> Result<()> {
        let text = |index: usize| &self.texts[cell.operands[index]];
        let control = |net: Net, plain: &str, inverted: &str| {
            let (net, is_inverted) = self.edge(net);
            format!("{}{}", if is_inverted { inverted } else { plain }, self.texts[net])
        };
        let (name, resets) = (&self.texts[cell.results.start], register.resets(&cell.operands));
        let events = resets.iter().filter(|_| register.reset == Some(Reset::Asynchronous));
        let events = [cell.operands[1]].into_iter().chain(events.map(|pair| pair[0]));
        let events = list(events.map(|net| control(net, "posedge ", "negedge ")), " or");
        write!(out, "  always @({events})\n    ")?;
        for &[reset, value] in resets {
            // At time zero, a reset may come before a wire has its value.
            let value = match self.drivers[value].map(|cell| &cell.operation) {
                Some(Operation::Constant(bits)) => literal(bits),
                _ => self.texts[value].clone(),
            };
            let reset = control(reset, "", "!");
            write!(out, "if ({reset}) {name} <= {value};\n    else ")?;
        }
        if register.has_enable {
            write!(out, "if ({}) ", text(cell.operands.len() - 1))?;
        }
        writeln!(out, "{name} <= {};", text(0))
    }
}
