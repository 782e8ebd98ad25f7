//! Building a function from signals that are there, the *divisors*.
//!
//! M(a, b, c) is right unless two operands are wrong in one row. So three divisors will do if their errors are
//! disjoint. Where two will do, the third operand matters only in the rows in which one of them is wrong, and that
//! is the same question again.

use super::{
    draft::Draft,
    signatures::{Bits, WORDS},
};
use multiversion::multiversion;
use sls_network::Signal;

/// The divisors with the fewest errors that are tried as the first operand, and as the second.
const FIRSTS: usize = 16;
const SECONDS: usize = 8;

/// For each new gate after the first, the pairs of operands that are tried above it.
const PAIRS: [usize; 2] = [4, 1];

/// More offers are no better.
const MOST_OFFERS: usize = 12;

#[derive(Default)]
pub struct Divisors {
    /// Each signal and then its complement, with the rows in which it is wrong and with its cost.
    signals: Vec<(Signal, u32)>,
    errors: Vec<Bits>,
    offers: usize,
    /// The pairs of signatures that were compared.
    pub work: u64,
}

/// The rows that matter in which one divisor is wrong.
struct Wrong {
    rows: Bits,
    /// The word with the most. That alone rules out most others.
    word: usize,
}

impl Wrong {
    #[inline(always)]
    fn new(errors: &Bits, care: &Bits) -> Self {
        let rows = Bits::from_fn(|word| errors.0[word] & care.0[word]);
        let keys =
            rows.0.iter().zip(0..).map(|(rows, word)| rows.count_ones() * WORDS as u32 + word);
        Self { rows, word: keys.max().unwrap_or(0) as usize % WORDS }
    }

    #[inline(always)]
    fn misses(&self, other: &Bits) -> bool {
        self.rows.0[self.word % WORDS] & other.0[self.word % WORDS] == 0
            && self.rows.0.iter().zip(&other.0).fold(0, |any, (a, b)| any | a & b) == 0
    }
}

/// What one search has found, as positions of divisors.
#[derive(Default)]
struct Found {
    singles: Vec<usize>,
    triples: Vec<[usize; 3]>,
    /// With the rows that they leave to the third operand.
    pairs: Vec<(u32, [usize; 2])>,
    work: u64,
}

/// Divisors that cost at most `budget` together, with one gate on them.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+popcnt", "x86_64+avx2+popcnt"))]
fn find(divisors: &Divisors, care: &Bits, budget: u32, gates: usize) -> Found {
    let (Divisors { signals, errors, .. }, mut found) = (divisors, Found::default());
    let count = |bits: &Bits| {
        (0..WORDS)
            .fold(0, |sum: u32, word| sum.wrapping_add((bits.0[word] & care.0[word]).count_ones()))
    };
    let (rows, mut sorted): (u32, _) = (count(care), Vec::with_capacity(signals.len()));
    for plain in (0..signals.len()).step_by(2).filter(|&plain| signals[plain].1 <= budget) {
        let wrong: u32 = count(&errors[plain]);
        for (at, wrong) in [(plain, wrong), (plain + 1, rows - wrong)] {
            match wrong {
                0 => found.singles.push(at),
                _ if wrong < rows => sorted.push(wrong << 16 | at as u32),
                _ => {}
            }
        }
    }
    found.work = 8 * signals.len() as u64;
    if budget == 0 || gates == 0 {
        return found;
    }
    sorted.sort_unstable();
    let (at, wrong) = (|key: u32| key as usize & 0xffff, |key: u32| key >> 16);
    let (cost, mut partners) = (|key: u32| signals[at(key)].1, Vec::new());
    for (place, &a) in sorted.iter().enumerate().take(FIRSTS) {
        // Of three that will do, one is wrong in at most a third of the rows.
        if wrong(a) * if gates > 1 { 2 } else { 3 } > rows {
            break;
        }
        let own = Wrong::new(&errors[at(a)], care);
        partners.clear();
        for &b in sorted[place + 1..].iter().take_while(|&&b| wrong(a) + wrong(b) <= rows) {
            found.work += 1;
            if own.misses(&errors[at(b)]) && cost(a) + cost(b) < budget {
                partners.push(b);
            }
        }
        for (place, &b) in partners.iter().enumerate().take(SECONDS) {
            let own = Wrong::new(&errors[at(b)], care);
            found.work += (8 + partners.len() - place) as u64;
            for &c in &partners[place + 1..] {
                if own.misses(&errors[at(c)]) && cost(a) + cost(b) + cost(c) < budget {
                    found.triples.push([a, b, c].map(at));
                }
            }
            if gates > 1 && cost(a) + cost(b) + 1 < budget && at(a) != at(b) ^ 1 {
                found.pairs.push((wrong(a) + wrong(b), [a, b].map(at)));
            }
        }
        if found.triples.len() > 4 * MOST_OFFERS {
            break;
        }
    }
    found.triples.sort_by_key(|triple| triple.map(|at| signals[at].1).iter().sum::<u32>());
    found.pairs.sort_unstable();
    found
}

impl Divisors {
    pub fn clear(&mut self) {
        self.signals.clear();
        self.errors.clear();
    }

    /// Adds a node that has these values, where the gate in question has the `target`.
    pub fn push(&mut self, draft: &mut Draft, node: usize, values: &Bits, target: &Bits) {
        let cost =
            if draft.is_alive(node) { 0 } else { draft.cost_of(Signal::of(node), draft.cost) };
        if draft.level(node) <= draft.highest_level() && cost < draft.cost {
            let errors = Bits::from_fn(|word| values.0[word] ^ target.0[word]);
            self.signals.extend([(Signal::of(node), cost), (!Signal::of(node), cost)]);
            self.errors.extend([errors, errors.inverted_if(true)]);
        }
    }

    /// Makes offers of up to three new gates, and with `ties`, also some that save nothing.
    pub fn offer(&mut self, draft: &mut Draft, leaves: &[u32], ties: bool) {
        let all = Bits::default().inverted_if(true);
        self.offers = 0;
        self.search(
            draft,
            leaves,
            &all,
            draft.allowance().min(draft.cost - u32::from(!ties)),
            &mut Vec::new(),
        );
    }

    fn search(
        &mut self,
        draft: &mut Draft,
        leaves: &[u32],
        care: &Bits,
        budget: u32,
        above: &mut Vec<[Signal; 2]>,
    ) {
        let found = find(self, care, budget, 1 + PAIRS.len() - above.len());
        self.work += found.work;
        let signal = |at: usize| self.signals[at].0;
        let singles = found.singles.iter().map(|&at| [signal(at); 3]);
        let triples = found.triples.iter().map(|triple| triple.map(signal));
        for operands in singles.chain(triples).take(MOST_OFFERS) {
            let inner = draft.maj(operands);
            let outer = above.iter().rev().fold(inner, |third, &[a, b]| draft.maj([a, b, third]));
            draft.offer(outer, leaves);
            self.offers += 1;
        }
        for (_, pair) in found.pairs.into_iter().take(*PAIRS.get(above.len()).unwrap_or(&0)) {
            if draft.has_gain() || self.offers > 4 * MOST_OFFERS {
                break;
            }
            let ([a, b], costs) =
                (pair.map(|at| &self.errors[at]), pair.map(|at| self.signals[at].1));
            let care = Bits::from_fn(|word| (a.0[word] | b.0[word]) & care.0[word]);
            above.push(pair.map(|at| self.signals[at].0));
            self.search(draft, leaves, &care, budget - 1 - costs[0] - costs[1], above);
            above.pop();
        }
    }
}
