//! A module of AQFP gates and buffers as a netlist of library cells, in which each net has one reader.
//!
//! Registers and black boxes stay as they are, and count as ports.

use crate::{Error, ErrorKind, Figures, Limits, Message, input::Input};
use rustc_hash::FxHashMap;
use sls_cells::Library;
use sls_device::{Place, Rules, Violation, bind, check_aqfp};
use sls_formats::{CellMarks, write_cells};
use sls_netlist::{
    Assembler, Bit, Cell, CellId, Design, Flat, Module, Net, Operation, Port, flatten,
};
use sls_network::{Gate, Signal};
use sls_passes::Reading;
use std::path::Path;

/// The built-in library of this name, or the one in this file.
pub fn load(path: &Path) -> Result<Library, Error> {
    Library::load(path).map_err(|sls_cells::Error { file, position, message }| {
        Error::of_input(vec![Message { position, ..Message::new("error", Some(&file), message) }])
    })
}

/// The gates of a module, between its ports and the cells that stay.
struct Logic {
    /// Each cell that stays is a black box.
    flat: Flat,
    /// What the rules apply to: the outputs, and each gate that a cell which stays reads.
    outputs: Vec<Signal>,
}

fn illegal(Violation { place, message }: Violation) -> Error {
    let subject = if let Place::Output(_) = place { "an output" } else { "a signal" };
    let text = format!(
        "not legal AQFP: {subject} {message}; run `--sls-to-aqfp` first, with the same cells, phase skip and balance of ports"
    );
    Error::new(ErrorKind::Input, text)
}

impl Logic {
    fn new(input: &Input, reading: &Reading, limits: Limits) -> Result<Self, Error> {
        use Operation::*;
        let mut design = Design { modules: reading.design.modules[..1].to_vec() };
        let (Module { cells, widths, .. }, mut boxes) = (&mut design.modules[0], Vec::new());
        for (cell, Cell { operation, operands, results }) in cells.iter_mut().enumerate() {
            match *operation {
                Constant(_) | Wire | Extract { .. } | Concat | Replicate | Reverse => continue,
                Not | Buffer | Maj | And | Or if widths[results.start] == 1 => continue,
                Register(_) => {}
                Instance { module, .. } if reading.design.modules[module].external.is_some() => {}
                _ => {
                    let text = "is no AQFP gate; map the design with `sls-map --target=aqfp` first";
                    return input.check(Err(reading.error(CellId { module: 0, cell }, text)));
                }
            }
            let widths = Vec::from_iter(
                operands.iter().copied().chain(results.clone()).map(|net| widths[net]),
            );
            let ports = (0..widths.len())
                .map(|net| Port { is_output: net >= operands.len(), ..Port::input("", net) });
            boxes.push(Module {
                ports: ports.collect(),
                widths,
                external: Some(String::new()),
                ..Module::default()
            });
            *operation = Instance { name: "".into(), module: boxes.len() };
        }
        design.modules.extend(boxes);
        let flat = flatten(&design, 0, limits.max_wires)
            .map_err(|error| Error::new(ErrorKind::Input, format_args!("a cell {error}")))?;
        let held = flat.boxes.iter().flat_map(|found| &found.inputs).flat_map(|port| &port.bits);
        let shown = flat.outputs.iter().flat_map(|port| &port.bits);
        let outputs = shown
            .chain(held.filter(|signal| flat.network.is_gate(signal.node())))
            .copied()
            .collect();
        Ok(Self { flat, outputs })
    }
}

/// The levels from the inputs to the outputs. With phase skipping, they may be more than the cells on any path.
pub(crate) fn levels(
    input: &Input,
    reading: &Reading,
    rules: Rules,
    limits: Limits,
) -> Result<usize, Error> {
    let Logic { flat, outputs } = Logic::new(input, reading, limits)?;
    Ok(check_aqfp(&flat.network, &outputs, rules).map_err(illegal)?.levels)
}

/// The top module, its black boxes, and then the models of its cells.
pub(crate) struct Netlist {
    design: Design,
    marks: CellMarks,
    /// The JJs, the cells with one input, and the levels.
    figures: [usize; 3],
}

