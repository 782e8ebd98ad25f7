//! `--sls-decompose`: the compact construction.

use super::Made;
use crate::{
    options::Options,
    rewrite::{Construction, Rewrite, Target},
};
use sls_dialect::Kind;
use sls_synth::{Builder, Error, Signal, decompose_gate};
use std::sync::Arc;

struct Decompose(sls_synth::Options);

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(Rewrite { construction: Decompose(options.target()?), budget: options.budget() }))
}

impl Construction for Decompose {
    fn chooses(&self, _: Kind, _: usize) -> bool {
        true
    }

    fn growth(&self, _: usize) -> usize {
        self.0.fan_in().get().saturating_mul(6)
    }

    fn build(&self, builder: &mut Builder, target: &Target) -> Result<Vec<Signal>, Error> {
        decompose_gate(builder, *target, self.0)
    }
}
