//! `--engine=circt`: CIRCT turns both modules into one SMT problem, and z3 solves it.

use anyhow::{Context, Result};
use sls::{
    compare::Pair,
    process::{Workspace, excerpt, find, find_wheel},
};
use sls_proof::{Engine, Method, Verdict};
use std::{
    process::Command,
    time::{Duration, Instant},
};

/// What stands in for `circt-lec --emit-smtlib` where only the wheel is installed.
const WHEEL_SCRIPT: &str = include_str!("emit_smtlib.py");

/// The command that prints SMT-LIB once it is given the modules, and what to call it.
fn front_end() -> Result<(Command, &'static str)> {
    if let Some(program) = find("CIRCT_LEC", "circt-lec")? {
        let mut command = Command::new(program);
        command.arg("--emit-smtlib");
        return Ok((command, "circt-lec"));
    }
    let missing = "found neither circt-lec (set CIRCT_LEC) nor a Python with the pycde wheel (`pip install pycde`, or set SLS_PYTHON)";
    let mut command = Command::new(find_wheel()?.context(missing)?);
    // Python would import from the current directory, which is the user's.
    command.args(["-c", WHEEL_SCRIPT]).current_dir("/");
    Ok((command, "CIRCT's SMT conversions from the pycde wheel (circt-lec is not installed)"))
}

/// The verdict on two lowered files, and what gave it.
pub fn check(
    files: &[Vec<u8>; 2],
    names: &[String; 2],
    pair: &Pair,
    timeout: Duration,
) -> Result<(Verdict, String)> {
    let deadline = Instant::now() + timeout;
    let z3 = find("Z3", "z3")?.context("z3 is not installed; put it on the PATH or set Z3")?;
    let (mut command, front_name) = front_end()?;
    let workspace = Workspace::new()?;
    for (name, text) in ["c1.mlir", "c2.mlir"].into_iter().zip(files) {
        workspace.write(name, text)?;
        command.arg(workspace.path(name));
    }
    command.args([format!("-c1={}", names[0]), format!("-c2={}", names[1])]);

    let method = format!("{front_name} and z3");
    let unknown = |reason| Ok((Verdict::Unknown { reason }, String::new()));
    let problem = workspace.run(&mut command, deadline)?;
    if let Some(trouble) = problem.trouble() {
        return unknown(format!("{front_name} {trouble}"));
    }
    workspace.write("problem.smt2", problem.output)?;
    let answer = workspace.run(Command::new(z3).arg(workspace.path("problem.smt2")), deadline)?;
    if let Some(trouble) = answer.trouble() {
        return unknown(format!("z3 {trouble}"));
    }
    // z3 goes on after an error, so any other word beside its answer voids that answer.
    match String::from_utf8_lossy(&answer.output).trim() {
        "unsat" => Ok((Verdict::Equal { method: Method::Sat }, method)),
        "sat" => match pair.check(
            Engine::Auto,
            deadline.saturating_duration_since(Instant::now()).max(Duration::from_secs(1)),
        )? {
            different @ Verdict::Different { .. } => Ok((different, method)),
            Verdict::Equal { method: own } => {
                unknown(format!("{method} found a difference, but {own} shows that there is none"))
            }
            Verdict::Unknown { reason } => unknown(format!(
                "{method} found a difference, which could not be confirmed: {reason}"
            )),
        },
        other => unknown(format!("z3 answered '{}'", excerpt(other))),
    }
}
