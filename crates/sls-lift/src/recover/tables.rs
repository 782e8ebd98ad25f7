//! Which nodes of a region look like functions of a guessed sum, and which functions.

use super::{
    edit::sources,
    guess::ramp,
    region::{LANES, Region, Word, lane, spread, xor},
};
use fastrand::Rng;
use sls_synth::Reading;

/// A node's value at each sum that has been seen.
type Table = Vec<Option<bool>>;

/// The most that the weights of this many leaves may add up to.
pub fn most_total(leaves: usize) -> usize {
    32 * leaves + 512
}

/// The nodes that have always had one value for each sum.
pub struct Tables<'t> {
    region: &'t Region,
    weights: &'t [i64],
    needed: usize,
    /// By ascending node. A leaf of negative weight counts when it is false.
    tables: Vec<(usize, Table)>,
}

/// What the roots compute, on the sum of the leaves or of their complements, plus an offset.
pub struct View {
    pub complemented: bool,
    pub offset: usize,
    pub readings: Vec<Reading>,
    /// For each root, whether it is the complement of its reading.
    pub inverted: Vec<bool>,
}

impl<'t> Tables<'t> {
    /// The tables, unless the node `needed` has none.
    pub fn new(
        region: &'t Region,
        weights: &'t [i64],
        needed: usize,
        random: &mut Rng,
    ) -> Option<Self> {
        let size = |leaf: usize| weights[leaf].unsigned_abs() as usize;
        let total: usize = (0..weights.len()).map(size).sum();
        if total == 0 || total > most_total(weights.len()) {
            return None;
        }
        let signed = |literals: &[Word]| -> Vec<Word> {
            literals
                .iter()
                .zip(weights)
                .map(|(&word, &weight)| xor(word, spread(weight < 0)))
                .collect()
        };
        // Shuffling leaves of equal weight rules out most nodes, a word at a time.
        let mut order: Vec<_> = (0..weights.len()).collect();
        order.sort_by_key(|&leaf| size(leaf));
        let mut literals: Vec<_> = order.iter().map(|_| ramp(random)).collect();
        let first = region.simulate(&signed(&literals));
        let mut nodes: Vec<_> = region.gates().collect();
        for _ in 0..4 {
            for class in order.chunk_by(|&a, &b| size(a) == size(b)) {
                (1..class.len())
                    .for_each(|at| literals.swap(class[at], class[random.usize(..=at)]));
            }
            let values = region.simulate(&signed(&literals));
            nodes.retain(|&node| values[node] == first[node]);
            nodes.binary_search(&needed).ok()?;
        }
        // Only the last are likely to be read from outside, and tables take room.
        let spare = nodes.len().saturating_sub((1 << 24) / total);
        let kept = nodes
            .iter()
            .enumerate()
            .filter(|&(index, &node)| index >= spare || region.is_exit[node] || node == needed);
        let tables = kept.map(|(_, &node)| (node, vec![None; total + 1])).collect();
        let mut tables = Self { region, weights, needed, tables };

        // A chain of vectors sets one more leaf at each step, and so passes sums of every size.
        let mut sums = Vec::new();
        literals.fill([0; 4]);
        for _ in 0..16 * total.div_ceil(weights.len()) + 512 / weights.len() {
            random.shuffle(&mut order);
            let (mut set, mut sum) = (0, 0);
            while set <= order.len() {
                let start = sums.len();
                let count = (LANES - start).min(order.len() + 1 - set);
                let [begun, ended] = [start, start + count].map(lanes_from);
                for (rank, &leaf) in order.iter().enumerate().take(set + count) {
                    let from = if rank < set { begun } else { lanes_from(start + rank + 1 - set) };
                    literals[leaf] = xor(literals[leaf], xor(from, ended));
                }
                for step in set..set + count {
                    sums.push(sum);
                    sum += order.get(step).map_or(0, |&leaf| size(leaf));
                }
                set += count;
                if sums.len() == LANES {
                    tables.record(&signed(&literals), &sums)?;
                    sums.clear();
                    literals.fill([0; 4]);
                }
            }
        }
        tables.record(&signed(&literals), &sums)?;
        Some(tables)
    }

