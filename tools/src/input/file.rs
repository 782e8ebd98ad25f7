//! Reading a file within the limits, and telling what it holds.

use super::decode::decode;
use crate::{
    limits::Limits,
    report::{self, Reported},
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
}

/// The content of an input, as UTF-8 if it was UTF-16.
pub struct File {
    pub path: PathBuf,
    /// The name in messages.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path, limits: Limits) -> Result<Self, Reported> {
        let is_standard = path == Path::new("-");
        let name = if is_standard { "<stdin>".to_owned() } else { path.display().to_string() };
        let raw = if is_standard {
            read_up_to(io::stdin().lock(), 0, limits)
        } else {
            read_file(path, limits)
        };
        let bytes = raw.map_err(|error| format!("cannot read the file: {error}")).and_then(decode);
        Ok(Self {
            path: path.to_owned(),
            bytes: bytes.map_err(|message| report::error_in(&name, message))?,
            name,
        })
    }

    pub fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// By the extension, and else by the content.
    pub fn language(&self) -> Language {
        match self.extension().as_str() {
            "v" | "sv" | "vh" | "svh" => Language::Verilog,
            "aig" | "aag" => Language::Aiger,
            "blif" | "eblif" => Language::Blif,
            "mlir" | "mlirbc" => Language::Mlir,
            _ => self.content().unwrap_or(Language::Mlir),
        }
    }

    /// The language that its start shows, or else what it is instead of any.
    pub fn content(&self) -> Result<Language, &'static str> {
        let bytes = &self.bytes;
        let mut lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let line =
            lines.find(|line| !line.is_empty() && !line.starts_with(b"//")).unwrap_or_default();
        let line = String::from_utf8_lossy(&line[..line.len().min(200)]);
        let mut words = line.split_whitespace();
        let starts_name = |word: &str| {
            word.starts_with(|first: char| first.is_ascii_alphabetic() || "_\\".contains(first))
        };
        let has_model = || {
            bytes[..bytes.len().min(1 << 16)]
                .split(|&byte| byte == b'\n')
                .any(|line| line.starts_with(b".model"))
        };
        Ok(match (words.next().unwrap_or_default(), words.next()) {
            _ if sls_dialect::is_bytecode(bytes) => Language::Mlir,
            ("aig" | "aag", Some(_)) => Language::Aiger,
            ("module" | "package" | "interface" | "typedef" | "import", Some(name))
                if starts_name(name) && !name.starts_with("attributes") =>
            {
                Language::Verilog
            }
            (word, _) if ["`", "/*", "(*"].iter().any(|start| word.starts_with(start)) => {
                Language::Verilog
            }
            (".model" | ".inputs", _) => Language::Blif,
            (word, _) if word.starts_with('#') && has_model() => Language::Blif,
            ("digraph", _) => return Err("a Graphviz file"),
            ("FIRRTL" | "circuit", Some(_)) => {
                return Err("FIRRTL; convert it with `firtool --ir-hw` first");
            }
            _ if bytes.starts_with(&[0x1f, 0x8b]) => return Err("a gzip archive; unpack it first"),
            _ if bytes.iter().take(4096).any(|&byte| byte == 0) => return Err("a binary file"),
            _ => Language::Mlir,
        })
    }

    /// Refuses a file whose start shows that it is not in this language. One that shows nothing
    /// counts as MLIR, and is left to any reader.
    pub fn expect(&self, language: Language) -> Result<(), Reported> {
        let name = |language| match language {
            Language::Mlir => ["MLIR", ""],
            Language::Verilog => ["Verilog", "verilog"],
            Language::Aiger => ["AIGER", "aiger"],
            Language::Blif => ["BLIF", "blif"],
        };
        let what = match self.content() {
            Ok(found) if found == language || found == Language::Mlir => return Ok(()),
            Ok(found) => format!(
                "{}; read it with `sls-translate --import-{}`",
                name(found)[0],
                name(found)[1]
            ),
            Err(what) => what.to_owned(),
        };
        Err(report::error_in(
            &self.name,
            format_args!("this is not {} but {what}", name(language)[0]),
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
