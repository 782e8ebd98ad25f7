//! `--sls-optimize`: shrinks a majority network.

use super::Made;
use crate::{
    gates::Reach,
    options::Options,
    transform::{Keep, transform},
};
use sls_network::{Network, Signal};
use sls_synth::{Search, optimize};

pub fn make(options: &mut Options) -> Made {
    let target = options.target()?;
    let effort = options.number("effort", 1)?.try_into().unwrap_or(u32::MAX);
    let search = Search::default()
        .effort(effort)
        .seed(options.number("seed", 0)? as u64)
        .threads(options.threads());
    let apply = move |network: &Network, outputs: &[Signal], keep| {
        let search = if keep == Keep::Gates { search.effort(0) } else { search };
        optimize(network, outputs, target, search.keep_known_values(keep == Keep::KnownValues))
    };
    Ok(transform(Reach::Verbatim, options.budget(), apply))
}
