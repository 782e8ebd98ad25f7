//! A reference to a node, with its polarity.

use std::{
    fmt,
    ops::{BitXor, Not},
};

/// The output of a node, or its complement. `!signal` inverts it, and `signal ^ flag` inverts it
/// when the flag is set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal(u32);

impl Signal {
    /// Always false: node 0 of every network.
    pub const FALSE: Self = Self(0);
    /// Always true.
    pub const TRUE: Self = Self(1);

    /// The plain output of a node. Panics past 2^31 nodes.
    #[inline]
    pub fn of(node: usize) -> Self {
        Self(u32::try_from(node * 2).expect("a network has at most 2^31 nodes"))
    }

    /// The constant `value`.
    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    /// The number of the node.
    #[inline]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether this is the complement of its node.
    #[inline]
    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    /// The same signal in another network, which has `copies[node]` for each node.
    #[inline]
    #[must_use]
    pub fn copied(self, copies: &[Self]) -> Self {
        copies[self.node()] ^ self.is_inverted()
    }

    /// Its value, if this is a constant.
    #[inline]
    pub fn as_constant(self) -> Option<bool> {
        (self.node() == 0).then_some(self.is_inverted())
    }
}

impl Not for Signal {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self ^ true
    }
}

impl BitXor<bool> for Signal {
    type Output = Self;

    #[inline]
    fn bitxor(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}

impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.as_constant() {
            Some(value) => write!(f, "{}", u8::from(value)),
            None => write!(f, "{}n{}", if self.is_inverted() { "!" } else { "" }, self.node()),
        }
    }
}
