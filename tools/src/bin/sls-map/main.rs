//! `sls-map`: any design in, proved majority gates out. It only chains what the other tools expose.

mod arguments;
mod proof;
mod summary;

use anyhow::Result;
use arguments::{Arguments, Form, Stage};
use proof::Prover;
use sls_dialect::Compiler;
use sls_netlist::{ByZero, Figures, Flat, Operation};
use sls_tools::{
    cli,
    export::export,
    input::{Input, Request},
    output::Output,
    progress, report, stages,
};
use std::{mem::ManuallyDrop, process::ExitCode};
use summary::{Found, Summary};

const FAILURE: u8 = 1;
const NO_VERDICT: u8 = 3;

fn main() -> ExitCode {
    let arguments: Arguments = cli::parse_as();
    let form = arguments.check().unwrap_or_else(|message| cli::usage_error(message));
    cli::run(arguments.limits, FAILURE, || {
        if arguments.print_pipeline {
            Output::to("-".into()).write(|out| writeln!(out, "{}", arguments.pipeline()))?;
            if arguments.files.is_empty() || arguments.output.is_standard() {
                return Ok(0);
            }
        }
        run(&arguments, &form)
    })
}

fn run(arguments: &Arguments, form: &Form) -> Result<u8> {
    let Arguments { timeout, limits, .. } = *arguments;
    let report = arguments.report.clone().map(Output::to);
    report.iter().chain([&arguments.output]).try_for_each(Output::check)?;
    progress::step("reading");
    // Freeing a large program takes long, and the process is about to end.
    let compiler = ManuallyDrop::new(Compiler::new());
    let (paths, top, verilog) =
        (&arguments.files[..], arguments.top.as_deref(), &arguments.verilog);
    let request = Request {
        paths,
        libraries: &[],
        language: None,
        top,
        verilog,
        skips_parameters: false,
        timeout,
        limits,
        failure: FAILURE,
    };
    let mut input = ManuallyDrop::new(Input::load(&compiler, request)?);

    let reading = input.read(Some(input.module(top, "--top")?))?;
    input.mention_left_out(&reading);
    let divides = reading.design.cells().any(|(_, cell)| {
        matches!(cell.operation, Operation::Divide { .. } | Operation::Remainder { .. })
    });
    let mut flat = input.flatten(&reading, ByZero::LongDivision)?;
    drop(reading);
    let prover = (!arguments.no_prove).then(|| Prover::start(flat.clone(), timeout)).transpose()?;

    let mut found = Found::default();
    for stage in arguments.stages() {
        progress::step(stage.doing);
        if stage.passes[0].0 == "sls-share-counts" {
            found = Found::in_design(&mut flat);
        }
        if let Some(result) = transform(&compiler, &mut input, &stage, arguments)? {
            prover.iter().for_each(|prover| prover.add(stage.doing, result.clone()));
            flat = result;
        }
    }

    progress::step("writing");
    let mut bytes = Vec::new();
    match *form {
        Form::Netlist(format) => {
            let decomposed;
            (bytes, decomposed) =
                export(&input, Some(input.module(top, "--top")?), format, limits)?;
            prover.iter().zip(decomposed).for_each(|(prover, flat)| prover.add("exporting", flat));
        }
        Form::Mlir(format) => input.program.write(format, &mut bytes)?,
    }
    let figures = match flat.latches.len() {
        0 => Figures::of_flat(&mut flat),
        _ => Figures::of(&input.read(Some(input.module(top, "--top")?))?.design, limits.max_wires)?,
    };
    progress::step("proving");
    let outcome = prover.map(Prover::finish).transpose()?;
    let summary = Summary { arguments, found, figures, top: flat.name, divides, outcome };
    if let Some(report) = report {
        report.write(|out| writeln!(out, "{:#}", summary.json()))?;
    }
    arguments.output.write(|out| out.write_all(&bytes))?;
    report::say(summary.text());
    Ok(if summary.is_open() { NO_VERDICT } else { 0 })
}

/// Runs the passes of a stage. Gives the design after them, if they changed it.
fn transform<'c>(
    compiler: &'c Compiler,
    input: &mut Input<'c>,
    stage: &Stage,
    arguments: &Arguments,
) -> Result<Option<Flat>> {
    let pipeline = stages::pipeline(compiler, &stage.passes, arguments.limits)?;
    let outcome = pipeline.run(&mut input.program);
    if !input.check(outcome)? {
        return Ok(None);
    }
    let reading = input.read(Some(input.module(arguments.top.as_deref(), "--top")?))?;
    Ok(Some(input.flatten(&reading, ByZero::LongDivision)?))
}
