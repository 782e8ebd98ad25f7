//! `sls-gen`: a module that holds one wide gate, spelled as `sls-opt` would print it.

use crate::{cli, text::list};
use clap::{CommandFactory, Parser, Subcommand, error::ErrorKind};
use sls::{Limits, output::Output};
use std::process::ExitCode;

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
                        list(count, ", ", |index| weights[index].to_string())
                    )
                });
                Ok((
                    "threshold",
                    count,
                    format!("{{threshold = {threshold} : i64{}}} ", weights.unwrap_or_default()),
                    1,
                ))
            }
        }
    }
}

/// A symbol's name, in quotes unless it is an identifier.
fn symbol(name: &str) -> String {
    let is_identifier = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$.".contains(c));
    if is_identifier {
        return name.to_owned();
    }
    let escape = |byte| match byte {
        b'\\' => r"\\".to_owned(),
        b' '..=b'~' if byte != b'"' => char::from(byte).to_string(),
        _ => format!(r"\{byte:02X}"),
    };
    format!("\"{}\"", name.bytes().map(escape).collect::<String>())
}

pub fn main() -> ExitCode {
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

    cli::run(arguments.limits, 1, || {
        let name = symbol(&arguments.name);
        let input_ports = list(inputs, ", ", |index| format!("in %arg{index} : i1"));
        let output_ports = list(outputs, ", ", |index| format!("out o{} : i1", index + 1));
        let operands = list(inputs, ", ", |index| format!("%arg{index}"));
        let [operand_types, result_types] =
            [inputs, outputs].map(|count| list(count, ", ", |_| "i1"));
        let (group, results) = match outputs {
            1 => ("%0".to_owned(), "%0".to_owned()),
            _ => (
                format!("%0:{outputs}"),
                list(outputs, ", ", |bit| format!("%0#{bit}")).to_string(),
            ),
        };
        let text = format_args!(
            "module {{
  hw.module @{name}({input_ports}, {output_ports}) {{
    {group} = sls.{op}({operands} : {operand_types}) {attributes}to {result_types}
    hw.output {results} : {result_types}
  }}
}}
"
        );
        arguments.output.write(|out| out.write_fmt(text)).map(|()| 0)
    })
}
