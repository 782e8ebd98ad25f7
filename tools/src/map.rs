//! `sls-map`: any design in, proved majority gates out. The flow is the crate `sls`.

pub mod python;

use crate::{cli, progress};
use anyhow::Result;
use clap::Parser;
use sls::{
    Design, Format, Limits, Mapped, Objective, Options, Proof, ReadOptions, Target, Verdict,
    VerilogOptions, output::Output,
};
use sls_synth::FanIn;
use std::{
    mem::ManuallyDrop,
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

const FAILURE: u8 = 1;
const NO_VERDICT: u8 = 3;

const EXAMPLES: &str = "\
Examples:
  sls-map design.v -k 5 -o gates.v
  sls-map top.sv lib.sv --top voter -P N=63 -I include --target=aqfp --cells=yokohama -o cells.v
  sls-map adder.v --target=dram -o adder.dram
  sls-map netlist.aig --effort 8 -o gates.blif --report gates.json

Input is Verilog, SystemVerilog, AIGER, BLIF, PLA, BENCH, a truth table, a DRAM program or MLIR, by its extension and else by its content. \
The extension of -o chooses the output: .v, .blif, .aig, .dot or .mlir, which standard output gets too. \
With --target=dram, a .dram file and standard output get the program. \
Verilog needs Yosys 0.71: the pyosys wheel in SLS_PYTHON or python3, or a program in SLS_YOSYS or on the PATH.

Exit status: 0 if the result is proved, or with --no-prove; 3 if it is written but has no verdict; \
1 on bad input, or if the result differs; 2 on bad usage. With 1 or 2, the output is untouched.";

const CELLS: &str =
    "Choose the logic for this library, and write Verilog of its cells. The input may use them too";

/// Maps a design to the fewest majority gates, and proves the result
#[derive(Parser)]
#[command(name = "sls-map", after_help = EXAMPLES, args_override_self = true)]
#[command(mut_arg("cells", |flag| flag.help(CELLS).help_heading("AQFP")))]
struct Arguments {
    /// The design, or `-` for standard input. Verilog may come in several files
    #[arg(value_name = "FILE", required_unless_present = "print_pipeline")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
    /// The most inputs of a gate: odd, and at least 3
    #[arg(short, value_name = "K", default_value = "3", value_parser = fan_in)]
    k: FanIn,
    /// What to make small
    #[arg(long, value_enum, default_value_t = Objective::Gates)]
    objective: Objective,
    /// The hardware
    #[arg(long, value_enum, default_value_t = Target::Majority)]
    target: Target,
    /// The module to map; by default the one that no other instantiates
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Map each module by itself, and keep the instances
    #[arg(long)]
    keep_hierarchy: bool,
    /// Whether a gate may take one signal on several inputs
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_value = "true", default_missing_value = "true")]
    repeat_inputs: Option<bool>,
    /// How hard to optimise. It counts steps, so the result is the same on any machine
    #[arg(long, value_name = "N", default_value_t = 1)]
    effort: u32,
    /// The seed of the optimiser
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The time for Yosys, and for a search where the certificate leaves something open
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = cli::seconds)]
    timeout: Duration,
    /// Skip the proof
    #[arg(long)]
    no_prove: bool,
    /// Write the proof for VeriPB, as STEM.opb and STEM.pbp
    #[arg(long, value_name = "STEM", conflicts_with = "no_prove")]
    certificate: Option<PathBuf>,
    /// Write the figures and the verdict here, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Print the sls-opt flags that do the same. Without -o, do nothing else
    #[arg(long)]
    print_pipeline: bool,
    /// In MLIR output, print each op's location in the source
    #[arg(long)]
    mlir_print_debuginfo: bool,
    /// The most readers of an AQFP buffer [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..), help_heading = "AQFP")]
    splitter: Option<u16>,
    /// Whether all inputs are at level 0 and all outputs at the last [default: true]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true", help_heading = "AQFP")]
    balance_ports: Option<bool>,
    /// The most levels that a wire may skip [default: 0]
    #[arg(long, value_name = "N", help_heading = "AQFP")]
    phase_skip: Option<u16>,
    /// The data rows that the program may use [default: 1006]
    #[arg(long, value_name = "N", help_heading = "DRAM")]
    rows: Option<usize>,
    #[command(flatten)]
    verilog: VerilogOptions,
    #[command(flatten)]
    limits: Limits,
}

