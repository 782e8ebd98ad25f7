//! Josephson junctions: of wide majorities, and against the records of lsils/SCE-benchmarks.
//!
//! Every figure is read from a netlist that has passed the legality check, the records' too.

use super::{
    bench::Bench,
    table::{Table, progress},
};
use anyhow::{Context, Result, ensure};
use indicatif::ProgressIterator;
use plotters::{coord::Shift, prelude::*};
use sls::output::Output;
use std::{fmt, fs, iter, path::Path};

#[derive(Clone, Copy)]
struct Size {
    junctions: u64,
    levels: u64,
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} / {}", self.junctions, self.levels)
    }
}

/// The size of the buffered netlist in `file`, which must be legal.
fn size(bench: &Bench, file: &str) -> Result<Size> {
    bench
        .run(&format!("sls-opt {file} --sls-check-aqfp --sls-stats=format=json -o checked.mlir"))?;
    let stats: serde_json::Value = serde_json::from_str(&bench.log()?)?;
    let figure = |key: &str| stats[key].as_u64().context("the netlist has no buffers");
    Ok(Size { junctions: figure("jj")?, levels: figure("levels")? })
}

/// What `sls-map` makes of `file`, proved.
fn mapped(bench: &Bench, file: &str, flags: &str) -> Result<Size> {
    bench.run(&format!("sls-map {file} --target=aqfp {flags} -o mapped.mlir"))?;
    size(bench, "mapped.mlir")
}

pub fn majorities(bench: &Bench) -> Result<Vec<Table>> {
    let sizes: &[_] = if bench.quick { &[7] } else { &[7, 9, 11, 13, 15, 31, 63, 255, 1001] };
    let mut table = Table::new("aqfp-majorities", "n,k = 3,k = 3 for depth,k = 5,k = 5 for depth");
    for n in sizes.iter().progress_with(progress("majorities", sizes.len())) {
        bench.run(&format!("sls-gen maj {n} -o maj.mlir"))?;
        let mut row = vec![n.to_string()];
        for flags in ["-k 3", "-k 3 --objective=depth", "-k 5", "-k 5 --objective=depth"] {
            row.push(mapped(bench, "maj.mlir", flags)?.to_string());
        }
        table.push(row);
    }
    Ok(vec![table])
}

/// A circuit's record for its given gates, our result for those, and perhaps ours with the logic changed.
struct Circuit {
    name: String,
    sizes: Vec<Size>,
}

/// Measures the circuits of `folder`, whose records have names that end in `suffix`. The logic is
/// changed too if `maps` is set.
fn measure(
    bench: &Bench,
    folder: &Path,
    given: &str,
    suffix: &str,
    maps: bool,
) -> Result<Vec<Circuit>> {
    let import = |path: &Path, name: &str| {
        let text = fs::read_to_string(path)
            .with_context(|| format!("cannot read '{}'", path.display()))?;
        bench.write("circuit.v", text)?;
        bench.run(&format!("sls-translate --import-verilog circuit.v -o {name}.mlir"))
    };
    let listing = fs::read_dir(folder.join(given))
        .with_context(|| format!("'{}' is no folder of SCE-benchmarks", folder.display()))?;
    let mut paths = listing.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "v"));
    paths.sort();
    ensure!(!paths.is_empty(), "'{}' has no circuits", folder.display());

    let circuit = |path: &std::path::PathBuf| {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        import(&folder.join(format!("best_insertion/{name}{suffix}.v")), "record")?;
        import(path, "given")?;
        bench.run("sls-opt given.mlir --sls-to-aqfp -o buffered.mlir")?;
        bench.run("sls-lec given.mlir buffered.mlir")?;
        let mut sizes = vec![size(bench, "record.mlir")?, size(bench, "buffered.mlir")?];
        if maps {
            sizes.push(mapped(bench, "given.mlir", "-k 3")?);
        }
        Ok(Circuit { name, sizes })
    };
    paths.iter().progress_with(progress("records", paths.len())).map(circuit).collect()
}

