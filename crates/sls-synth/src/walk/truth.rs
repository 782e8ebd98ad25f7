//! The truth table of every signal of a graph, 512 rows at a time.
//!
//! The rows are scrambled, so that the first page is a fair sample and refutes most candidates. The
//! loops over pages are compiled once for each vector width, and chosen when the program runs.

use super::graph::{Graph, Literal, Operands, SLOTS, slots};
use fastrand::Rng;
use multiversion::multiversion;
use std::{
    array,
    ops::{BitAnd, BitOr, BitXor, Not},
};

/// The inputs whose rows fill one page.
const PAGE_INPUTS: usize = 9;

/// One bit for each row of a page.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct Rows(pub [u64; 8]);

macro_rules! wordwise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Rows {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for word in 0..8 {
                    self.0[word] = self.0[word].$method(other.0[word]);
                }
                self
            }
        }
    )*};
}
wordwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Rows {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::all(true)
    }
}

impl Rows {
    #[inline(always)]
    pub fn all(value: bool) -> Self {
        Self([u64::from(value).wrapping_neg(); 8])
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.into_iter().fold(0, |any, word| any | word) == 0
    }

    pub fn of(has: impl Fn(usize) -> bool) -> Self {
        let mut rows = Self::default();
        (0..512).for_each(|row| rows.set(row, has(row)));
        rows
    }

    pub fn get(self, row: usize) -> bool {
        self.0[row / 64] >> (row % 64) & 1 == 1
    }

    pub fn set(&mut self, row: usize, value: bool) {
        self.0[row / 64] ^= u64::from(self.get(row) != value) << (row % 64);
    }

    pub fn first(self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }
}

/// A number for each row, as its bits from the lowest. It wraps around.
#[derive(Clone, Copy)]
pub struct Numbers<const BITS: usize>(pub [Rows; BITS]);

impl<const BITS: usize> Numbers<BITS> {
    #[inline(always)]
    pub fn all(value: usize) -> Self {
        let mut bits = [Rows::default(); BITS];
        for (bit, rows) in bits.iter_mut().enumerate() {
            *rows = Rows::all(value >> bit & 1 == 1);
        }
        Self(bits)
    }

    /// Adds 2^`bit` in these rows.
    #[inline(always)]
    pub fn add(&mut self, mut rows: Rows, bit: usize) {
        for digit in &mut self.0[bit..] {
            (*digit, rows) = (*digit ^ rows, *digit & rows);
        }
    }
}

/// A set of literals: the slots of the plain ones, and of the complements.
#[derive(Clone, Copy)]
pub struct Literals(pub [u64; 2]);

impl Literals {
    pub fn remove(&mut self, literal: Literal) {
        self.0[usize::from(literal.is_inverted())] &= !(1 << literal.slot());
    }

    /// Any one of them, at random though not evenly.
    pub fn pick(self, random: &mut Rng) -> Option<Literal> {
        let bits = random.u64(..);
        let side = (bits & 1) as usize;
        let side = side ^ usize::from(self.0[side] == 0);
        let span = u64::from(self.0[side].checked_ilog2()? + 1);
        let start = ((bits >> 32) * span) >> 32;
        Some(
            Literal::of(start as usize + (self.0[side] >> start).trailing_zeros() as usize)
                ^ (side == 1),
        )
    }
}

/// A gate that lacks some of its operands.
#[derive(Clone, Copy, Default)]
pub struct Draft {
    pub operands: Operands,
    pub fan_in: usize,
}

impl Draft {
    pub fn new(fan_in: usize) -> Self {
        Self { operands: Operands::new(), fan_in }
    }
}

#[derive(Clone)]
struct Page {
    /// The value of each slot, and then its value with the gate in focus inverted.
    values: [Rows; 2 * SLOTS],
    /// The rows in which the gate in focus matters.
    care: Rows,
}

impl Page {
    /// The value of `literal`, with the gate in focus inverted if it is in the set `flipped`.
    #[inline(always)]
    fn value(&self, literal: Literal, flipped: u64) -> Rows {
        let half = (flipped >> literal.slot() & 1) as usize;
        self.values[half * SLOTS + literal.slot()] ^ Rows::all(literal.is_inverted())
    }

    #[inline(always)]
    fn majority(&self, operands: &[Literal], flipped: u64) -> Rows {
        if let &[a, b, c] = operands {
            let (a, b) = (self.value(a, flipped), self.value(b, flipped));
            return a & b | (a | b) & self.value(c, flipped);
        }
        let mut count = Numbers::<4>::all(7 - operands.len() / 2);
        for &operand in operands {
            count.add(self.value(operand, flipped), 0);
        }
        count.0[3]
    }

    #[inline(always)]
    fn sum(&self, outputs: &[Literal], weights: &[usize], flipped: u64) -> Numbers<6> {
        let mut sum = Numbers::all(0);
        for (&output, &weight) in outputs.iter().zip(weights) {
            for bit in slots(weight as u64) {
                sum.add(self.value(output, flipped), bit);
            }
        }
        sum
    }

