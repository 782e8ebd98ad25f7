//! Reading a file within the limits, and telling what it holds.

use crate::{
    limits::Limits,
    message::{self, Error},
};
use std::{
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

/// What an input is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Text or bytecode.
    Mlir,
    /// With SystemVerilog.
    Verilog,
    /// Binary or ASCII.
    Aiger,
    /// BLIF.
    Blif,
    /// Espresso's tables.
    Pla,
    /// The netlists of ISCAS.
    Bench,
    /// The truth tables of IWLS.
    Truth,
    /// A program of Ambit's commands.
    Dram,
}

impl Language {
    fn name(self) -> &'static str {
        match self {
            Self::Mlir => "MLIR",
            Self::Verilog => "Verilog",
            Self::Aiger => "AIGER",
            Self::Blif => "BLIF",
            Self::Pla => "PLA",
            Self::Bench => "BENCH",
            Self::Truth => "a truth table",
            Self::Dram => "a DRAM program",
        }
    }
}

/// The content of an input. Text has become UTF-8, without a byte-order mark.
pub struct File {
    pub path: PathBuf,
    /// The name in messages.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path, limits: Limits) -> Result<Self, Error> {
        let raw = if path == Path::new("-") {
            read_up_to(io::stdin().lock(), 0, limits)
        } else {
            read_file(path, limits)
        };
        let failed = |error| {
            message::error_in(
                &Self::new(path, Vec::new()).name,
                format_args!("cannot read the file: {error}"),
            )
        };
        raw.map(|bytes| Self::new(path, bytes)).map_err(failed)
    }

    pub fn new(path: &Path, mut bytes: Vec<u8>) -> Self {
        let name =
            if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() };
        if !sls_dialect::is_bytecode(&bytes) && !bytes.starts_with(b"aig ") {
            bytes = encoding_rs::UTF_8.decode(&bytes).0.into_owned().into();
        }
        Self { path: path.to_owned(), name, bytes }
    }

    pub fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// By the extension, and else by the content.
    pub fn known_language(&self) -> Option<Language> {
        Some(match self.extension().as_str() {
            "v" | "sv" | "vh" | "svh" => Language::Verilog,
            "aig" | "aag" => Language::Aiger,
            "blif" | "eblif" => Language::Blif,
            "pla" => Language::Pla,
            "bench" => Language::Bench,
            "truth" => Language::Truth,
            "dram" => Language::Dram,
            "mlir" | "mlirbc" => Language::Mlir,
            _ => self.content().ok()??,
        })
    }

    /// The same, and an error that lists the formats for a file in none of them.
    pub fn language(&self) -> Result<Language, Error> {
        self.known_language().ok_or_else(|| {
            let what = self
                .content()
                .err()
                .map_or("in no known format".to_owned(), |what| what.to_owned());
            let known =
                "Verilog (.v, .sv), AIGER (.aig, .aag), .blif, .pla, .bench, .truth, .dram and .mlir";
            message::error_in(&self.name, format_args!("this is {what}; SLS reads {known}"))
        })
    }

    /// The language that its start shows, if any, or else what it is instead.
    fn content(&self) -> Result<Option<Language>, &'static str> {
        let head = String::from_utf8_lossy(&self.bytes[..self.bytes.len().min(1 << 16)]);
        // `#name =` is an alias in MLIR, and any other `#` starts a comment.
        let is_alias = |line: &str| {
            let name = line.split_once(" = ").and_then(|alias| alias.0.strip_prefix('#'));
            name.is_some_and(|name| !name.is_empty() && !name.contains(' '))
        };
        let is_comment =
            |line: &str| line.starts_with("//") || line.starts_with('#') && !is_alias(line);
        let mut lines = head.split(['\n', '\r']).map(str::trim);
        let line = lines.find(|line| !line.is_empty() && !is_comment(line)).unwrap_or_default();
        let mut words = line.split_whitespace();
        let starts_name = |word: &str| {
            word.starts_with(|first: char| first.is_ascii_alphabetic() || "_\\".contains(first))
        };
        let is_op = |word: &str| {
            let name = word.split(['(', '@', '{']).next().and_then(|name| name.split_once('.'));
            name.is_some_and(|(dialect, op)| {
                [dialect, op]
                    .iter()
                    .all(|part| part.starts_with(|first: char| first.is_ascii_lowercase()))
            })
        };
        Ok(Some(match (words.next().unwrap_or_default(), words.next()) {
            _ if sls_dialect::is_bytecode(&self.bytes) => Language::Mlir,
            ("aig" | "aag", Some(_)) => Language::Aiger,
            _ if head.starts_with("\x1f\u{fffd}") => {
                return Err("a gzip archive, which has to be unpacked");
            }
            _ if head.chars().take(4096).any(|character| character == '\0') => {
                return Err(
                    "a binary file, or text in UTF-32 or in UTF-16 without a byte-order mark",
                );
            }
            ("module" | "package" | "interface" | "typedef" | "import", Some(name))
                if starts_name(name) && !name.starts_with("attributes") =>
            {
                Language::Verilog
            }
            (word, _) if ["`", "/*", "(*"].iter().any(|start| word.starts_with(start)) => {
                Language::Verilog
            }
            (".model" | ".inputs", _) => Language::Blif,
            (".input" | ".output" | "AAP" | "AP", Some(_)) => Language::Dram,
            (".i" | ".o" | ".type", _) => Language::Pla,
            _ if ["INPUT(", "OUTPUT("]
                .iter()
                .any(|start| line.replace(' ', "").starts_with(start)) =>
            {
                Language::Bench
            }
            _ if line.len() > 1 && line.bytes().all(|digit| b"01".contains(&digit)) => {
                Language::Truth
            }
            ("digraph", _) => return Err("a Graphviz file"),
            ("FIRRTL" | "circuit", Some(_)) => {
                return Err("FIRRTL, which `firtool --ir-hw` converts");
            }
            (word, _)
                if word.is_empty()
                    || word.starts_with("module")
                    || word.starts_with(['#', '!', '%'])
                    || word.starts_with("{-#")
                    || is_op(word.trim_start_matches('"')) =>
            {
                Language::Mlir
            }
            _ => return Ok(None),
        }))
    }

    /// Refuses a file whose start shows that it is not in this language. Much looks like MLIR, so that
    /// is left to any reader.
    pub fn expect(&self, language: Language) -> Result<(), Error> {
        let what = match self.content() {
            Ok(Some(found)) if found != language && found != Language::Mlir => {
                let flag = format!("{found:?}").to_lowercase();
                format!("{}; read it with `sls-translate --import-{flag}`", found.name())
            }
            Ok(_) => return Ok(()),
            Err(what) => what.to_owned(),
        };
        Err(message::error_in(
            &self.name,
            format_args!("this is not {} but {what}", language.name()),
        ))
    }
}

fn too_large(limits: Limits) -> io::Error {
    io::Error::other(format!(
        "it is larger than {} bytes; --max-file-size raises the limit",
        limits.max_file_size
    ))
}

fn read_file(path: &Path, limits: Limits) -> io::Result<Vec<u8>> {
    let file = fs::File::open(path)?;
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
