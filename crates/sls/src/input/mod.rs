//! From paths to a verified program. Every tool reads through here, and every language becomes MLIR.

mod file;
mod generic;
mod scan;
mod source;
mod verilog;

pub use {
    file::Language,
    source::{Piece, Source},
    verilog::VerilogOptions,
};

use crate::{
    limits::Limits,
    message::{self, Error, Message},
};
use anyhow::{Result, bail};
use file::File;
use regex_lite::Regex;
use sls_dialect::{Compiler, Diagnostic, Failed, Op, Position, Program};
use sls_formats::{
    Problem, read_aiger, read_bench, read_blif, read_dram, read_pla, read_plain_mlir, read_truth,
    to_mlir,
};
use sls_netlist::{Design, Flat, Manner, flatten, flatten_with};
use sls_passes::Reading;
use std::{
    cell::RefCell,
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

/// How to read.
#[derive(Clone, Copy)]
pub struct Request<'r> {
    /// Further Verilog files, which are read only if the others are Verilog too.
    pub libraries: &'r [PathBuf],
    /// Without one, the extension and else the content decide.
    pub language: Option<Language>,
    /// The module to read from Verilog or BLIF.
    pub top: Option<&'r str>,
    /// The flags for Verilog.
    pub verilog: &'r VerilogOptions,
    /// Whether to skip the parameters that the files do not have, as a netlist does not.
    pub skips_parameters: bool,
    /// The time for Yosys.
    pub timeout: Duration,
    /// The bounds on the input.
    pub limits: Limits,
    /// The status to exit with if MLIR crashes.
    pub failure: u8,
}

/// A program that was read without error, for a tool that runs no `expected-error` checks.
pub struct Input<'c> {
    /// What was read.
    pub program: Program<'c>,
    /// What it was written in.
    pub language: Language,
    /// The names of the parameters that were set.
    pub parameters: Vec<String>,
    warnings: RefCell<Vec<Message>>,
    source: Source<'c>,
    failure: u8,
}

/// The module in a regular file, if it is so plain that it needs no MLIR, and the file's text. It reports
/// nothing.
pub fn skim(path: &Path, top: Option<&str>, limits: Limits) -> Option<(Flat, String)> {
    let is_mlir =
        path != Path::new("-") && path.extension().is_none_or(|extension| extension == "mlir");
    fs::metadata(path)
        .ok()
        .filter(|file| is_mlir && file.is_file() && file.len() <= limits.max_file_size as u64)?;
    let text = fs::read_to_string(path).ok()?;
    let module =
        read_plain_mlir(&text).filter(|module| top.is_none_or(|top| top == module.name))?;
    Some((flatten(&Design { modules: vec![module] }, 0, limits.max_wires).ok()?, text))
}

fn messages(problems: Vec<Problem>, severity: &'static str, files: &[File]) -> Vec<Message> {
    let diagnostic = |Problem { place, message }| {
        let file = files.get(place.file as usize).map(|file| file.name.clone());
        let position = file.map(|file| Position {
            file,
            line: place.line as usize,
            column: place.column as usize,
        });
        Diagnostic { severity, position, message }
    };
    let texts: Vec<_> =
        files.iter().map(|file| (file.name.as_str(), file.bytes.as_slice())).collect();
    message::diagnostics(problems.into_iter().map(diagnostic).collect(), &texts, 0)
}

impl<'c> Input<'c> {
    /// Reads and parses some files, of which there is at least one. Only Verilog may have more.
    pub fn load(compiler: &'c Compiler, paths: &[PathBuf], request: Request) -> Result<Self> {
        let files =
            paths.iter().map(|path| File::open(path, request.limits)).collect::<Result<_, _>>()?;
        Self::of_files(compiler, files, request)
    }

    /// The same for the content of one file, which need not exist.
    pub fn parse(
        compiler: &'c Compiler,
        path: &Path,
        content: Vec<u8>,
        request: Request,
    ) -> Result<Self> {
        Self::of_files(compiler, vec![File::new(path, content)], request)
    }

