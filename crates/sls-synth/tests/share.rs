//! Shared counts: the function stays, and the gates get fewer.

use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_synth::{FanIn, Network, Objective, Options, Prices, Signal, decompose_all, share_counts};

type Design = (Network, Vec<Signal>);

fn design(n: usize, outputs: impl FnOnce(&mut Network, &[Signal]) -> Vec<Signal>) -> Design {
    let mut network = Network::new();
    let inputs: Vec<_> = (0..n).map(|_| network.input()).collect();
    let outputs = outputs(&mut network, &inputs);
    (network, outputs)
}

fn at_least(network: &mut Network, signals: &[Signal], count: usize) -> Signal {
    network.threshold(signals, &vec![1; signals.len()], count as i64)
}

fn options(k: usize) -> Options {
    Options::new(FanIn::new(k).unwrap())
}

/// Shares counts, compares the two on vectors of every density, and returns the gates of both.
fn shared(old: &Design, options: Options) -> [usize; 2] {
    let source = Certified::new(old.0.cone(&old.1), Checking::On);
    let certified = share_counts(&source, options);
    let new = (Network::clone(&certified), certified.outputs().to_vec());
    let mut random = Rng::with_seed(1);
    for density in 0..=64 {
        let mut word =
            || (0..64).fold(0, |word, _| word << 1 | u64::from(random.u8(..64) < density));
        let words: Vec<_> = (0..old.0.input_count()).map(|_| word()).collect();
        let [before, after] = [old, &new].map(|(network, outputs)| {
            let simulation = network.simulate(&words);
            outputs.iter().map(|&output| simulation.value(output)).collect::<Vec<_>>()
        });
        assert_eq!(before, after, "{old:?}");
    }
    let prices = Prices::new(options);
    let [before, after] = [source, certified].map(|network| {
        let gates = decompose_all(&network, options, usize::MAX).unwrap();
        assert_eq!(gates.verdict(), Ok(()));
        gates.measure(gates.outputs())
    });
    assert!(after.gates <= before.gates, "{old:?}");
    assert!(after.depth <= before.depth || prices.add_up());
    [before.gates, after.gates]
}

fn layer(neurons: usize, n: usize, weights: &[i64]) -> Design {
    let mut random = Rng::with_seed(7);
    design(n, |network, inputs| {
        let neuron = |_| {
            let weights: Vec<_> = (0..n).map(|_| *random.choice(weights).unwrap()).collect();
            network.threshold(inputs, &weights, weights.iter().sum::<i64>() / 2 + random.i64(-4..4))
        };
        (0..neurons).map(neuron).collect()
    })
}

#[test]
fn one_sum_is_counted_once() {
    let sorter = |n| design(n, |network, x| (1..=n).map(|t| at_least(network, x, t)).collect());
    let exactly = design(32, |network, x| {
        let [reaches, passes] = [13, 14].map(|count| at_least(network, x, count));
        vec![network.and(&[reaches, !passes])]
    });
    let flags = design(16, |network, x| {
        let complements: Vec<_> = x.iter().map(|&signal| !signal).collect();
        let flags = [at_least(network, x, 8), !at_least(network, &complements, 5)];
        [network.counter(x), flags.to_vec()].concat()
    });
    let gates = [sorter(32), sorter(48), exactly, flags].map(|old| shared(&old, options(3))[1]);
    assert_eq!(gates, [126, 187, 85, 47]);
}

#[test]
fn a_layer_shares_partial_counts() {
    let signs = layer(64, 256, &[-1, 1]);
    for k in [3, 5, 7] {
        let [before, after] = shared(&signs, options(k));
        assert!(100 * after <= 35 * before, "k = {k}: {after} of {before}");
    }
}

#[test]
fn overlapping_sums_share_partial_counts() {
    let windows = design(95, |network, x| x.windows(63).map(|part| network.maj(part)).collect());
    let designs = [windows, layer(16, 128, &[-1, 0, 1]), layer(16, 128, &[-3, -2, -1, 1, 2, 3])];
    for (old, percent) in designs.iter().zip([11, 65, 77]) {
        let [before, after] = shared(old, options(3));
        assert!(100 * after <= percent * before, "{after} of {before}");
    }
}

#[test]
fn random_gates_keep_their_function_and_never_grow() {
    let scale = std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let mut smaller = 0;
    for seed in 0..300 * scale {
        let mut random = Rng::with_seed(seed);
        let old = design(random.usize(4..20), |network, inputs| {
            let mut terms = inputs.to_vec();
            let mut weights = vec![1; terms.len()];
            let mut results = vec![Signal::TRUE];
            for _ in 0..random.usize(2..10) {
                let place = random.usize(..terms.len());
                match random.usize(..10) {
                    0 => terms[place] = !terms[place],
                    1 => terms[place] = *random.choice(&results).unwrap(),
                    2 => terms[place] = *random.choice(inputs).unwrap(),
                    3 => weights[place] = random.i64(-5..6),
                    4 => terms.iter_mut().for_each(|term| *term = !*term),
                    _ => {}
                }
                let mut earlier = || *random.choice(&results).unwrap() ^ random.bool();
                let pair = [earlier(), earlier()];
                match random.usize(..8) {
                    0 => results.extend(network.counter(&terms)),
                    1 => results.push(network.or(&terms)),
                    2 | 3 => results.push(network.and(&pair)),
                    _ => {
                        let bound = random.i64(0..=terms.len() as i64);
                        results.push(network.threshold(&terms, &weights, bound));
                    }
                }
            }
            results.retain(|_| random.usize(..4) > 0);
            results
        });
        let objective = if seed % 4 == 0 { Objective::Depth } else { Objective::Gates };
        let options = options([3, 3, 5, 9][random.usize(..4)]).objective(objective);
        let [before, after] = shared(&old, options.repeat_inputs(seed % 5 > 0));
        smaller += u64::from(after < before);
    }
    assert!(smaller > 100 * scale, "{smaller}");
}
