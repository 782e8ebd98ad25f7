//! The optimiser: its function, its promises and its sizes.

use fastrand::Rng;
use sls_synth::{FanIn, Gate, Network, Objective, Options, Search, Signal, optimize};
use std::collections::HashSet;

type Design = (Network, Vec<Signal>);

fn options(k: usize) -> Options {
    Options::new(FanIn::new(k).unwrap())
}

fn scale() -> u64 {
    std::env::var("SLS_TEST_SCALE").map_or(1, |text| text.parse().unwrap())
}

/// Compares on every vector of up to 14 inputs, and on 16,384 random ones beyond.
fn assert_equal(a: &Design, b: &Design) {
    let (n, mut random) = (a.0.input_count(), Rng::with_seed(1));
    for batch in 0..1 << (n.clamp(6, 14) - 6) {
        let word = |input: usize| match n {
            ..=14 => {
                (0..64).fold(0, |word, lane| word | ((batch * 64 + lane) >> input & 1) << lane)
            }
            _ => random.u64(..),
        };
        let words: Vec<_> = (0..n).map(word).collect();
        let [ours, theirs] = [a, b].map(|(network, outputs)| {
            let simulation = network.simulate(&words);
            outputs.iter().map(|&output| simulation.value(output)).collect::<Vec<_>>()
        });
        assert_eq!(ours, theirs);
    }
}

/// Gates on recent signals. With `any_gate` unset they are majorities that the options allow.
fn random_design(random: &mut Rng, k: usize, repeats: bool, any_gate: bool) -> Design {
    let mut network = Network::new();
    let mut unused = random.usize(0..14);
    network.input();
    for _ in 0..random.usize(1..120) {
        if unused > 0 && random.bool() {
            unused -= 1;
            network.input();
        }
        let (nodes, reach) = (network.node_count(), random.usize(3..30));
        let mut operands: Vec<Signal> = Vec::new();
        for _ in 0..=2 * random.usize(0..=k / 2 + usize::from(any_gate)) {
            let node = random.usize(nodes.saturating_sub(reach)..nodes);
            let is_refused = !repeats && !any_gate && operands.iter().any(|s| s.node() == node);
            let node = if is_refused || random.u8(..6) == 0 { 0 } else { node };
            operands.push(Signal::of(node) ^ random.bool());
        }
        let weights: Vec<_> = operands.iter().map(|_| random.i64(-3..=3)).collect();
        match random.u8(..if any_gate { 8 } else { 1 }) {
            1 => _ = network.and(&operands),
            2 => _ = network.or(&operands),
            3 => _ = network.threshold(&operands, &weights, 1),
            4 => _ = network.counter(&operands),
            _ => _ = network.maj(&operands),
        }
    }
    let output = |_| Signal::of(random.usize(..network.node_count())) ^ random.bool();
    let outputs = (0..8).map(output).collect();
    (network, outputs)
}

fn assert_is_tidy((network, outputs): &Design, k: usize, repeats: bool) {
    let (live, mut seen) = (network.live_nodes(outputs), HashSet::new());
    for node in (0..network.node_count()).filter(|&node| network.is_gate(node)) {
        let operands = network.operands(node);
        assert!(live[node] && network.gate(node) == Gate::Maj && operands.len() <= k);
        let mut nodes = HashSet::new();
        assert!(repeats || operands.iter().all(|s| s.node() == 0 || nodes.insert(s.node())));
        for inverted in [false, true] {
            let mut key: Vec<_> = operands.iter().map(|&operand| operand ^ inverted).collect();
            key.sort_unstable();
            assert!(seen.insert(key) || !repeats && k > 3, "two gates are equal");
        }
    }
}

#[test]
fn random_networks_stay_equal_and_get_no_worse() {
    for seed in 0..400 * scale() {
        let mut random = Rng::with_seed(seed);
        let k = [3, 3, 5, 5, 7, 9, 17][random.usize(..7)];
        let [repeats, for_depth, any_gate] = [(); 3].map(|()| random.bool());
        let objective = if for_depth { Objective::Depth } else { Objective::Gates };
        let options = options(k).objective(objective).repeat_inputs(repeats);
        let old = random_design(&mut random, k, repeats, any_gate);
        let search = Search::default().effort(u32::from(seed % 3 == 0)).seed(seed).threads(1);
        let new = optimize(&old.0, &old.1, options, search);
        assert_equal(&old, &new);
        assert_is_tidy(&new, k, repeats);
        let [old, new] = [old, new].map(|(network, outputs)| {
            let measures = network.measure(&outputs);
            (if for_depth { measures.depth } else { 0 }, measures.gates)
        });
        assert!(any_gate || new <= old, "seed {seed}: {new:?} is worse than {old:?}");
    }
}

/// Logic on two words, in two-input ANDs and ORs.
fn on_words(
    width: usize,
    build: impl FnOnce(&mut Network, &[[Signal; 2]]) -> Vec<Signal>,
) -> Design {
    let mut network = Network::new();
    let pairs: Vec<_> = (0..width).map(|_| [network.input(), network.input()]).collect();
    let outputs = build(&mut network, &pairs);
    (network, outputs)
}

