//! Netlists that Yosys and ABC have restructured.

use crate::{Design, design, gates, options, recovered};
use sls_network::Signal;
use std::process::Command;

/// A module of `kinds.v` as two-input ANDs, after `synth` and the `further` commands.
fn synthesised(top: &str, further: &str) -> Design {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/recover/kinds.v");
    let script = format!("synth -flatten -top {top}; {further} aigmap; write_aiger -ascii");
    let run =
        Command::new("yosys").args(["-q", "-f", "verilog -sv", "-p", &script, source]).output();
    let run = run.expect("the tests need Yosys");
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let text = String::from_utf8(run.stdout).unwrap();
    let numbers = |line: &str| line.split(' ').filter_map(|word| word.parse().ok()).collect();
    let lines: Vec<Vec<usize>> = text.lines().map(numbers).collect();
    let [_, inputs, 0, outputs, ands] = lines[0][..] else { panic!("no header in {text}") };
    let (outputs, rest) = lines[1 + inputs..].split_at(outputs);
    let signal = |literal: usize| Signal::of(literal / 2) ^ (literal % 2 == 1);
    design(inputs, |network, _| {
        for gate in &rest[..ands] {
            assert_eq!(network.and(&[signal(gate[1]), signal(gate[2])]), signal(gate[0]));
        }
        outputs.iter().map(|line| signal(line[0])).collect()
    })
}

fn check(further: &str, cases: &[(&str, usize)]) {
    let size = |top| gates(&recovered(&synthesised(top, further), options(3)), options(3));
    let found = cases.iter().map(|&(top, most)| (top, size(top), most));
    let misses: Vec<_> = found.filter(|case| case.1 > case.2).collect();
    assert_eq!(misses, []);
}

#[test]
fn neurons_after_synth() {
    check(
        "",
        &[
            ("port_weights", 271),
            ("port_weights_count", 189),
            ("constant_weights", 174),
            ("weighted", 66),
            ("weigh", 78),
            ("limit_port", 96),
        ],
    );
}

#[test]
fn symmetric_functions_after_synth() {
    check("", &[("exactly", 85), ("count_and_flags", 47), ("tie_break", 7), ("masked_fields", 21)]);
}

#[test]
fn neurons_among_other_logic() {
    check("", &[("embedded", 174), ("shifted", 177), ("two_layers", 189)]);
}

#[test]
fn neurons_after_abc() {
    check("abc -g AND -script +strash;dc2;dc2;map ;", &[("port_weights", 271), ("weighted", 66)]);
    check("abc -lut 6; techmap;", &[("weigh", 78), ("exactly", 85)]);
}
