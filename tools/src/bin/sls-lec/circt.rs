//! `--engine=circt`: CIRCT turns both modules into one SMT problem, and z3 solves it.

use crate::pair::Pair;
use anyhow::{Context, Result, anyhow, bail};
use sls_proof::{Engine, Method, Verdict};
use std::{
    env,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::{Duration, Instant},
};
use wait_timeout::ChildExt;

/// What stands in for `circt-lec --emit-smtlib` where only the wheel is installed.
const WHEEL_SCRIPT: &str = include_str!("emit_smtlib.py");

/// The program that `variable` names, or else `name` on the path.
fn find(variable: &str, name: &str) -> Result<Option<PathBuf>> {
    match env::var_os(variable).filter(|value| !value.is_empty()) {
        Some(value) => Ok(Some(which::which(&value).map_err(|_| {
            anyhow!("{variable} is '{}', which is not a program", value.display())
        })?)),
        None => Ok(which::which(name).ok()),
    }
}

/// A Python that has the `pycde` wheel: `SLS_PYTHON`, the one on the path, or the one that
/// `scripts/setup` puts beside the build.
fn find_python() -> Result<Option<PathBuf>> {
    let beside = env::current_exe()
        .ok()
        .and_then(|program| Some(program.parent()?.parent()?.join("venv/bin/python3")));
    let has_wheel = |python: &PathBuf| {
        let probe = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pycde'))";
        Command::new(python)
            .args(["-c", probe])
            .output()
            .is_ok_and(|output| output.status.success())
    };
    Ok(find("SLS_PYTHON", "python3")?.into_iter().chain(beside).find(has_wheel))
}

/// The command that prints SMT-LIB once it is given the modules, and what to call it.
fn front_end() -> Result<(Command, &'static str)> {
    if let Some(program) = find("CIRCT_LEC", "circt-lec")? {
        let mut command = Command::new(program);
        command.arg("--emit-smtlib");
        return Ok((command, "circt-lec"));
    }
    let missing = "found neither circt-lec (set CIRCT_LEC) nor a Python with the pycde wheel (`pip install pycde`, or set SLS_PYTHON)";
    let mut command = Command::new(find_python()?.context(missing)?);
    command.args(["-c", WHEEL_SCRIPT]);
    Ok((command, "CIRCT's SMT conversions from the pycde wheel (circt-lec is not installed)"))
}

/// The verdict on one or two lowered files, and what gave it.
pub fn check(
    files: &[Vec<u8>],
    names: &[String; 2],
    pair: &Pair,
    timeout: Duration,
) -> Result<(Verdict, String)> {
    let deadline = Instant::now() + timeout;
    let z3 = find("Z3", "z3")?.context("z3 is not installed; put it on the PATH or set Z3")?;
    let (mut command, front_name) = front_end()?;
    let scratch = tempfile::tempdir().context("cannot make a temporary directory")?;

    for (index, text) in files.iter().enumerate() {
        let path = scratch.path().join(format!("c{}.mlir", index + 1));
        fs::write(&path, text).context("cannot write a temporary file")?;
        command.arg(path);
    }
    command.args([format!("-c1={}", names[0]), format!("-c2={}", names[1])]);

    let (problem, answer) = (scratch.path().join("problem.smt2"), scratch.path().join("answer"));
    let method = format!("{front_name} and z3");
    let unknown = |reason| Ok((Verdict::Unknown { reason }, String::new()));
    if let Some(trouble) = run(&mut command, &problem, deadline)? {
        return unknown(format!("{front_name} {trouble}"));
    }
    if let Some(trouble) = run(Command::new(z3).arg(&problem), &answer, deadline)? {
        return unknown(format!("z3 {trouble}"));
    }
    // z3 goes on after an error, so any other word beside its answer voids that answer.
    match String::from_utf8_lossy(&fs::read(&answer)?).trim() {
        "unsat" => Ok((Verdict::Equal { method: Method::Sat }, method)),
        "sat" => match pair.check(
            Engine::Auto,
            deadline.saturating_duration_since(Instant::now()).max(Duration::from_secs(1)),
        ) {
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

fn excerpt(text: &str) -> String {
    text.trim().chars().take(600).collect()
}

/// Runs a command with its output in a file, and says what went wrong, if anything did.
fn run(command: &mut Command, output: &Path, deadline: Instant) -> Result<Option<String>> {
    let log = output.with_extension("log");
    command.stdin(Stdio::null()).stdout(File::create(output)?).stderr(File::create(&log)?);
    let mut child = match command.spawn() {
        Ok(child) => child,
        Err(error) => bail!("cannot run {}: {error}", command.get_program().display()),
    };
    let Some(status) = child.wait_timeout(deadline.saturating_duration_since(Instant::now()))?
    else {
        child.kill()?;
        child.wait()?;
        return Ok(Some("gave no answer before the timeout".to_owned()));
    };
    if status.success() {
        return Ok(None);
    }
    let said = [fs::read(&log)?, fs::read(output)?].concat();
    Ok(Some(format!("failed ({status}): {}", excerpt(&String::from_utf8_lossy(&said)))))
}
