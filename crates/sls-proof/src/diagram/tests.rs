//! The diagrams of wide blocks against enumeration.

use super::{Cone, Nearby};
use crate::{
    Finding, blocks,
    budget::Clock,
    classes::Classes,
    excerpt,
    miter::Miter,
    search,
    sweep::sweep,
    tests::{all_vectors, assert_sound, common::*, with_mutants},
};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use sls_network::{Signal, Simulation};
use std::collections::BTreeSet;

/// The network for a weighted gate, in which every gate is an output, and its export.
fn exported(random: &mut Rng) -> [Design; 2] {
    let weights = Vec::from_iter((0..11).map(|_| random.i64(1..256)));
    let original = design(11, |network, inputs| {
        vec![network.threshold(inputs, &weights, weights.iter().sum::<i64>() / 2)]
    });
    let (k, for_depth) = (2 * random.usize(4..9) + 1, random.bool());
    let wide = with_every_gate(run(&original, &[Pass::Decompose { k, for_depth, repeats: true }]));
    let narrow = sls_synth::narrow(&wide.0, &wide.1, 5, usize::MAX).unwrap();
    [wide, narrow]
}

#[test]
fn gate_by_gate_joins_only_equal_gates() {
    let mut proved = 0;
    for seed in 0..cases(60) {
        let mut random = Rng::with_seed(seed);
        for (miter, is_whole) in with_mutants(exported(&mut random).each_ref(), &mut random) {
            let mut classes = Classes::by_structure(&miter);
            blocks::match_blocks(&miter, &mut classes, Clock::endless().budget(u64::MAX));
            let vectors = all_vectors(&miter.network);
            assert_sound(&classes, &miter.network, &vectors, &format!("seed {seed}"));
            proved += u64::from(is_whole && miter.open_outputs(&classes).next().is_none());
        }
    }
    assert!(proved > cases(54), "only {proved} of the whole networks were proved");
}

/// The ends are the pairs so far, or a random part of all signals.
#[test]
fn counting_an_excerpt_joins_only_equal_gates() {
    let (mut tried, mut joined) = (0, 0);
    for seed in 0..cases(20) {
        let mut random = Rng::with_seed(seed);
        let mut chooser = random.fork();
        for (miter, _) in with_mutants(exported(&mut random).each_ref(), &mut random) {
            let (network, mut classes) = (&miter.network, Classes::by_structure(&miter));
            let mut earlier = FxHashSet::default();
            for &pair in &miter.outputs[1..] {
                let any = (0..network.node_count()).filter(|_| chooser.usize(..8) == 0).collect();
                for ends in [&any, &earlier] {
                    let clock = Clock::endless();
                    let budget = clock.budget(u64::MAX);
                    if !classes.are_equal(pair)
                        && excerpt::are_equal(
                            network,
                            &classes,
                            pair,
                            |node| ends.contains(&node),
                            budget,
                        )
                    {
                        classes.join(pair[0], pair[1]);
                        joined += 1;
                    }
                }
                earlier.extend(pair.map(Signal::node));
                tried += 1;
            }
            assert_sound(&classes, network, &all_vectors(network), &format!("seed {seed}"));
        }
    }
    assert!(4 * joined > tried, "only {joined} of {tried} pairs were joined");
}

/// Miters of a network of wide gates and of what ABC makes of its export, most of them damaged.
fn restructured(count: u64) -> impl Iterator<Item = (Miter, bool)> {
    (0..cases(count)).flat_map(|seed| {
        let mut random = Rng::with_seed(seed);
        let [wide, narrow] = exported(&mut random).map(|both| (both.0, both.1[..1].to_vec()));
        let netlist = abc::restructured(&narrow, [abc::DC2, abc::RESYN2][random.usize(..2)]);
        Vec::from_iter(with_mutants([&wide, &netlist], &mut random))
    })
}

/// Up to three earlier signals of the smaller side that differ from a node on few vectors, with their number.
fn closest(miter: &Miter, node: usize, vectors: &[Simulation]) -> Vec<(u32, [Signal; 2])> {
    let distance = |[a, b]: [Signal; 2]| -> u32 {
        vectors.iter().map(|words| (words.value(a) ^ words.value(b)).count_ones()).sum()
    };
    let earlier =
        (0..node.min(miter.sides[0].end)).map(Signal::of).flat_map(|plain| [plain, !plain]);
    let pairs = earlier.map(|other| [other, Signal::of(node)]).map(|pair| (distance(pair), pair));
    let mut pairs = Vec::from_iter(pairs.filter(|pair| pair.0 <= 32));
    pairs.sort_unstable();
    pairs.truncate(3);
    pairs
}

