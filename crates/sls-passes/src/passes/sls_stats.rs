//! `--sls-stats`: the size and shape of each module.

use super::Made;
use crate::{options::Options, order::order};
use serde_json::{Value as Json, json};
use sls_dialect::{Direction, Editor, Failed, HandleMap, Kind, Op, Pass, Value};
use std::{collections::BTreeMap, fmt::Write, sync::Arc};

struct Stats {
    as_json: bool,
}

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(Stats { as_json: options.choice("format", &[("text", false), ("json", true)])? }))
}

/// Inverters, constants and wiring are free.
fn is_gate(kind: Kind) -> bool {
    use Kind::*;
    kind.is_logic()
        && !matches!(
            kind,
            Not | Constant | HwConstant | CombExtract | CombConcat | CombReplicate | CombReverse
        )
}

/// The most gates on a path, and the most pins that one bit or its complement drives.
fn depth_and_fan_out(ops: &[Op]) -> (usize, usize) {
    let passes_through = |op: &Op| op.kind().is_logic() || op.kind() == Kind::HwWire;
    let logic: Vec<_> = ops.iter().copied().filter(passes_through).collect();
    // For each result: its level, and the value that it is a copy or a complement of.
    let mut known: HandleMap<Value, (usize, Option<Value>)> = HandleMap::default();
    let lookup =
        |known: &HandleMap<_, _>, value| known.get(&value).copied().unwrap_or((0, Some(value)));
    let is_copy = |op: &Op| matches!(op.kind(), Kind::Not | Kind::HwWire);
    for op in order(&logic).ops {
        let level = op.operands().map(|operand| lookup(&known, operand).0).max().unwrap_or(0)
            + usize::from(is_gate(op.kind()));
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

impl Pass for Stats {
    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let module = editor.root();
        if module.kind() != Kind::HwModule {
            return Ok(String::new());
        }
        let ops: Vec<_> = editor.blocks().into_iter().flat_map(|block| block.ops()).collect();
        let mut counts = BTreeMap::<_, usize>::new();
        for op in ops.iter().filter(|op| op.kind() != Kind::HwOutput) {
            *counts.entry(op.name()).or_default() += 1;
        }
        let gates = ops.iter().filter(|op| is_gate(op.kind()));
        let (depth, fan_out) = depth_and_fan_out(&ops);
        let ports = module.ports();
        let outputs = ports.iter().filter(|port| port.direction == Direction::Output).count();
        let name = String::from_utf8_lossy(module.text("sym_name"));
        let figures = [
            ("inputs", ports.len() - outputs),
            ("outputs", outputs),
            ("gates", gates.clone().count()),
            ("depth", depth),
            ("max_fan_in", gates.map(|op| op.operands().len()).max().unwrap_or(0)),
            ("max_fan_out", fan_out),
        ];

        if self.as_json {
            let figures = figures.into_iter().map(|(key, number)| (key, json!(number)));
            let fields = [("module", json!(name))]
                .into_iter()
                .chain(figures)
                .chain([("ops", json!(counts))]);
            return Ok(format!("{}\n", Json::from_iter(fields)));
        }
        let mut report = format!("module @{name}\n");
        let figures =
            figures.into_iter().map(|(key, number)| (key.replace("_fan_", " fan-"), number));
        for (key, number) in figures.chain(counts) {
            let _ = writeln!(report, "  {:<15} {number}", key + ":");
        }
        Ok(report)
    }
}