fn fan_in(text: &str) -> Result<FanIn, String> {
    FanIn::new(text.parse().map_err(|_| "expected an odd number")?)
        .map_err(|error| error.to_string())
}

impl Arguments {
    fn options(&self) -> Options {
        let Self {
            objective,
            target,
            keep_hierarchy,
            effort,
            seed,
            splitter,
            balance_ports,
            phase_skip,
            rows,
            timeout,
            ..
        } = *self;
        let proof = match self.certificate {
            Some(_) => Proof::Record,
            None if self.no_prove => Proof::Skip,
            None => Proof::Check,
        };
        let (k, repeat_inputs) = (self.k.get(), self.repeat_inputs != Some(false));
        Options {
            k,
            objective,
            target,
            keep_hierarchy,
            repeat_inputs,
            effort,
            seed,
            splitter,
            balance_ports,
            phase_skip,
            cells: self.verilog.cells.clone(),
            rows,
            proof,
            timeout,
        }
    }

    /// The files that are written beside the netlist, each with its flag.
    fn side_files(&self) -> impl Iterator<Item = (&str, PathBuf)> {
        let proof = self.certificate.iter().flat_map(|stem| Mapped::certificate_paths(stem));
        self.report
            .iter()
            .map(|path| ("--report", path.clone()))
            .chain(proof.map(|path| ("--certificate", path)))
    }

    /// Refuses flags that do not go together, and says what to write.
    fn check(&self) -> Result<Format, String> {
        let text = |error: sls::Error| {
            String::from_iter(error.messages.into_iter().map(|message| message.text))
        };
        self.options().check(self.limits).map_err(text)?;
        let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        let library = self.verilog.cells.as_deref().filter(|path| path.is_file());
        let files = self.files.iter().map(PathBuf::as_path).chain(library);
        let mut taken = Vec::from_iter(files.chain([self.output.path()]).map(real));
        for (flag, path) in self.side_files() {
            if taken.contains(&real(&path)) {
                return Err(format!(
                    "{flag} would overwrite '{}', which is an input or the output",
                    path.display()
                ));
            }
            taken.push(real(&path));
        }
        Ok(match Format::for_target(self.output.path(), self.target).map_err(text)? {
            Format::Mlir { .. } => Format::Mlir { debug_info: self.mlir_print_debuginfo },
            format => format,
        })
    }
}

pub fn main() -> ExitCode {
    let arguments: Arguments = cli::parse_as();
    let format = arguments.check().unwrap_or_else(|message| cli::usage_error(message));
    cli::run(arguments.limits, FAILURE, || {
        if arguments.print_pipeline {
            let pipeline = arguments.options().pipeline(arguments.top.as_deref());
            Output::to("-".into()).write(|out| writeln!(out, "{pipeline}"))?;
            if arguments.files.is_empty() || arguments.output.is_standard() {
                return Ok(0);
            }
        }
        let mapped = run(&arguments, Some(format))?;
        let report = mapped.report();
        cli::say([report]);
        Ok(if let Verdict::Unknown { .. } = report.verdict { NO_VERDICT } else { 0 })
    })
}

/// Maps the design and writes the files. Without a format, the netlist is not among them.
fn run(arguments: &Arguments, format: Option<Format>) -> Result<ManuallyDrop<Mapped>> {
    let Arguments { timeout, limits, .. } = *arguments;
    arguments
        .side_files()
        .map(|file| Output::to(file.1))
        .chain([arguments.output.clone()])
        .try_for_each(|output| output.check())?;
    progress::step("reading");
    let reading = ReadOptions {
        top: arguments.top.clone(),
        verilog: arguments.verilog.clone(),
        timeout,
        limits,
    };
    let design = Design::read(&arguments.files, &reading)?;
    cli::say(design.take_warnings());
    // Freeing a large program takes long, and the process is about to end.
    let mapped = ManuallyDrop::new(design.map_with_progress(&arguments.options(), progress::step)?);
    progress::step("writing");
    let (bytes, report) =
        (format.map(|format| mapped.to_bytes(format)).transpose()?, mapped.report());
    arguments.certificate.iter().try_for_each(|stem| mapped.write_certificate(stem))?;
    progress::clear();
    cli::say(mapped.take_warnings());
    if let Some(path) = &arguments.report {
        Output::to(path.clone()).write(|out| writeln!(out, "{:#}", report.to_json()))?;
    }
    bytes.iter().try_for_each(|bytes| arguments.output.write(|out| out.write_all(bytes)))?;
    Ok(mapped)
}
