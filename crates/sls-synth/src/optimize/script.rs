//! The order in which the methods take turns, and for how long.
//!
//! Work is an estimate of microseconds that depends on nothing but the network, so results repeat.

use super::{
    Aim, Search,
    best::{Best, depth},
    gates, parts,
    rounds::{self, in_parallel},
};
use crate::{
    Objective, Options, restart,
    restructure::{
        LARGE,
        Method::{self, *},
        Passes,
    },
};
use sls_cert::Certified;
use sls_network::Network;

/// The passes that take turns at making a network smaller, each with whether it shakes.
const TURNS: [(Method, bool); 6] = [
    (Resubstitute, false),
    (ResubstituteAnywhere, false),
    (Rewrite, true),
    (Resubstitute, true),
    (ResubstituteAnywhere, true),
    (Rewrite, false),
];

/// From so many gates on, a network is shrunk in parts. No part has more than the second number.
const PARTS: [usize; 2] = [8_000, 60_000];

/// A result of so few gates is worth other starts, and a longer walk.
const TINY: usize = 64;

/// The work for each gate of a cone, on each of its starts.
const CONE_WORK: u64 = 40;

#[derive(Clone, Copy)]
pub struct Script {
    pub options: Options,
    pub search: Search,
}

impl Script {
    /// On a small network chance counts for much, so the results for other objectives compete with the own.
    pub fn improve(self, design: Certified) -> Certified {
        use Objective::*;
        let run = |&objective: &Objective| {
            Self { options: self.options.objective(objective), ..self }.run(design.clone())
        };
        let rivals = || in_parallel(&[Junctions, Levels, Depth], self.search, run);
        let results = match (self.options.objective, gates(&design)) {
            _ if design.measure(design.outputs()).fan_in > 5 => return self.run(design),
            (Gates, 60..=LARGE) => match run(&Gates) {
                own if gates(&own) > TINY && gates(&design) > 200 => return own,
                own if gates(&own) > TINY => vec![own, run(&Junctions)],
                own => [vec![own], rivals()].concat(),
            },
            (Depth | Junctions | Levels, 20..=1200) => rivals(),
            _ => return self.run(design),
        };
        let mut best = Best::new(design, self.options);
        results.iter().for_each(|result| _ = best.see(result));
        let effort = self
            .search
            .effort
            .saturating_mul((2 * TINY / gates(&best.design).max(12)).max(1) as u32);
        let finisher = Self { search: self.search.effort(effort), ..self };
        if self.options.objective == Gates && gates(&best.design) <= TINY {
            // A walk for depth strays further, and often passes a smaller network.
            finisher.walk(&mut best, Depth);
        }
        finisher.walk(&mut best, self.options.objective);
        best.design
    }

    fn run(self, design: Certified) -> Certified {
        let (objective, aim, work) = (self.options.objective, self.aim(), self.allowance(&design));
        let (mut best, mut passes) = (Best::new(design.clone(), self.options), self.passes());
        // A window sees no gain in what pays only if others do the same, such as a level less. So the hardware
        // gets a walk for the plain objective that is most alike, before its own.
        let alike = if self.counts_levels() { Objective::Depth } else { Objective::Gates };
        if gates(&design) > LARGE && 16 * rounds::plain_gates(&design) < gates(&design) as u64 {
            // The passes find nothing in a planner's adders.
            self.walk(&mut best, alike);
        } else {
            let start = self.best_start(&passes.run(&design, Merge, aim, false), work);
            best.see(&start);
            match objective {
                Objective::Gates => best.see(&self.shrink_in_parts(&mut passes, start, work)),
                Objective::Depth => false,
                _ => best.see(&self.shrink(&mut passes, best.design.clone(), aim, work)),
            };
            let walked = self.walk(&mut best, alike);
            match objective {
                Objective::Gates => {
                    best.see(&self.shrink(&mut passes, walked, aim, work / 8));
                    self.polish(&mut passes, &mut best);
                }
                Objective::Depth => {
                    self.flatten(&mut passes, &mut best, work / 2);
                    best.see(&self.shrink(&mut passes, best.design.clone(), aim, work));
                }
                _ => _ = best.see(&self.shrink(&mut passes, walked, aim, work / 2)),
            }
        }
        if objective != alike {
            self.walk(&mut best, objective);
        }
        best.design
    }

    fn counts_levels(self) -> bool {
        !matches!(self.options.objective, Objective::Gates | Objective::Rails)
    }

    fn aim(self) -> Aim {
        if self.counts_levels() { Aim::SmallerAtThisDepth } else { Aim::Smaller }
    }

    fn passes(self) -> Passes {
        Passes::new(self.options, self.search)
    }

    /// The work for making a network smaller. A small one gets many rounds, and a large one a few.
    fn allowance(self, network: &Network) -> u64 {
        let size = rounds::open_gates(network);
        u64::from(self.search.effort).saturating_mul((500 * size).min(1_000_000) + 75 * size)
    }

    /// Walks from the best network, and gives where that ends.
    fn walk(self, best: &mut Best, objective: Objective) -> Certified {
        let walked =
            rounds::improve(best.design.clone(), self.options.objective(objective), self.search);
        best.see(&walked);
        walked
    }

