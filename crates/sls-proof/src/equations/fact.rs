//! What an equation says of some of its variables, whatever the others are.

use super::row::{Row, magnitude};
use crate::{diagram::Cone, logic::Logic};
use sls_network::Signal;

/// On any input vector, the sum of the terms is at most `span`, modulo 2^128.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    /// The constant true carries the offset.
    pub terms: Vec<(Signal, u128)>,
    pub span: u128,
}

impl Fact {
    /// Fails if the variables that are not kept can make up for anything.
    pub fn new(row: &Row, is_kept: impl Fn(usize) -> bool) -> Option<Self> {
        let (mut terms, mut offset, mut span) = (Vec::new(), row.constant(), 0_u128);
        for (variable, weight) in row.terms() {
            let (size, is_negative) = magnitude(weight);
            if is_kept(variable) {
                // −w·x = w·¬x − w
                terms.push((Signal::of(variable) ^ is_negative, size));
                offset = offset.wrapping_sub(if is_negative { size } else { 0 });
            } else {
                // On the other side of the equation, w·x adds w·¬x − w and −w·x adds w·x.
                span = span.checked_add(size)?;
                offset = offset.wrapping_add(if is_negative { 0 } else { size });
            }
        }
        terms.push((Signal::TRUE, offset));
        terms.sort_unstable();
        Some(Self { terms, span })
    }

    /// Each with the position of the lowest bit of its weight.
    pub fn variables(&self) -> impl Iterator<Item = (usize, i32)> {
        self.terms[1..].iter().map(|term| (term.0.node(), term.1.trailing_zeros().cast_signed()))
    }

    /// Fails unless its variables have their diagrams.
    pub fn diagram(&self, cone: &mut Cone) -> Option<Signal> {
        let term =
            |&(signal, weight): &(Signal, u128)| Some((cone.of(signal)?, weight.cast_signed()));
        let terms: Vec<_> = self.terms.iter().map(term).collect::<Option<_>>()?;
        let bits = cone.diagrams.sum(&terms, 128).into_iter().zip(0..);
        Some(bits.fold(Signal::TRUE, |below, (bit, place)| {
            cone.diagrams.majority([!bit, below, Signal::constant(self.span >> place & 1 == 1)])
        }))
    }
}
