//! Linear facts, and their arithmetic.

use super::Rejection::{self, Overflow};
use sls_network::Signal;

/// Signals with their weights.
pub type Sum = Vec<(Signal, i128)>;

/// On every input vector, low ≤ Σ weight · node ≤ high.
///
/// Each bound, and the weights together, stay below 2^124. So a few of them add up without overflow.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fact {
    /// Plain signals of rising nodes, without the constant. No weight is zero.
    pub terms: Sum,
    /// The least value of their sum.
    pub low: i128,
    /// The greatest.
    pub high: i128,
}

impl Fact {
    /// The same statement about any signals, in normal form.
    pub(crate) fn new(
        terms: impl IntoIterator<Item = (Signal, i128)>,
        low: i128,
        high: i128,
    ) -> Result<Self, Rejection> {
        let (mut terms, mut constant) = (Vec::from_iter(terms), 0);
        let sizes = terms.iter().map(|term| term.1).chain([low, high]).map(i128::unsigned_abs);
        if sizes.fold(0, u128::saturating_add) >> 123 != 0 {
            return Err(Overflow);
        }
        for (signal, weight) in terms.iter_mut().filter(|term| term.0.is_inverted()) {
            // w·¬x = w − w·x
            constant += *weight;
            (*signal, *weight) = (!*signal, -*weight);
        }
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
            later.0 == kept.0
        });
        terms.retain(|term| term.0 != Signal::FALSE && term.1 != 0);
        terms.shrink_to(2 * terms.len());
        Ok(Self { terms, low: low - constant, high: high - constant })
    }

    /// The weight of a node.
    pub fn weight(&self, node: usize) -> i128 {
        self.terms
            .binary_search_by_key(&node, |term| term.0.node())
            .map_or(0, |at| self.terms[at].1)
    }

    pub(crate) fn combine(parts: &[(i128, &Self)]) -> Result<Self, Rejection> {
        let (mut terms, mut low, mut high) = (Vec::new(), 0i128, 0i128);
        for &(factor, fact) in parts {
            let times = |number: i128| number.checked_mul(factor).ok_or(Overflow);
            for &(signal, weight) in &fact.terms {
                terms.push((signal, times(weight)?));
            }
            let (least, most) =
                if factor < 0 { (fact.high, fact.low) } else { (fact.low, fact.high) };
            low = low.checked_add(times(least)?).ok_or(Overflow)?;
            high = high.checked_add(times(most)?).ok_or(Overflow)?;
        }
        Self::new(terms, low, high)
    }

    pub(crate) fn divide(mut self, divisor: i128) -> Result<Self, Rejection> {
        if divisor <= 1 {
            return if divisor == 1 { Ok(self) } else { Err(Rejection::Malformed) };
        }
        let (mut low, mut high) = (self.low, self.high);
        self.terms.retain_mut(|(_, weight)| {
            let is_kept = *weight % divisor == 0;
            if !is_kept {
                (low, high) = (low - (*weight).max(0), high - (*weight).min(0));
            }
            *weight /= divisor;
            is_kept
        });
        Self::new(self.terms, -(-low).div_euclid(divisor), high.div_euclid(divisor))
    }
}
