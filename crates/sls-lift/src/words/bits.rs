//! Gates for the bits of a word, built when they are first asked for.

use super::{
    TooLarge,
    graph::Graph,
    linear::{MOST_BITS, Sum, Term},
    sums::{Sums, power},
};
use sls_netlist::{Cell, Net, Operation, Relation};
use sls_network::{Network, Signal, Threshold};
use std::{iter, ops::Range};

/// The most constant ones that a popcount may start from.
const MOST_ONES: i128 = 64;

/// How the bits of a value are made.
enum Recipe<'m> {
    /// They are taken from the value itself.
    Opaque,
    /// From the bits of the cell's operands.
    Bitwise(&'m Cell),
    /// As the count of a sum of bits.
    Count(Vec<(i128, Term)>, i128),
    /// As a test of a sum against zero, where all from zero to `slack` counts as equal.
    Test { terms: Vec<(i128, Term)>, offset: i128, slack: i128, relation: Relation },
}

struct Built {
    /// The nodes made for it.
    nodes: Range<u32>,
    /// Where its bits are in [`Bits::signals`].
    bits: Range<u32>,
    is_opaque: bool,
}

/// The limit on wires keeps these numbers far below 2^32.
fn narrow(range: Range<usize>) -> Range<u32> {
    let index = |index| u32::try_from(index).expect("the budget was charged");
    index(range.start)..index(range.end)
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

pub struct Bits<'m> {
    sums: Sums<'m>,
    /// For each net, how often it is read, up to twice.
    uses: Vec<u8>,
    limit: usize,
    spent: usize,
    network: Network,
    leaves: Vec<(Net, usize)>,
    signals: Vec<Signal>,
    built: Vec<Option<Built>>,
}

fn is_gate(operation: &Operation) -> bool {
    matches!(operation, Operation::And | Operation::Or | Operation::Xor | Operation::Mux)
}

/// The most wires that a bitwise gate takes for each bit of each operand.
const WIRES_PER_BIT: usize = 3;

/// The wires that a cell is charged, if it is a bitwise gate that no sum can absorb.
pub fn gate_wires(
    operation: &Operation,
    width: usize,
    operands: usize,
    has_constant: bool,
) -> usize {
    let may_be_linear = width <= MOST_BITS && (*operation == Operation::Mux || has_constant);
    if is_gate(operation) && !may_be_linear { width * operands * WIRES_PER_BIT } else { 0 }
}

/// The fewest wires that a cell takes, if it compares sums. Prefix sums make that quadratic.
fn comparison_wires(sums: &Sums, cell: &Cell) -> usize {
    let Operation::Compare { signed, .. } = cell.operation else { return 0 };
    let terms = |side| sums.exact(side, signed).map(|sum| sums.linear.least_terms(sum));
    let [left, right] = [0, 1].map(|side| terms(cell.operands[side]));
    left.zip(right).map_or(0, |(left, right)| left.abs_diff(right))
}

impl<'m> Bits<'m> {
    /// Fails at once if the comparisons alone would pass the limit.
    pub fn new(sums: Sums<'m>, limit: usize) -> Result<Self, TooLarge> {
        let module = sums.graph.module;
        module.cells.iter().enumerate().try_fold(0, |total, (index, cell)| {
            Some(total + comparison_wires(&sums, cell))
                .filter(|&total| total <= limit)
                .ok_or(TooLarge(index))
        })?;
        let mut uses = vec![0; module.widths.len()];
        let operands = module.cells.iter().flat_map(|cell| cell.operands.iter().copied());
        for net in operands.chain(module.outputs().map(|port| port.net)) {
            uses[net] = 2.min(uses[net] + 1);
        }
        let built = module.widths.iter().map(|_| None).collect();
        let (network, leaves, signals) = Default::default();
        Ok(Self { sums, uses, limit, spent: 0, network, leaves, signals, built })
    }

