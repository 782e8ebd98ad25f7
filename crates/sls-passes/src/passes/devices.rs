//! `--sls-to-aqfp`, `--sls-check-aqfp` and `--sls-to-dual-rail`: the rules of the hardware.
//!
//! They hold for one module at a time, whose registers and instances count as ports.

use super::Made;
use crate::{
    budget::Budget,
    gates::Gates,
    options::Options,
    read::{blame, children, is_register_instance, text},
};
use sls_cells::Library;
use sls_device::{Aim, Error, Mapped, Place, Rules, Schedule, bind, check_aqfp, to_dual_rail};
use sls_dialect::{Editor, Failed, Kind, Op, Pass};
use sls_network::{Gate, Signal};
use std::sync::Arc;

enum Job {
    Buffer(Rules, Option<Library>, Aim),
    Check(Rules, Option<Library>),
    DualRail,
}

struct Device(Job, Budget);

pub fn to_aqfp(options: &mut Options) -> Made {
    let aim = options.choice("objective", &[("jj", Aim::Junctions), ("levels", Aim::Levels)])?;
    let (rules, library) = options.aqfp()?;
    Ok(Arc::new(Device(Job::Buffer(rules, library, aim), options.budget())))
}

pub fn check(options: &mut Options) -> Made {
    let (is_given, (mut rules, library)) = (options.has("splitter"), options.aqfp()?);
    if let Some(library) = library.as_ref().filter(|_| !is_given) {
        // A splitter that is too dear to choose is still legal.
        rules.splitter = library.widest_splitter();
    }
    Ok(Arc::new(Device(Job::Check(rules, library), options.budget())))
}

pub fn dual_rail(options: &mut Options) -> Made {
    Ok(Arc::new(Device(Job::DualRail, options.budget())))
}

impl Pass for Device {
    /// Levels and rails do not carry across the ports of an instance.
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        let ops = || roots.iter().flat_map(|root| root.descendants());
        let modules: rustc_hash::FxHashSet<_> =
            ops().filter(|op| op.kind() == Kind::HwModule).map(|op| op.text("sym_name")).collect();
        if let (Job::Check(..), [root]) = (&self.0, roots)
            && root.kind() == Kind::BuiltinModule
            && modules.is_empty()
        {
            return Err(root.error("there is no hw.module to check"));
        }
        match ops()
            .find(|op| op.kind() == Kind::HwInstance && modules.contains(op.text("moduleName")))
        {
            Some(op) => Err(blame(
                op,
                "hides gates from the rules of the target; run `--hw-flatten-modules=hw-inline-public` first",
            )),
            None => Ok(()),
        }
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let (Self(job, budget), module) = (self, editor.root());
        if module.kind() != Kind::HwModule {
            return Ok(String::new());
        }
        let (gates, data) = Gates::read_mapped(module, budget)?;
        let (network, outputs): (_, Vec<_>) =
            (&gates.network, data.iter().map(|&output| gates.network.outputs()[output]).collect());
        let refuse = |error: Error| match error.node() {
            Some(node) => gates
                .describe_node(node)
                .0
                .error(format!("{error}; run `--sls-decompose` first, with k=3 or k=5 for AQFP")),
            None => module.error(error),
        };
        let Mapped { network: mapped, outputs: moved, .. } = match *job {
            Job::DualRail => to_dual_rail(network, &outputs).map_err(refuse)?,
            Job::Buffer(rules, ref library, aim) => {
                let schedule = match library {
                    Some(library) => Schedule::of_cells(network, &outputs, rules, aim, library),
                    None => Schedule::new(network, &outputs, rules, aim),
                };
                let schedule = schedule.map_err(refuse)?;
                budget.admit([(module, schedule.cost().buffers)].into_iter())?;
                schedule.build().map_err(refuse)?
            }
            Job::Check(rules, ref library) => {
                let note = unchecked_cells(module)?;
                if let Some(op) =
                    children(module).find(|op| op.attribute("sls.shared_pin").is_some())
                {
                    return Err(op.error("not legal AQFP: an output of this cell has several readers, but drives only one"));
                }
                let verdict = check_aqfp(network, &outputs, rules).and_then(|_| {
                    library
                        .iter()
                        .try_for_each(|library| bind(network, &outputs, library).map(drop))
                });
                return verdict.map(|()| note).map_err(|violation| {
                    let (op, name) = match violation.place {
                        Place::Node(node) => gates.describe_node(node),
                        Place::Output(output) => gates.describe_output(data[output]),
                    };
                    op.error(format!("not legal AQFP: {name} {violation}"))
                });
            }
        };
        // The outputs that are no data are inputs or constants.
        let inputs: Vec<_> = (0..mapped.node_count())
            .filter(|&node| matches!(mapped.gate(node), Gate::Input(_)))
            .collect();
        let kept = |signal: &Signal| match network.gate(signal.node()) {
            Gate::Input(position) => Signal::of(inputs[position]) ^ signal.is_inverted(),
            _ => *signal,
        };
        let mut outputs: Vec<_> = network.outputs().iter().map(kept).collect();
        data.into_iter().zip(moved).for_each(|(output, signal)| outputs[output] = signal);
        gates.replace(editor, mapped.with_outputs(outputs), budget)?;
        Ok(String::new())
    }
}

/// A note on the black boxes of a module, which count as ports. If it has no other cell, a verdict
/// would say nothing.
fn unchecked_cells(module: Op) -> Result<String, Failed> {
    let boxes = Vec::from_iter(
        children(module).filter(|&op| op.kind() == Kind::HwInstance && !is_register_instance(op)),
    );
    let Some(first) = boxes.first() else { return Ok(String::new()) };
    let name = text(first.text("moduleName"));
    if !children(module)
        .any(|op| matches!(op.kind(), Kind::Maj | Kind::And | Kind::Or | Kind::Buffer))
    {
        return Err(first.error(format!(
            "cannot check AQFP: '{name}' is a black box, and so is every other cell; name their library with `sls-translate --cells`, or give the gates a body and name the buffers `buffer(i, o)`"
        )));
    }
    Ok(format!(
        "note: the AQFP rules were not checked for black boxes such as '{name}' ({})\n",
        boxes.len()
    ))
}
