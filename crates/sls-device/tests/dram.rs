//! DRAM programs, judged by a model of the rows that shares nothing with the scheduler or with the reader.

#[allow(dead_code, reason = "these networks have gates of three inputs only")]
mod common;

use common::seeds;
use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_device::{Compiled, Error, to_dram};
use sls_formats::{Bounds, read_dram};
use sls_network::{Network, Signal};
use std::collections::HashMap;

fn adder(network: &mut Network, [a, b, c]: [Signal; 3]) -> [Signal; 2] {
    let (carry, other) = (network.maj(&[a, b, c]), network.maj(&[a, b, !c]));
    [network.maj(&[!carry, other, c]), carry]
}

/// The low `width` bits of a count, by trees of adders in any shape and polarity.
fn count(
    network: &mut Network,
    mut column: Vec<Signal>,
    width: usize,
    rng: &mut Rng,
) -> Vec<Signal> {
    let mut bits = Vec::new();
    while !column.is_empty() && bits.len() < width {
        let mut carries = Vec::new();
        while column.len() > 1 {
            rng.shuffle(&mut column);
            let is_dual = rng.bool();
            let leaves = [(); 3].map(|()| column.pop().unwrap_or(Signal::FALSE) ^ is_dual);
            let [sum, carry] = adder(network, leaves).map(|output| output ^ is_dual);
            column.push(sum);
            carries.push(carry);
        }
        bits.push(column[0]);
        column = carries;
    }
    bits
}

/// Gates, multiplexers and counts on each other, with constants and repeated operands, and outputs of any kind.
fn random_network(rng: &mut Rng) -> Network {
    let mut network = Network::with_inputs(rng.usize(1..=9));
    let mut signals = Vec::from_iter([Signal::FALSE].into_iter().chain(network.inputs()));
    for _ in 0..rng.usize(..8) {
        let mut pick = || signals[rng.usize(..signals.len())] ^ rng.bool();
        let ([a, b, c], column) = ([(); 3].map(|()| pick()), [(); 9].map(|()| pick()));
        match rng.u8(..5) {
            0 => signals.extend(count(
                &mut network,
                column[rng.usize(..7)..].to_vec(),
                rng.usize(1..5),
                rng,
            )),
            1 => signals.push(network.select(a, b, c)),
            2 => signals.push(network.and(&[a, b])),
            _ => signals.push(network.maj(&[a, b, c])),
        }
    }
    let mut outputs = signals[signals.len().saturating_sub(4)..].to_vec();
    outputs.extend((0..rng.usize(..4)).map(|_| signals[rng.usize(..signals.len())]));
    network.with_outputs(outputs.into_iter().map(|output| output ^ rng.bool()).collect())
}

fn compile(network: &Network, rows: usize) -> Result<(Compiled, String), Error> {
    let compiled = to_dram(&[Certified::new(network.clone(), Checking::On)], rows)?;
    let names = |letter, count| Vec::from_iter((0..count).map(|index| format!("{letter}{index}")));
    let text = compiled
        .program
        .to_text(&names('x', network.input_count()), &names('y', network.outputs().len()));
    Ok((compiled, text))
}

/// Whether the program gives the network's values on 512 random vectors, from rows that start with anything.
fn agrees(text: &str, network: &Network, rng: &mut Rng) -> bool {
    (0..8).all(|_| {
        let (mut rows, mut inputs, mut outputs) =
            (HashMap::from([("C0", 0), ("C1", u64::MAX)]), Vec::new(), Vec::new());
        let side = |name: &str| if name.starts_with('~') { u64::MAX } else { 0 };
        for words in text.lines().map(|line| Vec::from_iter(line.split(' '))) {
            match words[0] {
                ".input" => inputs.push(*rows.entry(words[2]).or_insert(rng.u64(..))),
                ".output" => outputs.push(words[2]),
                _ => {
                    let read = |name| {
                        *rows.entry(str::trim_start_matches(name, '~')).or_insert(rng.u64(..))
                            ^ side(name)
                    };
                    let value = match Vec::from_iter(words[1].split(',').map(read))[..] {
                        [a, b, c] => a & b | a & c | b & c,
                        ref values => values[0],
                    };
                    for name in words[1..].iter().flat_map(|address| address.split(',')) {
                        rows.insert(name.trim_start_matches('~'), value ^ side(name));
                    }
                }
            }
        }
        let simulation = network.simulate(&inputs);
        outputs
            .iter()
            .zip(network.outputs())
            .all(|(row, &output)| rows.get(row) == Some(&simulation.value(output)))
    })
}

