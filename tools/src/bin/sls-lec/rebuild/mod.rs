//! Helping a proof along by rebuilding the network that a netlist was made from.
//!
//! Another tool blurs our blocks, but keeps most of their outputs. So one side is mapped by recipe after
//! recipe, until simulation finds the gates of the result in the other side. The stages of that mapping are
//! then offered to the checker as a route. It proves every link, so nothing here needs to be right.

mod likeness;
mod module;
mod recipe;
mod search;
mod start;

pub use module::Module;

use search::Search;
use sls_netlist::Flat;
use sls_network::{Network, Signal};
use sls_proof::{Check, Circuit, Routes, Verdict};
use sls_tools::{compare::Pair, limits::Limits, stages::Pass};
use std::sync::OnceLock;

/// The steps that the direct proof has first, and how many more for each wire. Most proofs need no others.
const HEAD_START: [u64; 2] = [10_000_000, 500];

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

fn circuit(stage: &Stage) -> Circuit<'_> {
    Circuit::new(&stage.0, &stage.1)
}

/// Finishes a check, while another thread looks for a route and follows it. `held` is as for [`Check::race`].
pub fn finish(check: Check, mut files: Files, held: &OnceLock<Verdict>) -> Verdict {
    let wires = files.pair.circuits().0.wire_count();
    // A much larger network is not the one that was restructured.
    files.limits.max_wires = files.limits.max_wires.min(100_000 + 20 * wires);
    let head_start = HEAD_START[0] + HEAD_START[1] * wires as u64;
    check.race(head_start, files.limits.thread(), held, |routes| guide(routes, &files))
}

/// Lets the search and the routes that it finds take turns.
fn guide(routes: &mut Routes, files: &Files) {
    let Some(mut search) = Search::new(files) else { return };
    let (mut followed, mut has_route) = (0, false);
    while !routes.is_over() && (has_route || !search.is_over()) {
        search.go_on(has_route.then_some(followed), routes);
        let steps = routes.round();
        has_route = steps.is_some();
        followed += steps.unwrap_or(0);
    }
}

impl Files<'_> {
    /// What some passes make of a module that stands for one side.
    fn stage(&self, side: usize, module: &Module, passes: &[Pass]) -> Option<Stage> {
        self.pair.stand_in(side, self.second, &module.flat_after(passes, self.limits)?)
    }
}
