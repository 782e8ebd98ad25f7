//! Proofs by way of other circuits.
//!
//! A *route* is a list of circuits that leads from one side to the other. If each is proved equal to the
//! next, so are the sides. Nothing is assumed of where they came from.

use crate::{
    Circuit, Engine, Finding, Method, Verdict,
    budget::Stop,
    check::confirmed,
    parts::{Bound, Parts},
};

/// Only so many of the newest routes are followed.
const MOST_ROUTES: usize = 3;

struct Route {
    /// Those that are still to be proved.
    links: Vec<Parts>,
    rounds: usize,
}

/// The routes between two circuits on which no link has failed.
pub struct Routes<'n> {
    ends: [Circuit<'n>; 2],
    engine: Engine,
    stop: Stop,
    /// The newest is first.
    open: Vec<Route>,
    steps: u64,
    /// With the steps that it took.
    verdict: Option<(Verdict, u64)>,
}

impl<'n> Routes<'n> {
    pub(crate) fn new(ends: [Circuit<'n>; 2], engine: Engine, stop: Stop, steps: u64) -> Self {
        Self { ends, engine, stop, open: Vec::new(), steps, verdict: None }
    }

    pub(crate) fn into_verdict(self) -> Option<(Verdict, u64)> {
        self.verdict
    }

    /// Counts steps that went into finding routes.
    pub fn charge(&mut self, steps: u64) {
        self.steps += steps;
    }

    /// Whether more work is pointless.
    pub fn is_over(&self) -> bool {
        self.verdict.is_some() || self.stop.is_due(self.steps)
    }

    /// Adds a route from the first end, through these in order, to the second.
    ///
    /// They may have further outputs. Where two neighbours have, those are compared too, as a hint.
    pub fn offer(&mut self, between: &[Circuit]) {
        let all = [&self.ends[..1], between, &self.ends[1..]].concat();
        let link = |two: &[Circuit]| {
            let count = two[0].outputs.len().min(two[1].outputs.len());
            assert!(count >= self.ends[0].outputs.len(), "each circuit has all outputs");
            let compared =
                [0, 1].map(|at| Circuit::new(two[at].network, &two[at].outputs[..count]));
            Parts::new(compared, self.engine)
        };
        self.open.insert(0, Route { links: all.windows(2).map(link).collect(), rounds: 0 });
        self.open.truncate(MOST_ROUTES);
    }

    /// Drops all routes.
    pub fn forget(&mut self) {
        self.open.clear();
    }

    /// Takes a round on a route, and goes on as long as that proves a link. The newest route is kept a round
    /// ahead of the others. Gives the steps, and fails if there is no route, or no point.
    pub fn round(&mut self) -> Option<u64> {
        (!self.is_over()).then_some(())?;
        let due = |&index: &usize| self.open[index].rounds + usize::from(index > 0);
        let index = (0..self.open.len()).min_by_key(due)?;
        let (route, start) = (&mut self.open[index], self.steps);
        route.rounds += 1;
        let verdict = loop {
            let Some(link) = route.links.last_mut() else {
                break Some(Verdict::Equal { method: Method::Rebuilding });
            };
            let before = link.steps;
            let answer = link.round(Bound::Stop(self.stop.after(self.steps)));
            self.steps += link.steps - before;
            match answer {
                None => break None,
                Some((_, Finding::Equal)) => drop(route.links.pop()),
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