impl Netlist {
    pub fn new(
        input: &Input,
        reading: &Reading,
        library: &Library,
        rules: Rules,
        limits: Limits,
    ) -> Result<Self, Error> {
        let Logic { flat, outputs } = Logic::new(input, reading, limits)?;
        let (network, old) = (&flat.network, &reading.design.modules[0]);
        let rules = Rules { splitter: library.widest_splitter(), ..rules };
        let depth = check_aqfp(network, &outputs, rules).map_err(illegal)?.levels;
        let levels = sls_device::levels(network, &outputs, rules).map_err(illegal)?;
        let bindings = bind(network, &outputs, library).map_err(illegal)?;

        let mut top = Top {
            built: Assembler::new(&old.name, ()),
            taps: vec![Vec::new(); network.node_count()],
        };
        let mut ports = old.ports.clone();
        for (port, flat) in ports.iter_mut().filter(|port| !port.is_output).zip(&flat.inputs) {
            port.net = top.source(&flat.bits);
        }
        let results = Vec::from_iter(flat.boxes.iter().map(|found| {
            let first = top.built.module.widths.len();
            found.outputs.iter().for_each(|port| _ = top.source(&port.bits));
            first..top.built.module.widths.len()
        }));

        let (mut modules, mut models) = (reading.design.modules.clone(), FxHashMap::default());
        let (first_model, mut marks, mut figures) =
            (modules.len(), CellMarks::default(), [0, 0, depth]);
        for (node, (cell, pins)) in
            bindings.iter().enumerate().filter_map(|(node, it)| Some((node, it.as_ref()?)))
        {
            if modules[..first_model]
                .iter()
                .any(|module| *module.external.as_ref().unwrap_or(&module.name) == cell.name)
            {
                let text = format!(
                    "the design has a module '{}', and the library a cell of that name; rename one",
                    cell.name
                );
                return Err(Error::new(ErrorKind::Input, text));
            }
            let module = *models.entry(&cell.name).or_insert_with(|| {
                modules.push(model(cell));
                modules.len() - 1
            });
            let operands = pins.iter().map(|&pin| top.word(&[pin])).collect();
            let first = top.built.module.widths.len();
            let nets = Vec::from_iter(cell.outputs.iter().map(|_| top.built.net(1)));
            top.taps[node] = nets.iter().rev().map(|&net| Bit::of(net, 0)).collect();
            let operation =
                Operation::Instance { name: format!("g{}", marks.levels.len()).into(), module };
            top.built.push(Cell { operation, operands, results: first..first + nets.len() });
            marks.levels.insert(first, levels[node]);
            figures[0] += cell.junctions;
            figures[1] +=
                usize::from(network.gate(node) == Gate::Maj && network.operands(node).len() == 1);
        }
        // These come first, so that they keep their names.
        let staying = flat.boxes.iter().zip(results).map(|(found, results)| {
            let operands = found.inputs.iter().map(|port| top.word(&port.bits)).collect();
            Cell { operation: old.cells[found.cell.cell].operation.clone(), operands, results }
        });
        let staying = Vec::from_iter(staying);
        for (port, flat) in ports.iter_mut().filter(|port| port.is_output).zip(&flat.outputs) {
            port.net = top.word(&flat.bits);
        }
        modules[0] = Module { ports, ..top.built.module };
        modules[0].cells.splice(..0, staying);
        marks.models = first_model..modules.len();
        Ok(Self { design: Design { modules }, marks, figures })
    }

    /// The figures of the gates, with those that the library decides.
    pub fn figures(&self, of_gates: Figures) -> Figures {
        let [junctions, buffers, levels] = self.figures;
        Figures { junctions, buffers, levels, ..of_gates }
    }

    pub fn flatten(&self, limits: Limits) -> Result<Flat, Error> {
        flatten(&self.design, 0, limits.max_wires)
            .map_err(|error| Error::new(ErrorKind::Input, format_args!("a cell {error}")))
    }

    pub fn to_verilog(&self) -> Result<Vec<u8>, Error> {
        let mut text = Vec::new();
        write_cells(&self.design, &self.marks, &mut text)
            .map_err(|error| Error::new(ErrorKind::Input, format_args!("a cell {error}")))?;
        Ok(text)
    }
}

/// The top module so far.
struct Top {
    built: Assembler<()>,
    /// For each node, the outputs of its cell that have no reader yet, the next one last. That one stays.
    taps: Vec<Vec<Bit>>,
}

impl Top {
    /// A net for these inputs of the network.
    fn source(&mut self, signals: &[Signal]) -> Net {
        let net = self.built.net(signals.len());
        signals
            .iter()
            .enumerate()
            .for_each(|(bit, signal)| self.taps[signal.node()] = vec![Bit::of(net, bit)]);
        net
    }

    /// A net for one more reader of these signals. Only a clock or a reset of a register may be inverted.
    fn word(&mut self, signals: &[Signal]) -> Net {
        let bits = Vec::from_iter(signals.iter().map(|signal| {
            let taps = &mut self.taps[signal.node()];
            match if taps.len() > 1 { taps.pop() } else { taps.last().copied() } {
                None => Bit::Constant(signal.is_inverted()),
                Some(bit) if signal.is_inverted() => {
                    let plain = self.built.word(&[bit]);
                    Bit::of(self.built.not(plain), 0)
                }
                Some(bit) => bit,
            }
        }));
        self.built.word(&bits)
    }
}

/// A module that computes what the cell does.
fn model(cell: &sls_cells::Cell) -> Module {
    let mut built = Assembler::new(&cell.name, ());
    let mut operands = Vec::new();
    for (pin, inverts) in &cell.inputs {
        let net = built.net(1);
        built.module.ports.push(Port::input(pin, net));
        operands.push(if *inverts { built.not(net) } else { net });
    }
    let value = match cell.threshold {
        _ if operands.len() == 1 => operands[0],
        1 => built.cell(Operation::Or, operands, 1),
        all if all == operands.len() => built.cell(Operation::And, operands, 1),
        _ => built.cell(Operation::Maj, operands, 1),
    };
    built.module.ports.extend(cell.outputs.iter().map(|pin| Port::output(pin, value)));
    built.module
}