    pub fn graph(&self) -> &Graph<'m> {
        &self.sums.graph
    }

    fn width(&self, value: Net) -> usize {
        self.graph().width(value)
    }

    pub fn network(&self) -> &Network {
        &self.network
    }

    pub fn leaves(&self) -> &[(Net, usize)] {
        &self.leaves
    }

    pub fn spent(&self) -> usize {
        self.spent
    }

    /// The nodes made for a value, and its bits, if they were asked for.
    pub fn built(&self, value: Net) -> Option<(Range<usize>, &[Signal])> {
        self.built[value]
            .as_ref()
            .map(|built| (widen(&built.nodes), &self.signals[widen(&built.bits)]))
    }

    fn of(&self, value: Net) -> &[Signal] {
        self.built(value).expect("sources are built first").1
    }

    /// The bits that replace the result of a cell, unless the cell stays.
    pub fn replacement(&mut self, index: usize) -> Result<Option<Vec<Signal>>, TooLarge> {
        let cell = &self.graph().module.cells[index];
        let value = cell.results.start;
        let lifts = match (&cell.operation, self.recipe(value)) {
            (_, Recipe::Opaque) => false,
            // Taking some bits of a lifted word spares the gates of the others.
            (Operation::Extract { .. }, Recipe::Bitwise(_)) => {
                match self.recipe(cell.operands[0]) {
                    Recipe::Bitwise(source) => is_gate(&source.operation),
                    recipe => matches!(recipe, Recipe::Count(..)),
                }
            }
            (operation, Recipe::Bitwise(_)) => is_gate(operation),
            _ => true,
        };
        if !lifts {
            return Ok(None);
        }
        self.build(value, index)?;
        let is_opaque = self.built[value].as_ref().is_some_and(|built| built.is_opaque);
        Ok((!is_opaque).then(|| self.of(value).to_vec()))
    }

    fn recipe(&mut self, value: Net) -> Recipe<'m> {
        use Operation::*;
        let Some(cell) = self.graph().driver(value) else { return Recipe::Opaque };
        let special = match cell.operation {
            Compare { relation, signed } => {
                self.comparison([cell.operands[0], cell.operands[1]], (relation, signed))
            }
            Extract { low } => self.top_bit(cell, low),
            Add | Sub | Mux if self.sums.is_arithmetic(value) => self.count(value),
            _ => None,
        };
        special.unwrap_or(match cell.operation {
            Constant(_) | Wire | Extract { .. } | Concat | Replicate | Reverse => {
                Recipe::Bitwise(cell)
            }
            ref operation if is_gate(operation) => Recipe::Bitwise(cell),
            _ => Recipe::Opaque,
        })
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
        Some(Recipe::Test {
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
        let signed = [signed, signed || either].into_iter().find(|&signed| exact(signed))?;
        let [left, right] = sides.map(|side| self.sums.view(side, signed));
        let difference = self.sums.linear.mix([(1, left), (-1, right)])?;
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
            || self.uses[source] > 1 && self.countable(source).is_some()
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

    /// Builds the bits of `root` and of all that they need, on behalf of `cell`.
    fn build(&mut self, root: Net, cell: usize) -> Result<(), TooLarge> {
        // A value is on the stack once without its recipe, and again with it under its sources.
        let mut stack = vec![(root, None::<Box<Recipe>>)];
        while let Some((value, recipe)) = stack.pop() {
            if self.built[value].is_some() {
                continue;
            }
            let Some(recipe) = recipe else {
                let recipe = self.recipe(value);
                let sources: Vec<_> = match &recipe {
                    Recipe::Opaque => Vec::new(),
                    Recipe::Bitwise(cell) => cell.operands.clone(),
                    Recipe::Count(terms, _) | Recipe::Test { terms, .. } => {
                        terms.iter().map(|term| term.1.value).collect()
                    }
                };
                let per_bit = match recipe {
                    Recipe::Bitwise(cell) if is_gate(&cell.operation) => {
                        WIRES_PER_BIT * cell.operands.len()
                    }
                    _ => 1,
                };
                self.spent += self.width(value) * per_bit + sources.len();
                if self.spent > self.limit {
                    return Err(TooLarge(cell));
                }
                stack.push((value, Some(Box::new(recipe))));
                stack.extend(sources.into_iter().rev().map(|source| (source, None)));
                continue;
            };
            let first = self.network.node_count();
            let made = self.follow(*recipe, self.width(value));
            let is_opaque = made.is_none();
            let bits = made.unwrap_or_else(|| {
                let width = self.width(value);
                self.leaves.extend((0..width).map(|bit| (value, bit)));
                (0..width).map(|_| self.network.input()).collect()
            });
            let start = self.signals.len();
            self.signals.extend(bits);
            self.built[value] = Some(Built {
                nodes: narrow(first..self.network.node_count()),
                bits: narrow(start..self.signals.len()),
                is_opaque,
            });
        }
        Ok(())
    }

    /// The bits that a recipe gives, unless its weights pass 64 bits.
    fn follow(&mut self, recipe: Recipe<'m>, width: usize) -> Option<Vec<Signal>> {
        match recipe {
            Recipe::Opaque => None,
            Recipe::Bitwise(cell) => self.bitwise(cell, width),
            Recipe::Count(terms, offset) => {
                let (terms, offset) = self.weighted_bits(&terms, offset)?;
                // A term's range may be tighter than its bits show, and then the weights are not small.
                let sum = Threshold::new(terms, 0);
                let ones = usize::try_from(offset - sum.threshold())
                    .ok()
                    .filter(|_| sum.total() <= 4 * sum.terms().len() as i128)?;
                let repeated = sum
                    .terms()
                    .iter()
                    .flat_map(|&(signal, weight)| iter::repeat_n(signal, weight as usize));
                let mut bits = self.network.counter(
                    &repeated.chain(iter::repeat_n(Signal::TRUE, ones)).collect::<Vec<_>>(),
                );
                bits.resize(width, Signal::FALSE);
                Some(bits)
            }
            Recipe::Test { terms, offset, slack, relation } => {
                let (terms, offset) = self.weighted_bits(&terms, offset)?;
                let mut at_least =
                    |bound: i128| at_least(&mut self.network, &terms, bound - offset);
                Some(vec![match relation {
                    Relation::AtLeast => at_least(0)?,
                    Relation::Less => !at_least(0)?,
                    Relation::Greater => at_least(slack + 1)?,
                    Relation::AtMost => !at_least(slack + 1)?,
                    Relation::Equal | Relation::NotEqual => {
                        let bounds = [at_least(0)?, !at_least(slack + 1)?];
                        self.network.all(&bounds) ^ (relation == Relation::NotEqual)
                    }
                }])
            }
        }
    }

    /// A sum as weighted bits, and its offset with the constant bits added in.
    fn weighted_bits(
        &self,
        terms: &[(i128, Term)],
        mut offset: i128,
    ) -> Option<(Vec<(Signal, i64)>, i128)> {
        let mut weighted = Vec::new();
        for &(factor, term) in terms {
            let bits = self.of(term.value);
            for (index, &bit) in bits.iter().enumerate().filter(|(_, bit)| **bit != Signal::FALSE) {
                let sign = if term.signed && index + 1 == bits.len() { -1 } else { 1 };
                let weight = i64::try_from(factor.checked_mul(sign * power(index)?)?).ok()?;
                match bit {
                    Signal::TRUE => offset += i128::from(weight),
                    _ => weighted.push((bit, weight)),
                }
            }
        }
        Some((weighted, offset))
    }

    fn bitwise(&mut self, cell: &Cell, width: usize) -> Option<Vec<Signal>> {
        let bits = |&net: &Net| Some(&self.signals[widen(&self.built[net].as_ref()?.bits)]);
        let words: Vec<_> = cell.operands.iter().map(bits).collect::<Option<_>>()?;
        let column = |bit: usize| words.iter().map(|word| word[bit]).collect::<Vec<_>>();
        let network = &mut self.network;
        Some(match cell.operation {
            Operation::Constant(ref bits) => {
                bits.iter().map(|&bit| Signal::constant(bit)).collect()
            }
            Operation::Extract { low } => words[0][low..][..width].to_vec(),
            Operation::Concat => words.iter().rev().flat_map(|word| word.iter().copied()).collect(),
            Operation::Reverse => words[0].iter().rev().copied().collect(),
            Operation::And => (0..width).map(|bit| network.all(&column(bit))).collect(),
            Operation::Or => (0..width).map(|bit| network.any(&column(bit))).collect(),
            Operation::Xor => (0..width).map(|bit| parity(network, column(bit))).collect(),
            Operation::Mux => (0..width)
                .map(|bit| network.select(words[0][0], words[1][bit], words[2][bit]))
                .collect(),
            _ => words[0].iter().copied().cycle().take(width).collect(),
        })
    }
}

/// [Σ terms ≥ threshold], as a majority gate where it is one.
fn at_least(network: &mut Network, terms: &[(Signal, i64)], threshold: i128) -> Option<Signal> {
    let function = Threshold::wide(
        terms.iter().map(|&(signal, weight)| (signal, weight.into())),
        threshold.clamp(-1 << 100, 1 << 100),
    );
    if let Some(value) = function.as_constant() {
        return Some(Signal::constant(value));
    } else if let &[(only, _)] = function.terms() {
        return Some(only);
    }
    let (signals, weights): (Vec<_>, Vec<_>) = terms.iter().copied().unzip();
    let is_majority =
        weights.iter().all(|&weight| weight == 1) && 2 * threshold == terms.len() as i128 + 1;
    Some(if is_majority {
        network.maj(&signals)
    } else {
        network.threshold(&signals, &weights, threshold.try_into().ok()?)
    })
}

/// A balanced tree of two-input exclusive ORs, each (a ∨ b) ∧ ¬(a ∧ b).
fn parity(network: &mut Network, mut bits: Vec<Signal>) -> Signal {
    let is_odd = bits.iter().filter(|&&bit| bit == Signal::TRUE).count() % 2 == 1;
    bits.retain(|bit| bit.as_constant().is_none());
    let mut bits = std::collections::VecDeque::from(bits);
    while let [Some(a), Some(b)] = [bits.front().copied(), bits.get(1).copied()] {
        bits.drain(..2);
        let (either, both) = (network.or(&[a, b]), network.and(&[a, b]));
        if bits.is_empty() && is_odd {
            return network.or(&[!either, both]);
        }
        bits.push_back(network.and(&[either, !both]));
    }
    bits.pop_front().unwrap_or(Signal::FALSE) ^ is_odd
}
