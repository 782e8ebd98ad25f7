//! Messages on standard error: `file:line:col: error: …`, then the source line and a caret.

use sls_dialect::{Compiler, Diagnostic, Failed, Position};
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
        name,
        text,
        0,
        &Diagnostic {
            severity: "error",
            position: Some(Position { file: name.to_owned(), line, column }),
            message,
        },
    );
    Reported
}

/// Prints what the compiler has to say about the file `name`, in which `text` follows
/// `lines_before` lines.
pub fn diagnostics(compiler: &Compiler, name: &str, text: &[u8], lines_before: usize) {
    // Holding the lock keeps another thread's messages from coming in between.
    let _lock = io::stderr().lock();
    let mut is_reworded = false;
    let all = compiler.take_diagnostics();
    let hidden = all.len().saturating_sub(MOST_DIAGNOSTICS);
    for mut diagnostic in all.into_iter().take(MOST_DIAGNOSTICS) {
        if diagnostic.severity == "note" && is_reworded {
            continue;
        }
        let better = unknown_op(&diagnostic.message);
        is_reworded = better.is_some();
        diagnostic.message = better.unwrap_or(diagnostic.message);
        print(name, text, lines_before, &diagnostic);
    }
    if hidden > 0 {
        say(format_args!("{name}: note: {hidden} more messages are not shown"));
    }
}

/// MLIR's three messages for an op that it does not know, with what to do about it.
fn unknown_op(message: &str) -> Option<String> {
    let quoted_after = |marker: &str| message.split_once(marker)?.1.split('\'').next();
    let is_unknown =
        message.contains("' is unknown") || message.contains("not found for custom op");
    let op = quoted_after("custom op '")
        .filter(|_| is_unknown)
        .or_else(|| quoted_after("unregistered operation '"))?;
    Some(match op.split_once('.') {
        Some(("sls", _)) => format!(
            "unknown op '{op}'; the sls dialect has constant, not, and, or, maj, threshold and counter"
        ),
        Some(_) => format!(
            "unknown op '{op}' in custom form; print the file with `circt-opt --mlir-print-op-generic`, and the op will pass through"
        ),
        None => format!("unknown op '{op}'"),
    })
}

fn print(
    name: &str,
    text: &[u8],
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
        return say(format_args!("{name}: {severity}: {message}"));
    };
    say(format_args!("{file}:{line}:{column}: {severity}: {message}"));
    let is_source = file == name && !sls_dialect::is_bytecode(text);
    let index = (line - 1).checked_sub(lines_before).filter(|_| is_source);
    if let Some(source) = index.and_then(|index| text.split(|&byte| byte == b'\n').nth(index)) {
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
