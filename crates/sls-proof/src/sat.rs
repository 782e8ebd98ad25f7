//! The last resort: the miter as clauses for CaDiCaL, with each proved class encoded once.

use crate::{Deadline, Finding, classes::Classes, miter::Miter};
use cadical::{Callbacks, Solver};
use rustc_hash::FxHashMap;
use sls_network::{Gate, Signal, Threshold};
use std::collections::VecDeque;

type Literal = i32;

const TRUE: Literal = 1;

impl Callbacks for Deadline {
    fn terminate(&mut self) -> bool {
        self.has_passed()
    }
}

/// Clauses that define gates. Equal gates are defined once.
struct Clauses {
    solver: Solver<Deadline>,
    variables: Literal,
    majorities: FxHashMap<[Literal; 3], Literal>,
    parities: FxHashMap<[Literal; 3], Literal>,
}

pub fn solve(miter: &Miter, classes: &Classes, deadline: Deadline) -> Finding {
    let network = &miter.network;
    let open: Vec<_> = miter.outputs.iter().filter(|&&pair| !classes.are_equal(pair)).collect();
    let mut needed = vec![false; network.node_count()];
    for &signal in open.iter().copied().flatten() {
        needed[classes.find(signal).node()] = true;
    }
    for node in (0..network.node_count()).rev() {
        if needed[node] {
            network
                .operands(node)
                .iter()
                .for_each(|&operand| needed[classes.find(operand).node()] = true);
        }
    }

    let (majorities, parities) = Default::default();
    let mut clauses = Clauses { solver: Solver::new(), variables: TRUE, majorities, parities };
    clauses.solver.set_callbacks(Some(deadline));
    clauses.solver.add_clause([TRUE]);
    let mut literals = vec![-TRUE; network.node_count()];
    let literal = |literals: &[Literal], signal| {
        let class: Signal = classes.find(signal);
        if class.is_inverted() { -literals[class.node()] } else { literals[class.node()] }
    };
    for node in (1..network.node_count()).filter(|&node| needed[node]) {
        literals[node] = match (network.gate(node), Threshold::of_gate(network, node)) {
            (_, Some(function)) => {
                let function = function.merged();
                let terms: Vec<_> = function
                    .terms()
                    .iter()
                    .map(|term| (literal(&literals, term.0), term.1))
                    .collect();
                function.as_constant().map_or_else(
                    || clauses.at_least(&terms, function.threshold()),
                    |value| if value { TRUE } else { -TRUE },
                )
            }
            (Gate::Count { bit }, _) => {
                let terms: Vec<_> = network
                    .operands(node)
                    .iter()
                    .map(|&operand| (literal(&literals, operand), 1))
                    .collect();
                clauses.sum(&terms, bit + 1)[bit]
            }
            _ => clauses.variable(),
        };
        if deadline.has_passed() {
            return Finding::Nothing;
        }
    }

    // One output at a time: each proof leaves the solver an equality for the next.
    for pair in open {
        let [a, b] = pair.map(|signal| literal(&literals, signal));
        let differs = clauses.parity([a, b, -TRUE]);
        match clauses.solver.solve_with([differs]) {
            Some(false) => clauses.solver.add_clause([-differs]),
            Some(true) => {
                let known = clauses.solver.max_variable();
                let value = |&input: &Literal| {
                    input.abs() <= known && clauses.solver.value(input) == Some(true)
                };
                return Finding::Differs(
                    literals[1..=network.input_count()].iter().map(value).collect(),
                );
            }
            None => return Finding::Nothing,
        }
    }
    Finding::Equal
}

impl Clauses {
    fn variable(&mut self) -> Literal {
        self.variables += 1;
        self.variables
    }

    fn majority(&mut self, mut inputs: [Literal; 3]) -> Literal {
        inputs.sort_unstable();
        let [a, b, c] = inputs;
        for (x, y, z) in [(a, b, c), (a, c, b), (b, c, a)] {
            if x.abs() == y.abs() {
                return if x == y { x } else { z };
            }
        }
        if let Some(&known) = self.majorities.get(&inputs) {
            return known;
        }
        let out = self.variable();
        for (x, y) in [(a, b), (a, c), (b, c)] {
            self.solver.add_clause([-x, -y, out]);
            self.solver.add_clause([x, y, -out]);
        }
        self.majorities.insert(inputs, out);
        out
    }

    fn parity(&mut self, mut inputs: [Literal; 3]) -> Literal {
        inputs.sort_unstable();
        if let Some(&known) = self.parities.get(&inputs) {
            return known;
        }
        let out = self.variable();
        for row in 0..8u32 {
            let [a, b, c] =
                [0, 1, 2].map(|bit| if row >> bit & 1 == 1 { -inputs[bit] } else { inputs[bit] });
            self.solver.add_clause([a, b, c, if row.count_ones() % 2 == 1 { out } else { -out }]);
        }
        self.parities.insert(inputs, out);
        out
    }

    /// The lowest `width` bits of a weighted sum.
    fn sum(&mut self, terms: &[(Literal, i128)], width: usize) -> Vec<Literal> {
        let mut carries = VecDeque::new();
        let mut bits = Vec::new();
        for bit in 0..width {
            let mut column: VecDeque<_> =
                terms.iter().filter(|term| term.1 >> bit & 1 == 1).map(|term| term.0).collect();
            column.append(&mut carries);
            while column.len() > 1 {
                let inputs = [(); 3].map(|()| column.pop_front().unwrap_or(-TRUE));
                column.push_back(self.parity(inputs));
                carries.push_back(self.majority(inputs));
            }
            bits.push(column.pop_front().unwrap_or(-TRUE));
        }
        bits
    }

    /// [weighted sum ≥ `threshold`], for a threshold from one to the total.
    fn at_least(&mut self, terms: &[(Literal, i128)], threshold: i128) -> Literal {
        let total: i128 = terms.iter().map(|term| term.1).sum();
        if total - threshold + 1 < threshold {
            let dual: Vec<_> = terms.iter().map(|&(literal, weight)| (-literal, weight)).collect();
            return -self.at_least(&dual, total - threshold + 1);
        }
        if threshold > 32 {
            let bits = self.sum(terms, total.ilog2() as usize + 1);
            let compare = |below, (bit, literal): (usize, Literal)| {
                self.majority([
                    literal,
                    below,
                    if threshold >> bit & 1 == 1 { -TRUE } else { TRUE },
                ])
            };
            return bits.into_iter().enumerate().fold(TRUE, compare);
        }
        // Counting in unary propagates better. `reached[j]` is [the sum so far ≥ j], and since it
        // falls with j, a majority picks between two of them.
        let mut reached = vec![-TRUE; threshold as usize + 1];
        reached[0] = TRUE;
        let mut rest = total;
        for &(literal, weight) in terms {
            rest -= weight;
            for j in ((threshold - rest).max(1)..=threshold).rev() {
                let lower = reached[(j - weight).max(0) as usize];
                reached[j as usize] = self.majority([literal, reached[j as usize], lower]);
            }
        }
        reached[threshold as usize]
    }
}
