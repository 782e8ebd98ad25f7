//! Questions for CaDiCaL. A gate becomes clauses when a question first depends on it, and each
//! proved class is encoded once.

use crate::{
    Finding,
    budget::{Budget, Stop},
    classes::Classes,
    logic::Logic,
    miter::Miter,
    search::Lead,
};
use cadical::Callbacks;
use rustc_hash::{FxHashMap, FxHashSet};
use sls_network::{Network, Signal};

/// Stops the solver. It asks at fixed points of its search, which makes those and its conflicts a measure of work.
struct Ticks {
    steps_a_tick: u64,
    steps_a_conflict: u64,
    steps: u64,
    most: u64,
    stop: Stop,
}

impl Callbacks for Ticks {
    fn terminate(&mut self) -> bool {
        self.steps += self.steps_a_tick;
        self.steps > self.most || self.stop.is_due(self.steps)
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _: &[i32]) {
        self.steps += self.steps_a_conflict;
    }
}

pub struct Solver<'n> {
    network: &'n Network,
    solver: cadical::Solver<Ticks>,
    variables: usize,
    /// The variable of each class that has been encoded.
    encoded: FxHashMap<usize, Signal>,
    /// The gates that [`Self::define`] has added.
    defined: FxHashSet<usize>,
    majorities: FxHashMap<[Signal; 3], Signal>,
    parities: FxHashMap<[Signal; 3], Signal>,
}

fn literal(variable: Signal) -> i32 {
    let number = variable.node() as i32 + 1;
    if variable.is_inverted() { -number } else { number }
}

/// Asks for a difference at one output after the other.
pub fn solve(miter: &Miter, classes: &mut Classes, budget: Budget) -> Finding {
    let mut solver = Solver::new(&miter.network, cadical::Solver::new());
    for &pair in &miter.outputs {
        match solver.can_differ(classes, pair, budget) {
            Some(false) => classes.join(pair[0], pair[1]),
            Some(true) => return Finding::Differs(solver.inputs(|| false)),
            None => return Finding::Nothing,
        }
    }
    Finding::Equal
}

impl<'n> Solver<'n> {
    /// A solver for many easy questions, which simplifying the clauses would only slow down.
    pub fn plain(network: &'n Network) -> Self {
        Self::new(network, cadical::Solver::with_config("plain").expect("CaDiCaL has this mode"))
    }

