//! Time and memory of the tools, run as a user would: as processes, from file to file.

use crate::{
    designs,
    flows::FAN_INS,
    table::{Table, progress, row},
};
use anyhow::{Context, Result, ensure};
use indicatif::ProgressIterator;
use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    io,
    path::PathBuf,
    process::{Command, Stdio},
    time::Instant,
};
use tempfile::TempDir;
use wait4::Wait4;

pub struct Bench {
    scratch: TempDir,
    tools: PathBuf,
    quick: bool,
}

/// The least over several runs.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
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

fn time(cost: Cost) -> String {
    if cost.seconds < 1.0 {
        format!("{:.0} ms", cost.seconds * 1e3)
    } else {
        format!("{:.2} s", cost.seconds)
    }
}

fn memory(cost: Cost) -> String {
    format!("{:.0} MB", cost.megabytes)
}

fn ratio(a: f64, b: f64) -> String {
    format!("{:.2}", a / b)
}

fn paper_flow(k: usize) -> String {
    format!("--maj-to-counter=counter-input-count={} --counter-to-maj", k / 2 + 1)
}

impl Bench {
    pub fn new(quick: bool) -> Result<Self> {
        let tools = env::current_exe()?.with_file_name("");
        Ok(Self {
            scratch: tempfile::tempdir().context("cannot make a temporary directory")?,
            tools,
            quick,
        })
    }

    /// `size`, or much less for a quick run.
    fn size(&self, size: usize) -> usize {
        if self.quick { size.isqrt() | 1 } else { size }
    }

    fn write(&self, name: &str, text: String) -> Result<()> {
        Ok(fs::write(self.scratch.path().join(name), text)?)
    }

    /// Runs a command line once in the scratch directory. Gives its status, and what it cost.
    fn attempt(&self, line: &str) -> Result<(Option<i32>, Cost)> {
        let mut words = line.split(' ');
        let name = words.next().unwrap_or_default();
        let program = match name.starts_with("sls-") {
            true => self.tools.join(name),
            false => which::which(name).with_context(|| format!("this benchmark needs {name}"))?,
        };
        let log = File::create(self.scratch.path().join("log"))?;
        // A process's peak memory starts from its parent's, so a fresh copy of this program stands
        // in between.
        let mut command = Command::new(env::current_exe()?);
        command.env(STOPWATCH, &program).args(words).current_dir(&self.scratch);
        let report = String::from_utf8(command.stdin(Stdio::null()).stderr(log).output()?.stdout)?;
        let figures: Vec<f64> =
            report.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let &[status, seconds, megabytes] = figures.as_slice() else {
            anyhow::bail!("cannot run {}", program.display())
        };
        Ok((Some(status as i32).filter(|&status| status >= 0), Cost { seconds, megabytes }))
    }

    /// Runs a command that must succeed.
    fn run(&self, line: &str) -> Result<Cost> {
        let (status, cost) = self.attempt(line)?;
        ensure!(
            status == Some(0),
            "`{line}` failed: {}",
            fs::read_to_string(self.scratch.path().join("log"))?
        );
        Ok(cost)
    }

    /// Runs it up to nine times, or until that has taken `seconds`.
    fn measure(&self, line: &str, seconds: f64) -> Result<Cost> {
        let (clock, mut best) = (Instant::now(), self.run(line)?);
        for _ in (1..9).take_while(|_| !self.quick && clock.elapsed().as_secs_f64() < seconds) {
            let cost = self.run(line)?;
            best = Cost {
                seconds: best.seconds.min(cost.seconds),
                megabytes: best.megabytes.min(cost.megabytes),
            };
        }
        Ok(best)
    }

    pub fn speed(&self) -> Result<Vec<Table>> {
        let mut table = Table::new(
            "speed",
            "n,sls-opt,mlir-opt-22,time ratio,sls-opt memory,mlir-opt-22 memory",
        );
        for n in [1001, 10_001, 100_001]
            .map(|n| self.size(n))
            .into_iter()
            .progress_with(progress("speed", 3))
        {
            self.run(&format!("sls-gen maj {n} -o in"))?;
            self.run("sls-opt --sls-decompose=k=5 --mlir-print-op-generic in -o generic")?;
            let ours = self.measure("sls-opt --sls-decompose=k=5 in -o out", 6.0)?;
            let yardstick = self.measure(
                "mlir-opt-22 --allow-unregistered-dialect --mlir-print-op-generic generic -o out",
                12.0,
            )?;
            row!(
                table,
                n,
                time(ours),
                time(yardstick),
                ratio(ours.seconds, yardstick.seconds),
                memory(ours),
                memory(yardstick)
            );
        }
        Ok(vec![table])
    }

