//! Drawing gate counts as SVG.

use anyhow::Result;
use plotters::{
    coord::{Shift, ranged1d::ValueFormatter},
    prelude::*,
};
use sls::output::Output;
use std::path::Path;

/// The name, colour and line width of each value of a point. The colours are Okabe and Ito's,
/// which stay apart for colour-blind readers.
const SERIES: [(&str, RGBColor, u32); 4] = [
    ("the paper's flow", RGBColor(213, 94, 0), 3),
    ("the paper's upper bound", RGBColor(230, 159, 0), 1),
    ("--sls-decompose", RGBColor(0, 114, 178), 3),
    ("(n/k) log2 k", RGBColor(0, 158, 115), 1),
];

pub struct Point {
    pub x: f64,
    pub values: [f64; 4],
}

pub struct Panel {
    pub title: String,
    pub points: Vec<Point>,
}

/// Saves the panels in rows of two. Counts over k span decades, so they get a logarithmic axis.
pub fn save(path: &Path, over_k: bool, panels: &[Panel]) -> Result<()> {
    let mut svg = String::new();
    let (rows, columns) = (panels.len().div_ceil(2), panels.len().min(2));
    let size = if panels.len() == 1 { (820, 480) } else { (1120, 360 * rows as u32) };
    let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    root.fill(&WHITE)?;
    for (panel, area) in panels.iter().zip(root.split_evenly((rows, columns))) {
        let values = || panel.points.iter().flat_map(|point| point.values);
        let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
        match over_k {
            true => draw(
                &area,
                panel,
                "k",
                LogCoord::from((least * 0.7..most * 2.0).log_scale()),
                SeriesLabelPosition::UpperRight,
            )?,
            false => draw(
                &area,
                panel,
                "n",
                plotters::coord::types::RangedCoordf64::from(0.0..most * 1.05),
                SeriesLabelPosition::UpperLeft,
            )?,
        }
    }
    root.present()?;
    drop(root);
    Output::to(path.into()).write(|out| out.write_all(svg.as_bytes()))
}

fn draw<Y>(
    area: &DrawingArea<SVGBackend, Shift>,
    panel: &Panel,
    x_name: &str,
    y_axis: Y,
    legend: SeriesLabelPosition,
) -> Result<()>
where
    Y: Ranged<ValueType = f64> + ValueFormatter<f64>,
{
    let right = panel.points.last().map_or(1.0, |point| point.x);
    let mut chart = ChartBuilder::on(area)
        .caption(&panel.title, ("sans-serif", 22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(70)
        .build_cartesian_2d(0.0..right, y_axis)?;
    let whole = |value: &f64| format!("{value:.0}");
    chart
        .configure_mesh()
        .x_desc(x_name)
        .y_desc("majority gates")
        .x_label_formatter(&whole)
        .y_label_formatter(&whole)
        .label_style(("sans-serif", 16))
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;
    for (index, (name, colour, width)) in SERIES.into_iter().enumerate() {
        let style = colour.stroke_width(width);
        let line =
            LineSeries::new(panel.points.iter().map(|point| (point.x, point.values[index])), style);
        chart
            .draw_series(line)?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    chart
        .configure_series_labels()
        .position(legend)
        .label_font(("sans-serif", 16))
        .background_style(WHITE)
        .border_style(BLACK.mix(0.3))
        .draw()?;
    Ok(())
}
