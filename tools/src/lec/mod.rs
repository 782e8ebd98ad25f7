//! `sls-lec`: proves two modules equal, or shows an input on which they differ.

mod answer;
mod circt;
mod program;
mod rebuild;

use crate::{cli, progress};
use anyhow::{Result, bail};
use clap::{Parser, ValueEnum};
use sls::{
    Error, Limits,
    compare::{Matching, Pair},
    input::{self, Input, Language, Request, VerilogOptions},
    output::Output,
};
use sls_dialect::{Compiler, Format, Pipeline};
use sls_netlist::{ByZero, Flat};
use sls_proof::{Engine, Method, Verdict};
use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

const EXAMPLES: &str = "\
Examples:
  sls-lec design.v gates.blif
  sls-opt --sls-decompose=k=5 maj.mlir | sls-lec maj.mlir -
  sls-lec both.mlir -c1=reference -c2=design --engine=circt

A file may be Verilog, SystemVerilog, AIGER, BLIF, PLA, BENCH, a truth table, a DRAM program or MLIR. Ports, registers and instances of extern \
modules are matched by name.

Exit status: 0 for `c1 == c2`, which is proved; 1 for `c1 != c2`, with a counterexample; \
2 on any error; 3 for `unknown`, with the reason.";

const ERROR: u8 = 2;

/// Proves two modules equal, or shows an input on which they differ
#[derive(Parser, Clone)]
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
    /// The module in both files, unless -c1 or -c2 says otherwise
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// A further Verilog file, for each side that is Verilog
    #[arg(long = "lib", value_name = "FILE")]
    libraries: Vec<PathBuf>,
    /// How to pair the ports
    #[arg(long, value_enum, default_value_t = Matching::Name)]
    match_ports: Matching,
    /// How to decide
    #[arg(long, value_enum, default_value_t = EngineName::Auto)]
    engine: EngineName,
    /// Answer `unknown` after this long. Yosys gets as long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = cli::seconds)]
    timeout: Duration,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    verilog: VerilogOptions,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    /// Every method of SLS, the quickest first
    Auto,
    /// The methods for sums: simulation, the counting proof and tables
    Count,
    /// CaDiCaL alone
    Sat,
    /// CIRCT's conversion to SMT, and z3. CIRCT_LEC, Z3 and SLS_PYTHON name the programs
    Circt,
}

