//! The methods that change the structure of a design: their results simulate alike, and their steps are accepted.

use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_network::VARIABLES;
use sls_synth::{table::cuts, *};

fn cases(default: u64) -> std::ops::Range<u64> {
    0..default * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn options(objective: Objective) -> Options {
    Options::new(FanIn::default()).objective(objective)
}

#[track_caller]
fn assert_proved(new: &Certified, seed: u64) {
    assert_eq!((new.verdict(), new.assumptions()), (Ok(()), &[][..]), "seed {seed}");
    let mut random = Rng::with_seed(seed);
    for _ in 0..16 {
        let words = Vec::from_iter(new.inputs().map(|_| random.u64(..)));
        let [old, new] = [new.source(), new].map(|network| {
            let values = network.simulate(&words);
            Vec::from_iter(network.outputs().iter().map(|&output| values.value(output)))
        });
        assert_eq!(old, new, "seed {seed}");
    }
}

#[test]
fn every_network_of_the_cut_table_has_its_function() {
    let mut sizes = [0; 8];
    for table in 0..=u16::MAX {
        let entry = cuts::entry(table);
        for small in entry.networks() {
            let (mut network, inputs) = (Network::with_inputs(4), [1, 2, 3, 4].map(Signal::of));
            let output = entry.build(small, &inputs, |operands| network.maj(&operands));
            assert_eq!(network.simulate(&VARIABLES[..4]).value(output) as u16, table);
        }
        sizes[entry.networks()[0].gates()] += usize::from(cuts::firsts().contains(&table));
    }
    // The classes of each least size, as Soeken and others found them by exact synthesis (DATE 2016).
    assert_eq!(sizes, [2, 2, 5, 18, 42, 117, 35, 1]);
}

/// Multiplexers, ANDs and exclusive ORs on signals near and far, and a table on six of them.
fn controller(random: &mut Rng) -> Network {
    let mut network = Network::with_inputs(random.usize(8..40));
    let mut signals = Vec::from_iter(network.inputs());
    for turn in 0..60 {
        let [a, b, c] = [4, 12, 100].map(|reach| {
            signals[random.usize(signals.len().saturating_sub(reach)..signals.len())]
                ^ random.bool()
        });
        signals.push(match random.usize(..4) {
            _ if turn == 40 => {
                let rows = Vec::from_iter((0..64).map(|_| Signal::constant(random.bool())));
                let choose = |rows: Vec<Signal>, &select: &Signal| {
                    rows.chunks(2).map(|pair| network.select(select, pair[0], pair[1])).collect()
                };
                signals[signals.len() - 6..].iter().fold(rows, choose)[0]
            }
            0 => network.select(c, a, b),
            1 => network.select(a, b, !b),
            _ => network.and(&[a, c]),
        });
    }
    network.cone(&Vec::from_iter(signals.into_iter().rev().step_by(4).take(8)))
}

/// For each output of a network of majorities, the rows in which a simulator knows it, where a fourth of the inputs are `x`.
fn known(network: &Network, seed: u64) -> Vec<u64> {
    let (mut random, mut rails) = (Rng::with_seed(seed), vec![[0, u64::MAX]]);
    for node in 1..network.node_count() {
        let rail = |value: bool| {
            network.simulate_gate(node, |own| {
                rails[own.node()][usize::from(value ^ own.is_inverted())]
            })
        };
        rails.push(if network.is_gate(node) {
            [rail(false), rail(true)]
        } else {
            let (values, known) = (random.u64(..), random.u64(..) | random.u64(..));
            [values & known, !values & known]
        });
    }
    network.outputs().iter().map(|own| rails[own.node()][0] | rails[own.node()][1]).collect()
}

#[test]
fn control_logic_shrinks_and_keeps_its_known_values() {
    let (mut before, mut after) = (0, 0);
    for seed in cases(20) {
        use Objective::*;
        let mut random = Rng::with_seed(seed);
        let objective = [Gates, Depth, Gates, Junctions, Rails][seed as usize % 5];
        let options =
            Options::new(FanIn::new([3, 3, 5][seed as usize % 3]).unwrap()).objective(objective);
        let given = Certified::new(controller(&mut random), Checking::On);
        let (given, keeps) = (decompose_all(&given, options, usize::MAX).unwrap(), seed % 2 == 0);
        let new = optimize_certified(
            &given,
            options,
            Search::default().seed(seed).keep_known_values(keeps),
        );
        assert_proved(&new, seed);
        for rows in (0..64).filter(|_| keeps) {
            let mut both = known(&given, rows).into_iter().zip(known(&new, rows));
            assert!(both.all(|(old, new)| old & !new == 0), "seed {seed}");
        }
        (before, after) = (
            before + given.measure(given.outputs()).gates,
            after + new.measure(new.outputs()).gates,
        );
    }
    assert!(4 * after < 3 * before, "{after} of {before}");
}

/// The low bits of a sum of columns, by counters of random sizes and signs.
fn add(network: &mut Network, mut columns: Vec<Vec<Signal>>, random: &mut Rng) -> Vec<Signal> {
    for at in 0..columns.len() {
        while columns[at].len() > 1 {
            let (count, flag) =
                ([2, 3, 3, 3, 7][random.usize(..5)].min(columns[at].len()), random.bool());
            // A full counter gives the same on complements.
            let flag = flag && count == 3;
            let operands = Vec::from_iter(columns[at].drain(..count).map(|own| own ^ flag));
            let bits = network.counter(&operands);
            columns[at..].iter_mut().zip(bits).for_each(|(column, bit)| column.push(bit ^ flag));
        }
    }
    columns.into_iter().map(|column| column.first().copied().unwrap_or(Signal::FALSE)).collect()
}

#[test]
fn sums_of_sums_become_trees() {
    let mut trees = 0;
    for seed in cases(300) {
        let (mut random, mut network) = (Rng::with_seed(seed), Network::with_inputs(60));
        let mut words = Vec::from_iter(Vec::from_iter(network.inputs()).chunks(10).map(Vec::from));
        words.push((0..10).map(|_| Signal::constant(random.bool())).collect());
        let mut outputs = Vec::new();
        for _ in 0..random.usize(1..5) {
            let mut columns = vec![Vec::new(); random.usize(6..18)];
            for _ in 0..random.usize(2..5) {
                let word = &words[random.usize(..words.len()).max(random.usize(..words.len()))];
                let (shift, flag) = (random.usize(..6).saturating_sub(3), random.usize(..3) == 0);
                columns[shift..]
                    .iter_mut()
                    .zip(word)
                    .for_each(|(column, &bit)| column.push(bit ^ flag));
            }
            words.push(add(&mut network, columns, &mut random));
            outputs.extend(words[words.len() - 1].iter().filter(|_| seed % 2 == 0));
        }
        outputs.extend(&words[words.len() - 1]);
        let objective = if seed % 10 == 0 { Objective::Junctions } else { Objective::Depth };
        let given = Certified::new(network.with_outputs(outputs), Checking::On);
        if let Some(new) = add_in_trees(&given, options(objective)) {
            assert_proved(&new, seed);
            trees += 1;
        }
    }
    assert!(2 * trees > cases(300).end, "{trees}");
}

#[test]
fn linear_maps_share_their_terms() {
    let mut smaller = 0;
    for seed in cases(100) {
        let (mut random, mut network) = (Rng::with_seed(seed), Network::with_inputs(12));
        let mut signals = Vec::from_iter(network.inputs().chain([Signal::TRUE]));
        for _ in 0..random.usize(3..60) {
            let count = random.usize(2..5);
            let operands = Vec::from_iter(
                (0..count).map(|_| *random.choice(&signals).unwrap() ^ random.bool()),
            );
            signals.push(network.counter(&operands)[usize::from(random.usize(..20) == 0)]);
        }
        let given = Certified::new(network.cone(&signals[signals.len() - 10..]), Checking::On);
        let new = share_counts(&given, options(Objective::Gates));
        assert_proved(&new, seed);
        let mut prices = Prices::new(options(Objective::Gates));
        smaller += u64::from(prices.network(&new) < prices.network(&given));
    }
    assert!(2 * smaller > cases(100).end, "{smaller}");
}