    fn new(network: &'n Network, solver: cadical::Solver<Ticks>) -> Self {
        let (defined, majorities, parities) = Default::default();
        let encoded = FxHashMap::from_iter([(0, Signal::FALSE)]);
        let mut this =
            Self { network, solver, variables: 1, encoded, defined, majorities, parities };
        this.clause([Signal::TRUE]);
        this
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    /// Encodes what a question needs, which is no part of how hard it is.
    pub fn prepare(&mut self, classes: &Classes, signals: &[Signal], budget: Budget) -> Option<()> {
        signals.iter().try_for_each(|&signal| self.encode(classes, signal, budget).map(drop))
    }

    /// Adds the clauses of one gate, on classes that are free if they are new. From then on, only refutations
    /// hold for the network.
    pub fn define(&mut self, classes: &Classes, gate: usize, budget: Budget) -> Option<()> {
        let (network, before) = (self.network, self.variables);
        if !network.is_gate(gate) || !self.defined.insert(gate) {
            return Some(());
        }
        for &operand in network.operands(gate) {
            if self.variable_of(classes, operand).is_none() {
                let variable = self.variable();
                self.encoded.insert(classes.find(operand).node(), variable);
            }
        }
        let (own, class) = (self.encode_gate(classes, gate), classes.find(Signal::of(gate)));
        let known = *self.encoded.entry(class.node()).or_insert(own ^ class.is_inverted())
            ^ class.is_inverted();
        if known != own {
            self.clause([known, !own]);
            self.clause([!known, own]);
        }
        budget.spend(100 * (self.variables - before))
    }

    /// Whether some input vector tells two signals apart, if the budget is enough to find out.
    pub fn can_differ(
        &mut self,
        classes: &Classes,
        pair: [Signal; 2],
        budget: Budget,
    ) -> Option<bool> {
        if classes.are_equal(pair) {
            return Some(false);
        }
        let (a, b) =
            (self.encode(classes, pair[0], budget)?, self.encode(classes, pair[1], budget)?);
        for [a, b] in [[a, !b], [!a, b]] {
            if self.solve(&[a, b], budget)? {
                return Some(true);
            }
            self.clause([!a, !b]);
        }
        Some(false)
    }

    /// The input vector of the last answer, with `free` for the inputs that play no part in it.
    pub fn inputs(&self, mut free: impl FnMut() -> bool) -> Vec<bool> {
        let known = |node| self.model(*self.encoded.get(&node)?);
        (1..=self.network.input_count()).map(|node| known(node).unwrap_or_else(&mut free)).collect()
    }

    /// That of a signal in the last answer, if it plays a part there.
    pub fn value(&self, classes: &Classes, signal: Signal) -> Option<bool> {
        self.model(self.variable_of(classes, signal)?)
    }

    fn model(&self, variable: Signal) -> Option<bool> {
        let is_known = literal(variable).abs() <= self.solver.max_variable();
        is_known.then(|| self.solver.value(literal(variable)))?
    }

    /// What the last answer gives the inputs that `signals` depend on.
    pub fn lead(&self, classes: &Classes, signals: &[Signal], budget: Budget) -> Lead {
        let values = self.inputs(|| false);
        let (gates, inputs) =
            classes.cone(self.network, signals.iter().map(|signal| signal.node()), |_| false);
        budget.charge(values.len() + 5 * gates.len());
        inputs.into_iter().map(|input| Signal::of(input) ^ !values[input - 1]).collect()
    }

    fn solve(&mut self, assumed: &[Signal], budget: Budget) -> Option<bool> {
        let root = self.variables.isqrt() as u64;
        let (steps_a_tick, steps_a_conflict) = (600 + 8 * root, 600 + 25 * root);
        let ticks = Ticks {
            steps_a_tick,
            steps_a_conflict,
            steps: 0,
            most: budget.left(),
            stop: budget.stop(),
        };
        self.solver.set_callbacks(Some(ticks));
        let answer = self.solver.solve_with(assumed.iter().copied().map(literal));
        let steps = self.solver.get_callbacks().map_or(0, |ticks| ticks.steps);
        let model = if answer == Some(true) { 10 * self.variables } else { 0 };
        budget.charge(steps as usize + model + 200);
        answer
    }

    fn encode(&mut self, classes: &Classes, signal: Signal, budget: Budget) -> Option<Signal> {
        let network = self.network;
        let mut stack = vec![classes.find(signal).node()];
        while let Some(&node) = stack.last() {
            if self.encoded.contains_key(&node) {
                stack.pop();
                continue;
            }
            let height = stack.len();
            let operands = network.operands(node).iter().map(|&operand| classes.find(operand));
            stack.extend(
                operands.clone().map(Signal::node).filter(|node| !self.encoded.contains_key(node)),
            );
            if stack.len() == height {
                let before = self.variables;
                let variable = match network.is_gate(node) {
                    true => self.encode_gate(classes, node),
                    false => self.variable(),
                };
                self.encoded.insert(node, variable);
                budget.spend(150 * (self.variables - before) + 5 * operands.len())?;
            }
        }
        self.variable_of(classes, signal)
    }

    /// The classes of its operands must have their variables.
    fn encode_gate(&mut self, classes: &Classes, gate: usize) -> Signal {
        let encoded = std::mem::take(&mut self.encoded);
        let variable = self.gate(self.network, gate, |operand| {
            let class = classes.find(operand);
            encoded[&class.node()] ^ class.is_inverted()
        });
        self.encoded = encoded;
        variable
    }

    fn variable_of(&self, classes: &Classes, signal: Signal) -> Option<Signal> {
        let class = classes.find(signal);
        Some(*self.encoded.get(&class.node())? ^ class.is_inverted())
    }

    fn variable(&mut self) -> Signal {
        self.variables += 1;
        Signal::of(self.variables - 1)
    }

    fn clause<const N: usize>(&mut self, variables: [Signal; N]) {
        self.solver.add_clause(variables.map(literal));
    }
}

impl Logic for Solver<'_> {
    /// Counting in unary propagates better.
    const UNARY: i128 = 32;

    fn new_majority(&mut self, inputs @ [a, b, c]: [Signal; 3]) -> Signal {
        if let Some(&known) = self.majorities.get(&inputs) {
            return known;
        }
        let out = self.variable();
        for (x, y) in [(a, b), (a, c), (b, c)] {
            self.clause([!x, !y, out]);
            self.clause([x, y, !out]);
        }
        self.majorities.insert(inputs, out);
        out
    }

    fn new_parity(&mut self, inputs: [Signal; 3]) -> Signal {
        if let Some(&known) = self.parities.get(&inputs) {
            return known;
        }
        let out = self.variable();
        for row in 0..8u32 {
            let [a, b, c] = [0, 1, 2].map(|bit| inputs[bit] ^ (row >> bit & 1 == 1));
            self.clause([a, b, c, out ^ (row.count_ones() % 2 == 0)]);
        }
        self.parities.insert(inputs, out);
        out
    }
}
