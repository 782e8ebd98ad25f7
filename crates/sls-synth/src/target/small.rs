//! Small majorities that take few junctions.

use crate::{Builder, Options};
use sls_network::{Signal, Threshold};

/// The gates, in order. Inputs are numbered from 1, gates follow, and a minus sign inverts.
type Wiring = &'static [[i8; 3]];

const MAJ7: Wiring =
    &[[2, 3, 4], [5, 6, -7], [7, 8, 9], [5, 6, 7], [-2, 3, 4], [2, 11, 12], [1, 10, 13]];

/// A majority, and how many of its inputs are tied to true.
pub struct Small(Wiring, usize);

/// The networks for [at least `threshold` of `count`].
pub fn networks(count: usize, threshold: i128, _: Options) -> impl Iterator<Item = Small> {
    let count = count as i128;
    let fits = (1..=count).contains(&threshold) && threshold.max(count - threshold + 1) == 4;
    fits.then(|| Small(MAJ7, 4 - threshold as usize)).into_iter()
}

impl Small {
    pub fn build(&self, builder: &mut Builder, signals: &[Signal]) -> Signal {
        let mut wires = vec![Signal::TRUE; self.1];
        wires.resize(7 - signals.len(), Signal::FALSE);
        wires.extend(signals);
        wires.reverse();
        for gate in self.0 {
            let operands = gate.map(|wire| wires[wire.unsigned_abs() as usize - 1] ^ (wire < 0));
            wires.push(builder.gate(Threshold::majority(&operands)));
        }
        wires[wires.len() - 1]
    }
}
