//! `--sls-decompose`: the compact construction.

use super::Made;
use crate::{
    options::Options,
    rewrite::{Construction, Rewrite, Target, or_false},
};
use sls_dialect::Kind;
use sls_network::Gate;
use sls_synth::{Builder, Error, FanIn, Signal, decompose, decompose_counter};
use std::sync::Arc;

struct Decompose {
    k: FanIn,
    options: sls_synth::Options,
}

pub fn make(options: &mut Options) -> Made {
    let target = options.target()?;
    let construction = Decompose { k: target.fan_in(), options: target };
    Ok(Arc::new(Rewrite { construction, budget: options.budget() }))
}

impl Construction for Decompose {
    fn chooses(&self, _: Kind, _: usize) -> bool {
        true
    }

    fn growth(&self, _: usize) -> usize {
        self.k.get().saturating_mul(6)
    }

    fn build(&self, builder: &mut Builder, target: &Target) -> Result<Vec<Signal>, Error> {
        let Target { gate, operands, used } = *target;
        if let Gate::Count { .. } = gate {
            return decompose_counter(builder, operands, used, self.options).map(or_false);
        }
        let function = target.function().merged();
        // A gate with nothing to merge keeps the order of its operands.
        if gate == Gate::Maj
            && (3..=self.k.get()).contains(&operands.len())
            && function.terms().len() == operands.len()
        {
            return Ok(vec![builder.network_mut().maj(operands)]);
        }
        Ok(vec![decompose(builder, &function, self.options)?])
    }
}
