//! slang makes a `$buf` cell of each assignment. Here those become plain wiring, so that the cells
//! after them show their constants.

use super::json::{Module, Signal};
use rustc_hash::FxHashMap;

/// Lets all that holds the result of an assignment hold its source. A bit with several drivers keeps
/// its cells, and so does one on a loop of assignments, for later steps to report.
pub fn bypass(module: &mut Module) {
    let inputs = module.ports.values().filter(|port| port.direction != "output");
    let results = module.cells.values().flat_map(|cell| cell.results());
    let mut drivers = FxHashMap::<_, usize>::default();
    for &bit in inputs.map(|port| &port.bits).chain(results).flatten() {
        *drivers.entry(bit).or_default() += 1;
    }

    let mut sources = FxHashMap::default();
    let resolve = |sources: &mut FxHashMap<_, _>, start: Signal| {
        let path =
            Vec::from_iter(std::iter::successors(Some(start), |bit| sources.get(bit).copied()));
        let (&end, before) = path.split_last().expect("it has its start");
        sources.extend(before.iter().map(|&bit| (bit, end)));
        end
    };
    for cell in module.cells.values_mut().filter(|cell| cell.kind == "$buf") {
        // slang assigns x to a variable that nothing drives, which is worth a warning later.
        let stays = |&(source, result): &(Signal, Signal)| {
            let is_wiring = result.id().is_some() && drivers[&result] == 1;
            if !is_wiring || resolve(&mut sources, source) == result {
                return true;
            }
            sources.extend((source != Signal::Unknown).then_some((result, source)));
            false
        };
        let bits = cell.pin("A").iter().copied().zip(cell.pin("Y").iter().copied());
        let (from, to) = bits.filter(stays).unzip();
        cell.connections.extend([("A".to_owned(), from), ("Y".to_owned(), to)]);
    }
    module.cells.retain(|_, cell| cell.kind != "$buf" || !cell.pin("Y").is_empty());
    if !sources.is_empty() {
        module.all_bits().flatten().for_each(|bit| *bit = resolve(&mut sources, *bit));
    }
}
