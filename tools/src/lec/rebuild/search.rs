//! Trying recipe after recipe, for the network that is most like the netlist.

use super::{
    Files,
    likeness::{Likeness, Yardstick},
    recipe::{self, Recipe},
    start::{self, Start},
    unchecked,
};
use sls::Limits;
use sls_cert::Certified;
use sls_network::Gate;
use sls_proof::Routes;
use std::{cmp::Reverse, thread};

/// The recipes that are tried side by side. It is fixed, so that any machine finds the same route.
const BATCH: usize = 4;
/// The steps that the search may take before any route is followed, while it has no good network.
const LEAD: u64 = 100_000_000;

pub struct Search {
    starts: Vec<Start>,
    /// Those that are left.
    recipes: Vec<Recipe>,
    yardstick: Yardstick,
    limits: Limits,
    /// An estimate, in the checker's steps.
    steps: u64,
    /// Those of the networks so far.
    seen: Vec<Likeness>,
    best: Likeness,
    /// The steps that it took to find that.
    best_at: u64,
}

/// What a recipe has made of a start.
struct Candidate {
    start: usize,
    recipe: Recipe,
    wires: usize,
    likeness: Likeness,
}

impl Search {
    /// Fails if there is no sum to decompose.
    pub fn new(files: &Files) -> Option<Self> {
        let starts = Some(start::all(files)).filter(|starts| !starts.is_empty())?;
        let (network, bits) = files.pair.circuits();
        let live = network.live_nodes(&bits[1 - starts[0].side]);
        let gates = (0..live.len()).filter(|&node| live[node] && network.gate(node) == Gate::Maj);
        let widest = gates.map(|gate| network.operands(gate).len()).max().unwrap_or(3);
        Some(Self {
            starts,
            recipes: recipe::all(widest),
            yardstick: Yardstick::new(network, bits),
            limits: files.limits,
            steps: 0,
            seen: Vec::new(),
            best: Likeness::default(),
            best_at: 0,
        })
    }

    pub fn is_over(&self) -> bool {
        self.recipes.is_empty()
    }

    /// Goes on until it has had its share beside the steps that routes were `followed` for. If none is open,
    /// it goes on at least until it has one, or the routes have had `end` steps.
    ///
    /// Offers routes through the two best new networks, if they are nearly as good as any so far. Simulation cannot
    /// tell which has the right ending.
    pub fn go_on(&mut self, followed: Option<u64>, end: u64, routes: &mut Routes) {
        let (mut two, old) = (Vec::<Candidate>::new(), self.best);
        while (followed.is_none() && two.is_empty()
            || self.steps < self.share(followed.unwrap_or(0)))
            && !routes.is_over()
            && routes.steps() < end
            && !two.first().is_some_and(|best| best.likeness.is_striking())
            && !self.is_over()
        {
            let batch = Vec::from_iter(self.recipes.drain(..BATCH.min(self.recipes.len())));
            let before = self.steps;
            for start in 0..self.starts.len() {
                self.steps += BATCH as u64 * recipe::FIXED_STEPS;
                for candidate in self.build_all(start, &batch) {
                    // Sharing builds several forms, to price them.
                    let forms = if self.starts[start].shares { 5 } else { 1 };
                    self.steps += forms * candidate.recipe.steps_a_wire() * candidate.wires as u64;
                    if candidate.likeness.score() > self.best.score() {
                        (self.best, self.best_at) = (candidate.likeness, self.steps);
                    }
                    // Many recipes give the same network.
                    if !self.seen.contains(&candidate.likeness) {
                        self.seen.push(candidate.likeness);
                        two.push(candidate);
                    }
                }
            }
            routes.charge(self.steps - before);
            two.retain(|candidate| candidate.likeness.rivals(self.best));
            two.sort_by_key(|candidate| Reverse(candidate.likeness.score()));
            two.truncate(2);
        }
        if routes.is_over() {
            return;
        }
        if !old.rivals(self.best) {
            routes.forget();
        }
        // The newest route goes first.
        for (place, candidate) in two.into_iter().enumerate().rev() {
            for route in self.routes(&candidate).unwrap_or_default().iter().take(2 - place).rev() {
                routes.offer(self.starts[candidate.start].side, route);
            }
        }
    }

    /// The steps that the search is due once routes have had so many. The better its best, the fewer.
    fn share(&self, followed: u64) -> u64 {
        match self.best {
            best if best.is_striking() => followed / 4,
            best if best.is_good() => followed.max(2 * self.best_at),
            _ => LEAD + (4 * followed).max(2 * self.best_at),
        }
    }

    fn build_all(&self, start: usize, batch: &[Recipe]) -> Vec<Candidate> {
        let Start { side, network, shares } = &self.starts[start];
        let build = |recipe: Recipe| {
            let gates = recipe.build(&unchecked(network), *shares, self.limits.max_wires)?.pop()?;
            let likeness = self.yardstick.likeness(*side, &gates);
            Some(Candidate { start, recipe, wires: gates.wire_count(), likeness })
        };
        thread::scope(|scope| {
            let spawn =
                |&recipe| (recipe, self.limits.thread().spawn_scoped(scope, move || build(recipe)));
            let workers = Vec::from_iter(batch.iter().map(spawn)).into_iter();
            workers
                .filter_map(|(recipe, worker)| match worker {
                    Ok(worker) => worker.join().ok()?,
                    Err(_) => build(recipe),
                })
                .collect()
        })
    }

    /// The jumps of a candidate, with their certificates, with an export and without. The likelier is first.
    fn routes(&self, candidate: &Candidate) -> Option<Vec<Vec<Certified>>> {
        let (Start { side, network, shares }, wires) =
            (&self.starts[candidate.start], self.limits.max_wires);
        let plain = candidate.recipe.build(network, *shares, wires)?;
        let (gates, before) = plain.split_last()?;
        let exports = sls_formats::NARROWED_INPUTS.into_iter().filter_map(|most| {
            let export = sls_synth::narrow(&unchecked(gates), most, wires).ok()?;
            Some((self.yardstick.likeness(*side, &export), most))
        });
        let closer =
            exports.filter(|(own, _)| own.score() > 0 && own.found > candidate.likeness.found);
        let mut routes = vec![plain.clone()];
        if let Some((own, most)) = closer.max_by_key(|export| export.0.score()) {
            let export = sls_synth::narrow(gates, most, wires).ok()?;
            routes.insert(
                usize::from(!own.outdoes(candidate.likeness)),
                [before, &[export]].concat(),
            );
        }
        Some(routes)
    }
}
