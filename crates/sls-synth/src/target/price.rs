//! What a whole network costs on the hardware that an objective stands for.

use crate::{Objective, Options};
use sls_device::{Aim, Schedule, lowered, to_dual_rail};
use sls_network::{Network, Signal};

/// The objective, and then what breaks its ties.
pub type Price = (usize, usize);

/// How a schedule serves `objective`, if that is one for AQFP.
pub fn aim(objective: Objective) -> Option<Aim> {
    match objective {
        Objective::Junctions => Some(Aim::Junctions),
        Objective::Levels => Some(Aim::Levels),
        _ => None,
    }
}

/// The price of a network of majority gates that the hardware has. Unless `thorough`, it may be a
/// little too high.
pub fn price(network: &Network, outputs: &[Signal], options: Options, thorough: bool) -> Price {
    let Some(aim) = aim(options.objective) else {
        let rails = to_dual_rail(network, outputs).expect("all gates are majorities");
        let measures = rails.network.measure(&rails.outputs);
        return (measures.gates, measures.depth);
    };
    let prices = options.rules.prices;
    let lowered = prices.majority.is_none().then(|| lowered(network, outputs, prices).0);
    let (network, outputs) = lowered.as_ref().map_or((network, outputs), |it| (it, it.outputs()));
    let schedule = if thorough { Schedule::new } else { Schedule::rough };
    let schedule = schedule(network, outputs, options.rules, aim);
    let cost = schedule.expect("all gates have a cell in AQFP").cost();
    match aim {
        Aim::Junctions => (cost.junctions, cost.levels),
        Aim::Levels => (cost.levels, cost.junctions),
    }
}
