//! Replacing the gates that are too wide to write as a sum of products.

mod common;

use crate::{Builder, Error, FanIn, Options, Target, decompose_gate};
use rustc_hash::FxHashMap;
use sls_cert::Certified;
use sls_network::{Gate, Network, Signal, Threshold};
use std::collections::hash_map::Entry;

/// No operand becomes more wires than this.
const MOST_GROWTH: usize = 18;

/// The same function with no dead gate, and only AND gates, OR gates and majority gates of at most
/// `most` distinct inputs. Its size is linear in the original's.
pub fn narrow(network: &Certified, most: usize, wire_limit: usize) -> Result<Certified, Error> {
    let build = |builder: &mut Builder, target: Target| match target.gate {
        Gate::Maj if target.function().merged().terms().len() <= most => Ok(None),
        Gate::And | Gate::Or => Ok(None),
        _ => decompose_gate(builder, target, Options::new(FanIn::default())).map(Some),
    };
    if network.wire_count().saturating_mul(MOST_GROWTH) > wire_limit {
        rehearse(network, wire_limit, build)?;
    }
    // Only now, as this takes memory for each operand.
    let shared = common::count_once(network, most);
    Builder::with_wire_limit(wire_limit)
        .rebuild(shared.as_ref().unwrap_or(network), build)
        .map_err(|refusal| refusal.1)
}

/// Fails if `build` would take the network past the limit. It builds one gate of each shape, since
/// a short file gets that large only by repeating itself.
fn rehearse(
    network: &Network,
    limit: usize,
    build: impl Fn(&mut Builder, Target) -> Result<Option<Vec<Signal>>, Error>,
) -> Result<(), Error> {
    let live = network.live_nodes(network.outputs());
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
                build(&mut builder, Target { gate, operands: &operands, used: &[true] })?;
                *cost.insert(builder.network().wire_count())
            }
        };
        if total > limit {
            return Err(Error::TooManyWires(limit));
        }
    }
    Ok(())
}
