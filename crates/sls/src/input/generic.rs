//! Ops in a custom form that we do not know, respelled in generic form.
//!
//! Real CIRCT does that. First the ops that it may not know are respelled here: ours, and the
//! `synth` gates, of which no CIRCT has all. So are the clock casts, for which a netlist should not
//! need CIRCT.

use crate::process::{Workspace, excerpt, find, find_wheel};
use anyhow::{Result, bail};
use regex_lite::{Captures, Regex};
use std::{
    process::Command,
    sync::LazyLock,
    time::{Duration, Instant},
};

/// What stands in for `circt-opt` where only the wheel is installed.
const WHEEL_SCRIPT: &str = include_str!("print_generic.py");

const FILE: &str = "sls-input.mlir";

const TIME_LIMIT: Duration = Duration::from_secs(600);

/// Comments and strings match too, so that nothing inside them does.
static CUSTOM: LazyLock<Regex> = LazyLock::new(|| {
    let (value, attributes) = (r"%[\w$.#-]+", r"\{[^{}]*\}");
    let forms = [
        r#"//[^\n]*|"(?:[^"\\\n]|\\.)*"|[%@#!^][\w$.-]+"#.to_owned(),
        format!(
            r"\b(?<sls>sls\.\w+)\s*\((?<values>[^():]*):(?<types>[^()]*)\)\s*(?<own>{attributes})?\s*to\s+(?<results>i1(?:\s*,\s*i1)*)"
        ),
        format!(r"\bsls\.constant\s*(?<constant>{attributes})"),
        format!(
            r"\bseq\.(?<cast>to|from)_clock\s+(?<clock>{value})(?:[ \t]*(?<extra>{attributes}))?"
        ),
        format!(
            r"\b(?<synth>synth\.(?:aig\.and_inv|mig\.maj_inv|majority|xor_inv|mux_inv))\s+(?<list>(?:(?:not\s+)?{value}\s*,?\s*)+)(?<hints>{attributes})?\s*:\s*(?<type>i\d+)"
        ),
    ];
    super::regex(&forms.join("|"))
});

/// The text with those ops in generic form. Every line keeps its number.
pub fn respell(text: &str) -> String {
    let generic = |found: &Captures| {
        let part = |name| found.name(name).map_or("", |part| part.as_str());
        let op = match (part("sls"), part("constant"), part("cast"), part("synth")) {
            ("", "", "", "") => return found[0].to_owned(),
            ("", "", "", name) => {
                let operands = || part("list").split(',').map(str::trim);
                let list = |item: &dyn Fn(&str) -> String| {
                    operands().map(item).collect::<Vec<_>>().join(", ")
                };
                format!(
                    "\"{name}\"({}) <{{inverted = array<i1: {}>}}> {} : ({}) -> {}",
                    list(&|operand| operand.trim_start_matches("not").trim().to_owned()),
                    list(&|operand| operand.starts_with("not").to_string()),
                    part("hints"),
                    list(&|_| part("type").to_owned()),
                    part("type")
                )
            }
            ("", "", cast, _) => {
                let ty = if cast == "to" { "(i1) -> !seq.clock" } else { "(!seq.clock) -> i1" };
                format!("\"seq.{cast}_clock\"({}) {} : {ty}", part("clock"), part("extra"))
            }
            ("", value, ..) => format!("\"sls.constant\"() {value} : () -> i1"),
            (name, ..) => format!(
                "\"{name}\"({}) {} : ({}) -> ({})",
                part("values"),
                part("own"),
                part("types"),
                part("results")
            ),
        };
        let lost = found[0].matches('\n').count().saturating_sub(op.matches('\n').count());
        op + &"\n".repeat(lost)
    };
    CUSTOM.replace_all(text, generic).into_owned()
}

/// All of a respelled text in generic form, with its locations in the file `name`.
pub fn print_with_circt(text: &str, name: &str) -> Result<String> {
    let mut command = if let Some(program) = find("CIRCT_OPT", "circt-opt")? {
        let mut command = Command::new(program);
        command.args([
            "--allow-unregistered-dialect",
            "--mlir-print-op-generic",
            "--mlir-print-debuginfo",
        ]);
        command
    } else if let Some(python) = find_wheel()? {
        let mut command = Command::new(python);
        command.args(["-c", WHEEL_SCRIPT]);
        command
    } else {
        bail!(
            "CIRCT could print it in generic form, but neither circt-opt (set CIRCT_OPT) nor a Python with the pycde wheel (`pip install pycde`, or set SLS_PYTHON) was found"
        );
    };
    // CIRCT refuses an op that it does not know in a dialect that it does.
    let (gate, disguise) = ("= \"synth.", "= \"sls_synth.");
    let workspace = Workspace::new()?;
    workspace.write(FILE, text.replace(gate, disguise))?;
    let outcome = workspace
        .run(command.arg(FILE).current_dir(workspace.path("")), Instant::now() + TIME_LIMIT)?;
    if let Some(trouble) = outcome.trouble() {
        let reason =
            outcome.log.lines().find(|line| line.contains("error")).map_or(trouble, excerpt);
        bail!(
            "CIRCT could not print it in generic form: {}",
            reason.replace(&format!("\"{FILE}\""), name).replace(FILE, name)
        );
    }
    let located = format!("{}:", sls_formats::quoted(name));
    Ok(String::from_utf8_lossy(&outcome.output)
        .replace(disguise, gate)
        .replace(&format!("\"{FILE}\":"), &located))
}
