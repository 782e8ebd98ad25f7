//! `sls-opt`: reads MLIR, runs passes on it and writes it.

mod pipeline;

use crate::cli;
use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, CommandFactory, FromArgMatches, Parser};
use sls::{
    Error, Limits,
    input::{Piece, Source},
    output::Output,
};
use sls_dialect::{Compiler, Format, Pipeline, Program};
use sls_passes::PASSES;
use std::{io::Write, mem, path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  The fewest 5-input gates for the majority of 1001, with their count:
    sls-gen maj 1001 | sls-opt --sls-decompose=k=5 --sls-stats -o gates.mlir
  The paper's flow, lowered for CIRCT:
    sls-opt --maj-to-counter=\"counter-input-count=5\" --counter-to-maj --sls-to-comb maj_11.mlir
  From a design that compares a popcount, to shallow 3-input gates:
    sls-opt --comb-to-sls --hw-dce --sls-decompose=\"k=3 objective=depth\" design.mlir

Passes run in the order given, and may repeat. K is odd and at least 3. A long flag may have one \
dash or two. Prove a result with sls-lec, and export it with sls-translate.

Exit status: 0 on success, 1 on bad input, 2 on bad usage.";

/// Rebuilds wide majority and threshold gates from k-input majority gates, in MLIR with CIRCT's hw,
/// comb and seq dialects
#[derive(Parser)]
#[command(name = "sls-opt", after_help = EXAMPLES, args_override_self = true)]
struct Arguments {
    /// MLIR text or bytecode; standard input if left out
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    input: PathBuf,
    #[command(flatten)]
    output: Output,
    /// Treat each piece between `// -----` lines as a file of its own
    #[arg(long)]
    split_input_file: bool,
    /// Check diagnostics against `expected-error` comments instead of printing them
    #[arg(long)]
    verify_diagnostics: bool,
    /// Always on: unknown ops in generic form pass through
    #[arg(long)]
    allow_unregistered_dialect: bool,
    /// Write MLIR bytecode
    #[arg(long, conflicts_with = "split_input_file")]
    emit_bytecode: bool,
    /// Print every op in generic form
    #[arg(long)]
    mlir_print_op_generic: bool,
    /// Print locations
    #[arg(long)]
    mlir_print_debuginfo: bool,
    /// Print the IR to standard error after each pass
    #[arg(long)]
    mlir_print_ir_after_all: bool,
    /// Print the time of each pass to standard error
    #[arg(long)]
    mlir_timing: bool,
    /// Use one thread; the output is the same
    #[arg(long)]
    mlir_disable_threading: bool,
    #[command(flatten)]
    limits: Limits,
}

const PIPELINE: &str = "pass-pipeline";
const SPLIT_MARKER: &str = "// -----";

pub fn main() -> ExitCode {
    let flag = |name: &'static str| {
        Arg::new(name).long(name).action(ArgAction::Append).help_heading("Passes")
    };
    let passes = PASSES.iter().map(|pass| {
        let flag = flag(pass.name).default_missing_value("").help(pass.help);
        match pass.options {
            "" => flag.num_args(0),
            options => flag.num_args(0..=1).require_equals(true).value_name(options),
        }
    });
    let pipeline = flag(PIPELINE)
        .value_name("PIPELINE")
        .help("Passes in MLIR's syntax: 'builtin.module(hw.module(sls-decompose{k=5}),cse)'");
    let matches = cli::parse(Arguments::command().args(passes).arg(pipeline));
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let flags = pass_flags(&matches);
    cli::run(arguments.limits, 1, || run(&arguments, &flags))
}

/// The pass flags with their values, in the order of the command line.
fn pass_flags(matches: &ArgMatches) -> Vec<(&'static str, String)> {
    let mut flags = Vec::new();
    for name in PASSES.iter().map(|pass| pass.name).chain([PIPELINE]) {
        let values = matches.get_many::<String>(name).into_iter().flatten();
        flags.extend(
            matches
                .indices_of(name)
                .into_iter()
                .flatten()
                .zip(values)
                .map(|(index, value)| (index, name, value.clone())),
        );
    }
    flags.sort();
    flags.into_iter().map(|(_, name, value)| (name, value)).collect()
}

