//! `--maj-to-counter`: the paper's Algorithm 1.

use super::Made;
use crate::{
    options::Options,
    rewrite::{Construction, Rewrite, Target},
};
use sls_dialect::Kind;
use sls_synth::{Builder, CounterSize, Error, Signal, counter_graph};
use std::sync::Arc;

struct MajToCounter(CounterSize);

pub fn make(options: &mut Options) -> Made {
    let construction = MajToCounter(CounterSize::new(options.width("counter-input-count", 5)?)?);
    Ok(Arc::new(Rewrite { construction, budget: options.budget() }))
}

impl Construction for MajToCounter {
    fn chooses(&self, kind: Kind, inputs: usize) -> bool {
        kind == Kind::Threshold || kind == Kind::Maj && inputs / 2 >= self.0.get()
    }

    fn growth(&self, bits: usize) -> usize {
        // A counter of two inputs removes no signal.
        if self.0.get() == 2 { 2 * bits.max(1).ilog2() as usize + 8 } else { 8 }
    }

    fn build(&self, builder: &mut Builder, target: &Target) -> Result<Vec<Signal>, Error> {
        Ok(vec![counter_graph(builder, &target.function(), self.0)?])
    }
}
