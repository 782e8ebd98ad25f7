//! Verilog that Yosys's plain reader takes otherwise than a simulator does. It is respelled where
//! that is safe, and else gets a warning.

use super::stage::position_of;
use crate::input::file::File;
use regex_lite::{Captures, Regex};
use sls_formats::{Place, Problem};
use std::sync::LazyLock;

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is valid")
}

/// Gives each `default` of a `case` its colon. That is optional, but without it Yosys may take the
/// item for one that always matches, or never.
pub fn with_colons(text: String) -> String {
    const COMMENT: &str = r"//[^\n]*|/\*(?s:.*?)\*/";
    /// A comment, a string, an escaped name, or a word with `default` in it and what follows that.
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let other = r"(?::|(?:clocking|disable|input|output|liblist)\b)";
        let after = format!(r"(?<gap>(?:\s|{COMMENT})*)(?<other>{other})?");
        regex(&format!(
            r#"{COMMENT}|"(?:[^"\\\n]|\\.)*"|\\\S+|(?<word>[\w$`]*default[\w$]*){after}"#
        ))
    });
    let respell = |found: &Captures| match (found.name("word"), found.name("other")) {
        // The colon takes the place of a space if it can, so that columns stay right.
        (Some(word), None) if word.as_str() == "default" => {
            format!("default:{}", found["gap"].strip_prefix(' ').unwrap_or(&found["gap"]))
        }
        _ => found[0].to_owned(),
    };
    if text.contains("default") { TOKEN.replace_all(&text, respell).into_owned() } else { text }
}

/// The warnings on `files`, of which Yosys has made `json`.
pub fn warnings(files: &[File], json: &[u8]) -> Vec<Problem> {
    let Ok(json) = str::from_utf8(json) else { return Vec::new() };
    falling_write(files, json).into_iter().chain(array_writes(json)).collect()
}

/// Yosys takes the low end of `y[i -: 3]` in the type of `i`, where it may wrap. It turns a write
/// at a variable position into a `$shift`.
fn falling_write(files: &[File], json: &str) -> Option<Problem> {
    json.contains("\"$shift\"").then_some(())?;
    let write = regex(r"-:[^\]\[]*\]\s*<?=[^=]");
    let message = "Yosys writes no bit of a `-:` select that reaches below bit 0 from an unsigned index; if this one can, make the index signed";
    files.iter().zip(0..).find_map(|(source, file)| {
        let (_, line) = String::from_utf8_lossy(&source.bytes)
            .lines()
            .zip(1..)
            .find(|(text, _)| text.contains("-:") && write.is_match(text))?;
        Some(Problem { place: Place { file, line, column: 1 }, message: message.to_owned() })
    })
}

/// Where Yosys has made registers of an array, it cuts the index of a write down to the bits that the
/// array needs. Only the name of a wire tells of such a write, and nothing of the index's old width.
fn array_writes(json: &str) -> Vec<Problem> {
    let wire = regex(r"^\\\\(.+?)\$(sls-file-\d+\.sv):(\d+)\$\d+_ADDR");
    let warning = |rest: &str| {
        let found = wire.captures(rest.lines().next()?)?;
        let place =
            Place { file: position_of(&found[2])?, line: found[3].parse().ok()?, column: 1 };
        let message = format!(
            "Yosys drops the index bits that '{}' does not need, so a write outside it can change a word inside; if this one can be outside, put it under an `if`",
            &found[1]
        );
        Some(Problem { place, message })
    };
    let mut warnings = Vec::from_iter(json.split("\"$mem2reg_wr$").skip(1).filter_map(warning));
    warnings.sort_by_key(|warning| (warning.place.file, warning.place.line));
    warnings.dedup();
    warnings
}
