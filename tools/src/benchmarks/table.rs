//! Tables of results, and the progress bar that runs while one is filled.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use sls::output::Output;
use std::path::Path;

pub struct Table {
    name: &'static str,
    /// The heading first. No cell holds a comma.
    rows: Vec<Vec<String>>,
}

/// Adds a row of anything that can be displayed.
macro_rules! row {
    ($table:expr, $($cell:expr),+ $(,)?) => { $table.push(vec![$($cell.to_string()),+]) };
}
pub(crate) use row;

impl Table {
    /// `heading` is the first line of the CSV file.
    pub fn new(name: &'static str, heading: &str) -> Self {
        Self { name, rows: vec![heading.split(',').map(str::to_owned).collect()] }
    }

    pub fn push(&mut self, row: Vec<String>) {
        self.rows.push(row);
    }

    pub fn save(&self, directory: &Path) -> Result<()> {
        let file = Output::to(directory.join(self.name).with_extension("csv"));
        file.write(|out| self.rows.iter().try_for_each(|row| writeln!(out, "{}", row.join(","))))
    }

    /// Saves the table, and prints it as Markdown.
    pub fn publish(&self, directory: &Path) -> Result<()> {
        self.save(directory)?;
        Output::to("-".into()).write(|out| {
            let rule = vec!["---".to_owned(); self.rows[0].len()];
            writeln!(out, "## {}\n", self.name)?;
            for row in [&self.rows[0], &rule].into_iter().chain(&self.rows[1..]) {
                writeln!(out, "| {} |", row.join(" | "))?;
            }
            writeln!(out)
        })
    }
}

/// A bar on standard error, which shows only on a terminal.
pub fn progress(name: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:>10} [{bar:40}] {pos}/{len} {elapsed}")
        .expect("the template is valid");
    ProgressBar::new(steps as u64)
        .with_message(name)
        .with_style(style.progress_chars("=> "))
        .with_finish(ProgressFinish::AndClear)
}
