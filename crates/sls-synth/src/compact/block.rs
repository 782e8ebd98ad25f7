//! The gates of a block.

use crate::{
    Builder,
    plan::block::{Block, Shape, chain},
    table::Row,
};
use sls_network::{Signal, Threshold};
use std::iter;

/// Builds `block` on `inputs`, which are sorted by weight and then by arrival.
pub fn build(block: Block, builder: &mut Builder, mut inputs: Vec<(Signal, i128)>) -> Vec<Signal> {
    let flipped = inputs.iter_mut().rfind(|input| block.flip && input.1 == 1).map(|input| {
        input.0 = !input.0;
        !input.0
    });
    // [q − Σ weight · digit ≥ value]
    let reaches = |builder: &mut Builder, value: usize, taken: &[(Signal, usize)]| {
        let taken =
            taken.iter().map(|&(digit, weight)| (digit, -((weight << block.dropped) as i128)));
        let threshold = (value << block.dropped) as i128 - block.bias as i128;
        builder.gate(Threshold::wide(inputs.iter().copied().chain(taken), threshold))
    };
    let build_chain = |builder: &mut Builder, capacity, skewed| {
        let mut taken = Vec::new();
        for weight in chain(capacity, skewed) {
            taken.push((reaches(builder, weight, &taken), weight));
        }
        taken.into_iter().map(|digit| digit.0)
    };

    let mut digits: Vec<_> = match block.shape {
        Shape::Chain { capacity, skewed } => build_chain(builder, capacity, skewed).collect(),
        Shape::Saturating { limit, capacity } => iter::once(reaches(builder, limit, &[]))
            .chain(build_chain(builder, capacity, false))
            .collect(),
        Shape::TwoLevel { bits, direct } => {
            let stride = usize::from(direct);
            let values = 1..=block.range() >> stride;
            let thresholds: Vec<_> =
                values.map(|value| reaches(builder, value << stride, &[])).collect();
            let multiples = |bit: u32| {
                let step = 1 << bit >> stride;
                thresholds.iter().copied().skip(step - 1).step_by(step)
            };
            let mut digits: Vec<_> = multiples(bits).collect();
            digits.extend((0..bits).rev().map(|bit| match bit {
                0 if direct => {
                    reaches(builder, 1, &multiples(1).map(|even| (even, 2)).collect::<Vec<_>>())
                }
                _ => {
                    builder.gate(Threshold::new(multiples(bit).zip([1, -1].into_iter().cycle()), 1))
                }
            }));
            digits
        }
        Shape::Searched(row) => {
            let signals: Vec<_> = inputs.iter().map(|input| input.0).collect();
            build_row(builder, row, &signals)
        }
        Shape::Adder => {
            let [a, b, c] =
                [0, 1, 2].map(|index| inputs.get(index).map_or(Signal::FALSE, |input| input.0));
            let mut maj = |operands: [Signal; 3]| builder.gate(Threshold::majority(&operands));
            let carry = maj([a, b, c]);
            let other = maj([a, b, !c]);
            vec![carry, maj([!carry, other, c])]
        }
    };
    digits.extend(flipped);
    digits
}

/// Builds `row` on `signals`, which are sorted by arrival.
pub fn build_row(builder: &mut Builder, row: &Row, signals: &[Signal]) -> Vec<Signal> {
    row.build(signals, |operands| {
        let function = Threshold::majority(operands).merged();
        // On constant inputs, a gate may pass on a signal that its reader has already.
        if operands.len() > 3 && !row.has_repeats && function.terms().iter().any(|term| term.1 > 1)
        {
            let mut terms: Vec<_> = operands.iter().map(|&operand| (operand, 1)).collect();
            builder.separate(&mut terms);
            return builder.gate(Threshold::wide(terms, operands.len() as i128 / 2 + 1));
        }
        builder.gate(function)
    })
}