    fn of_files(compiler: &'c Compiler, mut files: Vec<File>, request: Request) -> Result<Self> {
        let Request { top, limits, failure, .. } = request;
        let language = request.language.map_or_else(|| files[0].language(), Ok)?;
        if language == Language::Verilog {
            for path in request.libraries {
                files.push(File::open(path, limits)?);
            }
        }
        let is_verilog = |file: &File| {
            request.language.or(file.known_language()).unwrap_or(language) == Language::Verilog
        };
        if let Some(file) = files.iter().find(|file| files.len() > 1 && !is_verilog(file)) {
            bail!(message::error_in(&file.name, "only Verilog can be read from several files"));
        }
        files.iter().try_for_each(|file| file.expect(language))?;
        let mut options = request.verilog.clone();
        if language != Language::Verilog && request.skips_parameters {
            options.parameters.clear();
        } else if language != Language::Verilog && !options.parameters.is_empty() {
            bail!(message::error_in(&files[0].name, "only Verilog has parameters for -P to set"));
        }

        let stem = files[0]
            .path
            .file_stem()
            .filter(|stem| *stem != "-")
            .map_or("top".into(), |stem| stem.to_string_lossy())
            .into_owned();
        let bounds = limits.for_readers(options.max_memory);
        let (text, name) = (|| String::from_utf8_lossy(&files[0].bytes), top.unwrap_or(&stem));
        let imported = match language {
            Language::Mlir => None,
            Language::Aiger => Some(read_aiger(&files[0].bytes, name, bounds)),
            Language::Blif => Some(read_blif(&text(), &stem, top, bounds)),
            Language::Pla => Some(read_pla(&text(), name, bounds)),
            Language::Bench => Some(read_bench(&text(), name, bounds)),
            Language::Truth => Some(read_truth(&text(), name, bounds)),
            Language::Dram => Some(read_dram(&text(), name, bounds)),
            Language::Verilog => {
                let design;
                (design, files) = verilog::read(files, &mut options, request)?;
                Some(Ok(design))
            }
        };
        let mut warnings = Vec::new();
        let source = match imported {
            None => Source::of_file(compiler, files.remove(0), limits, false)?,
            Some(Err(problem)) => bail!(Error::of_input(messages(vec![problem], "error", &files))),
            Some(Ok(mut imported)) => {
                warnings = messages(std::mem::take(&mut imported.warnings), "warning", &files);
                let text = to_mlir(
                    &imported,
                    &files.iter().map(|file| file.name.clone()).collect::<Vec<_>>(),
                );
                Source::made_from(compiler, text, files, limits)
            }
        };
        let parameters = options.parameters.into_iter().map(|parameter| parameter.0).collect();
        let input = Self {
            program: source.parse(&source.whole(), false, failure)?,
            language,
            parameters,
            warnings: warnings.into(),
            source,
            failure,
        };
        input.check(input.program.root().map(|_| ()))?;
        Ok(input)
    }

    /// The MLIR that was parsed.
    pub fn text(&self) -> &[u8] {
        self.source.text()
    }

    /// Parses the text again, which undoes any passes.
    pub fn reset(&mut self) -> Result<(), Error> {
        self.program = self.source.parse(&self.source.whole(), false, self.failure)?;
        Ok(())
    }

    /// Passes `result` on. The diagnostics about this input become its error, or else warnings.
    pub fn check<T>(&self, result: Result<T, Failed>) -> Result<T, Error> {
        self.warnings.borrow_mut().extend(self.source.messages(&self.source.whole()));
        result.map_err(|Failed| Error::of_input(self.take_warnings()))
    }

    /// The warnings and notes since the last call.
    pub fn take_warnings(&self) -> Vec<Message> {
        self.warnings.take()
    }

    /// The module called `name`, or else the top one. `flag` is the way to name one.
    pub fn module(&self, name: Option<&str>, flag: &str) -> Result<Op<'_>, Error> {
        sls_passes::find_module(self.program.root()?, name, flag)
            .map_err(|message| message::error_in(&self.source.name, message))
    }

    /// Module `top` with those below it, or without one, every module.
    pub fn read<'a>(&'a self, top: Option<Op<'a>>) -> Result<Reading<'a>, Error> {
        self.check(sls_passes::read_design(self.program.root()?, top, self.source.limits.max_wires))
    }

    /// The first module of a reading, as one network.
    pub fn flatten(&self, reading: &Reading, manner: impl Into<Manner>) -> Result<Flat, Error> {
        let flat = flatten_with(&reading.design, 0, self.source.limits.max_wires, manner);
        self.check(flat.map_err(|error| reading.refuse(error)))
    }

    /// Says which ops a netlist made from this reading does not hold.
    pub fn mention_left_out(&self, reading: &Reading) {
        let mut names: Vec<_> = reading.left_out.iter().map(|op| op.name()).collect();
        names.sort_unstable();
        names.dedup();
        if !names.is_empty() {
            let text =
                format!("left out the debug, assertion and metadata ops ({})", names.join(", "));
            self.warnings.borrow_mut().push(Message::new("note", Some(&self.source.name), text));
        }
    }
}

/// One of our own patterns.
fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is valid")
}
