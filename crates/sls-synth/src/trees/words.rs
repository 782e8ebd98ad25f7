//! Finding the counters that add up one word.
//!
//! A counter says that its operands add up to its bits. Give each counter a column, and a sign for whether it
//! works on complements. Where one counter alone reads a bit of another, that cancels in the sum of these
//! equations. If at most one bit is left in each column, those bits spell the sum of the operands that are left.

use crate::rebuild::results;
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Gate, Network, Signal};

/// Fewer columns have no carry to speak of.
const FEWEST_COLUMNS: usize = 4;

#[derive(Clone, Default)]
pub struct Column {
    /// The first node of each counter, inverted if its sign is negative.
    pub counters: Vec<Signal>,
    /// What is added up, beside so many ones.
    pub leaves: Vec<Signal>,
    pub ones: i64,
    pub bit: Option<Signal>,
}

pub struct Word {
    pub columns: Vec<Column>,
    /// Whether the bits spell the whole sum, and not only its low part.
    pub is_exact: bool,
}

/// A bit of the counter `from` that only the counter `to` reads.
#[derive(Clone, Copy)]
struct Link {
    from: usize,
    to: usize,
    bit: usize,
    is_inverted: bool,
}

struct Finder<'f> {
    network: &'f Network,
    /// For each node, the wires that read it.
    reads: Vec<u32>,
    /// For each counter, the links at either end.
    links: FxHashMap<usize, Vec<Link>>,
}

/// Counters with their columns and signs.
type Placed = Vec<(Signal, usize)>;

/// The words of a network without dead gates, each after those that it reads.
pub fn words(network: &Network) -> Vec<Word> {
    let bit_of = |node| if let Gate::Count { bit } = network.gate(node) { Some(bit) } else { None };
    let firsts = (0..network.node_count()).filter(|&node| bit_of(node).unwrap_or(0) == 0);
    let mut reads = vec![0; network.node_count()];
    let operands = firsts.clone().flat_map(|node| network.operands(node));
    operands.chain(network.outputs()).for_each(|signal| reads[signal.node()] += 1);

    let mut finder = Finder { network, reads, links: FxHashMap::default() };
    let has_carry = |first: usize| results(network, first).skip(1).any(|bit| finder.reads[bit] > 0);
    for to in firsts.filter(|&node| bit_of(node).is_some()) {
        let link = |operand: &Signal| {
            let bit = bit_of(operand.node()).filter(|_| finder.reads[operand.node()] == 1)?;
            let from = Some(operand.node() - bit).filter(|from| finder.links.contains_key(from))?;
            let link = Link { from, to, bit, is_inverted: operand.is_inverted() };
            (has_carry(from) || !has_carry(to)).then_some(link)
        };
        let links = Vec::from_iter(network.operands(to).iter().filter_map(link));
        // An exclusive OR is part of a sum only at its top.
        if has_carry(to) || links.iter().any(|link| link.bit > 0 || !has_carry(link.from)) {
            links.iter().for_each(|&link| finder.links.entry(link.from).or_default().push(link));
            finder.links.insert(to, links);
        }
    }

    let (mut pending, mut words) = (finder.groups(finder.links.keys().copied(), 0), Vec::new());
    while let Some(placed) = pending.pop() {
        match finder.word(&placed) {
            Some(word) => words.extend((word.columns.len() >= FEWEST_COLUMNS).then_some(word)),
            None => pending.extend(finder.parts(&placed)),
        }
    }
    words.sort_by_key(Word::last_node);
    words
}

impl Word {
    pub fn last_node(&self) -> usize {
        let counters = self.columns.iter().flat_map(|column| &column.counters);
        counters.map(|counter| counter.node()).max().unwrap_or(0)
    }
}

