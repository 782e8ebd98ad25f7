//! `--counter-to-maj`: the paper's three stages.

use super::Made;
use crate::{
    options::Options,
    rewrite::{Construction, Rewrite, Target},
};
use sls_dialect::Kind;
use sls_synth::{Builder, Error, Signal, counter_stages};
use std::sync::Arc;

struct CounterToMaj;

pub fn make(options: &mut Options) -> Made {
    let construction = CounterToMaj;
    Ok(Arc::new(Rewrite { construction, budget: options.budget() }))
}

impl Construction for CounterToMaj {
    fn chooses(&self, kind: Kind, _: usize) -> bool {
        kind == Kind::Counter
    }

    fn growth(&self, bits: usize) -> usize {
        3 * bits
    }

    fn build(&self, builder: &mut Builder, target: &Target) -> Result<Vec<Signal>, Error> {
        counter_stages(builder, target.operands)
    }
}