fn adder(width: usize) -> Design {
    on_words(width, |network, pairs| {
        let mut bits = vec![Signal::FALSE];
        for &[a, b] in pairs {
            let (carry, differ) = (bits.pop().unwrap(), network.select(a, !b, b));
            let carries = [network.all(&[a, b]), network.all(&[differ, carry])];
            bits.extend([network.select(differ, !carry, carry), network.any(&carries)]);
        }
        bits
    })
}

fn comparator(width: usize) -> Design {
    on_words(width, |network, pairs| {
        let next = |greater, &[a, b]: &[Signal; 2]| {
            let differ = network.select(a, !b, b);
            network.select(differ, a, greater)
        };
        vec![pairs.iter().fold(Signal::FALSE, next)]
    })
}

fn parity(width: usize) -> Design {
    on_words(width / 2, |network, pairs| {
        vec![pairs.iter().flatten().fold(Signal::FALSE, |sum, &bit| network.select(sum, !bit, bit))]
    })
}

#[test]
fn sizes_are_pinned() {
    let mut text =
        String::from("gates/depth as given, and at k = 3, 5 and 7 for gates and for depth\n");
    for (name, old) in
        [("adder 32", adder(32)), ("comparator 32", comparator(32)), ("parity 16", parity(16))]
    {
        let size = |(network, outputs): &Design| {
            format!(" {}/{}", network.measure(outputs).gates, network.measure(outputs).depth)
        };
        text += &format!("{name}:{}", size(&old));
        for objective in [Objective::Gates, Objective::Depth] {
            text += " |";
            for k in [3, 5, 7] {
                let new =
                    optimize(&old.0, &old.1, options(k).objective(objective), Search::default());
                assert_equal(&old, &new);
                text += &size(&new);
            }
        }
        text += "\n";
    }
    insta::assert_snapshot!(text);
}

#[test]
fn the_seed_decides_the_result_and_the_threads_do_not() {
    let (network, outputs) = adder(40);
    for objective in [Objective::Gates, Objective::Depth] {
        let [one, five, other] = [(1, 7), (5, 7), (1, 8)].map(|(threads, seed)| {
            let search = Search::default().threads(threads).seed(seed);
            format!("{:?}", optimize(&network, &outputs, options(3).objective(objective), search))
        });
        assert!(one == five && one != other);
    }
}

#[test]
fn a_chain_a_million_deep_is_merged_and_walked() {
    let old = on_words(500_000, |network, pairs| {
        let next = |carry, &[a, b]: &[Signal; 2]| {
            let twice = [[a, b, carry], [!carry, !b, !a]].map(|operands| network.maj(&operands));
            network.maj(&[twice[0], !twice[1], a])
        };
        vec![pairs.iter().fold(pairs[1][0], next)]
    });
    let (network, outputs) = optimize(&old.0, &old.1, options(3), Search::default());
    assert!((499_990..=500_000).contains(&network.measure(&outputs).gates));
}

/// The outputs in a simulator, where `None` is x. A gate is known if its known operands decide it.
fn with_unknowns((network, outputs): &Design, inputs: &[Option<bool>]) -> Vec<Option<bool>> {
    let mut values = Vec::<Option<bool>>::new();
    let of =
        |values: &[Option<bool>], s: &Signal| values[s.node()].map(|bit| bit ^ s.is_inverted());
    for node in 0..network.node_count() {
        let operands = network.operands(node);
        let wins = |&bit: &bool| {
            2 * operands.iter().filter(|s| of(&values, s) == Some(bit)).count() > operands.len()
        };
        values.push(match network.gate(node) {
            Gate::False => Some(false),
            Gate::Input(position) => inputs[position],
            _ => [false, true].into_iter().find(wins),
        });
    }
    outputs.iter().map(|output| of(&values, output)).collect()
}

#[test]
fn known_values_are_kept_on_request_and_not_otherwise() {
    let (mut losses, mut saved) = ([0; 2], 0);
    for seed in 0..60 * scale() {
        let mut random = Rng::with_seed(seed);
        let k = 3 + 2 * random.usize(..2);
        let old = random_design(&mut random, k, true, false);
        let objective =
            [Objective::Gates, Objective::Depth, Objective::Junctions][seed as usize % 3];
        for keeps in [false, true] {
            let search = Search::default().seed(seed).keep_known_values(keeps);
            let new = optimize(&old.0, &old.1, options(k).objective(objective), search);
            assert_equal(&old, &new);
            saved +=
                usize::from(keeps && new.0.measure(&new.1).gates < old.0.measure(&old.1).gates);
            for _ in 0..500 {
                let rarity = random.u8(2..8);
                let input = |_| (random.u8(..rarity) > 0).then(|| random.bool());
                let inputs = Vec::from_iter((0..old.0.input_count()).map(input));
                let both =
                    with_unknowns(&old, &inputs).into_iter().zip(with_unknowns(&new, &inputs));
                losses[usize::from(keeps)] +=
                    both.filter(|(old, new)| old.is_some() && old != new).count();
            }
        }
    }
    assert!(losses[0] > 0 && losses[1] == 0 && saved > 30, "{losses:?}, {saved}");
}
