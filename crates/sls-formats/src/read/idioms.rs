//! The last step of every reader: what a format can only spell out becomes one cell again.
//!
//! That is a majority written as a sum of products, an instance of a module that stands for a
//! gate, and the clock that a format leaves unsaid. Plain wires and unused cells go too.

use super::{Imported, Problem, Source, needed_first};
use crate::WIDEST_IDIOM;
use sls_netlist::{Cell, Design, Module, Net, Operation, flatten};
use std::mem;

/// If the products are all the ways to choose some of up to seven literals, those literals and how
/// many are chosen. Each product is sorted and has no literal twice.
pub fn choices<L: Copy + Ord>(products: &[Vec<L>]) -> Option<(Vec<L>, usize)> {
    let count = products.first().filter(|_| products.len() <= 35)?.len();
    let mut literals = products.concat();
    literals.sort_unstable();
    literals.dedup();
    let total = Some(literals.len()).filter(|&total| 1 < count && count < total && total <= 7)?;
    let mut distinct: Vec<_> = products.iter().collect();
    distinct.sort_unstable();
    distinct.dedup();
    let ways = (0..count).fold(1, |ways, taken| ways * (total - taken) / (taken + 1));
    (distinct.len() == ways && distinct.iter().all(|product| product.len() == count))
        .then_some((literals, count))
}

pub fn settle(mut imported: Imported) -> Imported {
    let Imported { design, sources, warnings } = &mut imported;
    let gates: Vec<_> = design.modules.iter().map(as_gate).collect();
    for (module, source) in design.modules.iter_mut().zip(sources.iter_mut()) {
        replace_instances(module, source, &gates);
        bypass_wires(module, source);
        fuse_majorities(module);
        sweep(module, source);
    }
    let doubt = adopt_clock(&mut design.modules[0]);
    warnings.extend(doubt.map(|message| Problem { place: sources[0].place, message }));
    drop_unused_modules(imported)
}

/// The gate that a module stands for, and whether its result is inverted. `buffer` and `inverter`
/// are the AQFP cells of mockturtle's files, which have no body there. A body must agree with the name.
fn as_gate(module: &Module) -> Option<(Operation, bool)> {
    let inputs = module.inputs().count();
    let has_pins = module.ports.iter().map(|port| port.name.as_str()).eq(["i", "o"]);
    let (gate, inverts) = match module.name.as_str() {
        "buffer" if has_pins => (Operation::Buffer, false),
        "inverter" if has_pins => (Operation::Buffer, true),
        name if name == format!("sls_maj{inputs}") && inputs <= WIDEST_IDIOM => {
            (Operation::Maj, false)
        }
        _ => return None,
    };
    let is_plain = |cell: &Cell| {
        !matches!(cell.operation, Operation::Instance { .. } | Operation::Register(_))
    };
    let has_bits = module.ports.iter().all(|port| module.widths[port.net] == 1);
    if inputs.is_multiple_of(2)
        || module.ports.len() != inputs + 1
        || !has_bits
        || !module.cells.iter().all(is_plain)
    {
        return None;
    } else if module.external.is_some() {
        return Some((gate, inverts));
    }
    let flat = flatten(&Design { modules: vec![module.clone()] }, 0, 10_000).ok()?;
    let agrees = |row: u32| {
        let vector: Vec<_> = (0..inputs).map(|bit| row >> bit & 1 == 1).collect();
        flat.network.evaluate(&vector, &flat.outputs[0].bits)
            == [(row.count_ones() as usize > inputs / 2) != inverts]
    };
    (flat.network.input_count() == inputs && (0..1 << inputs).all(agrees))
        .then_some((gate, inverts))
}

fn replace_instances(
    module: &mut Module,
    source: &mut Source,
    gates: &[Option<(Operation, bool)>],
) {
    for index in 0..module.cells.len() {
        let cell = &mut module.cells[index];
        let Operation::Instance { module: target, .. } = cell.operation else { continue };
        let Some((gate, inverts)) = &gates[target] else { continue };
        cell.operation = gate.clone();
        if *inverts {
            let plain = module.widths.len();
            module.widths.push(1);
            let results = mem::replace(&mut cell.results, plain..plain + 1);
            module.cells.push(Cell { operation: Operation::Not, operands: vec![plain], results });
            source.places.push(source.places[index]);
        }
    }
}

fn drivers(module: &Module) -> Vec<Option<usize>> {
    let mut drivers = vec![None; module.widths.len()];
    module
        .cells
        .iter()
        .enumerate()
        .for_each(|(index, cell)| drivers[cell.results.clone()].fill(Some(index)));
    drivers
}

/// The cells that the outputs and the instances depend on, each after those that it reads.
pub fn live_cells(module: &Module) -> Vec<usize> {
    let drivers = drivers(module);
    let is_instance =
        |&cell: &usize| matches!(module.cells[cell].operation, Operation::Instance { .. });
    let roots = module
        .outputs()
        .filter_map(|port| drivers[port.net])
        .chain((0..module.cells.len()).filter(is_instance));
    needed_first(module.cells.len(), roots, |cell| {
        module.cells[cell].operands.iter().filter_map(|&net| drivers[net])
    })
}

