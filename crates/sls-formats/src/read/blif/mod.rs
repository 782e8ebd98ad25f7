//! BLIF, with hierarchy and latches.

pub mod parse;

use super::{
    Bounds, Imported, Place, Problem, cells::GateCell, cover, idioms, implied_clock, listed,
    needed_first,
};
use parse::{Item, Model};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_netlist::{Assembler, Cell, Net, Operation, Port, Register};

/// Reads the model `top`, or else the first. One without a name is called `name`.
pub fn read_blif(
    text: &str,
    name: &str,
    top: Option<&str>,
    bounds: Bounds,
) -> Result<Imported, Problem> {
    let mut models = parse::parse(text)?;
    models.iter_mut().filter(|model| model.name.is_empty()).for_each(|model| model.name = name);
    assemble(&models, top, bounds)
}

/// The design of the model `top`, or else of the first.
pub fn assemble(models: &[Model], top: Option<&str>, bounds: Bounds) -> Result<Imported, Problem> {
    let mut by_name = FxHashMap::default();
    for (index, model) in models.iter().enumerate() {
        if by_name.insert(model.name, index).is_some() {
            return Err(model.place.problem(format!("there is already a model '{}'", model.name)));
        }
    }
    let top = top.map_or(Ok(0), |top| {
        let names = listed(models.iter().map(|model| model.name));
        let missing = format!("there is no model named '{top}'; the file holds {names}");
        by_name.get(top).copied().ok_or(Place::default().problem(missing))
    })?;
    if models[top].is_black_box {
        return Err(models[top].place.problem("the top model is a black box"));
    }
    let mut used = needed_first(models.len(), [top], |model| {
        models[model].items.iter().filter_map(|item| match item.0 {
            Item::Instance { model, .. } if GateCell::named(model).is_none() => {
                by_name.get(model).copied()
            }
            _ => None,
        })
    });
    used.reverse();
    let used: Vec<_> = used.into_iter().map(|index| &models[index]).collect();
    let mut items = used.iter().flat_map(|model| &model.items);
    let mut library = Library {
        has_implied_clock: items.any(|item| matches!(item.0, Item::Latch { clock: None, .. })),
        models: used.iter().zip(0..).map(|(&model, index)| (model.name, (index, model))).collect(),
        bounds,
        wires: 0,
    };
    let mut imported = Imported::default();
    for model in used {
        let mut body = Body::of(model, &mut library)?;
        imported.warnings.extend(body.tie_off(model)?);
        let Body { built, nets, .. } = body;
        let names = nets.into_iter().map(|(name, net)| (net, name.to_owned())).collect();
        imported.add(built, model.place, names);
    }
    Ok(idioms::settle(imported))
}

/// The models in use, each with its position in the design.
struct Library<'m> {
    models: FxHashMap<&'m str, (usize, &'m Model<'m>)>,
    /// Whether any latch has no clock. Then every model gets a port for one.
    has_implied_clock: bool,
    bounds: Bounds,
    /// Those of the models so far.
    wires: usize,
}

/// The signals on which an output, a latch or an instance depends.
fn needed<'m>(model: &Model<'m>) -> FxHashSet<&'m str> {
    let mut pending: Vec<_> = model.outputs.iter().map(|output| output.0).collect();
    let mut tables = FxHashMap::default();
    for (item, _) in &model.items {
        match item {
            Item::Table { inputs, output, .. }
            | Item::Gate { inputs, output, .. }
            | Item::Lookup { inputs, output, .. } => {
                tables.insert(*output, inputs);
            }
            Item::Latch { input, clock, .. } => {
                pending.push(input);
                pending.extend(clock.map(|clock| clock.0));
            }
            Item::Instance { pins, .. } => pending.extend(pins.iter().map(|pin| pin.1)),
        }
    }
    let mut needed = FxHashSet::default();
    while let Some(name) = pending.pop() {
        if needed.insert(name) {
            pending.extend(tables.get(name).copied().into_iter().flatten());
        }
    }
    needed
}

