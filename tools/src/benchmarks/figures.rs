//! Gate counts: the paper's three result figures, and the table for Maj1001.

use super::{
    flows::{self, FAN_INS},
    plot::{self, Panel, Point},
    table::{Table, progress, row},
};
use anyhow::Result;
use indicatif::ProgressIterator;
use sls_synth::{FanIn, Objective, Options};
use std::path::Path;

/// The bound that the paper derives for its counter graph.
fn upper_bound(n: f64, k: f64) -> f64 {
    2.0 * (2.0 * n * k.log2() + k * k.log2().powi(2) + n * k) * (k + k.log2()) / (k + 1.0).powi(2)
}

/// Measures and saves one figure. Each panel has a title, and n and k for each point.
fn figure(
    directory: &Path,
    name: &'static str,
    over_k: bool,
    panels: Vec<(String, Vec<(usize, usize)>)>,
) -> Result<usize> {
    let mut table = Table::new(
        name,
        "n,k,paper_gates,paper_depth,sls_gates,sls_depth,paper_upper_bound,n_over_k_log2_k",
    );
    let count = panels.iter().map(|panel| panel.1.len()).sum();
    let bar = progress(name, count);
    let mut measure = |(n, k): (usize, usize)| -> Result<Point> {
        let (paper, (ours, _)) =
            (flows::paper(n, FanIn::new(k)?)?, flows::compact(n, Options::new(FanIn::new(k)?))?);
        let (bound, guide) =
            (upper_bound(n as f64, k as f64), n as f64 / k as f64 * (k as f64).log2());
        row!(
            table,
            n,
            k,
            paper.gates,
            paper.depth,
            ours.gates,
            ours.depth,
            format!("{bound:.1}"),
            format!("{guide:.1}")
        );
        bar.inc(1);
        Ok(Point {
            x: if over_k { k } else { n } as f64,
            values: [paper.gates as f64, bound, ours.gates as f64, guide],
        })
    };
    let panel = |(title, points): (String, Vec<_>)| {
        Ok(Panel { title, points: points.into_iter().map(&mut measure).collect::<Result<_>>()? })
    };
    let panels = panels.into_iter().map(panel).collect::<Result<Vec<_>>>()?;
    table.save(directory)?;
    plot::save(&directory.join(name).with_extension("svg"), over_k, &panels)?;
    Ok(count)
}

pub fn draw(directory: &Path, quick: bool) -> Result<Vec<Table>> {
    let odd = |from: usize, to: usize, step: usize| {
        (from..=to).step_by(if quick { (to / 6) * 2 } else { step })
    };
    let over_n = |k: usize, sizes: Vec<usize>| {
        (format!("Majority of n inputs from M{k}"), sizes.into_iter().map(|n| (n, k)).collect())
    };
    let figures = [
        (
            "maj1001-over-k",
            true,
            vec![(
                "Majority of 1001 inputs from k-input gates".to_owned(),
                odd(3, 101, 2).map(|k| (1001, k)).collect(),
            )],
        ),
        ("m9-over-n", false, vec![over_n(9, odd(11, 1001, 10).collect())]),
        (
            "n-5-to-511",
            false,
            [5, 9, 17, 51, 101].map(|k| over_n(k, odd(5, 511, 2).collect())).into(),
        ),
    ];
    let mut summary = Table::new("figures", "figure,points,networks proved");
    for (name, over_k, panels) in figures {
        let points = figure(directory, name, over_k, panels)?;
        row!(summary, directory.join(name).with_extension("svg").display(), points, 2 * points);
    }
    Ok(vec![summary])
}

pub fn gates(quick: bool) -> Result<Vec<Table>> {
    let n = if quick { 201 } else { 1001 };
    let mut sizes =
        Table::new("gates", "k,paper,default,paper ÷ default,objective=depth,repeat-inputs=false");
    let mut times = Table::new(
        "planning",
        "k,default (ms),objective=depth (ms),repeat-inputs=false (ms),default at 10 n (ms),default at 100 n (ms)",
    );
    for k in FAN_INS.into_iter().progress_with(progress("gates", FAN_INS.len())) {
        let default = Options::new(FanIn::new(k)?);
        let modes = [
            (n, default),
            (n, default.objective(Objective::Depth)),
            (n, default.repeat_inputs(false)),
            (10 * n - 9, default),
            (100 * n - 99, default),
        ];
        let (mut measures, mut fastest) =
            (vec![flows::paper(n, FanIn::new(k)?)?], vec![k.to_string()]);
        for (size, options) in modes {
            let repeats = if size == n && !quick { 5 } else { 1 };
            let runs =
                (0..repeats).map(|_| flows::compact(size, options)).collect::<Result<Vec<_>>>()?;
            measures.push(runs[0].0);
            fastest.extend(
                runs.iter()
                    .map(|run| run.1)
                    .min()
                    .map(|time| format!("{:.1}", time.as_secs_f64() * 1e3)),
            );
        }
        let show = |index: usize| format!("{} / {}", measures[index].gates, measures[index].depth);
        row!(
            sizes,
            k,
            show(0),
            show(1),
            format!("{:.1}", measures[0].gates as f64 / measures[1].gates as f64),
            show(2),
            show(3)
        );
        times.push(fastest);
    }
    Ok(vec![sizes, times])
}