    #[inline(always)]
    fn find_care(&mut self, graph: &Graph, gate: usize, cone: u64, weights: &[usize]) {
        if weights.is_empty() && graph.outputs().iter().any(|output| output.slot() == gate) {
            self.care = Rows::all(true);
            return;
        }
        self.values[SLOTS + gate] = !self.values[gate];
        for later in graph.gates() {
            if (cone ^ 1 << gate) >> later & 1 == 1 {
                self.values[SLOTS + later] = self.majority(graph.operands(later), cone);
            }
        }
        let mut care = Rows::default();
        if weights.is_empty() {
            for &output in graph.outputs() {
                care = care | self.value(output, 0) ^ self.value(output, cone);
            }
        } else {
            let before = self.sum(graph.outputs(), weights, 0);
            let after = self.sum(graph.outputs(), weights, cone);
            for bit in 0..6 {
                care = care | before.0[bit] ^ after.0[bit];
            }
        }
        self.care = care;
    }
}

/// The tables, with one gate in focus.
pub struct Tables {
    pages: Vec<Page>,
    /// The weights of the outputs if only their sum matters, and otherwise none.
    weights: Vec<usize>,
    gate: usize,
    cone: u64,
    /// The pages whose care set is known.
    known: usize,
}

impl Tables {
    pub fn new(graph: &Graph, weights: &[usize], random: &mut Rng) -> Self {
        assert!(weights.iter().sum::<usize>() < 64);
        let blank = Page { values: [Rows::default(); 2 * SLOTS], care: Rows::default() };
        let mut pages = vec![blank; 1 << graph.inputs().saturating_sub(PAGE_INPUTS)];
        for input in 0..graph.inputs() {
            let first = Rows(array::from_fn(|word| match input {
                ..6 => !(u64::MAX / ((1 << (1 << input)) + 1)),
                6..PAGE_INPUTS => ((word >> (input - 6) & 1) as u64).wrapping_neg(),
                _ => random.u64(..),
            }));
            for (index, page) in pages.iter_mut().enumerate() {
                page.values[1 + input] = first ^ Rows::all(index << PAGE_INPUTS >> input & 1 == 1);
            }
        }
        let mut tables = Self { pages, weights: weights.to_vec(), gate: 0, cone: 0, known: 0 };
        simulate(&mut tables, graph, u64::MAX);
        tables
    }

    /// What must not change: the outputs, or their sum.
    pub fn function(&self, graph: &Graph) -> Vec<Rows> {
        let of_page = |page: &Page| match self.weights[..] {
            [] => graph.outputs().iter().map(|&output| page.value(output, 0)).collect(),
            _ => page.sum(graph.outputs(), &self.weights, 0).0.to_vec(),
        };
        self.pages.iter().flat_map(of_page).collect()
    }

    /// Turns to `gate`, whose `cone` is the set of itself and all after it.
    pub fn focus(&mut self, gate: usize, cone: u64) {
        (self.gate, self.cone, self.known) = (gate, cone, 0);
    }
}

/// Computes the gates of `graph` that are in `set`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
pub fn simulate(tables: &mut Tables, graph: &Graph, set: u64) {
    for page in &mut tables.pages {
        for gate in graph.gates() {
            if set >> gate & 1 == 1 {
                page.values[gate] = page.majority(graph.operands(gate), 0);
            }
        }
    }
}

/// Those `candidates` that can be the next operand of the last of `drafts`. The first draft is to
/// replace the gate in focus, and each other to be the next operand of the one before.
///
/// Where half of a gate's operands, rounded down, are wrong, all the others must be right. Unless
/// `exact`, only the first page is asked.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
pub fn sieve(
    tables: &mut Tables,
    graph: &Graph,
    drafts: &[Draft],
    candidates: Literals,
    exact: bool,
) -> Literals {
    let [mut plain, mut inverted] = candidates.0;
    for (index, page) in tables.pages.iter_mut().enumerate() {
        if index == tables.known {
            page.find_care(graph, tables.gate, tables.cone, &tables.weights);
            tables.known += 1;
        }
        let (target, mut tight) = (page.values[tables.gate % SLOTS], page.care);
        for draft in drafts {
            let mut wrong = Numbers::<4>::all(7 - draft.fan_in / 2);
            for &operand in &draft.operands {
                wrong.add(page.value(operand, 0) ^ target, 0);
            }
            let [ones, twos, fours, too_many] = wrong.0;
            if !(tight & too_many).is_empty() {
                return Literals([0; 2]);
            }
            tight = tight & ones & twos & fours;
        }
        for slot in slots(plain | inverted) {
            let differs = page.values[slot] ^ target;
            plain &= !(u64::from(!(differs & tight).is_empty()) << slot);
            inverted &= !(u64::from(!(!differs & tight).is_empty()) << slot);
        }
        if plain | inverted == 0 || !exact {
            break;
        }
    }
    Literals([plain, inverted])
}
