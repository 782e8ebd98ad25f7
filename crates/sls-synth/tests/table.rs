//! The table of small networks: every row on every input, and what `decompose` makes of it.

use sls_synth::{
    Builder, FanIn, Network, Objective, Options, Signal, Threshold, decompose, decompose_counter,
    table::{Function, MOST_INPUTS, Table},
};
use std::fmt::Write;

fn options(k: usize) -> Options {
    Options::new(FanIn::new(k).unwrap())
}

/// Checks the outputs on every input vector, against the number of its ones.
fn check(network: &Network, outputs: &[Signal], function: &Function) {
    let n = function.inputs();
    for first in (0..1usize << n).step_by(64) {
        let word = |input| (0..64).map(|lane| (((first + lane) >> input & 1) as u64) << lane).sum();
        let simulation = network.simulate(&(0..n).map(word).collect::<Vec<_>>());
        for lane in 0..64.min(1 << n) {
            let ones = (first + lane).count_ones() as usize;
            let bit = |output: &Signal| (simulation.value(*output) >> lane & 1) as usize;
            let is_right = match function {
                Function::Threshold { threshold, .. } => {
                    (bit(&outputs[0]) == 1) == (ones >= *threshold)
                }
                Function::Count { weights, .. } => {
                    outputs
                        .iter()
                        .zip(weights)
                        .map(|(digit, weight)| bit(digit) * weight)
                        .sum::<usize>()
                        == ones
                }
            };
            assert!(is_right, "{function} is wrong on {:b}", first + lane);
        }
    }
}

#[test]
fn every_row_is_right_on_every_input() {
    for row in Table::built_in().0.values().flatten() {
        let mut network = Network::new();
        let inputs: Vec<_> = (0..row.function.inputs()).map(|_| network.input()).collect();
        let outputs = row.build(&inputs, |operands| network.maj(operands));
        check(&network, &outputs, &row.function);
    }
}

#[test]
fn the_file_is_as_the_program_writes_it() {
    assert!(Table::built_in().to_string() == include_str!("../src/table/networks.txt"));
    for wiring in ["x0 x1 -> g0", "x0 x1 x3 -> g0", "x0 x1 g0 -> g0", "x0 x1 x2 -> g0 g0", "é"] {
        assert!(format!("2 of 3, for gates:\n{wiring}").parse::<Table>().is_err(), "{wiring}");
    }
}

/// The gates and the depth of what `decompose` or `decompose_counter` builds, which is checked too.
fn built(function: &Function, options: Options) -> (usize, usize) {
    let mut builder = Builder::new();
    let inputs: Vec<_> = (0..function.inputs()).map(|_| builder.input()).collect();
    let outputs = match function {
        Function::Threshold { threshold, .. } => {
            vec![
                decompose(&mut builder, &Threshold::at_least(*threshold, &inputs), options)
                    .unwrap(),
            ]
        }
        Function::Count { weights, .. } => {
            let bits =
                decompose_counter(&mut builder, &inputs, &vec![true; weights.len()], options);
            bits.unwrap().into_iter().flatten().collect()
        }
    };
    let (network, outputs) = builder.finish(&outputs);
    if function.inputs() <= 12 {
        check(&network, &outputs, function);
    }
    (network.measure(&outputs).gates, network.measure(&outputs).depth)
}

#[test]
fn decompose_is_at_least_as_good_as_the_table() {
    for n in 3..=MOST_INPUTS {
        let thresholds = (1..=n).map(|threshold| Function::Threshold { inputs: n, threshold });
        for (function, k) in thresholds
            .chain([Function::counter(n)])
            .flat_map(|function| (3..=13).step_by(2).map(move |k| (function.clone(), k)))
        {
            let listed = match function {
                Function::Threshold { threshold, .. } => Function::at_least(threshold, n).0,
                _ => function.clone(),
            };
            for options in [options(k), options(k).repeat_inputs(false)] {
                // Only what one gate computes may lack a row.
                let best = |options| Table::built_in().best(&listed, options);
                let gates = best(options).map_or(1, |row| row.gates());
                assert!(built(&function, options).0 <= gates, "{function}, {options:?}");
                let options = options.objective(Objective::Depth);
                let depth = best(options).map_or(1, |row| row.depth as usize);
                assert!(built(&function, options).1 <= depth, "{function}, {options:?}");
            }
        }
    }
}

#[test]
fn small_sizes_are_pinned() {
    let mut text = String::from(
        "gates/depth at k = 3, 5, 7, 9, 11 and 13: by default, for depth, without repeats\n",
    );
    let majorities = (5..=MOST_INPUTS).step_by(2).map(|n| Function::at_least(n / 2 + 1, n).0);
    for function in majorities.chain([5, 7, 15].map(Function::counter)) {
        write!(text, "{function}").unwrap();
        for (objective, repeats) in
            [(Objective::Gates, true), (Objective::Depth, true), (Objective::Gates, false)]
        {
            text += " |";
            for k in (3..=13).step_by(2) {
                let (gates, depth) =
                    built(&function, options(k).objective(objective).repeat_inputs(repeats));
                write!(text, " {gates}/{depth}").unwrap();
            }
        }
        text += "\n";
    }
    insta::assert_snapshot!(text);
}
