//! One module: its ports, its instances, and the wiring between its cells.
//!
//! Only cells that an output or an instance depends on are translated. So a latch on a variable
//! that nothing reads, which `always @*` often leaves, is no error. Nor is a loop's counter that several
//! blocks assign.

use super::{
    Library,
    json::{self, Signal},
};
use crate::read::{Place, Problem, Source, cells::GateCell, needed_first};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_netlist::{Assembler, Bit, Cell, Declaration, Module, Net, Operation, Port};

/// Cells that check or print, and compute nothing.
const CHECKS: [&str; 8] =
    ["$assert", "$assume", "$cover", "$live", "$fair", "$check", "$print", "$equiv"];

pub struct Body<'j> {
    pub module: &'j json::Module,
    pub library: &'j Library<'j>,
    pub built: Assembler<Place>,
    place: Place,
    /// What drives each bit, and the position of its cell unless it is an input.
    drivers: FxHashMap<u32, (Bit, Option<usize>)>,
    /// The bits with several drivers, each with the place of a later one.
    contested: FxHashMap<u32, Place>,
    /// For each bit, the positions of the named nets that have it, and where they have it.
    pub holders: FxHashMap<u32, Vec<(usize, usize)>>,
    values: FxHashSet<Signal>,
    /// The cells that write or fill each memory.
    pub writers: FxHashMap<&'j str, Vec<usize>>,
    /// The words of each memory that has been built.
    pub memories: FxHashMap<&'j str, Vec<Net>>,
    warnings: Vec<Problem>,
}

/// The name of the memory that a cell reads, writes or fills.
pub fn memory_of(cell: &json::Cell) -> Option<&str> {
    let name = cell.parameters.get("MEMID").filter(|_| cell.kind.starts_with("$mem"))?;
    Some(name.strip_prefix('\\').unwrap_or(name))
}

impl<'j> Body<'j> {
    pub fn new(name: &str, module: &'j json::Module, library: &'j Library) -> Self {
        let place = library.elaboration.place(&module.attributes.src).unwrap_or_default();
        let mut built = Assembler::new(name, place);
        built.module.external = module.attributes.blackbox.map(|_| name.to_owned());
        built.module.parameters.clone_from(&module.settings);
        let mut holders = FxHashMap::<_, Vec<_>>::default();
        for (index, wire) in module.netnames.values().enumerate() {
            if wire.hide_name == 0 || !wire.attributes.init.is_empty() {
                let bits = wire
                    .bits
                    .iter()
                    .enumerate()
                    .filter_map(|(bit, signal)| Some((bit, signal.id()?)));
                bits.for_each(|(bit, id)| holders.entry(id).or_default().push((index, bit)));
            }
        }
        let mut writers = FxHashMap::<_, Vec<_>>::default();
        for (index, cell) in
            module.cells.values().enumerate().filter(|(_, cell)| !cell.kind.starts_with("$memrd"))
        {
            memory_of(cell)
                .into_iter()
                .for_each(|memory| writers.entry(memory).or_default().push(index));
        }
        let values = module.netnames.iter().filter(|wire| !wire.0.contains("$procmux$"));
        let (drivers, contested, memories, warnings) = Default::default();
        Self {
            module,
            library,
            built,
            place,
            drivers,
            contested,
            holders,
            values: values.flat_map(|wire| &wire.1.bits).copied().collect(),
            writers,
            memories,
            warnings,
        }
    }

    pub fn refuse(&self, message: impl Into<String>) -> Problem {
        self.built.origin.problem(message)
    }

    fn wire_of(&self, signal: Signal) -> Option<(&'j String, &'j json::Wire)> {
        let holders = self.holders.get(&signal.id()?)?.iter();
        holders
            .filter_map(|holder| self.module.netnames.get_index(holder.0))
            .find(|wire| wire.1.hide_name == 0)
    }

    /// Whether a bit belongs to a net that Yosys has made for a variable.
    pub fn is_variable(&self, bit: Signal) -> bool {
        self.values.contains(&bit)
    }

    /// What to call a bit in a message.
    pub fn name_of(&self, signal: Option<&Signal>) -> String {
        let wire = signal.and_then(|&signal| self.wire_of(signal));
        wire.map_or_else(|| "a signal".to_owned(), |wire| format!("'{}'", wire.0))
    }

