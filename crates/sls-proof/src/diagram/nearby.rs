//! Comparing a gate of a wide block with other logic, by diagrams over the signals where their cones meet.

use super::{
    cut::{Cut, Ground},
    kin::{Kin, is_wide},
    owners::Owners,
    stock::Stock,
};
use crate::{budget::Budget, classes::Classes, miter::Miter};
use sls_network::{Network, Signal};
use std::collections::BTreeSet;

/// The most earlier blocks that a cut may go through.
const MOST_OPEN: usize = 3;

pub struct Nearby<'n> {
    network: &'n Network,
    /// Of the smaller side.
    kin: Kin,
    owners: Owners,
    pub(super) stock: Stock<'n>,
}

impl<'n> Nearby<'n> {
    /// Fails unless the smaller side has a wide gate among others.
    pub fn new(miter: &'n Miter, budget: Budget) -> Option<Self> {
        let (network, gates) = (&miter.network, &miter.sides[0]);
        (gates.len() > 1 && gates.clone().any(|gate| is_wide(network, gate))).then_some(())?;
        let (kin, owners) = (Kin::new(network, gates.clone(), budget), Owners::new(gates.end));
        Some(Self { network, kin, owners, stock: Stock::default() })
    }

    /// Whether a gate of the smaller side is shown equal to a signal of the other. If that fails with inner signals
    /// of earlier blocks as leaves, it is tried once more through those blocks.
    pub fn are_equal(&mut self, classes: &Classes, pair: [Signal; 2], budget: Budget<'n>) -> bool {
        let Self { network, kin, owners, stock } = self;
        owners.learn(pair[1].node(), network, classes, kin, budget);
        let ground = Ground { network, classes, kin, owners, budget };
        let below = |open: &_| Cut::below([&[pair[0].node()], &[pair[1].node()]], open, ground);
        let Some(cut) = below(&BTreeSet::new()) else { return false };
        let open = BTreeSet::from_iter(cut.leaves.iter().filter_map(|&leaf| owners.block(leaf)));
        stock.agree(pair, &cut, ground)
            || (1..=MOST_OPEN).contains(&open.len())
                && below(&open).is_some_and(|cut| stock.agree(pair, &cut, ground))
    }
}
