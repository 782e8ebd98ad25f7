//! `--sls-recover`: replaces gates by the threshold or counter that they are proved to compute.

use super::Made;
use crate::{
    gates::{Reach, Transform},
    options::Options,
    read::is_foreign_logic,
};
use sls_dialect::{Kind, Op};
use sls_network::{Network, Signal};
use std::sync::Arc;

/// A netlist's gates may be of any of three dialects.
fn is_gate(op: Op) -> bool {
    use Kind::*;
    op.kind().is_sls()
        || matches!(op.kind(), CombAnd | CombOr | CombXor | CombMux | CombTruthTable)
        || is_foreign_logic(op) && op.name().starts_with("synth.")
}

pub fn make(options: &mut Options) -> Made {
    let target = options.target()?;
    let apply =
        move |network: &Network, outputs: &[Signal]| sls_lift::recover(network, outputs, target);
    Ok(Arc::new(Transform { reach: Reach::Lowering(is_gate), budget: options.budget(), apply }))
}
