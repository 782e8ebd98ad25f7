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

/// The most earlier blocks that a cut may go through: of the wide ones, and of all.
const MOST_OPEN: [usize; 2] = [3, 8];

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

    /// Whether a gate of the smaller side is shown equal to a signal of the other. If that fails, the cut is
    /// moved down through some earlier blocks.
    pub fn are_equal(&mut self, classes: &Classes, pair: [Signal; 2], budget: Budget<'n>) -> bool {
        let Self { network, kin, owners, stock } = self;
        owners.learn(pair[1].node(), network, classes, kin, budget);
        let Some(block) = kin.block(pair[0].node()) else { return false };
        // A narrow gate may read many wide blocks, but is not worth the facts about them all.
        let width = kin.blocks[block].leaves.len().min(1000) as u64;
        let budget = budget.at_most(10_000_000 + 1000 * width.pow(3));
        let ground = Ground { network, classes, kin, owners, budget };
        let (roots, mut open) = (pair.map(|root| [root.node()]), BTreeSet::new());
        while let Some(cut) = Cut::below([&roots[0], &roots[1]], &open, ground) {
            if stock.agree(pair, &cut, ground) {
                return true;
            }
            let known = open.len();
            open.extend(cut.blocks_at_fault());
            let wide = open.iter().filter(|&&block| kin.blocks[block].is_wide).count();
            if open.len() == known || wide > MOST_OPEN[0] || open.len() > MOST_OPEN[1] {
                break;
            }
        }
        false
    }
}