/// Lets the readers of each wire read its source. A loop of wires stays, for a later step to report.
pub fn bypass_wires(module: &mut Module, source: &mut Source) {
    let mut sources: Vec<Net> = (0..module.widths.len()).collect();
    for cell in live_cells(module).into_iter().map(|cell| &module.cells[cell]) {
        if cell.operation == Operation::Wire {
            let (wire, net) = (cell.results.start, sources[cell.operands[0]]);
            sources[wire] = net;
            if let Some(name) = source.names.remove(&wire) {
                source.names.entry(net).or_insert(name);
            }
        }
    }
    let operands = module.cells.iter_mut().flat_map(|cell| &mut cell.operands);
    let outputs = module.ports.iter_mut().filter(|port| port.is_output).map(|port| &mut port.net);
    operands.chain(outputs).for_each(|net| *net = sources[*net]);
}

/// (a ∧ b) ∨ (a ∧ c) ∨ (b ∧ c) = M(a, b, c)
fn fuse_majorities(module: &mut Module) {
    let drivers = drivers(module);
    for index in 0..module.cells.len() {
        let pair = |net: Net, operation: Operation| {
            let cell = &module.cells[drivers[net]?];
            <[Net; 2]>::try_from(&*cell.operands)
                .ok()
                .filter(|_| cell.operation == operation && module.widths[net] == 1)
        };
        let products = || {
            let [left, right] = pair(module.cells[index].results.clone().next()?, Operation::Or)?;
            let nested = |inner, last| pair(inner, Operation::Or).map(|[a, b]| [a, b, last]);
            let terms = nested(left, right).or_else(|| nested(right, left))?;
            let [a, b, c] = terms.map(|term| pair(term, Operation::And));
            Some([a?, b?, c?])
        };
        let Some(products) = products() else { continue };
        // The three pairs are those of M(a, b, c) even where two of a, b and c are the same net.
        let [[a, b], second, third] = products;
        let is = |pair: [Net; 2], x, y| pair == [x, y] || pair == [y, x];
        let fits =
            |&c: &Net| is(second, a, c) && is(third, b, c) || is(second, b, c) && is(third, a, c);
        if let Some(c) = second.into_iter().find(fits) {
            (module.cells[index].operation, module.cells[index].operands) =
                (Operation::Maj, vec![a, b, c]);
        }
    }
}

/// Keeps the live cells, in an order in which few are used before they are defined.
fn sweep(module: &mut Module, source: &mut Source) {
    let live = live_cells(module);
    source.places = live.iter().map(|&cell| source.places[cell]).collect();
    let mut cells: Vec<_> = mem::take(&mut module.cells).into_iter().map(Some).collect();
    module.cells = live.into_iter().filter_map(|cell| cells[cell].take()).collect();
}

/// Tools that drop the clock leave its port behind, unused. If its name shows which that is, it
/// becomes the clock again. Gives a warning if it may have been another.
fn adopt_clock(top: &mut Module) -> Option<String> {
    let implied = top.ports.iter().position(|port| port.declaration.is_implied_clock)?;
    let mut is_read = vec![false; top.widths.len()];
    let operands = top.cells.iter().flat_map(|cell| cell.operands.iter().copied());
    operands.chain(top.outputs().map(|port| port.net)).for_each(|net| is_read[net] = true);
    let is_unused = |&index: &usize| index != implied && !is_read[top.ports[index].net];
    let is_candidate = |&index: &usize| {
        let name = top.ports[index].name.to_lowercase();
        name.contains("clk") || name.contains("clock")
    };
    let (candidates, others): (Vec<_>, Vec<_>) =
        (0..top.ports.len()).filter(is_unused).partition(is_candidate);
    let [only] = candidates[..] else { return None };
    let name = top.ports[only].name.clone();
    top.ports[only].net = top.ports[implied].net;
    top.ports.remove(implied);
    (!others.is_empty() && !["clk", "clock"].contains(&name.to_lowercase().as_str()))
        .then(|| format!("the latches have no clock, so '{name}' is taken for it, though other inputs are unused too"))
}

fn drop_unused_modules(Imported { design, sources, warnings }: Imported) -> Imported {
    let targets = |module: usize| {
        design.modules[module].cells.iter().filter_map(|cell| match cell.operation {
            Operation::Instance { module, .. } => Some(module),
            _ => None,
        })
    };
    let mut used = needed_first(design.modules.len(), [0], targets);
    used.sort_unstable();
    let kept = design.modules.into_iter().zip(sources).enumerate();
    let (mut modules, sources): (Vec<_>, _) =
        kept.filter(|(index, _)| used.binary_search(index).is_ok()).map(|(_, both)| both).unzip();
    for cell in modules.iter_mut().flat_map(|module| &mut module.cells) {
        if let Operation::Instance { module, .. } = &mut cell.operation {
            *module = used.partition_point(|index| index < module);
        }
    }
    Imported { design: Design { modules }, sources, warnings }
}
