//! Rounds of walks on windows, until the work is spent or no place looks promising.

use super::{
    Aim, Search,
    merge::merge,
    promise::Promise,
    target::Survey,
    timing::Timing,
    window::{Cutter, Derived, Extent, Window, splice},
};
use crate::{
    FanIn, Objective, Options,
    target::price,
    walk::{Cost, Gates, Graph, Rules, Walk},
};
use fastrand::Rng;
use sls_cert::{Certified, Checking};
use sls_network::{FanOut, Network};
use std::{
    mem,
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
};

/// Tables of twelve leaves have eight pages, and most offers are refuted on the first.
const EXTENT: Extent = Extent { leaves: 12, gates: 40 };

/// The steps of a walk for each gate of its window. Many short walks do better than a few long ones.
const STEPS: u64 = 4;

/// How often a walk may end in a graph that has lost a known value.
const TRIES: usize = 3;

/// The gates from which on the work is rationed, and goes to the ANDs and ORs.
const LARGE: u64 = 10_000;

/// The steps after which the gain is weighed.
const STRETCH: u64 = 200_000;

pub fn improve(design: Certified, options: Options, search: Search) -> Certified {
    let mut rounds = Rounds { options, search, random: Rng::with_seed(search.seed) };
    let steps = u64::from(search.effort).saturating_mul(allowance(&design));
    match options.objective {
        Objective::Depth => {
            // A chain folds into a tree best while its links are narrow.
            rounds.options.k = FanIn::default();
            let design = rounds.run(design, Aim::SmallerAtThisDepth, steps / 4);
            let mut design = rounds.run(design, Aim::Shallower, steps);
            if mem::replace(&mut rounds.options, options) != options {
                design = rounds.run(design, Aim::Shallower, steps / 2);
            }
            rounds.run(design, Aim::SmallerAtThisDepth, steps / 2)
        }
        Objective::Gates if !rounds.is_worth_it(&design) => design,
        Objective::Gates if options.k == FanIn::default() => {
            rounds.run(design, Aim::Smaller, steps)
        }
        Objective::Gates => {
            // Wide gates that come too early hide the adders.
            rounds.options.k = FanIn::default();
            let design = rounds.run(design, Aim::Smaller, steps / 3);
            rounds.options = options;
            rounds.run(design, Aim::Smaller, steps - steps / 3)
        }
        _ => rounds.run(design, Aim::Cheaper, steps),
    }
}

/// The most steps at an effort of 1. A small network gets many rounds, and a large one at least one.
fn allowance(network: &Network) -> u64 {
    let size = open_gates(network);
    160 * size.min(1_500) + 96 * size.min(LARGE) + STEPS * size
}

/// The gates that work is allowed for. Those without a constant are mostly a planner's, which leave little to gain.
pub fn open_gates(network: &Network) -> u64 {
    let plain = plain_gates(network);
    plain + (super::gates(network) as u64 - plain).min(1_500)
}

/// The ANDs and ORs.
pub fn plain_gates(network: &Network) -> u64 {
    (0..network.node_count()).filter(|&gate| has_constant(network, gate)).count() as u64
}

fn has_constant(network: &Network, gate: usize) -> bool {
    network.operands(gate).iter().any(|operand| operand.node() == 0)
}

struct Rounds {
    options: Options,
    search: Search,
    random: Rng,
}

impl Rounds {
    /// Whether a network is small, or a sample of its windows gains enough. A few gates do not repay
    /// the rounds on a large one, nor the proof that follows.
    fn is_worth_it(&mut self, design: &Network) -> bool {
        let gates = |network: &Network| super::gates(network) as u64;
        gates(design) <= LARGE || {
            let sampled = self.run(
                Certified::new(design.clone(), Checking::Off),
                Aim::Smaller,
                STEPS * LARGE,
            );
            let gain = gates(design) - gates(&sampled);
            gain * u64::from(self.search.effort) >= (gates(design) / 200).min(LARGE / 100)
        }
    }

    /// The first of the best networks that about so many steps lead through.
    fn run(&mut self, mut design: Certified, aim: Aim, mut steps: u64) -> Certified {
        let options = self.options;
        let rank = |network: &Network| {
            let outputs = network.outputs();
            if aim == Aim::Cheaper {
                return price(network, outputs, options, false);
            }
            let measures = network.measure(outputs);
            (if aim == Aim::Smaller { 0 } else { measures.depth }, measures.gates)
        };
        let mut best = (rank(&design), design.clone());
        let mut mark = (steps, best.0.1);
        let mut promise = Promise::new(&design, self.search.effort);
        while let Some(next) = self.round(&design, aim, &mut promise, &mut steps) {
            design = next;
            let rank = rank(&design);
            if rank < best.0 {
                best = (rank, design.clone());
            }
            // A long stretch that saves next to nothing ends the search for fewer gates.
            if aim != Aim::Shallower
                && aim != Aim::Cheaper
                && mark.0 - steps > STRETCH * u64::from(self.search.effort)
            {
                if mark.1 - best.0.1.min(mark.1) <= mark.1 / 400 {
                    break;
                }
                mark = (steps, best.0.1);
            }
        }
        best.1
    }

