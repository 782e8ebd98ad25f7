//! Recovery from plain gates: the function stays, and the gates are as few as from the source.

mod netlists;

use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_lift::recover;
use sls_network::{Gate, Network, Signal};
use sls_synth::{FanIn, Objective, Options, Prices, decompose_all};

type Design = (Network, Vec<Signal>);

fn design(n: usize, outputs: impl FnOnce(&mut Network, &[Signal]) -> Vec<Signal>) -> Design {
    let mut network = Network::new();
    let inputs: Vec<_> = (0..n).map(|_| network.input()).collect();
    let outputs = outputs(&mut network, &inputs);
    (network, outputs)
}

fn options(k: usize) -> Options {
    Options::new(FanIn::new(k).unwrap())
}

fn gates(design: &Design, options: Options) -> usize {
    let gates = decompose_all(&certified(design, Checking::Off), options, usize::MAX).unwrap();
    gates.measure(gates.outputs()).gates
}

fn certified((network, outputs): &Design, checking: Checking) -> Certified {
    Certified::new(network.cone(outputs), checking)
}

/// Recovers, and compares the two on vectors of every density, which for up to 12 inputs are all.
fn recovered(old: &Design, options: Options) -> Design {
    let certified = recover(&certified(old, Checking::On), options, false);
    assert_eq!(certified.verdict(), Ok(()));
    let new = (Network::clone(&certified), certified.outputs().to_vec());
    let n = old.0.input_count();
    let mut random = Rng::with_seed(1);
    for batch in 0..64 {
        let mut bit = |input: usize, lane: usize| match n {
            ..=12 => (64 * batch + lane) >> input & 1 == 1,
            _ => random.usize(..63) < batch,
        };
        let word = |input| (0..64).fold(0, |word, lane| word << 1 | u64::from(bit(input, lane)));
        let words: Vec<_> = (0..n).map(word).collect();
        let [before, after] = [old, &new].map(|(network, outputs)| {
            let simulation = network.simulate(&words);
            outputs.iter().map(|&output| simulation.value(output)).collect::<Vec<_>>()
        });
        assert_eq!(before, after, "{old:?}");
    }
    let prices = Prices::new(options);
    assert!(prices.is_no_worse(prices.score(&certified), prices.score(certified.source())));
    new
}

fn xor(network: &mut Network, a: Signal, b: Signal) -> Signal {
    network.select(a, !b, b)
}

/// The bits of a weighted sum, from a chain of incrementers, which holds no full adder.
fn increments(network: &mut Network, terms: &[(Signal, i64)]) -> Vec<Signal> {
    let total: i64 = terms.iter().map(|term| term.1).sum();
    let mut bits = vec![Signal::FALSE; total.ilog2() as usize + 1];
    for &(signal, weight) in terms {
        for place in (0..bits.len()).filter(|place| weight >> place & 1 == 1) {
            let mut carry = signal;
            for bit in &mut bits[place..] {
                (*bit, carry) = (xor(network, carry, *bit), network.all(&[*bit, carry]));
            }
        }
    }
    bits
}

fn at_least(network: &mut Network, bits: &[Signal], bound: i64) -> Signal {
    bits.iter().enumerate().fold(Signal::TRUE, |below, (place, &bit)| match bound >> place & 1 {
        1 => network.all(&[bit, below]),
        _ => network.any(&[bit, below]),
    })
}

#[test]
fn small_cones_are_matched_by_truth_table() {
    let majority = design(3, |network, x| {
        let votes = [[0, 1], [1, 2], [0, 2]].map(|[a, b]| network.and(&[x[a], x[b]]));
        vec![network.or(&votes)]
    });
    let adder = design(3, |network, x| {
        let half = xor(network, x[0], !x[1]);
        vec![xor(network, half, x[2]), network.select(half, x[2], x[0])]
    });
    let lookup = design(3, |network, x| {
        let row = |row: usize| network.and(&[0, 1, 2].map(|bit| x[bit] ^ (row >> bit & 1 == 0)));
        let rows: Vec<_> = (0..8).map(row).collect();
        [[1, 2, 4, 7], [3, 5, 6, 7]].map(|set| network.or(&set.map(|row| rows[row]))).to_vec()
    });
    for (k, sizes) in [(3, [1, 3, 3]), (5, [1, 2, 2])] {
        let size = |old| gates(&recovered(old, options(k)), options(k));
        assert_eq!([&majority, &adder, &lookup].map(size), sizes);
    }
}

#[test]
fn a_sorter_is_one_count() {
    for (n, most) in [(7, 22), (32, 126), (48, 187)] {
        let sorter = design(n, |network, inputs| {
            let mut wires = inputs.to_vec();
            for low in (0..n).flat_map(|round| (round % 2..n - 1).step_by(2)) {
                let pair = [wires[low], wires[low + 1]];
                [wires[low], wires[low + 1]] = [network.and(&pair), network.or(&pair)];
            }
            wires
        });
        let size = gates(&recovered(&sorter, options(3)), options(3));
        assert!(size <= most, "{size} gates for {n} inputs");
    }
}

