//! Lists of passes, as `sls-map` runs them and as `sls-lec` retraces them.

use crate::limits::Limits;
use sls_dialect::{Compiler, Pipeline};
use sls_passes::OptionError;

/// A flag of `sls-opt`, and its options.
pub type Pass = (&'static str, String);

/// From any design to thresholds, counters and plain gates.
pub fn lifting(top: Option<&str>, keeps_hierarchy: bool) -> Vec<Pass> {
    let plain = |name| (name, String::new());
    let mut passes = vec![("sls-extract-top", top.map(sls_passes::top_option).unwrap_or_default())];
    passes.extend((!keeps_hierarchy).then(|| plain("hw-flatten-modules")));
    passes.extend([plain("comb-to-gates"), plain("hw-dce")]);
    passes
}

/// The passes, ready to run.
pub fn pipeline<'c>(
    compiler: &'c Compiler,
    passes: &[Pass],
    limits: Limits,
) -> Result<Pipeline<'c>, OptionError> {
    let pipeline = Pipeline::new(compiler, limits.allow_threads());
    for (name, options) in passes {
        sls_passes::add_pass(&pipeline.top(), name, options, limits.for_passes())?;
    }
    Ok(pipeline)
}
