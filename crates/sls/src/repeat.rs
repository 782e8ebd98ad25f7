//! The flow again, for `sls-lec`, on MLIR that has been read without error. Whatever fails does so in silence.

use crate::{
    Limits, Options,
    compare::{Matching, Pair},
    input::Source,
    proof::Lifted,
    stages,
};
use sls_cert::{Certified, Checking};
use sls_dialect::{Compiler, Pipeline, Program};
use sls_netlist::{ByZero, Flat, flatten_with};
use sls_passes::Ledger;
use std::sync::Arc;

/// What the stages have made of a module.
pub struct Repeated {
    /// Its gates, before they are fitted to a target.
    pub result: Flat,
    /// From the lifted module to those. Its first inputs are the lifted module's, and it reads no others.
    pub proof: Certified,
}

/// The module flattened, and the names of the modules in it.
fn flatten(program: &Program, top: &str, limits: Limits) -> Option<(Flat, Vec<String>)> {
    let (root, wires) = (program.root().ok()?, limits.max_wires);
    let module = sls_passes::find_module(root, Some(top), "").ok()?;
    let design = sls_passes::read_design(root, Some(module), wires).ok()?.design;
    let flat = flatten_with(&design, 0, wires, ByZero::LongDivision).ok()?;
    Some((flat, design.modules.into_iter().map(|module| module.name).collect()))
}

/// Module `top` as thresholds, counters and plain gates, and with `options`, what `sls-map` makes of that. If MLIR
/// crashes, the process exits with `failure`.
pub fn repeat(
    text: &[u8],
    top: &str,
    options: Option<&Options>,
    limits: Limits,
    failure: u8,
) -> Option<(Flat, Option<Repeated>)> {
    let compiler = Compiler::new();
    let source = Source::trusted(&compiler, text.to_vec(), limits);
    let mut program = source.parse(&source.whole(), false, failure).ok()?;
    let pipeline = Pipeline::new(&compiler, limits.allow_threads());
    stages::add(&pipeline, &stages::lifting(Some(top), false), limits).ok()?;
    pipeline.run(&mut program).ok()?;
    let (flat, names) = flatten(&program, top, limits)?;
    let Some(options) = options else { return Some((flat, None)) };

    let (checking, on_stage) = (Checking::On, Box::new(drop));
    let ledger = Arc::new(Ledger { checking, on_stage, modules: Default::default() });
    let all = options.stages(options.aqfp().ok()?.0).map(|stage| stage.0);
    let pipeline = Pipeline::new(&compiler, limits.allow_threads());
    sls_passes::add_stages(&pipeline.top(), all.into(), limits.for_passes(), ledger.clone());
    pipeline.run(&mut program).ok()?;
    let (result, modules) = (flatten(&program, top, limits)?.0, ledger.modules.lock().ok()?);
    let [lifted, target] = Pair::new(flat.clone(), &result, Matching::Name).ok()?.sides();
    let proof = Certified::new(lifted, checking)
        .rewritten(target, |checker| Lifted::new(&flat, &names, &modules).apply(checker));
    Some((flat, Some(Repeated { result, proof })))
}
