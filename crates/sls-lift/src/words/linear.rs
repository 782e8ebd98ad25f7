//! Weighted sums of words, each with its range. Sums refer to each other, so a chain of adds takes
//! linear time and memory.

use sls_netlist::Net;
use std::collections::BTreeMap;

/// No bound of a range is larger, so two of them add without overflow. A wider word never wraps.
pub const MOST_BITS: usize = 120;

/// The value of a node, plus a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sum {
    node: usize,
    pub offset: i128,
}

impl Sum {
    pub fn constant(offset: i128) -> Self {
        Self { node: 0, offset }
    }

    pub fn as_constant(self) -> Option<i128> {
        (self.node == 0).then_some(self.offset)
    }

    /// How much greater this is than `other`, if that is a constant.
    pub fn above(self, other: Self) -> Option<i128> {
        (self.node == other.node).then(|| self.offset - other.offset)
    }
}

/// A sum in a quarter of the room, since every word has two.
#[derive(Clone, Copy)]
pub struct Kept {
    node: u32,
    /// Its place in [`Linear::offsets`].
    offset: u32,
}

/// The number that a value's own bits spell.
#[derive(Clone, Copy)]
pub struct Term {
    pub value: Net,
    pub signed: bool,
}

/// Most nodes are of the first kind, which is small.
enum Node {
    /// A term that can be any number of its width.
    Free { value: Net, signed: bool, width: u8 },
    /// A term with a tighter range.
    Bounded(Box<(Term, Facts)>),
    /// Earlier nodes, each with a factor.
    Mix(Box<(Vec<(i128, usize)>, Facts)>),
}

#[derive(Clone, Copy)]
struct Facts {
    low: i128,
    high: i128,
    /// Whether it only adds and subtracts single bits.
    counts_bits: bool,
    spread: Spread,
}

impl Facts {
    fn of_zero() -> Self {
        Self { low: 0, high: 0, counts_bits: true, spread: Spread::default() }
    }

    fn of_term(node: usize, (low, high): (i128, i128)) -> Self {
        Self { low, high, counts_bits: high - low == 1, spread: Spread::of(&[(1, node)]) }
    }
}

/// What is known of a node's terms without listing them.
#[derive(Clone, Copy, Default)]
struct Spread {
    /// Bounds on their number.
    least: usize,
    most: usize,
    /// Their nodes lie from here to there.
    ends: (usize, usize),
    /// How often parts were added whose terms may have cancelled.
    overlaps: usize,
}

impl Spread {
    /// Of these nodes of terms, which rise.
    fn of(terms: &[(i128, usize)]) -> Self {
        let ends = terms.first().zip(terms.last()).map(|(first, last)| (first.1, last.1));
        Self { least: terms.len(), most: terms.len(), ends: ends.unwrap_or_default(), overlaps: 0 }
    }

    fn join(self, other: Self) -> Self {
        if self.most == 0 {
            return other;
        }
        let are_apart = self.ends.1 < other.ends.0 || other.ends.1 < self.ends.0;
        Self {
            least: if are_apart {
                self.least + other.least
            } else {
                self.least.abs_diff(other.least)
            },
            most: self.most.saturating_add(other.most),
            ends: (self.ends.0.min(other.ends.0), self.ends.1.max(other.ends.1)),
            overlaps: self.overlaps.max(other.overlaps) + usize::from(!are_apart),
        }
    }

    /// Whether to list the terms, so that a running sum does not drag its whole history along.
    fn is_stale(self) -> bool {
        self.overlaps > 16 + self.most / 4
    }
}

pub struct Linear {
    /// Node 0 is zero.
    nodes: Vec<Node>,
    /// Those of kept sums. The first is zero.
    offsets: Vec<i128>,
}

impl Linear {
    pub fn new() -> Self {
        Self { nodes: vec![Node::Mix(Box::new((Vec::new(), Facts::of_zero())))], offsets: vec![0] }
    }

    pub fn keep(&mut self, sum: Sum) -> Option<Kept> {
        let mut offset = 0;
        if sum.offset != 0 {
            offset = self.offsets.len().try_into().ok()?;
            self.offsets.push(sum.offset);
        }
        Some(Kept { node: sum.node.try_into().ok()?, offset })
    }

    pub fn recall(&self, kept: Kept) -> Sum {
        Sum { node: kept.node as usize, offset: self.offsets[kept.offset as usize] }
    }

    fn facts(&self, node: usize) -> Facts {
        match &self.nodes[node] {
            &Node::Free { signed, width, .. } => {
                let low = if signed { -(1 << width >> 1) } else { 0 };
                Facts::of_term(node, (low, low + (1 << width) - 1))
            }
            Node::Bounded(term) => term.1,
            Node::Mix(mix) => mix.1,
        }
    }

