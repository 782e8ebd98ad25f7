//! Building several functions of one sum, in the cheapest of a few ways.

use super::{
    columns::{Column, Columns, Terms},
    price::Prices,
};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal, Threshold};

/// A function of a sum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// One bit of the sum.
    Bit(usize),
    /// Whether the sum reaches an odd number of these values, which are positive and ascend.
    Steps(Vec<i128>),
}

/// Gates that compute the readings of a sum.
pub struct Decoder {
    /// Its inputs are the signals of the sum, and it has an output for each reading.
    pub network: Network,
    pub(super) outline: Outline,
    /// The number of gates once it is decomposed.
    pub price: usize,
}

/// What the proof needs to know of a decoder.
pub(super) enum Outline {
    /// Its tests are threshold gates on the terms, or on what counters leave of them.
    Thresholds,
    /// It reads just these bits of the sum.
    Bits(Vec<Signal>),
    /// It compares these columns with this value.
    Equality(Vec<Column>, i128),
}

#[derive(Clone, Copy)]
enum Way {
    /// Each step is a threshold gate on the terms.
    Apart,
    /// Each step is a threshold gate on what full counters leave of the terms.
    Digits,
    /// The one reading is an equality.
    Equality(i128),
    /// A decision diagram on the bits of the sum.
    Diagram { full_first: bool },
    /// Steps share their comparisons of the `low` bits of the sum, and of the others.
    Split { full_first: bool, low: usize },
}

/// With more steps than this, the bits of the sum are always worth their price.
const MOST_APART: usize = 4;

/// The cheapest gates found for these readings of `offset` plus a sum with these positive weights.
pub fn decoder(
    weights: &[i128],
    offset: i128,
    readings: &[Reading],
    prices: &mut Prices,
) -> Decoder {
    let total = offset + weights.iter().sum::<i128>();
    // A score takes a decomposition, so a large sum tries fewer ways.
    let ways = ways(total, readings, !prices.add_up() && weights.len() > 128);
    let is_scored = !prices.add_up() && ways.len() > 1;
    let decoders = ways.into_iter().map(|way| {
        let mut network = Network::new();
        let mut terms: Terms = weights.iter().map(|&weight| (network.input(), weight)).collect();
        terms.extend((offset > 0).then_some((Signal::TRUE, offset)));
        let (outputs, outline) = build(&mut network, terms, total, readings, way);
        let network = network.with_outputs(outputs);
        let (price, score) = (prices.network(&network), is_scored.then(|| prices.score(&network)));
        ((score, price), Decoder { network, outline, price })
    });
    decoders.min_by_key(|entry| entry.0).expect("there is always a way").1
}

fn ways(total: i128, readings: &[Reading], only_few: bool) -> Vec<Way> {
    let steps_of = |reading: &Reading| match reading {
        Reading::Bit(_) => None,
        Reading::Steps(steps) => Some(steps.len()),
    };
    let mut ways = match readings.iter().map(steps_of).sum() {
        Some(0 | 1) => return vec![Way::Apart],
        Some(..=MOST_APART) => vec![Way::Apart, Way::Digits],
        _ => Vec::new(),
    };
    if let [Reading::Steps(steps)] = readings
        && let [value, next] = steps[..]
        && next == value + 1
    {
        ways.push(Way::Equality(value));
    }
    let top = total.max(1).ilog2() as usize;
    let lows = match readings.iter().filter_map(steps_of).sum() {
        0 => 0..0,
        _ if only_few => top / 2 + 1..top.min(top / 2 + 1) + 1,
        _ => 1..top.min(16) + 1,
    };
    for full_first in [false, true] {
        ways.push(Way::Diagram { full_first });
        ways.extend(lows.clone().map(|low| Way::Split { full_first, low }));
    }
    ways
}

fn build(
    network: &mut Network,
    mut terms: Terms,
    total: i128,
    readings: &[Reading],
    way: Way,
) -> (Vec<Signal>, Outline) {
    let bits = match way {
        Way::Apart => Vec::new(),
        Way::Digits => {
            let mut columns = Columns::new(network, &terms);
            columns.compress(network, 3);
            terms = columns.terms();
            Vec::new()
        }
        Way::Equality(value) => {
            let (output, columns) = Columns::new(network, &terms).equals(network, value);
            return (vec![output], Outline::Equality(columns, value));
        }
        Way::Diagram { full_first } | Way::Split { full_first, .. } => {
            Columns::new(network, &terms).bits(network, total, full_first)
        }
    };
    let (diagrams, comparisons) = Default::default();
    let mut gates = Gates { network, terms, bits: &bits, diagrams, comparisons };
    let read = |reading: &Reading| match (reading, way) {
        (&Reading::Bit(bit), _) => bits.get(bit).copied().unwrap_or(Signal::FALSE),
        (Reading::Steps(steps), Way::Diagram { .. }) => gates.diagram(steps, total),
        (Reading::Steps(steps), Way::Split { low, .. }) => {
            gates.intervals(steps, |gates, step| gates.compare(0, total, step, Some(low)))
        }
        (Reading::Steps(steps), _) => gates.intervals(steps, Gates::threshold),
    };
    let outputs = readings.iter().map(read).collect();
    (outputs, if bits.is_empty() { Outline::Thresholds } else { Outline::Bits(bits) })
}

