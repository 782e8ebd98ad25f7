//! The cost of the certificate, and `sls-map` on the largest netlists.

use super::{
    bench::{Bench, Comparison},
    table::{Table, row},
};
use anyhow::{Context, Result};
use sls::{Design, Options, Proof};
use std::{fs, path::Path};

/// `directory` holds the IWLS 2005 circuits as AIGER.
pub fn measure(bench: &Bench, directory: &Path) -> Result<Vec<Table>> {
    for name in ["vga_lcd.aig", "netcard.aig"] {
        let path = directory.join(name);
        bench.write(
            name,
            fs::read(&path).with_context(|| format!("cannot read '{}'", path.display()))?,
        )?;
    }
    bench.run(&format!("sls-gen maj {} -o maj.mlir", bench.size(100_001)))?;
    let mut checking =
        Table::new("certificates", "design,building,deriving and checking steps,ratio");
    for name in ["maj.mlir", "vga_lcd.aig"] {
        let report = |proof| -> Result<_> {
            let design = Design::read(&[bench.path(name)], &Default::default())?;
            Ok(design.map(&Options { effort: 0, proof, ..Options::default() })?.report().clone())
        };
        let [built, checked] = [report(Proof::Skip)?.time, report(Proof::Check)?.checking_time];
        row!(
            checking,
            name,
            format!("{built:.2?}"),
            format!("{checked:.2?}"),
            format!("{:.2}", checked.div_duration_f64(built))
        );
    }

    let mut race = Table::new("large", "sls-map with its proof,memory,read; dc2,ratio");
    let comparison @ Comparison { first, second, .. } = &bench.compare(
        "sls-map netcard.aig --effort=0 -o gates.aig",
        "berkeley-abc -q 'read netcard.aig; dc2'",
        1,
    )?;
    row!(race, first.time(), first.memory(), second.time(), format!("{:.2}", comparison.ratio()));

    let mut growth = Table::new("large-growth", "eight times vga_lcd,once,ratio");
    bench.run("berkeley-abc -q 'read vga_lcd.aig; logic; double; double; double; strash; write_aiger eightfold.aig'")?;
    let map = |name| format!("sls-map {name} --effort=0 -o gates.aig");
    let comparison @ Comparison { first, second, .. } =
        &bench.compare(&map("eightfold.aig"), &map("vga_lcd.aig"), 2)?;
    row!(growth, first.time(), second.time(), format!("{:.1}", comparison.ratio()));
    Ok(vec![checking, race, growth])
}