    pub fn scale(&self) -> Result<Vec<Table>> {
        type Shape = (&'static str, fn(usize) -> String, usize);
        const SHAPES: [Shape; 4] = [
            ("one wide gate", designs::wide_gate, 20_000),
            ("many gates", designs::many_gates, 2_000),
            ("many modules", designs::many_modules, 1_000),
            ("deep chain", designs::chain, 100_000),
        ];
        // Later commands read what earlier ones wrote.
        const COMMANDS: [&str; 16] = [
            "sls-opt --sls-decompose=k=5 in -o gates",
            "sls-opt --maj-to-counter=counter-input-count=3 in -o counters",
            "sls-opt --counter-to-maj counters -o out",
            "sls-opt --sls-to-maj=k=5 in -o out",
            "sls-opt --sls-to-comb in -o comb",
            "sls-opt --comb-to-sls comb -o out",
            "sls-opt --sls-stats gates -o out",
            "sls-opt --hw-dce gates -o out",
            "sls-opt --cse gates -o out",
            "sls-opt --canonicalize gates -o out",
            "sls-lec --timeout=600 in gates",
            "sls-translate --export-verilog gates -o out",
            "sls-translate --export-blif gates -o out",
            "sls-translate --export-aiger gates -o out",
            "sls-translate --export-dot gates -o out",
            "sls-opt gates -o out",
        ];
        let mut table = Table::new(
            "scale",
            "input,size,command,time,memory,time ÷ that of a tenth,memory ÷ that of a tenth",
        );
        let bar = progress("scale", 2 * SHAPES.len() * COMMANDS.len());
        for (name, design, size) in SHAPES {
            let costs = |size| -> Result<Vec<Cost>> {
                self.write("in", design(size))?;
                COMMANDS
                    .iter()
                    .inspect(|_| bar.inc(1))
                    .map(|line| self.measure(line, 0.5))
                    .collect()
            };
            let size = self.size(size) / if self.quick { 10 } else { 1 };
            for ((small, large), line) in
                costs(size)?.into_iter().zip(costs(10 * size)?).zip(COMMANDS)
            {
                let command = line
                    .split(' ')
                    .take_while(|word| word.contains('-'))
                    .collect::<Vec<_>>()
                    .join(" ");
                let growth =
                    [ratio(large.seconds, small.seconds), ratio(large.megabytes, small.megabytes)];
                row!(
                    table,
                    name,
                    10 * size,
                    command,
                    time(large),
                    memory(large),
                    growth[0],
                    growth[1]
                );
            }
        }
        Ok(vec![table])
    }

    pub fn proof(&self) -> Result<Vec<Table>> {
        let prove = |passes: &str| -> Result<[Cost; 2]> {
            Ok([
                self.measure(&format!("sls-opt {passes} in -o gates"), 2.0)?,
                self.measure("sls-lec --engine=count in gates", 2.0)?,
            ])
        };
        let bar = progress("proof", FAN_INS.len() + 4);
        let mut small = Table::new("proof", "k,proof of --sls-decompose,proof of the paper's flow");
        self.run(&format!("sls-gen maj {} -o in", self.size(1001)))?;
        for k in FAN_INS {
            row!(
                small,
                k,
                time(prove(&format!("--sls-decompose=k={k}"))?[1]),
                time(prove(&paper_flow(k))?[1])
            );
            bar.inc(1);
        }
        let mut large = Table::new("proof-100001", "passes,decomposition,proof,ratio");
        self.run(&format!("sls-gen maj {} -o in", self.size(100_001)))?;
        for passes in [
            "--sls-decompose=k=3".to_owned(),
            "--sls-decompose=k=5".to_owned(),
            "--sls-decompose=k=101".to_owned(),
            paper_flow(9),
        ] {
            let [building, proving] = prove(&passes)?;
            row!(
                large,
                passes,
                time(building),
                time(proving),
                ratio(proving.seconds, building.seconds)
            );
            bar.inc(1);
        }
        Ok(vec![small, large])
    }

    pub fn circt(&self) -> Result<Vec<Table>> {
        let mut table =
            Table::new("circt", "passes,largest n proved,time,first n not proved in 60 s");
        for passes in ["--sls-decompose=k=5".to_owned(), paper_flow(9)]
            .into_iter()
            .progress_with(progress("circt", 2))
        {
            let mut proved = None;
            let mut sizes = (if self.quick { 11..12 } else { 31..1002 }).step_by(10);
            let failed = loop {
                let Some(n) = sizes.next() else { break "none".to_owned() };
                self.run(&format!("sls-gen maj {n} -o in"))?;
                self.run(&format!("sls-opt {passes} in -o gates"))?;
                match self.attempt("sls-lec --engine=circt --timeout=60 in gates")? {
                    (Some(0), cost) => proved = Some((n, cost)),
                    (Some(3), _) => break n.to_string(),
                    _ => anyhow::bail!(
                        "sls-lec failed: {}",
                        fs::read_to_string(self.scratch.path().join("log"))?
                    ),
                }
            };
            let (n, cost) = proved.context("CIRCT with z3 proved nothing")?;
            row!(table, passes, n, time(cost), failed);
        }
        Ok(vec![table])
    }

    pub fn lift(&self) -> Result<Vec<Table>> {
        let mut table = Table::new(
            "lift",
            "neurons,inputs each,lift and decompose,read the input,read and print the result,ratio,proof",
        );
        for neurons in
            [26, 256].map(|count| self.size(count)).into_iter().progress_with(progress("lift", 2))
        {
            let inputs = self.size(784);
            self.write("in", designs::neurons(neurons, inputs))?;
            let ours = self
                .measure("sls-opt --comb-to-sls --hw-dce --sls-decompose=k=5 in -o gates", 6.0)?;
            // Naming a module that is not there stops the tool once it has read the input.
            let (_, reading) = self.attempt("sls-translate --export-dot --top=none in")?;
            let copying = self.measure("sls-opt gates -o out", 6.0)?;
            let proving = self.run("sls-lec --engine=count --timeout=600 in gates")?;
            row!(
                table,
                neurons,
                inputs,
                time(ours),
                time(reading),
                time(copying),
                ratio(ours.seconds, reading.seconds + copying.seconds),
                time(proving)
            );
        }
        Ok(vec![table])
    }
}
