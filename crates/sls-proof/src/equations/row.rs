//! Linear equations modulo 2^128, which also hold those modulo any smaller power of two.

use rustc_hash::FxHashMap;
use sls_network::Signal;

/// A weighted sum of variables and a constant, which is a multiple of 2^128 on any input vector.
#[derive(Clone, Default)]
pub struct Row {
    /// None is zero.
    weights: FxHashMap<usize, u128>,
    constant: u128,
}

impl Row {
    /// The caller must know that these add up to such a multiple.
    pub fn new(terms: impl IntoIterator<Item = (Signal, u128)>) -> Self {
        let mut row = Self::default();
        for (signal, mut weight) in terms {
            // ¬x = 1 − x
            if signal.is_inverted() {
                row.constant = row.constant.wrapping_add(weight);
                weight = weight.wrapping_neg();
            }
            if signal.node() != 0 {
                row.shift(signal.node(), weight);
            }
        }
        row
    }

    pub fn constant(&self) -> u128 {
        self.constant
    }

    pub fn weight(&self, variable: usize) -> u128 {
        self.weights.get(&variable).copied().unwrap_or(0)
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (usize, u128)> + Clone {
        self.weights.iter().map(|(&variable, &weight)| (variable, weight))
    }

    pub fn times(&self, factor: u128) -> Self {
        let mut product = Self::default();
        product.add(self, factor, |_| {});
        product
    }

    /// Adds a multiple of another, and tells of each variable that is new.
    pub fn add(&mut self, other: &Self, factor: u128, mut gained: impl FnMut(usize)) {
        self.constant = self.constant.wrapping_add(other.constant.wrapping_mul(factor));
        for (variable, weight) in other.terms() {
            if self.shift(variable, weight.wrapping_mul(factor)) {
                gained(variable);
            }
        }
    }

    /// Says whether the variable is new.
    fn shift(&mut self, variable: usize, by: u128) -> bool {
        match self.weight(variable).wrapping_add(by) {
            0 => {
                self.weights.remove(&variable);
                false
            }
            weight => self.weights.insert(variable, weight).is_none(),
        }
    }
}

/// The factor that takes a weight, which is not zero, to a power of two.
pub fn odd_inverse(weight: u128) -> u128 {
    let odd = weight >> weight.trailing_zeros();
    // Newton's method doubles the bits that are right, and `odd` itself has three.
    (0..6).fold(odd, |near, _| near.wrapping_mul(2_u128.wrapping_sub(odd.wrapping_mul(near))))
}

/// The size of a weight, taken between −2^127 and 2^127, and whether it is negative.
pub fn magnitude(weight: u128) -> (u128, bool) {
    (weight.cast_signed().unsigned_abs(), weight.cast_signed() < 0)
}