#[test]
fn several_thresholds_may_be_one() {
    let tie_break = design(8, |network, x| {
        let [half, most] = [4, 5].map(|bound| network.threshold(x, &[1; 8], bound));
        let tie = network.and(&[half, !most, !x[0]]);
        vec![network.or(&[most, tie])]
    });
    let (network, outputs) = recovered(&tie_break, options(3));
    assert_eq!(network.measure(&outputs).gates, 1);
    assert_eq!(
        (network.gate(outputs[0].node()), network.operands(outputs[0].node()).len()),
        (Gate::Maj, 7)
    );
}

#[test]
fn a_fault_on_one_vector_is_kept() {
    for seed in 0..4 {
        let mut random = Rng::with_seed(seed);
        let vector: Vec<_> = (0..25).map(|_| random.bool()).collect();
        let faulty = design(25, |network, x| {
            let bits =
                increments(network, &x.iter().map(|&signal| (signal, 1)).collect::<Vec<_>>());
            let vote = at_least(network, &bits, 13);
            let literals: Vec<_> = x.iter().zip(&vector).map(|(&x, &value)| x ^ !value).collect();
            let is_hit = network.and(&literals);
            vec![xor(network, is_hit, vote)]
        });
        let new = recovered(&faulty, options(3));
        let is_minority = vector.iter().filter(|&&value| value).count() < 13;
        assert_eq!(new.0.evaluate(&vector, &new.1), [is_minority]);
        assert!(gates(&new, options(3)) < 100);
    }
}

fn cases(default: u64) -> std::ops::Range<u64> {
    0..default * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

#[test]
fn random_neurons_are_as_small_as_their_sources() {
    for seed in cases(40) {
        let mut random = Rng::with_seed(seed);
        let (n, heaviest, has_ports) = (random.usize(8..24), random.i64(1..4), random.bool());
        let weights: Vec<_> = (0..n).map(|_| random.i64(1..=heaviest)).collect();
        let signs: Vec<_> = (0..n).map(|_| random.bool()).collect();
        let total: i64 = weights.iter().sum();
        let bound = random.i64(total / 3..=2 * total / 3);
        let [source, plain] = [true, false].map(|is_source| {
            design(2 * n, |network, x| {
                let term =
                    |i| if has_ports { xor(network, x[i], x[n + i]) } else { x[i] } ^ signs[i];
                let terms: Vec<_> = (0..n).map(term).collect();
                if is_source {
                    return vec![network.threshold(&terms, &weights, bound)];
                }
                let terms: Vec<_> = terms.into_iter().zip(weights.iter().copied()).collect();
                let bits = increments(network, &terms);
                vec![at_least(network, &bits, bound)]
            })
        });
        let options = options([3, 5, 7][random.usize(..3)]);
        let [found, most] = [recovered(&plain, options), source].map(|new| gates(&new, options));
        assert!(found <= most, "seed {seed}: {found} gates, and {most} from the source");
    }
}

#[test]
fn random_logic_keeps_its_function_and_never_grows() {
    let mut smaller = 0;
    for seed in cases(300) {
        let mut random = Rng::with_seed(seed);
        let old = design(random.usize(3..=10), |network, inputs| {
            let mut pool = [&[Signal::TRUE], inputs].concat();
            for _ in 0..random.usize(3..30) {
                let count = random.usize(2..8);
                let mut pick = || {
                    pool[random.usize(pool.len().saturating_sub(12)..pool.len())] ^ random.bool()
                };
                let x: Vec<_> = (0..count).map(|_| pick()).collect();
                let terms: Vec<_> = x.iter().map(|&signal| (signal, random.i64(1..3))).collect();
                match random.usize(..9) {
                    0 => pool.extend(network.counter(&x)),
                    1 => pool.extend(increments(network, &terms)),
                    2 => pool.push(network.threshold(&x, &vec![1; count], count as i64 / 2)),
                    3 => pool.push(network.maj(&x[..(count - 1) | 1])),
                    4 => pool.push(network.or(&x)),
                    5 | 6 => pool.push(xor(network, x[0], x[1])),
                    _ => pool.push(network.and(&x[..2])),
                }
            }
            pool.into_iter().rev().filter(|_| random.usize(..3) == 0).take(6).collect()
        });
        let objective =
            [Objective::Gates, Objective::Gates, Objective::Depth, Objective::Junctions];
        let options = options([3, 5, 9][random.usize(..3)]).objective(objective[seed as usize % 4]);
        smaller += u64::from(gates(&recovered(&old, options), options) < gates(&old, options));
    }
    assert!(2 * smaller > cases(300).end, "{smaller}");
}

#[test]
fn a_deep_chain_needs_no_deep_stack() {
    let chain = design(100_001, |network, x| {
        vec![x[1..].iter().fold(x[0], |parity, &next| xor(network, next, parity))]
    });
    let network = recover(&certified(&chain, Checking::On), options(3), false);
    assert_eq!(Prices::new(options(3)).network(&network), 150_000);
}
