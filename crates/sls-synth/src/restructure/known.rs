//! Whether one signal is known in a simulator wherever another is, whichever inputs are `x`.
//!
//! A majority is known to be true where most operands are. So "known to be true" and "known to be false" are two
//! networks of the same gates, and the question is one for SAT.

use sls_cert::solver::{Answer, Circuit, Solver};
use sls_network::{Network, Signal};

/// The solver's work for one case, at a patience of 1.
const WORK: u64 = 20_000;

struct Rails<'r> {
    network: &'r Network,
    leaves: &'r [Signal],
}

/// The signal of the rails that says that this one is known to be true.
fn rail(signal: Signal) -> Signal {
    match signal.node() {
        0 => signal,
        node => Signal::of(2 * node + usize::from(signal.is_inverted())),
    }
}

impl Circuit for Rails<'_> {
    fn define(&self, own: usize, terms: &mut Vec<(Signal, i64)>) -> Option<(i64, i64)> {
        let (node, inverted) = (own / 2, own % 2 == 1);
        let operands = self.network.operands(node);
        if operands.is_empty() || self.leaves.contains(&Signal::of(node)) {
            terms.extend(
                [own, own ^ 1].map(|rail| (Signal::of(rail), 1)).iter().filter(|_| node != 0),
            );
            return Some((0, 1));
        }
        let quorum = operands.len() as i64 / 2 + 1;
        terms.extend(operands.iter().map(|&operand| (rail(operand ^ inverted), 1)));
        terms.push((Signal::of(own), -quorum));
        Some((0, quorum - 1))
    }
}

/// Whether that is shown for the `new` signal and the `old`, where the inputs and the leaves may be anything.
pub fn is_kept(
    solver: &mut Solver,
    network: &Network,
    leaves: &[Signal],
    [old, new]: [Signal; 2],
    patience: u64,
) -> bool {
    [false, true].into_iter().all(|value| {
        let loss = [rail(old ^ value), !rail(new ^ value)];
        let answer = solver.solve(&Rails { network, leaves }, &loss, patience * WORK);
        matches!(answer, Answer::Impossible(_))
    })
}