    fn record(&mut self, leaves: &[Word], sums: &[usize]) -> Option<()> {
        let values = self.region.simulate(leaves);
        self.tables.retain_mut(|(node, table)| {
            sums.iter().enumerate().all(|(at, &sum)| {
                let value = lane(&values[*node], at);
                *table[sum].get_or_insert(value) == value
            })
        });
        self.table(self.needed).map(drop)
    }

    /// Learns from one more vector, unless that rules out the needed node.
    pub fn observe(&mut self, vector: &[bool]) -> Option<()> {
        let counted =
            vector.iter().zip(self.weights).filter(|&(&value, &weight)| value == (weight > 0));
        let sum = counted.map(|term| term.1.unsigned_abs() as usize).sum();
        self.record(&vector.iter().map(|&value| spread(value)).collect::<Vec<_>>(), &[sum])
    }

    /// Whether the needed node has had both values. One that has not fits any guess.
    pub fn are_telling(&self) -> bool {
        let has = |value| self.table(self.needed).is_some_and(|table| table.contains(&Some(value)));
        has(false) && has(true)
    }

    fn table(&self, node: usize) -> Option<&Table> {
        self.tables.binary_search_by_key(&node, |entry| entry.0).ok().map(|at| &self.tables[at].1)
    }

    /// The nodes with a table that the outside reads, directly or through nodes without one.
    pub fn roots(&self) -> Vec<usize> {
        let mut is_needed = self.region.is_exit.clone();
        let mut roots = Vec::new();
        for node in self.region.gates().rev() {
            if is_needed[node] && self.table(node).is_some() {
                roots.push(node);
            } else if is_needed[node] {
                sources(&self.region.network, node).for_each(|source| is_needed[source] = true);
            }
        }
        roots
    }

    /// The ways to read the roots that may be the cheapest.
    pub fn views(&self, roots: &[usize]) -> Vec<View> {
        let mut views = Vec::new();
        for complemented in [false, true] {
            let mut tables: Vec<_> =
                roots.iter().filter_map(|&root| self.table(root).cloned()).collect();
            if complemented {
                tables.iter_mut().for_each(|table| table.reverse());
            }
            // A bit of the sum changes at the multiples of its weight, which shows any offset.
            let periods = tables.iter().filter_map(|table| {
                let steps = steps(table, 0).0;
                let &[start, end] =
                    steps.get(steps.len().saturating_sub(1) / 2..)?.first_chunk()?;
                let period = (end - start) as usize;
                period
                    .is_power_of_two()
                    .then(|| (period, (period - end as usize % period) % period))
            });
            let offset = periods.max().map(|period| period.1).filter(|&offset| offset > 0);
            for offset in [0].into_iter().chain(offset) {
                let (readings, inverted) =
                    tables.iter().map(|table| reading(table, offset)).unzip();
                views.push(View { complemented, offset, readings, inverted });
            }
        }
        views
    }
}

fn lanes_from(first: usize) -> Word {
    std::array::from_fn(|part| u64::MAX.unbounded_shl(first.saturating_sub(64 * part) as u32))
}

fn entries(table: &Table, offset: usize) -> impl Iterator<Item = (usize, bool)> {
    (offset..).zip(table).filter_map(|(sum, &value)| Some((sum, value?)))
}

/// The sums at which a table changes, and its first value.
fn steps(table: &Table, offset: usize) -> (Vec<i128>, bool) {
    let pairs = entries(table, offset).zip(entries(table, offset).skip(1));
    let steps = pairs.filter(|(before, after)| before.1 != after.1).map(|pair| pair.1.0 as i128);
    (steps.collect(), table[0] == Some(true))
}

fn reading(table: &Table, offset: usize) -> (Reading, bool) {
    let (steps, first) = steps(table, offset);
    let bits = (0..=(table.len() + offset).ilog2() as usize).filter(|_| steps.len() > 1);
    let as_bit = |bit: usize| {
        let inverted = first != (offset >> bit & 1 == 1);
        let fits =
            entries(table, offset).all(|(sum, value)| (sum >> bit & 1 == 1) == (value != inverted));
        fits.then_some((Reading::Bit(bit), inverted))
    };
    bits.into_iter().find_map(as_bit).unwrap_or((Reading::Steps(steps.clone()), first))
}
