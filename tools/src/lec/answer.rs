//! Getting a verdict in time, and writing it.

use super::{Arguments, ERROR, rebuild};
use crate::{cli, progress};
use anyhow::Result;
use sls::{Error, compare::Pair, output::Output};
use sls_proof::{Engine, Verdict};
use std::{
    sync::{
        OnceLock,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

const UNKNOWN: u8 = 3;

/// How long after its time a check may take to say why it has no verdict.
const GRACE: Duration = Duration::from_secs(1);

/// Checks the pair, writes the verdict and gives the exit status.
///
/// A pass does not look at the clock. If one holds up the check, this writes what is known and ends the process.
pub fn in_time(engine: Engine, files: rebuild::Files, arguments: &Arguments) -> Result<u8> {
    let (pair, timeout, held) = (files.pair, arguments.timeout, &OnceLock::new());
    let check = move || match engine {
        Engine::Auto => pair.check_by(engine, timeout, |check| rebuild::finish(check, files, held)),
        _ => pair.check(engine, timeout),
    };
    let tell = |verdict: Verdict| {
        let method = match &verdict {
            Verdict::Equal { method } | Verdict::Different { method, .. } => method.to_string(),
            Verdict::Unknown { .. } => String::new(),
        };
        write(verdict, &method, pair, &arguments.output)
    };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        arguments.limits.thread().spawn_scoped(scope, move || _ = sender.send(check()))?;
        match receiver.recv_timeout(timeout + GRACE) {
            Ok(verdict) => tell(verdict?),
            Err(RecvTimeoutError::Disconnected) => Err(Error::of_input(Vec::new()).into()),
            Err(RecvTimeoutError::Timeout) => {
                let reason = format!("no answer within {} s", timeout.as_secs_f64());
                let verdict = held.get().cloned().unwrap_or(Verdict::Unknown { reason });
                let status = pair.conclude(verdict, engine, Duration::ZERO).and_then(tell);
                sls_dialect::exit_at_once(status.unwrap_or_else(|error| {
                    cli::complain(error);
                    ERROR
                }))
            }
        }
    })
}

/// Gives the exit status.
pub fn write(verdict: Verdict, method: &str, pair: &Pair, output: &Output) -> Result<u8> {
    let registers = match pair.registers {
        0 => String::new(),
        count => format!(
            ", with the next value, clock, reset and initial value of {count} register bits"
        ),
    };
    let starts = match &pair.starts[..] {
        [] => String::new(),
        [(name, value), others @ ..] => {
            let others = Some(others.len()).filter(|&count| count > 0);
            let others = others.map(|count| format!(", and {count} more such bits at theirs"));
            let (name, value, others) =
                (name.escape_debug(), u8::from(*value), others.unwrap_or_default());
            format!(
                "if '{name}', which has no initial value, starts at the {value} that it loads{others}\n"
            )
        }
    };
    let (status, text) = match verdict {
        Verdict::Equal { .. } => (0, format!("c1 == c2\nproved by {method}{registers}\n{starts}")),
        Verdict::Different { output, inputs, .. } => {
            (1, format!("c1 != c2\nfound by {method}\n{}", pair.describe(output, &inputs)))
        }
        Verdict::Unknown { reason } => (UNKNOWN, format!("unknown\n{reason}\n")),
    };
    progress::clear();
    output.write(|out| out.write_all(text.as_bytes()))?;
    Ok(status)
}
