//! The networks from which a flow may have started.

use super::{Files, circuit};
use sls_cert::{Certified, Checking};
use sls_proof::Circuit;
use sls_synth::{FanIn, Objective, Options, add_in_trees, share_counts};

/// MLIR that has been read without error, and the name of a module in it.
pub struct Module {
    pub text: Vec<u8>,
    pub name: String,
}

/// A form of one side that has sums to decompose.
pub struct Start {
    pub side: usize,
    pub network: Certified,
    /// Whether it is on the way that `sls-map` takes, which shares counts next.
    pub shares: bool,
}

/// Those of the smaller side that shows sums. If neither does, recovery may find some in either.
pub fn all(files: &Files) -> Vec<Start> {
    let (network, bits) = files.pair.circuits();
    let with_sums = (0..2).filter(|&side| Circuit::new(network, &bits[side]).shows_sums());
    let source = with_sums.min_by_key(|&side| network.measure(&bits[side]).gates);
    let (mut all, options) = (Vec::new(), Options::new(FanIn::default()));
    for side in (0..2).filter(|&side| source.is_none_or(|source| source == side)) {
        let Some(lifted) = lifted(files, side) else { continue };
        let recovered = sls_lift::recover(&lifted, options, false);
        let has_trees = || {
            add_in_trees(&super::unchecked(&recovered), options.objective(Objective::Depth))
                .is_some()
        };
        if *share_counts(&recovered, options).pruned() != *lifted || has_trees() {
            all.push(Start { side, network: recovered, shares: true });
        }
        all.push(Start { side, network: lifted, shares: false });
    }
    all.retain(|start| circuit(&start.network).shows_sums());
    all
}

/// One side as thresholds, counters and plain gates.
fn lifted(files: &Files, side: usize) -> Option<Certified> {
    let (network, _) = files.pair.stand_in(side, files.second, &files.repeat(side, None)?.0)?;
    Some(Certified::new(network, Checking::On))
}
