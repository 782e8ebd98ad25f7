//! From a program to the bytes of a netlist.

use crate::{Error, ErrorKind, Limits, cells::Netlist, input::Input};
use sls_cells::Library;
use sls_cert::{Certified, Checking};
use sls_device::Rules;
use sls_dialect::Op;
use sls_formats::{Error as Refusal, Format};

/// The gates and buffers of module `top`, which must obey the rules, as Verilog with a cell of the library for each.
pub fn export_cells(
    input: &Input,
    top: Op,
    library: &Library,
    rules: Rules,
    limits: Limits,
) -> Result<Vec<u8>, Error> {
    let reading = input.read(Some(top))?;
    let netlist = Netlist::new(input, &reading, library, rules, limits)?.to_verilog()?;
    input.mention_left_out(&reading);
    Ok(netlist)
}

/// Module `top` with those below it, or without one, every module. The whole netlist is made in
/// memory, so that a refusal leaves no half-written output. Unless `checking` is off, the decomposition of any wide
/// gates is proved.
pub fn export(
    input: &Input,
    top: Option<Op>,
    format: Format,
    limits: Limits,
    checking: Checking,
) -> Result<Vec<u8>, Error> {
    let reading = input.read(top)?;
    if reading.design.modules.is_empty() {
        // This reports that there is none.
        input.module(None, "--top")?;
    }
    let (mut netlist, mut rejection) = (Vec::new(), None);
    let narrow = |network, most| {
        let narrowed =
            sls_synth::narrow(&Certified::new(network, checking), most, limits.max_wires).ok()?;
        rejection = narrowed.verdict().err().filter(|_| checking != Checking::Off);
        Some(narrowed.into_network())
    };
    let failed = match (
        sls_formats::export(&reading.design, format, limits.max_wires, narrow, &mut netlist),
        rejection,
    ) {
        (Ok(()), None) => {
            input.mention_left_out(&reading);
            return Ok(netlist);
        }
        (Ok(()), Some(rejection)) => {
            let text = format!(
                "the export's certificate was rejected ({rejection}), which is a bug in SLS; nothing was written"
            );
            return Err(Error::new(ErrorKind::Bug, text));
        }
        (Err(Refusal::Unsupported(cell, message)), _) => reading.error(cell, message),
        (Err(Refusal::Flatten(error)), _) => reading.refuse(error),
        (Err(error), _) => return Err(Error::new(ErrorKind::Input, error)),
    };
    input.check(Err(failed))
}
