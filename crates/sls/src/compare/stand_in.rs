//! A third module as a circuit that can be checked against either side of a pair.
//!
//! Nothing here needs to be right: the checker proves the circuit equal to a side before it relies on it.

use super::{Matching, Pair};
use rustc_hash::FxHashMap;
use sls_netlist::Flat;
use sls_network::{Network, Signal};

impl Pair {
    /// The compared bits as `copy` computes them, on the inputs of the pair, and what stands for each input of `copy`.
    /// It was made from the module of `side`, and has kept that one's names. `second` is the module that the pair was given.
    pub fn stand_in(
        &self,
        side: usize,
        second: &Flat,
        copy: &Flat,
    ) -> Option<(Network, Vec<Signal>)> {
        let mut network = Network::new();
        let mut feeds =
            Vec::from_iter((0..self.first.network.input_count()).map(|_| network.input()));
        let (original, bits) = match side {
            0 => (&self.first, &self.bits[0]),
            _ => {
                feeds = network.append(&self.first.network, &feeds, &self.second.1);
                (second, &self.second.0)
            }
        };
        let both = Pair::new(original.clone(), copy, Matching::Name).ok()?;
        let twins = FxHashMap::from_iter(both.bits[0].iter().zip(&both.bits[1]));
        let bits = Vec::from_iter(bits.iter().map(|bit| **twins.get(bit).unwrap_or(&bit)));
        feeds.resize(both.first.network.input_count(), Signal::FALSE);
        let bits = network.append(&both.first.network, &feeds, &bits);
        let inputs = network.append(&both.first.network, &feeds, &both.second.1);
        Some((network.cone(&bits), inputs))
    }
}
