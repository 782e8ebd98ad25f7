//! From a mapped design to the text of its DRAM program, and back to the gates that this text activates.

use crate::{Error, ErrorKind, Limits, Options, Program, compare::Matching, proof::Executed};
use sls_cert::{Certified, Checking};
use sls_device::to_dram;
use sls_formats::{dram_names, read_dram};
use sls_netlist::{CellId, Design, Flat, FlatPort, Operation, flatten};
use sls_network::Network;
use sls_synth::{decompose_all, share_counts};
use std::fmt::Display;

/// What Ambit leaves for data in a subarray of 1,024 rows.
const ROWS: usize = 1006;

pub(crate) struct Compiled {
    pub text: String,
    pub figures: Program,
    pub executed: Executed,
}

/// A cell that no program can stand for, and what to say of it.
pub(crate) fn obstacle(design: &Design) -> Option<(CellId, &'static str)> {
    design.cells().find_map(|(id, cell)| match cell.operation {
        Operation::Register(_) => Some((
            id,
            "is a register, but a DRAM program is combinational; make its value an input and its next value an output",
        )),
        Operation::Instance { module, .. } if design.modules[module].external.is_some() => {
            Some((id, "is a black box, but a DRAM program needs the logic of every module"))
        }
        _ => None,
    })
}

fn logic(flat: &Flat) -> Network {
    flat.network.cone(&Vec::from_iter(flat.outputs.iter().flat_map(|port| port.bits.clone())))
}

fn bit_names(ports: &[FlatPort]) -> impl Iterator<Item = String> {
    ports.iter().flat_map(|port| (0..port.bits.len()).map(|bit| port.bit_name(bit)))
}

fn unreadable(error: impl Display) -> Error {
    let text = format!("cannot read the program back ({error}); nothing was written");
    Error::new(ErrorKind::Bug, text)
}

/// The optimiser counts gates, and may blur the adders that are cheap in DRAM. So the program comes from the `mapped`
/// gates or from the `lifted` design as it is decomposed, whichever takes fewer commands.
pub(crate) fn compile(
    lifted: &Flat,
    mapped: &Flat,
    options: &Options,
    limits: Limits,
    checking: Checking,
) -> Result<Compiled, Error> {
    let constructions = options.constructions();
    let optimised = Certified::new(logic(mapped), checking);
    let shared = share_counts(&optimised.beside(logic(lifted)), constructions);
    let decomposed = decompose_all(&shared, constructions, limits.max_wires).ok();
    let networks = Vec::from_iter([optimised].into_iter().chain(decomposed));
    let compiled =
        to_dram(&networks, options.rows.unwrap_or(ROWS)).map_err(|error| match error {
            sls_device::Error::TooFewRows { .. } => {
                Error::new(ErrorKind::Input, format_args!("{error}; --rows sets their number"))
            }
            _ => Error::new(ErrorKind::Bug, error),
        })?;
    let program = &compiled.program;
    let (commands, rows, ns) = (program.commands(), program.rows(), program.nanoseconds());
    let figures = Program { commands, rows, ns };

    let [inputs, outputs] = dram_names(mapped, limits.max_wires)
        .map_err(|error| Error::new(ErrorKind::Input, error))?;
    if inputs.is_empty() && outputs.is_empty() {
        return Err(Error::new(
            ErrorKind::Input,
            "the design has no ports, so there is no program",
        ));
    }
    let title = format!("{:?}: {commands} commands, {rows} data rows, {ns} ns", mapped.name);
    let text = format!("# {title}\n{}", program.to_text(&inputs, &outputs));
    let read = read_dram(&text, &mapped.name, limits.for_readers(0)).map_err(unreadable)?;
    let flat = flatten(&read.design, 0, limits.max_wires).map_err(unreadable)?;
    // A name that had to change may not find its port again.
    let keeps_names =
        bit_names(&mapped.inputs).eq(inputs) && bit_names(&mapped.outputs).eq(outputs);
    let matching = if keeps_names { Matching::Name } else { Matching::Order };
    let proof = compiled.certify(logic(&flat));
    Ok(Compiled { text, figures, executed: Executed { flat, matching, proof } })
}
