//! `sls-bench`: the paper's figures, and every measurement that `docs/results.md` reports.

mod aqfp;
mod bench;
mod certificates;
mod designs;
mod dram;
mod figures;
mod flows;
mod logic;
mod mapping;
mod plot;
mod restructured;
mod scale;
mod skipping;
mod sums;
mod table;
mod timing;

use crate::cli;
use anyhow::{Context, Result};
use bench::Bench;
use clap::{Parser, ValueEnum};
use sls::Limits;
use std::{fs, path::PathBuf, process::ExitCode};

/// Regenerates the paper's figures and measures the tools. Tables go to standard output as
/// Markdown, and to the output directory as CSV
#[derive(Parser)]
#[command(name = "sls-bench")]
struct Arguments {
    /// What to measure
    #[arg(value_enum, default_values_t = [Suite::Figures, Suite::Speed])]
    suites: Vec<Suite>,
    /// The directory for CSV and SVG files
    #[arg(short, long, value_name = "DIRECTORY", default_value = "sls-results")]
    out: PathBuf,
    /// Use tiny sizes, to check that the benchmarks run
    #[arg(long)]
    quick: bool,
    /// A checkout of lsils/SCE-benchmarks, for `iscas`, `mcnc`, `records` and `skipping`
    #[arg(long, value_name = "DIRECTORY", required_if_eq_any = ["iscas", "mcnc", "records", "skipping"].map(|suite| ("suites", suite)))]
    sce: Option<PathBuf>,
    /// A checkout of lsils/benchmarks, for `epfl`, `voter` and `dram-logic`
    #[arg(long, value_name = "DIRECTORY", required_if_eq_any = ["epfl", "voter", "dram-logic"].map(|suite| ("suites", suite)))]
    epfl: Option<PathBuf>,
    /// The IWLS 2005 circuits as AIGER, as in experiments/benchmarks of lsils/mockturtle, for `certificates` and `large`
    #[arg(long, value_name = "DIRECTORY", required_if_eq_any = [("suites", "certificates"), ("suites", "large")])]
    iwls: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// The paper's three result figures, with every point proved
    Figures,
    /// Gates and depth for Maj1001 in each mode, and the time to plan and build them
    Gates,
    /// sls-opt against mlir-opt-22, which only reads and prints the result
    Speed,
    /// Time and memory of each pass and tool when the input grows tenfold
    Scale,
    /// The time that sls-lec takes to prove a decomposition
    Proof,
    /// The largest majority that CIRCT with z3 proves in 60 s
    Circt,
    /// Lifting and decomposing a layer of binary neurons
    Lift,
    /// sls-map against Yosys's synth, its growth, and counts shared in a layer
    Map,
    /// Checking against building, and sls-map against ABC on a large netlist
    Certificates,
    /// Gates and depth of the small majorities
    Small,
    /// Gates of the ISCAS circuits, and the time against Yosys's synth
    Iscas,
    /// Gates and depth of the EPFL circuits, against ABC with mockturtle
    Epfl,
    /// Josephson junctions of the MCNC circuits, against the records of SCE-benchmarks
    Mcnc,
    /// Gates, time and memory on two large IWLS circuits, against ABC
    Large,
    /// Proofs of the EPFL voter in several forms, and its mapping
    Voter,
    /// Proofs of our majorities and weighted gates after ABC and Yosys
    Restructured,
    /// The same for weights of 10 to 48 bits
    WideWeights,
    /// Proofs of equalities, ranges and words of weighted sums: in sls-map, and after ABC and Yosys
    Sums,
    /// Josephson junctions of wide majorities
    Aqfp,
    /// Josephson junctions against the records of SCE-benchmarks
    Records,
    /// Buffers and splitters with phase skipping, against the published figures
    Skipping,
    /// DRAM commands for arithmetic, against the sequences written by hand
    Dram,
    /// DRAM commands for ordinary logic, and the time that they add
    DramLogic,
}

pub fn main() -> ExitCode {
    if let Some(program) = std::env::var_os(bench::STOPWATCH) {
        return cli::run(Limits::default(), 1, || bench::stopwatch(program));
    }
    let Arguments { suites, out, quick, sce, epfl, iwls } = cli::parse_as();
    let [sce, epfl, iwls] = [sce, epfl, iwls].map(Option::unwrap_or_default);
    cli::run(Limits::default(), 1, || -> Result<u8> {
        fs::create_dir_all(&out).with_context(|| format!("cannot create '{}'", out.display()))?;
        let bench = Bench::new(quick)?;
        for suite in suites {
            let tables = match suite {
                Suite::Figures => figures::draw(&out, quick)?,
                Suite::Gates => figures::gates(quick)?,
                Suite::Speed => timing::speed(&bench)?,
                Suite::Scale => scale::measure(&bench)?,
                Suite::Proof => timing::proof(&bench)?,
                Suite::Circt => timing::circt(&bench)?,
                Suite::Lift => timing::lift(&bench)?,
                Suite::Map => mapping::speed(&bench)?,
                Suite::Certificates => certificates::measure(&bench, &iwls)?,
                Suite::Small => mapping::small(&bench)?,
                Suite::Iscas => mapping::iscas(&bench, &sce)?,
                Suite::Epfl => logic::epfl(&bench, &epfl, &out)?,
                Suite::Mcnc => logic::mcnc(&bench, &sce)?,
                Suite::Large => logic::large(&bench, &iwls)?,
                Suite::Voter => restructured::voter(&bench, &epfl)?,
                Suite::Restructured => restructured::own(&bench)?,
                Suite::WideWeights => restructured::wide_weights(&bench)?,
                Suite::Sums => sums::prove(&bench)?,
                Suite::Aqfp => aqfp::majorities(&bench)?,
                Suite::Records => aqfp::records(&bench, &sce, &out)?,
                Suite::Skipping => skipping::measure(&bench, &sce)?,
                Suite::Dram => dram::kernels(&bench)?,
                Suite::DramLogic => dram::logic(&bench, &epfl)?,
            };
            tables.iter().try_for_each(|table| table.publish(&out))?;
        }
        Ok(0)
    })
}
