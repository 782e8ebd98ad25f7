//! A random walk over the small majority networks of one function.
//!
//! A step picks a gate and finds the rows of the truth table in which it matters. It then offers
//! other operands that agree in those rows, perhaps with new gates among them, and takes the offer
//! by the Metropolis rule. So the outputs never change, and any [`Cost`] can steer.

mod graph;
mod known;
mod offer;
mod truth;

pub use graph::{Graph, Literal, MOST_OPERANDS, Operands, SLOTS, slots};

use crate::Options;
use fastrand::Rng;
use known::Known;
use offer::Offers;
use truth::{Tables, simulate};

/// The searches for other operands in one step, unless an offer is taken sooner.
const ATTEMPTS: usize = 3;

/// What a walk makes small.
pub trait Cost {
    /// The cost of `graph`, unless it is not allowed.
    fn of(&self, graph: &Graph) -> Option<u64>;

    /// About what one more gate costs, which is the unit of temperature.
    fn gate(&self) -> u64;

    /// If lower levels cost less, those of the inputs, as for [`Graph::levels`]. The walk then looks
    /// for offers that lower a level.
    fn arrivals(&self) -> Option<&[u32]> {
        None
    }
}

/// The number of gates.
#[derive(Clone, Copy, Debug)]
pub struct Gates;

impl Cost for Gates {
    fn of(&self, graph: &Graph) -> Option<u64> {
        Some(graph.gates().len() as u64)
    }

    fn gate(&self) -> u64 {
        1
    }
}

/// What a walk must keep to, beside the function.
#[derive(Clone, Copy, Debug)]
pub struct Rules<'r> {
    /// The gates that it may use. The objective is not read.
    pub options: Options,
    /// If not empty, the outputs are digits of these weights, and only their sum must stay.
    pub weights: &'r [usize],
    /// If not empty, each output may depend on just so many of the first inputs.
    pub reach: &'r [usize],
    /// Whether each output must stay known in a simulator, wherever it is while some inputs are `x`.
    pub keeps_known: bool,
}

impl Rules<'_> {
    /// No rule but the gates of `options`.
    pub fn new(options: Options) -> Self {
        Self { options, weights: &[], reach: &[], keeps_known: false }
    }

    /// Among three operands, a repeated one decides, and the gate soon goes.
    fn wants_distinct(&self) -> bool {
        !self.options.repeat_inputs && self.options.k.get() > 3
    }
}

/// The state of a walk. Its time for a step doubles with each input past the ninth.
pub struct Walk<'w> {
    rules: Rules<'w>,
    measure: &'w dyn Cost,
    random: Rng,
    tables: Tables,
    /// What the start knows, if that must be kept.
    known: Option<Known>,
    start: Graph,
    graph: Box<Graph>,
    /// Room for an offer.
    next: Box<Graph>,
    cost: u64,
    best: (u64, Graph),
}

impl<'w> Walk<'w> {
    /// A walk from `graph`, unless it repeats inputs against the rules or `measure` forbids it.
    pub fn new(graph: &Graph, rules: Rules<'w>, measure: &'w dyn Cost, seed: u64) -> Option<Self> {
        if rules.wants_distinct() && graph.has_repeats() {
            return None;
        }
        let (cost, mut random) = (measure.of(graph)?, Rng::with_seed(seed));
        let tables = Tables::new(graph, rules.weights, &mut random);
        let (start, [graph, next]) = (*graph, [*graph; 2].map(Box::new));
        let known = rules.keeps_known.then(|| Known::new(&start, &mut random));
        Some(Self {
            rules,
            measure,
            random,
            tables,
            known,
            start,
            graph,
            next,
            cost,
            best: (cost, start),
        })
    }

    /// Takes `steps` steps. An offer that costs `temperature` gates more is taken one time in e.
    pub fn run(&mut self, steps: u64, temperature: f32) {
        let scale = temperature * self.measure.gate() as f32;
        for _ in 0..steps {
            self.step(scale);
        }
    }

    /// Whether the best graph keeps the known values that the rules ask for. A step checks only a sample of
    /// rows. If one outside it shows a loss, that joins the sample, and the walk is back at its start.
    pub fn confirm(&mut self) -> bool {
        let best = if self.cost <= self.best.0 { &*self.graph } else { &self.best.1 };
        if self.known.as_mut().is_none_or(|known| known.is_kept(&self.start, best)) {
            return true;
        }
        self.cost = self.measure.of(&self.start).expect("the walk has started there");
        (*self.graph, self.best) = (self.start, (self.cost, self.start));
        simulate(&mut self.tables, &self.graph, u64::MAX);
        false
    }

    /// The cost where the walk is now.
    pub fn cost(&self) -> u64 {
        self.cost
    }

    /// The least cost so far, and the last graph that had it, checked against the first.
    pub fn best(&self) -> (u64, Graph) {
        let best = if self.cost <= self.best.0 { (self.cost, *self.graph) } else { self.best };
        let [first, last] = [&self.start, &best.1].map(|graph| {
            Tables::new(graph, self.rules.weights, &mut Rng::with_seed(0)).function(graph)
        });
        assert!(first == last, "the walk changed the function");
        best
    }

    fn step(&mut self, scale: f32) {
        let count = self.graph.gates().len();
        let Some(gate) = self.graph.gates().nth(self.random.u32(..count.max(1) as u32) as usize)
        else {
            return;
        };
        let cone = self.graph.after(1 << gate);
        let usable = self.graph.signals() & !cone & !self.out_of_reach(cone);
        let limit = self.cost + (scale * exponential(&mut self.random)) as u64;
        let (options, distinct) = (self.rules.options, self.rules.wants_distinct());
        self.tables.focus(gate, cone);
        let mut offers = Offers {
            tables: &mut self.tables,
            random: &mut self.random,
            graph: &self.graph,
            gate,
            cone,
            usable,
            arrivals: self.measure.arrivals(),
            k: options.k.get().min(MOST_OPERANDS),
            distinct,
            patience: 0,
        };
        let next = &mut self.next;
        for attempt in 0..=ATTEMPTS {
            let is_made = if attempt == 0 { offers.signal(next) } else { offers.operands(next) };
            if is_made
                && !(distinct && next.has_repeats())
                && let Some(cost) = self.measure.of(next).filter(|&cost| cost <= limit)
                && self.known.as_mut().is_none_or(|known| known.is_kept_in_sample(next))
            {
                simulate(&mut self.tables, next, cone);
                std::mem::swap(&mut self.graph, next);
                // The best is copied only when the walk leaves it.
                if cost > self.cost && self.cost <= self.best.0 {
                    self.best = (self.cost, **next);
                }
                self.cost = cost;
                return;
            }
        }
    }

    /// The signals that some output in `cone` may not depend on.
    fn out_of_reach(&self, cone: u64) -> u64 {
        let outputs = self.graph.outputs().iter().zip(self.rules.reach);
        let reach =
            outputs.filter(|(output, _)| cone >> output.slot() & 1 == 1).map(|pair| *pair.1);
        match reach.min().filter(|&reach| reach < self.graph.inputs()) {
            Some(reach) => self.graph.after((2 << self.graph.inputs()) - (2 << reach)),
            None => 0,
        }
    }
}

/// About −ln u for a uniform u. The library's logarithm may differ from machine to machine.
fn exponential(random: &mut Rng) -> f32 {
    // The bits of a float are a piecewise linear logarithm.
    let bits = (random.u32(1..) as f32).to_bits();
    ((u32::MAX as f32).to_bits() - bits) as f32 * (std::f32::consts::LN_2 / (1 << 23) as f32)
}
