//! From a path to a verified program. Every tool reads through here.

mod decode;
mod scan;

use crate::{
    limits::Limits,
    report::{self, Reported},
};
use num_bigint::BigUint;
use sls_dialect::{Compiler, Op, ParseOptions, Program, is_bytecode};
use std::{
    fs::File,
    io::{self, Read},
    ops::Range,
    path::Path,
    rc::Rc,
};

/// MLIR text or bytecode that is safe to hand to the parser.
pub struct Source<'c> {
    /// The name in messages.
    name: String,
    file: Rc<sls_dialect::File<'c>>,
    limits: Limits,
}

/// Some whole lines of a source.
pub struct Piece {
    /// Where they are.
    pub bytes: Range<usize>,
    /// The number of lines in front of them.
    pub lines_before: usize,
}

impl<'c> Source<'c> {
    /// Reads a file, or standard input for `-`. With `verify_diagnostics`, its diagnostics are
    /// checked against its `expected-error` comments instead of being reported.
    pub fn open(
        compiler: &'c Compiler,
        path: &Path,
        limits: Limits,
        verify_diagnostics: bool,
    ) -> Result<Self, Reported> {
        let is_standard = path == Path::new("-");
        let name = if is_standard { "<stdin>".to_owned() } else { path.display().to_string() };
        let raw = if is_standard {
            read_up_to(io::stdin().lock(), 0, limits)
        } else {
            read_file(path, limits)
        };
        let bytes =
            raw.map_err(|error| format!("cannot read the file: {error}")).and_then(decode::decode);
        let mut bytes = bytes.map_err(|message| report::error_in(&name, message))?;
        if !is_bytecode(&bytes) {
            let long_numbers = scan::scan(&bytes, limits)
                .map_err(|(offset, message)| report::error_at(&name, &bytes, offset, message))?;
            long_numbers.into_iter().for_each(|digits| to_hexadecimal(&mut bytes[digits]));
        }
        Ok(Self { file: compiler.open(&name, bytes, verify_diagnostics), name, limits })
    }

    /// The content, as UTF-8 if it was UTF-16.
    pub fn text(&self) -> &[u8] {
        self.file.text()
    }

    /// All of it, as one piece.
    pub fn whole(&self) -> Piece {
        Piece { bytes: 0..self.text().len(), lines_before: 0 }
    }

    /// Parses a piece. If MLIR itself crashes on it, the process exits with `failure`.
    pub fn parse(
        &self,
        piece: &Piece,
        locate_ports: bool,
        failure: u8,
    ) -> Result<Program<'c>, Reported> {
        let is_bytecode = is_bytecode(self.text());
        let cause =
            if is_bytecode { "the bytecode is damaged" } else { "an expression in it is too long" };
        let crash = format!(
            "{}: error: MLIR's reader failed on this file; most likely {cause}\n",
            self.name
        );
        let options = ParseOptions { locate_ports, on_crash: Some((&crash, failure)) };
        let program = self.file.parse(piece.bytes.clone(), options);
        if let Some(message) = program
            .root()
            .ok()
            .filter(|_| is_bytecode)
            .and_then(|root| past_limits(root, self.limits))
        {
            // Freeing it would recurse as deeply as it is nested.
            std::mem::forget(program);
            return Err(report::error_in(&self.name, message));
        }
        Ok(program)
    }

    /// Prints the diagnostics since the last call, which are about this piece.
    pub fn report(&self, piece: &Piece) {
        let text = &self.text()[piece.bytes.clone()];
        report::diagnostics(self.file.compiler(), &self.name, text, piece.lines_before);
    }

    /// Fails if diagnostics are being checked, and were not the expected ones.
    pub fn verify(&self) -> Result<(), Reported> {
        if self.file.diagnostics_were_expected() { Ok(()) } else { Err(Reported) }
    }
}

/// Respells a long decimal number in the same room. MLIR reads one in cubic time: a minute for
/// 100,000 bits.
fn to_hexadecimal(digits: &mut [u8]) {
    if let Some(number) = BigUint::parse_bytes(digits, 10) {
        let hexadecimal = format!("{number:#x}");
        digits.fill(b' ');
        digits[..hexadecimal.len()].copy_from_slice(hexadecimal.as_bytes());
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
    /// What was read.
    pub program: Program<'c>,
    source: Source<'c>,
}

impl<'c> Input<'c> {
    /// Reads and parses a file, and reports what is wrong with it.
    pub fn load(
        compiler: &'c Compiler,
        path: &Path,
        limits: Limits,
        failure: u8,
    ) -> Result<Self, Reported> {
        let source = Source::open(compiler, path, limits, false)?;
        let input = Self { program: source.parse(&source.whole(), false, failure)?, source };
        input.check(input.program.root().map(|_| ()))?;
        Ok(input)
    }

    /// Prints the diagnostics about this file, and passes `result` on.
    pub fn check<T>(&self, result: Result<T, sls_dialect::Failed>) -> Result<T, Reported> {
        self.source.report(&self.source.whole());
        Ok(result?)
    }

    /// The module called `name`, or else the top one. `flag` is the way to name one.
    pub fn module(&self, name: Option<&str>, flag: &str) -> Result<Op<'_>, Reported> {
        sls_passes::find_module(self.program.root()?, name, flag)
            .map_err(|message| report::error_in(&self.source.name, message))
    }
}
