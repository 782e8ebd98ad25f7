//! Running passes on a module. Whatever fails does so in silence.

use crate::ERROR;
use sls_dialect::{Compiler, Format, Program};
use sls_netlist::{ByZero, Flat, flatten_with};
use sls_tools::{
    input::Source,
    limits::Limits,
    stages::{self, Pass},
};

/// MLIR that has been read without error, and the name of a module in it.
pub struct Module {
    pub text: Vec<u8>,
    pub name: String,
}

impl Module {
    /// The module after some passes.
    pub fn flat_after(&self, passes: &[Pass], limits: Limits) -> Option<Flat> {
        self.run(passes, limits, |program| {
            let (root, wires) = (program.root().ok()?, limits.max_wires);
            let module = sls_passes::find_module(root, Some(&self.name), "").ok()?;
            let design = sls_passes::read_design(root, Some(module), wires).ok()?.design;
            flatten_with(&design, 0, wires, ByZero::LongDivision).ok()
        })
    }

    /// The same as MLIR.
    pub fn after(&self, passes: &[Pass], limits: Limits) -> Option<Self> {
        self.run(passes, limits, |program| {
            let mut text = Vec::new();
            program.write(Format::Text { generic: false, debug_info: false }, &mut text).ok()?;
            Some(Self { text, name: self.name.clone() })
        })
    }

    fn run<R>(
        &self,
        passes: &[Pass],
        limits: Limits,
        read: impl FnOnce(&Program) -> Option<R>,
    ) -> Option<R> {
        let compiler = Compiler::new();
        let source = Source::trusted(&compiler, self.text.clone(), limits);
        let mut program = source.parse(&source.whole(), false, ERROR).ok()?;
        stages::pipeline(&compiler, passes, limits).ok()?.run(&mut program).ok()?;
        read(&program)
    }
}