    pub fn place_of(&self, attributes: &json::Attributes) -> Option<Place> {
        self.library.elaboration.place(&attributes.src)
    }

    /// The cell that drives a bit.
    pub fn driver(&self, signal: Signal) -> Option<(&'j String, &'j json::Cell)> {
        self.module.cells.get_index(self.drivers.get(&signal.id()?)?.1?)
    }

    fn go_to_port(&mut self, name: &str) {
        let wire = self.module.netnames.get(name);
        self.built.origin =
            wire.and_then(|wire| self.place_of(&wire.attributes)).unwrap_or(self.place);
    }

    fn go_to_cell(&mut self, cell: &json::Cell) {
        let wire = || self.place_of(&self.wire_of(*cell.results().next()?.first()?)?.1.attributes);
        // slang gives an assignment no place.
        let source = || self.place_of(&self.driver(*cell.pin("A").first()?)?.1.attributes);
        self.built.origin =
            self.place_of(&cell.attributes).or_else(source).or_else(wire).unwrap_or(self.place);
    }

    fn several_drivers(&self, signal: Signal, place: Place) -> Problem {
        let name = self.name_of(Some(&signal));
        place.problem(format!("{name} has several drivers, which is not supported"))
    }

    /// A new net, which drives these bits.
    fn source(
        &mut self,
        signals: &[Signal],
        width: usize,
        cell: Option<usize>,
    ) -> Result<Net, Problem> {
        let limit = self.library.bounds.width;
        if width > limit {
            return Err(self.refuse(format!(
                "a word is wider than {limit} bits; --max-width raises the limit"
            )));
        }
        let net = self.built.net(width);
        for (bit, signal) in signals.iter().enumerate().take(width) {
            match *signal {
                Signal::Id(id) if self.drivers.insert(id, (Bit::of(net, bit), cell)).is_some() => {
                    self.contested.insert(id, self.built.origin);
                }
                Signal::Constant(_) => return Err(self.several_drivers(*signal, self.built.origin)),
                // Yosys leaves an unused bit of a result unknown.
                _ => {}
            }
        }
        Ok(net)
    }

    fn warn(&mut self, message: String) {
        if self.warnings.len() < 20 && self.warnings.iter().all(|old| old.message != message) {
            self.warnings.push(self.refuse(message));
        }
    }

    /// Where each bit comes from. One that is unknown, or that nothing drives, is zero.
    pub fn bits(&mut self, signals: &[Signal]) -> Result<Vec<Bit>, Problem> {
        let bit = |&signal: &Signal| match signal {
            Signal::Id(id) if let Some(&place) = self.contested.get(&id) => {
                Err(self.several_drivers(signal, place))
            }
            Signal::Id(id) => {
                Ok(self.drivers.get(&id).map(|driver| driver.0).unwrap_or_else(|| {
                    if let Some((name, _)) = self.wire_of(signal) {
                        self.warn(format!(
                            "nothing drives '{name}' or a part of it, so it is read as 0"
                        ));
                    }
                    Bit::ZERO
                }))
            }
            Signal::Constant(value) => Ok(Bit::Constant(value)),
            Signal::Unknown => Ok(Bit::ZERO),
            Signal::Floating => {
                Err(self.refuse("a tristate driver ('z') is not supported; use a multiplexer"))
            }
        };
        signals.iter().map(bit).collect()
    }

    /// A connection as a word of `width` bits, cut or extended.
    pub fn word(&mut self, signals: &[Signal], width: usize, signed: bool) -> Result<Net, Problem> {
        let mut bits = self.bits(&signals[..width.min(signals.len())])?;
        bits.resize(width, bits.last().copied().filter(|_| signed).unwrap_or(Bit::ZERO));
        Ok(self.built.word(&bits))
    }

    /// A connection as it is.
    pub fn whole(&mut self, signals: &[Signal]) -> Result<Net, Problem> {
        self.word(signals, signals.len(), false)
    }

