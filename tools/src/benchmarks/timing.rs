//! The times of decomposing, lifting and proving.

use super::{
    bench::{Bench, Comparison},
    designs,
    flows::FAN_INS,
    table::{Table, progress, row},
};
use anyhow::{Context, Result, bail};
use indicatif::ProgressIterator;

fn paper_flow(k: usize) -> String {
    format!("--maj-to-counter=counter-input-count={} --counter-to-maj", k / 2 + 1)
}

pub fn speed(bench: &Bench) -> Result<Vec<Table>> {
    let mut table =
        Table::new("speed", "n,sls-opt,mlir-opt-22,time ratio,sls-opt memory,mlir-opt-22 memory");
    for n in [1001, 10_001, 100_001]
        .map(|n| bench.size(n))
        .into_iter()
        .progress_with(progress("speed", 3))
    {
        bench.run(&format!("sls-gen maj {n} -o in"))?;
        bench.run("sls-opt --sls-decompose=k=5 --mlir-print-op-generic in -o generic")?;
        let comparison @ Comparison { first: yardstick, second: ours, .. } = &bench.compare(
            "mlir-opt-22 --allow-unregistered-dialect --mlir-print-op-generic generic -o out",
            "sls-opt --sls-decompose=k=5 in -o out",
            2,
        )?;
        let ratio = format!("{:.2}", comparison.ratio().recip());
        row!(table, n, ours.time(), yardstick.time(), ratio, ours.memory(), yardstick.memory());
    }
    Ok(vec![table])
}

pub fn proof(bench: &Bench) -> Result<Vec<Table>> {
    const PROVE: &str = "sls-lec --engine=count in gates";
    let build = |passes: &str| format!("sls-opt {passes} in -o gates");
    let prove = |passes: &str| -> Result<String> {
        bench.run(&build(passes))?;
        Ok(bench.measure(PROVE)?.time())
    };
    let bar = progress("proof", FAN_INS.len() + 4);
    let mut small = Table::new("proof", "k,proof of --sls-decompose,proof of the paper's flow");
    bench.run(&format!("sls-gen maj {} -o in", bench.size(1001)))?;
    for k in FAN_INS {
        row!(small, k, prove(&format!("--sls-decompose=k={k}"))?, prove(&paper_flow(k))?);
        bar.inc(1);
    }
    let mut large = Table::new("proof-100001", "passes,decomposition,proof,ratio");
    bench.run(&format!("sls-gen maj {} -o in", bench.size(100_001)))?;
    for passes in [
        "--sls-decompose=k=3".to_owned(),
        "--sls-decompose=k=5".to_owned(),
        "--sls-decompose=k=101".to_owned(),
        paper_flow(9),
    ] {
        bench.run(&build(&passes))?;
        let comparison @ Comparison { first: proving, second: building, .. } =
            &bench.compare(PROVE, &build(&passes), 2)?;
        row!(large, passes, building.time(), proving.time(), format!("{:.2}", comparison.ratio()));
        bar.inc(1);
    }
    Ok(vec![small, large])
}

pub fn circt(bench: &Bench) -> Result<Vec<Table>> {
    let mut table = Table::new("circt", "passes,largest n proved,time,first n not proved in 60 s");
    for passes in ["--sls-decompose=k=5".to_owned(), paper_flow(9)]
        .into_iter()
        .progress_with(progress("circt", 2))
    {
        let mut proved = None;
        let mut sizes = (if bench.quick { 11..12 } else { 31..1002 }).step_by(10);
        let failed = loop {
            let Some(n) = sizes.next() else { break "none".to_owned() };
            bench.run(&format!("sls-gen maj {n} -o in"))?;
            bench.run(&format!("sls-opt {passes} in -o gates"))?;
            match bench.attempt("sls-lec --engine=circt --timeout=60 in gates")? {
                (Some(0), cost) => proved = Some((n, cost)),
                (Some(3), _) => break n.to_string(),
                _ => bail!("sls-lec failed: {}", bench.log()?),
            }
        };
        let (n, cost) = proved.context("CIRCT with z3 proved nothing")?;
        row!(table, passes, n, cost.time(), failed);
    }
    Ok(vec![table])
}

pub fn lift(bench: &Bench) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "lift",
        "neurons,inputs each,lift and decompose,read the input,read and print the result,ratio,proof,proof ÷ mapping",
    );
    for neurons in
        [26, 256].map(|count| bench.size(count)).into_iter().progress_with(progress("lift", 2))
    {
        let inputs = bench.size(784);
        bench.write("in", designs::neurons(neurons, inputs))?;
        let ours =
            bench.measure("sls-opt --comb-to-sls --hw-dce --sls-decompose=k=5 in -o gates")?;
        // Naming a module that is not there stops the tool once it has read the input.
        let (_, reading) = bench.attempt("sls-translate --export-dot --top=none in")?;
        let copying = bench.measure("sls-opt gates -o out")?;
        let proving = bench.run("sls-lec --engine=count --timeout=600 in gates")?;
        row!(
            table,
            neurons,
            inputs,
            ours.time(),
            reading.time(),
            copying.time(),
            format!("{:.2}", ours.seconds / (reading.seconds + copying.seconds)),
            proving.time(),
            format!("{:.2}", proving.seconds / ours.seconds)
        );
    }
    Ok(vec![table])
}
