//! What is known of a result, for a person and as JSON.

use crate::{Options, Proof, Target};
use clap::ValueEnum;
use serde_json::{Value as Json, json};
use sls_netlist::Figures;
use sls_passes::Transformed;
use std::{fmt, time::Duration};

/// The wide gates of a design before they are decomposed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// The inputs of each threshold or majority of more than three.
    pub thresholds: Vec<usize>,
    /// The inputs of each counter of more than three.
    pub counters: Vec<usize>,
    /// The number of counters of three.
    pub adders: usize,
}

impl Found {
    pub(crate) fn of<'t>(instances: impl Iterator<Item = &'t Transformed>) -> Self {
        let mut found = Self::default();
        for Transformed { wide: [thresholds, counters], .. } in instances {
            found.thresholds.extend(thresholds);
            found.counters.extend(counters.iter().filter(|&&inputs| inputs > 3));
            found.adders += counters.iter().filter(|&&inputs| inputs == 3).count();
        }
        found
    }
}

/// Whether a result equals its source. One that differs is an [error](crate::ErrorKind::Bug).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No proof was tried.
    #[default]
    Skipped,
    /// It does, wherever the source does not divide by zero.
    Proved,
    /// A search found neither a proof nor a difference.
    Unknown {
        /// The outputs and registers that are open.
        unproved: Vec<String>,
        /// Why.
        reason: String,
    },
}

/// The size of a DRAM program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Program {
    /// Its commands.
    pub commands: usize,
    /// The data rows that it uses, with those of the ports.
    pub rows: usize,
    /// Its time in nanoseconds.
    pub ns: usize,
}

/// The figures and the verdict of a result. It displays as the summary of `sls-map`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The name of the top module.
    pub top: String,
    /// What it was mapped with.
    pub options: Options,
    /// The flags of `sls-opt` that do the same.
    pub pipeline: String,
    /// Its wide gates.
    pub found: Found,
    /// Its size.
    pub figures: Figures,
    /// The size of its program, if the target is DRAM.
    pub program: Option<Program>,
    /// Whether the source divides by anything that may be zero.
    pub divides: bool,
    /// Whether it equals the source.
    pub verdict: Verdict,
    /// The stages whose proof rests on a search by `sls-proof`, and not on a certificate alone.
    pub searched: Vec<&'static str>,
    /// The time of the flow, without reading and writing.
    pub time: Duration,
    /// The time that went into deriving and checking steps. Some of it was on a second thread.
    pub checking_time: Duration,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const MOST_NAMES: usize = 12;
        let Figures { gates, depth, registers, buffers, levels, junctions, .. } = self.figures;
        let wide = |sizes: &[usize], noun| {
            let most = if sizes.len() > 1 { "up to " } else { "" };
            sizes
                .iter()
                .max()
                .map(|widest| format!("{} of {most}{widest} inputs", counted(sizes.len(), noun)))
        };
        let adders = (self.found.adders > 0).then(|| counted(self.found.adders, "full adder"));
        let found = Vec::from_iter(
            [
                wide(&self.found.thresholds, "threshold"),
                wide(&self.found.counters, "counter"),
                adders,
            ]
            .into_iter()
            .flatten(),
        );
        let found = if found.is_empty() {
            "no wide threshold or counter".to_owned()
        } else {
            found.join(", ")
        };
        writeln!(f, "{}: found {found}", self.top.escape_debug())?;
        writeln!(
            f,
            "{} of at most {} inputs, depth {depth}, {}",
            counted(gates, "gate"),
            self.options.k,
            counted(registers, "register bit")
        )?;
        if self.options.target == Target::Aqfp {
            writeln!(
                f,
                "legal AQFP: {}, {}, {}",
                counted(junctions, "JJ"),
                counted(buffers, "buffer"),
                counted(levels, "level")
            )?;
            if registers > 0 {
                writeln!(f, "register bits are not in the JJ count")?;
            }
        }
        if let Some(Program { commands, rows, ns }) = self.program {
            let (commands, rows) = (counted(commands, "command"), counted(rows, "data row"));
            writeln!(f, "DRAM program: {commands}, {rows}, {ns} ns")?;
        }
        if self.options.proof == Proof::Record {
            writeln!(f, "for the certificate, no wide sums were recovered from plain gates")?;
            if !self.searched.is_empty() {
                writeln!(
                    f,
                    "the certificate starts from the lifted gates, since lifting was left to a search"
                )?;
            }
        }
        match &self.verdict {
            Verdict::Skipped => f.write_str("no proof was tried"),
            Verdict::Proved if self.divides => {
                f.write_str("proved equal to the source, where that does not divide by zero")
            }
            Verdict::Proved => f.write_str("proved equal to the source"),
            Verdict::Unknown { unproved, reason } => {
                let more = unproved.len().saturating_sub(MOST_NAMES);
                let more = if more > 0 { format!(" and {more} more") } else { String::new() };
                write!(
                    f,
                    "unknown: no verdict for {}{more} ({reason})",
                    unproved[..unproved.len().min(MOST_NAMES)].join(", ")
                )
            }
        }
    }
}

impl Report {
    /// What `sls-map --report` writes. It holds no time, so that equal runs give equal bytes.
    pub fn to_json(&self) -> Json {
        let Self { options, found, .. } = self;
        let [objective, target] =
            [options.objective.to_possible_value(), options.target.to_possible_value()]
                .map(|value| value.map(|value| value.get_name().to_owned()));
        let (verdict, unproved) = match &self.verdict {
            Verdict::Skipped => ("skipped", &[][..]),
            Verdict::Proved => ("proved", &[][..]),
            Verdict::Unknown { unproved, .. } => ("unknown", &unproved[..]),
        };
        let start = [
            ("top", json!(self.top)),
            ("k", json!(options.k)),
            ("objective", json!(objective)),
            ("target", json!(target)),
        ];
        let program = self.program.into_iter().flat_map(|program| {
            [("commands", program.commands), ("rows", program.rows), ("ns", program.ns)]
        });
        let figures = self
            .figures
            .listed(options.target == Target::Aqfp)
            .into_iter()
            .chain(program)
            .map(|(key, number)| (key, json!(number)));
        let end = [
            (
                "found",
                json!({"thresholds": found.thresholds.len(), "counters": found.counters.len(), "adders": found.adders}),
            ),
            ("verdict", json!(verdict)),
            ("unproved", json!(unproved)),
            ("searched", json!(self.searched)),
            ("pipeline", json!(self.pipeline)),
        ];
        start.into_iter().chain(figures).chain(end).collect()
    }
}
