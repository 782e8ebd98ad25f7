//! `sls-translate`: between MLIR and the netlists of other tools.

use crate::cli;
use anyhow::Result;
use clap::{ArgGroup, Parser};
use sls::{
    Limits, Options,
    export::{export, export_cells},
    input::{Input, Language, Request, VerilogOptions},
    output::Output,
};
use sls_cert::Checking;
use sls_dialect::{Compiler, Format as Mlir};
use sls_formats::Format;
use std::{mem::ManuallyDrop, path::PathBuf, process::ExitCode, time::Duration};

const EXAMPLES: &str = "\
Examples:
  sls-translate --import-verilog voter.v -P N=9 | sls-opt --comb-to-gates --sls-decompose=k=5 -o gates.mlir
  sls-translate gates.mlir --export-verilog -o gates.v
  sls-gen maj 9 | sls-opt --sls-decompose=k=5 | sls-translate --export-dot | dot -Tsvg > maj9.svg

Exit status: 0 on success, 1 on bad input, 2 on bad usage.";

/// Reads Verilog, netlists and tables as MLIR, and writes MLIR as Verilog, BLIF, AIGER or a Graphviz picture
#[derive(Parser)]
#[command(name = "sls-translate", after_help = EXAMPLES, group(ArgGroup::new("format")))]
struct Arguments {
    /// The input; standard input if left out. Verilog may come in several files
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
    /// Verilog or SystemVerilog through Yosys, with the words, sums and modules kept
    #[arg(long, group = "format")]
    import_verilog: bool,
    /// BLIF, with its models and latches
    #[arg(long, group = "format")]
    import_blif: bool,
    /// Binary or ASCII AIGER, with its latches and symbols
    #[arg(long, group = "format")]
    import_aiger: bool,
    /// An Espresso table
    #[arg(long, group = "format")]
    import_pla: bool,
    /// An ISCAS netlist, with its flip-flops
    #[arg(long, group = "format")]
    import_bench: bool,
    /// IWLS truth tables, a line for each output
    #[arg(long, group = "format")]
    import_truth: bool,
    /// A DRAM program, as the gates that it activates
    #[arg(long, group = "format")]
    import_dram: bool,
    /// Structural Verilog-2005, with the modules, instances and registers kept. With --cells, AQFP gates and buffers
    /// become cells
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
    /// The module to take, with those it instantiates. By default the one that no other
    /// instantiates, but all modules for --export-verilog
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Whether an import keeps each op's place in the source, so that later messages point there
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_value = "true", default_missing_value = "true")]
    mlir_print_debuginfo: Option<bool>,
    /// With --cells and --export-verilog, the most levels that a wire may skip [default: 0]
    #[arg(long, value_name = "N", requires_all = ["cells", "export_verilog"])]
    phase_skip: Option<u16>,
    /// Likewise, whether all inputs are at level 0 and all outputs at the last [default: true]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true", requires_all = ["cells", "export_verilog"])]
    balance_ports: Option<bool>,
    /// The time for Yosys
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = cli::seconds)]
    timeout: Duration,
    #[command(flatten)]
    verilog: VerilogOptions,
    #[command(flatten)]
    limits: Limits,
}

pub fn main() -> ExitCode {
    let arguments: Arguments = cli::parse_as();
    let choices = [
        (arguments.import_verilog, Language::Verilog, None),
        (arguments.import_blif, Language::Blif, None),
        (arguments.import_aiger, Language::Aiger, None),
        (arguments.import_pla, Language::Pla, None),
        (arguments.import_bench, Language::Bench, None),
        (arguments.import_truth, Language::Truth, None),
        (arguments.import_dram, Language::Dram, None),
        (arguments.export_verilog, Language::Mlir, Some(Format::Verilog)),
        (arguments.export_blif, Language::Mlir, Some(Format::Blif)),
        (arguments.export_aiger, Language::Mlir, Some(Format::Aiger)),
        (arguments.export_dot, Language::Mlir, Some(Format::Dot)),
    ];
    let Some((_, language, format)) = choices.into_iter().find(|choice| choice.0) else {
        cli::usage_error(
            "choose a format: --import-verilog, --import-blif, --import-aiger, --import-pla, --import-bench, --import-truth, --import-dram, --export-verilog, --export-blif, --export-aiger or --export-dot",
        )
    };
    if arguments.files.len() > 1 && language != Language::Verilog {
        cli::usage_error("only --import-verilog takes several files");
    }
    cli::run(arguments.limits, 1, || run(&arguments, language, format))
}

fn run(arguments: &Arguments, language: Language, format: Option<Format>) -> Result<u8> {
    let Arguments { timeout, limits, phase_skip, balance_ports, .. } = *arguments;
    arguments.output.check()?;
    let compiler = ManuallyDrop::new(Compiler::new());
    let (paths, top, verilog) =
        (&arguments.files[..], arguments.top.as_deref(), &arguments.verilog);
    let request = Request {
        libraries: &[],
        language: Some(language),
        top,
        verilog,
        skips_parameters: false,
        timeout,
        limits,
        failure: 1,
    };
    let input = ManuallyDrop::new(Input::load(&compiler, paths, request)?);
    cli::say(input.take_warnings());
    let Some(format) = format else {
        let format = Mlir::Text {
            generic: false,
            debug_info: arguments.mlir_print_debuginfo != Some(false),
        };
        return arguments.output.write(|out| input.program.write(format, out)).map(|()| 0);
    };
    let wants_all = format == Format::Verilog && top.is_none();
    let options =
        Options { cells: verilog.cells.clone(), phase_skip, balance_ports, ..Options::default() };
    let netlist = match options.aqfp()? {
        (rules, Some(library)) if format == Format::Verilog => {
            export_cells(&input, input.module(top, "--top")?, &library, rules, limits)?
        }
        _ => {
            let top = if wants_all { None } else { Some(input.module(top, "--top")?) };
            export(&input, top, format, limits, Checking::On)?
        }
    };
    cli::say(input.take_warnings());
    arguments.output.write(|out| out.write_all(&netlist)).map(|()| 0)
}
