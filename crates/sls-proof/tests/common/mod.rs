//! Networks to prove. The constructions are used only to make them.

use fastrand::Rng;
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
    passes.iter().fold(design.clone(), |(old, outputs), &pass| {
        let build = |builder: &mut Builder, gate: Gate, operands: &[Signal]| {
            apply(builder, pass, gate, operands)
        };
        Builder::new().rebuild(&old, &outputs, build).unwrap()
    })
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

/// The number of cases to try: `default`, times `SLS_TEST_SCALE` for a longer run.
pub fn cases(default: u64) -> u64 {
    default * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
