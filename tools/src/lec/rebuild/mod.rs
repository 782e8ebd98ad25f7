//! Proving a netlist that SLS made, by repeating the flow and checking its certificate.
//!
//! Another tool blurs our blocks, but keeps most of their outputs. So one side is mapped by recipe after
//! recipe, until simulation finds the gates of the result in the other side. That mapping is then offered to the
//! checker as a route. If that is not enough, so is the whole
//! [`flow`]. The checker proves both ends of the route, so nothing here needs to be right.

mod flow;
mod likeness;
mod recipe;
mod search;
mod start;

pub use start::Module;

use flow::Flows;
use search::Search;
use sls::{
    Limits, Options,
    compare::Pair,
    repeat::{Repeated, repeat},
};
use sls_cert::{Certified, Checking};
use sls_netlist::Flat;
use sls_network::Network;
use sls_proof::{Check, Circuit, Routes, Verdict};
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

impl Files<'_> {
    fn repeat(&self, side: usize, options: Option<&Options>) -> Option<(Flat, Option<Repeated>)> {
        let Module { text, name } = &self.modules[side];
        repeat(text, name, options, self.limits, super::ERROR)
    }
}

fn circuit(network: &Network) -> Circuit<'_> {
    Circuit::new(network, network.outputs())
}

fn unchecked(network: &Network) -> Certified {
    Certified::new(network.clone(), Checking::Off)
}

/// Finishes a check, while another thread looks for a route and follows it. `held` is as for [`Check::race`].
pub fn finish(check: Check, mut files: Files, held: &OnceLock<Verdict>) -> Verdict {
    let wires = files.pair.circuits().0.wire_count();
    // A much larger network is not the one that was restructured.
    files.limits.max_wires = files.limits.max_wires.min(100_000 + 20 * wires);
    let head_start = HEAD_START[0] + HEAD_START[1] * wires as u64;
    check.race(head_start, files.limits.thread(), held, |routes| guide(routes, &files))
}

/// Lets the search, the flows and the routes that they find take turns.
fn guide(routes: &mut Routes, files: &Files) {
    let (mut search, mut flows) = (Search::new(files), Flows::new(files));
    let (mut followed, mut has_route) = (0, false);
    while !routes.is_over() {
        search.take_if(|search| search.is_over());
        if !has_route && search.is_none() {
            if flows.is_over() {
                return;
            }
            // A flow cannot be interrupted, and would hold up a direct proof that is about to end.
            routes.wait_until(flows.due);
        }
        if routes.steps() >= flows.due {
            flows.go_on(files, routes);
        } else if let Some(search) = &mut search {
            search.go_on(has_route.then_some(followed), flows.due, routes);
        }
        let steps = routes.round();
        has_route = steps.is_some();
        followed += steps.unwrap_or(0);
    }
}
