//! Networks to prove. The constructions are used only to make them.

// Each test program uses a part of this.
#![allow(dead_code)]

pub mod abc;

use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_proof::{Circuit, Engine, Verdict, check};
use sls_synth::*;
use std::time::Duration;

pub type Design = (Network, Vec<Signal>);

pub fn verdict(first: &Design, second: &Design, engine: Engine) -> Verdict {
    check(
        Circuit::new(&first.0, &first.1),
        Circuit::new(&second.0, &second.1),
        engine,
        Duration::from_secs(600),
    )
}

pub fn design(n: usize, outputs: impl FnOnce(&mut Network, &[Signal]) -> Vec<Signal>) -> Design {
    let mut network = Network::new();
    let inputs: Vec<_> = (0..n).map(|_| network.input()).collect();
    let outputs = outputs(&mut network, &inputs);
    (network, outputs)
}

pub fn majority(n: usize) -> Design {
    design(n, |network, inputs| vec![network.maj(inputs)])
}

/// A pass of `sls-opt`.
#[derive(Clone, Copy, Debug)]
pub enum Pass {
    Decompose { k: usize, for_depth: bool, repeats: bool },
    MajToCounter(usize),
    CounterToMaj,
    ToMaj(usize),
}

/// A flow chosen at random, for gates of `k` inputs.
pub fn flow(random: &mut Rng, k: usize) -> Vec<Pass> {
    let mut passes = match random.usize(..6) {
        0 => vec![Pass::MajToCounter(k / 2 + 1), Pass::CounterToMaj],
        _ => vec![Pass::Decompose { k, for_depth: random.bool(), repeats: random.usize(..3) > 0 }],
    };
    passes.extend((random.usize(..4) == 0).then_some(Pass::ToMaj(k)));
    passes
}

pub fn run(design: &Design, passes: &[Pass]) -> Design {
    uncertified(passes.iter().fold(unchecked(design), |old, &pass| {
        let build = |builder: &mut Builder, target: Target| {
            apply(builder, pass, target.gate, target.operands)
        };
        Builder::new().rebuild(&old, build).unwrap()
    }))
}

/// As an export leaves it, with at most so many inputs to a gate.
pub fn narrowed(design: &Design, most: usize) -> Design {
    uncertified(narrow(&unchecked(design), most, usize::MAX).unwrap())
}

fn unchecked((network, outputs): &Design) -> Certified {
    Certified::new(network.cone(outputs), Checking::Off)
}

fn uncertified(network: Certified) -> Design {
    (Network::clone(&network), network.outputs().to_vec())
}

fn apply(
    builder: &mut Builder,
    pass: Pass,
    gate: Gate,
    operands: &[Signal],
) -> Result<Option<Vec<Signal>>, Error> {
    Ok(Some(match (pass, Threshold::of(gate, operands)) {
        (Pass::Decompose { k, for_depth, repeats }, function) => {
            let objective = if for_depth { Objective::Depth } else { Objective::Gates };
            let options = Options::new(FanIn::new(k)?).objective(objective).repeat_inputs(repeats);
            match function {
                Some(function) => vec![decompose(builder, &function, options)?],
                None => decompose_counter(builder, operands, &[true; 16], options)?
                    .into_iter()
                    .flatten()
                    .collect(),
            }
        }
        (Pass::MajToCounter(size), Some(function)) if operands.len() > 3 => {
            vec![counter_graph(builder, &function, CounterSize::new(size)?)?]
        }
        (Pass::CounterToMaj, None) => counter_stages(builder, operands)?,
        (Pass::ToMaj(k), Some(_)) => vec![homogeneous(builder, gate, operands, FanIn::new(k)?)?],
        _ => return Ok(None),
    }))
}

/// A threshold gate on `operands`, with weights of one kind and any threshold that can go both ways.
pub fn random_gate(random: &mut Rng, network: &mut Network, operands: &[Signal]) -> Signal {
    let kind = random.usize(..7);
    let palette = [(); 3].map(|()| 1 + (random.i64(0..) >> random.u32(24..63)));
    let weight = |index: usize| match kind {
        0 | 1 => 1,
        2 => random.i64(-3..=3),
        3 => random.i64(-100..=100),
        4 => random.i64(..) >> 10,
        5 => palette[random.usize(..3)],
        _ => 1 << (index % 50),
    };
    let weights: Vec<_> = (0..operands.len()).map(weight).collect();
    let [least, most] =
        [i64::min, i64::max].map(|part| weights.iter().map(|&weight| part(weight, 0)).sum::<i64>());
    let threshold = [(least + most) / 2 + 1, least + random.i64(1..20), random.i64(least..=most)]
        [random.usize(..3)];
    network.threshold(operands, &weights, threshold)
}

