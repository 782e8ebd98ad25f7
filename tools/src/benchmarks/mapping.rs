//! `sls-map` from file to proved gates: its speed, and its results on small gates and public circuits.

use super::{
    bench::{Bench, Comparison, Cost},
    table::{Table, progress, row},
};
use anyhow::{Context, Result, ensure};
use indicatif::ProgressIterator;
use std::{fmt::Write, fs, path::Path};

const POPCOUNT: &str = "module vote #(parameter N = SIZE) (input [N-1:0] x, output y);
  integer i;
  reg [$clog2(N+1)-1:0] count;
  always @* begin
    count = 0;
    for (i = 0; i < N; i = i + 1) count = count + x[i];
  end
  assign y = count > N / 2;
endmodule
";

/// The gates and the depth of a proved result, and what it cost.
pub fn map(bench: &Bench, arguments: &str) -> Result<([u64; 2], Cost)> {
    let cost = bench
        .run(&format!("sls-map {arguments} --timeout=600 -o gates.mlir --report report.json"))?;
    let report: serde_json::Value = serde_json::from_str(&bench.read("report.json")?)?;
    let searched = report["searched"].as_array().context("the report lacks its searches")?;
    ensure!(
        !searched.contains(&"mapping".into()),
        "a certificate was rejected in: sls-map {arguments}"
    );
    let figure = |key: &str| report[key].as_u64().context("the report lacks a figure");
    Ok(([figure("gates")?, figure("depth")?], cost))
}

/// Neurons with random signs as their weights, on the same inputs.
fn signed_layer(neurons: usize, inputs: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = POPCOUNT.replace("SIZE", &inputs.to_string());
    let _ =
        writeln!(text, "module layer(input [{}:0] x, output [{}:0] y);", inputs - 1, neurons - 1);
    for neuron in 0..neurons {
        let signs: String = (0..inputs).map(|_| random.digit(2)).collect();
        let _ = writeln!(text, "  vote v{neuron}(x ^ {inputs}'b{signs}, y[{neuron}]);");
    }
    text + "endmodule\n"
}

pub fn speed(bench: &Bench) -> Result<Vec<Table>> {
    let (small, large) = (bench.size(1001), bench.size(10_001));
    bench.write("vote.v", POPCOUNT.replace("SIZE", &small.to_string()))?;
    bench.write("synth.ys", "read_verilog vote.v\nsynth -flatten\n")?;
    let mut race = Table::new("map", "n,sls-map with its proof,synth -flatten,ratio");
    let comparison @ Comparison { first: yosys, second: ours, .. } =
        &bench.compare("yosys -q -s synth.ys", "sls-map vote.v -o gates.v", 2)?;
    row!(race, small, ours.time(), yosys.time(), format!("{:.2}", comparison.ratio().recip()));

    let mut growth =
        Table::new("map-growth", "n,time,memory,time ÷ that of a tenth,memory ÷ that of a tenth");
    for (n, name) in [(small, "small"), (large, "large")] {
        bench.run(&format!("sls-translate --import-verilog vote.v -P N={n} --timeout=600 --mlir-print-debuginfo=false -o {name}"))?;
    }
    let comparison @ Comparison { first, second, .. } =
        &bench.compare("sls-map large -o gates.v", "sls-map small -o gates.v", 6)?;
    let ratios =
        [comparison.ratio(), first.megabytes / second.megabytes].map(|ratio| format!("{ratio:.1}"));
    row!(growth, large, first.time(), first.memory(), ratios[0], ratios[1]);

    let mut sharing = Table::new(
        "map-sharing",
        "neurons,inputs each,gates of one neuron,gates of the layer,saving,time",
    );
    let (neurons, inputs) = (bench.size(64), bench.size(256));
    bench.write("layer.v", signed_layer(neurons, inputs))?;
    let (([one, _], _), ([all, _], cost)) =
        (map(bench, "layer.v --top=vote")?, map(bench, "layer.v")?);
    let saving = 100.0 - 100.0 * all as f64 / (one * neurons as u64) as f64;
    row!(sharing, neurons, inputs, one, all, format!("{saving:.0}%"), cost.time());
    Ok(vec![race, growth, sharing])
}

/// Gates and depth of the small majorities, which come from the table.
pub fn small(bench: &Bench) -> Result<Vec<Table>> {
    let mut table = Table::new("small", "n,k = 3,k = 5,k = 7,k = 9,k = 11,k = 13");
    for n in (5..=if bench.quick { 5 } else { 15 }).step_by(2) {
        bench.run(&format!("sls-gen maj {n} -o maj.mlir"))?;
        let cell = |k| {
            map(bench, &format!("maj.mlir -k {k} --effort=0"))
                .map(|([gates, depth], _)| format!("{gates} / {depth}"))
        };
        table.push(
            [Ok(n.to_string())]
                .into_iter()
                .chain((3..=13).step_by(2).map(cell))
                .collect::<Result<_>>()?,
        );
    }
    Ok(vec![table])
}

/// The circuits of `ISCAS/strashed` in a checkout of lsils/SCE-benchmarks.
pub fn iscas(bench: &Bench, checkout: &Path) -> Result<Vec<Table>> {
    let folder = checkout.join("ISCAS/strashed");
    let listing =
        fs::read_dir(&folder).with_context(|| format!("cannot read '{}'", folder.display()))?;
    let mut paths = listing.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    bench.write("synth.ys", "read_verilog circuit.v\nsynth\n")?;
    let mut table = Table::new(
        "iscas",
        "circuit,k = 3,k = 5,k = 7,time at k = 3,of which recovery,Yosys's synth",
    );
    let (mut gates, mut seconds) = ([0; 3], [0.0; 3]);
    let cells = |name: &str, gates: [u64; 3], seconds: [f64; 3]| {
        [name.to_owned()]
            .into_iter()
            .chain(gates.map(|gates| gates.to_string()))
            .chain(seconds.map(|seconds| format!("{seconds:.2} s")))
            .collect()
    };
    for path in paths.iter().progress_with(progress("iscas", paths.len())) {
        bench.write("circuit.v", fs::read(path)?)?;
        let [three, five, seven] = [3, 5, 7].map(|k| map(bench, &format!("circuit.v -k {k}")));
        let (three, name) = (three?, path.file_stem().unwrap_or_default().to_string_lossy());
        bench.run(
            "sls-translate --import-verilog circuit.v --mlir-print-debuginfo=false -o read.mlir",
        )?;
        let [with, without] = ["--sls-recover", "--hw-dce"]
            .map(|pass| bench.run(&format!("sls-opt read.mlir {pass} -o out")));
        let own = [three.0[0], five?.0[0], seven?.0[0]];
        let times = [
            three.1.seconds,
            (with?.seconds - without?.seconds).max(0.0),
            bench.run("yosys -q -s synth.ys")?.seconds,
        ];
        table.push(cells(&name, own, times));
        if !name.starts_with("sorter") {
            (0..3).for_each(|column| {
                (gates[column], seconds[column]) =
                    (gates[column] + own[column], seconds[column] + times[column])
            });
        }
    }
    table.push(cells("all but the sorters", gates, seconds));
    Ok(vec![table])
}
