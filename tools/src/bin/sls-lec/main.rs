//! `sls-lec`: proves two modules equal, or shows an input on which they differ.

mod circt;
mod pair;

use anyhow::{Context, Result, bail};
use clap::{Parser, ValueEnum};
use pair::Pair;
use sls_dialect::{Compiler, Format, Pipeline};
use sls_netlist::{Flat, Operation};
use sls_passes::PassInfo;
use sls_proof::{Engine, Verdict};
use sls_tools::{cli, input::Input, limits::Limits, output::Output, report::Reported};
use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    sync::mpsc,
    thread,
    time::Duration,
};

const EXAMPLES: &str = "\
Examples:
  sls-lec maj.mlir gates.mlir
  sls-opt --sls-decompose=k=5 maj.mlir | sls-lec maj.mlir -
  sls-lec both.mlir -c1=reference -c2=design --engine=circt

Ports are matched by name.

Exit status: 0 for `c1 == c2`, which is proved; 1 for `c1 != c2`, with a counterexample; \
2 on any error; 3 for `unknown`, with the reason.";

const ERROR: u8 = 2;

/// Proves two combinational modules equal, or shows an input on which they differ
#[derive(Parser)]
#[command(name = "sls-lec", after_help = EXAMPLES)]
struct Arguments {
    /// The file of the first module; standard input if left out or `-`
    #[arg(value_name = "A", default_value = "-", hide_default_value = true)]
    first: PathBuf,
    /// The file of the second module, if it is another
    #[arg(value_name = "B")]
    second: Option<PathBuf>,
    /// The first module; by default the one in its file that no other instantiates
    #[arg(long, value_name = "NAME")]
    c1: Option<String>,
    /// The second module; by default likewise
    #[arg(long, value_name = "NAME")]
    c2: Option<String>,
    /// How to decide
    #[arg(long, value_enum, default_value_t = EngineName::Auto)]
    engine: EngineName,
    /// Answer `unknown` after this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    /// Simulation, then the counting proof, then SAT
    Auto,
    /// Simulation and the counting proof
    Count,
    /// CaDiCaL alone
    Sat,
    /// CIRCT's conversion to SMT, and z3. CIRCT_LEC, Z3 and SLS_PYTHON name the programs
    Circt,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse()
        .ok()
        .filter(|&seconds: &f64| seconds > 0.0)
        .ok_or("expected a positive number of seconds")?;
    // More than a century is as good as for ever, and the clock can still hold it.
    Ok(Duration::from_secs_f64(seconds.min(4e9)))
}

fn main() -> ExitCode {
    let arguments: Arguments = cli::parse_as();
    match &arguments.second {
        None if arguments.c1.is_none() || arguments.c2.is_none() => {
            cli::usage_error("give two files, or name two modules of one file with -c1 and -c2")
        }
        Some(second) if second == Path::new("-") && *second == arguments.first => {
            cli::usage_error("only one file can be standard input")
        }
        _ => cli::run(arguments.limits, ERROR, || run(&arguments)),
    }
}

fn run(arguments: &Arguments) -> Result<u8> {
    let (c1, c2) = ((arguments.c1.as_deref(), "-c1"), (arguments.c2.as_deref(), "-c2"));
    let jobs = match &arguments.second {
        None => vec![(&arguments.first, vec![c1, c2])],
        Some(second) => vec![(&arguments.first, vec![c1]), (second, vec![c2])],
    };
    // Reading takes most of the time, so the files are read side by side. Each reader then frees its
    // IR, which leaves that memory to the proof without holding it up.
    thread::scope(|scope| {
        let mut mailboxes = Vec::new();
        for (path, wanted) in jobs {
            let (sender, receiver) = mpsc::channel();
            mailboxes.push(receiver);
            arguments.limits.thread().spawn_scoped(scope, move || {
                let compiler = Compiler::new();
                match Input::load(&compiler, path, arguments.limits, ERROR) {
                    Ok(mut input) => {
                        _ = sender.send(read(&mut input, &compiler, &wanted, arguments))
                    }
                    Err(error) => _ = sender.send(Err(error.into())),
                }
            })?;
        }
        let files = mailboxes.iter().map(|mailbox| mailbox.recv().unwrap_or(Err(Reported.into())));
        compare(files.collect::<Result<_>>()?, arguments)
    })
}