/// Checks that each fact is true on every vector, and counts them.
fn true_facts(nearby: &Nearby, vectors: &[Simulation], case: usize) -> usize {
    let check = |(fact, cone, leaves): &(Signal, &Cone, &BTreeSet<usize>)| {
        let variable =
            |&leaf: &usize| cone.diagrams.some_vector(cone.of(Signal::of(leaf)).unwrap());
        let variables = Vec::from_iter(leaves.iter().flat_map(variable));
        for (words, lane) in vectors.iter().flat_map(|words| (0..64).map(move |lane| (words, lane)))
        {
            let is_set = |leaf: usize| words.value(Signal::of(leaf)) >> lane & 1 == 1;
            let set = leaves.iter().zip(&variables).filter(|both| is_set(*both.0));
            assert!(cone.diagrams.value(*fact, &set.map(|both| *both.1).collect()), "case {case}");
        }
    };
    nearby.stock.facts().inspect(check).count()
}

/// Equal signals are joined, as a sweep would. In every other case, some questions run out of steps.
#[test]
fn nearby_diagrams_prove_only_equal_pairs() {
    let (mut proved, mut close, mut facts) = (0, 0, 0);
    let mut random = Rng::with_seed(1);
    for (case, (miter, _)) in restructured(20).enumerate() {
        let (vectors, clock) = (all_vectors(&miter.network), Clock::endless());
        let mut classes = Classes::by_structure(&miter);
        let Some(mut nearby) = Nearby::new(&miter, clock.budget(u64::MAX)) else { continue };
        for node in miter.sides[0].start..miter.network.node_count() {
            let pairs = closest(&miter, node, &vectors);
            for &(distance, pair) in &pairs {
                if miter.sides[0].contains(&pair[0].node()) && miter.sides[1].contains(&node) {
                    let steps = if case % 2 == 0 { u64::MAX } else { random.u64(..30_000) };
                    let are_equal = nearby.are_equal(&classes, pair, clock.budget(steps));
                    assert!(distance == 0 || !are_equal, "case {case}: {pair:?}");
                    proved += u64::from(are_equal);
                    close += u64::from(distance > 0);
                }
            }
            if let Some(&(0, [other, own])) = pairs.first() {
                classes.join(other, own);
            }
        }
        facts += true_facts(&nearby, &vectors, case) as u64;
    }
    assert!(proved.min(close).min(facts) > cases(200), "{proved}, {close} and {facts}");
}

/// Diagrams that have run out of steps say that anything is false, a difference too.
#[test]
fn running_out_of_steps_proves_nothing() {
    let mut asked = 0;
    for (case, (miter, _)) in restructured(4).enumerate() {
        let (vectors, classes) = (all_vectors(&miter.network), Classes::by_structure(&miter));
        let pairs = miter.sides[1].clone().flat_map(|node| closest(&miter, node, &vectors));
        let is_close = |&(distance, [other, _]): &(u32, [Signal; 2])| {
            distance > 0 && miter.sides[0].contains(&other.node())
        };
        for (_, pair) in pairs.filter(is_close).take(3) {
            let steps_taken = |steps| {
                let clock = Clock::endless();
                let mut nearby = Nearby::new(&miter, clock.budget(u64::MAX))?;
                let before = clock.steps();
                assert!(!nearby.are_equal(&classes, pair, clock.budget(steps)), "case {case}");
                Some(clock.steps() - before)
            };
            let Some(all) = steps_taken(u64::MAX) else { break };
            asked += (0..all.min(5000)).step_by(10).filter_map(steps_taken).count() as u64;
        }
    }
    assert!(asked > cases(1000), "only {asked} questions were asked");
}

#[test]
fn sweeping_wide_blocks_joins_only_equal_signals() {
    for (case, (mut miter, is_whole)) in restructured(20).enumerate() {
        let clock = Clock::endless();
        let (outputs, budget) = (std::mem::take(&mut miter.outputs), clock.budget(50_000_000));
        let mut signatures = search::simulate(&miter, budget).expect("it compares nothing");
        miter.outputs = outputs;
        let mut classes = Classes::by_structure(&miter);
        let finding = sweep(&miter, &mut signatures, &mut classes, true, budget);
        assert!(!is_whole || matches!(finding, Finding::Equal), "case {case}");
        let vectors = all_vectors(&miter.network);
        assert_sound(&classes, &miter.network, &vectors, &format!("case {case}"));
    }
}
