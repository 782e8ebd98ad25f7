//! The process that works for the Python module: `sls-python JOB PATH FLAGS…`, with the flags of `sls-map`.
//!
//! MLIR can end its process, and no stage can be interrupted, so neither runs inside an interpreter. No process
//! outlives its job either: the module keeps a stored result, and hands it back on standard input.
//!
//! | Job | Writes |
//! | --- | --- |
//! | `map` | To PATH, a line of JSON with the report and the summary, and then the stored result |
//! | `write` | To PATH, the netlist |
//! | `print` | To standard output, the netlist in the format of PATH |
//! | `network` | To PATH, the gates as JSON |

use super::{Arguments, FAILURE, run};
use crate::cli;
use anyhow::{Result, bail};
use clap::{ArgAction, CommandFactory, Parser};
use serde_json::{Value as Json, json};
use sls::{
    Format,
    output::Output,
    stored::{Stored, store},
};
use sls_netlist::{Flat, FlatPort};
use sls_network::{Gate, Signal};
use std::{
    env,
    ffi::OsString,
    io::{self, Read},
    mem::ManuallyDrop,
    path::PathBuf,
    process::ExitCode,
};

/// The module gives every truth value as `--flag=true` or `--flag=false`, but a switch takes no value.
fn parse(words: impl Iterator<Item = OsString>) -> Arguments {
    let command = Arguments::command();
    let is_switch = |name: &str| {
        let mut flags = command.get_arguments();
        flags.any(|flag| {
            flag.get_long() == name.strip_prefix("--")
                && matches!(flag.get_action(), ArgAction::SetTrue)
        })
    };
    let respell = |word: OsString| match word.to_str().and_then(|word| word.split_once('=')) {
        Some((name, "true")) if is_switch(name) => Some(name.into()),
        Some((name, "false")) if is_switch(name) => None,
        _ => Some(word),
    };
    Arguments::parse_from(["sls-map".into()].into_iter().chain(words.filter_map(respell)))
}

pub fn main() -> ExitCode {
    let mut words = env::args_os().skip(1);
    let (Some(job), Some(path)) = (words.next(), words.next().map(PathBuf::from)) else {
        cli::usage_error("expected a job and a path")
    };
    let mut arguments = parse(words);
    if job == "write" || job == "print" {
        arguments.output = Output::to(path.clone());
    }
    let format = arguments.check().unwrap_or_else(|message| cli::usage_error(message));
    cli::run(arguments.limits, FAILURE, || {
        let bytes = if job == "map" {
            map(&arguments, format)?
        } else {
            let stored = load(&arguments)?;
            let bytes = match job == "network" {
                true => network(&stored.flatten()?)?.to_string().into(),
                false => stored.to_bytes(format)?,
            };
            cli::say(stored.take_warnings());
            bytes
        };
        let output = Output::to(if job == "print" { "-".into() } else { path });
        output.write(|out| out.write_all(&bytes)).map(|()| 0)
    })
}

fn map(arguments: &Arguments, format: Format) -> Result<Vec<u8>> {
    let mapped = run(arguments, Some(format).filter(|_| !arguments.output.is_standard()))?;
    let report = mapped.report();
    let head = json!({"report": report.to_json(), "summary": report.to_string()});
    Ok([format!("{head}\n").into(), store(&mapped)?].concat())
}

fn load(arguments: &Arguments) -> Result<ManuallyDrop<Stored>> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    let (top, options) = (arguments.top.clone(), arguments.options());
    Ok(ManuallyDrop::new(Stored::load(&bytes, top, options, arguments.limits)?))
}

/// Node 0 is false, the sources follow, and then the gates, which are all majorities. A signal is twice its node, and
/// one more if it is inverted. Registers and black boxes are sources and sinks after the ports.
fn network(flat: &Flat) -> Result<Json> {
    let bits = |prefix: &str, ports: &[FlatPort]| {
        let mut bits = Vec::new();
        for port in ports {
            let name = |bit| format!("{prefix}{}", port.bit_name(bit));
            bits.extend(port.bits.iter().enumerate().map(|(bit, &signal)| (name(bit), signal)));
        }
        bits
    };
    let (mut sources, mut sinks) = (bits("", &flat.inputs), bits("", &flat.outputs));
    let ports = [sources.len(), sinks.len()];
    for latch in &flat.latches {
        sources.push((latch.name(), latch.state));
        sinks.push((format!("next {}", latch.name()), latch.next));
    }
    for black_box in &flat.boxes {
        let prefix = format!("{}.", black_box.name);
        sources.extend(bits(&prefix, &black_box.outputs));
        sinks.extend(bits(&prefix, &black_box.inputs));
    }

    let network = &flat.network;
    let mut numbers = vec![0; network.node_count()];
    sources.iter().zip(1..).for_each(|((_, signal), number)| numbers[signal.node()] = number);
    let code = |numbers: &[usize], signal: Signal| {
        2 * numbers[signal.node()] + usize::from(signal.is_inverted())
    };
    let live = network.live_nodes(&Vec::from_iter(sinks.iter().map(|sink| sink.1)));
    let mut gates = Vec::new();
    for node in (1..network.node_count()).filter(|&node| live[node]) {
        let mut operands =
            Vec::from_iter(network.operands(node).iter().map(|&operand| code(&numbers, operand)));
        match network.gate(node) {
            Gate::Input(_) if numbers[node] > 0 => continue,
            Gate::Maj => {}
            // The enable or the reset of a register.
            gate @ (Gate::And | Gate::Or) => {
                operands.resize(2 * operands.len() - 1, usize::from(gate == Gate::Or));
            }
            _ => bail!("the result holds a gate that is no majority, which is a bug in SLS"),
        }
        gates.push(operands);
        numbers[node] = sources.len() + gates.len();
    }
    Ok(json!({
        "sources": Vec::from_iter(sources.iter().map(|source| &source.0)),
        "sinks": Vec::from_iter(sinks.iter().map(|sink| &sink.0)),
        "ports": ports,
        "gates": gates,
        "drivers": Vec::from_iter(sinks.iter().map(|sink| code(&numbers, sink.1))),
    }))
}