fn run(arguments: &Arguments, flags: &[(&str, String)]) -> Result<u8> {
    arguments.output.check()?;
    let limits = arguments.limits;
    // Freeing a large program takes longer than printing it, and the process is about to end.
    let compiler = Box::leak(Box::new(Compiler::new()));
    let format = match arguments.emit_bytecode {
        true => Format::Bytecode,
        false => Format::Text {
            generic: arguments.mlir_print_op_generic,
            debug_info: arguments.mlir_print_debuginfo,
        },
    };
    let pipeline = build_pipeline(compiler, arguments, flags);
    let source = Source::open(compiler, &arguments.input, limits, arguments.verify_diagnostics)?;
    let text = source.text();

    if !arguments.split_input_file || sls_dialect::is_bytecode(text) {
        let program =
            mem::ManuallyDrop::new(compile(&pipeline, &source, source.whole(), arguments)?);
        source.verify()?;
        // With --verify-diagnostics, an expected error leaves nothing to write.
        if program.root().is_ok() {
            arguments.output.write(|out| program.write(format, out))?;
        }
        return Ok(0);
    }

    let (mut result, mut has_failed) = (Vec::new(), false);
    for (index, piece) in split(text).into_iter().enumerate() {
        if index > 0 {
            writeln!(result, "{SPLIT_MARKER}")?;
        }
        match compile(&pipeline, &source, piece, arguments) {
            Ok(program) => program.write(format, &mut result)?,
            Err(error) => {
                cli::complain(error);
                has_failed = true;
            }
        }
    }
    has_failed |= source.verify().is_err();
    if !has_failed || arguments.output.is_standard() {
        arguments.output.write(|out| out.write_all(&result))?;
    }
    Ok(has_failed.into())
}

fn build_pipeline<'c>(
    compiler: &'c Compiler,
    arguments: &Arguments,
    flags: &[(&str, String)],
) -> Pipeline<'c> {
    let mut pipeline = Pipeline::new(
        compiler,
        !arguments.mlir_disable_threading && arguments.limits.allow_threads(),
    );
    if arguments.mlir_print_ir_after_all {
        pipeline.print_after_each(arguments.mlir_print_op_generic, arguments.mlir_print_debuginfo);
    }
    let limits = sls_passes::Limits {
        threads: !arguments.mlir_disable_threading,
        ..arguments.limits.for_passes()
    };
    for (name, value) in flags {
        let added = match *name {
            PIPELINE => pipeline::add_all(&pipeline.top(), value, limits),
            _ => pipeline::add(&pipeline.top(), name, value, limits),
        };
        if let Err(message) = added {
            cli::usage_error(format_args!("in --{name}=\"{value}\": {}", message.trim_end()));
        }
    }
    if arguments.mlir_timing {
        pipeline.time();
    }
    pipeline
}

/// Parses and transforms one piece, and reports what went wrong. With `--verify-diagnostics`, an
/// error is no failure yet.
fn compile<'c>(
    pipeline: &Pipeline<'c>,
    source: &Source<'c>,
    piece: Piece,
    arguments: &Arguments,
) -> Result<Program<'c>, Error> {
    let locate_ports = arguments.emit_bytecode || arguments.mlir_print_debuginfo;
    let mut program = source.parse(&piece, locate_ports, 1)?;
    let has_run = pipeline.run(&mut program).is_ok();
    cli::say(source.messages(&piece));
    if has_run || arguments.verify_diagnostics {
        Ok(program)
    } else {
        Err(Error::of_input(Vec::new()))
    }
}

/// The pieces between marker lines.
fn split(text: &[u8]) -> Vec<Piece> {
    let (mut pieces, mut piece) = (Vec::new(), Piece { bytes: 0..0, lines_before: 0 });
    for (index, line) in text.split_inclusive(|&byte| byte == b'\n').enumerate() {
        let end = piece.bytes.end + line.len();
        if line.trim_ascii() == SPLIT_MARKER.as_bytes() {
            pieces
                .push(mem::replace(&mut piece, Piece { bytes: end..end, lines_before: index + 1 }));
        }
        piece.bytes.end = end;
    }
    pieces.push(piece);
    pieces
}
