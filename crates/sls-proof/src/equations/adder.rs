//! The equations of a network.
//!
//! A counter says that its operands add up to the number that its bits spell. A wide gate says the same of
//! bits that no node has, and is a test on those. They are numbered after the nodes.

use super::row::Row;
use crate::{classes::Classes, diagram::Cone, logic::Logic};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal, Threshold};
use std::ops::Range;

/// A gate needs no equation if it has at most so many signals in a column of its sum, and so many that are in
/// several columns. Its diagram is small.
const FEW_A_COLUMN: usize = 7;

/// An equation over classes.
pub struct Adder {
    pub operands: Vec<usize>,
    /// From the least significant.
    pub bits: Vec<usize>,
    pub row: Row,
}

/// Whether the number that some bits spell reaches a bound, which is positive and fits them.
pub struct Test {
    pub bits: Range<usize>,
    bound: i128,
}

pub struct Adders {
    /// Each comes after those whose bits it reads.
    pub list: Vec<Adder>,
    tests: FxHashMap<usize, Test>,
    /// The number of nodes and further bits.
    pub variables: usize,
}

impl Adders {
    /// Those among the needed nodes, if one is a counter. A counter of which only the parity is needed is one
    /// only if `parities_add`.
    pub fn new(
        network: &Network,
        classes: &Classes,
        needed: &[bool],
        parities_add: bool,
    ) -> Option<Self> {
        let is_counter = |node| needed[node] && matches!(network.gate(node), Gate::Count { .. });
        (0..needed.len()).any(is_counter).then_some(())?;
        let mut all =
            Self { list: Vec::new(), tests: FxHashMap::default(), variables: needed.len() };
        let mut sums = FxHashMap::default();
        let class = |signal| classes.find(signal);
        for node in (0..needed.len()).filter(|&node| network.is_gate(node)) {
            let operands = || network.operands(node).iter().copied().map(class);
            if network.gate(node) == (Gate::Count { bit: 0 }) {
                let is_bit = |&bit: &usize| {
                    node + bit < needed.len() && network.gate(node + bit) == Gate::Count { bit }
                };
                let top = (0..).take_while(is_bit).filter(|bit| needed[node + bit]).last();
                if let Some(top) = top.filter(|&top| top > 0 || parities_add) {
                    let bits = (node..=node + top).map(|bit| class(Signal::of(bit)));
                    all.push(&Vec::from_iter(operands().map(|operand| (operand, 1))), bits);
                }
            } else if needed[node]
                && class(Signal::of(node)).node() == node
                && let Some(function) = wide(network.gate(node), &Vec::from_iter(operands()))
            {
                let bits = sums.entry(function.terms().to_vec()).or_insert_with_key(|terms| {
                    let bits = all.variables..all.variables + function.total().ilog2() as usize + 1;
                    all.variables = bits.end;
                    all.push(terms, bits.clone().map(Signal::of));
                    bits
                });
                all.tests.insert(node, Test { bits: bits.clone(), bound: function.threshold() });
            }
        }
        Some(all)
    }

    /// Adds that `bits` are the lowest of the sum of some terms, whose weights are positive.
    fn push(&mut self, terms: &[(Signal, i128)], bits: impl Iterator<Item = Signal>) {
        let bits = Vec::from_iter(bits);
        let total: i128 = terms.iter().map(|term| term.1).sum();
        // Without all bits, the equation holds only modulo the weight of the next.
        let unit: u128 = if total >> bits.len() == 0 { 1 } else { 1 << (128 - bits.len()) };
        let sum = terms.iter().map(|term| (term.0, unit.wrapping_mul(term.1.cast_unsigned())));
        let word = bits.iter().zip(0..).map(|(&bit, place)| (bit, (unit << place).wrapping_neg()));
        self.list.push(Adder {
            row: Row::new(sum.chain(word)),
            operands: terms.iter().map(|term| term.0.node()).collect(),
            bits: bits.iter().map(|bit| bit.node()).collect(),
        });
    }

    /// What a wide gate computes.
    pub fn test(&self, node: usize) -> Option<&Test> {
        self.tests.get(&node)
    }
}

impl Test {
    /// Gives its gate a diagram. Fails unless the bits have theirs.
    pub fn build(&self, gate: usize, cone: &mut Cone) -> Option<()> {
        let term = |(bit, place)| Some((cone.of(Signal::of(bit))?, 1_i128 << place));
        let terms: Vec<_> = self.bits.clone().zip(0..).map(term).collect::<Option<_>>()?;
        let diagram = cone.diagrams.at_least(&terms, self.bound);
        cone.define(gate, diagram);
        Some(())
    }
}

/// The function of a gate that is too wide for a diagram. It is not constant.
fn wide(gate: Gate, operands: &[Signal]) -> Option<Threshold> {
    let is_sum = matches!(gate, Gate::Maj | Gate::Threshold { .. });
    let function = Threshold::of(gate, operands).filter(|_| is_sum)?.merged();
    let weights = || function.terms().iter().map(|term| term.1);
    function.as_constant().is_none().then_some(())?;
    let columns = function.total().ilog2() + 1;
    let height = |column| weights().filter(|weight| weight >> column & 1 == 1).count();
    let is_high = (0..columns).any(|column| height(column) > FEW_A_COLUMN);
    let is_spread = weights().filter(|weight| weight.count_ones() > 1).count() > FEW_A_COLUMN;
    (is_high || is_spread).then_some(function)
}
