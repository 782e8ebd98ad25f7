//! What the table is to hold.

use sls_synth::{
    FanIn, Network, Objective, Options, estimate, price,
    table::{Function, MOST_INPUTS, Row, Table},
    walk::{Cost, Graph},
};
use std::fmt;

/// Counts in digits that are redundant or not binary, where a cheaper block may hide.
const BLOCKS: [(usize, &[usize]); 12] = [
    (4, &[1, 1, 2]),
    (5, &[1, 2, 2]),
    (6, &[1, 2, 3]),
    (6, &[1, 1, 2, 2]),
    (7, &[1, 2, 2, 2]),
    (7, &[1, 1, 2, 3]),
    (8, &[1, 1, 2, 4]),
    (8, &[1, 2, 2, 3]),
    (9, &[1, 2, 2, 4]),
    (9, &[1, 2, 3, 3]),
    (10, &[1, 2, 3, 4]),
    (11, &[1, 2, 4, 4]),
];

const HARDWARE: [Objective; 3] = [Objective::Junctions, Objective::Levels, Objective::Rails];

/// A function under some options.
pub struct Task {
    pub function: Function,
    pub k: usize,
    pub objective: Objective,
    pub repeats: bool,
}

pub fn all() -> Vec<Task> {
    let mut tasks = Vec::new();
    let mut add = |function: Function, widest: usize, objectives: &[Objective]| {
        for (k, &objective) in
            (3..=widest).step_by(2).flat_map(|k| objectives.iter().map(move |o| (k, o)))
        {
            // Three operands never gain by a repeat.
            for repeats in [true, false].into_iter().take(if k == 3 { 1 } else { 2 }) {
                tasks.push(Task { function: function.clone(), k, objective, repeats });
            }
        }
    };
    let both = [Objective::Gates, Objective::Depth];
    for inputs in 3..=MOST_INPUTS {
        for threshold in 1..=inputs.div_ceil(2) {
            // A wider gate does it alone.
            let widest = 13.min(2 * (inputs - threshold) - 1);
            add(Function::Threshold { inputs, threshold }, widest, &both);
        }
        add(Function::counter(inputs), 13, &both);
    }
    for (inputs, threshold) in (3..=13).flat_map(|n| (1..=n / 2 + n % 2).map(move |t| (n, t))) {
        let function = Function::Threshold { inputs, threshold };
        add(function, 5.min(2 * (inputs - threshold) - 1), &HARDWARE);
    }
    for (inputs, weights) in BLOCKS {
        let is_binary = weights[1] > 1 && weights.iter().all(|weight| weight.is_power_of_two());
        let function = Function::Count { inputs, weights: weights.to_vec() };
        add(function, if is_binary { 13 } else { 5 }, &[Objective::Gates]);
    }
    tasks
}

impl Task {
    pub fn options(&self) -> Options {
        let k = FanIn::new(self.k).expect("the tasks have odd fan-ins");
        Options::new(k).objective(self.objective).repeat_inputs(self.repeats)
    }

    /// Its share of the time. Majorities and blocks are used most.
    pub fn weight(&self) -> u64 {
        let is_common = match &self.function {
            Function::Threshold { inputs, threshold } => 2 * threshold > *inputs,
            Function::Count { inputs, .. } => (5..=9).contains(inputs),
        };
        let is_plain = self.objective == Objective::Gates && self.repeats;
        (1 + 3 * u64::from(is_common)) * (1 + 2 * u64::from(is_plain))
    }

    /// What steers the walk.
    pub fn cost(&self, graph: &Graph) -> Box<dyn Cost> {
        match self.objective {
            Objective::Depth => Box::new(Blend { level: 8 * GATE, critical: GATE / 4 }),
            Objective::Gates => Box::new(Blend { level: 2, critical: 0 }),
            objective => estimate(graph, objective),
        }
    }

    /// The lower the better, if the row may serve at all.
    pub fn rank(&self, row: &Row) -> Option<[u64; 5]> {
        (row.function == self.function && row.suits(self.options())).then_some(())?;
        let (gates, depth) = (row.gates() as u64, u64::from(row.depth));
        let (first, second) = match self.objective {
            Objective::Depth => (depth, gates),
            Objective::Gates => (gates, depth),
            _ => {
                let mut network = Network::new();
                let inputs: Vec<_> = (0..row.graph.inputs()).map(|_| network.input()).collect();
                let outputs = row.graph.build(&inputs, |operands| network.maj(operands));
                let (first, second) = price(&network, &outputs, self.options(), false);
                (first as u64, second as u64)
            }
        };
        let levels = row.graph.levels(&[]);
        let delays =
            row.graph.outputs().iter().map(|output| u64::from(levels[output.slot()])).sum();
        // Of equal rows, the one that serves more tasks.
        Some([first, second, delays, row.fan_in as u64, row.has_repeats.into()])
    }

    pub fn best<'t>(&self, table: &'t Table) -> Option<&'t Row> {
        table.rows(&self.function, self.options()).min_by_key(|row| self.rank(row))
    }

    pub fn is_improved_by(&self, row: &Row, table: &Table) -> bool {
        row.function == self.function
            && self.rank(row).is_some_and(|rank| {
                self.best(table).is_none_or(|best| Some(rank) < self.rank(best))
            })
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let inputs = if self.repeats { "repeats" } else { "distinct" };
        write!(f, "{}, k = {}, {:?}, {inputs}", self.function, self.k, self.objective)
    }
}

const GATE: u64 = 64;

/// The gates, with a price for each level, each gate on a longest path, and each output's delay.
struct Blend {
    level: u64,
    critical: u64,
}

impl Cost for Blend {
    fn of(&self, graph: &Graph) -> Option<u64> {
        let levels = graph.levels(&[]);
        let depth = graph.outputs().iter().map(|output| levels[output.slot()]).max()?;
        let mut cost = GATE * graph.gates().len() as u64 + self.level * u64::from(depth);
        cost += graph.outputs().iter().map(|output| u64::from(levels[output.slot()])).sum::<u64>();
        if self.critical > 0 {
            let heights = graph.heights();
            let critical = graph.gates().filter(|&gate| levels[gate] + heights[gate] == depth);
            cost += self.critical * critical.count() as u64;
        }
        Some(cost)
    }

    fn gate(&self) -> u64 {
        GATE
    }

    fn arrivals(&self) -> Option<&[u32]> {
        (self.critical > 0).then_some(&[])
    }
}
