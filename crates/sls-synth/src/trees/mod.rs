//! Sums as trees, for the objectives that count levels.
//!
//! Full adders take the three earliest signals of each column until two are left, and one look-ahead adder ends the
//! [word](words). A sum that reads another takes its two rows, and so need not wait for its carries.

mod words;

use crate::{
    Builder, Objective, Options, Prices,
    builder::Arrivals,
    explain::Part,
    target::lookahead::{Carries, Shape},
};
use rustc_hash::FxHashMap;
use sls_cert::{Certified, Checker, FactId, Rejection, derive};
use sls_network::{Gate, Network, Signal};
use std::cmp::Reverse;
use words::{Word, words};

/// An equal network whose sums are trees, if that is better once it is decomposed.
pub fn add_in_trees(network: &Certified, options: Options) -> Option<Certified> {
    let sparseness: &[bool] = match options.objective {
        Objective::Depth => &[false],
        Objective::Junctions | Objective::Levels => &[false, true],
        Objective::Gates | Objective::Rails => return None,
    };
    let (old, prices) = (network.pruned(), Prices::new(options));
    let words = Some(words(&old)).filter(|words| !words.is_empty())?;
    let scored = sparseness.iter().map(|&is_sparse| {
        let forest = Forest::grow(&old, &words, is_sparse);
        let new = forest.builder.network().rewired(&forest.replacement);
        (prices.score(&new), new, forest)
    });
    let (score, new, forest) = scored.min_by_key(|entry| entry.0)?;
    (score < prices.score(&old))
        .then(|| old.rewritten(new, |checker| forest.prove(checker, &words)))
}

/// One column of a word as it was built.
#[derive(Clone, Default)]
struct Built {
    /// The new counters.
    adders: Vec<Signal>,
    /// The columns of other words whose rows it took, each with its sign.
    taken: Vec<(usize, usize, i128)>,
    /// What the adders leave.
    rows: Vec<Signal>,
    /// Its bit, and the position of the part that explains that.
    bit: Option<(Signal, Option<usize>)>,
}

struct Forest {
    /// The old network, and then the new gates.
    builder: Builder,
    /// About when each node will settle.
    levels: Vec<u32>,
    replacement: Vec<Option<Signal>>,
    /// For each word, its columns, and the ones that it has left above its last bit.
    trees: Vec<(Vec<Built>, i64)>,
    /// The word whose lowest bit a node is.
    starts: FxHashMap<usize, usize>,
}

/// About how many majority gates a gate is deep.
fn delay(network: &Network, node: usize) -> u32 {
    let height = network.operands(node).len().next_power_of_two().ilog2();
    match (network.gate(node), network.operands(node).len()) {
        (Gate::And | Gate::Or, _) => height,
        (Gate::Count { bit: 0 }, ..=3) => 2,
        (_, ..=3) => 1,
        _ => 2 * height,
    }
}

impl Forest {
    fn grow(old: &Network, words: &[Word], is_sparse: bool) -> Self {
        let mut builder = Builder::new();
        (*builder.network_mut(), builder.explains) = (old.clone(), true);
        let (levels, replacement) = (vec![0; old.node_count()], vec![None; old.node_count()]);
        let mut forest =
            Self { builder, levels, replacement, trees: Vec::new(), starts: FxHashMap::default() };
        let mut timed = 0;
        for (index, word) in words.iter().enumerate() {
            while timed < word.last_node() {
                timed += 1;
                forest.time(timed);
            }
            let (mut columns, ones) = forest.compress(word, words);
            forest.end(&mut columns[..word.columns.len()], is_sparse);
            for (old, new) in word.columns.iter().zip(&columns) {
                if let (Some(old), Some((new, _))) = (old.bit, new.bit) {
                    forest.replacement[old.node()] = Some(new ^ old.is_inverted());
                    forest.time(old.node());
                }
            }
            forest.trees.push((columns, ones));
            forest.starts.extend(word.columns[0].bit.map(|bit| (bit.node(), index)));
        }
        forest
    }

    fn time(&mut self, node: usize) {
        let network = self.builder.network();
        let operands = network.operands(node).iter().map(|operand| self.levels[operand.node()]);
        self.levels[node] = match self.replacement.get(node) {
            Some(Some(new)) => self.levels[new.node()],
            _ => operands.max().map_or(0, |last| last + delay(network, node)),
        };
    }

    fn arrival(&mut self, signal: Signal) -> Reverse<(u32, Signal)> {
        for node in self.levels.len()..self.builder.network().node_count() {
            self.levels.push(0);
            self.time(node);
        }
        Reverse((self.levels[signal.node()], signal))
    }

    /// Puts the rows of the word that starts at this leaf in place of its bits, if `columns` has them all.
    fn take_rows(
        &self,
        leaf: Signal,
        words: &[Word],
        columns: &mut [words::Column],
        built: &mut [Built],
    ) -> Option<()> {
        let index = *self.starts.get(&leaf.node())?;
        let (word, (tree, ones_above)) = (&words[index], &self.trees[index]);
        let is_negative = Some(leaf) != word.columns[0].bit;
        let places = columns.iter().zip(&word.columns).map(|(ours, theirs)| {
            ours.leaves.iter().position(|&leaf| Some(leaf ^ is_negative) == theirs.bit)
        });
        let places = places.collect::<Option<Vec<_>>>()?;
        (word.is_exact || word.columns.len() >= columns.len()).then_some(())?;
        let sign = if is_negative { -1 } else { 1 };
        for (at, (column, theirs)) in columns.iter_mut().zip(tree).enumerate() {
            if let Some(&place) = places.get(at) {
                column.leaves.swap_remove(place);
                column.ones += i64::from(is_negative);
            }
            column.leaves.extend(theirs.rows.iter().map(|&row| row ^ is_negative));
            column.ones -= i64::from(is_negative) * theirs.rows.len() as i64;
            column.ones += if at == word.columns.len() { sign * ones_above } else { 0 };
            built[at].taken.push((index, at, sign.into()));
        }
        Some(())
    }

