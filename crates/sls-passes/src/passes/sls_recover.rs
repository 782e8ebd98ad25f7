//! `--sls-recover`: replaces gates by the threshold or counter that they are proved to compute.

use super::Made;
use crate::{
    gates::Reach,
    options::Options,
    read::is_foreign_logic,
    transform::{Keep, transform},
};
use sls_dialect::{Kind, Op};
use sls_network::{Network, Signal};

/// A netlist's gates may be of any of three dialects.
fn is_gate(op: Op) -> bool {
    use Kind::*;
    op.kind().is_sls()
        || matches!(op.kind(), CombAnd | CombOr | CombXor | CombMux | CombTruthTable)
        || is_foreign_logic(op) && op.name().starts_with("synth.")
}

pub fn make(options: &mut Options) -> Made {
    let target = options.target()?;
    let apply = move |network: &Network, outputs: &[Signal], keep| match keep {
        Keep::Gates => sls_synth::pruned(network, outputs),
        keep => sls_lift::recover(network, outputs, target, keep == Keep::KnownValues),
    };
    Ok(transform(Reach::Lowering(is_gate), options.budget(), apply))
}