/// Whether the text is legal, and proved to compute what was compiled.
fn is_proved(compiled: &Compiled, text: &str) -> bool {
    read_dram(text, "top", Bounds { width: 1 << 20, wires: 1 << 20, memory: 0 }).is_ok_and(|read| {
        let mut flat = sls_netlist::flatten(&read.design, 0, 1 << 20).unwrap();
        let outputs = flat.roots().map(|output| *output).collect();
        compiled.certify(flat.network.with_outputs(outputs)).verdict().is_ok()
    })
}

fn damaged(text: &str, rng: &mut Rng) -> String {
    const ADDRESSES: &str =
        "D0 D9 D40 C0 C1 T0 T1 T2 T3 DCC0 DCC1 ~DCC0 ~DCC1 ~DCC0,T0 T2,T3 T0,T1,T2 DCC1,T0,T3";
    let (ports, mut commands): (Vec<_>, Vec<_>) =
        text.lines().map(str::to_owned).partition(|line| line.starts_with('.'));
    let [at, other] = [(); 2].map(|()| rng.usize(..commands.len()));
    match rng.u8(..4) {
        0 => _ = commands.remove(at),
        1 => commands.swap(at, other),
        _ => {
            let mut words = Vec::from_iter(commands[at].split(' '));
            let place = rng.usize(1..words.len());
            words[place] = rng.choice(Vec::from_iter(ADDRESSES.split(' '))).unwrap();
            commands[at] = words.join(" ");
        }
    }
    [ports, commands].concat().join("\n")
}

#[test]
fn random_programs_are_right_and_damaged_ones_are_never_proved_wrongly() {
    let mut refused = 0;
    for seed in seeds(20) {
        let rng = &mut Rng::with_seed(seed);
        let network = random_network(rng);
        let (compiled, text) = compile(&network, 1006).unwrap();
        assert!(agrees(&text, &network, rng) && is_proved(&compiled, &text), "seed {seed}\n{text}");
        let rows = text
            .split([' ', '\n'])
            .filter_map(|word| word.strip_prefix('D')?.parse::<usize>().ok());
        assert_eq!(rows.max(), Some(compiled.program.rows() - 1), "seed {seed}");
        for _ in 0..40 {
            let text = damaged(&text, rng);
            let is_proved = is_proved(&compiled, &text);
            assert!(!is_proved || agrees(&text, &network, rng), "seed {seed}\n{text}");
            refused += usize::from(!is_proved);
        }
    }
    assert!(refused > 600);
}

#[test]
fn a_count_is_chained_whatever_its_tree_and_trades_commands_for_rows() {
    let (mut network, rng) = (Network::with_inputs(32), &mut Rng::with_seed(1));
    let inputs = network.inputs().collect();
    let bits = count(&mut network, inputs, 6, rng);
    let network = network.with_outputs(bits);
    let (fast, text) = compile(&network, 1006).unwrap();
    assert!(
        fast.program.commands() <= 196 && agrees(&text, &network, rng) && is_proved(&fast, &text)
    );

    let Err(Error::TooFewRows { needed, ports: 38, rows: 37 }) = compile(&network, 37) else {
        panic!("it fits")
    };
    let (small, text) = compile(&network, needed).unwrap();
    assert!(needed < fast.program.rows() && small.program.rows() == needed);
    assert!(agrees(&text, &network, rng) && is_proved(&small, &text));
}

#[test]
fn a_long_sum_keeps_its_rate() {
    let (mut network, mut carry) = (Network::with_inputs(600), Signal::FALSE);
    let sum = Vec::from_iter((1..=300).map(|bit| {
        let sum;
        [sum, carry] = adder(&mut network, [Signal::of(bit), Signal::of(300 + bit), carry]);
        sum
    }));
    let network = network.with_outputs(sum);
    let (compiled, text) = compile(&network, 1006).unwrap();
    assert_eq!((compiled.program.commands(), compiled.program.rows()), (1950, 900));
    assert!(agrees(&text, &network, &mut Rng::with_seed(0)) && is_proved(&compiled, &text));
}
