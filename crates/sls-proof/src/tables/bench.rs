//! A piece and its probe, which are worth keeping from one walk to the next.

use super::{
    piece::Piece,
    probe::{Probe, Truth},
};
use crate::{budget::Budget, classes::Classes};
use std::sync::Arc;

#[derive(Default)]
pub struct Bench {
    /// With the number of joins that it has seen.
    piece: Option<(Arc<Piece>, usize)>,
    pub probe: Option<Probe>,
}

impl Bench {
    pub fn piece(&mut self, classes: &Classes, make: impl FnOnce() -> Piece) -> Arc<Piece> {
        let piece = match self.piece.take() {
            Some((old, joins)) if joins == classes.joins() => old,
            old => {
                // An old piece stays right. It is kept for its probe if the joins were in other logic.
                let new = make();
                let is_same = |old: &Arc<Piece>| {
                    (&old.leaves, old.weights.len()) == (&new.leaves, new.weights.len())
                };
                old.map(|old| old.0).filter(is_same).unwrap_or_else(|| {
                    self.probe = None;
                    Arc::new(new)
                })
            }
        };
        self.piece = Some((piece.clone(), classes.joins()));
        piece
    }

    /// The probe, unless the steps ran out while it was made.
    pub fn probe(
        &mut self,
        piece: &Arc<Piece>,
        truth: impl FnOnce() -> Truth,
        budget: Budget,
    ) -> Option<&mut Probe> {
        if self.probe.is_none() {
            self.probe =
                Some(Probe::new(piece.clone(), truth(), budget)).filter(|_| !budget.is_spent());
        }
        self.probe.as_mut()
    }
}
