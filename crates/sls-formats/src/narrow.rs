//! Replacing the gates that are too wide to write as a sum of products.

use sls_netlist::Flat;
use sls_network::{Gate, Network, Signal, Threshold};
use sls_synth::{Builder, Error, FanIn, Options, decompose, decompose_counter};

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
    let (network, shown) =
        Builder::with_wire_limit(wire_limit).rebuild(&flat.network, &shown, build)?;
    flat.network = network;
    roots(&mut flat).zip(shown).for_each(|(root, signal)| *root = signal);
    Ok(flat)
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
