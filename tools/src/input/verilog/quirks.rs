//! Verilog that Yosys's plain reader takes otherwise than a simulator does. It is respelled where
//! that is safe. Else `read_slang` should read it, or the user gets a warning.

use super::{COMMENT, QUOTED, stage::position_of};
use crate::input::{file::File, regex};
use regex_lite::{Captures, Regex};
use sls_formats::{Place, Problem};
use std::{cell::LazyCell, sync::LazyLock};

/// Gives each `default` of a `case` its colon. That is optional, but without it Yosys may take the
/// item for one that always matches, or never.
pub fn with_colons(text: String) -> String {
    /// A comment, a string, an escaped name, or a word with `default` in it and what follows that.
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let other = r"(?::|`(?:if|els|endif)|(?:clocking|disable|input|output|liblist)\b)";
        let after = format!(r"(?<gap>(?:\s|\\\n|{COMMENT})*)(?<other>{other})?");
        regex(&format!(r#"{COMMENT}|"{QUOTED}"|\\\S+|(?<word>[\w$`]*default[\w$]*){after}"#))
    });
    // A macro that ends in the word may get its colon where it is used.
    let ends_macro = |start: usize, gap: &str| {
        let line = text[..start].rsplit('\n').next().unwrap_or_default();
        gap.replace("\\\n", "").contains('\n') && line.contains("`define")
    };
    let respell = |found: &Captures| match (found.name("word"), found.name("other")) {
        // The colon takes the place of a space if it can, so that columns stay right.
        (Some(word), None)
            if word.as_str() == "default" && !ends_macro(word.start(), &found["gap"]) =>
        {
            format!("default:{}", found["gap"].strip_prefix(' ').unwrap_or(&found["gap"]))
        }
        _ => found[0].to_owned(),
    };
    if text.contains("default") { TOKEN.replace_all(&text, respell).into_owned() } else { text }
}

/// Text that Yosys may misread. It starts with one of the `words`, and the group `at` is its place.
struct Quirk {
    words: &'static [&'static str],
    then: &'static str,
    /// What the JSON has if it matters.
    sign: &'static str,
    message: &'static str,
}

const QUIRKS: [Quirk; 6] = [
    // The low end is taken in the type of the index, where it may wrap.
    Quirk {
        words: &["-:"],
        then: r"(?<at>[^\]\[]*\]\s*<?=[^=])",
        sign: "\"$shift\"",
        message: "Yosys writes no bit of a `-:` select that reaches below bit 0 from an unsigned index; if this one can, make the index signed",
    },
    Quirk {
        words: &["function"],
        then: r"\s(?s:.*?)\b(?:(?<at>case[xz])|endfunction)\b",
        sign: "",
        message: "Yosys ignores the wildcards of this `case` in a call whose arguments are all constant, as a loop's index is",
    },
    Quirk {
        words: &["task"],
        then: r"\s(?s:.*?)\b(?:(?<at>inout)|endtask)\b",
        sign: "",
        message: "Yosys may not copy back an `inout` of a task; use an `input` and an `output`",
    },
    Quirk {
        words: &["reg", "logic"],
        then: r"\s*(?:signed\s*)?(?<at>\[\s*(?:0\s*:\s*[^0\s]|1\s*:\s*(?:[^01\s]|1\d))[^\]]*\]\s*\w+\s*\[)",
        sign: "",
        message: "Yosys mirrors the bits when a part of a word of this array is written; number them downwards",
    },
    Quirk {
        words: &["parameter", "localparam"],
        then: r"\s+(?<at>signed)\s+\w+\s*=",
        sign: "",
        message: "Yosys ignores `signed` on a parameter without a range; give it one",
    },
    Quirk {
        words: &["$left", "$right"],
        then: r"(?<at>\s*\()",
        sign: "",
        message: "Yosys may swap `$left` and `$right` of an array",
    },
];

/// The warnings on `files`, of which the plain reader has made `json`.
pub fn warnings(files: &[File], json: &[u8]) -> Vec<Problem> {
    let json = String::from_utf8_lossy(json);
    let texts = Vec::from_iter(files.iter().map(|file| String::from_utf8_lossy(&file.bytes)));
    let mut warnings = array_writes(&json);
    for quirk in QUIRKS.iter().filter(|quirk| json.contains(quirk.sign)) {
        for (text, file) in texts.iter().zip(0..) {
            let place = |line| Place { file, line, column: 1 };
            let warning = |line| Problem { place: place(line), message: quirk.message.to_owned() };
            warnings.extend(quirk.first_line(text).map(warning));
        }
    }
    warnings
}

impl Quirk {
    fn first_line(&self, text: &str) -> Option<u32> {
        let then = LazyCell::new(|| regex(&format!("^{}", self.then)));
        let found = |(start, word): (usize, &str)| {
            let (before, after) = (&text[..start], start + word.len());
            let is_name = |c: char| c.is_alphanumeric() || c == '_';
            (!(word.starts_with(is_name) && before.ends_with(is_name))).then_some(())?;
            let at = after + then.captures(&text[after..])?.name("at")?.start();
            (!before.rsplit('\n').next()?.contains("//")).then_some(at)
        };
        let at =
            self.words.iter().filter_map(|word| text.match_indices(word).find_map(found)).min()?;
        Some(text[..at].matches('\n').count() as u32 + 1)
    }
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