fn compare(files: Vec<File>, arguments: &Arguments) -> Result<u8> {
    let (modules, lowered): (Vec<_>, Vec<_>) =
        files.into_iter().map(|file| (file.modules, file.lowered)).unzip();
    let mut modules = modules.into_iter().flatten();
    let [first, second] = [(); 2].map(|()| modules.next().expect("two modules were asked for"));
    let names = [first.name.clone(), second.name.clone()];
    let pair = Pair::new(first, second)?;

    let own = |engine| {
        let verdict = pair.check(engine, arguments.timeout);
        let method = match &verdict {
            Verdict::Equal { method } | Verdict::Different { method, .. } => method.to_string(),
            Verdict::Unknown { .. } => String::new(),
        };
        (verdict, method)
    };
    let (verdict, method) = match arguments.engine {
        EngineName::Auto => own(Engine::Auto),
        EngineName::Count => own(Engine::Count),
        EngineName::Sat => own(Engine::Sat),
        EngineName::Circt if pair.is_reordered() => bail!(
            "CIRCT needs the ports of both modules in the same order; the other engines do not"
        ),
        EngineName::Circt => circt::check(&lowered, &names, &pair, arguments.timeout)?,
    };
    let (status, text) = match verdict {
        Verdict::Equal { .. } => (0, format!("c1 == c2\nproved by {method}\n")),
        Verdict::Different { output, inputs, .. } => {
            (1, format!("c1 != c2\nfound by {method}\n{}", pair.describe(output, &inputs)))
        }
        Verdict::Unknown { reason } => (3, format!("unknown\n{reason}\n")),
    };
    arguments.output.write(|out| out.write_all(text.as_bytes()))?;
    Ok(status)
}

/// What is needed of one file.
struct File {
    modules: Vec<Flat>,
    /// The file after `--sls-to-comb`, if CIRCT is to see it.
    lowered: Vec<u8>,
}

/// `wanted` has the name of each module to read, if it has one, and the flag that names it.
fn read<'c>(
    input: &mut Input<'c>,
    compiler: &'c Compiler,
    wanted: &[(Option<&str>, &str)],
    arguments: &Arguments,
) -> Result<File> {
    let limits = arguments.limits;
    let modules = wanted
        .iter()
        .map(|&(name, flag)| flatten(input, name, flag, limits))
        .collect::<Result<_, _>>()?;
    let mut lowered = Vec::new();
    if let EngineName::Circt = arguments.engine {
        let pipeline = Pipeline::new(compiler, false);
        PassInfo::find("sls-to-comb").context("the lowering is missing")?.add_to(
            &pipeline.top(),
            "",
            limits.for_passes(),
        )?;
        let outcome = pipeline.run(&mut input.program);
        input.check(outcome)?;
        input.program.write(Format::Text { generic: false, debug_info: false }, &mut lowered)?;
    }
    Ok(File { modules, lowered })
}

fn flatten(
    input: &Input,
    name: Option<&str>,
    flag: &str,
    limits: Limits,
) -> Result<Flat, Reported> {
    let top = input.module(name, flag)?;
    let reading =
        input.check(sls_passes::read_design(input.program.root()?, Some(top), limits.max_wires))?;
    let register =
        reading.design.cells().find(|(_, cell)| matches!(cell.operation, Operation::Register(_)));
    input.check(match register {
        Some((cell, _)) => {
            Err(reading.error(cell, "is a register, and sls-lec compares only combinational logic"))
        }
        None => sls_netlist::flatten(&reading.design, 0, limits.max_wires)
            .map_err(|error| reading.error(error.cell(), error)),
    })
}
