//! From a program to the bytes of a netlist.

use crate::{input::Input, limits::Limits};
use anyhow::{Result, bail};
use sls_dialect::Op;
use sls_formats::{Error, Format};
use sls_netlist::Flat;

/// Module `top` with those below it, or without one, every module. The whole netlist is made in
/// memory, so that a refusal leaves no half-written output. With it comes what it holds, if the format
/// had wide gates decomposed.
pub fn export(
    input: &Input,
    top: Option<Op>,
    format: Format,
    limits: Limits,
) -> Result<(Vec<u8>, Option<Flat>)> {
    let reading = input.read(top)?;
    if reading.design.modules.is_empty() {
        // This reports that there is none.
        input.module(None, "--top")?;
    }
    let mut netlist = Vec::new();
    let narrow = |network: &_, outputs: &_, most, limit| {
        sls_synth::narrow(network, outputs, most, limit).ok()
    };
    let failed = match sls_formats::export(
        &reading.design,
        format,
        limits.max_wires,
        narrow,
        &mut netlist,
    ) {
        Ok(decomposed) => {
            input.mention_left_out(&reading);
            return Ok((netlist, decomposed));
        }
        Err(Error::Unsupported(cell, message)) => reading.error(cell, message),
        Err(Error::Flatten(error)) => reading.refuse(error),
        Err(error) => bail!("{error}"),
    };
    Ok(input.check(Err(failed))?)
}
