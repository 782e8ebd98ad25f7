//! Restructuring by ABC, which leaves none of our blocks as they were.

use super::{Design, Pass, design, run};
use sls_network::{Gate, Signal, Threshold};
use std::{fmt::Write, fs, process::Command};

pub const DC2: &str = "dc2";
pub const RESYN2: &str = "balance; rewrite; refactor; balance; rewrite; rewrite -z; balance; \
                          refactor -z; rewrite -z; balance";

/// The AND gates that `script` makes of a design.
pub fn restructured(given: &Design, script: &str) -> Design {
    let is_narrow = (0..given.0.node_count()).all(|node| {
        given.0.operands(node).len() <= 9 && !matches!(given.0.gate(node), Gate::Count { .. })
    });
    let narrow = [Pass::Decompose { k: 3, for_depth: false, repeats: true }];
    let directory = tempfile::tempdir().unwrap();
    fs::write(
        directory.path().join("in.blif"),
        blif(&run(given, &narrow[usize::from(is_narrow)..])),
    )
    .unwrap();
    let commands = format!("read in.blif; strash; {script}; write out.aig");
    let result =
        Command::new("berkeley-abc").args(["-q", &commands]).current_dir(&directory).output();
    assert!(result.expect("the tests need berkeley-abc").status.success());
    aiger(&fs::read(directory.path().join("out.aig")).unwrap())
}

fn blif((network, outputs): &Design) -> String {
    let names = |nodes: &mut dyn Iterator<Item = usize>| {
        nodes.map(|node| format!(" n{node}")).collect::<String>()
    };
    let count = network.node_count();
    let mut text = format!(
        ".model m\n.inputs{}\n.outputs{}\n.names n0\n",
        names(&mut (1..=network.input_count())),
        names(&mut (count..count + outputs.len()))
    );
    let gates = (0..count).filter_map(|node| Some((node, Threshold::of_gate(network, node)?)));
    let shown = (count..).zip(outputs.iter().map(|&output| Threshold::at_least(1, &[output])));
    for (node, function) in gates.chain(shown) {
        let function = function.merged();
        let terms = if function.as_constant().is_some() { &[] } else { function.terms() };
        writeln!(text, ".names{} n{node}", names(&mut terms.iter().map(|term| term.0.node())))
            .unwrap();
        for set in 0..1usize << terms.len() {
            let weights = (0..terms.len()).filter(|at| set >> at & 1 == 1).map(|at| terms[at].1);
            let spare = weights.clone().sum::<i128>() - function.threshold();
            if spare >= 0 && weights.clone().all(|weight| weight > spare) {
                let digit = |at: usize| {
                    if set >> at & 1 == 0 {
                        '-'
                    } else if terms[at].0.is_inverted() {
                        '0'
                    } else {
                        '1'
                    }
                };
                writeln!(text, "{} 1", (0..terms.len()).map(digit).collect::<String>()).unwrap();
            }
        }
    }
    text + ".end\n"
}

fn aiger(bytes: &[u8]) -> Design {
    let mut bytes = bytes.iter().copied();
    let mut line = || -> Vec<usize> {
        let text: String =
            bytes.by_ref().map(char::from).take_while(|&byte| byte != '\n').collect();
        text.split(' ').filter_map(|word| word.parse().ok()).collect()
    };
    let [_, inputs, 0, outputs, gates] = line()[..] else { panic!("ABC wrote another header") };
    let signal = |literal: usize| Signal::of(literal / 2) ^ (literal % 2 == 1);
    let outputs: Vec<_> = (0..outputs).map(|_| signal(line()[0])).collect();
    let mut delta = || {
        let (mut value, mut shift) = (0, 0);
        for byte in bytes.by_ref() {
            (value, shift) = (value | usize::from(byte & 0x7f) << shift, shift + 7);
            if byte < 0x80 {
                break;
            }
        }
        value
    };
    design(inputs, |network, _| {
        for node in inputs + 1..=inputs + gates {
            let high = 2 * node - delta();
            network.and(&[signal(high), signal(high - delta())]);
        }
        outputs
    })
}
