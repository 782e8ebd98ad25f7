//! Lists of passes.

use crate::limits::Limits;
use sls_dialect::Pipeline;
use sls_passes::OptionError;

/// A flag of `sls-opt`, and its options.
pub type Pass = (&'static str, String);

/// From any design to thresholds, counters and plain gates.
pub fn lifting(top: Option<&str>, keeps_hierarchy: bool) -> Vec<Pass> {
    let plain = |name| (name, String::new());
    let mut passes = vec![("sls-extract-top", top.map(sls_passes::top_option).unwrap_or_default())];
    passes.extend((!keeps_hierarchy).then(|| plain("hw-flatten-modules")));
    passes.extend(["sls-constant-registers", "comb-to-gates", "hw-dce"].map(plain));
    passes
}

/// Appends the passes to a pipeline.
pub fn add(pipeline: &Pipeline, passes: &[Pass], limits: Limits) -> Result<(), OptionError> {
    passes.iter().try_for_each(|(name, options)| {
        sls_passes::add_pass(&pipeline.top(), name, options, limits.for_passes())
    })
}
