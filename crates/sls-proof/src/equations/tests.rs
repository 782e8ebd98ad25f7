//! The proof by equations against enumeration.

use super::{adder::Adders, layout::Layout, prove, system};
use crate::{
    budget::Clock,
    classes::Classes,
    miter::Miter,
    tests::{all_vectors, assert_sound, common::*, miter},
};
use fastrand::Rng;
use sls_network::{Network, Signal};

const INPUTS: usize = 10;

/// Miters of two ways to test one sum, and whether the second is whole. Most are damaged.
fn miters(count: u64) -> impl Iterator<Item = (Miter, bool)> {
    (0..cases(count)).flat_map(|seed| {
        let mut random = Rng::with_seed(seed);
        let most = 1 << random.u32(1..50);
        let weights =
            Vec::from_iter((0..INPUTS).map(|_| random.i64(1..=most) * [1, 6][seed as usize % 2]));
        let signs = Vec::from_iter((0..INPUTS).map(|_| random.bool()));
        let bound = weights.iter().filter(|_| random.bool()).sum();
        let kind = random.usize(..SUM_TESTS);
        let [ours, theirs] = [[0, 3][random.usize(..2)], random.usize(4..16)].map(|size| {
            design(INPUTS, |network, inputs| {
                let terms =
                    Vec::from_iter(inputs.iter().zip(&signs).map(|(&input, &sign)| input ^ sign));
                test_of_sum(network, &terms, &weights, bound, kind, size)
            })
        });
        (0..10).map(move |index| {
            let other = match index {
                0 => theirs.clone(),
                1..4 => wrong_on(&theirs, &Vec::from_iter((0..INPUTS).map(|_| random.bool()))),
                _ => mutant(&mut random, &theirs),
            };
            (miter([&ours, &other]), index == 0)
        })
    })
}

/// In every other case that is damaged, the steps run out somewhere.
#[test]
fn equations_join_only_equal_signals() {
    let (mut proved, mut random) = (0, Rng::with_seed(1));
    for (case, (miter, is_whole)) in miters(100).enumerate() {
        let mut classes = Classes::by_structure(&miter);
        let steps = if case % 2 == 0 { 20_000_000 } else { random.u64(..400_000) };
        prove(&miter, &mut classes, Clock::endless().budget(steps));
        let vectors = all_vectors(&miter.network);
        assert_sound(&classes, &miter.network, &vectors, &format!("case {case}"));
        proved += u64::from(is_whole && miter.open_outputs(&classes).next().is_none());
    }
    assert!(proved > cases(85), "only {proved} of the whole networks were proved");
}

/// The value of each variable on one vector.
fn values(network: &Network, adders: &Adders, value: impl Fn(Signal) -> bool) -> Vec<bool> {
    let mut values = Vec::from_iter((0..network.node_count()).map(Signal::of).map(value));
    values.resize(adders.variables, false);
    for adder in adders.list.iter().filter(|adder| adder.bits[0] >= network.node_count()) {
        let set = adder.row.terms().filter(|term| values[term.0]);
        let sum = set.fold(adder.row.constant(), |sum, term| sum.wrapping_add(term.1));
        adder.bits.iter().zip(0..).for_each(|(&bit, place)| values[bit] = sum >> place & 1 == 1);
    }
    values
}

#[test]
fn every_fact_is_true() {
    let mut counts = [0; 2];
    for (case, (miter, _)) in miters(20).enumerate() {
        let (network, classes, clock) =
            (&miter.network, Classes::by_structure(&miter), Clock::endless());
        let needed = miter.open_cone(&classes);
        let Some(adders) = Adders::new(network, &classes, &needed, case % 3 > 0) else { continue };
        let layout = Layout::new(&miter, &classes, &needed, &adders);
        let facts = system::facts(&adders, &layout, clock.budget(u64::MAX)).unwrap();
        for words in all_vectors(network) {
            for lane in 0..64 {
                let values =
                    values(network, &adders, |signal| words.value(signal) >> lane & 1 == 1);
                for fact in &facts {
                    let set = fact
                        .terms
                        .iter()
                        .filter(|term| values[term.0.node()] != term.0.is_inverted());
                    let sum = set.fold(0_u128, |sum, term| sum.wrapping_add(term.1));
                    assert!(sum <= fact.span, "case {case}");
                }
            }
        }
        facts.iter().for_each(|fact| counts[usize::from(fact.span == 0)] += 1);
    }
    assert!(counts.iter().all(|&count| count > cases(100)), "{counts:?}");
}
