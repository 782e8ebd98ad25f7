//! Optimising for hardware. Windows only estimate its cost, so the real back end judges each result.

use super::{
    Search,
    junctions::{Clock, Junctions},
    merge::merge,
    rails::{Demand, Rails},
    script::Script,
    window::Window,
};
use crate::{
    Builder, FanIn, Objective, Options,
    target::{aim, price},
    walk::{Cost, Graph},
};
use sls_cert::Certified;
use sls_device::Rules;
use sls_network::{FanOut, Network, Signal};

/// What a round knows of the whole network, to price its windows.
pub enum Survey {
    Aqfp(Clock),
    DualRail(Demand),
}

impl Survey {
    pub fn new(network: &Network, outputs: &[Signal], options: Options) -> Self {
        match aim(options.objective) {
            Some(aim) => Self::Aqfp(Clock::new(network, outputs, options.rules, aim)),
            None => Self::DualRail(Demand::new(network, outputs)),
        }
    }

    pub fn cost(&self, network: &Network, readers: &FanOut, window: &Window) -> Box<dyn Cost> {
        match self {
            Self::Aqfp(clock) => Box::new(clock.cost(network, readers, window)),
            Self::DualRail(demand) => Box::new(demand.cost(network, window)),
        }
    }
}

/// What steers a walk from `graph`, as a whole network, to an objective for hardware.
pub fn estimate(graph: &Graph, objective: Objective) -> Box<dyn Cost> {
    match aim(objective) {
        Some(aim) => Box::new(Junctions::whole(graph, aim)),
        None => Box::new(Rails::whole(graph)),
    }
}

/// The cheapest of `given`, of `merged`, which has its equal gates once, and of what walks find.
pub fn improve(
    given: &Certified,
    merged: Certified,
    options: Options,
    search: Search,
) -> Certified {
    let objective = options.objective;
    // A gate that is built twice can spare a splitter, and with it a level.
    let given = Builder::new()
        .rebuild(given, |_, gate| Ok((gate.operands.len() == 1).then(|| gate.operands.to_vec())));
    let given = given.expect("copying never fails");
    if search.effort == 0 {
        return cheaper(given, merged, options);
    }
    // M3 alone comes first, so M5 is used only where it saves.
    let is_narrow = objective.is_aqfp() && merged.measure(merged.outputs()).fan_in <= 3;
    let k = if is_narrow { FanIn::default() } else { options.k };
    let narrow = Options { k, ..options };
    let mut best =
        cheaper(given, Script { options: narrow, search }.improve(merged.clone()), options);
    // The search is tuned for the usual rules, whose result is often the better start under others too.
    if options.rules != Rules::default() {
        let usual = Script { options: narrow.rules(Rules::default()), search }.improve(merged);
        best = cheaper(best, super::rounds::improve(usual, narrow, search), options);
    }
    if k == options.k {
        return best;
    }
    let merged = best.restructured(merge(&best, !options.repeat_inputs).network);
    cheaper(best, super::rounds::improve(merged, options, search), options)
}

/// `new`, unless `old` costs less.
fn cheaper(old: Certified, new: Certified, options: Options) -> Certified {
    let limit = price(&old, old.outputs(), options, true);
    let is_within = |thorough| price(&new, new.outputs(), options, thorough) <= limit;
    if is_within(false) || is_within(true) { new } else { old }
}
