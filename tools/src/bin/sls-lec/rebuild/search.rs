//! Trying recipe after recipe, for the network that is most like the netlist.

use super::{
    Files, Stage, circuit,
    likeness::{Likeness, Yardstick},
    recipe::{self, Recipe},
    start::Start,
};
use sls_network::Signal;
use sls_proof::Routes;
use sls_tools::limits::Limits;
use std::{cmp::Reverse, thread};

/// The recipes that are tried side by side. It is fixed, so that any machine finds the same route.
const BATCH: usize = 4;
/// The steps that the search may take before any route is followed, while it has no good network.
const LEAD: u64 = 100_000_000;

pub struct Search<'f> {
    starts: Vec<Start<'f>>,
    /// Those that are left.
    recipes: Vec<Recipe>,
    yardstick: Yardstick,
    limits: Limits,
    /// An estimate, in the checker's steps.
    steps: u64,
    /// Those of the networks so far.
    seen: Vec<Likeness>,
    best: Likeness,
    /// The steps that it took to find that, and its recipe.
    best_at: u64,
    best_by: Option<Recipe>,
}

/// What a recipe has made of a start.
struct Candidate {
    start: usize,
    recipe: Recipe,
    gates: Stage,
    likeness: Likeness,
}

impl<'f> Search<'f> {
    /// Fails if there is no sum to decompose.
    pub fn new(files: &'f Files) -> Option<Self> {
        let starts = Some(Start::all(files)).filter(|starts| !starts.is_empty())?;
        let (network, bits) = files.pair.circuits();
        Some(Self {
            starts,
            recipes: recipe::all().collect(),
            yardstick: Yardstick::new(network, bits),
            limits: files.limits,
            steps: 0,
            seen: Vec::new(),
            best: Likeness::default(),
            best_at: 0,
            best_by: None,
        })
    }

    pub fn is_over(&self) -> bool {
        self.recipes.is_empty()
    }

    /// Goes on until it has had its share beside the steps that routes were `followed` for. If none is open,
    /// it goes on at least until it has one.
    ///
    /// Offers routes through the two best new networks, if they are nearly as good as any so far. Simulation cannot
    /// tell which has the right ending.
    pub fn go_on(&mut self, followed: Option<u64>, routes: &mut Routes) {
        let (mut two, old) = (Vec::<Candidate>::new(), self.best);
        while (followed.is_none() && two.is_empty()
            || self.steps < self.share(followed.unwrap_or(0)))
            && !routes.is_over()
            && !two.first().is_some_and(|best| best.likeness.is_striking())
            && !self.is_over()
        {
            self.recipes.sort_by_key(|recipe| recipe.rank(self.best_by));
            let batch = Vec::from_iter(self.recipes.drain(..BATCH.min(self.recipes.len())));
            let before = self.steps;
            for start in 0..self.starts.len() {
                self.steps += BATCH as u64 * recipe::FIXED_STEPS;
                for candidate in self.build_all(start, &batch) {
                    self.steps += self.starts[start].steps(candidate.recipe, &candidate.gates);
                    if candidate.likeness.score() > self.best.score() {
                        (self.best, self.best_at) = (candidate.likeness, self.steps);
                        self.best_by = Some(candidate.recipe);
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
        let all = two.into_iter().enumerate().rev().flat_map(|(place, candidate)| {
            self.routes(candidate).into_iter().take(2 - place).rev()
        });
        for route in all {
            routes.offer(&Vec::from_iter(route.iter().map(circuit)));
        }
    }

    /// The steps that the search is due once routes have had so many. The better its best, the fewer. A network
    /// that is only partly like the netlist is often that of a somewhat smaller k.
    fn share(&self, followed: u64) -> u64 {
        match self.best {
            best if best.is_striking() => followed / 4,
            best if best.is_good() => followed.max(2 * self.best_at),
            _ => LEAD + (4 * followed).max(2 * self.best_at),
        }
    }

    fn build_all(&self, start: usize, batch: &[Recipe]) -> Vec<Candidate> {
        let build = |recipe| {
            let gates = self.starts[start].build(recipe)?;
            let likeness = self.yardstick.likeness(self.starts[start].side, &gates);
            Some(Candidate { start, recipe, gates, likeness })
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

    /// The stages from the first side to the second, with an export and without. The likelier is first.
    fn routes(
        &self,
        Candidate { start, recipe, mut gates, likeness }: Candidate,
    ) -> Vec<Vec<Stage>> {
        let (start, (network, outputs)) = (&self.starts[start], &mut gates);
        // An export narrows gate by gate, which the checker follows if each is an output.
        outputs.extend(
            (0..network.node_count()).filter(|&node| network.is_gate(node)).map(Signal::of),
        );
        let exports = sls_formats::NARROWED_INPUTS.into_iter().filter_map(|most| {
            let export = sls_synth::narrow(network, outputs, most, self.limits.max_wires).ok()?;
            Some((self.yardstick.likeness(start.side, &export), export))
        });
        let closer = exports.filter(|(own, _)| own.score() > 0 && own.found > likeness.found);
        let export = closer.max_by_key(|export| export.0.score());
        let mut routes = vec![start.stages(recipe)];
        routes[0].push(gates);
        if let Some((own, export)) = export {
            let place = usize::from(!own.outdoes(likeness));
            routes.insert(place, [&routes[0][..], &[export]].concat());
        }
        routes.iter_mut().filter(|_| start.side == 1).for_each(|route| route.reverse());
        routes
    }
}
