//! Passes that see further than a walk, or cost far less, as `docs/optimisation.md` explains.

pub mod cover;
mod divisors;
mod draft;
pub mod known;
mod pass;
mod resubstitute;
mod rewrite;
mod signatures;

pub use pass::depth_first;

use crate::{
    Options, Search,
    optimize::{Aim, gates},
};
use draft::Rules;
use fastrand::Rng;
use pass::pass;
use resubstitute::{Anywhere, InWindows};
use signatures::Signatures;
use sls_cert::Certified;

/// From so many gates on, those of adders are skipped.
pub const LARGE: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Equal signals anywhere become one.
    Merge,
    /// Rewriting to ANDs and ORs. Majorities that come too early hide how those regroup, and with that the exclusive ORs.
    Regroup,
    /// Rewriting to single gates. That leaves the exclusive ORs of an adder whole, until its carry is a majority.
    Simplify,
    Rewrite,
    Balance,
    Resubstitute,
    ResubstituteAnywhere,
}

/// What the passes on the forms of one design have in common.
pub struct Passes {
    options: Options,
    search: Search,
    random: Rng,
    signatures: Option<Signatures>,
    /// An estimate of the time that they have taken, in microseconds.
    pub work: u64,
}

impl Passes {
    pub fn new(options: Options, search: Search) -> Self {
        Self { options, search, random: Rng::with_seed(search.seed), signatures: None, work: 0 }
    }

    /// One pass. If it `shakes`, it also takes offers that gain nothing.
    pub fn run(&mut self, design: &Certified, method: Method, aim: Aim, shakes: bool) -> Certified {
        let (size, random) = (gates(design), &mut self.random);
        let rules = Rules {
            aim,
            shakes,
            most_gates: if method == Method::Simplify { 1 } else { u32::MAX },
            is_plain: method == Method::Regroup,
            keeps_known: self.search.keeps_known,
            distinct: !self.options.repeat_inputs,
            skips_adders: size > LARGE && aim != Aim::Shallower,
        };
        // A small network can afford to look at most of itself.
        let divisors = (300_000 / size.max(1)).clamp(80, 400).min(design.node_count() + 8);
        let (new, work_a_gate) = match method {
            Method::Regroup | Method::Simplify | Method::Rewrite => {
                (pass(design, rules, random, rewrite::by_table()), 8)
            }
            Method::Balance => (pass(design, rules, random, rewrite::by_arrival()), 25),
            Method::Resubstitute => {
                let mut windows = InWindows::new(divisors.min(150));
                let new = pass(design, rules, random, |draft| windows.improve(draft));
                self.work += windows.divisors.work / 400;
                (new, 12)
            }
            Method::Merge | Method::ResubstituteAnywhere => {
                let signatures = self
                    .signatures
                    .get_or_insert_with(|| Signatures::new(design.input_count(), random));
                let divisors = if method == Method::Merge { 0 } else { divisors };
                let mut anywhere = Anywhere::new(signatures, divisors);
                let new = pass(design, rules, random, |draft| anywhere.improve(draft));
                self.work += anywhere.spent / 100 + anywhere.divisors.work / 400;
                signatures.restart();
                (new, 3 + divisors / 8)
            }
        };
        self.work += (work_a_gate * size + design.input_count()) as u64;
        new
    }
}
