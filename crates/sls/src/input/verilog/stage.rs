//! Copying the user's files to where Yosys runs.
//!
//! Yosys then sees only names that we chose, and text that is decoded and within the limits.

use crate::{
    input::{file::File, regex},
    limits::Limits,
    process::Workspace,
};
use anyhow::Result;
use regex_lite::{Captures, Regex};
use rustc_hash::FxHashMap;
use sls_formats::Place;
use std::{
    path::{Component, Path, PathBuf},
    sync::LazyLock,
};

/// A comment, or a string with the directive or the task that takes it as a file, if one does.
static STRING: LazyLock<Regex> = LazyLock::new(|| {
    let (comment, quoted) = (r"//[^\n]*|/\*(?s:.*?)\*/", r#"(?:[^"\\\n]|\\.)*"#);
    regex(&format!(r#"{comment}|(?<taker>`include\s*|\$readmem[bh]\s*\(\s*)?"(?<name>{quoted})""#))
});

/// A string, or else a comment, an attribute or a keyword that may promise that a `case` covers all values.
static PROMISE: LazyLock<Regex> = LazyLock::new(|| {
    let (comment, attribute) = (r"//[^\n]*|/\*(?s:.*?)\*/", r"\(\*[^)](?s:.*?)\*\)");
    let keyword = r"\b(?<keyword>unique|priority)\s+(?:case[xz]?|if)\b";
    regex(&format!(
        r#""(?:[^"\\\n]|\\.)*"|\\\S+|@\s*\(\s*\*|(?<note>{comment}|{attribute})|{keyword}"#
    ))
});

pub const PROMISES: [&str; 3] = ["unique", "priority", "full_case"];

const START: &str = "sls-file-";

pub struct Stage {
    pub workspace: Workspace,
    /// Those of the command line first, then those that they name.
    pub files: Vec<File>,
    /// The staged text of each file that may hold a promise, with the position of the file.
    promising: Vec<(usize, String)>,
}

/// The name that the file at this position has for Yosys.
pub fn staged_name(index: usize) -> String {
    format!("{START}{index}.sv")
}

/// The position of a file, from that name.
pub fn position_of(name: &str) -> Option<u32> {
    name.rsplit_once(START)?.1.strip_suffix(".sv")?.parse().ok()
}

impl Stage {
    /// `given` has the values of macros and parameters, which may name files too.
    pub fn new(
        mut files: Vec<File>,
        includes: &[PathBuf],
        given: &str,
        limits: Limits,
    ) -> Result<Self> {
        let workspace = Workspace::new()?;
        let (mut known, mut promising) = (FxHashMap::default(), Vec::new());
        // A name may also reach its taker through a macro or a parameter.
        let (mut loose, mut has_loose_taker) = (Vec::new(), false);
        let find = |name: &str, beside: &Path| {
            let places = [beside.parent().unwrap_or(beside), Path::new("")]
                .into_iter()
                .chain(includes.iter().map(PathBuf::as_path));
            places.map(|place| place.join(name)).find(|path| path.is_file())
        };
        loose.extend(
            STRING
                .captures_iter(given)
                .filter_map(|found| Some((found.name("name")?.as_str().replace("\\057", "/"), 0))),
        );
        let mut index = 0;
        while let Some(file) = files.get(index) {
            let (beside, mut text) = (
                file.path.clone(),
                String::from_utf8_lossy(&file.bytes).replace("\r\n", "\n").replace('\r', "\n"),
            );
            let takers = ["`include", "$readmem"]
                .map(|taker| text.matches(taker).count())
                .iter()
                .sum::<usize>();
            let (mut taken, mut failure) = (0, None);
            let rename = |found: &Captures| {
                let (Some(taker), Some(name)) = (found.name("taker"), found.name("name")) else {
                    loose.extend(found.name("name").map(|name| (name.as_str().to_owned(), index)));
                    return found[0].to_owned();
                };
                taken += 1;
                // A file that is missing may be one that is not needed, so that is left to Yosys.
                let Some(path) = find(name.as_str(), &beside) else { return found[0].to_owned() };
                let position = *known
                    .entry(path.canonicalize().unwrap_or(path.clone()))
                    .or_insert_with(|| {
                        File::open(&path, limits)
                            .map(|file| files.push(file))
                            .unwrap_or_else(|error| failure = Some(error));
                        files.len() - 1
                    });
                format!("{}\"{}\"", taker.as_str(), staged_name(position))
            };
            if text.contains('"') {
                text = STRING.replace_all(&text, rename).into_owned();
            }
            failure.map_or(Ok(()), Err)?;
            // slang would take the modules after it for black boxes.
            let text = text.replace("`celldefine", "           ") + "\n";
            has_loose_taker |= taken < takers;
            workspace.write(staged_name(index), &text)?;
            promising
                .extend(PROMISES.iter().any(|word| text.contains(word)).then_some((index, text)));
            index += 1;
        }
        for (name, index) in loose.into_iter().filter(|_| has_loose_taker) {
            let stays_inside = Path::new(&name)
                .components()
                .all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
            if let Some(path) =
                find(&name, &files[index].path).filter(|_| stays_inside && !name.contains("sls-"))
            {
                workspace.write(&name, File::open(&path, limits)?.bytes)?;
            }
        }
        Ok(Self { workspace, files, promising })
    }

    /// Stages the files with their promises, or with those blanked out. The plain reader acts on them as
    /// it reads, and its syntax tree shows any that this has missed.
    pub fn set_promises(&self, are_kept: bool) -> Result<()> {
        let blank = |found: &Captures| match (found.name("note"), found.name("keyword")) {
            _ if are_kept => found[0].to_owned(),
            (Some(_), _) => found[0].replace("full_case", "some_case"),
            (_, Some(keyword)) => " ".repeat(keyword.len()) + &found[0][keyword.len()..],
            _ => found[0].to_owned(),
        };
        let write = |(index, text): &(usize, String)| {
            self.workspace.write(staged_name(*index), &*PROMISE.replace_all(text, blank))
        };
        self.promising.iter().try_for_each(write)
    }

    /// Whether a file has any of these texts.
    pub fn mentions(&self, texts: &[&str]) -> bool {
        let has = |file: &File| {
            let content = String::from_utf8_lossy(&file.bytes);
            texts.iter().any(|text| content.contains(text))
        };
        self.files.iter().any(has)
    }

    /// The first line that starts with these words.
    pub fn directive(&self, words: &str) -> Option<Place> {
        self.files.iter().zip(0..).find_map(|(content, file)| {
            let has_words = |line: &str| line.split_whitespace().take(2).eq(words.split(' '));
            let line = String::from_utf8_lossy(&content.bytes).lines().position(has_words)?;
            Some(Place { file, line: line as u32 + 1, column: 1 })
        })
    }

    /// Whether a file has both this word and parameters, which a netlist has not.
    pub fn may_have_parameter(&self, name: &str) -> bool {
        self.files.iter().any(|file| {
            let words = || {
                file.bytes.split(|&byte| !byte.is_ascii_alphanumeric() && !b"_$".contains(&byte))
            };
            words().any(|word| word == name.as_bytes())
                && (file.bytes.contains(&b'#') || words().any(|word| word == b"parameter"))
        })
    }
}
