//! Proofs of wide gates that other tools have built or restructured.

use super::{
    bench::{Bench, Cost},
    mapping::map,
    table::{Table, progress, row},
};
use anyhow::{Context, Result, bail};
use fastrand::Rng;
use indicatif::ProgressIterator;
use std::{fs, path::Path};

const FAN_INS: [usize; 6] = [3, 5, 7, 9, 11, 13];

/// Another tool's way from one of our exports to `after.aig`.
pub struct Flow {
    pub name: &'static str,
    format: &'static str,
    pub file: &'static str,
    program: &'static str,
    script: &'static str,
    most_inputs: usize,
}

pub const FLOWS: [Flow; 3] = [
    Flow {
        name: "dc2",
        format: "aiger",
        file: "gates.aig",
        program: "berkeley-abc -f",
        script: "read gates.aig; dc2; write_aiger after.aig",
        most_inputs: 1001,
    },
    Flow {
        name: "resyn2",
        format: "blif",
        file: "gates.blif",
        program: "berkeley-abc -f",
        script: "read gates.blif; strash; balance; rewrite; refactor; balance; rewrite; rewrite -z; \
                 balance; refactor -z; rewrite -z; balance; write_aiger after.aig",
        most_inputs: 1001,
    },
    Flow {
        name: "synth",
        format: "verilog",
        file: "gates.v",
        program: "yosys -q -s",
        script: "read_verilog gates.v; synth -flatten -auto-top; aigmap; write_aiger after.aig",
        most_inputs: 501,
    },
];

/// The verdict on a netlist against `source.mlir`.
fn prove(bench: &Bench, file: &str) -> Result<(&'static str, Cost)> {
    verdict(bench, &format!("sls-lec source.mlir {file} --match-ports=order"))
}

/// That of a command which proves something.
pub fn verdict(bench: &Bench, line: &str) -> Result<(&'static str, Cost)> {
    match bench.attempt(line)? {
        (Some(0), cost) => Ok(("proved", cost)),
        (Some(3), cost) => Ok(("unknown", cost)),
        _ => bail!("`{line}` failed: {}", bench.log()?),
    }
}

/// The verdict on what a flow makes of the network for `gate`, which is a command of `sls-gen`.
fn prove_after(
    bench: &Bench,
    gate: &str,
    options: &str,
    flow: &Flow,
) -> Result<(&'static str, Cost)> {
    bench.run(&format!("sls-gen {gate} -o source.mlir"))?;
    bench.run(&format!("sls-opt source.mlir --sls-decompose='{options}' -o gates.mlir"))?;
    bench.run(&format!("sls-translate gates.mlir --export-{} -o {}", flow.format, flow.file))?;
    flow.prove(bench)
}

impl Flow {
    /// The verdict on what it makes of its file.
    pub fn prove(&self, bench: &Bench) -> Result<(&'static str, Cost)> {
        // ABC's status does not tell of a failure, so no earlier result may be left.
        bench.write("after.aig", "")?;
        bench.write("script", format!("{}\n", self.script))?;
        bench.run(&format!("{} script", self.program))?;
        prove(bench, "after.aig")
    }
}

/// The command of `sls-gen` for a threshold at half the sum of these weights.
fn halfway(weights: Vec<i64>) -> String {
    let list = Vec::from_iter(weights.iter().map(i64::to_string)).join(",");
    format!("threshold --weights={list} --threshold={}", weights.iter().sum::<i64>() / 2)
}