pub fn main() -> ExitCode {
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

/// The name of a module to read, if it has one, and the flag that names it.
type Wanted<'w> = (Option<&'w str>, &'static str);

/// What is needed of one module.
struct Side {
    flat: Flat,
    /// The MLIR that it came from.
    text: Vec<u8>,
    /// The module in the ops that CIRCT reads, if CIRCT is to see it.
    lowered: Vec<u8>,
    /// The names of the parameters that were set.
    parameters: Vec<String>,
    /// Its path, if it is a DRAM program.
    program: Option<PathBuf>,
}

fn run(arguments: &Arguments) -> Result<u8> {
    arguments.output.check()?;
    let top = arguments.top.as_deref();
    let (c1, c2) =
        ((arguments.c1.as_deref().or(top), "-c1"), (arguments.c2.as_deref().or(top), "-c2"));
    let jobs = match &arguments.second {
        None => vec![(&arguments.first, vec![c1, c2])],
        Some(second) => vec![(&arguments.first, vec![c1]), (second, vec![c2])],
    };
    progress::step("reading");
    // Reading takes most of the time, so the files are read side by side. Each reader then frees its
    // IR, which leaves that memory to the proof without holding it up.
    thread::scope(|scope| {
        let mut mailboxes = Vec::new();
        for (path, wanted) in jobs {
            let (sender, receiver) = mpsc::channel();
            mailboxes.push(receiver);
            arguments.limits.thread().spawn_scoped(scope, move || {
                let (compiler, mut input) = (Compiler::new(), None);
                let sides = wanted
                    .iter()
                    .map(|&wanted| read(&compiler, &mut input, path, wanted, arguments));
                _ = sender.send(sides.collect::<Result<Vec<_>>>());
                drop(input);
            })?;
        }
        let files = mailboxes
            .iter()
            .map(|mailbox| mailbox.recv().unwrap_or(Err(Error::of_input(Vec::new()).into())));
        let mut sides = files.collect::<Result<Vec<_>>>()?.into_iter().flatten();
        compare([(); 2].map(|()| sides.next().expect("two modules were asked for")), arguments)
    })
}

/// `loaded` holds the file once it has been read.
fn read<'c>(
    compiler: &'c Compiler,
    loaded: &mut Option<Input<'c>>,
    path: &Path,
    (top, flag): Wanted,
    arguments: &Arguments,
) -> Result<Side> {
    let Arguments { timeout, limits, .. } = *arguments;
    if !matches!(arguments.engine, EngineName::Circt)
        && let Some((flat, text)) = input::skim(path, top, limits)
    {
        return Ok(Side {
            flat,
            text: text.into(),
            lowered: Vec::new(),
            parameters: Vec::new(),
            program: None,
        });
    }
    let (paths, verilog) = (&[path.to_owned()][..], &arguments.verilog);
    let request = Request {
        libraries: &arguments.libraries,
        language: None,
        top,
        verilog,
        skips_parameters: true,
        timeout,
        limits,
        failure: ERROR,
    };
    // The other readers give only the module that was asked for.
    let input = match loaded.take().filter(|input| input.language == Language::Mlir) {
        Some(input) => loaded.insert(input),
        None => loaded.insert(Input::load(compiler, paths, request)?),
    };
    cli::say(input.take_warnings());
    let flat = input.flatten(&input.read(Some(input.module(top, flag)?))?, ByZero::Anything)?;
    let mut lowered = Vec::new();
    if let EngineName::Circt = arguments.engine {
        let pipeline = Pipeline::new(compiler, false);
        sls_passes::add_lowering_for_circt(&pipeline.top(), &flat.name, limits.for_passes())?;
        let outcome = pipeline.run(&mut input.program);
        input.check(outcome)?;
        input.program.write(Format::Text { generic: false, debug_info: false }, &mut lowered)?;
        if arguments.second.is_none() {
            input.reset()?;
        }
    }
    let program = (input.language == Language::Dram).then(|| path.to_owned());
    Ok(Side {
        flat,
        text: input.text().to_vec(),
        lowered,
        parameters: input.parameters.clone(),
        program,
    })
}

fn compare([first, second]: [Side; 2], arguments: &Arguments) -> Result<u8> {
    let is_set =
        |name: &str| first.parameters.iter().chain(&second.parameters).any(|set| set == name);
    if let Some(name) = arguments.verilog.parameters().find(|name| !is_set(name)) {
        bail!("neither file has a parameter '{name}' to set");
    }
    progress::step("proving");
    let names = [first.flat.name.clone(), second.flat.name.clone()];
    let claim = program::Claim::of([&first, &second]);
    let pair = Pair::new(first.flat, &second.flat, arguments.match_ports)?;
    let (start, mut arguments) = (Instant::now(), arguments.clone());
    if let (Some(claim), EngineName::Auto) = (claim, arguments.engine) {
        if claim.holds(&pair, &arguments) {
            return answer::write(
                Verdict::Equal { method: Method::Rebuilding },
                "compiling the design again",
                &pair,
                &arguments.output,
            );
        }
        arguments.timeout = arguments.timeout.saturating_sub(start.elapsed());
    }
    let arguments = &arguments;

    let Arguments { timeout, limits, .. } = *arguments;
    let modules = [(first.text, &names[0]), (second.text, &names[1])]
        .map(|(text, name)| rebuild::Module { text, name: name.clone() });
    let files = rebuild::Files { pair: &pair, second: &second.flat, modules, limits };
    let own = |engine| answer::in_time(engine, files, arguments);
    match arguments.engine {
        EngineName::Auto => own(Engine::Auto),
        EngineName::Count => own(Engine::Count),
        EngineName::Sat => own(Engine::Sat),
        EngineName::Circt if !pair.is_plain => bail!(
            "CIRCT needs the same ports in the same order, and neither registers nor black boxes; the other engines do not"
        ),
        EngineName::Circt => {
            let (verdict, method) =
                circt::check(&[first.lowered, second.lowered], &names, &pair, timeout)?;
            answer::write(verdict, &method, &pair, &arguments.output)
        }
    }
}
