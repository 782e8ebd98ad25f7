//! Whole designs: against ABC with mockturtle, against the records for AQFP, and the largest against ABC's speed.

use super::{
    bench::Bench,
    mapping::map,
    table::{Table, progress, row},
};
use anyhow::{Context, Result};
use indicatif::ProgressIterator;
use plotters::prelude::*;
use sls::output::Output;
use std::{fs, path::Path};

/// What ABC and then mockturtle make of the EPFL circuits, as `docs/results.md` describes: the gates, and for most
/// the least depth.
const PEER: [(&str, u64, Option<u64>); 19] = [
    ("adder", 384, Some(61)),
    ("arbiter", 6861, Some(15)),
    ("bar", 2527, Some(11)),
    ("cavlc", 547, Some(10)),
    ("ctrl", 78, Some(5)),
    ("dec", 304, Some(3)),
    ("div", 12374, None),
    ("i2c", 923, Some(9)),
    ("int2float", 189, Some(9)),
    ("log2", 22990, None),
    ("max", 2231, Some(42)),
    ("mem_ctrl", 35658, Some(45)),
    ("multiplier", 18436, Some(98)),
    ("priority", 407, Some(15)),
    ("router", 140, Some(11)),
    ("sin", 3958, Some(96)),
    ("sqrt", 12606, None),
    ("square", 10230, Some(66)),
    ("voter", 4663, Some(35)),
];

fn copy(bench: &Bench, path: &Path, name: &str) -> Result<()> {
    bench.write(name, fs::read(path).with_context(|| format!("cannot read '{}'", path.display()))?)
}

fn geometric_mean(ratios: &[f64]) -> String {
    format!(
        "{:.2}",
        (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
    )
}

/// The circuits are AIGER files in `checkout`, or in its folders as in lsils/benchmarks.
pub fn epfl(bench: &Bench, checkout: &Path, directory: &Path) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "epfl",
        "circuit,gates / depth,the peer's gates,time,for depth: gates / depth,the peer's depth",
    );
    let (mut bars, mut seconds) = (Vec::new(), 0.0);
    for (name, gates, depth) in PEER.into_iter().progress_with(progress("epfl", PEER.len())) {
        let paths = ["arithmetic", "random_control", ""]
            .map(|folder| checkout.join(folder).join(format!("{name}.aig")));
        copy(bench, paths.iter().find(|path| path.exists()).unwrap_or(&paths[2]), "circuit.aig")?;
        let (small, cost) = map(bench, "circuit.aig")?;
        let shallow = depth
            .map(|_| map(bench, "circuit.aig --objective=depth"))
            .transpose()?
            .map(|own| own.0);
        let both = |[gates, depth]: [u64; 2]| format!("{gates} / {depth}");
        let theirs = depth.map_or_else(String::new, |depth| depth.to_string());
        row!(
            table,
            name,
            both(small),
            gates,
            cost.time(),
            shallow.map_or_else(String::new, both),
            theirs
        );
        seconds += cost.seconds;
        let depths = shallow.zip(depth).map(|(own, theirs)| own[1] as f64 / theirs as f64);
        bars.push((name, [Some(small[0] as f64 / gates as f64), depths]));
    }
    let [gates, depth] =
        [0, 1].map(|at| geometric_mean(&Vec::from_iter(bars.iter().filter_map(|bar| bar.1[at]))));
    row!(
        table,
        "geometric mean ÷ the peer's",
        gates,
        "",
        format!("{seconds:.0} s in all"),
        depth,
        ""
    );
    draw(&directory.join("epfl.svg"), &bars)?;
    Ok(vec![table])
}

