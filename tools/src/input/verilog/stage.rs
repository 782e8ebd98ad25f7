//! Copying the user's files to where Yosys runs.
//!
//! Yosys then sees only names that we chose, and text that is decoded and within the limits. It also
//! needs no access to the user's directories, which the WebAssembly build lacks.

use super::{COMMENT, QUOTED, quirks};
use crate::{
    input::{file::File, regex},
    limits::Limits,
    process::Workspace,
};
use anyhow::Result;
use regex_lite::{Captures, Regex};
use rustc_hash::FxHashMap;
use std::{
    path::{Component, Path, PathBuf},
    sync::LazyLock,
};

/// A comment, or a string with the directive or the task that takes it as a file, if one does.
static STRING: LazyLock<Regex> = LazyLock::new(|| {
    regex(&format!(r#"{COMMENT}|(?<taker>`include\s*|\$readmem[bh]\s*\(\s*)?"(?<name>{QUOTED})""#))
});

const START: &str = "sls-file-";

pub struct Stage {
    pub workspace: Workspace,
    /// Those of the command line first, then those that they name.
    pub files: Vec<File>,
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
        let mut known = FxHashMap::default();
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
            let text = quirks::with_colons(text);
            has_loose_taker |= taken < takers;
            workspace.write(staged_name(index), text + "\n")?;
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
        Ok(Self { workspace, files })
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
