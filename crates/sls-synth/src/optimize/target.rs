//! Optimising for hardware. Windows only estimate its cost, so the real back end judges each result.

use super::{
    Search,
    junctions::{Clock, Junctions},
    merge::merge,
    rails::{Demand, Rails},
    rounds,
    window::Window,
};
use crate::{
    Builder, FanIn, Objective, Options,
    target::{aim, price},
    walk::{Cost, Graph},
};
use sls_cert::Certified;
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
    let best = cheaper(given, walks(&merged, Options { k, ..options }, search), options);
    if k == options.k {
        return best;
    }
    let merged = best.restructured(merge(&best, !options.repeat_inputs).network);
    cheaper(best, walks(&merged, options, search), options)
}

/// `new`, unless `old` costs less.
fn cheaper(old: Certified, new: Certified, options: Options) -> Certified {
    let limit = price(&old, old.outputs(), options, true);
    let is_within = |thorough| price(&new, new.outputs(), options, thorough) <= limit;
    if is_within(false) || is_within(true) { new } else { old }
}

/// A window sees no gain in what pays only if others do the same, such as a level less. So walks
/// also start from the best network of the plain objective that is most alike.
fn walks(design: &Certified, options: Options, search: Search) -> Certified {
    let rough = |design: &Certified| price(design, design.outputs(), options, false);
    let alike = if options.objective.is_aqfp() { Objective::Depth } else { Objective::Gates };
    let other = rounds::improve(design.clone(), options.objective(alike), search);
    let starts =
        (rough(&other) < rough(design)).then_some(other).into_iter().chain([design.clone()]);
    let found = starts.map(|start| rounds::improve(start, options, search));
    found.min_by_key(rough).expect("there is a start")
}
