//! Narrowing for export: the function stays, and a block's sum is counted once.

use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_synth::*;

type Design = (Network, Vec<Signal>);

fn narrowed(design: &Design, most: usize) -> Design {
    let old = Certified::new(design.0.cone(&design.1), Checking::On);
    let new = narrow(&old, most, usize::MAX).unwrap();
    assert_eq!(new.verdict(), Ok(()));
    (Network::clone(&new), new.outputs().to_vec())
}

/// Gates that read one of two lists or its complement, perhaps with a flaw, and a few other signals.
fn blocks(random: &mut Rng, n: usize) -> Design {
    let mut network = Network::new();
    let mut signals = Vec::from_iter((0..n).map(|_| network.input()).chain([Signal::FALSE]));
    let pick = |random: &mut Rng, signals: &[Signal], count| {
        Vec::from_iter((0..count).map(|_| *random.choice(signals).unwrap() ^ random.bool()))
    };
    for _ in 0..2 {
        let list = pick(random, &signals, 15);
        for gate in 0..random.usize(1..8) {
            let is_inverted = random.bool();
            let mut operands = Vec::from_iter(list.iter().map(|&signal| signal ^ is_inverted));
            operands[0] = operands[0] ^ (random.usize(..5) == 0);
            operands.extend(pick(random, &signals, 2 * (gate % 4)));
            signals.push(network.maj(&operands) ^ random.bool());
        }
    }
    (network, signals.split_off(n + 1))
}

fn assert_same_on_every_vector(old: &Design, new: &Design) {
    for first in (0..1u64 << 12).step_by(64) {
        let word =
            |input: u64| (first..first + 64).fold(0, |word, row| word << 1 | row >> input & 1);
        let words = Vec::from_iter((0..12).map(word));
        let [before, after] = [old, new].map(|(network, outputs)| {
            let simulation = network.simulate(&words);
            Vec::from_iter(outputs.iter().map(|&output| simulation.value(output)))
        });
        assert_eq!(before, after, "{old:?}");
    }
}

#[test]
fn every_vector_gives_the_same_outputs() {
    let mut random = Rng::with_seed(1);
    for _ in 0..300 {
        let (old, most) = (blocks(&mut random, 12), random.usize(3..8));
        let new = narrowed(&old, most);
        for gate in (0..new.0.node_count()).filter(|&node| new.0.is_gate(node)) {
            assert_eq!(new.0.gate(gate), Gate::Maj);
            assert!(Threshold::of_gate(&new.0, gate).unwrap().merged().terms().len() <= most);
        }
        assert_same_on_every_vector(&old, &new);
    }
}

#[test]
fn every_gate_of_our_own_blocks_keeps_its_function() {
    let mut random = Rng::with_seed(2);
    for _ in 0..200 {
        let mut builder = Builder::new();
        let terms =
            Vec::from_iter((0..12).map(|_| (builder.input() ^ random.bool(), random.i128(1..64))));
        let half = terms.iter().map(|term| term.1).sum::<i128>() / 2;
        let options = Options::new(FanIn::new(2 * random.usize(3..20) + 1).unwrap())
            .objective([Objective::Gates, Objective::Depth][random.usize(..2)]);
        let vote = decompose(&mut builder, &Threshold::wide(terms, half), options).unwrap();
        let (network, _) = builder.finish(&[vote]);
        let gates = (0..network.node_count()).filter(|&node| network.is_gate(node));
        let old = (network.clone(), Vec::from_iter(gates.map(Signal::of)));
        assert_same_on_every_vector(&old, &narrowed(&old, 5));
    }
}

#[test]
fn a_gate_that_gives_a_bit_of_the_count_costs_nothing() {
    let mut network = Network::new();
    let inputs = Vec::from_iter((0..12).map(|_| network.input()));
    // With 12 inputs, Maj[x, 3 zeros] is the count's top bit, and each lower bit takes those above away.
    let top = network.maj(&[&inputs[..], &[Signal::FALSE; 3]].concat());
    let middle = network.maj(&[&inputs[..], &[!top; 8], &[Signal::FALSE; 3]].concat());
    let old = (network, vec![top, middle]);
    let new = narrowed(&old, 5);
    assert_same_on_every_vector(&old, &new);

    let mut network = Network::new();
    let inputs = Vec::from_iter((0..12).map(|_| network.input()));
    let bits = network.counter(&inputs);
    let counter = narrowed(&(network, vec![bits[3], bits[2]]), 5);
    assert_eq!(new.0.measure(&new.1).gates, counter.0.measure(&counter.1).gates);
}

#[test]
fn a_block_is_counted_once() {
    for objective in [Objective::Gates, Objective::Depth] {
        let mut builder = Builder::new();
        let inputs = Vec::from_iter((0..1001).map(|_| builder.input()));
        let options = Options::new(FanIn::new(101).unwrap()).objective(objective);
        let vote = decompose(&mut builder, &Threshold::majority(&inputs), options).unwrap();
        let wide = builder.finish(&[vote]);
        let whole = Certified::new(wide.0.cone(&wide.1), Checking::Off);
        let apart = decompose_all(&whole, Options::new(FanIn::default()), usize::MAX).unwrap();
        let (apart, shared) = (apart.measure(apart.outputs()).gates, narrowed(&wide, 7));
        let shared = shared.0.measure(&shared.1).gates;
        assert!(4 * shared < apart, "{shared} gates against {apart}");
    }
}
