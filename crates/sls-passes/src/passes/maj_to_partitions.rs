//! `--maj-to-partitions`: the paper's second construction.

use super::Made;
use crate::{
    options::Options,
    rewrite::{Construction, Rewrite, Target},
};
use sls_dialect::Kind;
use sls_synth::{Builder, Error, FanIn, Signal, partitions};
use std::sync::Arc;

struct MajToPartitions {
    k: FanIn,
    gate_limit: usize,
}

pub fn make(options: &mut Options) -> Made {
    let construction =
        MajToPartitions { k: options.fan_in()?, gate_limit: options.number("max-gates", 200_000)? };
    Ok(Arc::new(Rewrite { construction, budget: options.budget() }))
}

impl Construction for MajToPartitions {
    fn chooses(&self, kind: Kind, inputs: usize) -> bool {
        kind == Kind::Threshold || kind == Kind::Maj && inputs > self.k.get()
    }

    fn growth(&self, _: usize) -> usize {
        self.gate_limit
    }

    fn build(&self, builder: &mut Builder, target: &Target) -> Result<Vec<Signal>, Error> {
        Ok(vec![partitions(builder, &target.function(), self.k, self.gate_limit)?])
    }
}
