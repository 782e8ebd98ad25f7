//! Choosing how the bits of a word are made, from what its sum shows.

use super::{
    graph::Graph,
    linear::{Sum, Term},
    sums::{Sums, power},
    wiring::is_wiring,
};
use sls_netlist::{Cell, Net, Operation, Relation};

/// The most constant ones that a popcount may start from.
const MOST_ONES: i128 = 64;

/// Sums whose difference has more bits are built, and then compared. The source's own gates do the same, so
/// steps lead from the one to the other.
const MOST_COMPARED_BITS: u32 = 56;

pub enum Recipe<'m> {
    /// They are taken from the value itself.
    Opaque,
    /// Each from the bits at the same place in the cell's operands, or by wiring.
    Bitwise(&'m Cell),
    /// As the count of a sum of bits.
    Count(Vec<(i128, Term)>, i128),
    /// As a test of a sum against zero, where all from zero to `slack` counts as equal. The sum less
    /// any such bound fits a signed word of `width` bits.
    Test { terms: Vec<(i128, Term)>, offset: i128, slack: i128, relation: Relation, width: usize },
    /// As the exclusive OR of these words.
    Parity(Vec<Net>),
    /// As the bits of any sum.
    Sum(Vec<(i128, Term)>, i128),
    /// By the circuit for the cell's operation.
    Circuit(&'m Cell),
}

impl Recipe<'_> {
    /// The words whose bits it needs.
    pub fn sources(&self) -> Vec<Net> {
        match self {
            Self::Opaque => Vec::new(),
            Self::Bitwise(cell) | Self::Circuit(cell) => cell.operands.clone(),
            Self::Parity(words) => words.clone(),
            Self::Count(terms, _) | Self::Sum(terms, _) | Self::Test { terms, .. } => {
                terms.iter().map(|term| term.1.value).collect()
            }
        }
    }
}

pub fn is_gate(operation: &Operation) -> bool {
    matches!(operation, Operation::And | Operation::Or | Operation::Xor | Operation::Mux)
}

pub struct Recipes<'m> {
    pub sums: Sums<'m>,
    /// For each net, how often it is read, up to twice.
    uses: Vec<u8>,
}

impl<'m> Recipes<'m> {
    pub fn new(sums: Sums<'m>) -> Self {
        let module = sums.graph.module;
        let mut uses = vec![0; module.widths.len()];
        let operands = module.cells.iter().flat_map(|cell| cell.operands.iter().copied());
        for net in operands.chain(module.outputs().map(|port| port.net)) {
            uses[net] = 2.min(uses[net] + 1);
        }
        Self { sums, uses }
    }

