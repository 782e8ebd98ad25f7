//! The proof of a mapping: each stage's result against the one before, on a thread of its own.

use anyhow::{Context, Result, anyhow};
use sls_netlist::Flat;
use sls_proof::{Engine, Verdict};
use sls_tools::compare::{Matching, Pair};
use std::{
    sync::mpsc::{self, Receiver, Sender},
    thread::{self, JoinHandle},
    time::Duration,
};

pub struct Prover {
    results: Sender<(&'static str, Flat)>,
    worker: JoinHandle<Result<Outcome>>,
}

/// What came of a proof that found no difference.
#[derive(Default)]
pub struct Outcome {
    /// The outputs and registers that some stage left without a verdict.
    pub unproved: Vec<String>,
    /// Why.
    pub reasons: Vec<String>,
}

impl Prover {
    /// `source` is the design as it was read. Each stage gets `timeout`.
    pub fn start(source: Flat, timeout: Duration) -> Result<Self> {
        let (results, stages) = mpsc::channel();
        let worker = thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || prove(source, &stages, timeout));
        Ok(Self { results, worker: worker.context("cannot start a thread")? })
    }

    /// Adds the design as it is after a stage.
    pub fn add(&self, stage: &'static str, result: Flat) {
        // The worker stops at a difference, which `finish` reports.
        let _ = self.results.send((stage, result));
    }

    /// Fails if a stage changed the function.
    pub fn finish(self) -> Result<Outcome> {
        drop(self.results);
        self.worker.join().map_err(|_| anyhow!("internal error; this is a bug in SLS"))?
    }
}

fn prove(
    mut before: Flat,
    stages: &Receiver<(&'static str, Flat)>,
    timeout: Duration,
) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for (stage, after) in stages {
        let differs = |how: String| {
            anyhow!(
                "the result differs from the source after {stage}, which is a bug in SLS; nothing was written\n{}",
                how.trim_end()
            )
        };
        let pair = Pair::new(before, &after, Matching::Name)
            .map_err(|error| differs(error.to_string()))?;
        match pair.check(Engine::Auto, timeout).map_err(|error| differs(error.to_string()))? {
            Verdict::Equal { .. } => {}
            Verdict::Different { output, inputs, .. } => {
                return Err(differs(pair.describe(output, &inputs)));
            }
            Verdict::Unknown { reason } => {
                let names = pair.unproved(timeout / 2).map_err(differs)?;
                outcome
                    .reasons
                    .extend((!names.is_empty()).then(|| format!("after {stage}: {reason}")));
                outcome.unproved.extend(names);
            }
        }
        before = after;
    }
    let mut seen = rustc_hash::FxHashSet::default();
    outcome.unproved.retain(|name| seen.insert(name.clone()));
    Ok(outcome)
}
