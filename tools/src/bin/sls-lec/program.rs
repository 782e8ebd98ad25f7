//! Proving a DRAM program that `sls-map` wrote, by compiling the design again.
//!
//! Its adders are chained otherwise than the source's, which can defeat a search, as in a wide product. If the flow gives
//! the same program and proves it, that is the proof.

use crate::{Arguments, ERROR, Side};
use sls::{
    Design, Format, Options, ReadOptions, Target, Verdict,
    compare::Pair,
    input::{Input, Request, VerilogOptions},
};
use sls_dialect::Compiler;
use sls_proof::Engine;
use std::{path::PathBuf, sync::mpsc, time::Duration};

/// The time that the search has first. Most programs need no more.
const HEAD_START: Duration = Duration::from_secs(1);

/// That a program is the one for a design.
pub struct Claim {
    /// The design's MLIR, and its top module.
    design: (Vec<u8>, String),
    /// The MLIR that the program was read as, its module and its file.
    program: (Vec<u8>, String, PathBuf),
}

impl Claim {
    /// Nothing unless one side is a program, and the other has a defined result on every input.
    pub fn of(sides: [&Side; 2]) -> Option<Self> {
        let [first, second] = sides;
        let (program, design) =
            if first.program.is_some() { (first, second) } else { (second, first) };
        let path = program
            .program
            .clone()
            .filter(|_| design.program.is_none() && design.flat.divisions.is_empty())?;
        Some(Self {
            design: (design.text.clone(), design.flat.name.clone()),
            program: (program.text.clone(), program.flat.name.clone(), path),
        })
    }

    /// Whether a short search has no verdict, and the claim is shown in half the time. A flow that takes longer is left
    /// running, since a pass does not look at the clock.
    pub fn holds(self, pair: &Pair, arguments: &Arguments) -> bool {
        let Arguments { timeout, limits, .. } = *arguments;
        let (sender, receiver) = mpsc::channel();
        let verdict = pair.check(Engine::Auto, HEAD_START.min(timeout / 4));
        let reading =
            ReadOptions { top: Some(self.design.1.clone()), limits, ..ReadOptions::default() };
        matches!(verdict, Ok(sls_proof::Verdict::Unknown { .. }))
            && limits.thread().spawn(move || sender.send(self.repeat(&reading))).is_ok()
            && receiver.recv_timeout(timeout / 2) == Ok(Some(true))
    }

    fn repeat(self, reading: &ReadOptions) -> Option<bool> {
        let (text, name, path) = self.program;
        let design = Design::parse("design.mlir", self.design.0, reading).ok()?;
        let mapped = design.map(&Options { target: Target::Dram, ..Options::default() }).ok()?;
        let request = Request {
            libraries: &[],
            language: None,
            top: Some(&name),
            verilog: &VerilogOptions::default(),
            skips_parameters: true,
            timeout: reading.timeout,
            limits: reading.limits,
            failure: ERROR,
        };
        let compiler = Compiler::new();
        let ours =
            Input::parse(&compiler, &path, mapped.to_bytes(Format::Dram).ok()?, request).ok()?;
        Some(mapped.report().verdict == Verdict::Proved && ours.text() == text)
    }
}
