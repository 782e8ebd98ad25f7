//! `sls-translate`: from MLIR to a netlist that other tools read.

use anyhow::{Result, bail};
use clap::{ArgGroup, Parser};
use sls_dialect::Compiler;
use sls_formats::{Error, Format};
use sls_tools::{cli, input::Input, limits::Limits, output::Output, report::Reported};
use std::{mem::ManuallyDrop, path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  sls-opt --sls-decompose=k=5 voter.mlir | sls-translate --export-verilog -o voter.v
  sls-gen maj 9 | sls-opt --sls-decompose=k=5 | sls-translate --export-dot | dot -Tsvg > maj9.svg

Exit status: 0 on success, 1 on bad input, 2 on bad usage.";

/// Writes MLIR as Verilog, BLIF, AIGER or a Graphviz picture
#[derive(Parser)]
#[command(name = "sls-translate", after_help = EXAMPLES, group(ArgGroup::new("format")))]
struct Arguments {
    /// MLIR text or bytecode; standard input if left out
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    input: PathBuf,
    #[command(flatten)]
    output: Output,
    /// Structural Verilog-2005, with the modules, instances and registers kept
    #[arg(long, group = "format")]
    export_verilog: bool,
    /// BLIF, flattened
    #[arg(long, group = "format")]
    export_blif: bool,
    /// Binary AIGER with a symbol table, flattened
    #[arg(long, group = "format")]
    export_aiger: bool,
    /// A Graphviz picture, flattened
    #[arg(long, group = "format")]
    export_dot: bool,
    /// The module to export, with those it instantiates. By default all modules for Verilog, and
    /// otherwise the one that no other instantiates
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    #[command(flatten)]
    limits: Limits,
}

fn main() -> ExitCode {
    let arguments: Arguments = cli::parse_as();
    let choices = [
        (arguments.export_verilog, Format::Verilog),
        (arguments.export_blif, Format::Blif),
        (arguments.export_aiger, Format::Aiger),
        (arguments.export_dot, Format::Dot),
    ];
    let Some((_, format)) = choices.into_iter().find(|choice| choice.0) else {
        cli::usage_error(
            "choose a format: --export-verilog, --export-blif, --export-aiger or --export-dot",
        )
    };
    cli::run(arguments.limits, 1, || run(&arguments, format))
}

fn run(arguments: &Arguments, format: Format) -> Result<u8> {
    let compiler = ManuallyDrop::new(Compiler::new());
    let input = ManuallyDrop::new(Input::load(&compiler, &arguments.input, arguments.limits, 1)?);
    let wants_all = format == Format::Verilog && arguments.top.is_none();
    let top = if wants_all { None } else { Some(input.module(arguments.top.as_deref(), "--top")?) };
    let reading = input.check(
        input
            .program
            .root()
            .and_then(|root| sls_passes::read_design(root, top, arguments.limits.max_wires)),
    )?;
    if reading.design.modules.is_empty() {
        // This reports that there is none.
        input.module(None, "--top")?;
    }

    // The whole netlist is made first, so that a refusal leaves no half-written output.
    let mut netlist = Vec::new();
    let failed = match sls_formats::export(
        &reading.design,
        format,
        arguments.limits.max_wires,
        |network, outputs, most, limit| sls_synth::narrow(network, outputs, most, limit).ok(),
        &mut netlist,
    ) {
        Ok(()) => return arguments.output.write(|out| out.write_all(&netlist)).map(|()| 0),
        Err(Error::Unsupported(cell, message)) => reading.error(cell, message),
        Err(Error::Flatten(error)) => reading.error(error.cell(), error),
        Err(error) => bail!("{error}"),
    };
    input.check::<()>(Err(failed))?;
    bail!(Reported)
}
