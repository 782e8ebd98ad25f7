//! The commands of DRAM programs, against the sequences that SIMDRAM's authors wrote by hand. Every program is proved.

use super::{
    bench::Bench,
    table::{Table, progress, row},
};
use anyhow::{Context, Result};
use indicatif::ProgressIterator;
use std::path::Path;

/// A name, the most significant bit of `y`, its value, and the published commands for n bits.
type Kernel = (&'static str, &'static str, &'static str, fn(usize) -> Option<usize>);

const KERNELS: [Kernel; 13] = [
    ("add", "N-1", "a + b", |n| Some(8 * n + 1)),
    ("subtract", "N-1", "a - b", |n| Some(8 * n + 1)),
    ("greater", "0", "a > b", |n| Some(3 * n + 2)),
    ("equal", "0", "a == b", |n| Some(4 * n + 3)),
    ("select", "N-1", "s ? a : b", |n| Some(7 * n)),
    ("count", "$clog2(N+1)-1", "$countones(a)", |n| Some(8 * n)),
    ("multiply", "2*N-1", "a * b", |n| Some(11 * n * n - 5 * n - 1)),
    ("min", "N-1", "a < b ? a : b", |n| Some(10 * n + 2)),
    ("max", "N-1", "a > b ? a : b", |n| Some(10 * n + 2)),
    ("abs", "N-1", "$signed(a) < 0 ? -a : a", |n| Some(10 * n - 1)),
    ("ReLU", "N-1", "$signed(a) < 0 ? 0 : a", |n| Some(3 * n)),
    ("divide", "N-1", "a / b", |n| Some(8 * n * n + 12 * n)),
    ("neuron", "0", "$countones(a ~^ b) >= N / 2", |_| None),
];

const LOGIC: [&str; 3] = ["random_control/cavlc", "random_control/i2c", "arithmetic/sin"];

/// The gates, the commands and the rows.
fn compile(bench: &Bench, design: &str) -> Result<[u64; 3]> {
    bench.run(&format!("sls-map {design} --target=dram -o program.dram --report report.json"))?;
    let report: serde_json::Value = serde_json::from_str(&bench.read("report.json")?)?;
    let figure = |key: &str| report[key].as_u64().context("the report has no program");
    Ok([figure("gates")?, figure("commands")?, figure("rows")?])
}

pub fn kernels(bench: &Bench) -> Result<Vec<Table>> {
    let (sizes, kernels): (&[usize], _) =
        if bench.quick { (&[4], &KERNELS[..1]) } else { (&[8, 16, 32], &KERNELS[..]) };
    let mut table = Table::new("dram", "design,n,commands,by hand,rows");
    for &(name, top, value, by_hand) in
        kernels.iter().progress_with(progress("kernels", kernels.len()))
    {
        let ports = [("s ?", "input s, "), ("a", "input [N-1:0] a, "), ("b", "input [N-1:0] b, ")];
        let ports = String::from_iter(
            ports.iter().filter(|port| value.contains(port.0)).map(|port| port.1),
        );
        bench.write(
            "kernel.sv",
            format!(
                "module kernel #(parameter N = 8)({ports}output [{top}:0] y);\n  assign y = {value};\nendmodule\n"
            ),
        )?;
        for &n in sizes {
            let [_, commands, rows] = compile(bench, &format!("kernel.sv -P N={n}"))?;
            row!(
                table,
                name,
                n,
                commands,
                by_hand(n).map_or(String::new(), |it| it.to_string()),
                rows
            );
        }
    }
    Ok(vec![table])
}

/// Ordinary logic from a checkout of the EPFL circuits, and what scheduling adds to the time of the flow.
pub fn logic(bench: &Bench, epfl: &Path) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "dram-logic",
        "circuit,gates,commands,for each gate,rows,time against no target",
    );
    for circuit in LOGIC.iter().progress_with(progress("logic", LOGIC.len())) {
        let path = epfl.join(circuit).with_extension("aig");
        bench.write(
            "logic.aig",
            std::fs::read(&path).with_context(|| format!("cannot read '{}'", path.display()))?,
        )?;
        let [gates, commands, rows] = compile(bench, "logic.aig")?;
        let times = bench.compare(
            "sls-map logic.aig --target=dram -o program.dram",
            "sls-map logic.aig -o gates.blif",
            1,
        )?;
        let (name, each) =
            (circuit.rsplit('/').next().unwrap_or(circuit), commands as f64 / gates as f64);
        row!(
            table,
            name,
            gates,
            commands,
            format!("{each:.2}"),
            rows,
            format!("{:.2}", times.ratio())
        );
    }
    Ok(vec![table])
}
