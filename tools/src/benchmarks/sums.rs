//! Proofs of Verilog designs that read a weighted sum otherwise than by one threshold.

use super::{
    bench::Bench,
    restructured::{FLOWS, verdict},
    table::{Table, progress, row},
};
use crate::text::list;
use anyhow::Result;
use fastrand::Rng;
use indicatif::ProgressIterator;

/// What is read of the sum `s`, with its width. `T` is a sum that occurs, `p` is a port, and `W` is the width of all three.
const READINGS: [(&str, &str, &str); 6] = [
    ("equality", "1", "s == T"),
    ("equality with a port", "1", "s == p"),
    ("range", "1", "s >= T - (T >> 3) && s <= T"),
    ("three thresholds", "3", "{s > T - (T >> 3), s > T, s > T + (T >> 3)}"),
    ("word", "W", "s"),
    ("top bits", "4", "s[W-1:W-4]"),
];

/// The bits of a weight, and the inputs.
const SIZES: [(u32, usize); 3] = [(8, 120), (24, 50), (48, 32)];

fn design(random: &mut Rng, bits: u32, n: usize, width: &str, reading: &str) -> String {
    let weights = Vec::from_iter((0..n).map(|_| random.u64(1..1 << bits)));
    let (all, reached) = (weights.iter().sum::<u64>(), weights.iter().step_by(2).sum::<u64>());
    let size = all.ilog2() + 1;
    let terms = list(n, " + ", |at| format!("(x[{at}] ? {size}'d{} : {size}'d0)", weights[at]));
    format!(
        "module m #(parameter W = {size}) (input [{n}-1:0] x, input [W-1:0] p, output [{width}-1:0] y);\n  \
         localparam [W-1:0] T = {size}'d{reached};\n  wire [W-1:0] s = {terms};\n  assign y = {reading};\nendmodule\n"
    )
}

/// Each reading at each size and for both objectives. The flow and k are drawn at random.
pub fn prove(bench: &Bench) -> Result<Vec<Table>> {
    let mut table = Table::new("sums", "reading,bits,k,objective,sls-map,time,flow,sls-lec,time");
    let mut random = Rng::with_seed(1);
    let sizes = if bench.quick { &[(4, 8)][..] } else { &SIZES };
    for (name, width, reading) in
        READINGS.into_iter().progress_with(progress("sums", READINGS.len()))
    {
        for &(bits, n) in sizes {
            for objective in ["gates", "depth"].into_iter().take(if bench.quick { 1 } else { 2 }) {
                let (k, flow) =
                    ([3, 3, 5, 5, 7, 9, 11, 13][random.usize(..8)], &FLOWS[random.usize(..3)]);
                bench.write("source.v", design(&mut random, bits, n, width, reading))?;
                bench.run("sls-translate --import-verilog source.v -o source.mlir")?;
                let line =
                    format!("sls-map source.v -k {k} --objective={objective} -o {}", flow.file);
                let ((mapped, mapping), (after, proving)) =
                    (verdict(bench, &line)?, flow.prove(bench)?);
                row!(
                    table,
                    name,
                    bits,
                    k,
                    objective,
                    mapped,
                    mapping.time(),
                    flow.name,
                    after,
                    proving.time()
                );
            }
        }
    }
    Ok(vec![table])
}
