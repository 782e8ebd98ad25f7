//! What to map to, and the stages and the passes that this stands for.

use crate::{
    Error, ErrorKind, Limits,
    stages::{self, Pass},
};
use clap::ValueEnum;
use sls_passes::Stage;
use sls_synth::{FanIn, Search};
use std::time::Duration;

/// What to make small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Objective {
    /// The number of gates, or for AQFP of Josephson junctions
    #[default]
    Gates,
    /// The depth, or for AQFP the number of levels
    Depth,
}

/// The hardware.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Target {
    /// Majority gates, with free inverters and fan-out
    #[default]
    Majority,
    /// With the buffers and splitters that AQFP needs
    Aqfp,
    /// With inverters only on inputs and register outputs
    DualRail,
}

/// How the result is proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// Not at all.
    Skip,
    /// By a certificate, which is checked as it comes.
    #[default]
    Check,
    /// The same, and it is kept for [`Mapped::write_certificate`](crate::Mapped::write_certificate). Wide sums are
    /// then not recovered from plain gates, since that has no certificate.
    Record,
}

/// The flags of `sls-map`. Set those that you need, and take the rest from the default: more may come.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The most inputs of a gate: odd, and 3 by default.
    pub k: usize,
    /// What to make small.
    pub objective: Objective,
    /// The hardware.
    pub target: Target,
    /// Whether to map each module by itself, and keep the instances.
    pub keep_hierarchy: bool,
    /// Whether a gate may take one signal on several inputs, as it may by default.
    pub repeat_inputs: bool,
    /// How hard to optimise, 1 by default. It counts steps, so the result is the same on any machine.
    pub effort: u32,
    /// The seed of the optimiser.
    pub seed: u64,
    /// The most readers of an AQFP buffer, if not 4.
    pub splitter: Option<u16>,
    /// Whether in AQFP all inputs are at level 0 and all outputs at the last, if that is not left at true.
    pub balance_ports: Option<bool>,
    /// How the result is proved.
    pub proof: Proof,
    /// The time for a search, where the certificate leaves something open. It is 60 s by default.
    pub timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        let (objective, target, proof, splitter, balance_ports) = Default::default();
        let timeout = Duration::from_secs(60);
        Self {
            k: 3,
            objective,
            target,
            keep_hierarchy: false,
            repeat_inputs: true,
            effort: 1,
            seed: 0,
            splitter,
            balance_ports,
            proof,
            timeout,
        }
    }
}

/// The options that are given, as one text.
fn joined<const N: usize>(options: [Option<String>; N]) -> String {
    options.into_iter().flatten().filter(|option| !option.is_empty()).collect::<Vec<_>>().join(" ")
}

impl Options {
    /// Refuses options that do not go together.
    pub fn check(&self, limits: Limits) -> Result<(), Error> {
        let fault = if let Err(error) = FanIn::new(self.k) {
            error.to_string()
        } else if self.k > limits.max_width {
            format!("k is above the limit of {}; --max-width raises it", limits.max_width)
        } else if self.target == Target::Aqfp && self.k > 5 {
            "AQFP has gates of 3 and 5 inputs; use -k 3 or -k 5".to_owned()
        } else if self.target != Target::Aqfp
            && (self.splitter.is_some() || self.balance_ports.is_some())
        {
            "--splitter and --balance-ports need --target=aqfp".to_owned()
        } else if self.target != Target::Majority && self.keep_hierarchy {
            "the rules of this target hold across modules, so it cannot keep the hierarchy"
                .to_owned()
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Options, fault))
    }

    /// The objective of the constructions, and its name in a pass's options unless it is the default.
    fn aim(&self) -> (sls_synth::Objective, Option<String>) {
        use sls_synth::Objective::*;
        let (objective, name) = match (self.target, self.objective) {
            (Target::Aqfp, Objective::Gates) => (Junctions, "jj"),
            (Target::Aqfp, Objective::Depth) => (Levels, "levels"),
            (_, Objective::Depth) => (Depth, "depth"),
            (Target::DualRail, _) => (Rails, "rails"),
            _ => return (Gates, None),
        };
        (objective, Some(format!("objective={name}")))
    }

    /// The stages from the lifted network to the optimised one, each with its pass.
    pub(crate) fn stages(&self) -> [(Stage, Pass); 4] {
        let (objective, aim) = self.aim();
        let options = sls_synth::Options::new(FanIn::new(self.k).unwrap_or_default())
            .objective(objective)
            .repeat_inputs(self.repeat_inputs);
        let text = joined([
            (self.k != 3).then(|| format!("k={}", self.k)),
            aim,
            (!self.repeat_inputs).then(|| "repeat-inputs=false".to_owned()),
        ]);
        let search = joined([
            Some(text.clone()),
            (self.effort != 1).then(|| format!("effort={}", self.effort)),
            (self.seed != 0).then(|| format!("seed={}", self.seed)),
        ]);
        [
            (Stage::Recover(options), ("sls-recover", text.clone())),
            (Stage::Share(options), ("sls-share-counts", text.clone())),
            (Stage::Decompose(options), ("sls-decompose", text)),
            (
                Stage::Optimize(options, Search::default().effort(self.effort).seed(self.seed)),
                ("sls-optimize", search),
            ),
        ]
    }

    /// The passes after those.
    pub(crate) fn fitting(&self) -> Vec<Pass> {
        let mut passes = vec![("hw-dce", String::new())];
        let rules = joined([
            self.splitter.map(|size| format!("splitter={size}")),
            self.balance_ports.map(|flag| format!("balance-ports={flag}")),
        ]);
        match self.target {
            Target::Majority => {}
            Target::DualRail => passes.push(("sls-to-dual-rail", String::new())),
            Target::Aqfp => {
                let levels = self.aim().1.filter(|_| self.objective == Objective::Depth);
                passes.extend([
                    ("sls-to-aqfp", joined([Some(rules.clone()), levels])),
                    ("sls-check-aqfp", rules),
                ]);
            }
        }
        passes
    }

    /// The flags of `sls-opt` that map module `top` alike, quoted for a shell. Defaults are left out.
    pub fn pipeline(&self, top: Option<&str>) -> String {
        let flag = |(name, options): Pass| match options.as_str() {
            "" => format!("--{name}"),
            _ if options.contains([' ', '\\']) => format!("--{name}='{options}'"),
            _ => format!("--{name}={options}"),
        };
        let passes = stages::lifting(top, self.keep_hierarchy)
            .into_iter()
            .chain(self.stages().map(|stage| stage.1));
        Vec::from_iter(passes.chain(self.fitting()).map(flag)).join(" ")
    }
}
