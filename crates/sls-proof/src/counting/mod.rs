//! The counting proof, explained in `docs/verification.md`.
//!
//! Each of two signals is rewritten, from the output backwards, as a test on a weighted sum of the
//! signals below. [`cells`] groups gates whose joint behaviour is a small table, [`derive`] moves
//! the sum through one cell at a time, and [`form`] compares the two results. Which weights to try
//! is guesswork, in [`guess`]. Soundness rests on the tables, on [`claim`] and on [`form`].

mod cells;
mod claim;
mod derive;
mod form;
mod guess;
mod moves;
mod sum;

use crate::{Deadline, classes::Classes};
use cells::{Cells, Scratch};
use derive::Derivation;
use form::Form;
use moves::Tactic;
use sls_network::{Network, Signal};

/// How far down a derivation goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    /// To the first signals that both sides share.
    Shared,
    /// Past those too, where a cell keeps the sum exactly. Two adder trees may share a few sums.
    Exact,
    /// To the inputs.
    Inputs,
}

/// The orders in which to try moves. The first suits networks as the constructions make them, and
/// the second those whose gates were decomposed again.
const TACTICS: [&[Tactic]; 2] =
    [&[Tactic::Whole, Tactic::Peel, Tactic::Join], &[Tactic::Join, Tactic::Peel, Tactic::Whole]];

pub struct Counter<'n> {
    network: &'n Network,
    scratch: Scratch,
    deadline: Deadline,
}

impl<'n> Counter<'n> {
    pub fn new(network: &'n Network, deadline: Deadline) -> Self {
        Self { network, scratch: Scratch::new(network), deadline }
    }

    /// Whether counting shows the two signals to be equal.
    pub fn proves(&mut self, classes: &Classes, [a, b]: [Signal; 2]) -> bool {
        let mut met_shared = true;
        for reach in [Reach::Shared, Reach::Exact, Reach::Inputs] {
            // With only inputs shared, all three would do the same.
            if !met_shared {
                break;
            }
            let stop = |node| reach == Reach::Shared && classes.is_shared(node);
            let cells =
                [a, b].map(|root| Cells::below(self.network, root.node(), stop, &mut self.scratch));
            met_shared = reach != Reach::Shared || cells.iter().any(Cells::stopped_at_gate);
            let keep = |node| reach == Reach::Exact && classes.is_shared(node);
            // `a` may have simplified to one of its own operands.
            let itself = classes.is_shared(b.node()).then(|| Form::of_signal(classes.find(b)));
            let mut forms = [Vec::new(), Vec::from_iter(itself)];
            for tactics in TACTICS {
                let derive = |side: usize, root, count| {
                    let claims = Derivation::new(&cells[side], root, &keep, tactics, self.deadline)
                        .take(count);
                    claims.filter_map(|(terms, claim)| Form::new(terms, claim, classes))
                };
                let [ours, theirs] = &mut forms;
                ours.extend(derive(0, a, 1));
                let matches = |form: &Form| ours.iter().any(|ours| ours.equals(form));
                if theirs.iter().any(matches) {
                    return true;
                }
                for form in derive(1, b, if ours.is_empty() { 0 } else { 4 }) {
                    if matches(&form) {
                        return true;
                    }
                    theirs.push(form);
                }
            }
        }
        false
    }
}
