//! The proof of a counter. The number that its bits spell equals the sum that the blocks leave, so the two
//! agree column by column.

use super::{Part, Role, position};
use sls_cert::{Checker, FactId, Rejection, Step, derive};
use sls_network::Signal;
use std::mem;

/// What is left of that equation, in units of a column.
struct Rest<'r> {
    equation: FactId,
    column: usize,
    /// The blocks that are still to be added to it.
    blocks: Vec<(i128, FactId)>,
    pairs: &'r [[Signal; 2]],
}

/// `pairs` has the wanted bits, from the lowest, each with its new signal.
pub fn prove(
    checker: &mut Checker,
    pairs: &[[Signal; 2]],
    parts: &[Part],
) -> Result<(), Rejection> {
    let equation = derive::definition(checker, pairs[0][0])?;
    let (mut rest, mut facts) =
        (Rest { equation, column: 0, blocks: Vec::new(), pairs }, Vec::new());
    for part in parts {
        let fact = part.bounds(checker, &facts, std::slice::from_ref(&part.outputs))?[0];
        facts.push(Some(fact));
        match part.role {
            Role::Block => rest.blocks.push((-1, fact)),
            Role::Exit { column, end } => {
                rest.settle(checker, column)?;
                rest.blocks.push((-1, fact));
                rest.divide(checker, end)?;
            }
            Role::Aside | Role::Or => {}
        }
    }
    rest.settle(checker, usize::MAX)
}

impl Rest<'_> {
    /// Adds the blocks, and leaves out the columns below `column`. The remainders of both sides differ by less than
    /// its weight, so the quotients are equal.
    fn divide(&mut self, checker: &mut Checker, column: usize) -> Result<(), Rejection> {
        let mut parts = mem::take(&mut self.blocks);
        parts.push((1 << self.column, self.equation));
        self.column = self.column.max(column);
        self.equation = checker.apply(Step::Combination { parts, divisor: 1 << self.column })?;
        Ok(())
    }

    /// Proves the wanted bits below `end`.
    fn settle(&mut self, checker: &mut Checker, end: usize) -> Result<(), Rejection> {
        while let Some((&pair, later)) = self.pairs.split_first()
            && let column = position(checker, pair[0])
            && column < end
        {
            self.divide(checker, column)?;
            self.equation = derive::low_bit(checker, self.equation, pair)?.1;
            (self.column, self.pairs) = (column + 1, later);
        }
        Ok(())
    }
}
