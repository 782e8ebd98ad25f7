//! What Yosys says, with the user's names for the files and at the place that it means.

use super::stage::position_of;
use crate::{
    input::{file::File, regex},
    process::{Outcome, excerpt},
};
use regex_lite::{Captures, Regex};
use serde_json::Value as Json;
use sls_formats::{Place, Problem};
use std::sync::LazyLock;

/// A staged file in a message, with its line and column.
static MENTION: LazyLock<Regex> =
    LazyLock::new(|| regex(r"(sls-file-\d+\.sv)(?::(\d+)(?:[:.](\d+)(?:-\d+\.\d+)?)?)?"));

pub const INNER_EVENT: &str = "a block may wait only at its start, as in `always @(posedge clk)`";

const MOST_WARNINGS: usize = 1000;

/// Warnings on what SLS handles, or refuses by itself.
const IDLE: [&str; 7] = [
    "has no connection",
    "Replacing memory",
    "tri-state logic",
    "Resizing cell port",
    "Complex async reset",
    "legacy hot comments",
    "Latch inferred",
];

/// The errors and the warnings of one run.
pub struct Messages {
    pub errors: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

impl Messages {
    /// `diagnostics` is slang's list of its own, which has the columns.
    pub fn of(outcome: &Outcome, diagnostics: &[u8], files: &[File]) -> Self {
        let listed: Vec<Json> = serde_json::from_slice(diagnostics).unwrap_or_default();
        let of_slang = |severity: &str| {
            let chosen = listed.iter().filter(|entry| entry["severity"] == severity);
            let line = |entry: &Json| {
                let [place, message] =
                    ["location", "message"].map(|key| entry[key].as_str().unwrap_or_default());
                format!("{place}: ERROR: {message}")
            };
            Vec::from_iter(chosen.map(line))
        };
        let output = String::from_utf8_lossy(&outcome.output);
        let of_yosys = |marker: &'static str| {
            let is_message = move |line: &&str| {
                !line.starts_with(' ')
                    && (line.starts_with(marker) || line.contains(&format!(": {marker}")))
            };
            outcome.log.lines().chain(output.lines()).filter(is_message).map(str::to_owned)
        };

        let mut errors = of_slang("error");
        let is_lost = |line: &String| {
            line.starts_with("sls-wrapper") && line.contains("does not exist")
                || line.contains("wait statement will not")
        };
        errors.extend(of_slang("warning").into_iter().filter(is_lost));
        if outcome.trouble().is_some() {
            // The front end for slang prints the place before it gives up.
            let culprit = outcome
                .log
                .lines()
                .chain(output.lines())
                .find(|line| line.starts_with("Source line "));
            let culprit = culprit.and_then(|line| MENTION.find(line));
            errors.extend(culprit.map(|place| {
                format!("{}: ERROR: Yosys does not support this construct", place.as_str())
            }));
            errors.extend(of_yosys("ERROR:").take(1));
            errors.push(match outcome.status.and_then(|status| status.code()) {
                None => "Yosys crashed; does a module, a function or a loop go on without end?"
                    .to_owned(),
                Some(status) => format!("Yosys failed with status {status}: {}", outcome.log),
            });
        }
        let warnings =
            if listed.is_empty() { of_yosys("Warning:").collect() } else { of_slang("warning") };
        let is_news = |line: &&String| {
            !line.contains("sls-wrapper") && !IDLE.iter().any(|idle| line.contains(idle))
        };
        let mut warnings = Vec::from_iter(
            warnings.iter().filter(is_news).take(MOST_WARNINGS).map(|line| reword(line, files)),
        );
        warnings.dedup();
        Self { errors: errors.iter().map(|line| reword(line, files)).collect(), warnings }
    }
}

fn reword(line: &str, files: &[File]) -> Problem {
    let number =
        |found: &Captures, group| found.get(group).and_then(|digits| digits.as_str().parse().ok());
    let place = MENTION.captures_iter(line).find_map(|found| {
        let line = number(&found, 2).filter(|&line| line > 0)?;
        Some(Place { file: position_of(&found[1])?, line, column: number(&found, 3).unwrap_or(1) })
    });
    let after = ["ERROR:", "Warning:"].iter().find_map(|marker| line.split_once(marker));
    let rename = |found: &Captures| {
        let file = position_of(&found[1]).and_then(|index| files.get(index as usize));
        file.map_or(&found[1], |file| &file.name).to_owned() + &found[0][found[1].len()..]
    };
    let message = MENTION
        .replace_all(after.map_or(line, |parts| parts.1.trim_start()), rename)
        .replace("`\\", "`");
    let quoted = || message.split('\'').nth(1).unwrap_or_default();
    let is_ours = line.starts_with("sls-wrapper");
    let message = match () {
        () if message.starts_with("unknown module") && is_ours => {
            format!("there is no module named '{}'", quoted())
        }
        () if message.starts_with("unknown module") => {
            format!(
                "there is no module '{}'; add its file, or declare it with its ports and no body",
                quoted()
            )
        }
        () if message.starts_with("parameter '") && is_ours => {
            format!("there is no parameter '{}' to set", quoted())
        }
        () if message.starts_with("unroll limit") => {
            "this loop does not end after a constant number of turns".to_owned()
        }
        () if message.starts_with("unsynthesizable timing")
            || message.starts_with("wait statement") =>
        {
            INNER_EVENT.to_owned()
        }
        () if message.contains("--udp-handling") => {
            "a user-defined primitive is not supported".to_owned()
        }
        () => excerpt(&message),
    };
    Problem { place: place.unwrap_or_default(), message }
}

/// Whether an error says that a loop took more turns than slang was allowed.
pub fn is_long_loop(error: &Problem) -> bool {
    error.message.starts_with("this loop does not end")
}

/// Whether slang has found something illegal that the plain reader would give some meaning.
pub fn is_illegal(error: &Problem) -> bool {
    error.message.contains("is reversed") || error.message.contains("endianness")
}

/// The plain reader makes a wire of any name that it does not know. That is an error if the name leads into
/// an instance or is a system function, or if SLS has found that the wire is read and never driven.
pub fn unknown_name(of_yosys: &[Problem], of_sls: &[Problem]) -> Option<Problem> {
    of_yosys.iter().find_map(|Problem { place, message }| {
        let name =
            message.strip_prefix("Identifier `")?.strip_suffix("' is implicitly declared.")?;
        let is_undriven = of_sls
            .iter()
            .any(|warning| warning.message.starts_with(&format!("nothing drives '{name}'")));
        (is_undriven || name.contains('.') || name.starts_with('$'))
            .then(|| Problem { place: *place, message: format!("'{name}' is not declared here") })
    })
}