/// One model on its way to a module.
struct Body<'m> {
    built: Assembler<Place>,
    nets: FxHashMap<&'m str, Net>,
    /// For each net that is read and not yet driven, its name and its first reader.
    open: FxHashMap<Net, (&'m str, Place)>,
    clock: Option<Net>,
}

impl<'m> Body<'m> {
    fn of(model: &'m Model, library: &mut Library<'m>) -> Result<Self, Problem> {
        let built = Assembler::new(model.name, model.place);
        let mut body =
            Self { built, nets: FxHashMap::default(), open: FxHashMap::default(), clock: None };
        for &name in &model.inputs {
            let net = body.define(name)?;
            body.built.module.ports.push(Port::input(name, net));
        }
        if library.has_implied_clock && !model.is_black_box {
            body.clock = Some(implied_clock(&mut body.built));
        }
        for &(name, place) in &model.outputs {
            body.built.origin = place;
            let net = body.read(name);
            body.built.module.ports.push(Port::output(name, net));
        }
        if model.is_black_box {
            body.built.module.external = Some(model.name.to_owned());
            return Ok(body);
        }
        for (item, place) in &model.items {
            body.built.origin = *place;
            let before = body.built.module.cells.len();
            body.add(item, library)?;
            let cells = &body.built.module.cells[before..];
            library.wires +=
                cells.iter().map(|cell| cell.operands.len() + cell.results.len()).sum::<usize>();
            library.bounds.admit(library.wires, *place)?;
        }
        Ok(body)
    }

    /// Makes a 0 of each net without a driver, as ABC does, and warns of those that matter. They are an
    /// error in a model that may have been cut short.
    fn tie_off(&mut self, model: &Model) -> Result<Vec<Problem>, Problem> {
        const MOST_WARNINGS: usize = 20;
        if self.open.is_empty() || model.is_black_box {
            return Ok(Vec::new());
        }
        let (needed, mut warnings) = (needed(model), Vec::new());
        let mut open: Vec<_> = self.open.drain().collect();
        open.sort_unstable_by_key(|entry| entry.0);
        for (net, (name, place)) in open {
            if needed.contains(name) && !model.has_end {
                return Err(
                    place.problem(format!("nothing drives '{name}'; is the file cut short?"))
                );
            } else if needed.contains(name) && warnings.len() < MOST_WARNINGS {
                warnings
                    .push(place.problem(format!("nothing drives '{name}', so it is read as 0")));
            }
            self.built.drive(net, Operation::Constant(vec![false]), Vec::new());
        }
        Ok(warnings)
    }

    fn read(&mut self, name: &'m str) -> Net {
        *self.nets.entry(name).or_insert_with(|| {
            let net = self.built.net(1);
            self.open.insert(net, (name, self.built.origin));
            net
        })
    }

    fn define(&mut self, name: &'m str) -> Result<Net, Problem> {
        let net = self.read(name);
        let twice = || self.built.origin.problem(format!("'{name}' is driven twice"));
        self.open.remove(&net).map(|_| net).ok_or_else(twice)
    }

