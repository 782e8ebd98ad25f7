//! `--sls-share-counts`: lets wide gates over the same inputs share one count.

use super::Made;
use crate::{
    gates::{Reach, Transform},
    options::Options,
};
use sls_network::{Network, Signal};
use std::sync::Arc;

pub fn make(options: &mut Options) -> Made {
    let target = options.target()?;
    let apply = move |network: &Network, outputs: &[Signal]| {
        sls_synth::share_counts(network, outputs, target)
    };
    Ok(Arc::new(Transform { reach: Reach::Verbatim, budget: options.budget(), apply }))
}
