//! The checker against enumeration: whatever it accepts is true.

use fastrand::Rng;
use sls_cert::{Certified, Checker, Checking, Fact, FactId, Step, derive};
use sls_network::{Network, Signal, Simulation};

/// Six inputs, so that one word holds every vector.
fn every_vector(network: &Network) -> Simulation {
    let word = |input: u32| (0..64_u64).fold(0, |word, row| word | (row >> input & 1) << row);
    network.simulate(&[0, 1, 2, 3, 4, 5].map(word))
}

fn signals(random: &mut Rng, nodes: usize, count: usize) -> Vec<Signal> {
    (0..count).map(|_| Signal::of(random.usize(..nodes)) ^ random.bool()).collect()
}

/// Gates of every kind. With `damage`, the gate of that number has one operand inverted.
fn network(seed: u64, damage: Option<usize>) -> Network {
    let (mut random, mut network) = (Rng::with_seed(seed), Network::with_inputs(6));
    for gate in 0..8 {
        let count = 2 * random.usize(1..3) + 1;
        let mut operands = signals(&mut random, network.node_count(), count);
        operands[0] = operands[0] ^ (damage == Some(gate));
        let weights = Vec::from_iter((0..count).map(|_| random.i64(-5..6)));
        match random.usize(..3) {
            0 => drop(network.counter(&operands)),
            1 => _ = network.maj(&operands),
            _ => _ = network.threshold(&operands, &weights, random.i64(-3..5)),
        }
    }
    let last = network.node_count() - 1;
    network.with_outputs(vec![Signal::of(last), !Signal::of(last - 3)])
}

/// A step that may or may not be right, or even name things that exist.
fn step(random: &mut Rng, network: &Network, facts: usize) -> Step {
    let slack = usize::from(random.usize(..20) == 0);
    let nodes = network.node_count() + slack;
    let ids = |random: &mut Rng, most| {
        Vec::from_iter((0..random.usize(..most)).map(|_| FactId(random.usize(..facts + slack))))
    };
    let count = random.usize(1..4);
    match random.usize(..5) {
        0 => Step::Definition(random.usize(..nodes)),
        1 => {
            let mut cut = signals(random, nodes, count);
            cut.extend(network.inputs().skip(random.usize(..2)));
            let sum = signals(random, nodes, 3).into_iter().map(|own| (own, random.i128(-4..5)));
            Step::Table { cut, sum: sum.collect(), given: ids(random, 3) }
        }
        2 => Step::Combination {
            parts: ids(random, 4).into_iter().map(|id| (random.i128(-3..4), id)).collect(),
            divisor: random.i128(-1..5),
        },
        3 => Step::Resolution { clause: signals(random, nodes, count), facts: ids(random, 12) },
        _ => {
            let pair = signals(random, nodes, 2);
            Step::Equality { signals: [pair[0], pair[1]], facts: ids(random, 30) }
        }
    }
}

fn is_true(fact: &Fact, vectors: &Simulation) -> bool {
    (0..64).all(|row| {
        let set = fact.terms.iter().filter(|term| vectors.value(term.0) >> row & 1 == 1);
        (fact.low..=fact.high).contains(&set.map(|term| term.1).sum())
    })
}

#[test]
fn a_step_is_rejected_unless_it_is_true() {
    let mut counts = [[0; 2]; 5];
    for seed in 0..300 {
        let (old, mut random) = (network(seed, None), Rng::with_seed(seed));
        let vectors = every_vector(&old);
        let explain = |checker: &mut Checker| {
            let mut facts = checker.apply(Step::Definition(old.node_count() - 1))?.0 + 1;
            for _ in 0..400 {
                let step = step(&mut random, &old, facts);
                let kind = match step {
                    Step::Definition(_) => 0,
                    Step::Table { .. } => 1,
                    Step::Combination { .. } => 2,
                    Step::Resolution { .. } => 3,
                    Step::Equality { .. } => 4,
                };
                let outcome = checker.apply(step.clone());
                counts[kind][usize::from(outcome.is_ok())] += 1;
                if let Ok(id) = outcome {
                    assert!(is_true(checker.fact(id), &vectors), "seed {seed}: {step:?}");
                    facts += 1;
                }
            }
            Ok(())
        };
        let same = Certified::new(old.clone(), Checking::On).rewritten(old.clone(), explain);
        assert_eq!(same.verdict(), Ok(()));
    }
    assert!(counts.as_flattened().iter().all(|&count| count > 200), "{counts:?}");
}

/// Each output is compared with its partner on every vector, and whatever that fails to show is left out.
#[test]
fn a_damaged_result_is_accepted_just_if_it_is_equal() {
    let mut counts = [0; 2];
    for seed in 0..2000 {
        let [old, new] = [None, Some(seed as usize % 8)].map(|damage| network(seed, damage));
        let [before, after] = [&old, &new].map(every_vector);
        let is_equal = old.outputs().iter().all(|&own| before.value(own) == after.value(own));
        let source = Certified::new(old.clone(), Checking::On);
        assert!(is_equal || source.restructured(new.clone()).verdict().is_err(), "seed {seed}");
        let result = source.rewritten(new.clone(), |checker| {
            let inputs = Vec::from_iter(old.inputs());
            let copies = checker.add(&new, &inputs);
            for &output in old.outputs() {
                let pair = [output, output.copied(&copies)];
                checker.attempt(|checker| derive::equal_on(checker, &inputs, &[], pair));
            }
            Ok(())
        });
        assert_eq!(result.verdict().is_ok(), is_equal, "seed {seed}");
        // No later rewrite makes up for it.
        assert_eq!(result.pruned().verdict().is_ok(), is_equal, "seed {seed}");
        counts[usize::from(is_equal)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 500), "{counts:?}");
}
