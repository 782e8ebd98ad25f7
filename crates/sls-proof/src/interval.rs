//! Intervals of integers, and integers up to a modulus.

/// The integers from `low` to `high`; none if `low` is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

/// No number in a derivation passes this, which leaves room to add a few of them.
pub const LARGEST: i128 = 1 << 122;

impl Interval {
    pub const EMPTY: Self = Self { low: LARGEST, high: -LARGEST };

    pub fn point(value: i128) -> Self {
        Self { low: value, high: value }
    }

    pub fn between(a: i128, b: i128) -> Self {
        Self { low: a.min(b), high: a.max(b) }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn plus(self, other: Self) -> Self {
        if self.is_empty() {
            self
        } else {
            Self { low: self.low + other.low, high: self.high + other.high }
        }
    }

    /// Undoes the addition of `part`.
    pub fn without(self, part: Self) -> Self {
        Self { low: self.low - part.low, high: self.high - part.high }
    }

    pub fn hull(self, other: Self) -> Self {
        if other.is_empty() {
            self
        } else {
            Self { low: self.low.min(other.low), high: self.high.max(other.high) }
        }
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn is_small(self) -> bool {
        self.is_empty() || -LARGEST < self.low && self.high < LARGEST
    }
}

/// The number nearest to zero that is congruent to `value`.
pub fn reduce(value: i128, modulus: Option<i128>) -> i128 {
    modulus.map_or(value, |modulus| ((value + modulus / 2 - 1) & (modulus - 1)) - (modulus / 2 - 1))
}
