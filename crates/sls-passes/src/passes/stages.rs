//! `--sls-recover`, `--sls-share-counts` and `--sls-optimize`: one stage of the flow each.

use super::Made;
use crate::{options::Options, stage::Stage, transform::Transform};
use sls_synth::Search;
use std::sync::Arc;

fn alone(stage: Stage, options: &Options) -> Made {
    Ok(Arc::new(Transform::new(vec![stage], options.budget(), None)))
}

pub fn recover(options: &mut Options) -> Made {
    alone(Stage::Recover(options.target()?), options)
}

pub fn share_counts(options: &mut Options) -> Made {
    alone(Stage::Share(options.target()?), options)
}

pub fn optimize(options: &mut Options) -> Made {
    let target = options.target()?;
    let effort = options.number("effort", 1)?.try_into().unwrap_or(u32::MAX);
    let search = Search::default()
        .effort(effort)
        .seed(options.number("seed", 0)? as u64)
        .threads(options.threads());
    alone(Stage::Optimize(target, search), options)
}
