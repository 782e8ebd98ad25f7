//! Flattened cells, against Rust's own integer operators.

use fastrand::Rng;
use sls_netlist::{Cell, Design, Module, Operation, Port, Relation, flatten};

/// The result of one cell on two words.
fn evaluate(operation: &Operation, width: usize, words: [u128; 2]) -> u128 {
    let result = if matches!(operation, Operation::Compare { .. }) { 1 } else { width };
    let port = |net| Port { is_output: net == 2, ..Port::input(format!("p{net}"), net) };
    let cells = vec![Cell { operation: operation.clone(), operands: vec![0, 1], results: 2..3 }];
    let module = Module {
        ports: (0..3).map(port).collect(),
        widths: vec![width, width, result],
        cells,
        ..Module::default()
    };
    let flat = flatten(&Design { modules: vec![module] }, 0, usize::MAX).unwrap();
    let mut inputs: Vec<_> =
        words.iter().flat_map(|word| (0..width).map(move |bit| word >> bit & 1 == 1)).collect();
    inputs.resize(flat.network.input_count(), false);
    flat.network
        .evaluate(&inputs, &flat.outputs[0].bits)
        .iter()
        .rev()
        .fold(0, |word, &bit| word << 1 | u128::from(bit))
}

#[test]
fn arithmetic_is_that_of_twos_complement() {
    let mut random = Rng::with_seed(1);
    for _ in 0..300 {
        let width = [1, 2, 3, 5, 8, 61, 70][random.usize(..7)];
        let mask = (1 << width) - 1;
        let a = random.u128(..) & mask;
        let b = [random.u128(..), random.u128(0..9), a][random.usize(..3)] & mask;
        let [x, y] = [a, b].map(|word| (word as i128) << (128 - width) >> (128 - width));
        let distance = b.min(127) as u32;
        let mut cases = vec![
            (Operation::Add, a + b),
            (Operation::Sub, a.wrapping_sub(b)),
            (Operation::Mul, a.wrapping_mul(b)),
            (Operation::Xor, a ^ b),
            (Operation::ShiftLeft, a << distance),
            (Operation::ShiftRight { signed: false }, a >> distance),
            (Operation::ShiftRight { signed: true }, (x >> distance) as u128),
        ];
        if let Some(quotient) = a.checked_div(b) {
            cases.extend([
                (Operation::Divide { signed: false }, quotient),
                (Operation::Remainder { signed: false }, a % b),
                (Operation::Divide { signed: true }, (x / y) as u128),
                (Operation::Remainder { signed: true }, (x % y) as u128),
            ]);
        }
        for (signed, order) in [(false, a.cmp(&b)), (true, x.cmp(&y))] {
            let relations = [
                (Relation::Equal, order.is_eq()),
                (Relation::NotEqual, order.is_ne()),
                (Relation::Less, order.is_lt()),
                (Relation::AtMost, order.is_le()),
                (Relation::Greater, order.is_gt()),
                (Relation::AtLeast, order.is_ge()),
            ];
            cases.extend(
                relations.map(|(relation, holds)| {
                    (Operation::Compare { relation, signed }, holds.into())
                }),
            );
        }
        for (operation, expected) in cases {
            assert_eq!(
                evaluate(&operation, width, [a, b]),
                expected & mask,
                "{operation:?} on {a} and {b} in {width} bits"
            );
        }
    }
}
