//! `--sls-stats`: the size and shape of each module.

use super::Made;
use crate::{
    gates::is_unmapped,
    options::Options,
    order::order,
    read::{find_module, read_design},
};
use serde_json::{Value as Json, json};
use sls_dialect::{Direction, Editor, Failed, HandleMap, Kind, Op, Pass, Value};
use sls_netlist::{Figures, junctions};
use std::{collections::BTreeMap, fmt::Write, sync::Arc};

struct Stats {
    as_json: bool,
    with_total: bool,
    wire_limit: usize,
}

pub fn make(options: &mut Options) -> Made {
    let as_json = options.choice("format", &[("text", false), ("json", true)])?;
    Ok(Arc::new(Stats {
        as_json,
        with_total: options.flag("total", false)?,
        wire_limit: options.budget().left(),
    }))
}

/// Inverters, constants and wiring are free, and buffers are counted apart.
fn is_gate(kind: Kind) -> bool {
    kind.is_sls() && !matches!(kind, Kind::Not | Kind::Constant | Kind::Buffer)
}

/// The most gates on a path, or with `buffers` gates and buffers, and the most pins that one bit or its complement drives.
fn depth_and_fan_out(ops: &[Op], buffers: bool) -> (usize, usize) {
    let passes_through = |op: &Op| op.kind().is_logic() || op.kind() == Kind::HwWire;
    let logic: Vec<_> = ops.iter().copied().filter(passes_through).collect();
    // For each result: its level, and the value that it is a copy or a complement of.
    let mut known: HandleMap<Value, (usize, Option<Value>)> = HandleMap::default();
    let lookup =
        |known: &HandleMap<_, _>, value| known.get(&value).copied().unwrap_or((0, Some(value)));
    let is_copy = |op: &Op| matches!(op.kind(), Kind::Not | Kind::HwWire);
    for op in order(&logic).ops {
        let level = op.operands().map(|operand| lookup(&known, operand).0).max().unwrap_or(0)
            + usize::from(is_gate(op.kind()) || buffers && op.kind() == Kind::Buffer);
        for result in op.results() {
            let source = if is_copy(&op) {
                lookup(&known, op.operand(0)).1
            } else {
                op.operands().next().map(|_| result)
            };
            known.insert(result, (level, source));
        }
    }
    let mut pins = HandleMap::<_, usize>::default();
    for operand in ops.iter().filter(|op| !is_copy(op)).flat_map(|op| op.operands()) {
        if let Some(source) =
            lookup(&known, operand).1.filter(|source| source.ty().width() == Some(1))
        {
            *pins.entry(source).or_default() += 1;
        }
    }
    (known.values().map(|entry| entry.0).max().unwrap_or(0), pins.into_values().max().unwrap_or(0))
}

impl Stats {
    fn report(
        &self,
        kind: &str,
        name: &str,
        mut figures: Vec<(&str, usize)>,
        ops: Option<BTreeMap<String, usize>>,
    ) -> String {
        figures.retain(|&figure| figure != ("unmapped", 0));
        if self.as_json {
            let figures = figures.into_iter().map(|(key, number)| (key, json!(number)));
            let fields = [(kind, json!(name))]
                .into_iter()
                .chain(figures)
                .chain(ops.map(|ops| ("ops", json!(ops))));
            return format!("{}\n", Json::from_iter(fields));
        }
        let mut report = format!("{kind} @{name}\n");
        let shown = figures.into_iter();
        for (key, number) in shown
            .map(|(key, number)| (key.replace("_fan_", " fan-"), number))
            .chain(ops.unwrap_or_default())
        {
            let advice = if key == "unmapped" {
                " ops, which count as no gates; run --comb-to-gates"
            } else {
                ""
            };
            let _ = writeln!(report, "  {:<15} {number}{advice}", key + ":");
        }
        report
    }

    fn of_module(&self, module: Op, ops: &[Op]) -> String {
        let mut counts = BTreeMap::<_, usize>::new();
        for op in ops.iter().filter(|op| op.kind() != Kind::HwOutput) {
            *counts.entry(op.name()).or_default() += 1;
        }
        let gates = ops.iter().filter(|op| is_gate(op.kind()));
        let (depth, fan_out) = depth_and_fan_out(ops, false);
        let ports = module.ports();
        let outputs = ports.iter().filter(|port| port.direction == Direction::Output).count();
        let mut figures = vec![
            ("inputs", ports.len() - outputs),
            ("outputs", outputs),
            ("gates", gates.clone().count()),
            ("depth", depth),
            ("max_fan_in", gates.clone().map(|op| op.operands().len()).max().unwrap_or(0)),
            ("max_fan_out", fan_out),
            ("unmapped", ops.iter().filter(|&&op| is_unmapped(op)).count()),
        ];
        if let Some(&buffers) = counts.get("sls.buffer") {
            let cost = |op: &Op| junctions(op.kind() == Kind::Maj, op.operands().len());
            let total = gates.map(cost).sum::<usize>() + buffers * junctions(true, 1);
            figures.extend([
                ("buffers", buffers),
                ("levels", depth_and_fan_out(ops, true).0),
                ("jj", total),
            ]);
        }
        self.report(
            "module",
            &String::from_utf8_lossy(module.text("sym_name")),
            figures,
            Some(counts),
        )
    }

    /// The top module with each instance counted.
    fn of_design(&self, root: Op) -> Result<String, Failed> {
        let top = find_module(root, None, "--sls-extract-top=top=NAME")
            .map_err(|message| root.error(message))?;
        let reading = read_design(root, Some(top), self.wire_limit)?;
        let total =
            Figures::of(&reading.design, self.wire_limit).map_err(|error| reading.refuse(error))?;
        Ok(self.report(
            "design",
            &reading.design.modules[0].name,
            total.listed(total.buffers > 0),
            None,
        ))
    }
}

impl Pass for Stats {
    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let root = editor.root();
        match root.kind() {
            Kind::HwModule => Ok(self.of_module(
                root,
                &editor.blocks().into_iter().flat_map(|block| block.ops()).collect::<Vec<_>>(),
            )),
            _ if self.with_total => self.of_design(root),
            _ => Ok(String::new()),
        }
    }
}