/// A copy in which one gate has an operand flipped, swapped with another gate's, dropped for a
/// constant or rewired, or has another threshold or weight.
pub fn mutant(random: &mut Rng, (old, outputs): &Design) -> Design {
    let gates: Vec<_> = (0..old.node_count()).filter(|&node| old.is_gate(node)).collect();
    let mut lists: Vec<_> = (0..old.node_count()).map(|node| old.operands(node).to_vec()).collect();
    // Half of the damage goes near the output, where the proof is least regular.
    let candidates = if random.bool() { &gates } else { &gates[gates.len().saturating_sub(12)..] };
    let mut nudge = (0, 0);
    if let Some(&gate) = random.choice(candidates) {
        let slot = random.usize(..lists[gate].len());
        let other = gates[random.usize(..gates.len())];
        let other_slot = random.usize(..lists[other].len());
        let (own, theirs) = (lists[gate][slot], lists[other][other_slot]);
        match random.usize(..5) {
            0 if own.node() < other && theirs.node() < gate => {
                (lists[gate][slot], lists[other][other_slot]) = (theirs, own)
            }
            1 => lists[gate][slot] = Signal::constant(random.bool()),
            2 => lists[gate][slot] = Signal::of(random.usize(..gate)),
            3 if matches!(old.gate(gate), Gate::Threshold { .. }) => nudge = (gate, slot),
            _ => lists[gate][slot] = !own,
        }
    }
    for node in 0..old.node_count() {
        // The bits of a counter share their operands.
        if let Gate::Count { bit: 1.. } = old.gate(node) {
            lists[node] = lists[node - 1].clone();
        }
    }
    let mut network = Network::new();
    for (node, operands) in lists.iter().enumerate().skip(1) {
        match old.gate(node) {
            Gate::Input(_) => network.input(),
            Gate::Threshold { weights, threshold } if node == nudge.0 => {
                let mut weights = weights.to_vec();
                weights[nudge.1] += random.i64(-1..=1);
                network.threshold(operands, &weights, threshold + random.i64(-1..=1))
            }
            _ => network.copy_gate(old, node, operands),
        };
    }
    (network, outputs.clone())
}

/// A copy whose first output is wrong on one vector.
pub fn wrong_on((network, outputs): &Design, vector: &[bool]) -> Design {
    let (mut network, mut outputs) = (network.clone(), outputs.clone());
    let agrees = vector.iter().zip(1..).map(|(&bit, node)| Signal::of(node) ^ !bit);
    let is_that_vector = agrees.fold(Signal::TRUE, |all, agrees| network.all(&[all, agrees]));
    outputs[0] = network.select(is_that_vector, !outputs[0], outputs[0]);
    (network, outputs)
}

/// Whether exactly `count` of the operands are true, from the bits of a counter.
pub fn exactly(network: &mut Network, operands: &[Signal], count: usize) -> Signal {
    let bits = network.counter(operands).into_iter().zip(0..);
    network.and(&Vec::from_iter(bits.map(|(bit, place)| bit ^ (count >> place & 1 == 0))))
}

/// The sum of columns of bits, modulo two to their number, by counters of up to `size` inputs.
pub fn add_columns(network: &mut Network, columns: &[Vec<Signal>], size: usize) -> Vec<Signal> {
    let mut columns = columns.to_vec();
    for place in 0..columns.len() {
        while columns[place].len() > 1 {
            let count = columns[place].len().min(size);
            let bits = network.counter(&Vec::from_iter(columns[place].drain(..count)));
            columns[place..].iter_mut().zip(bits).for_each(|(column, bit)| column.push(bit));
        }
    }
    columns.iter().map(|column| column.first().copied().unwrap_or(Signal::FALSE)).collect()
}

/// The kinds that [`test_of_sum`] knows.
pub const SUM_TESTS: usize = 4;

/// Whether a sum with positive weights equals a bound, lies in a range or passes two bounds, or else its top
/// bits. The sum is made by counters of up to `size` inputs. For a size of zero, wide gates read the terms.
pub fn test_of_sum(
    network: &mut Network,
    terms: &[Signal],
    weights: &[i64],
    bound: i64,
    kind: usize,
    size: usize,
) -> Vec<Signal> {
    let width = weights.iter().sum::<i64>().ilog2() + 1;
    let column = |place| terms.iter().zip(weights).filter(move |term| term.1 >> place & 1 == 1);
    let columns =
        Vec::from_iter((0..width).map(|place| column(place).map(|term| *term.0).collect()));
    let bits = add_columns(network, &columns, size.max(3));
    let mut reaches = |bound: i64| match size {
        0 => network.threshold(terms, weights, bound),
        _ => bits.iter().zip(0..).fold(Signal::TRUE, |below, (&bit, place)| {
            network.maj(&[bit, below, Signal::constant(bound >> place & 1 == 0)])
        }),
    };
    let end = [bound + 1, bound + bound / 8 + 1][kind.min(1)].min((1 << width) - 1);
    let both = [reaches(bound), !reaches(end)];
    match kind {
        0 | 1 => vec![network.and(&both)],
        2 => both.to_vec(),
        _ => bits[bits.len() / 2..].to_vec(),
    }
}

/// The number of cases to try: `default`, times `SLS_TEST_SCALE` for a longer run.
pub fn cases(default: u64) -> u64 {
    default * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
