//! Messages on standard error: `file:line:col: error: …`, then the source line and a caret.

use crate::progress;
use sls_dialect::{Diagnostic, Failed, Position};
use std::{
    fmt::{self, Display},
    io::{self, Write},
};

/// A generated line may be megabytes long, so only this much around the place is shown.
const CONTEXT: usize = 70;

/// The most diagnostics that are printed at once.
const MOST_DIAGNOSTICS: usize = 20;

/// An error that has already been printed.
#[derive(Debug)]
pub struct Reported;

impl Display for Reported {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("see the messages above")
    }
}

impl std::error::Error for Reported {}

impl From<Failed> for Reported {
    fn from(_: Failed) -> Self {
        Self
    }
}

/// Prints a line. A closed standard error is no reason to panic.
pub fn say(message: impl Display) {
    progress::clear();
    let _ = writeln!(io::stderr(), "{message}");
}

/// Prints an error that has no place in a file.
pub fn error(message: impl Display) {
    say(format_args!("error: {message}"));
}

/// Prints an error about a whole file.
pub fn error_in(name: &str, message: impl Display) -> Reported {
    say(format_args!("{name}: error: {message}"));
    Reported
}

/// Prints an error at a byte of a file.
pub fn error_at(name: &str, text: &[u8], offset: usize, message: String) -> Reported {
    let line = text[..offset].iter().filter(|&&byte| byte == b'\n').count() + 1;
    let column = text[..offset].iter().rev().take_while(|&&byte| byte != b'\n').count() + 1;
    print(
        &[(name, text)],
        0,
        &Diagnostic {
            severity: "error",
            position: Some(Position { file: name.to_owned(), line, column }),
            message,
        },
    );
    Reported
}

/// Prints diagnostics about some files, each given by its name and its text. The first is the one
/// to name where there is no place, and its text follows `lines_before` lines.
pub fn diagnostics(all: Vec<Diagnostic>, files: &[(&str, &[u8])], lines_before: usize) {
    if all.is_empty() {
        return;
    }
    progress::clear();
    // Holding the lock keeps another thread's messages from coming in between.
    let _lock = io::stderr().lock();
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
        print(files, lines_before, &diagnostic);
    }
    if hidden > 0 {
        say(format_args!("{}: note: {hidden} more messages are not shown", files[0].0));
    }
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

fn print(
    files: &[(&str, &[u8])],
    lines_before: usize,
    Diagnostic { severity, position, message }: &Diagnostic,
) {
    let message = match message.char_indices().nth(2000) {
        Some((end, _)) => &format!("{}…", &message[..end]),
        None => message,
    };
    let Some(Position { file, line, column }) =
        position.as_ref().filter(|position| position.line > 0)
    else {
        return say(format_args!("{}: {severity}: {message}", files[0].0));
    };
    say(format_args!("{file}:{line}:{column}: {severity}: {message}"));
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
        say(format_args!("{left}{}{}", show(&after[..after.len().min(CONTEXT)]), dots(after)));
        say(format_args!("{:1$}^", "", left.chars().count()));
    }
}
