//! The gates of a module as a network, exactly as they are.

use super::{Extracted, Refusal, wiring::Wiring};
use sls_netlist::{Bit, Module, Net, Operation};
use sls_network::{Network, Signal};

/// Reads a module of wiring and of gates on single bits. Panics on any other cell.
pub fn gates_of(module: &Module, wire_limit: usize) -> Result<Extracted, Refusal> {
    let wiring = Wiring::of(module, wire_limit)?;
    let order = wiring.order().map_err(|looped| Refusal::Loop(looped[0]))?;
    let (mut network, mut leaves) = (Network::new(), Vec::new());
    // The signal of each net's lowest bit. Those of an input are consecutive.
    let mut firsts = vec![Signal::FALSE; module.widths.len()];
    for net in (0..module.widths.len()).filter(|&net| wiring.graph.index(net).is_none()) {
        if leaves.len() + module.widths[net] > wire_limit {
            return Err(Refusal::TooLarge(0));
        }
        firsts[net] = Signal::of(network.node_count());
        leaves
            .extend((0..module.widths[net]).map(|bit| (net, bit)).inspect(|_| _ = network.input()));
    }
    let signals = |firsts: &[Signal], nets: &[Net]| -> Vec<_> {
        let signal = |bit| match bit {
            Bit::Constant(value) => Signal::constant(value),
            Bit::Of(net, 0) => firsts[net as Net],
            Bit::Of(net, bit) => Signal::of(firsts[net as Net].node() + bit as usize),
        };
        nets.iter().flat_map(|&net| wiring.bits(net)).map(signal).collect()
    };

    let mut origins = vec![None; network.node_count()];
    for index in order {
        let cell = &module.cells[index];
        let operands = signals(&firsts, &cell.operands);
        let results = match cell.operation {
            Operation::Not => vec![!operands[0]],
            Operation::And => vec![network.and(&operands)],
            Operation::Or => vec![network.or(&operands)],
            Operation::Maj | Operation::Buffer => vec![network.maj(&operands)],
            Operation::Threshold { ref weights, threshold } => {
                vec![network.threshold(&operands, weights, threshold)]
            }
            Operation::Counter => network.counter(&operands),
            ref other => panic!("{other:?} is no gate"),
        };
        firsts[cell.results.clone()].copy_from_slice(&results);
        origins.resize(network.node_count(), Some(index));
    }
    let outputs = signals(&firsts, &module.outputs().map(|port| port.net).collect::<Vec<_>>());
    Ok(Extracted { network: network.with_outputs(outputs), leaves, origins })
}
