//! The diagrams of wide blocks against enumeration.

use super::Nearby;
use crate::{
    Circuit, blocks,
    budget::Clock,
    classes::Classes,
    miter::Miter,
    tests::{all_vectors, assert_sound, common::*},
};
use fastrand::Rng;
use sls_network::Signal;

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

/// Miters of a design and of mutants of another. The first is of that one itself.
fn with_mutants<'d>(
    [ours, theirs]: [&'d Design; 2],
    random: &'d mut Rng,
) -> impl Iterator<Item = (Miter, bool)> {
    (0..10).map(move |index| {
        let other = if index == 0 { theirs.clone() } else { mutant(random, theirs) };
        (Miter::new([ours, &other].map(|side| Circuit::new(&side.0, &side.1))), index == 0)
    })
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

/// It is asked about every pair that differs on few vectors. Equal signals are joined, as a sweep would.
#[test]
fn nearby_diagrams_prove_only_equal_pairs() {
    let (mut proved, mut close) = (0, 0);
    for seed in 0..cases(20) {
        let mut random = Rng::with_seed(seed);
        let [mut wide, mut narrow] = exported(&mut random);
        wide.1.truncate(1);
        narrow.1.truncate(1);
        let netlist = abc::restructured(&narrow, [abc::DC2, abc::RESYN2][random.usize(..2)]);
        for (miter, _) in with_mutants([&wide, &netlist], &mut random) {
            let (vectors, clock) = (all_vectors(&miter.network), Clock::endless());
            let (mut classes, budget) = (Classes::by_structure(&miter), clock.budget(u64::MAX));
            let Some(mut nearby) = Nearby::new(&miter, budget) else { continue };
            let distance = |[a, b]: [Signal; 2]| -> u32 {
                vectors.iter().map(|words| (words.value(a) ^ words.value(b)).count_ones()).sum()
            };
            for node in miter.sides[0].start..miter.network.node_count() {
                let earlier = (0..node.min(miter.sides[0].end)).map(Signal::of);
                let pairs = earlier
                    .flat_map(|other| [other, !other])
                    .map(|other| [other, Signal::of(node)]);
                let mut pairs = Vec::from_iter(pairs.map(|pair| (distance(pair), pair)));
                pairs.sort_unstable();
                let is_across = |pair: [Signal; 2]| {
                    miter.sides[0].contains(&pair[0].node()) && miter.sides[1].contains(&node)
                };
                for &(distance, pair) in pairs.iter().take(3).filter(|pair| pair.0 <= 32) {
                    if is_across(pair) {
                        let are_equal = nearby.are_equal(&classes, pair, budget);
                        assert!(distance == 0 || !are_equal, "seed {seed}: {pair:?}");
                        proved += u64::from(are_equal);
                        close += u64::from(distance > 0);
                    }
                }
                if pairs[0].0 == 0 {
                    classes.join(pairs[0].1[0], pairs[0].1[1]);
                }
            }
        }
    }
    assert!(proved.min(close) > cases(400), "{proved} pairs were proved, and {close} differed");
}
