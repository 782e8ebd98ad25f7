//! The attempts on a side, in the order in which they are made. Nothing here needs to be right.

use super::{MOST_ROWS, order::Order};

pub const NEVER: usize = usize::MAX;

const EXACT: Limits = Limits {
    order: Order::Cheapest,
    quarters: 2,
    lossy: NEVER,
    digits: NEVER,
    shrunk: NEVER,
    light: 12,
    rows: MOST_ROWS,
    retries: 0,
};
const DIGITS: Limits = Limits { digits: 2, lossy: 1 << 14, rows: 1 << 17, ..EXACT };

/// Exact tables can outgrow memory, and lossy ones can forget too much. The cheapest come first.
/// The first takes linear time, and the second proves the most.
pub const ATTEMPTS: [Limits; 9] = [
    Limits { rows: 1 << 12, quarters: 4, ..EXACT },
    Limits { digits: 4, order: Order::Cones, retries: 12, quarters: 3, ..DIGITS },
    Limits { digits: 4, order: Order::DepthFirst, retries: 12, ..DIGITS },
    Limits { order: Order::Cones, retries: 8, ..DIGITS },
    Limits { digits: NEVER, shrunk: 3, light: 48, retries: 3, ..DIGITS },
    Limits { retries: 3, ..DIGITS },
    Limits { lossy: 1 << 8, rows: 1 << 16, ..EXACT },
    EXACT,
    Limits { digits: 1 << 9, lossy: 1 << 18, ..EXACT },
];

/// The order of the gates, and how large tables may grow.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub order: Order,
    /// A table with more rows is split even if that forgets which values occur together.
    pub lossy: usize,
    /// So is one with more rows than this, where simulation says that it does no harm.
    pub digits: usize,
    /// So is one that a step has just made this many times smaller, as at the end of a block.
    pub shrunk: usize,
    /// The weight of such a digit fits the range of the sum at least so many times.
    pub light: i128,
    /// The walk fails rather than make a table with more rows.
    pub rows: usize,
    /// How often a poor walk is made again, without the splits that were to blame.
    pub retries: usize,
    /// The quarters of the steps left that it may take, so that a hopeless attempt leaves some for others.
    pub quarters: u64,
}

impl Limits {
    /// Whether a walk asks a probe.
    pub fn has_digits(self) -> bool {
        self.digits < self.lossy || self.shrunk < NEVER
    }
}
