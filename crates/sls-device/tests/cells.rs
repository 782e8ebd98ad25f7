//! Libraries and phase skipping, judged by simulating the bound cells and by trying every assignment of levels.

mod common;

use common::{random_network, seeds, truth_table};
use fastrand::Rng;
use sls_cells::Library;
use sls_device::{Aim, Error, Rules, Schedule, bind, check_aqfp, levels, to_aqfp};
use sls_network::{Network, Signal};

/// A buffer, an inverter or none, some splitters, and a few gates with any pins inverted.
fn random_library(rng: &mut Rng) -> Library {
    loop {
        let mut cells = vec![("buffer", 1, 1, false)];
        cells.extend(rng.bool().then_some(("buffer", 1, 1, true)));
        cells.extend((0..rng.usize(1..3)).map(|_| ("splitter", 1, rng.usize(2..6), false)));
        let gates =
            [("and", 2), ("or", 2), ("and", 3), ("majority", 3), ("majority", 5), ("majority", 5)];
        cells.extend(
            (0..rng.usize(1..5))
                .map(|_| rng.choice(gates).unwrap())
                .map(|(kind, pins)| (kind, pins, 1, true)),
        );
        let text = String::from_iter(cells.into_iter().enumerate().map(|(index, (function, inputs, outputs, inverts))| {
            let pins = |letter, count| Vec::from_iter((0..count).map(|pin| format!("{letter}{pin}")));
            let (inputs, outputs, jj) = (pins('a', inputs), pins('q', outputs), rng.usize(1..12));
            let inverted = Vec::from_iter(inputs.iter().chain(&outputs).filter(|_| inverts && rng.bool()));
            format!(
                "[[cell]]\nname = 'c{index}'\nfunction = '{function}'\ninputs = {inputs:?}\noutputs = {outputs:?}\n\
                 inverted = {inverted:?}\njj = {jj}\n"
            )
        }));
        if let Ok(library) = Library::parse("random", &text) {
            return library;
        }
    }
}

#[test]
fn random_networks_fit_random_libraries() {
    let mut fitted = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let ((old, outputs), library) = (random_network(rng, 12), random_library(rng));
        let rules = Rules {
            phase_skip: rng.usize(..3),
            balance_ports: rng.bool(),
            ..Rules::of_library(&library)
        };
        let new = match Schedule::of_cells(&old, &outputs, rules, Aim::Junctions, &library) {
            Err(Error::NoCell { node })
                if rules.prices.wide_majority.is_none() && old.operands(node).len() > 2 =>
            {
                continue;
            }
            schedule => schedule.unwrap().build().unwrap(),
        };
        check_aqfp(&new.network, &new.outputs, rules).unwrap();

        // The cells by themselves, on what their pins are connected to.
        let mut cells = Network::new();
        for binding in bind(&new.network, &new.outputs, &library).unwrap().into_iter().skip(1) {
            let Some((cell, pins)) = binding else {
                cells.input();
                continue;
            };
            assert!(pins.iter().all(|pin| pin.node() == 0 || !pin.is_inverted()), "seed {seed}");
            let operands =
                Vec::from_iter(pins.iter().zip(&cell.inputs).map(|(&pin, input)| pin ^ input.1));
            cells.threshold(&operands, &vec![1; operands.len()], cell.threshold as i64);
        }
        assert_eq!(truth_table(&cells, &new.outputs), truth_table(&old, &outputs), "seed {seed}");
        fitted += 1;
    }
    assert!(fitted > 120);
}

#[test]
fn skipping_is_legal_and_never_costs_buffers() {
    for seed in seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let (old, outputs) = random_network(rng, 20);
        let strict =
            Rules { splitter: rng.usize(2..=5), balance_ports: rng.bool(), ..Rules::default() };
        let rules = Rules { phase_skip: rng.usize(1..4), ..strict };
        let schedule = Schedule::new(&old, &outputs, rules, Aim::Junctions).unwrap();
        let new = schedule.build().unwrap();
        assert_eq!(
            truth_table(&new.network, &new.outputs),
            truth_table(&old, &outputs),
            "seed {seed}"
        );
        let buffers = check_aqfp(&new.network, &new.outputs, rules).unwrap().buffers;
        assert_eq!(buffers, schedule.cost().buffers, "seed {seed}");
        let without = to_aqfp(&old, &outputs, strict).unwrap();
        assert!(
            buffers <= check_aqfp(&without.network, &without.outputs, rules).unwrap().buffers,
            "seed {seed}"
        );
    }
}

/// Whether the levels so far, of the nodes and last of the outputs, can be continued to legal ones.
fn has_levels(network: &Network, rules: Rules, levels: &mut Vec<usize>) -> bool {
    let (node, end) = (levels.len(), network.node_count());
    let read = match node {
        _ if node > end => return true,
        _ if node == end && !rules.balance_ports => return true,
        _ if node == end => network.outputs(),
        _ => network.operands(node),
    };
    let last = if read.is_empty() && rules.balance_ports { 0 } else { end + 1 };
    (0..=last).any(|level| {
        let is_near = |signal: &Signal| {
            (1..=rules.phase_skip + 1).contains(&level.wrapping_sub(levels[signal.node()]))
        };
        let fits = read.iter().all(is_near);
        levels.push(level);
        (fits && has_levels(network, rules, levels), levels.pop()).0
    })
}

#[test]
fn levels_are_found_exactly_where_there_are_any() {
    let mut verdicts = [0, 0];
    for seed in seeds(400) {
        let (rng, mut network) = (&mut Rng::with_seed(seed), Network::with_inputs(2));
        for node in 3..9 {
            let count = if rng.bool() { 1 } else { 2 };
            let operands = [Signal::of(node - 1), Signal::of(rng.usize(1..node))];
            _ = if count == 1 { network.maj(&operands[..1]) } else { network.and(&operands) };
        }
        let network = network.with_outputs(vec![Signal::of(8), Signal::of(rng.usize(4..9))]);
        let rules =
            Rules { phase_skip: rng.usize(..5), balance_ports: rng.bool(), ..Rules::default() };
        let is_legal = levels(&network, network.outputs(), rules).is_ok();
        assert_eq!(is_legal, has_levels(&network, rules, &mut vec![0]), "seed {seed}");
        verdicts[usize::from(is_legal)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 100));
}
