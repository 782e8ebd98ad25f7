//! Optimising for hardware. Windows only estimate its cost, so the real back end judges each result.

use super::{
    Search,
    junctions::{Clock, Junctions},
    merge::merge,
    rails::{Demand, Rails},
    rounds::{self, Design},
    window::{Readers, Window},
};
use crate::{
    Builder, FanIn, Objective, Options,
    target::{aim, price},
    walk::{Cost, Graph},
};
use sls_network::{Gate, Network, Signal};

/// What a round knows of the whole network, to price its windows.
pub enum Survey {
    Aqfp(Clock),
    DualRail(Demand),
}

impl Survey {
    pub fn new(network: &Network, outputs: &[Signal], objective: Objective) -> Self {
        match aim(objective) {
            Some(aim) => Self::Aqfp(Clock::new(network, outputs, aim)),
            None => Self::DualRail(Demand::new(network, outputs)),
        }
    }

    pub fn cost(&self, network: &Network, readers: &Readers, window: &Window) -> Box<dyn Cost> {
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
    given: (&Network, &[Signal]),
    merged: Design,
    options: Options,
    search: Search,
) -> Design {
    let objective = options.objective;
    // A gate that is built twice can spare a splitter, and with it a level.
    let unbuffered = |_: &mut _, _: Gate, operands: &[Signal]| {
        Ok((operands.len() == 1).then(|| operands.to_vec()))
    };
    let given = Builder::new().rebuild(given.0, given.1, unbuffered).expect("copying never fails");
    if search.effort == 0 {
        return cheaper(given, merged, objective);
    }
    // M3 alone comes first, so M5 is used only where it saves.
    let is_narrow = objective.is_aqfp() && merged.0.measure(&merged.1).fan_in <= 3;
    let k = if is_narrow { FanIn::default() } else { options.k };
    let best = cheaper(given, walks(&merged, Options { k, ..options }, search), objective);
    if k == options.k {
        return best;
    }
    let merged = merge(&best.0, &best.1, !options.repeat_inputs);
    cheaper(best, walks(&(merged.network, merged.outputs), options, search), objective)
}

/// `new`, unless `old` costs less.
fn cheaper(old: Design, new: Design, objective: Objective) -> Design {
    let limit = price(&old.0, &old.1, objective, true);
    let is_within = |thorough| price(&new.0, &new.1, objective, thorough) <= limit;
    if is_within(false) || is_within(true) { new } else { old }
}

/// A window sees no gain in what pays only if others do the same, such as a level less. So walks
/// also start from the best network of the plain objective that is most alike.
fn walks(design: &Design, options: Options, search: Search) -> Design {
    let rough = |design: &Design| price(&design.0, &design.1, options.objective, false);
    let alike = if options.objective.is_aqfp() { Objective::Depth } else { Objective::Gates };
    let other = rounds::improve(design.clone(), options.objective(alike), search);
    let starts =
        (rough(&other) < rough(design)).then_some(other).into_iter().chain([design.clone()]);
    let found = starts.map(|start| rounds::improve(start, options, search));
    found.min_by_key(rough).expect("there is a start")
}
