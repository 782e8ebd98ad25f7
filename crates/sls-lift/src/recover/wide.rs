//! Choosing the regions in which to look for functions of wide sums.
//!
//! Every gate takes part in a bounded number of vain attempts, so the time is linear on logic that
//! holds nothing to find.

use super::{
    edit::{Edit, is_wide, sources},
    probes::{self, LEAST_LEAVES, Site, is_wide_threshold},
    region::Region,
    solve::Solver,
};

use rustc_hash::FxHashSet;
use sls_network::{FanOut, Gate};

/// Guessing takes time in proportion to the leaves times the gates.
const MOST_LEAVES: usize = 1 << 13;
/// Even a chain of 32-bit incrementers has fewer gates than this for each leaf.
const MOST_GATES_PER_LEAF: usize = 256;

/// Where the leaves of a cone are.
#[derive(Clone, Copy, PartialEq)]
pub enum Floor {
    /// At inputs and wide thresholds, or at the terms just above them.
    Inputs,
    /// The same, but only for the logic above wide gates, since the rest has been tried.
    Sums,
    /// Below the first full adders, whatever logic feeds those. [`small`](super::small) must have
    /// made them counters.
    Adders,
}

/// Why a gate is probed.
#[derive(Clone, Copy, PartialEq)]
enum Lead {
    Neck,
    /// It is on a plateau that owns most of the logic below it.
    Plateau,
    /// It is on any other plateau.
    Ledge,
}

impl Lead {
    /// The most attempts of this kind that may pass through one gate.
    fn patience(self) -> u8 {
        match self {
            Self::Neck | Self::Plateau => 3,
            Self::Ledge => 1,
        }
    }
}

struct Search<'s, 'e> {
    edit: &'s mut Edit<'e>,
    readers: FanOut,
    /// For each gate, the vain attempts of each kind that have passed through it.
    visits: Vec<[u8; 3]>,
    /// The probes that have been solved, with and without a look through wide thresholds.
    tried: FxHashSet<(usize, bool)>,
    solver: &'s mut Solver,
    floor: Floor,
    /// For each node, whether it is above the floor.
    is_above: Vec<bool>,
}

/// Replaces the functions of sums that it can find and prove, the widest first.
pub fn improve(edit: &mut Edit, floor: Floor, solver: &mut Solver) {
    let (network, outputs) = (edit.network, edit.network.outputs());
    let mut is_above = vec![floor != Floor::Adders; network.node_count()];
    if floor == Floor::Adders {
        for node in 1..network.node_count() {
            let is_adder = network.operands(node).len() == 3
                && node + 1 < is_above.len()
                && network.gate(node + 1) == Gate::Count { bit: 1 };
            is_above[node] = is_adder
                || !is_wide_threshold(network, node)
                    && sources(network, node).any(|source| is_above[source]);
        }
        if !is_above.contains(&true) {
            return;
        }
    }
    let readers = FanOut::by(network, |node| sources(network, node));
    let mut sites = probes::sites(network, outputs, &readers);
    if floor == Floor::Sums {
        let mut follows = vec![false; network.node_count()];
        for node in 1..network.node_count() {
            follows[node] =
                is_wide(network, node) || sources(network, node).any(|source| follows[source]);
        }
        sites.retain(|site| follows[site.exits[0]]);
    }
    let visits = vec![[0; 3]; network.node_count()];
    let mut search =
        Search { edit, readers, visits, tried: FxHashSet::default(), solver, floor, is_above };

    let mut ledges = Vec::new();
    for Site { mut exits, width, is_neck } in sites {
        if is_neck {
            search.attempt(exits[0], Lead::Neck, usize::MAX, 0);
            continue;
        }
        exits.retain(|&exit| search.is_fresh(exit, Lead::Plateau));
        let owned = search.edit.freed(&exits, &[]);
        let wires: usize = owned.iter().map(|&node| sources(network, node).count()).sum();
        if wires < 2 * width {
            ledges.extend(exits.first().copied());
            continue;
        }
        let mut failures = 0;
        for &exit in &exits {
            if failures < 2 && search.edit.is_open(exit) {
                failures +=
                    usize::from(!search.attempt(exit, Lead::Plateau, 4 * wires, owned.len()));
            }
        }
        ledges.extend(exits.first().filter(|_| failures > 0));
    }

    ledges.into_iter().for_each(|exit| _ = search.attempt(exit, Lead::Ledge, usize::MAX, 0));
}

impl Search<'_, '_> {
    fn is_fresh(&self, node: usize, lead: Lead) -> bool {
        self.edit.is_open(node)
            && self.is_above[node]
            && self.visits[node][lead as usize] < lead.patience()
    }

    /// Tries the cuts below a probe whose cone has at most `wires`, with `room` for gates beside it.
    fn attempt(&mut self, probe: usize, lead: Lead, wires: usize, room: usize) -> bool {
        let network = self.edit.network;
        let mut walked = Vec::new();
        let mut is_done = false;
        for sees_through in [false, true] {
            let is_leaf = |node| {
                !self.edit.is_open(node)
                    || !self.is_above[node]
                    || !sees_through && is_wide_threshold(network, node)
            };
            let (mut leaves, mut seen) = (Vec::new(), FxHashSet::default());
            walked = vec![probe];
            let mut next = 0;
            while let Some(&node) = walked.get(next) {
                if !self.is_fresh(node, lead) || seen.len() > wires {
                    walked.truncate(next);
                    break;
                }
                next += 1;
                for source in sources(network, node).filter(|&source| seen.insert(source)) {
                    if is_leaf(source) { &mut leaves } else { &mut walked }.push(source);
                }
            }
            if walked.len() + leaves.len() != seen.len() + 1 {
                break;
            }
            walked.sort_unstable();
            leaves.sort_unstable();
            if (LEAST_LEAVES..=MOST_LEAVES).contains(&leaves.len())
                && walked.len() <= MOST_GATES_PER_LEAF * leaves.len()
                && self.tried.insert((probe, sees_through))
            {
                let room = room.max(walked.len()) + 64;
                let region =
                    Region::around(self.edit, &self.readers, &leaves, walked.clone(), room);
                let above =
                    (self.floor != Floor::Adders).then(|| region.above_terms(self.edit)).flatten();
                let regions: Vec<_> = [region].into_iter().chain(above).collect();
                is_done = !regions.iter().any(Region::is_lifted)
                    && self.solver.solve(self.edit, &regions, lead == Lead::Neck);
            }
            if is_done || !leaves.iter().any(|&leaf| self.edit.is_open(leaf) && self.is_above[leaf])
            {
                break;
            }
        }
        for node in walked.into_iter().filter(|_| !is_done) {
            self.visits[node][lead as usize] += 1;
        }
        is_done
    }
}