/// Compares with the checkout of SCE-benchmarks at `checkout`, and draws its ISCAS circuits.
pub fn records(bench: &Bench, checkout: &Path, directory: &Path) -> Result<Vec<Table>> {
    let iscas = measure(bench, &checkout.join("ISCAS"), "strashed", "", true)?;
    draw(&directory.join("aqfp-records.svg"), &iscas)?;
    let mcnc = measure(bench, &checkout.join("MCNC"), "original", "_buffered", false)?;
    Ok(vec![
        table("aqfp-iscas", "circuit,record,same gates,logic changed", &iscas),
        table("aqfp-mcnc", "circuit,record,same gates", &mcnc),
    ])
}

fn table(name: &'static str, heading: &str, circuits: &[Circuit]) -> Table {
    let mut table = Table::new(name, heading);
    for Circuit { name, sizes } in circuits {
        table.push(iter::once(name.clone()).chain(sizes.iter().map(Size::to_string)).collect());
    }
    let total = |at: usize| circuits.iter().map(|c| c.sizes[at].junctions).sum::<u64>().to_string();
    table.push(
        iter::once("all".to_owned()).chain((0..circuits[0].sizes.len()).map(total)).collect(),
    );
    table
}

fn draw(path: &Path, circuits: &[Circuit]) -> Result<()> {
    let mut svg = String::new();
    let height = 110 + 22 * circuits.len() as u32;
    let root = SVGBackend::with_string(&mut svg, (1000, height)).into_drawing_area();
    root.fill(&WHITE)?;
    let (left, right) = root.split_horizontally(500);
    bars(&left, circuits, 1, "The same gates: --sls-to-aqfp", RGBColor(0, 114, 178))?;
    bars(&right, circuits, 2, "The logic changed: sls-map", RGBColor(0, 158, 115))?;
    root.present()?;
    drop((left, right, root));
    Output::to(path.into()).write(|out| out.write_all(svg.as_bytes()))
}

/// A bar for each circuit, as long as what its size number `at` saves on the record.
fn bars(
    area: &DrawingArea<SVGBackend, Shift>,
    circuits: &[Circuit],
    at: usize,
    title: &str,
    colour: RGBColor,
) -> Result<()> {
    let saving =
        |c: &Circuit| 100.0 * (1.0 - c.sizes[at].junctions as f64 / c.sizes[0].junctions as f64);
    let rows: Vec<_> = circuits.iter().rev().collect();
    let savings = || rows.iter().map(|&circuit| saving(circuit));
    let span = savings().fold(0.0, f64::min)..1.15 * savings().fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(96)
        .build_cartesian_2d(span, (0..rows.len() - 1).into_segmented())?;
    let name = |row: &SegmentValue<usize>| match *row {
        SegmentValue::CenterOf(row) => rows[row].name.clone(),
        _ => String::new(),
    };
    chart
        .configure_mesh()
        .disable_y_mesh()
        .x_desc("% fewer junctions than the record")
        .x_label_formatter(&|value| format!("{value:.0}"))
        .x_labels(8)
        .y_labels(rows.len())
        .y_label_formatter(&name)
        .label_style(("sans-serif", 16))
        .x_max_light_lines(0)
        .y_max_light_lines(1)
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;
    chart.draw_series(savings().enumerate().map(|(row, saving)| {
        let corners = [(0.0, SegmentValue::Exact(row)), (saving, SegmentValue::Exact(row + 1))];
        let mut bar = Rectangle::new(corners, colour.filled());
        bar.set_margin(3, 3, 0, 0);
        bar
    }))?;
    chart.draw_series(savings().enumerate().map(|(row, saving)| {
        let label = Text::new(format!("{saving:.1}"), (6, -6), ("sans-serif", 14));
        EmptyElement::at((saving.max(0.0), SegmentValue::CenterOf(row))) + label
    }))?;
    Ok(())
}
