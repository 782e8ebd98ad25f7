//! Gates for the bits of a word, built when they are first asked for.

use super::{
    Refusal, arithmetic,
    columns::Columns,
    gates::Gates,
    graph::Graph,
    linear::{MOST_BITS, Term},
    recipe::{Recipe, Recipes, is_gate},
    sums::{Sums, power},
};
use sls_netlist::{Cell, Net, Operation, Relation};
use sls_network::{Network, Signal, Threshold};
use std::{iter, ops::Range};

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
    recipes: Recipes<'m>,
    limit: usize,
    spent: usize,
    gates: Gates,
    leaves: Vec<(Net, usize)>,
    signals: Vec<Signal>,
    built: Vec<Option<Built>>,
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
    pub fn new(sums: Sums<'m>, limit: usize) -> Result<Self, Refusal> {
        let module = sums.graph.module;
        module.cells.iter().enumerate().try_fold(0, |total, (index, cell)| {
            Some(total + comparison_wires(&sums, cell))
                .filter(|&total| total <= limit)
                .ok_or(Refusal::TooLarge(index))
        })?;
        let built = module.widths.iter().map(|_| None).collect();
        let (gates, leaves, signals) = (Gates::new(sums.is_complete), Vec::new(), Vec::new());
        Ok(Self { recipes: Recipes::new(sums), limit, spent: 0, gates, leaves, signals, built })
    }

    pub fn graph(&self) -> &Graph<'m> {
        &self.recipes.sums.graph
    }

    fn width(&self, value: Net) -> usize {
        self.graph().width(value)
    }

    pub fn network(&self) -> &Network {
        &self.gates.network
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

    pub fn of(&self, value: Net) -> &[Signal] {
        self.built(value).expect("sources are built first").1
    }

    /// The bits that replace the result of a cell, unless the cell stays.
    pub fn replacement(&mut self, index: usize) -> Result<Option<Vec<Signal>>, Refusal> {
        let cell = &self.graph().module.cells[index];
        let value = cell.results.start;
        let lifts = match (&cell.operation, self.recipes.of(value)) {
            (_, Recipe::Opaque) => false,
            // Taking some bits of a lifted word spares the gates of the others.
            (Operation::Extract { .. }, Recipe::Bitwise(_)) => {
                match self.recipes.of(cell.operands[0]) {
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

    /// Builds the bits of `root` and of all that they need, on behalf of `cell`.
    pub fn build(&mut self, root: Net, cell: usize) -> Result<(), Refusal> {
        // A value is on the stack once without its recipe, and again with it under its sources.
        let mut stack = vec![(root, None::<Box<Recipe>>)];
        while let Some((value, recipe)) = stack.pop() {
            if self.built[value].is_some() {
                continue;
            }
            let Some(recipe) = recipe else {
                let recipe = self.recipes.of(value);
                let sources = recipe.sources();
                let per_bit = match recipe {
                    Recipe::Bitwise(cell) if is_gate(&cell.operation) => {
                        WIRES_PER_BIT * cell.operands.len()
                    }
                    Recipe::Parity(_) => sources.len(),
                    _ => 1,
                };
                self.spent += self.width(value) * per_bit + sources.len();
                if self.spent > self.limit {
                    return Err(Refusal::TooLarge(cell));
                }
                stack.push((value, Some(Box::new(recipe))));
                stack.extend(sources.into_iter().rev().map(|source| (source, None)));
                continue;
            };
            self.spent = self.spent.saturating_add(self.circuit_wires(&recipe, value));
            if self.spent > self.limit {
                return Err(Refusal::TooLarge(self.graph().index(value).unwrap_or(cell)));
            }
            let first = self.network().node_count();
            let made = self.follow(*recipe, value);
            let is_opaque = made.is_none();
            let bits = made.unwrap_or_else(|| {
                let width = self.width(value);
                self.leaves.extend((0..width).map(|bit| (value, bit)));
                (0..width).map(|_| self.gates.network.input()).collect()
            });
            let start = self.signals.len();
            self.signals.extend(bits);
            self.built[value] = Some(Built {
                nodes: narrow(first..self.network().node_count()),
                bits: narrow(start..self.signals.len()),
                is_opaque,
            });
        }
        Ok(())
    }

    /// What a recipe takes beyond one wire for each bit and source, once those are built.
    fn circuit_wires(&self, recipe: &Recipe, value: Net) -> usize {
        let variable = |net: Net| {
            self.of(net).chunk_by(|a, b| a == b).filter(|run| run[0].node() != 0).count()
        };
        match recipe {
            Recipe::Circuit(cell) => arithmetic::wires(
                &cell.operation,
                cell.operands.iter().map(|&net| variable(net)),
                self.width(value),
            ),
            Recipe::Sum(terms, _) => terms
                .iter()
                .map(|(factor, term)| {
                    3 * variable(term.value) * factor.unsigned_abs().count_ones() as usize
                })
                .sum(),
            _ => 0,
        }
    }

    /// The bits that a recipe gives, unless its weights pass 64 bits and the word can stay.
    fn follow(&mut self, recipe: Recipe<'m>, value: Net) -> Option<Vec<Signal>> {
        let width = self.width(value);
        let (size, is_signed) = self.recipes.sums.significant(value);
        let extended = |mut bits: Vec<Signal>, size| {
            bits.truncate(size);
            bits.resize(width, bits.last().copied().filter(|_| is_signed).unwrap_or(Signal::FALSE));
            bits
        };
        let words = |nets: &[Net]| -> Option<Vec<_>> {
            nets.iter()
                .map(|&net| Some(&self.signals[widen(&self.built[net].as_ref()?.bits)]))
                .collect()
        };
        match recipe {
            Recipe::Opaque => None,
            Recipe::Bitwise(cell) => {
                Some(bitwise(&mut self.gates, &cell.operation, &words(&cell.operands)?, width))
            }
            Recipe::Parity(nets) => {
                Some(bitwise(&mut self.gates, &Operation::Xor, &words(&nets)?, width))
            }
            Recipe::Circuit(cell) => {
                let size = if cell.operation == Operation::Mul { size.max(1) } else { width };
                Some(extended(
                    self.gates.compute(&cell.operation, &words(&cell.operands)?, size),
                    size,
                ))
            }
            Recipe::Sum(terms, offset) => {
                let (terms, offset) = self.merged_bits(&terms, offset);
                Some(extended(
                    Columns::of(&mut self.gates, &terms, offset, size).add_up(&mut self.gates),
                    size,
                ))
            }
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
                let mut bits = self.gates.counter(
                    repeated.chain(iter::repeat_n(Signal::TRUE, ones)).collect::<Vec<_>>(),
                );
                bits.resize(width, Signal::FALSE);
                Some(bits)
            }
            Recipe::Test { terms, offset, slack, relation, width }
                if self.recipes.sums.is_complete =>
            {
                let (terms, offset) = self.merged_bits(&terms, offset);
                test(&mut self.gates, relation, slack, |gates, bound| {
                    Some(gates.reaches(&terms, bound.wrapping_sub(offset), width))
                })
            }
            Recipe::Test { terms, offset, slack, relation, .. } => {
                let (terms, offset) = self.weighted_bits(&terms, offset)?;
                test(&mut self.gates, relation, slack, |gates, bound| {
                    gates.at_least(&terms, bound - offset)
                })
            }
        }
    }

    /// Like [`Self::weighted_bits`], with each signal once and all numbers modulo 2^128.
    fn merged_bits(&self, terms: &[(i128, Term)], offset: i128) -> (Vec<(Signal, i128)>, i128) {
        let bits = terms.iter().flat_map(|&(factor, term)| {
            let bits = self.of(term.value);
            bits.iter().zip(0..).filter(|(bit, _)| **bit != Signal::FALSE).map(
                move |(&bit, index)| {
                    let weight = factor.wrapping_shl(index);
                    (
                        bit,
                        if term.signed && index as usize + 1 == bits.len() {
                            weight.wrapping_neg()
                        } else {
                            weight
                        },
                    )
                },
            )
        });
        let (terms, constant) = arithmetic::merged(bits);
        (terms, constant.wrapping_add(offset))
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
}

/// How a sum relates to the numbers from zero to `slack`, given a way to tell that it reaches a bound.
fn test(
    gates: &mut Gates,
    relation: Relation,
    slack: i128,
    reaches: impl Fn(&mut Gates, i128) -> Option<Signal>,
) -> Option<Vec<Signal>> {
    Some(vec![match relation {
        Relation::AtLeast => reaches(gates, 0)?,
        Relation::Less => !reaches(gates, 0)?,
        Relation::Greater => reaches(gates, slack + 1)?,
        Relation::AtMost => !reaches(gates, slack + 1)?,
        Relation::Equal | Relation::NotEqual => {
            let bounds = [reaches(gates, 0)?, !reaches(gates, slack + 1)?];
            gates.all(&bounds) ^ (relation == Relation::NotEqual)
        }
    }])
}

fn bitwise(
    gates: &mut Gates,
    operation: &Operation,
    words: &[&[Signal]],
    width: usize,
) -> Vec<Signal> {
    let column = |bit: usize| words.iter().map(|word| word[bit]).collect::<Vec<_>>();
    match *operation {
        Operation::Constant(ref bits) => bits.iter().map(|&bit| Signal::constant(bit)).collect(),
        Operation::Extract { low } => words[0][low..][..width].to_vec(),
        Operation::Concat => words.iter().rev().flat_map(|word| word.iter().copied()).collect(),
        Operation::Reverse => words[0].iter().rev().copied().collect(),
        Operation::And => (0..width).map(|bit| gates.all(&column(bit))).collect(),
        Operation::Or => (0..width).map(|bit| gates.any(&column(bit))).collect(),
        Operation::Xor => (0..width).map(|bit| gates.parity(column(bit))).collect(),
        Operation::Mux => gates.select_words(words[0][0], words[1], words[2]),
        _ => words[0].iter().copied().cycle().take(width).collect(),
    }
}
