//! MLIR text or bytecode on its way through the parser.

use super::{
    file::{File, Language},
    generic, scan,
};
use crate::{
    limits::Limits,
    message::{self, Error, Message},
};
use num_bigint::BigUint;
use sls_dialect::{Compiler, Diagnostic, Op, ParseOptions, Program, is_bytecode};
use std::{cell::RefCell, ops::Range, path::Path, rc::Rc};

/// MLIR text or bytecode that is safe to hand to the parser.
pub struct Source<'c> {
    /// The name in messages.
    pub(super) name: String,
    file: Rc<sls_dialect::File<'c>>,
    pub(super) limits: Limits,
    verifies_diagnostics: bool,
    /// The files that the text was made from, if it was.
    originals: Vec<File>,
    /// Diagnostics that were looked at, and are still to be given.
    held: RefCell<Vec<Diagnostic>>,
}

/// Some whole lines of a source.
pub struct Piece {
    /// Where they are.
    pub bytes: Range<usize>,
    /// The number of lines in front of them.
    pub lines_before: usize,
}

/// Checks text against the limits, and respells its long numbers.
fn prepare(name: &str, bytes: &mut [u8], limits: Limits) -> Result<(), Error> {
    let long_numbers = scan::scan(bytes, limits)
        .map_err(|(offset, message)| message::error_at(name, bytes, offset, message))?;
    long_numbers.into_iter().for_each(|digits| to_hexadecimal(&mut bytes[digits]));
    Ok(())
}

impl<'c> Source<'c> {
    /// Reads a file, or standard input for `-`. With `verify_diagnostics`, its diagnostics are
    /// checked against its `expected-error` comments instead of being reported.
    pub fn open(
        compiler: &'c Compiler,
        path: &Path,
        limits: Limits,
        verify_diagnostics: bool,
    ) -> Result<Self, Error> {
        Self::of_file(compiler, File::open(path, limits)?, limits, verify_diagnostics)
    }

    pub(super) fn of_file(
        compiler: &'c Compiler,
        file: File,
        limits: Limits,
        verifies_diagnostics: bool,
    ) -> Result<Self, Error> {
        file.expect(Language::Mlir)?;
        let File { name, mut bytes, .. } = file;
        if !is_bytecode(&bytes) {
            prepare(&name, &mut bytes, limits)?;
        }
        let file = compiler.open(&name, bytes, verifies_diagnostics);
        Ok(Self {
            name,
            file,
            limits,
            verifies_diagnostics,
            originals: Vec::new(),
            held: RefCell::default(),
        })
    }

    /// Text or bytecode that SLS has written, or has read before.
    pub fn trusted(compiler: &'c Compiler, bytes: Vec<u8>, limits: Limits) -> Self {
        let name = "<imported>".to_owned();
        Self {
            file: compiler.open(&name, bytes, false),
            name,
            limits,
            verifies_diagnostics: false,
            originals: Vec::new(),
            held: RefCell::default(),
        }
    }

    /// Text of our own, whose locations are in `originals`. There is at least one.
    pub(super) fn made_from(
        compiler: &'c Compiler,
        text: String,
        originals: Vec<File>,
        limits: Limits,
    ) -> Self {
        let name = originals[0].name.clone();
        Self { name, originals, ..Self::trusted(compiler, text.into(), limits) }
    }

    /// The content, as UTF-8 if it is text.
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
    ) -> Result<Program<'c>, Error> {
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
            return Err(message::error_in(&self.name, message));
        }
        if self.verifies_diagnostics || !self.met_foreign_syntax(&program) {
            return Ok(program);
        }

        let parse = |text: String| {
            let mut bytes = text.into_bytes();
            prepare(&self.name, &mut bytes, self.limits)?;
            let (length, file) = (bytes.len(), self.file.compiler().open(&self.name, bytes, false));
            Ok(file.parse(0..length, options))
        };
        let text = "\n".repeat(piece.lines_before)
            + &generic::respell(&String::from_utf8_lossy(&self.text()[piece.bytes.clone()]));
        let program = parse(text.clone())?;
        if !self.met_foreign_syntax(&program) {
            return Ok(program);
        }
        match generic::print_with_circt(&text, &self.name) {
            Ok(text) => {
                self.held.take();
                parse(text)
            }
            Err(error) => {
                self.held.borrow_mut().push(Diagnostic {
                    severity: "note",
                    position: None,
                    message: format!("{error:#}"),
                });
                Ok(program)
            }
        }
    }

    /// Whether the parser has just stopped at another dialect's op in custom form.
    fn met_foreign_syntax(&self, program: &Program) -> bool {
        self.held.replace(self.file.compiler().take_diagnostics());
        let is_foreign = |diagnostic: &Diagnostic| {
            message::unknown_op(&diagnostic.message)
                .is_some_and(|op| op.contains('.') && !op.starts_with("sls."))
        };
        program.root().is_err() && self.held.borrow().iter().any(is_foreign)
    }

    /// The diagnostics since the last call, which are about this piece.
    pub fn messages(&self, piece: &Piece) -> Vec<Message> {
        let mut all = self.held.take();
        all.extend(self.file.compiler().take_diagnostics());
        match self.originals.as_slice() {
            [] => message::diagnostics(
                all,
                &[(&self.name, &self.text()[piece.bytes.clone()])],
                piece.lines_before,
            ),
            files => message::diagnostics(
                all,
                &files
                    .iter()
                    .map(|file| (file.name.as_str(), file.bytes.as_slice()))
                    .collect::<Vec<_>>(),
                0,
            ),
        }
    }

    /// Fails if diagnostics are being checked, and were not the expected ones.
    pub fn verify(&self) -> Result<(), Error> {
        if self.file.diagnostics_were_expected() {
            Ok(())
        } else {
            Err(Error::of_input(Vec::new()))
        }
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
