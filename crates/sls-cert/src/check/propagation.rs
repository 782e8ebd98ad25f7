//! Unit propagation on linear facts.

use super::{Fact, Rejection};
use sls_network::Signal;

/// A node's mark is zero while it has no value, and else one more than that.
struct Assignment<'a> {
    marks: &'a mut [u32],
    trail: Vec<usize>,
}

/// Succeeds if the signals cannot all be true, as one pass over the facts shows.
pub fn refute(
    marks: &mut [u32],
    signals: impl IntoIterator<Item = Signal>,
    facts: &[&Fact],
) -> Result<(), Rejection> {
    let mut assignment = Assignment { marks, trail: Vec::new() };
    let is_possible =
        [Signal::TRUE].into_iter().chain(signals).all(|signal| assignment.set(signal))
            && facts.iter().all(|fact| assignment.propagate(fact));
    assignment.trail.into_iter().for_each(|node| marks[node] = 0);
    if is_possible { Err(Rejection::NoConflict) } else { Ok(()) }
}

impl Assignment<'_> {
    /// Makes a signal true, and says whether it was not false.
    fn set(&mut self, signal: Signal) -> bool {
        let (mark, wanted) = (&mut self.marks[signal.node()], 2 - u32::from(signal.is_inverted()));
        if *mark == 0 {
            *mark = wanted;
            self.trail.push(signal.node());
        }
        *mark == wanted
    }

    /// Sets each signal that the fact leaves no choice, and says whether the fact can still hold.
    fn propagate(&mut self, fact: &Fact) -> bool {
        loop {
            let (mut least, mut most, before) = (0, 0, self.trail.len());
            for &(signal, weight) in &fact.terms {
                match self.marks[signal.node()] {
                    0 => (least, most) = (least + weight.min(0), most + weight.max(0)),
                    1 => {}
                    _ => (least, most) = (least + weight, most + weight),
                }
            }
            // How far the sum may fall short of its greatest value, and rise above its least.
            let (down, up) = (most - fact.low, fact.high - least);
            if down < 0 || up < 0 {
                return false;
            }
            for &(signal, weight) in &fact.terms {
                if self.marks[signal.node()] == 0 && weight.abs() > down.min(up) {
                    self.set(signal ^ ((weight > 0) != (down < up)));
                }
            }
            if self.trail.len() == before {
                return true;
            }
        }
    }
}
