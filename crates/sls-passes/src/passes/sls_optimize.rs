//! `--sls-optimize`: shrinks a majority network.

use super::Made;
use crate::{
    gates::{Reach, Transform},
    options::Options,
};
use sls_network::{Network, Signal};
use sls_synth::{Search, optimize};
use std::sync::Arc;

pub fn make(options: &mut Options) -> Made {
    let target = options.target()?;
    let effort = options.number("effort", 1)?.try_into().unwrap_or(u32::MAX);
    let search = Search::default()
        .effort(effort)
        .seed(options.number("seed", 0)? as u64)
        .threads(options.threads());
    let apply =
        move |network: &Network, outputs: &[Signal]| optimize(network, outputs, target, search);
    Ok(Arc::new(Transform { reach: Reach::Verbatim, budget: options.budget(), apply }))
}