    fn round(
        &mut self,
        network: &Certified,
        aim: Aim,
        promise: &mut Promise,
        steps: &mut u64,
    ) -> Option<Certified> {
        if *steps == 0 {
            return None;
        }
        let (readers, outputs) = (FanOut::new(network), network.outputs());
        let timing = match aim {
            Aim::Cheaper => None,
            // Short paths must not stand in the way of every round.
            Aim::Smaller if self.random.u32(..10) < 3 => None,
            Aim::Smaller => Some(Timing::lenient(network, outputs, self.random.u32(..=8))),
            Aim::Shallower => Some(Timing::urgent(network, outputs)),
            Aim::SmallerAtThisDepth => {
                Some(Timing::relaxed(network, outputs, self.random.u32(..=8)))
            }
        };
        let is_urgent = |node| timing.as_ref().is_some_and(|timing| timing.is_urgent(node));
        promise.survey(network, &readers);

        let mut seeds: Vec<_> = (1 + network.input_count()..network.node_count()).collect();
        seeds.retain(|&gate| promise.is_worth(gate) && (aim != Aim::Shallower || is_urgent(gate)));
        if aim == Aim::Smaller && seeds.len() as u64 > LARGE * u64::from(self.search.effort) {
            seeds.retain(|&gate| has_constant(network, gate));
        }
        self.random.shuffle(&mut seeds);
        // A round for hardware has to price the whole network, so there are fewer and longer ones.
        let steps_per_gate = if aim == Aim::Cheaper { 4 * STEPS } else { STEPS };
        let (mut cutter, mut jobs) = (Cutter::new(network, &readers), Vec::new());
        for seed in seeds {
            let pull = |gate| 8 * i32::from(is_urgent(gate));
            if *steps > 0
                && promise.is_worth(seed)
                && let Some(window) = cutter.cut(seed, EXTENT, &mut self.random, pull)
                && window.gates.len() >= 2
            {
                promise.charge(&window);
                // A few long walks get out of the hollows that the short ones end in.
                let is_long = aim == Aim::Smaller && self.random.u32(..10) < 2;
                let length =
                    steps_per_gate * window.gates.len() as u64 * if is_long { 5 } else { 1 };
                *steps = steps.saturating_sub(length);
                jobs.push((window, length, self.random.u64(..)));
            }
        }
        if jobs.is_empty() {
            return None;
        }
        // Rebuilding the network is work too.
        *steps = steps.saturating_sub(network.node_count() as u64 / 4);

        let survey = (aim == Aim::Cheaper).then(|| Survey::new(network, outputs, self.options));
        let results = in_parallel(&jobs, self.search, |(window, length, seed)| {
            let cost = match (&survey, &timing) {
                (Some(survey), _) => survey.cost(network, &readers, window),
                (None, Some(timing)) => Box::new(timing.cost(window, &readers)),
                (None, None) => Box::new(Gates),
            };
            self.walk(network, window, &*cost, *length, *seed, promise.stays_warm(window))
        });
        // Near a gain, an equal window is taken too: it gives the next round something new.
        let changes: Vec<_> = (jobs.into_iter().zip(results))
            .filter_map(|((window, ..), result)| {
                let is_warm = promise.note(&window, matches!(result, Some((_, true))));
                Some((window, result.filter(|_| is_warm)?.0))
            })
            .collect();
        let spliced = splice(network, &changes);
        let Derived { network: next, origins } =
            merge(&spliced.network, !self.options.repeat_inputs);
        promise.follow(&spliced.origins);
        promise.follow(&origins);
        if changes.is_empty() {
            return Some(network.restructured(next));
        }
        Some(network.rewritten(next, |checker| {
            changes.iter().try_for_each(|(window, graph)| window.prove(checker, graph))
        }))
    }

    /// The best graph for a window, and whether it is better than the window. One that is not is of use
    /// only if the window is warm.
    fn walk(
        &self,
        network: &Network,
        window: &Window,
        cost: &dyn Cost,
        steps: u64,
        seed: u64,
        is_warm: bool,
    ) -> Option<(Graph, bool)> {
        let (graph, reach) = (window.graph(network), window.reach());
        let rules = Rules {
            reach: &reach,
            keeps_known: self.search.keeps_known,
            ..Rules::new(self.options)
        };
        let mut walk = Walk::new(&graph, rules, cost, seed)?;
        let before = walk.cost();
        for _ in 0..TRIES {
            walk.run(steps / 2, if self.options.objective == Objective::Gates { 0.6 } else { 0.4 });
            walk.run(steps / 2, 0.1);
            let (after, graph) = walk.best();
            if after == before && !is_warm {
                break;
            } else if walk.confirm() {
                return Some((graph, after < before));
            }
        }
        None
    }
}

/// `work` on each job, in the order of the jobs.
pub fn in_parallel<J: Sync, R: Send + Sync>(
    jobs: &[J],
    search: Search,
    work: impl Fn(&J) -> R + Sync,
) -> Vec<R> {
    let results: Vec<_> = jobs.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let worker = || {
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some(job) = jobs.get(index)
        {
            results[index].get_or_init(|| work(job));
        }
    };
    thread::scope(|scope| {
        for _ in 1..search.threads.min(jobs.len()) {
            // If the system has no more threads to give, the others do the work.
            _ = thread::Builder::new().spawn_scoped(scope, worker);
        }
        worker();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
