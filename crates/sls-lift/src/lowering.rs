//! Gates for a whole module, in a form that steps lead to.
//!
//! The lifter and `sls-netlist` each choose where a sum ends and how many bits it needs. Where their choices are so
//! unlike that [`justify`](crate::justify()) finds no steps, a search may fail too. Such a module keeps the gates of `sls-netlist`.

use crate::{
    justify::has_steps,
    words::{self, Extracted, Refusal},
};
use fastrand::Rng;
use sls_netlist::{ByZero, Design, Module, Net, Operation, Port, flatten_with};
use sls_network::{Network, Signal};

/// Gates for a module that has no register and no instance. A net that no cell drives is an input.
pub fn lower(module: Module, wire_limit: usize) -> Result<Extracted, Refusal> {
    let adds =
        |operation: &_| matches!(operation, Operation::Add | Operation::Sub | Operation::Mul);
    let copy = module.cells.iter().any(|cell| adds(&cell.operation)).then(|| module.clone());
    let lifted = words::lower(module, wire_limit)?;
    let Some(plain) = copy.and_then(|module| flattened(module, wire_limit)) else {
        return Ok(lifted);
    };

    let input = |leaf| Signal::of(1 + plain.leaves.partition_point(|other| other < leaf));
    let (inputs, mut ours) =
        (Vec::from_iter(lifted.leaves.iter().map(input)), plain.network.cone(&[]));
    let outputs = ours.append(&lifted.network, &inputs, lifted.network.outputs());
    let ours = ours.with_outputs(outputs);
    // A difference is a fault in one of the two, which the proof of the whole flow must report.
    Ok(if has_steps(&plain.network, &ours) || differ(&plain.network, &ours) {
        lifted
    } else {
        plain
    })
}

/// Its leaves are in order.
fn flattened(mut module: Module, wire_limit: usize) -> Option<Extracted> {
    let mut is_driven = vec![false; module.widths.len()];
    module.cells.iter().for_each(|cell| is_driven[cell.results.clone()].fill(true));
    let inputs = Vec::<Net>::from_iter((0..is_driven.len()).filter(|&net| !is_driven[net]));
    let bits = |&net: &Net| (0..module.widths[net]).map(move |bit| (net, bit));
    let leaves = inputs.iter().flat_map(bits).collect();
    module.ports.retain(|port| port.is_output);
    module.ports.extend(inputs.into_iter().map(|net| Port::input("", net)));
    let flat = flatten_with(&Design { modules: vec![module] }, 0, wire_limit, ByZero::LongDivision)
        .ok()?;
    let network = flat
        .network
        .cone(&Vec::from_iter(flat.outputs.iter().flat_map(|port| &port.bits).copied()));
    Some(Extracted { origins: vec![None; network.node_count()], network, leaves })
}

/// Whether random vectors of any density tell two networks apart.
fn differ(a: &Network, b: &Network) -> bool {
    let mut random = Rng::with_seed(0);
    (0..256).any(|round| {
        let mut word = || (0..=round / 2 % 8).fold(u64::MAX, |word, _| word & random.u64(..));
        let flip = if round % 2 == 0 { 0 } else { u64::MAX };
        let vectors = Vec::from_iter(a.inputs().map(|_| word() ^ flip));
        let [ours, theirs] = [a, b].map(|network| network.simulate(&vectors));
        a.outputs().iter().zip(b.outputs()).any(|(&a, &b)| ours.value(a) != theirs.value(b))
    })
}
