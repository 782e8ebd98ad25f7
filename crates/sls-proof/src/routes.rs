//! Proofs by way of other circuits.
//!
//! A *route* leads from one side to the other through certified networks. Each stands for a jump from its source to
//! itself, and the links before, between and after the jumps are proved here. Nothing else is assumed.

use crate::{
    Circuit, Engine, Finding, Method, Verdict,
    budget::Stop,
    check::{PAUSE, confirmed},
    parts::{Bound, Parts},
};
use rustc_hash::FxHashMap;
use sls_cert::Certified;
use sls_network::{Network, Signal};

/// Only so many of the newest routes are followed.
const MOST_ROUTES: usize = 3;

/// The links that are still to be proved. The last is next.
type Route = Vec<Link>;

/// The numbers of two stages.
type Link = [usize; 2];

/// A circuit that a route leads through.
struct Stage {
    network: Network,
    outputs: Vec<Signal>,
}

/// The routes between two circuits on which no link has failed.
pub struct Routes<'n> {
    ends: [Circuit<'n>; 2],
    engine: Engine,
    stop: Stop,
    /// The newest is first.
    open: Vec<Route>,
    /// Routes have many in common, so each is here once.
    stages: Vec<Stage>,
    /// The checks of the links that have had rounds, and how many.
    checks: FxHashMap<Link, (Parts, usize)>,
    steps: u64,
    /// With the steps that it took.
    verdict: Option<(Verdict, u64)>,
}

impl<'n> Routes<'n> {
    pub(crate) fn new(ends: [Circuit<'n>; 2], engine: Engine, stop: Stop, steps: u64) -> Self {
        let (open, stages, checks) = Default::default();
        Self { ends, engine, stop, open, stages, checks, steps, verdict: None }
    }

    pub(crate) fn into_verdict(self) -> Option<(Verdict, u64)> {
        self.verdict
    }

    /// Counts steps that went into finding routes.
    pub fn charge(&mut self, steps: u64) {
        self.steps += steps;
    }

    /// The steps so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Does nothing until the direct proof has taken so many steps, or has ended.
    pub fn wait_until(&mut self, steps: u64) {
        while !self.stop.has_seen(steps) {
            std::thread::sleep(PAUSE);
        }
        self.steps = self.steps.max(steps);
    }

    /// Whether more work is pointless.
    pub fn is_over(&self) -> bool {
        self.verdict.is_some() || self.stop.is_due(self.steps)
    }

    /// Adds a route from the end on this `side` to the other, unless a certificate on the way is rejected.
    pub fn offer(&mut self, side: usize, jumps: &[Certified]) {
        if jumps.iter().any(|jump| jump.verdict().is_err()) {
            return;
        }
        let networks = jumps.iter().flat_map(|jump| [jump.source(), jump]);
        let between = networks.map(|network| Circuit::new(network, network.outputs()));
        let all = [self.ends[side]].into_iter().chain(between).chain([self.ends[1 - side]]);
        let numbers = Vec::from_iter(all.map(|circuit| self.number(circuit)));
        let links = numbers.chunks(2).map(|two| [two[0], two[1]]).filter(|[a, b]| a != b);
        self.open.insert(0, links.collect());
        self.open.truncate(MOST_ROUTES);
        let is_on_route = |link: &Link| self.open.iter().any(|route| route.contains(link));
        self.checks.retain(|link, (parts, _)| parts.is_proved() || is_on_route(link));
    }

    fn number(&mut self, circuit: Circuit) -> usize {
        let is_it =
            |stage: &Stage| circuit.is_built_like(Circuit::new(&stage.network, &stage.outputs));
        self.stages.iter().position(is_it).unwrap_or_else(|| {
            self.stages.push(Stage {
                network: circuit.network.clone(),
                outputs: circuit.outputs.to_vec(),
            });
            self.stages.len() - 1
        })
    }

    /// Drops all routes.
    pub fn forget(&mut self) {
        self.open.clear();
    }

    /// Takes a round on a route, and goes on as long as that proves a link. The newest route is kept a round
    /// ahead of the others. Gives the steps, and fails if there is no route, or no point.
    pub fn round(&mut self) -> Option<u64> {
        (!self.is_over()).then_some(())?;
        let rounds = |route: &Route| Some(self.checks.get(route.last()?)?.1);
        let due = |&index: &usize| rounds(&self.open[index]).unwrap_or(0) + usize::from(index > 0);
        let index = (0..self.open.len()).min_by_key(due)?;
        let (route, start) = (&mut self.open[index], self.steps);
        let verdict = loop {
            let Some(&link) = route.last() else {
                break Some(Verdict::Equal { method: Method::Rebuilding });
            };
            let (link, rounds) = self.checks.entry(link).or_insert_with(|| {
                let stages = link.map(|number| &self.stages[number]);
                let compared = stages.map(|stage| Circuit::new(&stage.network, &stage.outputs));
                (Parts::new(compared, self.engine), 0)
            });
            *rounds += 1;
            let before = link.steps;
            let answer = link.round(Bound::Stop(self.stop.after(self.steps)));
            self.steps += link.steps - before;
            match answer {
                None => break None,
                Some((_, Finding::Equal)) => drop(route.pop()),
                Some((method, finding)) => {
                    self.open.remove(index);
                    let Finding::Differs(inputs) = finding else { break None };
                    break confirmed(self.ends, method, inputs);
                }
            }
        };
        if let Some(verdict) = verdict {
            self.stop.settle(self.steps);
            self.verdict = Some((verdict, self.steps));
        }
        Some(self.steps - start)
    }
}