    /// Of the network and of those that start again from its function, the one that does best with a little work.
    fn best_start(self, design: &Certified, work: u64) -> Certified {
        let mut starts = vec![self.restart_cones(design)];
        // The smaller form of a cone may be the deeper.
        if self.counts_levels() && gates(&starts[0]) < gates(design) {
            starts.push(design.clone());
        }
        starts.extend(restart::starts(design, true, self.search));
        if starts.len() == 1 && !self.counts_levels() {
            return starts.swap_remove(0);
        }
        let is_for_depth = self.options.objective == Objective::Depth;
        let starts = in_parallel(&starts, self.search, |start| {
            let mut passes = self.passes();
            let design = self.open(&mut passes, start.clone(), self.aim());
            if is_for_depth { design } else { passes.run(&design, Resubstitute, self.aim(), false) }
        });
        let least = starts.iter().map(|start| gates(start)).min().unwrap_or(0);
        let most = least + least / if self.counts_levels() { 2 } else { 4 };
        // For AQFP each is tried both shallow and small.
        let aims = [self.aim(), Aim::Smaller]
            .into_iter()
            .take(1 + usize::from(self.options.objective.is_aqfp()));
        let starts = starts.iter().filter(|start| gates(start) <= most);
        let trials =
            Vec::from_iter(starts.flat_map(|start| aims.clone().map(move |aim| (start, aim))));
        let tried = in_parallel(&trials, self.search, |&(start, aim)| {
            let (mut passes, mut design) = (self.passes(), start.clone());
            if aim == Aim::SmallerAtThisDepth {
                let mut flat = Best::new(design, self.options.objective(Objective::Depth));
                self.flatten(&mut passes, &mut flat, work);
                design = flat.design;
            }
            if !is_for_depth && trials.len() > 1 {
                design = self.shrink(&mut passes, design, aim, work / 4);
            }
            let mut best = Best::new(design, self.options);
            if aim != self.aim() {
                self.flatten(&mut passes, &mut best, work / 2);
            }
            best
        });
        tried.into_iter().min_by_key(|best| best.rank).expect("the smallest start was tried").design
    }

    /// The network with a new start for each cone where that leads to fewer gates.
    fn restart_cones(self, design: &Certified) -> Certified {
        let mut cones = restart::cones(design);
        cones.retain(|cone| cone.gates.len() < gates(design));
        parts::replace(design, &cones, !self.options.repeat_inputs, self.search, |cone| {
            let (mut passes, starts) = (self.passes(), restart::starts(&cone, false, self.search));
            (!starts.is_empty()).then_some(())?;
            let work = CONE_WORK * u64::from(self.search.effort) * gates(&cone) as u64;
            let shrink = |start| self.shrink(&mut passes, start, Aim::Smaller, work);
            let shrunk = [cone].into_iter().chain(starts).map(shrink);
            let (place, best) = shrunk.enumerate().min_by_key(|entry| gates(&entry.1))?;
            (place > 0).then_some(best)
        })
    }

    /// The first passes, from the most cautious.
    fn open(self, passes: &mut Passes, design: Certified, aim: Aim) -> Certified {
        let is_plain = 5 * rounds::plain_gates(&design) > 4 * gates(&design) as u64;
        let methods = [Regroup, Simplify, Rewrite].into_iter().skip(usize::from(!is_plain));
        methods.fold(design, |design, method| passes.run(&design, method, aim, false))
    }

    /// Passes take turns until about so much work is spent. One that gains too little for its work drops out.
    fn shrink(self, passes: &mut Passes, mut design: Certified, aim: Aim, work: u64) -> Certified {
        let (start, mut turns) = (passes.work, Vec::from(TURNS));
        design = self.open(passes, design, aim);
        while !turns.is_empty() {
            let (size, mut poor) = (gates(&design), Vec::new());
            for &(method, shakes) in &turns {
                let (before, spent) = (gates(&design), passes.work);
                if spent - start >= work {
                    return design;
                }
                design = passes.run(&design, method, aim, shakes);
                // At this rate, all the work would not save a hundredth.
                let gain = before.saturating_sub(gates(&design)) as u128;
                if 100 * gain * u128::from(work) <= u128::from(passes.work - spent) * size as u128 {
                    poor.push((method, shakes));
                }
            }
            if 200 * size.saturating_sub(gates(&design)) <= size {
                turns.retain(|turn| !poor.contains(turn));
            }
        }
        design
    }

    fn shrink_in_parts(self, passes: &mut Passes, design: Certified, work: u64) -> Certified {
        if gates(&design) < PARTS[0] {
            return self.shrink(passes, design, Aim::Smaller, work);
        }
        let count = gates(&design).div_ceil(PARTS[1]).next_multiple_of(2);
        let parts = parts::split(&design, count, self.search.seed);
        parts::replace(&design, &parts, !self.options.repeat_inputs, self.search, |part| {
            Some(self.shrink(&mut self.passes(), part, Aim::Smaller, work / count as u64))
        })
    }

    /// Balances the best network until that has twice been in vain, and wins gates back in between.
    fn flatten(self, passes: &mut Passes, best: &mut Best, work: u64) {
        let (mut design, mut failures) = (best.design.clone(), 0);
        let (most, end) = (3 * gates(&design) + 1000, passes.work.saturating_add(work));
        while failures < 2 && gates(&design) < most && passes.work < end {
            let before = depth(&design);
            design = passes.run(&design, Balance, Aim::Shallower, false);
            design = passes.run(&design, Rewrite, Aim::SmallerAtThisDepth, false);
            let is_better = best.see(&design);
            failures += usize::from(depth(&design) + before / 50 >= before || !is_better);
        }
    }

    /// Lowers the depth where that costs no gate.
    fn polish(self, passes: &mut Passes, best: &mut Best) {
        loop {
            let (before, design) =
                (best.rank.1, passes.run(&best.design, Rewrite, Aim::Smaller, false));
            if !best.see(&design) || best.rank.1 + before / 50 >= before {
                break;
            }
        }
    }
}
