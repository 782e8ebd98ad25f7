//! Which outputs of a graph a simulator knows while some of its inputs are `x`.
//!
//! A gate is known where more than half of its operands are known and agree. So M(x, ¬x, a) is unknown,
//! though it equals a, and two graphs of one function may differ in what they know. Each literal has a
//! table of the rows in which it is known to be true. A row gives each input 0, 1 or `x`.

use super::{
    graph::{Graph, Literal, SLOTS},
    truth::{Numbers, Rows},
};
use fastrand::Rng;
use multiversion::multiversion;
use std::{array, sync::LazyLock};

/// The inputs whose 3^5 rows fill half of a page. The two halves differ in one more input.
const PAGE_INPUTS: usize = 5;

/// For each slot, the rows in which it is known to be true, and those in which it is known to be false.
type Page = [[Rows; 2]; SLOTS];

/// A sample of rows, and what one graph knows in them.
#[derive(Clone)]
pub struct Known {
    page: Box<Page>,
    outputs: Vec<[Rows; 2]>,
    /// The row that the next counterexample replaces.
    next: usize,
}

#[inline(always)]
fn simulate(page: &mut Page, graph: &Graph) {
    for gate in graph.gates() {
        for side in 0..2 {
            let known = |operand: Literal| of_literal(page, operand)[side];
            page[gate][side] = match *graph.operands(gate) {
                [a, b, c] => known(a) & known(b) | (known(a) | known(b)) & known(c),
                ref operands => {
                    let mut count = Numbers::<4>::all(7 - operands.len() / 2);
                    for &operand in operands {
                        count.add(known(operand), 0);
                    }
                    count.0[3]
                }
            };
        }
    }
}

#[inline(always)]
fn of_literal(page: &Page, literal: Literal) -> [Rows; 2] {
    let side = usize::from(literal.is_inverted());
    [page[literal.slot()][side], page[literal.slot()][side ^ 1]]
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn record(known: &mut Known, graph: &Graph) {
    simulate(&mut known.page, graph);
    for (slot, &output) in known.outputs.iter_mut().zip(graph.outputs()) {
        *slot = of_literal(&known.page, output);
    }
}

/// The rows of the page in which `graph` knows less than was recorded.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn lost(known: &mut Known, graph: &Graph) -> Rows {
    simulate(&mut known.page, graph);
    let mut lost = Rows::default();
    for (before, &output) in known.outputs.iter().zip(graph.outputs()) {
        let now = of_literal(&known.page, output);
        lost = lost | before[0] & !now[0] | before[1] & !now[1];
    }
    lost
}

impl Known {
    /// What `graph` knows in random rows. Most have few unknown inputs, since those show the most.
    pub fn new(graph: &Graph, random: &mut Rng) -> Self {
        let mut page = Box::new([[Rows::default(); 2]; SLOTS]);
        page[0][1] = Rows::all(true);
        for input in &mut page[1..=graph.inputs()] {
            let values = Rows(array::from_fn(|_| random.u64(..)));
            let rarity = [1, 2, 2, 2, 3, 3, 3, 4];
            let known =
                Rows(rarity.map(|draws| (0..draws).fold(0, |known, _| known | random.u64(..))));
            *input = [values & known, !values & known];
        }
        let mut known =
            Self { page, outputs: vec![[Rows::default(); 2]; graph.outputs().len()], next: 0 };
        record(&mut known, graph);
        known
    }

    /// Whether `graph` knows all that the first one does, in the sample.
    pub fn is_kept_in_sample(&mut self, graph: &Graph) -> bool {
        lost(self, graph).is_empty()
    }

    /// Whether `new` knows all that `first` does, in every row. If not, a row that shows it joins the
    /// sample.
    pub fn is_kept(&mut self, first: &Graph, new: &Graph) -> bool {
        /// For each of the first inputs, the rows in which it is 1, and those in which it is 0.
        static FIRST: LazyLock<[[Rows; 2]; PAGE_INPUTS]> = LazyLock::new(|| {
            let digit = |row: usize, input: usize| row % 256 / 3usize.pow(input as u32) % 3;
            let rows = |input, value| Rows::of(|row| digit(row, input) == value);
            array::from_fn(|input| [rows(input, 0), rows(input, 1)])
        });
        let (inputs, mut all) = (first.inputs(), self.clone());
        all.page[1..=PAGE_INPUTS].copy_from_slice(&*FIRST);
        let rest = 3usize.pow(inputs.saturating_sub(PAGE_INPUTS) as u32);
        for pair in (0..rest).step_by(2) {
            let (mut low, mut high) = (pair, pair + 1);
            for input in PAGE_INPUTS + 1..=inputs {
                for side in 0..2 {
                    let word = |digits: usize| u64::from(digits % 3 == side).wrapping_neg();
                    let (a, b) = (word(low), word(high));
                    all.page[input][side] = Rows([a, a, a, a, b, b, b, b]);
                }
                (low, high) = (low / 3, high / 3);
            }
            record(&mut all, first);
            if let Some(row) = lost(&mut all, new).first() {
                for (input, side) in (1..=inputs).flat_map(|input| [(input, 0), (input, 1)]) {
                    self.page[input][side].set(self.next, all.page[input][side].get(row));
                }
                self.next = (self.next + 1) % 512;
                record(self, first);
                return false;
            }
        }
        true
    }
}