/// For each circuit, our gates and our depth as shares of the peer's.
fn draw(path: &Path, bars: &[(&str, [Option<f64>; 2])]) -> Result<()> {
    let mut svg = String::new();
    let root =
        SVGBackend::with_string(&mut svg, (1000, 110 + 22 * bars.len() as u32)).into_drawing_area();
    root.fill(&WHITE)?;
    let panels = [
        ("Gates", RGBColor(0, 114, 178)),
        ("Depth, with --objective=depth", RGBColor(0, 158, 115)),
    ];
    for (at, (area, (title, colour))) in root.split_evenly((1, 2)).iter().zip(panels).enumerate() {
        let shares = || {
            bars.iter().rev().enumerate().filter_map(|(row, bar)| Some((row, 100.0 * bar.1[at]?)))
        };
        let mut chart = ChartBuilder::on(area)
            .caption(title, ("sans-serif", 22))
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(96)
            .build_cartesian_2d(
                0.0..shares().fold(110.0, |most, bar| bar.1.max(most)),
                (0..bars.len() - 1).into_segmented(),
            )?;
        let name = |row: &SegmentValue<usize>| match *row {
            SegmentValue::CenterOf(row) => bars[bars.len() - 1 - row].0.to_owned(),
            _ => String::new(),
        };
        chart
            .configure_mesh()
            .disable_y_mesh()
            .x_desc("% of ABC with mockturtle")
            .x_label_formatter(&|value| format!("{value:.0}"))
            .y_labels(bars.len())
            .y_label_formatter(&name)
            .label_style(("sans-serif", 16))
            .x_max_light_lines(0)
            .y_max_light_lines(1)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        chart.draw_series(shares().map(|(row, share)| {
            let corners = [(0.0, SegmentValue::Exact(row)), (share, SegmentValue::Exact(row + 1))];
            let mut bar = Rectangle::new(corners, colour.filled());
            bar.set_margin(3, 3, 0, 0);
            bar
        }))?;
        chart.draw_series(LineSeries::new(
            [(100.0, SegmentValue::Exact(0)), (100.0, SegmentValue::Last)],
            BLACK,
        ))?;
    }
    root.present()?;
    drop(root);
    Output::to(path.into()).write(|out| out.write_all(svg.as_bytes()))
}

/// The MCNC circuits of a checkout of lsils/SCE-benchmarks for AQFP, beside the records in its README.
pub fn mcnc(bench: &Bench, checkout: &Path) -> Result<Vec<Table>> {
    copy(bench, &checkout.join("MCNC/README.md"), "records")?;
    let text = bench.read("records")?;
    let lines = text.lines().skip_while(|line| !line.contains("#MAJ3"));
    let records = Vec::from_iter(lines.filter_map(|line| {
        let cells = Vec::from_iter(line.split('|').map(str::trim));
        Some((cells[0], cells.get(3)?.parse::<u64>().ok()?))
    }));
    let (mut table, mut totals) = (Table::new("mcnc", "circuit,record,sls-map"), [0; 2]);
    for &(name, record) in records.iter().progress_with(progress("mcnc", records.len())) {
        copy(bench, &checkout.join(format!("MCNC/original/{name}.v")), "circuit.v")?;
        map(bench, "circuit.v --target=aqfp")?;
        let report: serde_json::Value = serde_json::from_str(&bench.read("report.json")?)?;
        let junctions = report["jj"].as_u64().context("the report lacks a figure")?;
        row!(table, name, record, junctions);
        totals = [totals[0] + record, totals[1] + junctions];
    }
    row!(table, "all", totals[0], totals[1]);
    Ok(vec![table])
}

/// The two largest of the IWLS 2005 circuits, which `directory` holds as AIGER.
pub fn large(bench: &Bench, directory: &Path) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "large-designs",
        "circuit,gates,ANDs after dc2,sls-map with its proof,memory,read; dc2,ratio",
    );
    for name in ["vga_lcd", "netcard"] {
        copy(bench, &directory.join(format!("{name}.aig")), "circuit.aig")?;
        let theirs = bench.run("berkeley-abc -q 'read circuit.aig; dc2; print_stats'")?;
        let log = bench.log()?;
        let ands = log.split_once("and =").and_then(|rest| rest.1.split_whitespace().next());
        let ours = bench.run("sls-map circuit.aig -o gates.aig --report report.json")?;
        let report: serde_json::Value = serde_json::from_str(&bench.read("report.json")?)?;
        let ratio = format!("{:.1}", ours.seconds / theirs.seconds);
        row!(
            table,
            name,
            report["gates"],
            ands.context("ABC gave no size")?,
            ours.time(),
            ours.memory(),
            theirs.time(),
            ratio
        );
    }
    Ok(vec![table])
}
