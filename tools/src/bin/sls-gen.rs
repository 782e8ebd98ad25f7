//! `sls-gen`: a module that holds one wide gate.

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand, error::ErrorKind};
use sls_dialect::{Compiler, Format, ParseOptions};
use sls_tools::{
    cli::{self, Limits},
    output::Output,
    report::{self, Reported},
};
use std::{fmt::Write, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  sls-gen maj 1001
  sls-gen counter 7
  sls-gen threshold 64 --threshold 40
  sls-gen threshold --weights 3,-2,1 --threshold 2

As in the paper, the inputs are arg0, arg1, … and the outputs o1, o2, ….";

/// Writes an hw.module that holds one wide gate
#[derive(Parser)]
#[command(name = "sls-gen", after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    gate: Option<Gate>,
    /// The name of the module
    #[arg(long, global = true, default_value = "test", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    name: String,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Subcommand)]
enum Gate {
    /// True when more than half of the inputs are
    Maj {
        /// The number of inputs, which is odd
        n: usize,
    },
    /// The number of true inputs, from the least significant bit
    Counter {
        /// The number of inputs, at least 2
        n: usize,
    },
    /// True when the weighted sum of the inputs reaches a threshold
    Threshold {
        /// The number of inputs, each of weight one
        #[arg(required_unless_present = "weights")]
        n: Option<usize>,
        /// One signed weight for each input
        #[arg(long, value_name = "W,W,…", value_delimiter = ',', allow_hyphen_values = true)]
        weights: Option<Vec<i64>>,
        /// The least sum that gives true
        #[arg(long, value_name = "T", allow_negative_numbers = true)]
        threshold: i64,
    },
}

impl Gate {
    /// The op's name, inputs, attributes and results.
    fn op(&self) -> Result<(&'static str, usize, String, usize), String> {
        match *self {
            Self::Maj { n } if n % 2 == 0 => Err(format!(
                "a majority has an odd number of inputs, not {n}; use `sls-gen threshold {n} --threshold T`"
            )),
            Self::Maj { n } => Ok(("maj", n, String::new(), 1)),
            Self::Counter { n: n @ ..2 } => {
                Err(format!("a counter has at least 2 inputs, not {n}"))
            }
            Self::Counter { n } => Ok(("counter", n, String::new(), n.ilog2() as usize + 1)),
            Self::Threshold { n, ref weights, threshold } => {
                let count = weights
                    .as_ref()
                    .map(Vec::len)
                    .or(n)
                    .filter(|&count| count > 0)
                    .ok_or("a threshold gate has at least 1 input")?;
                if let Some(n) = n.filter(|&n| n != count) {
                    return Err(format!("there are {n} inputs but {count} weights"));
                }
                let weights = weights.as_ref().map(|weights| {
                    format!(
                        ", weights = array<i64: {}>",
                        list(count, |index| weights[index].to_string())
                    )
                });
                Ok((
                    "threshold",
                    count,
                    format!("{{threshold = {threshold} : i64{}}}", weights.unwrap_or_default()),
                    1,
                ))
            }
        }
    }
}

fn list(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(", ")
}

fn main() -> ExitCode {
    let arguments: Arguments = cli::parse_as();
    let Some(gate) = &arguments.gate else {
        Arguments::command()
            .error(ErrorKind::MissingSubcommand, "expected maj, counter or threshold")
            .exit()
    };
    let (op, inputs, attributes, outputs) =
        gate.op().unwrap_or_else(|message| cli::usage_error(message));
    if inputs > arguments.limits.max_width {
        cli::usage_error(format_args!(
            "{inputs} inputs are above the limit of {}; --max-width raises it",
            arguments.limits.max_width
        ));
    }

    cli::run(arguments.limits, 1, || -> Result<u8> {
        let bits = |count| list(count, |_| "i1".to_owned());
        let name: String = arguments.name.bytes().map(|byte| format!("\\{byte:02x}")).collect();
        let mut text = format!(
            "hw.module @\"{name}\"({}, ",
            list(inputs, |index| format!("in %arg{index}: i1"))
        );
        writeln!(text, "{}) {{", list(outputs, |index| format!("out o{}: i1", index + 1)))?;
        let operands = list(inputs, |index| format!("%arg{index}"));
        writeln!(
            text,
            "%o:{outputs} = sls.{op}({operands} : {}) {attributes} to {}",
            bits(inputs),
            bits(outputs)
        )?;
        writeln!(
            text,
            "hw.output {} : {}\n}}",
            list(outputs, |index| format!("%o#{index}")),
            bits(outputs)
        )?;

        // MLIR checks the result and prints it, so that it is spelled as sls-opt would.
        let compiler = Box::leak(Box::new(Compiler::new()));
        let program = Box::leak(Box::new(compiler.parse(
            "sls-gen",
            text.into_bytes(),
            ParseOptions::default(),
        )));
        report::diagnostics(compiler, "sls-gen", program.source());
        program.root().map_err(Reported::from)?;
        arguments
            .output
            .write(|out| program.write(Format::Text { generic: false, debug_info: false }, out))?;
        Ok(0)
    })
}
