//! The steps that lead from a network to the gates that its program activates. The checker verifies each, and they
//! say nothing of rows, so nothing here needs to be right.

use super::{
    columns::Columns,
    cover::Block,
    forms::{FIRST_OUTPUT, Literal},
    schedule::Choice,
};
use rustc_hash::FxHashMap;
use sls_cert::{Checker, FactId, Rejection, Step, derive};
use sls_network::{Gate, Signal};

/// What the scheduler did.
pub struct Reason {
    /// The blocks as they cover the network.
    pub old: Vec<Block>,
    pub columns: Columns,
    /// In the order of the program: the position of each among the old ones, and the block as it was scheduled.
    pub new: Vec<(usize, Block)>,
    pub choices: Vec<Choice>,
}

/// The leaves of an adder, its sum and its carry.
type Adder = ([Signal; 3], [Signal; 2]);

impl Reason {
    /// The checker starts with the network.
    pub fn explain(&self, checker: &mut Checker) -> Result<(), Rejection> {
        // What a node stands for in the program. Only the sums and carries inside columns differ from the network's.
        let mut current = Vec::from_iter((0..checker.network().node_count()).map(Signal::of));
        // For such a carry, the fact that the old carries of its column have the total of the new ones.
        let mut totals = FxHashMap::default();
        let mut column_of = vec![None; self.old.len()];
        for column in &self.columns {
            column.iter().for_each(|&adder| column_of[adder] = Some(column));
        }
        let mut built = vec![None; self.old.len()];
        for (&(position, block), choice) in self.new.iter().zip(&self.choices) {
            let leaves = block.leaves.map(|leaf| leaf.copied(&current));
            let is_summed = column_of[position].is_some() || leaves != block.leaves;
            if !is_summed
                && block.table.is_none()
                && block.outputs[0].is_none()
                && is_verbatim(checker, &block)
            {
                continue;
            }
            let outputs = build(checker, leaves, choice);
            if !is_summed {
                for pair in block.outputs.into_iter().zip(outputs) {
                    if let (Some(old), Some(new)) = pair {
                        derive::equal_on(checker, &leaves, &[], [old, new])?;
                    }
                }
                continue;
            }

            let is_dual = block.outputs != self.old[position].outputs;
            let (leaves, outputs) =
                (leaves.map(|it| it ^ is_dual), outputs.map(|it| Some(it? ^ is_dual)));
            built[position] = Some(completed(checker, leaves, outputs));
            let alone = [position];
            let column = column_of[position].map_or(&alone[..], Vec::as_slice);
            let is_last = column.last() == Some(&position);
            let changes = [!is_last, column.len() > 1];
            for ((old, new), changes) in
                self.old[position].outputs.into_iter().zip(outputs).zip(changes)
            {
                if let (Some(old), Some(new), true) = (old, new, changes) {
                    current[old.node()] = new ^ old.is_inverted();
                }
            }
            if is_last {
                let new = column.iter().map(|&adder| built[adder]).collect::<Option<Vec<_>>>();
                let old = Vec::from_iter(column.iter().map(|&adder| self.old[adder]));
                equate(checker, &old, &new.ok_or(Rejection::Malformed)?, &mut totals)?;
            }
        }
        Ok(())
    }
}

/// Whether a carry is a gate on the leaves themselves, which structural hashing finds.
fn is_verbatim(checker: &Checker, block: &Block) -> bool {
    let mut operands = block.results().flat_map(|node| checker.network().operands(node));
    operands.all(|operand| block.leaves.iter().any(|leaf| leaf.node() == operand.node()))
}

/// Adds the gates of a choice, and gives its outputs.
fn build(checker: &mut Checker, leaves: [Signal; 3], choice: &Choice) -> [Option<Signal>; 2] {
    let mut signals = FxHashMap::from_iter((0..).zip([Signal::FALSE].into_iter().chain(leaves)));
    for gate in choice.activations() {
        let operands = gate.operands.map(|operand| signals[&(operand / 2)] ^ (operand & 1 == 1));
        signals.insert(gate.value / 2, checker.gate(Gate::Maj, &operands) ^ (gate.value & 1 == 1));
    }
    [0, 1].map(|output| signals.get(&(FIRST_OUTPUT as Literal + output)).copied())
}

/// An adder with new gates for the outputs that it lacks.
fn completed(checker: &mut Checker, leaves: [Signal; 3], outputs: [Option<Signal>; 2]) -> Adder {
    let output =
        |bit: usize| outputs[bit].unwrap_or_else(|| checker.gate(Gate::Count { bit }, &leaves));
    (leaves, [0, 1].map(output))
}

/// Proves that two columns have the same last sum, and carries of the same total.
fn equate(
    checker: &mut Checker,
    old: &[Block],
    new: &[Adder],
    totals: &mut FxHashMap<usize, FactId>,
) -> Result<(), Rejection> {
    let old =
        Vec::from_iter(old.iter().map(|block| completed(checker, block.leaves, block.outputs)));
    let mut parts = Vec::new();
    for (sign, adders) in [(1, &old[..]), (-1, new)] {
        for &(leaves, [sum, carry]) in adders {
            let terms = leaves.map(|leaf| (leaf, 1)).into_iter().chain([(sum, -1), (carry, -2)]);
            let step =
                Step::Table { cut: leaves.to_vec(), given: Vec::new(), sum: terms.collect() };
            parts.push((sign, checker.apply(step)?));
        }
    }
    let difference = derive::combination(checker, parts)?;
    let mut parts = vec![(1, difference)];
    for leaf in old.iter().flat_map(|adder| adder.0) {
        if let Some(total) = totals.remove(&leaf.node()) {
            let [ours, theirs] =
                [difference, total].map(|fact| checker.fact(fact).weight(leaf.node()));
            parts.push((-ours * theirs, total));
        }
    }
    let difference = derive::combination(checker, parts)?;
    let last = [old[old.len() - 1].1, new[new.len() - 1].1];
    let (_, total) = derive::low_bit(checker, difference, last.map(|outputs| outputs[0]))?;
    if old.len() > 1 {
        totals.insert(last[0][1].node(), total);
    } else {
        // This fails only for a carry that nothing reads, since the polarities that a parity reads may be mixed.
        checker
            .attempt(|checker| derive::equality(checker, last.map(|outputs| outputs[1]), &[total]));
    }
    Ok(())
}
