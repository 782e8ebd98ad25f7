//! What is known of an output in terms of a weighted sum F, and how that survives a substitution.
//!
//! Every claim made here is true by interval arithmetic alone, whatever substitution is chosen. A
//! bad choice makes the two intervals overlap, and then the claim says nothing.

use crate::interval::{Interval, LARGEST, reduce};

/// "When the output is false, F is in `when[0]`; when it is true, in `when[1]`". With a modulus,
/// F is congruent to a number in the interval.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub when: [Interval; 2],
    /// A power of two.
    pub modulus: Option<i128>,
}

/// One case of a substitution: where a part of F has the value `old`, its replacement is in `new`.
#[derive(Clone, Copy)]
pub struct Case {
    pub old: i128,
    pub new: Interval,
}

impl Claim {
    /// The claim on F = `unit` · output.
    pub fn start(unit: i128) -> Self {
        Self { when: [Interval::point(0), Interval::point(unit)], modulus: None }
    }

    /// The distance between the intervals. F determines the output if it is positive.
    pub fn margin(self) -> i128 {
        let [no, yes] = self.when;
        if no.is_empty() || yes.is_empty() {
            return LARGEST;
        }
        let gap = yes.low - no.high;
        self.modulus.map_or(gap, |modulus| gap.min(no.low + modulus - yes.high))
    }

    /// The weaker claim that knows F only modulo the least power of two that holds both intervals.
    /// It lets a substitution ignore carries that a circuit drops.
    pub fn wrapped(self) -> Option<Self> {
        let span = self.when[1].high - self.when[0].low;
        (self.modulus.is_none() && (1..LARGEST / 4).contains(&span))
            .then(|| Self { modulus: Some(2 << span.ilog2()), ..self })
    }

    /// The claim after a part of F is replaced. `cases` cover every input vector, and the other
    /// terms of F add up to a number in `rest`.
    pub fn substitute(self, rest: Interval, cases: impl Iterator<Item = Case>) -> Self {
        let mut when = [Interval::EMPTY; 2];
        let mut first = None;
        for Case { old, new } in cases {
            for (after, before) in when.iter_mut().zip(self.when) {
                let others = before.plus(Interval::point(-old));
                *after = after.hull(match self.modulus {
                    None => others.meet(rest).plus(new),
                    Some(_) => {
                        // Any multiple of the modulus may be taken off. Staying near the first
                        // case keeps the hull short.
                        let change = new.low - old;
                        let first = *first.get_or_insert(reduce(change, self.modulus));
                        let multiple = change - first - reduce(change - first, self.modulus);
                        others.plus(new).plus(Interval::point(-multiple))
                    }
                });
            }
        }
        Self { when, ..self }
    }
}
