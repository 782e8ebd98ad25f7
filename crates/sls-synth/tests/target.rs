//! The objectives for hardware: their function, their gates and their cost.

#[allow(dead_code, reason = "each test file uses a part")]
mod common;

use common::*;
use fastrand::Rng;
use sls_device::{Aim, Rules, Schedule, check_aqfp, to_dual_rail};
use sls_synth::{
    Builder, Error, FanIn, Gate, Network, Objective, Options, Search, Signal, Threshold, decompose,
    decompose_counter, optimize,
};
use std::fmt::Write;

const OBJECTIVES: [Objective; 3] = [Objective::Junctions, Objective::Levels, Objective::Rails];

fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    let scale = std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(Rng::with_seed)
}

fn options(k: usize, objective: Objective) -> Options {
    Options::new(FanIn::new(k).unwrap()).objective(objective)
}

fn threshold(weights: &[i64], threshold: i64, options: Options) -> Design {
    let (mut builder, inputs) = start(weights.len());
    let function = Threshold::new(inputs.into_iter().zip(weights.iter().copied()), threshold);
    let output = decompose(&mut builder, &function, options).unwrap();
    let design = builder.finish(&[output]);
    check_threshold(&design, weights, threshold);
    design
}

fn majority(n: usize, options: Options) -> Design {
    threshold(&vec![1; n], n as i64 / 2 + 1, options)
}

/// What `objective` makes small, and what breaks its ties, measured on the finished netlist.
fn price((network, outputs): &Design, objective: Objective) -> (usize, usize) {
    if objective == Objective::Rails {
        let rails = to_dual_rail(network, outputs).unwrap();
        return (rails.network.measure(&rails.outputs).gates, 0);
    }
    let aim = if objective == Objective::Levels { Aim::Levels } else { Aim::Junctions };
    let aqfp = Schedule::new(network, outputs, Rules::default(), aim).unwrap().build().unwrap();
    let cost = check_aqfp(&aqfp.network, &aqfp.outputs, Rules::default()).unwrap();
    if aim == Aim::Levels { (cost.levels, cost.junctions) } else { (cost.junctions, cost.levels) }
}

fn check_gates((network, _): &Design, k: usize, repeats: bool) {
    for node in (0..network.node_count()).filter(|&node| network.is_gate(node)) {
        assert!(network.gate(node) == Gate::Maj && network.operands(node).len() <= k);
        let mut nodes: Vec<_> = network.operands(node).iter().map(|s| s.node()).collect();
        nodes.sort_unstable();
        assert!(repeats || nodes.windows(2).all(|pair| pair[0] != pair[1] || pair[0] == 0));
    }
}

#[test]
fn thresholds_match_integer_arithmetic() {
    for mut rng in seeds(240) {
        let (kind, most) = (rng.u8(..5), [8, 13, 40][rng.usize(..3)]);
        let weights: Vec<_> = (0..rng.usize(1..most))
            .map(|_| match kind {
                0 => 1,
                1 => rng.i64(-3..=3),
                2 => rng.i64(-40..=40),
                3 => 1 << rng.u32(..10),
                _ => [3, 37, 1 << 40 | 1][rng.usize(..3)],
            })
            .collect();
        let bound = |part: fn(i64, i64) -> i64| weights.iter().map(|&w| part(w, 0)).sum::<i64>();
        let (k, repeats) = ([3, 5, 9][rng.usize(..3)], rng.bool());
        let objective = OBJECTIVES[rng.usize(..3)];
        let least = rng.i64(bound(i64::min)..=bound(i64::max) + 1);
        let design = threshold(&weights, least, options(k, objective).repeat_inputs(repeats));
        check_gates(&design, if objective == Objective::Rails { k } else { k.min(5) }, repeats);
    }
}

/// The operands may be constant, repeated, complementary or late.
#[test]
fn counters_match_integer_arithmetic() {
    for mut rng in seeds(240) {
        let n = rng.usize(1..=10);
        let (mut builder, mut signals) = start(n);
        for _ in 0..rng.usize(..6) {
            let index = rng.usize(..n);
            signals[index] =
                builder.network_mut().maj(&[signals[index], Signal::TRUE, Signal::FALSE]);
        }
        signals.push(Signal::FALSE);
        let mut picks = Vec::new();
        for _ in 0..rng.usize(1..16) {
            let times = [1, 1, 1, 2, 4, 8, 16][rng.usize(..7)];
            picks.extend(std::iter::repeat_n((rng.usize(..=n), rng.bool()), times));
        }
        let operands: Vec<_> = picks.iter().map(|&(at, inverted)| signals[at] ^ inverted).collect();
        let wanted = [(); 8].map(|()| rng.u8(..4) > 0);
        let (k, repeats) = ([3, 5][rng.usize(..2)], rng.bool());
        let options = options(k, OBJECTIVES[rng.usize(..3)]).repeat_inputs(repeats);
        let bits = decompose_counter(&mut builder, &operands, &wanted, options).unwrap();
        let bits: Vec<_> = bits.into_iter().map(|bit| bit.unwrap_or(Signal::FALSE)).collect();
        let design = builder.finish(&bits);
        check_gates(&design, k, repeats);
        let mask = wanted.iter().rev().fold(0, |mask, &bit| mask << 1 | u64::from(bit));
        check(&design, &vectors(&vec![1; n], 0), |vector| {
            let is_true = |pick: &&(usize, bool)| (vector.get(pick.0) == Some(&true)) != pick.1;
            picks.iter().filter(is_true).count() as u64 & mask
        });
    }
}

