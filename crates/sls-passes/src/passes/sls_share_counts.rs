//! `--sls-share-counts`: lets wide gates over the same inputs share one count.

use super::Made;
use crate::{
    gates::Reach,
    options::Options,
    transform::{Keep, transform},
};
use sls_network::{Network, Signal};

pub fn make(options: &mut Options) -> Made {
    let target = options.target()?;
    let apply = move |network: &Network, outputs: &[Signal], keep| match keep {
        Keep::Gates => sls_synth::pruned(network, outputs),
        _ => sls_synth::share_counts(network, outputs, target),
    };
    Ok(transform(Reach::Verbatim, options.budget(), apply))
}