    /// `wires` counts those of all modules.
    pub fn translate(&mut self, wires: &mut usize) -> Result<(), Problem> {
        let module = self.module;
        for (name, port) in &module.ports {
            self.go_to_port(name);
            let is_output = match port.direction.as_str() {
                "inout" => {
                    return Err(
                        self.refuse(format!("'{name}' is an inout port, which is not supported"))
                    );
                }
                direction => direction == "output",
            };
            let net =
                self.source(if is_output { &[] } else { &port.bits }, port.bits.len(), None)?;
            let declaration = Declaration {
                signed: port.signed != 0,
                range: port.range(),
                is_implied_clock: false,
            };
            self.built.module.ports.push(Port { name: name.clone(), is_output, net, declaration });
        }
        if self.built.module.external.is_some() {
            return Ok(());
        }
        let mut results = Vec::new();
        for (index, cell) in module.cells.values().enumerate() {
            self.go_to_cell(cell);
            let first = self.built.module.widths.len();
            if let Some((_, target)) = self.library.modules.get(cell.kind.as_str()) {
                for (name, port) in target.ports.iter().filter(|port| port.1.direction == "output")
                {
                    self.source(cell.pin(name), port.bits.len(), Some(index))?;
                }
            } else if !cell.kind.starts_with('$') && GateCell::named(&cell.kind).is_none() {
                return Err(self.refuse(format!("there is no module '{}'; add its file, or declare it with its ports and no body", cell.kind)));
            } else {
                let signals = cell.results().next().map_or(&[][..], Vec::as_slice);
                self.source(signals, signals.len(), Some(index))?;
            }
            results.push(first..self.built.module.widths.len());
        }

        self.check_directions()?;

        for index in self.live_cells() {
            let (name, cell) = module.cells.get_index(index).expect("it is a cell's position");
            self.go_to_cell(cell);
            let (before, results) = (self.built.module.widths.len(), results[index].clone());
            if let Some(&(module, target)) = self.library.modules.get(cell.kind.as_str()) {
                let operands = self.arguments(cell, target)?;
                let operation = Operation::Instance { name: name.as_str().into(), module };
                self.built.push(Cell { operation, operands, results });
            } else if self.built.width(results.start) > 0 {
                let width = self.built.width(results.start);
                let net = match cell.kind.as_str() {
                    "$memrd" | "$memrd_v2" if !cell.flag("CLK_ENABLE") => self.read_memory(cell)?,
                    kind if let Some(gate) = GateCell::named(kind) => {
                        self.gate(cell, gate.map_err(|message| self.refuse(message))?)?
                    }
                    _ if !cell.pin("Q").is_empty() => self.register(name, cell)?,
                    _ => self.logic(name, cell, width)?,
                };
                self.built.drive(results.start, Operation::Wire, vec![net]);
            }
            *wires += self.built.module.widths[before..].iter().sum::<usize>();
            self.library.bounds.admit(*wires, self.built.origin)?;
        }
        for (index, (name, port)) in
            module.ports.iter().enumerate().filter(|(_, port)| port.1.direction == "output")
        {
            self.go_to_port(name);
            self.built.module.ports[index].net = self.whole(&port.bits)?;
        }
        Ok(())
    }

    /// Refuses a value that flows through a port against its direction. The net then has two drivers,
    /// though nothing on that side may read it.
    fn check_directions(&self) -> Result<(), Problem> {
        if self.contested.is_empty() {
            return Ok(());
        }
        let inputs = self.module.ports.values().filter(|port| port.direction == "input");
        let mut bits = Vec::from_iter(inputs.flat_map(|port| &port.bits));
        for cell in self.module.cells.values() {
            let Some((_, target)) = self.library.modules.get(cell.kind.as_str()) else { continue };
            let driven =
                FxHashSet::from_iter(target.cells.values().flat_map(json::Cell::results).flatten());
            let read = FxHashSet::from_iter(
                target.cells.values().flat_map(|cell| cell.connections.values()).flatten(),
            );
            for (name, port) in target.ports.iter().filter(|port| port.1.direction == "output") {
                let pins = port.bits.iter().zip(cell.pin(name));
                bits.extend(
                    pins.filter(|(inner, _)| read.contains(inner) && !driven.contains(inner))
                        .map(|pin| pin.1),
                );
            }
        }
        let contested =
            bits.into_iter().find_map(|&bit| Some((bit, *self.contested.get(&bit.id()?)?)));
        contested.map_or(Ok(()), |(bit, place)| Err(self.several_drivers(bit, place)))
    }

