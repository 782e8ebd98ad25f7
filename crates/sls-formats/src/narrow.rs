//! Replacing the gates that are too wide to write as a sum of products.

use rustc_hash::FxHashMap;
use sls_netlist::Flat;
use sls_network::{Gate, Network, Signal, Threshold};
use sls_synth::{Builder, Error, FanIn, Options, decompose, decompose_counter};
use std::collections::hash_map::Entry;

/// No operand becomes more wires than this.
const MOST_GROWTH: usize = 18;

/// The signals that a flat module shows: its outputs, then each latch's next value and clock.
pub fn roots(flat: &mut Flat) -> impl Iterator<Item = &mut Signal> {
    let outputs = flat.outputs.iter_mut().flat_map(|port| &mut port.bits);
    outputs.chain(flat.latches.iter_mut().flat_map(|latch| [&mut latch.next, &mut latch.clock]))
}

/// The same module with no dead gate, and only AND gates, OR gates and majority gates of at most
/// `most` distinct inputs. Its size is linear in the original's.
pub fn narrow(mut flat: Flat, most: usize, wire_limit: usize) -> Result<Flat, Error> {
    let shown: Vec<_> = roots(&mut flat).map(|signal| *signal).collect();
    let options = Options::new(FanIn::default());
    let build = |builder: &mut Builder, gate: Gate, operands: &[Signal]| {
        Ok(match gate {
            Gate::Count { bit } => {
                let bits = decompose_counter(builder, operands, &vec![true; bit + 1], options)?;
                Some(bits.into_iter().flatten().collect())
            }
            Gate::Maj if Threshold::majority(operands).merged().terms().len() > most => {
                Some(vec![decompose(builder, &Threshold::majority(operands), options)?])
            }
            _ => None,
        })
    };
    if flat.network.wire_count().saturating_mul(MOST_GROWTH) > wire_limit {
        rehearse(&flat.network, &shown, wire_limit, build)?;
    }
    let (network, shown) =
        Builder::with_wire_limit(wire_limit).rebuild(&flat.network, &shown, build)?;
    flat.network = network;
    roots(&mut flat).zip(shown).for_each(|(root, signal)| *root = signal);
    Ok(flat)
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
        if !matches!(gate, Gate::Maj | Gate::Count { bit: 0 }) {
            continue;
        }
        let function = Threshold::majority(operands).merged();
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

/// A gate of a narrowed network as an OR of ANDs. The second part lists the minimal sets of the
/// first's signals that make it true, each as a mask.
pub fn products(network: &Network, node: usize) -> (Vec<Signal>, Vec<u32>) {
    let function = Threshold::majority(network.operands(node)).merged();
    let terms = function.terms();
    let minimal = |&set: &u32| {
        let weights = terms
            .iter()
            .enumerate()
            .filter(|(index, _)| set >> index & 1 == 1)
            .map(|(_, term)| term.1);
        let sum: i128 = weights.clone().sum();
        sum >= function.threshold()
            && weights.min().is_none_or(|least| sum - least < function.threshold())
    };
    (terms.iter().map(|term| term.0).collect(), (0..1 << terms.len()).filter(minimal).collect())
}