#[test]
fn no_other_objective_and_no_smaller_k_does_better() {
    for mut rng in seeds(24) {
        let weights: Vec<_> = (0..rng.usize(3..14)).map(|_| rng.i64(1..=3)).collect();
        let least = rng.i64(1..=weights.iter().sum());
        let objective = OBJECTIVES[rng.usize(..3)];
        let cost = |k, aim| price(&threshold(&weights, least, options(k, aim)), objective).0;
        let (narrow, wide) = (cost(3, objective), cost(5, objective));
        assert!(narrow <= cost(3, Objective::Gates) && wide <= cost(5, Objective::Gates));
        assert!(wide <= narrow, "{weights:?} >= {least}");
    }
}

/// Majorities of up to `k` inputs, among them buffers and equal gates.
fn random_logic(rng: &mut Rng, k: usize) -> Design {
    let mut network = Network::new();
    (0..rng.usize(1..=8)).for_each(|_| _ = network.input());
    let mut operands = vec![Signal::TRUE];
    for _ in 0..rng.usize(..24) {
        let nodes = network.node_count();
        if rng.u8(..8) > 0 {
            let count = [1, 3, 3, 3, k][rng.usize(..5)];
            operands = (0..count).map(|_| Signal::of(rng.usize(..nodes)) ^ rng.bool()).collect();
        }
        network.maj(&operands);
    }
    let nodes = network.node_count();
    let late = |_| Signal::of(rng.usize(..nodes).max(rng.usize(..nodes))) ^ rng.bool();
    let outputs = (0..6).map(late).collect();
    (network, outputs)
}

#[test]
fn optimising_keeps_the_function_and_never_costs_more() {
    for mut rng in seeds(45) {
        let (widest, objective) = ([3, 3, 5][rng.usize(..3)], OBJECTIVES[rng.usize(..3)]);
        let given @ (network, outputs) = &random_logic(&mut rng, widest);
        let search = Search::default().effort(rng.u32(..2)).seed(rng.u64(..));
        let vectors = vectors(&vec![1; network.input_count()], 0);
        let mut most = price(given, objective).0;
        for k in (widest..=5).step_by(2) {
            let found = optimize(network, outputs, options(k, objective), search);
            check_gates(&found, k, true);
            check(&found, &vectors, |vector| {
                let bits = network.evaluate(vector, outputs).into_iter();
                bits.rev().fold(0, |number, bit| number << 1 | u64::from(bit))
            });
            let cost = price(&found, objective).0;
            assert!(cost <= most, "{objective:?} at k = {k}: {cost} > {most}");
            if objective != Objective::Rails {
                most = cost;
            }
        }
    }
}

#[test]
fn an_adder_of_ands_and_ors_shrinks() {
    let mut network = Network::new();
    let (mut carry, mut outputs) = (network.input(), Vec::new());
    for _ in 0..4 {
        let (a, b) = (network.input(), network.input());
        let mut half = |a, b| {
            let (both, any) = (network.and(&[a, b]), network.or(&[a, b]));
            (both, network.and(&[!both, any]))
        };
        let (first, odd) = half(a, b);
        let (second, sum) = half(odd, carry);
        carry = network.or(&[first, second]);
        outputs.push(sum);
    }
    outputs.push(carry);
    let given = (network, outputs);
    assert_eq!(OBJECTIVES.map(|objective| price(&given, objective).0), [416, 20, 47]);
    for (objective, most) in OBJECTIVES.into_iter().zip([240, 10, 20]) {
        let found = optimize(&given.0, &given.1, options(3, objective), Search::default());
        assert!(price(&found, objective).0 <= most, "{objective:?}");
    }
}

#[test]
fn the_wire_limit_holds() {
    for objective in OBJECTIVES {
        let mut builder = Builder::with_wire_limit(100);
        let inputs: Vec<_> = (0..101).map(|_| builder.input()).collect();
        let result = decompose(&mut builder, &Threshold::majority(&inputs), options(3, objective));
        assert_eq!(result, Err(Error::TooManyWires(100)));
    }
}

#[test]
fn costs_are_pinned() {
    let mut table =
        String::from("n: JJs/levels, levels/JJs and rails, at k = 3 and then at k = 5\n");
    for n in [5, 7, 9, 11, 13, 15, 31, 63, 255, 1001] {
        write!(table, "{n}:").unwrap();
        for (k, objective) in [3, 5].into_iter().flat_map(|k| OBJECTIVES.map(|aim| (k, aim))) {
            match price(&majority(n, options(k, objective)), objective) {
                (rails, 0) => write!(table, " {rails}"),
                (first, second) => write!(table, " {first}/{second}"),
            }
            .unwrap();
        }
        table.push('\n');
    }
    insta::assert_snapshot!(table);
}