    fn live_cells(&self) -> Vec<usize> {
        let cells = &self.module.cells;
        let driver = |signal: &Signal| self.drivers.get(&signal.id()?)?.1;
        let outputs = self.module.ports.values().flat_map(|port| &port.bits).filter_map(driver);
        let instances = (0..cells.len())
            .filter(|&index| self.library.modules.contains_key(cells[index].kind.as_str()));
        needed_first(cells.len(), outputs.chain(instances), |index| {
            let writers = memory_of(&cells[index]).and_then(|memory| self.writers.get(memory));
            cells[index]
                .connections
                .values()
                .flatten()
                .filter_map(driver)
                .chain(writers.into_iter().flatten().copied())
        })
    }

    fn arguments(&mut self, cell: &json::Cell, target: &json::Module) -> Result<Vec<Net>, Problem> {
        if let Some(pin) = cell.connections.keys().find(|&pin| !target.ports.contains_key(pin)) {
            return Err(self.refuse(format!(
                "this instance's module has no port '{}'",
                pin.trim_start_matches('$')
            )));
        }
        let inputs = target.ports.iter().filter(|port| port.1.direction != "output");
        let input = |(name, port): (&String, &json::Wire)| {
            let is_open = cell.pin(name).iter().all(|&bit| bit == Signal::Floating);
            if is_open {
                self.warn(format!("input port '{name}' has no connection, so it is read as 0"));
            }
            self.word(if is_open { &[] } else { cell.pin(name) }, port.bits.len(), false)
        };
        inputs.map(input).collect()
    }

    fn gate(&mut self, cell: &json::Cell, gate: GateCell) -> Result<Net, Problem> {
        let pins = gate.inputs().into_iter().map(|pin| self.word(cell.pin(pin), 1, false));
        let pins = pins.collect::<Result<Vec<_>, _>>()?;
        let register = cell.pin("Q").first().map(|&state| self.single_register(state));
        Ok(gate.build(&mut self.built, &pins, register.unwrap_or_default()))
    }

    /// The name of each net that is all of a named one, or else a part of it.
    fn names_of_nets(&self) -> FxHashMap<Net, String> {
        let (mut names, mut parts) = (FxHashMap::default(), FxHashMap::default());
        for (name, wire) in self.module.netnames.iter().filter(|wire| wire.1.hide_name == 0) {
            let bit = |signal: &Signal| Some(self.drivers.get(&signal.id()?)?.0);
            let index =
                |bit| Declaration { range: wire.range(), ..Declaration::default() }.index(bit);
            for low in 0..wire.bits.len() {
                let Some(Bit::Of(net, 0)) = bit(&wire.bits[low]) else { continue };
                let (net, width) = (net as Net, self.built.width(net as Net));
                if !(0..width)
                    .all(|at| wire.bits.get(low + at).and_then(bit) == Some(Bit::of(net, at)))
                {
                    continue;
                } else if width == wire.bits.len() {
                    names.entry(net).or_insert_with(|| name.clone());
                } else {
                    let high = if width > 1 {
                        format!("{}:", index(low + width - 1))
                    } else {
                        String::new()
                    };
                    parts.entry(net).or_insert_with(|| format!("{name}[{high}{}]", index(low)));
                }
            }
        }
        parts.extend(names);
        parts
    }

    pub fn finish(mut self, warnings: &mut Vec<Problem>) -> (Module, Source) {
        let mut checks =
            self.module.cells.values().filter(|cell| CHECKS.contains(&cell.kind.as_str()));
        if let Some(first) = checks.next() {
            self.go_to_cell(first);
            let message = format!(
                "left out the assertions and print statements of this module ({})",
                checks.count() + 1
            );
            self.warnings.push(self.refuse(message));
        }
        let names = self.names_of_nets();
        warnings.append(&mut self.warnings);
        let (place, places, is_cell) =
            (self.place, self.built.origins, self.module.attributes.aqfp_cell.is_some());
        (self.built.module, Source { place, places, names, is_cell, ..Source::default() })
    }
}
