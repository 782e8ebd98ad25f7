//! Helping a proof along by rebuilding the network that a netlist was made from.
//!
//! Another tool blurs our blocks, but keeps most of their outputs. So one side is mapped by recipe after
//! recipe, until simulation finds the gates of the result in the other side. The stages of that mapping are
//! then offered to the checker as a route. It proves every link, so nothing here needs to be right.

mod likeness;
mod module;
mod recipe;
mod start;

pub use module::Module;

use likeness::{Likeness, Yardstick};
use recipe::Recipe;
use sls_netlist::Flat;
use sls_network::{Network, Signal};
use sls_proof::{Check, Circuit, Verdict};
use sls_tools::{compare::Pair, limits::Limits, stages::Pass};
use start::Start;
use std::{cmp::Reverse, thread};

/// The recipes that are tried side by side. It is fixed, so that any machine finds the same route.
const BATCH: usize = 4;
/// For each wire, about the steps that lifting and recovery take. The direct proof has as many first.
const STEPS_TO_START: u64 = 200;
/// Until a good network is found, the search may be so many steps ahead of the direct proof.
const MOST_AHEAD: u64 = 600_000_000;

/// What is compared.
pub struct Files<'f> {
    pub pair: &'f Pair,
    /// The second module, as the pair was given it.
    pub second: &'f Flat,
    pub modules: [Module; 2],
    pub limits: Limits,
}

/// A circuit on the inputs of the pair.
type Stage = (Network, Vec<Signal>);

struct Search<'f> {
    starts: Vec<Start<'f>>,
    /// For each side as the source.
    yardsticks: [Yardstick; 2],
    limits: Limits,
    /// An estimate, in the checker's steps.
    steps: u64,
    /// That of the best network so far.
    best: Likeness,
    seen: Vec<Likeness>,
}

/// What a recipe has made of a start.
struct Candidate {
    start: usize,
    recipe: Recipe,
    gates: Stage,
    likeness: Likeness,
}

/// Takes the rounds of a check, and looks for a route between them.
pub fn finish(mut check: Check, mut files: Files) -> Verdict {
    let (network, bits) = files.pair.circuits();
    while check.steps() <= STEPS_TO_START * network.wire_count() as u64 {
        if let Some(verdict) = check.round() {
            return verdict;
        }
    }
    // A much larger network is not the one that was restructured.
    files.limits.max_wires = files.limits.max_wires.min(100_000 + 20 * network.wire_count());
    let yardsticks = [0, 1].map(|side| Yardstick::new(network, &bits[side], &bits[1 - side]));
    let (starts, mut recipes) = (Start::all(&files), recipe::all());
    let mut search = Search {
        starts,
        yardsticks,
        limits: files.limits,
        steps: 0,
        best: Likeness::default(),
        seen: Vec::new(),
    };
    loop {
        for candidate in search.go_on(&mut recipes, &check).into_iter().rev() {
            let route = search.route(candidate);
            check.go_through(&Vec::from_iter(
                route.iter().map(|stage| Circuit::new(&stage.0, &stage.1)),
            ));
        }
        if let Some(verdict) = check.round() {
            return verdict;
        }
    }
}

impl Files<'_> {
    /// What some passes make of a module that stands for one side.
    fn stage(&self, side: usize, module: &Module, passes: &[Pass]) -> Option<Stage> {
        self.pair.stand_in(side, self.second, &module.flat_after(passes, self.limits)?)
    }
}

impl Search<'_> {
    /// Goes on until it has had the steps of the direct proof, or a few times as many. Gives the two best
    /// new networks, if they are nearly as good as any so far. Simulation cannot tell which has the right ending.
    fn go_on(
        &mut self,
        recipes: &mut impl Iterator<Item = Recipe>,
        check: &Check,
    ) -> Vec<Candidate> {
        let mut two: Vec<Candidate> = Vec::new();
        let ahead =
            |best: Likeness| if best.is_good() { 0 } else { MOST_AHEAD.min(3 * check.steps()) };
        while self.steps < check.steps() + ahead(self.best)
            && !check.is_late()
            && !two.first().is_some_and(|best| best.likeness.is_striking())
            && let batch @ [_, ..] = &Vec::from_iter(recipes.take(BATCH))[..]
        {
            for start in 0..self.starts.len() {
                self.steps += BATCH as u64 * recipe::FIXED_STEPS;
                for candidate in self.build_all(start, batch) {
                    self.steps += self.starts[start].steps(candidate.recipe, &candidate.gates);
                    // Many recipes give the same network.
                    if !self.seen.contains(&candidate.likeness) {
                        self.seen.push(candidate.likeness);
                        self.best =
                            std::cmp::max_by_key(candidate.likeness, self.best, |own| own.score());
                        two.push(candidate);
                    }
                }
            }
            two.retain(|candidate| candidate.likeness.score() > self.best.score() / 10 * 9);
            two.sort_by_key(|candidate| Reverse(candidate.likeness.score()));
            two.truncate(2);
        }
        two
    }

    fn build_all(&self, start: usize, batch: &[Recipe]) -> Vec<Candidate> {
        let build = |recipe| {
            let gates = self.starts[start].build(recipe)?;
            let likeness = self.yardsticks[self.starts[start].side].likeness(&gates.0, &gates.1);
            Some(Candidate { start, recipe, gates, likeness })
        };
        thread::scope(|scope| {
            let spawn =
                |&recipe| self.limits.thread().spawn_scoped(scope, move || build(recipe)).ok();
            let workers = Vec::from_iter(batch.iter().filter_map(spawn));
            workers.into_iter().filter_map(|worker| worker.join().ok()?).collect()
        })
    }

    /// The stages from the first side to the second.
    fn route(&self, Candidate { start, recipe, mut gates, likeness }: Candidate) -> Vec<Stage> {
        let (start, (network, outputs)) = (&self.starts[start], &mut gates);
        // An export narrows gate by gate, which the checker follows if each is an output.
        outputs.extend(
            (0..network.node_count()).filter(|&node| network.is_gate(node)).map(Signal::of),
        );
        let exports = sls_formats::NARROWED_INPUTS.into_iter().filter_map(|most| {
            let export = sls_synth::narrow(network, outputs, most, self.limits.max_wires).ok()?;
            Some((self.yardsticks[start.side].likeness(&export.0, &export.1), export))
        });
        let closer = exports.filter(|(own, _)| own.score() > 0 && own.found > likeness.found);
        let export = closer.max_by_key(|export| export.0.score());
        let mut route = start.stages(recipe);
        route.push(gates);
        route.extend(export.map(|export| export.1));
        if start.side == 1 {
            route.reverse();
        }
        route
    }
}
