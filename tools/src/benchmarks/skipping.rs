//! What phase skipping saves in AQFP, on circuits of lsils/SCE-benchmarks with their gates unchanged.

use super::{
    bench::Bench,
    table::{Table, progress},
};
use anyhow::{Context, Result};
use indicatif::ProgressIterator;
use std::{fs, path::Path};

/// Each with its buffers and splitters for one skip in robertsaviles/AQFP-Phase-Skipping.
const CIRCUITS: [(&str, u64); 5] =
    [("c432", 416), ("c499", 665), ("c880", 739), ("c1355", 666), ("c1908", 653)];

/// Those of a netlist that is legal and proved.
fn buffers(bench: &Bench, skip: usize) -> Result<u64> {
    let passes = format!("--sls-to-aqfp=phase-skip={skip} --sls-check-aqfp=phase-skip={skip}");
    bench.run(&format!("sls-opt given.mlir {passes} --sls-stats=format=json -o buffered.mlir"))?;
    let stats: serde_json::Value = serde_json::from_str(&bench.log()?)?;
    bench.run("sls-lec given.mlir buffered.mlir")?;
    stats["buffers"].as_u64().context("the netlist has no buffers")
}

pub fn measure(bench: &Bench, sce: &Path) -> Result<Vec<Table>> {
    let mut table =
        Table::new("aqfp-skipping", "circuit,no skipping,one skip as published,one skip,two skips");
    let mut totals = [0; 4];
    let row = |name: &str, figures: [u64; 4]| {
        [name.to_owned()].into_iter().chain(figures.map(|it| it.to_string())).collect()
    };
    for &(name, published) in CIRCUITS.iter().progress_with(progress("skipping", CIRCUITS.len())) {
        let path = sce.join(format!("ISCAS/strashed/{name}.v"));
        bench.write(
            "circuit.v",
            fs::read(&path).with_context(|| format!("cannot read '{}'", path.display()))?,
        )?;
        bench.run("sls-translate --import-verilog circuit.v -o given.mlir")?;
        let figures = [buffers(bench, 0)?, published, buffers(bench, 1)?, buffers(bench, 2)?];
        totals.iter_mut().zip(figures).for_each(|(total, figure)| *total += figure);
        table.push(row(name, figures));
    }
    table.push(row("all", totals));
    Ok(vec![table])
}
