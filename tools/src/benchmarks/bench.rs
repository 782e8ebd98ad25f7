//! Measuring the tools as a user would run them: as processes, from file to file.
//!
//! A shared machine changes its speed from second to second. A short run can fall wholly into a fast
//! spell and a long one cannot, so the least of several runs flatters the shorter command. Commands
//! are therefore compared in rounds that give both the same conditions, and the median counts.

use anyhow::{Context, Result, bail, ensure};
use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    io,
    os::unix::fs::symlink,
    path::PathBuf,
    process::{Command, Stdio},
    time::Instant,
};
use tempfile::TempDir;
use wait4::Wait4;

pub struct Bench {
    scratch: TempDir,
    tools: PathBuf,
    pub quick: bool,
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

/// Two commands side by side.
pub struct Comparison {
    pub first: Cost,
    pub second: Cost,
    /// The time of the first over that of the second, in each round, rising.
    pub ratios: Vec<f64>,
}

/// Holds a program that this process is only to run, with its own arguments, and to measure.
pub const STOPWATCH: &str = "SLS_BENCH_STOPWATCH";

/// Prints the program's status, seconds and peak megabytes. Its own output goes to standard error.
pub fn stopwatch(program: OsString) -> Result<u8> {
    let clock = Instant::now();
    let usage =
        Command::new(program).args(env::args_os().skip(1)).stdout(io::stderr()).spawn()?.wait4()?;
    let (seconds, megabytes) = (clock.elapsed().as_secs_f64(), usage.rusage.maxrss as f64 / 1e6);
    println!("{} {seconds} {megabytes}", usage.status.code().unwrap_or(-1));
    Ok(0)
}

impl Cost {
    pub fn time(self) -> String {
        if self.seconds < 1.0 {
            format!("{:.0} ms", self.seconds * 1e3)
        } else {
            format!("{:.2} s", self.seconds)
        }
    }

    pub fn memory(self) -> String {
        format!("{:.0} MB", self.megabytes)
    }

    /// Each figure of `costs`, summed up by `summary`.
    fn of(costs: &[Self], summary: fn(&mut [f64]) -> f64) -> Self {
        let figure = |of: fn(&Self) -> f64| summary(&mut costs.iter().map(of).collect::<Vec<_>>());
        Self { seconds: figure(|cost| cost.seconds), megabytes: figure(|cost| cost.megabytes) }
    }
}

impl Comparison {
    pub fn ratio(&self) -> f64 {
        median(&mut self.ratios.clone())
    }
}

fn median(figures: &mut [f64]) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() - 1) / 2].midpoint(figures[figures.len() / 2])
}

fn mean(figures: &mut [f64]) -> f64 {
    figures.iter().sum::<f64>() / figures.len() as f64
}

impl Bench {
    pub fn new(quick: bool) -> Result<Self> {
        let scratch = tempfile::tempdir().context("cannot make a temporary directory")?;
        let program = env::current_exe()?;
        let mut tools = program.with_file_name("");
        // In the wheel, one file is all the programs, and the name that it runs under chooses.
        if program.ends_with("sls-all") {
            tools = scratch.path().to_owned();
            for name in ["sls-bench", "sls-gen", "sls-lec", "sls-map", "sls-opt", "sls-translate"] {
                symlink(&program, tools.join(name))?;
            }
        }
        Ok(Self { scratch, tools, quick })
    }

    /// `size`, or much less for a quick run.
    pub fn size(&self, size: usize) -> usize {
        if self.quick { size.isqrt() | 1 } else { size }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        Ok(fs::write(self.path(name), content)?)
    }

    pub fn read(&self, name: &str) -> Result<String> {
        Ok(fs::read_to_string(self.path(name))?)
    }

    /// Runs a command line once in the scratch directory. Gives its status, and what it cost.
    pub fn attempt(&self, line: &str) -> Result<(Option<i32>, Cost)> {
        let mut words = shlex::Shlex::new(line);
        let name = &words.next().unwrap_or_default();
        let program = match name.starts_with("sls-") {
            true => self.tools.join(name),
            false => which::which(name).with_context(|| format!("this benchmark needs {name}"))?,
        };
        let log = File::create(self.scratch.path().join("log"))?;
        // A process's peak memory starts from its parent's, so a fresh copy of this program stands
        // in between.
        let mut command = Command::new(self.tools.join("sls-bench"));
        command.env(STOPWATCH, &program).args(words).current_dir(&self.scratch);
        let report = String::from_utf8(command.stdin(Stdio::null()).stderr(log).output()?.stdout)?;
        let figures: Vec<f64> =
            report.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let &[status, seconds, megabytes] = figures.as_slice() else {
            bail!("cannot run {}", program.display())
        };
        Ok((Some(status as i32).filter(|&status| status >= 0), Cost { seconds, megabytes }))
    }

    /// Runs a command that must succeed.
    pub fn run(&self, line: &str) -> Result<Cost> {
        let (status, cost) = self.attempt(line)?;
        ensure!(status == Some(0), "`{line}` failed: {}", self.log()?);
        Ok(cost)
    }

    /// What the last command printed.
    pub fn log(&self) -> Result<String> {
        self.read("log")
    }

    /// Does `round` three times, and then up to 15 times until that has taken `seconds` and the
    /// results leave no doubt.
    fn rounds<R>(
        &self,
        seconds: f64,
        is_in_doubt: impl Fn(&[R]) -> bool,
        round: impl Fn() -> Result<R>,
    ) -> Result<Vec<R>> {
        let (clock, mut done) = (Instant::now(), Vec::new());
        while done.len() < if self.quick { 1 } else { 15 }
            && (done.len() < 3 || clock.elapsed().as_secs_f64() < seconds || is_in_doubt(&done))
        {
            done.push(round()?);
        }
        Ok(done)
    }

    /// The median cost of a command.
    pub fn measure(&self, line: &str) -> Result<Cost> {
        Ok(Cost::of(&self.rounds(2.0, |_| false, || self.run(line))?, median))
    }

    /// Each round runs `first` once, amid `times` runs of `second`. Choose `times` so that both take
    /// about as long.
    pub fn compare(&self, first: &str, second: &str, times: usize) -> Result<Comparison> {
        self.hold_to(f64::INFINITY, first, second, times)
    }

    /// Like [`compare`](Self::compare), with all 15 rounds if some are within `bound` and some not.
    pub fn hold_to(
        &self,
        bound: f64,
        first: &str,
        second: &str,
        times: usize,
    ) -> Result<Comparison> {
        let is_within = |(a, b): &(Cost, Cost)| a.seconds / b.seconds <= bound;
        let is_in_doubt = |all: &[_]| all.iter().any(is_within) && !all.iter().all(is_within);
        let repeat = |times| (0..times).map(|_| self.run(second)).collect::<Result<Vec<_>>>();
        let times = if self.quick { 1 } else { times };
        let rounds = self.rounds(12.0, is_in_doubt, || {
            let (before, cost, after) =
                (repeat(times / 2)?, self.run(first)?, repeat(times.div_ceil(2))?);
            Ok((cost, Cost::of(&[before, after].concat(), mean)))
        })?;
        let mut ratios: Vec<_> = rounds.iter().map(|(a, b)| a.seconds / b.seconds).collect();
        ratios.sort_by(f64::total_cmp);
        let (first, second): (Vec<_>, Vec<_>) = rounds.into_iter().unzip();
        Ok(Comparison {
            first: Cost::of(&first, median),
            second: Cost::of(&second, median),
            ratios,
        })
    }
}
