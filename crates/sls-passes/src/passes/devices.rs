//! `--sls-to-aqfp`, `--sls-check-aqfp` and `--sls-to-dual-rail`: the rules of the hardware.
//!
//! They hold for one module at a time, whose registers and instances count as ports.

use super::Made;
use crate::{
    budget::Budget,
    gates::Gates,
    options::{OptionError, Options},
    read::{blame, children, is_register_instance, text},
};
use sls_device::{Aim, Error, Mapped, Place, Rules, Schedule, check_aqfp, to_dual_rail};
use sls_dialect::{Editor, Failed, Kind, Op, Pass};
use sls_network::{Gate, Signal};
use std::sync::Arc;

enum Job {
    Buffer(Rules, Aim),
    Check(Rules),
    DualRail,
}

struct Device(Job, Budget);

fn rules(options: &mut Options) -> Result<Rules, OptionError> {
    let usual = Rules::default();
    let splitter = options.width("splitter", usual.splitter)?;
    if splitter < 2 {
        return Err(OptionError(Error::Splitter(splitter).to_string()));
    }
    Ok(Rules { splitter, balance_ports: options.flag("balance-ports", usual.balance_ports)? })
}

pub fn to_aqfp(options: &mut Options) -> Made {
    let aim = options.choice("objective", &[("jj", Aim::Junctions), ("levels", Aim::Levels)])?;
    Ok(Arc::new(Device(Job::Buffer(rules(options)?, aim), options.budget())))
}

pub fn check(options: &mut Options) -> Made {
    Ok(Arc::new(Device(Job::Check(rules(options)?), options.budget())))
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
        if let (Job::Check(_), [root]) = (&self.0, roots)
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
            Job::Buffer(rules, aim) => {
                let schedule = Schedule::new(network, &outputs, rules, aim).map_err(refuse)?;
                budget.admit([(module, schedule.cost().buffers)].into_iter())?;
                schedule.build().map_err(refuse)?
            }
            Job::Check(rules) => {
                let note = unchecked_cells(module)?;
                return check_aqfp(network, &outputs, rules).map(|_| note).map_err(|violation| {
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
            "cannot check AQFP: '{name}' is a black box, and so is every other cell; give the gates a body, and name the buffers `buffer(i, o)`"
        )));
    }
    Ok(format!(
        "note: the AQFP rules were not checked for black boxes such as '{name}' ({})\n",
        boxes.len()
    ))
}