/// The gates made so far for one sum.
struct Gates<'g> {
    network: &'g mut Network,
    terms: Terms,
    bits: &'g [Signal],
    diagrams: FxHashMap<(Vec<i128>, i128), Signal>,
    /// By the first bit, the greatest value and the bound.
    comparisons: FxHashMap<(usize, i128, i128), Signal>,
}

impl Gates<'_> {
    fn intervals(&mut self, steps: &[i128], reaches: impl Fn(&mut Self, i128) -> Signal) -> Signal {
        let mut intervals = Vec::new();
        for ends in steps.chunks(2) {
            let start = reaches(self, ends[0]);
            let end = ends.get(1).map_or(Signal::FALSE, |&end| reaches(self, end));
            intervals.push(self.network.all(&[start, !end]));
        }
        self.network.any(&intervals)
    }

    fn threshold(&mut self, bound: i128) -> Signal {
        *self.comparisons.entry((0, 0, bound)).or_insert_with(|| {
            let function = Threshold::wide(self.terms.iter().copied(), bound).merged();
            if let Some(value) = function.as_constant() {
                return Signal::constant(value);
            }
            let (signals, weights): (Vec<_>, Vec<_>) =
                function.terms().iter().map(|&(signal, weight)| (signal, weight as i64)).unzip();
            let (count, bound) = (signals.len() as i128, function.threshold());
            match function.total() == count {
                true if bound == 1 => self.network.or(&signals),
                true if bound == count => self.network.and(&signals),
                true if 2 * bound == count + 1 => self.network.maj(&signals),
                _ => self.network.threshold(&signals, &weights, bound as i64),
            }
        })
    }

    /// The steps as a function of the low bits of the sum, which hold at most `most`.
    fn diagram(&mut self, steps: &[i128], most: i128) -> Signal {
        let steps = &steps[..steps.partition_point(|&step| step <= most)];
        if steps.is_empty() {
            return Signal::FALSE;
        }
        let key = (steps.to_vec(), most);
        if let Some(&signal) = self.diagrams.get(&key) {
            return signal;
        }
        let top = most.ilog2() as usize;
        let half = 1 << top;
        let passed = steps.partition_point(|&step| step <= half);
        let upper: Vec<_> = steps[passed..].iter().map(|step| step - half).collect();
        let no = self.diagram(steps, half - 1);
        let repeats = steps.iter().take_while(|&&step| step <= most - half).eq(&upper);
        let yes = match passed % 2 == 1 {
            false if repeats => no,
            inverted => self.diagram(&upper, most - half) ^ inverted,
        };
        let signal = self.network.select(self.bits[top], yes, no);
        self.diagrams.insert(key, signal);
        signal
    }

    /// Whether the number that starts at bit `first`, and is at most `most`, reaches `bound`.
    fn compare(&mut self, first: usize, most: i128, bound: i128, low: Option<usize>) -> Signal {
        if bound <= 0 || bound > most {
            return Signal::constant(bound <= 0);
        }
        if most == 1 {
            return self.bits[first];
        }
        if let Some(&signal) = self.comparisons.get(&(first, most, bound)) {
            return signal;
        }
        let low = low.unwrap_or(most.ilog2().div_ceil(2) as usize);
        let mask = (1 << low) - 1;
        let meets = self.compare(first + low, most >> low, bound >> low, None);
        let passes = self.compare(first + low, most >> low, (bound >> low) + 1, None);
        // `passes` implies `meets`, so passes ∨ (meets ∧ rest) is their majority.
        let signal = match self.compare(first, mask, bound & mask, None) {
            Signal::TRUE => meets,
            rest if passes == Signal::FALSE => self.network.all(&[meets, rest]),
            rest if meets == Signal::TRUE => self.network.any(&[passes, rest]),
            rest => self.network.maj(&[passes, meets, rest]),
        };
        self.comparisons.insert((first, most, bound), signal);
        signal
    }
}
