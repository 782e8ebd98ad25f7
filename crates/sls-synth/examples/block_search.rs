//! Asks a SAT solver for blocks that remove a signal with fewer gates than the planner's do.
//!
//! `cargo run --release -p sls-synth --example block_search [SECONDS]` gives each question that
//! long. A gate may take any earlier signal or a constant on each input, inverted or not, and an
//! output may be any signal. `docs/construction.md` lists the answers.

use cadical::{Solver, Timeout};

/// How two bits of equal weight carry their sum.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Pair {
    /// As they are.
    Plain,
    /// The first is at least the second.
    Sorted,
    /// The second says that the sum is one; otherwise the first is half of it.
    Xor,
}

impl Pair {
    fn sum(self, first: bool, second: bool) -> Option<usize> {
        match self {
            Self::Sorted if second && !first => None,
            Self::Xor => Some(if second { 1 } else { 2 * usize::from(first) }),
            _ => Some(usize::from(first) + usize::from(second)),
        }
    }
}

/// The inputs come in pairs, with one more if their number is odd. The first two outputs are a
/// pair too if their weights are equal.
#[derive(Debug)]
struct Question {
    k: usize,
    inputs: usize,
    pair: Pair,
    outputs: &'static [usize],
    gates: usize,
}

struct Formula {
    solver: Solver,
    variables: i32,
    rows: usize,
}

impl Formula {
    fn fresh(&mut self, count: usize) -> Vec<i32> {
        self.variables += count as i32;
        (self.variables - count as i32 + 1..=self.variables).collect()
    }

    /// A signal that copies one of `signals` or its complement, and the variables that choose.
    fn choice(&mut self, signals: &[Vec<i32>]) -> (Vec<i32>, Vec<i32>) {
        let (values, chosen) = (self.fresh(self.rows), self.fresh(2 * signals.len()));
        self.solver.add_clause(chosen.iter().copied());
        for (index, &choose) in chosen.iter().enumerate() {
            for (&value, &source) in values.iter().zip(&signals[index / 2]) {
                let source = if index % 2 == 0 { source } else { -source };
                self.solver.add_clause([-choose, -source, value]);
                self.solver.add_clause([-choose, source, -value]);
            }
        }
        (values, chosen)
    }

    fn gate(&mut self, k: usize, signals: &[Vec<i32>]) -> Vec<i32> {
        let (inputs, output): (Vec<_>, _) =
            ((0..k).map(|_| self.choice(signals)).collect(), self.fresh(self.rows));
        // The order of a gate's inputs does not matter, so fix one.
        for pair in inputs.windows(2) {
            for (index, &choose) in pair[0].1.iter().enumerate() {
                self.solver.add_clause(pair[1].1[index..].iter().copied().chain([-choose]));
            }
        }
        for quorum in (0..1u32 << k).filter(|set| set.count_ones() as usize == k / 2 + 1) {
            for (row, sign) in (0..self.rows).flat_map(|row| [(row, 1), (row, -1)]) {
                let members = (0..k).filter(|input| quorum >> input & 1 == 1);
                self.solver.add_clause(
                    members.map(|input| -sign * inputs[input].0[row]).chain([sign * output[row]]),
                );
            }
        }
        // Nor does its polarity.
        self.solver.add_clause([-output[0]]);
        output
    }
}

fn answer(question: &Question, seconds: f32) -> Option<bool> {
    let &Question { k, inputs, pair, outputs, gates } = question;
    let bit = |row: usize, index: usize| row >> index & 1 == 1;
    let sum = |row: usize| {
        (0..inputs)
            .step_by(2)
            .map(|i| {
                if i + 1 < inputs {
                    pair.sum(bit(row, i), bit(row, i + 1))
                } else {
                    Some(bit(row, i).into())
                }
            })
            .sum()
    };
    let rows: Vec<(usize, usize)> =
        (0..1 << inputs).filter_map(|row| Option::map(sum(row), |sum| (row, sum))).collect();

    let mut formula = Formula { solver: Solver::new(), variables: 1, rows: rows.len() };
    formula.solver.set_callbacks(Some(Timeout::new(seconds)));
    formula.solver.add_clause([1]);
    // One past the last input is the constant.
    let column = |index| rows.iter().map(|row| if bit(row.0, index) { 1 } else { -1 }).collect();
    let mut signals: Vec<Vec<i32>> = (0..=inputs).map(column).collect();
    for _ in 0..gates {
        let gate = formula.gate(k, &signals);
        signals.push(gate);
    }
    let results: Vec<_> = outputs.iter().map(|_| formula.choice(&signals).0).collect();
    let worth = |pattern: usize| {
        let plain = |from| {
            (from..outputs.len())
                .filter(|&index| bit(pattern, index))
                .map(|index| outputs[index])
                .sum::<usize>()
        };
        match outputs[0] == outputs[1] {
            true => {
                pair.sum(bit(pattern, 0), bit(pattern, 1)).map(|sum| sum * outputs[0] + plain(2))
            }
            false => Some(plain(0)),
        }
    };
    for (row, &(_, sum)) in rows.iter().enumerate() {
        for wrong in (0..1 << outputs.len()).filter(|&pattern| worth(pattern) != Some(sum)) {
            let differs = |(index, result): (usize, &Vec<i32>)| {
                if bit(wrong, index) { -result[row] } else { result[row] }
            };
            formula.solver.add_clause(results.iter().enumerate().map(differs));
        }
    }
    formula.solver.solve()
}

fn main() {
    let seconds = std::env::args().nth(1).and_then(|text| text.parse().ok()).unwrap_or(60.0);
    let ask = |k, inputs, pair, outputs, gates| {
        let question = Question { k, inputs, pair, outputs, gates };
        let verdict = answer(&question, seconds)
            .map_or("open", |exists| if exists { "exists" } else { "impossible" });
        println!("{verdict:10} {question:?}");
    };
    // Two known blocks, which show that the encoding can say yes.
    ask(3, 3, Pair::Plain, &[2, 1], 3);
    ask(9, 5, Pair::Plain, &[2, 2, 1], 3);
    for (k, rate) in [(3, 3), (5, 2), (7, 2)] {
        ask(k, 3, Pair::Plain, &[2, 1], rate - 1);
        ask(k, 4, Pair::Plain, &[2, 1, 1], rate - 1);
        ask(k, 5, Pair::Plain, &[4, 2, 1], 2 * rate - 1);
        for pair in [Pair::Plain, Pair::Sorted, Pair::Xor] {
            ask(k, 5, pair, &[2, 2, 1], 2 * rate - 1);
        }
        ask(k, 6, Pair::Plain, &[3, 2, 1], 3 * rate - 1);
    }
}
