//! What `sls-map` says of its result, to a person and in JSON.

use crate::{
    arguments::{Arguments, Target},
    proof::Outcome,
};
use clap::ValueEnum;
use serde_json::{Value as Json, json};
use sls_netlist::{Figures, Flat};
use sls_network::Gate;

/// The wide gates of a design before they are decomposed.
#[derive(Default)]
pub struct Found {
    /// The inputs of each threshold or majority of more than three.
    thresholds: Vec<usize>,
    /// The inputs of each counter of more than three.
    counters: Vec<usize>,
    /// The counters of three.
    adders: usize,
}

impl Found {
    pub fn in_design(flat: &mut Flat) -> Self {
        let roots: Vec<_> = flat.roots().map(|root| *root).collect();
        let (network, mut found) = (&flat.network, Self::default());
        let live = network.live_nodes(&roots);
        for node in (0..network.node_count()).filter(|&node| live[node]) {
            match (network.gate(node), network.operands(node).len()) {
                (Gate::Maj | Gate::Threshold { .. }, inputs @ 4..) => found.thresholds.push(inputs),
                (Gate::Count { bit: 1 }, inputs @ 4..) => found.counters.push(inputs),
                (Gate::Count { bit: 1 }, 3) => found.adders += 1,
                _ => {}
            }
        }
        found
    }
}

pub struct Summary<'s> {
    pub arguments: &'s Arguments,
    pub top: String,
    pub found: Found,
    pub figures: Figures,
    /// Whether the source can divide by zero.
    pub divides: bool,
    /// None if there was no proof.
    pub outcome: Option<Outcome>,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Summary<'_> {
    pub fn is_open(&self) -> bool {
        self.outcome.as_ref().is_some_and(|outcome| !outcome.unproved.is_empty())
    }

    pub fn text(&self) -> String {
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
        let found: Vec<_> = [
            wide(&self.found.thresholds, "threshold"),
            wide(&self.found.counters, "counter"),
            adders,
        ]
        .into_iter()
        .flatten()
        .collect();
        let found = if found.is_empty() {
            "no wide threshold or counter".to_owned()
        } else {
            found.join(", ")
        };
        let mut lines = vec![
            format!("{}: found {found}", self.top.escape_debug()),
            format!(
                "{} of at most {} inputs, depth {depth}, {}",
                counted(gates, "gate"),
                self.arguments.k.get(),
                counted(registers, "register bit")
            ),
        ];
        if self.arguments.target == Target::Aqfp {
            lines.push(format!(
                "legal AQFP: {}, {}, {}",
                counted(junctions, "JJ"),
                counted(buffers, "buffer"),
                counted(levels, "level")
            ));
        }
        lines.push(match &self.outcome {
            None => "no proof was tried".to_owned(),
            Some(_) if !self.is_open() && self.divides => {
                "proved equal to the source, where that does not divide by zero".to_owned()
            }
            Some(_) if !self.is_open() => "proved equal to the source".to_owned(),
            Some(Outcome { unproved, reasons }) => {
                let more = unproved.len().saturating_sub(MOST_NAMES);
                let more = if more > 0 { format!(" and {more} more") } else { String::new() };
                format!(
                    "unknown: no verdict for {}{more} ({})",
                    unproved[..unproved.len().min(MOST_NAMES)].join(", "),
                    reasons.join("; ")
                )
            }
        });
        lines.join("\n")
    }

    pub fn json(&self) -> Json {
        let Self { arguments, found, .. } = self;
        let [objective, target] =
            [arguments.objective.to_possible_value(), arguments.target.to_possible_value()]
                .map(|value| value.map(|value| value.get_name().to_owned()));
        let verdict = match self.outcome {
            None => "skipped",
            _ if self.is_open() => "unknown",
            _ => "proved",
        };
        let start = [
            ("top", json!(self.top)),
            ("k", json!(arguments.k.get())),
            ("objective", json!(objective)),
            ("target", json!(target)),
        ];
        let figures = self
            .figures
            .listed(arguments.target == Target::Aqfp)
            .into_iter()
            .map(|(key, number)| (key, json!(number)));
        let end = [
            (
                "found",
                json!({"thresholds": found.thresholds.len(), "counters": found.counters.len(), "adders": found.adders}),
            ),
            ("verdict", json!(verdict)),
            ("unproved", json!(self.outcome.as_ref().map_or(&[][..], |outcome| &outcome.unproved))),
            ("pipeline", json!(arguments.pipeline())),
        ];
        start.into_iter().chain(figures).chain(end).collect()
    }
}