/// Our own networks after each flow, at sizes drawn from the upper half of its range. The weighted gates
/// have signed weights of eight bits.
pub fn own(bench: &Bench) -> Result<Vec<Table>> {
    let fan_ins = &FAN_INS[..if bench.quick { 1 } else { FAN_INS.len() }];
    let [mut majorities, mut weighted] = ["restructured", "restructured-weighted"]
        .map(|name| Table::new(name, "k,objective,flow,n,verdict,time"));
    let mut random = Rng::with_seed(1);
    for k in fan_ins.iter().progress_with(progress("restructured", fan_ins.len())) {
        for objective in ["gates", "depth"] {
            let options = format!("k={k} objective={objective}");
            for flow in &FLOWS {
                let n = bench.size(random.usize(flow.most_inputs / 2..=flow.most_inputs) | 1);
                let (verdict, cost) = prove_after(bench, &format!("maj {n}"), &options, flow)?;
                row!(majorities, k, objective, flow.name, n, verdict, cost.time());

                let n = n / 5 + 2;
                let gate = halfway((0..n).map(|_| random.i64(-128..128)).collect());
                let (verdict, cost) = prove_after(bench, &gate, &options, flow)?;
                row!(weighted, k, objective, flow.name, n, verdict, cost.time());
            }
        }
    }
    Ok(vec![majorities, weighted])
}

/// Gates of 60 inputs whose signed weights have more bits. All differ, or there are only three.
pub fn wide_weights(bench: &Bench) -> Result<Vec<Table>> {
    let kinds = [(10, 3), (16, 60), (24, 3), (24, 60), (32, 60), (48, 60)];
    let kinds = &kinds[..if bench.quick { 1 } else { kinds.len() }];
    let mut table = Table::new("wide-weights", "bits,different,k,objective,flow,verdict,time");
    let mut random = Rng::with_seed(1);
    for &(bits, different) in kinds.iter().progress_with(progress("wide-weights", kinds.len())) {
        for objective in ["gates", "depth"] {
            for (k, flow) in [(3, 0), (5, 1), (7, 2), (13, 1)].map(|(k, flow)| (k, &FLOWS[flow])) {
                let most = 1 << (bits - 1);
                let weights = Vec::from_iter((0..different).map(|_| random.i64(-most..most)));
                let n = if bench.quick { 12 } else { 60 };
                let gate = halfway(weights.into_iter().cycle().take(n).collect());
                let (verdict, cost) =
                    prove_after(bench, &gate, &format!("k={k} objective={objective}"), flow)?;
                row!(table, bits, different, k, objective, flow.name, verdict, cost.time());
            }
        }
    }
    Ok(vec![table])
}

/// The `voter` of a checkout of lsils/benchmarks, in several forms, against Maj1001.
pub fn voter(bench: &Bench, checkout: &Path) -> Result<Vec<Table>> {
    let read = |name: &str| {
        fs::read(checkout.join(name))
            .with_context(|| format!("cannot read '{name}' in '{}'", checkout.display()))
    };
    bench.write("voter.aig", read("random_control/voter.aig")?)?;
    bench.write("size.blif", read("best_results/size/voter_size_2024.blif")?)?;
    bench.write("depth.blif", read("best_results/depth/voter_depth_2024.blif")?)?;
    bench.write(
        "forms.abc",
        "read voter.aig; dc2; write_aiger dc2.aig; read voter.aig; if -K 6; write_blif luts.blif\n",
    )?;
    bench.run("berkeley-abc -f forms.abc")?;
    bench.run("sls-gen maj 1001 -o source.mlir")?;
    let mut proofs = Table::new("voter", "netlist,verdict,time");
    let forms = [
        ("voter.aig", "as published"),
        ("dc2.aig", "after dc2"),
        ("luts.blif", "after if -K 6"),
        ("size.blif", "the record for size"),
        ("depth.blif", "the record for depth"),
    ];
    for (file, name) in forms.into_iter().progress_with(progress("voter", forms.len())) {
        let (verdict, cost) = prove(bench, file)?;
        row!(proofs, name, verdict, cost.time());
    }
    let mut mapped = Table::new("voter-mapped", "gates,depth,time with the proof");
    let ([gates, depth], cost) = map(bench, "voter.aig")?;
    row!(mapped, gates, depth, cost.time());
    Ok(vec![proofs, mapped])
}
