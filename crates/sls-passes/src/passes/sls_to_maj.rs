//! `--sls-to-maj`: the paper's homogeneous form.

use super::Made;
use crate::{
    options::Options,
    rewrite::{Construction, Rewrite, Target, or_false},
};
use sls_dialect::Kind;
use sls_network::Gate;
use sls_synth::{Builder, Error, FanIn, Signal, homogeneous, homogeneous_counter};
use std::sync::Arc;

struct SlsToMaj(FanIn);

pub fn make(options: &mut Options) -> Made {
    let construction = SlsToMaj(options.fan_in()?);
    Ok(Arc::new(Rewrite { construction, budget: options.budget() }))
}

impl Construction for SlsToMaj {
    fn chooses(&self, kind: Kind, inputs: usize) -> bool {
        kind != Kind::Maj || inputs != self.0.get()
    }

    fn growth(&self, _: usize) -> usize {
        self.0.get().saturating_mul(3)
    }

    fn build(&self, builder: &mut Builder, target: &Target) -> Result<Vec<Signal>, Error> {
        match target.gate {
            Gate::Count { .. } => {
                homogeneous_counter(builder, target.operands, target.used, self.0).map(or_false)
            }
            gate => Ok(vec![homogeneous(builder, gate, target.operands, self.0)?]),
        }
    }
}