    fn add(&mut self, item: &'m Item, library: &Library<'m>) -> Result<(), Problem> {
        let (output, operation, operands) = match *item {
            Item::Table { ref inputs, output, ref rows, value } => {
                let inputs: Vec<_> = inputs.iter().map(|name| self.read(name)).collect();
                let cover = cover::sum_of_products(&mut self.built, &inputs, rows);
                (output, if value { Operation::Wire } else { Operation::Not }, vec![cover])
            }
            Item::Gate { ref inputs, output, ref operation, inverts } => {
                let gate = match Vec::from_iter(inputs.iter().map(|name| self.read(name))) {
                    inputs if inputs.len() == 1 => inputs[0],
                    inputs => self.built.cell(operation.clone(), inputs, 1),
                };
                (output, if inverts { Operation::Not } else { Operation::Wire }, vec![gate])
            }
            Item::Lookup { ref inputs, output, ref table } => {
                let inputs: Vec<_> = inputs.iter().map(|name| self.read(name)).collect();
                (output, Operation::Wire, vec![cover::truth_table(&mut self.built, &inputs, table)])
            }
            Item::Latch { input, output, clock, initial } => {
                let clock = match clock.map(|(name, falls)| (self.read(name), falls)) {
                    Some((net, true)) => self.built.not(net),
                    Some((net, false)) => net,
                    None => self.clock.expect("this latch made the clock implied"),
                };
                let initial = initial.map(|value| vec![value]);
                let register =
                    Register { name: output.to_owned(), reset: None, has_enable: false, initial };
                (output, Operation::Register(Box::new(register)), vec![self.read(input), clock])
            }
            Item::Instance { model, ref pins, .. } if let Some(gate) = GateCell::named(model) => {
                let place = self.built.origin;
                let gate = gate.map_err(|message| place.problem(message))?;
                let signal = |wanted: &str| {
                    let pin = pins.iter().find(|pin| pin.0 == wanted).map(|pin| pin.1);
                    pin.ok_or_else(|| {
                        place.problem(format!("pin '{wanted}' of '{model}' is not connected"))
                    })
                };
                let inputs = gate.inputs().into_iter().map(|pin| Ok(self.read(signal(pin)?)));
                let (inputs, output) =
                    (inputs.collect::<Result<Vec<_>, _>>()?, signal(gate.output())?);
                let register = Register { name: output.to_owned(), ..Register::default() };
                (output, Operation::Wire, vec![gate.build(&mut self.built, &inputs, register)])
            }
            Item::Instance { model, name, ref pins } => {
                return self.instance(model, name, pins, library);
            }
        };
        let result = self.define(output)?;
        self.built.drive(result, operation, operands);
        Ok(())
    }

    fn instance(
        &mut self,
        model: &str,
        name: Option<&str>,
        pins: &[(&'m str, &'m str)],
        library: &Library<'m>,
    ) -> Result<(), Problem> {
        let place = self.built.origin;
        let &(module, target) = library.models.get(model).ok_or_else(|| {
            place.problem(format!(
                "there is no model '{model}'; define it, or declare it with '.blackbox'"
            ))
        })?;
        let mut signals = FxHashMap::default();
        let known: FxHashSet<_> =
            target.inputs.iter().chain(target.outputs.iter().map(|output| &output.0)).collect();
        for &(pin, signal) in pins {
            if !known.contains(&pin) || signals.insert(pin, signal).is_some() {
                return Err(
                    place.problem(format!("'{model}' has no pin '{pin}', or it is given twice"))
                );
            }
        }
        let mut operands = Vec::new();
        for pin in &target.inputs {
            let open = || place.problem(format!("input '{pin}' of '{model}' is not connected"));
            operands.push(self.read(signals.remove(pin).ok_or_else(open)?));
        }
        operands.extend(self.clock.filter(|_| !target.is_black_box));
        let first = self.built.module.widths.len();
        let results = first..first + target.outputs.len();
        self.built.module.widths.resize(results.end, 1);
        // A name that follows from the signals stays the same when the lines are reordered.
        let driven = target.outputs.iter().find_map(|output| signals.get(output.0));
        let name = name.map_or_else(|| format!("{model}_{}", driven.unwrap_or(&"")), str::to_owned);
        let operation = Operation::Instance { name: name.into(), module };
        self.built.push(Cell { operation, operands, results: results.clone() });
        for ((pin, _), result) in target.outputs.iter().zip(results) {
            if let Some(signal) = signals.remove(pin) {
                let net = self.define(signal)?;
                self.built.drive(net, Operation::Wire, vec![result]);
            }
        }
        Ok(())
    }
}
