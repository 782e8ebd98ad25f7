//! Replacing the gates that are too wide to write as a sum of products.

mod common;

use crate::{Builder, Error, FanIn, Options, decompose, decompose_counter};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal, Threshold};
use std::collections::hash_map::Entry;

/// No operand becomes more wires than this.
const MOST_GROWTH: usize = 18;

/// The same function with no dead gate, and only AND gates, OR gates and majority gates of at most
/// `most` distinct inputs. Its size is linear in the original's.
pub fn narrow(
    network: &Network,
    outputs: &[Signal],
    most: usize,
    wire_limit: usize,
) -> Result<(Network, Vec<Signal>), Error> {
    let options = Options::new(FanIn::default());
    let build = |builder: &mut Builder, gate: Gate, operands: &[Signal]| {
        Ok(match gate {
            Gate::Count { bit } => {
                let bits = decompose_counter(builder, operands, &vec![true; bit + 1], options)?;
                Some(bits.into_iter().flatten().collect())
            }
            Gate::Maj if Threshold::majority(operands).merged().terms().len() <= most => None,
            Gate::Maj | Gate::Threshold { .. } => Threshold::of(gate, operands)
                .map(|function| decompose(builder, &function, options).map(|result| vec![result]))
                .transpose()?,
            _ => None,
        })
    };
    if network.wire_count().saturating_mul(MOST_GROWTH) > wire_limit {
        rehearse(network, outputs, wire_limit, build)?;
    }
    // Only now, as this takes memory for each operand.
    let shared = common::count_once(network, outputs, most);
    let (network, outputs) = shared.as_ref().map_or((network, outputs), |own| (&own.0, &own.1));
    Builder::with_wire_limit(wire_limit).rebuild(network, outputs, build)
}

/// Fails if `build` would take the network past the limit. It builds one gate of each shape, since
/// a short file gets that large only by repeating itself.
fn rehearse(
    network: &Network,
    outputs: &[Signal],
    limit: usize,
    build: impl Fn(&mut Builder, Gate, &[Signal]) -> Result<Option<Vec<Signal>>, Error>,
) -> Result<(), Error> {
    let live = network.live_nodes(outputs);
    let (mut costs, mut total) = (FxHashMap::default(), 0);
    for node in (0..network.node_count()).filter(|&node| live[node]) {
        let (gate, operands) = (network.gate(node), network.operands(node));
        if !matches!(gate, Gate::Maj | Gate::Threshold { .. } | Gate::Count { bit: 0 }) {
            continue;
        }
        let function = Threshold::of(gate, operands);
        let function = function.unwrap_or_else(|| Threshold::majority(operands)).merged();
        let mut weights: Vec<_> = function.terms().iter().map(|term| term.1).collect();
        weights.sort_unstable();
        total += match costs.entry((gate, weights, function.threshold())) {
            Entry::Occupied(cost) => *cost.get(),
            Entry::Vacant(cost) => {
                let mut builder = Builder::with_wire_limit(limit);
                let mut copies = FxHashMap::from_iter([(0, Signal::FALSE)]);
                let mut copy = |signal: &Signal| {
                    *copies.entry(signal.node()).or_insert_with(|| builder.input())
                        ^ signal.is_inverted()
                };
                let operands: Vec<_> = operands.iter().map(&mut copy).collect();
                build(&mut builder, gate, &operands)?;
                *cost.insert(builder.network().wire_count())
            }
        };
        if total > limit {
            return Err(Error::TooManyWires(limit));
        }
    }
    Ok(())
}
