//! From a path to a verified program. Every tool reads through here.

mod decode;
mod scan;

use crate::{
    cli::Limits,
    report::{self, Reported},
};
use sls_dialect::{Compiler, Op, ParseOptions, Program};
use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

/// Whether these bytes are MLIR bytecode.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    bytes.starts_with(b"ML\xefR")
}

/// MLIR text or bytecode that is safe to hand to the parser.
pub struct Source {
    /// The name in messages.
    pub name: String,
    /// The content, as UTF-8 if it was UTF-16.
    pub bytes: Vec<u8>,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path, limits: Limits) -> Result<Self, Reported> {
        let is_standard = path == Path::new("-");
        let name = if is_standard { "<stdin>".to_owned() } else { path.display().to_string() };
        let raw = if is_standard {
            read_up_to(io::stdin().lock(), 0, limits)
        } else {
            read_file(path, limits)
        };
        let bytes =
            raw.map_err(|error| format!("cannot read the file: {error}")).and_then(decode::decode);
        let bytes = bytes.map_err(|message| report::error_in(&name, message))?;
        if !is_bytecode(&bytes) {
            scan::scan(&bytes, limits)
                .map_err(|(offset, message)| report::error_at(&name, &bytes, offset, message))?;
        }
        Ok(Self { name, bytes })
    }

    /// Parses it. If MLIR itself crashes on it, the process exits with `failure`.
    pub fn parse<'c>(
        self,
        compiler: &'c Compiler,
        limits: Limits,
        options: ParseOptions,
        failure: u8,
    ) -> Result<Program<'c>, Reported> {
        let is_bytecode = is_bytecode(&self.bytes);
        let cause =
            if is_bytecode { "the bytecode is damaged" } else { "an expression in it is too long" };
        let crash = format!(
            "{}: error: MLIR's reader failed on this file; most likely {cause}\n",
            self.name
        );
        let program = compiler.parse(
            &self.name,
            self.bytes,
            ParseOptions { on_crash: Some((&crash, failure)), ..options },
        );
        if let Some(message) =
            program.root().ok().filter(|_| is_bytecode).and_then(|root| past_limits(root, limits))
        {
            // Freeing it would recurse as deeply as it is nested.
            std::mem::forget(program);
            return Err(report::error_in(&self.name, message));
        }
        Ok(program)
    }
}

fn too_large(limits: Limits) -> io::Error {
    io::Error::other(format!(
        "it is larger than {} bytes; --max-file-size raises the limit",
        limits.max_file_size
    ))
}

fn read_file(path: &Path, limits: Limits) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(io::Error::other("it is a directory"));
    }
    read_up_to(file, metadata.len(), limits)
}

fn read_up_to(reader: impl Read, expected: u64, limits: Limits) -> io::Result<Vec<u8>> {
    const HEAD: u64 = 4096;
    let limit = limits.max_file_size as u64;
    if expected > limit {
        return Err(too_large(limits));
    }
    let (mut reader, mut bytes) = (reader.take(limit.saturating_add(1)), Vec::new());
    reader.by_ref().take(HEAD).read_to_end(&mut bytes)?;
    // The start is enough to refuse a device that never ends.
    if !bytes.starts_with(&[0; 4]) {
        // The parser adds a NUL.
        bytes.try_reserve_exact(expected as usize + 1)?;
        reader.read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > limit { Err(too_large(limits)) } else { Ok(bytes) }
}

/// The limits that [`scan`] checks on text, checked on what was read from bytecode.
fn past_limits(root: Op, limits: Limits) -> Option<String> {
    let mut pending = vec![(root, 1)];
    while let Some((op, depth)) = pending.pop() {
        if depth > limits.max_nesting {
            return Some(scan::too_deep(limits));
        }
        let values = op.results().chain(op.blocks().flat_map(|block| block.arguments()));
        if values.filter_map(|value| value.ty().width()).any(|width| width > limits.max_width) {
            return Some(scan::too_wide(limits));
        }
        pending.extend(op.blocks().flat_map(|block| block.ops()).map(|inner| (inner, depth + 1)));
    }
    None
}

/// A program that was read without error, for a tool that runs no `expected-error` checks.
pub struct Input<'c> {
    /// The name in messages.
    pub name: String,
    /// What was read.
    pub program: Program<'c>,
    compiler: &'c Compiler,
}

impl<'c> Input<'c> {
    /// Reads and parses a file, and reports what is wrong with it.
    pub fn load(
        compiler: &'c Compiler,
        path: &Path,
        limits: Limits,
        failure: u8,
    ) -> Result<Self, Reported> {
        let source = Source::read(path, limits)?;
        let input = Self {
            name: source.name.clone(),
            program: source.parse(compiler, limits, ParseOptions::default(), failure)?,
            compiler,
        };
        input.check(input.program.root().map(|_| ()))?;
        Ok(input)
    }

    /// Prints the diagnostics about this file, and passes `result` on.
    pub fn check<T>(&self, result: Result<T, sls_dialect::Failed>) -> Result<T, Reported> {
        report::diagnostics(self.compiler, &self.name, self.program.source());
        Ok(result?)
    }

    /// The module called `name`, or else the top one. `flag` is the way to name one.
    pub fn module(&self, name: Option<&str>, flag: &str) -> Result<Op<'_>, Reported> {
        sls_passes::find_module(self.program.root()?, name, flag)
            .map_err(|message| report::error_in(&self.name, message))
    }
}