impl Finder<'_> {
    /// The connected groups of these counters, by the links from this bit up.
    fn groups(&self, counters: impl Iterator<Item = usize>, least_bit: usize) -> Vec<Placed> {
        let mut starts = Vec::from_iter(counters);
        starts.sort_unstable();
        let (mut open, mut groups) = (FxHashSet::from_iter(starts.iter().copied()), Vec::new());
        for start in starts {
            let mut group = Vec::from_iter(open.take(&start).map(|start| (Signal::of(start), 0)));
            let mut next = 0;
            while let Some(&(own, column)) = group.get(next) {
                for link in self.links[&own.node()].iter().filter(|link| link.bit >= least_bit) {
                    let (other, step) = match link.from == own.node() {
                        true => (link.to, link.bit as isize),
                        false => (link.from, -(link.bit as isize)),
                    };
                    let signed = Signal::of(other) ^ own.is_inverted() ^ link.is_inverted;
                    group.extend(open.remove(&other).then_some((signed, column + step)));
                }
                next += 1;
            }
            if let Some(lowest) = group.iter().map(|entry| entry.1).min() {
                groups.push(group.iter().map(|&(own, at)| (own, (at - lowest) as usize)).collect());
            }
        }
        groups
    }

    /// The column of a counter's lowest carry that nothing reads.
    fn lost_carry(&self, (counter, column): (Signal, usize)) -> Option<usize> {
        let bits = 1..=self.network.operands(counter.node()).len().ilog2() as usize;
        let all = results(self.network, counter.node());
        let is_lost = |bit: &usize| all.clone().nth(*bit).is_none_or(|node| self.reads[node] == 0);
        bits.into_iter().find(is_lost).map(|bit| column + bit)
    }

    fn word(&self, placed: &Placed) -> Option<Word> {
        let height = |counter: Signal| self.network.operands(counter.node()).len().ilog2() as usize;
        let lost = placed.iter().filter_map(|&entry| self.lost_carry(entry)).min();
        let end = placed.iter().map(|&(counter, column)| column + height(counter) + 1).max()?;
        let width = lost.unwrap_or(end);
        let (mut columns, mut bits) = (vec![Column::default(); width], FxHashMap::default());
        for &(counter, column) in placed {
            let sign = counter.is_inverted();
            columns.get_mut(column)?.counters.push(counter);
            for (bit, column) in (0..=height(counter)).zip(column..width) {
                // −x = ¬x − 1
                columns[column].ones += i64::from(sign);
                bits.insert(Signal::of(counter.node() + bit) ^ sign, column);
            }
        }
        for &(counter, at) in placed {
            for &operand in self.network.operands(counter.node()) {
                let leaf = operand ^ counter.is_inverted();
                columns[at].ones +=
                    i64::from(leaf == Signal::TRUE) - i64::from(counter.is_inverted());
                if self.reads[leaf.node()] == 1 && bits.get(&leaf) == Some(&at) {
                    bits.remove(&leaf);
                } else if leaf.node() != 0 {
                    columns[at].leaves.push(leaf);
                }
            }
        }
        let mut bits = bits.into_iter();
        let is_word = bits.all(|(bit, column)| columns[column].bit.replace(bit).is_none());
        is_word.then_some(Word { columns, is_exact: lost.is_none() })
    }

    /// Smaller groups, of counters that are no word. A sum that wraps ends at a lost carry, and has all that leads
    /// there. If that is no help, only carries connect.
    fn parts(&self, placed: &Placed) -> Vec<Placed> {
        let all = FxHashSet::from_iter(placed.iter().map(|entry| entry.0.node()));
        let lossy =
            placed.iter().filter_map(|&entry| Some((self.lost_carry(entry)?, !entry.0.node())));
        let (mut before, mut pending) =
            (FxHashSet::default(), Vec::from_iter(lossy.min().map(|first| !first.1)));
        while let Some(counter) = pending.pop() {
            if all.contains(&counter) && before.insert(counter) {
                pending.extend(self.links[&counter].iter().map(|link| link.from));
            }
        }
        if !before.is_empty() && before.len() < all.len() {
            let rest = self.groups(all.difference(&before).copied(), 0);
            return [self.groups(before.into_iter(), 0), rest].concat();
        }
        Some(self.groups(all.into_iter(), 1)).filter(|groups| groups.len() > 1).unwrap_or_default()
    }
}
