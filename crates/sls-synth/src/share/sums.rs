//! Sorting gates by the sum that they read.

use super::{columns::Terms, decode::Reading, price::Prices};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal, Threshold, gcd};

/// Fewer terms than this leave nothing to share.
const LEAST_TERMS: usize = 4;

/// A weighted sum, and the gates that are functions of it.
pub struct Sum {
    /// Ordered by node, and without constants.
    pub terms: Terms,
    pub offset: i128,
    /// Each signal that is read from outside the sum's gates, with what it computes.
    pub readings: Vec<(Signal, Reading)>,
    /// What those gates cost as they are.
    pub price: usize,
}

/// What is known of a node: it is this reading of that sum, or its complement.
#[derive(Clone)]
struct Member {
    sum: usize,
    reading: Reading,
    inverted: bool,
}

fn complement(terms: &[(Signal, i128)]) -> Terms {
    terms.iter().map(|&(signal, weight)| (!signal, weight)).collect()
}

#[derive(Default)]
struct Sorter {
    sums: Vec<Sum>,
    /// The last sum with these terms.
    numbers: FxHashMap<Terms, usize>,
    members: FxHashMap<usize, Member>,
}

impl Sorter {
    fn start(&mut self, terms: Terms, offset: i128) -> usize {
        self.numbers.insert(terms.clone(), self.sums.len());
        self.sums.push(Sum { terms, offset, readings: Vec::new(), price: 0 });
        self.sums.len() - 1
    }

    fn counter(&mut self, operands: &[Signal]) -> Option<usize> {
        let merged = Threshold::at_least(0, operands).merged();
        let (terms, offset) = (merged.terms(), -merged.threshold());
        (terms.len() >= LEAST_TERMS).then(|| match self.numbers.get(terms) {
            Some(&sum) if self.sums[sum].offset == offset => sum,
            _ => self.start(terms.to_vec(), offset),
        })
    }

    fn threshold(&mut self, function: Threshold) -> Option<Member> {
        let function = function.merged();
        let is_fit = function.terms().len() >= LEAST_TERMS && function.total() >> 62 == 0;
        if !is_fit || function.as_constant().is_some() {
            return None;
        }
        let factor = function.terms().iter().fold(0, |factor, term| gcd(term.1, factor));
        let terms: Terms = function.terms().iter().map(|term| (term.0, term.1 / factor)).collect();
        let bound = (function.threshold() + factor - 1) / factor;
        // [s ≥ t] = ¬[total − s ≥ total − t + 1], and total − s is the sum of the complements.
        let (sum, bound, inverted) =
            match [&terms, &complement(&terms)].map(|terms| self.numbers.get(terms).copied()) {
                [Some(sum), _] => (sum, bound, false),
                [_, Some(sum)] => (sum, function.total() / factor - bound + 1, true),
                _ => (self.start(terms, 0), bound, false),
            };
        Some(Member { sum, reading: Reading::Steps(vec![bound + self.sums[sum].offset]), inverted })
    }

    /// A small gate on comparisons of one sum, such as an equality or a range.
    fn combination(&self, network: &Network, node: usize) -> Option<Member> {
        let operands = network.operands(node);
        let sum = self.members.get(&operands.first()?.node())?.sum;
        let steps_of = |signal: Signal| match self.members.get(&signal.node())? {
            Member { sum: own, reading: Reading::Steps(steps), inverted } if *own == sum => {
                Some((steps, *inverted != signal.is_inverted()))
            }
            _ => None,
        };
        let mut points = Vec::new();
        for &operand in operands {
            points.extend(steps_of(operand)?.0);
        }
        points.sort_unstable();
        points.dedup();
        if points.len() >= 64 || matches!(network.gate(node), Gate::Count { .. }) {
            return None;
        }
        // Lane i is a sum that reaches i of the points.
        let lanes = network.simulate_gate(node, |operand| {
            let (steps, inverted) = steps_of(operand).expect("every operand has steps");
            let from = |step| u64::MAX << (points.partition_point(|point| point < step) + 1);
            steps.iter().fold(u64::from(inverted).wrapping_neg(), |lanes, step| lanes ^ from(step))
        });
        let changes = (0..points.len()).filter(|lane| (lanes ^ lanes >> 1) >> lane & 1 == 1);
        let reading = Reading::Steps(changes.map(|lane| points[lane]).collect());
        Some(Member { sum, reading, inverted: lanes & 1 == 1 })
    }
}

/// The sums that are read by several gates, or that have signals in common with other sums.
pub fn sums(
    network: &Network,
    outputs: &[Signal],
    is_read: &[bool],
    prices: &mut Prices,
) -> Vec<Sum> {
    let live = network.live_nodes(outputs);
    let is_first = |node| live[node] && !matches!(network.gate(node), Gate::Count { bit: 1.. });
    let gates = || (0..live.len()).filter(|&node| is_first(node) && network.is_gate(node));
    let mut wide: Vec<_> =
        gates().filter(|&node| network.operands(node).len() >= LEAST_TERMS).collect();
    let mut readers = vec![0u8; live.len()];
    for operand in wide.iter().flat_map(|&node| network.operands(node)) {
        readers[operand.node()] = readers[operand.node()].saturating_add(1);
    }
    wide.retain(|&node| {
        let is_shared = |operand: &&Signal| operand.node() != 0 && readers[operand.node()] > 1;
        network.operands(node).iter().filter(is_shared).count() >= 3
    });
    // A threshold can be turned round to suit a counter, so counters go first.
    wide.sort_by_key(|&node| !matches!(network.gate(node), Gate::Count { .. }));

    let mut sorter = Sorter::default();
    for node in wide {
        if let Some(function) = Threshold::of_gate(network, node) {
            let member = sorter.threshold(function);
            sorter.members.extend(member.map(|member| (node, member)));
        } else if let Some(sum) = sorter.counter(network.operands(node)) {
            let is_bit = |&bit: &usize| {
                live.get(node + bit) == Some(&true)
                    && network.gate(node + bit) == Gate::Count { bit }
            };
            let member =
                |bit| (node + bit, Member { sum, reading: Reading::Bit(bit), inverted: false });
            sorter.members.extend((0..).take_while(is_bit).map(member));
        }
    }
    if sorter.sums.is_empty() {
        return Vec::new();
    }
    let mut is_needed = vec![false; live.len()];
    outputs.iter().for_each(|output| is_needed[output.node()] = true);
    for node in gates() {
        match sorter.combination(network, node) {
            Some(member) => drop(sorter.members.insert(node, member)),
            None => network.operands(node).iter().for_each(|read| is_needed[read.node()] = true),
        }
    }
    let Sorter { mut sums, members, .. } = sorter;
    let mut members: Vec<_> = members.into_iter().collect();
    members.sort_unstable_by_key(|member| member.0);
    for (node, Member { sum, reading, inverted }) in members {
        sums[sum].price += prices.gate(network, node, is_read);
        sums[sum].readings.extend(is_needed[node].then(|| (Signal::of(node) ^ inverted, reading)));
    }
    sums.retain(|sum| !sum.readings.is_empty());
    sums
}
