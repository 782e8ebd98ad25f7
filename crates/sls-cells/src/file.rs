//! The TOML file of a library.

use crate::{Cell, Library};
use serde::Deserialize;
use std::{fmt, fs, ops::Range, path::Path};
use toml::Spanned;

const BUILT_IN: &str = "yokohama";
const MOST_BYTES: u64 = 1 << 20;
const MOST_OUTPUTS: usize = 64;
const MOST_JUNCTIONS: i64 = 10_000;

/// Why there is no library.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    /// The path of its file.
    pub file: String,
    /// The line and the column there, from 1.
    pub position: Option<(usize, usize)>,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.position {
            Some((line, column)) => write!(f, "{}:{line}:{column}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

/// The bytes at fault, and what is wrong with them.
type Fault = (Range<usize>, String);

type Names = Spanned<Vec<Spanned<String>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    bias: Vec<Spanned<String>>,
    #[serde(default)]
    cell: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: Spanned<String>,
    function: Function,
    inputs: Names,
    outputs: Names,
    #[serde(default)]
    inverted: Vec<Spanned<String>>,
    jj: Spanned<i64>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Function {
    Buffer,
    Splitter,
    And,
    Or,
    Majority,
}

impl Library {
    /// The built-in library.
    pub fn yokohama() -> Self {
        Self::parse(BUILT_IN, include_str!("yokohama.toml")).expect("the built-in library is right")
    }

    /// The library of this name, or in this file.
    pub fn load(path: &Path) -> Result<Self, Error> {
        if path == Path::new(BUILT_IN) {
            return Ok(Self::yokohama());
        }
        let file = path.display().to_string();
        let unreadable = |reason: String| Error {
            file: file.clone(),
            position: None,
            message: format!(
                "cannot read the cell library: {reason}; name a TOML file, or '{BUILT_IN}'"
            ),
        };
        // Each pass reads it again, which a pipe would not allow.
        let metadata = fs::metadata(path).map_err(|error| unreadable(error.to_string()))?;
        if !metadata.is_file() || metadata.len() > MOST_BYTES {
            return Err(unreadable(format!("it is no regular file of at most {MOST_BYTES} bytes")));
        }
        let bytes = fs::read(path).map_err(|error| unreadable(error.to_string()))?;
        Self::parse(&file, &encoding_rs::UTF_8.decode(&bytes).0)
    }

    /// The library in the text of a file of this name.
    pub fn parse(file: &str, text: &str) -> Result<Self, Error> {
        let parsed = toml::from_str(text)
            .map_err(|error| (error.span().unwrap_or(0..0), error.message().to_owned()));
        parsed.and_then(File::library).map_err(|(span, message)| {
            let before = text.get(..span.start).unwrap_or(text);
            let column = before.chars().rev().take_while(|&character| character != '\n').count();
            Error {
                file: file.to_owned(),
                position: Some((before.matches('\n').count() + 1, column + 1)),
                message,
            }
        })
    }
}

/// Refuses a name that Verilog would have to escape, or that is among the `taken`, which it then joins.
fn claim<'n>(name: &'n Spanned<String>, taken: &mut Vec<&'n str>, kind: &str) -> Result<(), Fault> {
    let text = name.get_ref().as_str();
    let is_identifier = text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    if !is_identifier {
        return Err((
            name.span(),
            format!("{text:?} is no name of letters, digits and '_' that starts with no digit"),
        ));
    } else if taken.contains(&text) {
        return Err((name.span(), format!("there is already a {kind} '{text}'")));
    }
    taken.push(text);
    Ok(())
}

impl File {
    fn library(self) -> Result<Library, Fault> {
        let (mut bias, mut names, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        self.bias.iter().try_for_each(|pin| claim(pin, &mut bias, "pin"))?;
        for entry in &self.cell {
            claim(&entry.name, &mut names, "cell")?;
            cells.push(entry.cell(bias.clone())?);
        }
        let has = |test: fn(&Cell) -> bool| cells.iter().any(test);
        let missing = if !has(|cell| cell.inputs.len() > 1) {
            "a cell whose function is \"and\", \"or\" or \"majority\""
        } else if !has(|cell| cell.outputs.len() > 1) {
            "a cell whose function is \"splitter\""
        } else if !has(|cell| cell.outputs.len() == 1 && matches!(cell.inputs[..], [(_, false)])) {
            "a cell whose function is \"buffer\", with no inverted pin"
        } else if !has(|cell| cell.inputs.iter().any(|input| input.1)) {
            "a cell with an inverted pin, such as an inverter"
        } else {
            return Ok(Library { cells, bias: bias.into_iter().map(str::to_owned).collect() });
        };
        Err((0..0, format!("the library needs {missing}")))
    }
}

impl Entry {
    fn cell<'e>(&'e self, mut pins: Vec<&'e str>) -> Result<Cell, Fault> {
        let (inputs, outputs) = (self.inputs.get_ref(), self.outputs.get_ref());
        let (threshold, sizes, rule): (_, &[usize], _) = match self.function {
            Function::Buffer | Function::Splitter => {
                (1, &[1], "a buffer or a splitter has 1 input")
            }
            Function::And => (inputs.len(), &[2, 3], "an AND has 2 or 3 inputs"),
            Function::Or => (1, &[2, 3], "an OR has 2 or 3 inputs"),
            Function::Majority => (inputs.len() / 2 + 1, &[3, 5], "a majority has 3 or 5 inputs"),
        };
        let splits = self.function == Function::Splitter;
        if !sizes.contains(&inputs.len()) {
            return Err((self.inputs.span(), format!("{rule}, not {}", inputs.len())));
        } else if splits && !(2..=MOST_OUTPUTS).contains(&outputs.len()) {
            let text = format!("a splitter has 2 to {MOST_OUTPUTS} outputs, not {}", outputs.len());
            return Err((self.outputs.span(), text));
        } else if !splits && outputs.len() != 1 {
            return Err((
                self.outputs.span(),
                format!("a cell that is no splitter has 1 output, not {}", outputs.len()),
            ));
        } else if !(1..=MOST_JUNCTIONS).contains(self.jj.get_ref()) {
            return Err((
                self.jj.span(),
                format!("a cell has 1 to {MOST_JUNCTIONS} JJs, not {}", self.jj.get_ref()),
            ));
        }
        inputs.iter().chain(outputs).try_for_each(|pin| claim(pin, &mut pins, "pin"))?;
        let mut inverted = Vec::new();
        for pin in &self.inverted {
            if splits {
                return Err((pin.span(), "a splitter that inverts is not supported".to_owned()));
            } else if !inputs.contains(pin) && !outputs.contains(pin) {
                return Err((
                    pin.span(),
                    format!("this cell has no input or output {:?}", pin.get_ref()),
                ));
            }
            claim(pin, &mut inverted, "mention of pin")?;
        }
        let is_dual = self.inverted.contains(&outputs[0]);
        Ok(Cell {
            name: self.name.get_ref().clone(),
            inputs: inputs
                .iter()
                .map(|pin| (pin.get_ref().clone(), self.inverted.contains(pin) != is_dual))
                .collect(),
            outputs: outputs.iter().map(|pin| pin.get_ref().clone()).collect(),
            threshold: if is_dual { inputs.len() + 1 - threshold } else { threshold },
            junctions: *self.jj.get_ref() as usize,
        })
    }
}
