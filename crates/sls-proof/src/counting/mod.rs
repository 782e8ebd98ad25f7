//! The counting proof: backward rewriting of each of two signals into a test on a weighted sum F.
//!
//! A [`claim`] says that F is in one interval when the output is false, and in another when it is true. At first F is
//! the output itself. [`cells`] groups gates whose joint behaviour is a small table. From the last cell to the first,
//! [`derive`] replaces a cell's gates in F by a weighted sum of its inputs, and moves the intervals by the bounds that
//! the table gives. If the cell drops a carry, the claim is weakened to hold modulo a power of two. If the intervals are
//! still apart at the inputs, the output is a known threshold or periodic function, and [`form`] compares the two sides'.
//!
//! The weights are a [`guess`]. The new claim follows for any weights, and bad ones only make the intervals overlap.
//! [`matching`] joins the signals that are proved equal, which become inputs for the logic above them.

mod cells;
mod claim;
mod derive;
mod form;
mod guess;
mod matching;
mod moves;
mod sum;

use crate::{budget::Budget, classes::Classes, miter::Miter, tables::Sum};
pub use cells::Reading;
use cells::{Cells, Scratch};
use derive::Derivation;
use form::Form;
pub use matching::match_sides;
pub use moves::Tactic;
use sls_network::{Network, Signal, Threshold};

/// How far down a derivation goes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Reach {
    /// To the first signals that both sides share.
    Shared,
    /// The first signal only to its own operands. One that has no effect is gone from the other
    /// side, and so is not shared.
    Operands,
    /// Past the shared signals too, where a cell keeps the sum exactly. Two adder trees may share a few sums.
    Exact,
    /// To the inputs.
    Inputs,
}

/// The orders in which to try moves. The first suits networks as the constructions make them, the
/// second those whose gates were decomposed again and then merged, and the third some searched endings.
pub const TACTICS: [&[Tactic]; 3] = [
    &[Tactic::Whole, Tactic::Peel, Tactic::Join],
    &[Tactic::Join, Tactic::Peel, Tactic::Whole],
    &[Tactic::Cut, Tactic::Whole, Tactic::Peel, Tactic::Join],
];

/// Whether a miter has one output, and counting shows it to be the same function of the inputs on both sides. That
/// needs neither simulation nor matching, which would take as long again.
pub fn proves_whole(miter: &Miter, budget: Budget) -> bool {
    let [pair] = miter.outputs[..] else { return false };
    let proves = |tactics| {
        let mut counter = Counter::new(&miter.network, tactics, budget);
        counter.proves(&Classes::by_side(miter), pair, Reach::Shared)
    };
    proves(TACTICS[0]) || !budget.is_spent() && proves(TACTICS[2])
}

pub struct Counter<'n> {
    network: &'n Network,
    tactics: &'static [Tactic],
    scratch: Scratch,
    budget: Budget<'n>,
}

impl<'n> Counter<'n> {
    pub fn new(network: &'n Network, tactics: &'static [Tactic], budget: Budget<'n>) -> Self {
        Self { network, tactics, scratch: Scratch::new(network), budget }
    }

    /// The sum that a gate seems to test: of shared or shallow signals if counting gets that far, and
    /// else of those that no exact block makes.
    pub fn sum_of(&mut self, classes: &Classes, root: usize) -> Option<Sum> {
        let network = self.network;
        let cells = Cells::below(network, root, |_| false, &mut self.scratch);
        self.budget.charge(cells.steps());
        let is_shallow = |node| {
            let operands = network.operands(node);
            classes.is_shared(node)
                || operands.len() == 2
                    && operands.iter().all(|operand| classes.is_shared(operand.node()))
        };
        let is_wide =
            network.operands(root).len() > 9 && Threshold::of_gate(network, root).is_some();
        let keeps: [&dyn Fn(usize) -> bool; 2] = [&is_shallow, &|_| true];
        keeps.into_iter().take(1 + usize::from(is_wide)).find_map(|keep| {
            let derivation =
                Derivation::new(&cells, Signal::of(root), keep, self.tactics, self.budget);
            let (terms, claim) = derivation.with_spare_effort(1000).next()?;
            match Form::new(terms, claim, classes)? {
                Form::AtLeast { terms, .. } => Some(Sum { terms, modulus: None }),
                Form::Periodic { terms, modulus, .. } => {
                    Some(Sum { terms, modulus: Some(modulus) })
                }
                Form::Constant(_) => None,
            }
        })
    }

    /// Whether counting shows the two signals to be equal, going no further down than `farthest`.
    pub fn proves(&mut self, classes: &Classes, [a, b]: [Signal; 2], farthest: Reach) -> bool {
        let has_own_operands = self
            .network
            .operands(a.node())
            .iter()
            .any(|operand| !classes.is_shared(operand.node()));
        let mut met_shared = false;
        let reaches = [Reach::Shared, Reach::Operands, Reach::Exact, Reach::Inputs];
        for reach in reaches.into_iter().filter(|&reach| reach <= farthest) {
            // With only inputs shared, going past shared signals changes nothing.
            if reach == Reach::Operands && !has_own_operands || reach >= Reach::Exact && !met_shared
            {
                continue;
            }
            let cells = [a, b].map(|root| {
                let stop = |node| {
                    reach == Reach::Operands && root == a
                        || reach < Reach::Exact && classes.is_shared(node)
                };
                Cells::below(self.network, root.node(), stop, &mut self.scratch)
            });
            self.budget.charge(cells.iter().map(Cells::steps).sum());
            met_shared |= reach == Reach::Shared && cells.iter().any(Cells::stopped_at_gate);
            let keep = |node| reach == Reach::Exact && classes.is_shared(node);
            let derive = |side: usize, root, count| {
                let claims = Derivation::new(&cells[side], root, &keep, self.tactics, self.budget)
                    .take(count);
                claims.filter_map(|(terms, claim)| Form::new(terms, claim, classes))
            };
            // `a` may have simplified to one of its own operands.
            let itself = classes.is_shared(b.node()).then(|| Form::of_signal(classes.find(b)));
            if let Some(ours) = derive(0, a, 1).next()
                && itself.into_iter().chain(derive(1, b, 4)).any(|theirs| ours.equals(&theirs))
            {
                return true;
            }
        }
        false
    }
}