    fn graph(&self) -> &Graph<'m> {
        &self.sums.graph
    }

    fn width(&self, value: Net) -> usize {
        self.graph().width(value)
    }

    pub fn of(&mut self, value: Net) -> Recipe<'m> {
        use Operation::*;
        let Some(cell) = self.graph().driver(value) else { return Recipe::Opaque };
        let is_complete = self.sums.is_complete;
        let special = match cell.operation {
            Compare { relation, signed } => {
                self.comparison([cell.operands[0], cell.operands[1]], (relation, signed))
            }
            Extract { low } => self.top_bit(cell, low),
            ref operation if is_wiring(operation) => None,
            _ if is_complete => {
                self.sum(value).or_else(|| (cell.operation == Xor).then(|| self.parity(cell)))
            }
            Add | Sub | Mux if self.sums.is_arithmetic(value) => self.count(value),
            _ => None,
        };
        special.unwrap_or(match &cell.operation {
            operation if is_wiring(operation) || is_gate(operation) => Recipe::Bitwise(cell),
            _ if is_complete => Recipe::Circuit(cell),
            _ => Recipe::Opaque,
        })
    }

    fn sum(&self, value: Net) -> Option<Recipe<'m>> {
        let sum = self.sums.definition(value)?;
        Some(Recipe::Sum(self.sums.linear.terms(sum)?, sum.offset))
    }

    /// An exclusive OR, with those under it that nothing else reads.
    fn parity(&self, cell: &Cell) -> Recipe<'m> {
        let (mut pending, mut words) = (cell.operands.clone(), Vec::new());
        while let Some(word) = pending.pop() {
            match self
                .graph()
                .driver(word)
                .filter(|cell| cell.operation == Operation::Xor && self.uses[word] == 1)
            {
                Some(inner) => pending.extend(&inner.operands),
                None => words.push(word),
            }
        }
        words.reverse();
        Recipe::Parity(words)
    }

    /// The sum that `value` equals, if it is a popcount.
    fn countable(&self, value: Net) -> Option<Sum> {
        self.sums.exact(value, false).filter(|&sum| {
            self.sums.linear.counts_bits(sum) && self.sums.linear.range(sum).0 <= MOST_ONES
        })
    }

    fn count(&self, value: Net) -> Option<Recipe<'m>> {
        let sum = self.countable(value)?;
        Some(Recipe::Count(self.sums.linear.terms(sum)?, sum.offset))
    }

    fn test(&self, sum: Sum, slack: i128, relation: Relation) -> Option<Recipe<'m>> {
        let (low, high) = self.sums.linear.range(sum);
        Some(Recipe::Test {
            width: (high.abs().max(low.abs()) + slack + 1).ilog2() as usize + 2,
            terms: self.sums.linear.terms(sum)?,
            offset: sum.offset,
            slack,
            relation,
        })
    }

    fn comparison(
        &mut self,
        sides: [Net; 2],
        (relation, signed): (Relation, bool),
    ) -> Option<Recipe<'m>> {
        if let Some(recipe) = self.quotient_comparison(sides, relation).filter(|_| !signed) {
            return Some(recipe);
        }
        // Equality holds or fails alike in both readings.
        let either = matches!(relation, Relation::Equal | Relation::NotEqual);
        let exact = |signed| {
            sides.iter().all(|&side| {
                !self.sums.is_arithmetic(side) || self.sums.exact(side, signed).is_some()
            })
        };
        let is_complete = self.sums.is_complete;
        // A word equals a constant if each bit does, which takes fewer gates than two thresholds.
        if is_complete && either && !sides.iter().any(|&side| self.sums.is_arithmetic(side)) {
            return None;
        }
        let reading = [signed, signed || either].into_iter().find(|&signed| exact(signed));
        let signed = reading.or((is_complete && !either).then_some(signed))?;
        let [left, right] = sides.map(|side| self.sums.view(side, signed));
        let difference = self.sums.linear.mix([(1, left), (-1, right)])?;
        let (low, high) = self.sums.linear.range(difference);
        let has_sums = sides.iter().any(|&side| self.sums.is_arithmetic(side));
        (!is_complete || !has_sums || high.max(-low) >> MOST_COMPARED_BITS == 0).then_some(())?;
        self.test(difference, 0, relation)
    }

    /// A value that is a sum without its low bits: the sum, and two to the number of those bits.
    /// CIRCT turns a comparison with a round number into one of these.
    fn quotient(&self, value: Net) -> Option<(Sum, i128)> {
        let cell = self.graph().driver(value)?;
        let dropped = match cell.operation {
            Operation::Extract { low } => low,
            Operation::ShiftRight { signed: false } => {
                usize::try_from(self.sums.constant(cell.operands[1], false)?).ok()?
            }
            _ => return None,
        };
        let sum = self
            .sums
            .exact(cell.operands[0], false)
            .filter(|_| self.sums.is_arithmetic(cell.operands[0]))?;
        let divisor = power(dropped)?;
        power(self.width(value))
            .is_none_or(|limit| self.sums.linear.range(sum).1 / divisor < limit)
            .then_some((sum, divisor))
    }

    fn quotient_comparison(
        &mut self,
        [left, right]: [Net; 2],
        relation: Relation,
    ) -> Option<Recipe<'m>> {
        let is_swapped = self.sums.constant(left, false).is_some();
        let (variable, constant) = if is_swapped { (right, left) } else { (left, right) };
        let ((sum, divisor), bound) = (self.quotient(variable)?, self.sums.exact(constant, false)?);
        bound.as_constant()?;
        let difference = self.sums.linear.mix([(1, Some(sum)), (-divisor, Some(bound))])?;
        self.test(difference, divisor - 1, if is_swapped { relation.swapped() } else { relation })
    }

    /// The top bit or the sign of a sum is a comparison. A popcount with other users becomes a
    /// counter instead, which has that bit anyway.
    fn top_bit(&self, cell: &Cell, low: usize) -> Option<Recipe<'m>> {
        let source = cell.operands[0];
        if self.width(cell.results.start) != 1
            || !self.sums.is_arithmetic(source)
            || self.uses[source] > 1 && (self.sums.is_complete || self.countable(source).is_some())
        {
            return None;
        }
        if let Some((mut sum, divisor)) = self.quotient(cell.results.start) {
            sum.offset -= divisor;
            return self.test(sum, 0, Relation::AtLeast);
        }
        let sum = self.sums.exact(source, true).filter(|_| low + 1 == self.width(source))?;
        self.test(sum, 0, Relation::Less)
    }
}
