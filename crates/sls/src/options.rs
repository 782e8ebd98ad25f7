//! What to map to, and the stages and the passes that this stands for.

use crate::{
    Error, ErrorKind, Limits, cells,
    stages::{self, Pass},
};
use clap::ValueEnum;
use sls_cells::Library;
use sls_device::Rules;
use sls_passes::{Stage, aqfp_rules, text_option};
use sls_synth::{FanIn, Search};
use std::{path::PathBuf, time::Duration};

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
    /// A program of Ambit's commands, for DRAM that activates three rows at once
    Dram,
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
    /// The most levels that an AQFP wire may skip, if not 0.
    pub phase_skip: Option<u16>,
    /// The library of AQFP cells to write a netlist of: `yokohama`, or a TOML file.
    pub cells: Option<PathBuf>,
    /// The data rows that a DRAM program may use, if not 1,006.
    pub rows: Option<usize>,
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
            phase_skip: None,
            cells: None,
            rows: None,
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
        } else if self.target != Target::Aqfp && (self.cells.is_some() || self.phase_skip.is_some())
        {
            "--cells and --phase-skip need --target=aqfp".to_owned()
        } else if self.target == Target::Dram && self.k != 3 {
            "DRAM activates three rows at once, so it needs -k 3".to_owned()
        } else if self.target == Target::Dram && self.objective == Objective::Depth {
            "DRAM runs one command at a time, so --objective=depth has no meaning for it".to_owned()
        } else if self.target != Target::Dram && self.rows.is_some() {
            "--rows needs --target=dram".to_owned()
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

    /// The AQFP rules, and the library that they come from.
    #[doc(hidden)]
    pub fn aqfp(&self) -> Result<(Rules, Option<Library>), Error> {
        let library = self.cells.as_deref().map(cells::load).transpose()?;
        let (splitter, phase_skip) =
            (self.splitter.map(usize::from), self.phase_skip.unwrap_or(0).into());
        let rules =
            aqfp_rules(library.as_ref(), splitter, self.balance_ports != Some(false), phase_skip);
        Ok((rules.map_err(|error| Error::new(ErrorKind::Options, error))?, library))
    }

    /// The same as the options of a pass.
    fn aqfp_text(&self) -> String {
        joined([
            self.splitter.map(|size| format!("splitter={size}")),
            self.balance_ports.map(|flag| format!("balance-ports={flag}")),
            self.phase_skip.map(|levels| format!("phase-skip={levels}")),
            self.cells.as_ref().map(|path| text_option("cells", &path.to_string_lossy())),
        ])
    }

    /// The options of the constructions.
    pub(crate) fn constructions(&self) -> sls_synth::Options {
        sls_synth::Options::new(FanIn::new(self.k).unwrap_or_default())
            .objective(self.aim().0)
            .repeat_inputs(self.repeat_inputs)
    }

    /// The stages from the lifted network to the optimised one, each with its pass.
    pub(crate) fn stages(&self, rules: Rules) -> [(Stage, Pass); 4] {
        let (options, aim) = (self.constructions().rules(rules), self.aim().1);
        let text = joined([
            (self.k != 3).then(|| format!("k={}", self.k)),
            aim,
            (!self.repeat_inputs).then(|| "repeat-inputs=false".to_owned()),
            Some(self.aqfp_text()),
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
        let rules = self.aqfp_text();
        match self.target {
            Target::Majority | Target::Dram => {}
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
            .chain(self.stages(Rules::default()).map(|stage| stage.1));
        Vec::from_iter(passes.chain(self.fitting()).map(flag)).join(" ")
    }
}