    /// The columns down to two rows, with those that the carries reach, and the ones that are left above the word.
    fn compress(&mut self, word: &Word, words: &[Word]) -> (Vec<Built>, i64) {
        let (mut columns, width) = (word.columns.clone(), word.columns.len());
        let mut built = vec![Built::default(); width];
        for at in 0..width {
            for leaf in word.columns[at].leaves.iter().copied() {
                self.take_rows(leaf, words, &mut columns[at..], &mut built[at..]);
            }
        }
        let (mut ones, mut carries, mut room) = (0, Vec::new(), 3);
        for at in 0.. {
            let mut signals = std::mem::take(&mut carries);
            if let Some(column) = columns.get(at) {
                signals.extend(column.leaves.iter().filter(|leaf| leaf.node() != 0));
                ones += column.ones
                    + column.leaves.iter().filter(|&&leaf| leaf == Signal::TRUE).count() as i64;
                signals.extend((ones & 1 == 1).then_some(Signal::TRUE));
                ones >>= 1;
            } else {
                built.push(Built::default());
            }
            let mut signals = Arrivals::from_iter(signals.into_iter().map(|own| self.arrival(own)));
            while let excess @ 1.. = signals.len().saturating_sub(room) {
                let operands = crate::builder::earliest(&mut signals, 3 - excess % 2);
                let bits = self.builder.network_mut().counter(&operands);
                signals.push(self.arrival(bits[0]));
                carries.push(bits[1]);
                built[at].adders.push(bits[0]);
            }
            // Only the first column of the adder has room for a carry in.
            room = if signals.len() > 1 { 2 } else { room };
            built[at].rows = crate::builder::earliest(&mut signals, room + 1);
            if at >= width && carries.is_empty() {
                break;
            }
        }
        (built, ones)
    }

    /// Adds the two rows.
    fn end(&mut self, columns: &mut [Built], is_sparse: bool) {
        let first = columns.iter().take_while(|column| column.rows.len() < 2).count();
        let (low, high) = columns.split_at_mut(first);
        low.iter_mut()
            .for_each(|own| own.bit = Some((*own.rows.first().unwrap_or(&Signal::FALSE), None)));
        if high.is_empty() {
            return;
        }
        let padded = |column: &Built| [&column.rows[..], &[Signal::FALSE; 3]].concat();
        let rows = Vec::from_iter(high.iter().map(padded));
        let levels = &self.levels;
        let arrivals = rows[0][2..3].iter().map(|carry| levels[carry.node()]);
        let pairs = rows.iter().map(|rows| levels[rows[0].node()].max(levels[rows[1].node()]));
        let shape =
            if is_sparse { Shape::Sparse } else { Shape::timed(arrivals.chain(pairs).collect()) };
        let mut carries = Carries::new(&mut self.builder, rows, shape);
        for (at, column) in high.iter_mut().enumerate() {
            let addends = carries.addends(at);
            let bit = carries.builder.network_mut().counter(&addends)[0];
            carries.explain(at, 0, Some(bit), None);
            column.bit = Some((bit, Some(carries.builder.parts.len() - 1)));
        }
        self.arrival(Signal::FALSE);
    }

    /// The equations of the old counters less those of the new ones say that both words are the same number. So
    /// their lowest bits are equal, and half of what is left goes on to the next column.
    fn prove(self, checker: &mut Checker, words: &[Word]) -> Result<(), Rejection> {
        let inputs = Vec::from_iter(checker.network().inputs());
        let copies = checker.add(self.builder.network(), &inputs);
        let (mut facts, mut trees) = (Vec::new(), Vec::<Vec<FactId>>::new());
        for mut part in self.builder.parts {
            part.copy(&copies);
            facts.push(Some(
                Part::bounds(&part, checker, &facts, std::slice::from_ref(&part.outputs))?[0],
            ));
        }
        for (word, (tree, _)) in words.iter().zip(&self.trees) {
            let (mut columns, mut rest) = (Vec::new(), None);
            for (at, new) in tree.iter().enumerate() {
                let old = word.columns.get(at);
                let mut parts = Vec::from_iter(
                    new.taken.iter().map(|&(word, at, sign)| (sign, trees[word][at])),
                );
                let counters = old.into_iter().flat_map(|old| old.counters.iter().copied());
                for counter in counters.chain(new.adders.iter().map(|&adder| !adder)) {
                    let sign = if counter.is_inverted() { -1 } else { 1 };
                    parts.push((sign, derive::definition(checker, counter.copied(&copies))?));
                }
                columns.push(derive::combination(checker, parts)?);
                if let (Some(old), Some((bit, part))) = (old, new.bit) {
                    let ending = part.and_then(|part| facts[part]).map(|fact| (-1, fact));
                    let parts = [(1, columns[at])].into_iter().chain(ending).chain(rest);
                    let equation = derive::combination(checker, parts)?;
                    let mut pair =
                        [old.bit.unwrap_or(Signal::FALSE), bit].map(|own| own.copied(&copies));
                    pair.sort_by_key(|signal| signal.node() == 0);
                    rest = Some((1, derive::low_bit(checker, equation, pair)?.1));
                }
            }
            trees.push(columns);
        }
        Ok(())
    }
}