    /// The least and the greatest value of a sum.
    pub fn range(&self, sum: Sum) -> (i128, i128) {
        let Facts { low, high, .. } = self.facts(sum.node);
        (low + sum.offset, high + sum.offset)
    }

    /// A sum has at least this many terms.
    pub fn least_terms(&self, sum: Sum) -> usize {
        self.facts(sum.node).spread.least
    }

    /// A sum has at most this many terms.
    pub fn most_terms(&self, sum: Sum) -> usize {
        self.facts(sum.node).spread.most
    }

    /// Whether a sum adds up several single bits.
    pub fn counts_bits(&self, sum: Sum) -> bool {
        let Facts { low, high, counts_bits, .. } = self.facts(sum.node);
        counts_bits && high - low >= 2
    }

    /// What a word of `width` bits equals if it is congruent to `sum`, unless that may wrap.
    pub fn unwrapped(&self, sum: Sum, width: usize, signed: bool) -> Option<Sum> {
        let (low, high) = self.range(sum);
        if width > MOST_BITS + 2 {
            return (signed || low >= 0).then_some(sum);
        }
        let least = if signed { -(1 << width >> 1) } else { 0 };
        let wraps = (low - least) >> width;
        ((high - least) >> width == wraps)
            .then_some(Sum { offset: sum.offset - (wraps << width), ..sum })
    }

    /// A new term, unless it is too wide. Without a range, it has that of its width.
    pub fn term(
        &mut self,
        term @ Term { value, signed }: Term,
        width: usize,
        range: Option<(i128, i128)>,
    ) -> Option<Sum> {
        let width = (width <= MOST_BITS).then_some(width as u8)?;
        let node = self.nodes.len();
        self.nodes.push(match range {
            None => Node::Free { value, signed, width },
            Some(range) => Node::Bounded(Box::new((term, Facts::of_term(node, range)))),
        });
        Some(Sum { node, offset: 0 })
    }

    /// Σ factor · part, unless a part is missing or the numbers grow too large.
    pub fn mix(&mut self, parts: impl IntoIterator<Item = (i128, Option<Sum>)>) -> Option<Sum> {
        let bounded = |number: i128| (number.unsigned_abs() >> MOST_BITS == 0).then_some(number);
        let (mut nodes, mut all, mut offset) = (Vec::new(), Facts::of_zero(), 0);
        for (factor, part) in parts {
            let part = part?;
            let add =
                |sum: i128, number: i128| bounded(sum.checked_add(number.checked_mul(factor)?)?);
            offset = add(offset, part.offset)?;
            if part.node != 0 && factor != 0 {
                let Facts { low, high, counts_bits, spread } = self.facts(part.node);
                let (least, most) = if factor > 0 { (low, high) } else { (high, low) };
                (all.low, all.high) = (add(all.low, least)?, add(all.high, most)?);
                all.counts_bits &= counts_bits && factor.abs() == 1;
                all.spread = all.spread.join(spread);
                nodes.push((factor, part.node));
            }
        }
        let node = match *nodes {
            [] => 0,
            [(1, node)] => node,
            _ => {
                if let Some(terms) = all.spread.is_stale().then(|| self.expand(&nodes)).flatten() {
                    (all.spread, nodes) = (Spread::of(&terms), terms);
                }
                self.nodes.push(Node::Mix(Box::new((nodes, all))));
                self.nodes.len() - 1
            }
        };
        Some(Sum { node, offset })
    }

    /// The terms of a sum with their factors, in the order in which they were met.
    pub fn terms(&self, sum: Sum) -> Option<Vec<(i128, Term)>> {
        let term = |(factor, node): (i128, usize)| match &self.nodes[node] {
            &Node::Free { value, signed, .. } => (factor, Term { value, signed }),
            Node::Bounded(term) => (factor, term.0),
            Node::Mix(_) => unreachable!("mixes were expanded"),
        };
        Some(self.expand(&[(1, sum.node)])?.into_iter().map(term).collect())
    }

    /// The same mix, of the nodes of terms alone.
    fn expand<'s>(&'s self, mut parts: &'s [(i128, usize)]) -> Option<Vec<(i128, usize)>> {
        let (mut pending, mut terms, mut factor) = (BTreeMap::new(), Vec::new(), 1i128);
        loop {
            for &(inner, part) in parts {
                let total: &mut i128 = pending.entry(part).or_insert(0);
                *total = total.checked_add(factor.checked_mul(inner)?)?;
            }
            let Some((node, total)) = pending.pop_last() else { break };
            (factor, parts) = match &self.nodes[node] {
                _ if total == 0 => (0, &[][..]),
                Node::Mix(mix) => (total, &mix.0[..]),
                Node::Free { .. } | Node::Bounded(_) => {
                    terms.push((total, node));
                    (0, &[][..])
                }
            };
        }
        terms.reverse();
        Some(terms)
    }
}
