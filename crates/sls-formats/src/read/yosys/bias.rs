//! Takes the bias pins off AQFP cells. They carry the clock and no signal, and are chained from cell to cell in either
//! direction. A port that only leads to bias pins is one too.

use super::json::{Map, Module, Signal};
use rustc_hash::{FxHashMap, FxHashSet};

/// `used` has the positions of the design's modules, each after those that it instantiates, and `cells` those that have
/// the name of a cell.
pub fn remove(modules: &mut Map<Module>, used: &[usize], cells: &[usize], bias: &[String]) {
    let cells = FxHashSet::from_iter(cells);
    // The pins that each module has lost.
    let mut removed = FxHashMap::<String, Vec<String>>::default();
    for index in used {
        let Some((name, module)) = modules.get_index_mut(*index) else { continue };
        let mut nets = FxHashSet::default();
        for cell in module.cells.values_mut() {
            for pin in removed.get(&cell.kind).into_iter().flatten() {
                nets.extend(
                    cell.connections.shift_remove(pin).into_iter().flatten().filter_map(Signal::id),
                );
            }
        }
        if cells.contains(index) {
            let pins = bias.iter().filter_map(|pin| module.ports.get(pin));
            nets.extend(pins.flat_map(|port| &port.bits).filter_map(|bit| bit.id()));
        } else if nets.is_empty() {
            continue;
        }
        // What also carries a signal stays.
        for bit in module.cells.values().flat_map(|cell| cell.connections.values().flatten()) {
            bit.id().map(|id| nets.remove(&id));
        }
        let is_bias = |bit: &Signal| bit.id().is_some_and(|id| nets.contains(&id));
        let is_cell = cells.contains(index);
        let pins = module.ports.iter().filter(|(pin, port)| match is_cell {
            true => {
                bias.contains(pin) && port.bits.iter().all(|bit| bit.id().is_none() || is_bias(bit))
            }
            false => !port.bits.is_empty() && port.bits.iter().all(is_bias),
        });
        let pins = Vec::from_iter(pins.map(|(pin, _)| pin.clone()));
        // A pin that an output of the cell shows is a signal too.
        let others = module.ports.iter().filter(|port| !pins.contains(port.0));
        if is_cell && others.flat_map(|(_, port)| &port.bits).any(is_bias) {
            continue;
        }
        module.ports.retain(|pin, _| !pins.contains(pin));
        removed.insert(name.clone(), pins);
    }
}
