//! Errors and warnings: `file:line:col: error: …`, then the source line and a caret.

use sls_dialect::{Diagnostic, Failed, Position};
use std::fmt::{self, Display};

/// A generated line may be megabytes long, so only this much around the place is shown.
const CONTEXT: usize = 70;

/// The most diagnostics that are given at once.
const MOST_DIAGNOSTICS: usize = 20;

/// An error, a warning or a note. It displays as the tools print it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// `error`, `warning` or `note`.
    pub severity: &'static str,
    /// The file that it is about.
    pub file: Option<String>,
    /// The line and the column there, from 1.
    pub position: Option<(usize, usize)>,
    /// What it says.
    pub text: String,
    /// The source around the position, and a caret on a second line.
    pub excerpt: Option<String>,
}

impl Message {
    /// One without a position.
    #[doc(hidden)]
    pub fn new(severity: &'static str, file: Option<&str>, text: impl Display) -> Self {
        Self {
            severity,
            file: file.map(str::to_owned),
            position: None,
            text: text.to_string(),
            excerpt: None,
        }
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (&self.file, self.position) {
            (Some(file), Some((line, column))) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, _) => {}
        }
        write!(f, "{}: {}", self.severity, self.text)?;
        self.excerpt.iter().try_for_each(|excerpt| write!(f, "\n{excerpt}"))
    }
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options do not go together.
    Options,
    /// A file cannot be read, or holds what cannot be mapped or written.
    Input,
    /// A file cannot be written, or a program cannot be run.
    System,
    /// The result differs from the source, which is a bug in SLS.
    Bug,
}

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// Whose fault it is.
    pub kind: ErrorKind,
    /// The error, with its notes and any warnings before it.
    pub messages: Vec<Message>,
}

impl Error {
    /// One that has no place in a file.
    pub(crate) fn new(kind: ErrorKind, text: impl Display) -> Self {
        Self { kind, messages: vec![Message::new("error", None, text)] }
    }

    /// One about the input.
    #[doc(hidden)]
    pub fn of_input(messages: Vec<Message>) -> Self {
        Self { kind: ErrorKind::Input, messages }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.messages.iter().map(Message::to_string)).join("\n"))
    }
}

impl std::error::Error for Error {}

/// MLIR holds the diagnostics, and they are fetched elsewhere.
#[doc(hidden)]
impl From<Failed> for Error {
    fn from(_: Failed) -> Self {
        Self::of_input(Vec::new())
    }
}

#[doc(hidden)]
impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        error
            .downcast()
            .unwrap_or_else(|error| Self::new(ErrorKind::System, format_args!("{error:#}")))
    }
}

/// An error about a whole file.
pub fn error_in(name: &str, message: impl Display) -> Error {
    Error::of_input(vec![Message::new("error", Some(name), message)])
}

/// An error at a byte of a file.
pub fn error_at(name: &str, text: &[u8], offset: usize, message: String) -> Error {
    let line = text[..offset].iter().filter(|&&byte| byte == b'\n').count() + 1;
    let column = text[..offset].iter().rev().take_while(|&&byte| byte != b'\n').count() + 1;
    let position = Some(Position { file: name.to_owned(), line, column });
    Error::of_input(vec![placed(
        &[(name, text)],
        0,
        &Diagnostic { severity: "error", position, message },
    )])
}

/// Diagnostics about some files, each given by its name and its text. The first is the one
/// to name where there is no place, and its text follows `lines_before` lines.
pub fn diagnostics(
    all: Vec<Diagnostic>,
    files: &[(&str, &[u8])],
    lines_before: usize,
) -> Vec<Message> {
    let mut messages = Vec::new();
    let mut is_reworded = false;
    let hidden = all.len().saturating_sub(MOST_DIAGNOSTICS);
    for mut diagnostic in all.into_iter().take(MOST_DIAGNOSTICS) {
        if diagnostic.severity == "note" && is_reworded && diagnostic.position.is_some() {
            continue;
        }
        let better = unknown_op(&diagnostic.message).filter(|_| diagnostic.severity == "error").map(|op| match op.split_once('.') {
            Some(("sls", _)) => format!("unknown op '{op}'; the sls dialect has constant, not, buffer, and, or, maj, threshold and counter"),
            Some(_) => format!("unknown op '{op}' in custom form"),
            None => format!("unknown op '{op}'"),
        });
        is_reworded = better.is_some();
        diagnostic.message = better.unwrap_or(diagnostic.message);
        messages.push(placed(files, lines_before, &diagnostic));
    }
    if hidden > 0 {
        messages.push(Message::new(
            "note",
            Some(files[0].0),
            format_args!("{hidden} more messages are not shown"),
        ));
    }
    messages
}

/// The op in any of MLIR's three messages for one that it does not know.
pub fn unknown_op(message: &str) -> Option<&str> {
    let quoted_after = |marker: &str| message.split_once(marker)?.1.split('\'').next();
    let is_unknown =
        message.contains("' is unknown") || message.contains("not found for custom op");
    quoted_after("custom op '")
        .filter(|_| is_unknown)
        .or_else(|| quoted_after("unregistered operation '"))
}

fn placed(
    files: &[(&str, &[u8])],
    lines_before: usize,
    Diagnostic { severity, position, message }: &Diagnostic,
) -> Message {
    let message = match message.char_indices().nth(2000) {
        Some((end, _)) => &format!("{}…", &message[..end]),
        None => message,
    };
    let Some(Position { file, line, column }) =
        position.as_ref().filter(|position| position.line > 0)
    else {
        return Message::new(severity, Some(files[0].0), message);
    };
    let mut message =
        Message { position: Some((*line, *column)), ..Message::new(severity, Some(file), message) };
    let text = files
        .iter()
        .find(|source| source.0 == file && !sls_dialect::is_bytecode(source.1))
        .map(|source| source.1);
    let index = (line - 1).checked_sub(lines_before);
    if let Some(source) =
        text.zip(index).and_then(|(text, index)| text.split(|&byte| byte == b'\n').nth(index))
    {
        let source = source.strip_suffix(b"\r").unwrap_or(source);
        let (before, after) = source.split_at(column.saturating_sub(1).min(source.len()));
        let show = |bytes: &[u8]| String::from_utf8_lossy(bytes).replace(char::is_control, " ");
        let dots = |side: &[u8]| if side.len() > CONTEXT { "…" } else { "" };
        let left =
            format!("{}{}", dots(before), show(&before[before.len().saturating_sub(CONTEXT)..]));
        let right = show(&after[..after.len().min(CONTEXT)]);
        message.excerpt =
            Some(format!("{left}{right}{}\n{:2$}^", dots(after), "", left.chars().count()));
    }
    message
}
