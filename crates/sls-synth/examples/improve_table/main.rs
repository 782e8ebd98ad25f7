//! Improves the table of small networks in place, by random walks.
//!
//! `cargo run --release -p sls-synth --example improve_table -- SECONDS [PATTERN...]`
//!
//! With patterns, it tries only the tasks whose name contains one: "6 of 11, k = 3", "Depth".
//! Several runs may share the file. A row is replaced only by a better one.

mod starts;
mod tasks;

use fastrand::Rng;
use sls_synth::{
    table::{Row, Table},
    walk::{Rules, Walk},
};
use std::{
    env,
    error::Error,
    fs::File,
    io::{self, Seek, Write},
    time::Instant,
};
use tasks::Task;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args().skip(1);
    let seconds = arguments.next().and_then(|text| text.parse().ok());
    let seconds: u64 = seconds.ok_or("usage: improve_table SECONDS [PATTERN...]")?;
    let patterns: Vec<_> = arguments.collect();
    let all = tasks::all();
    let is_wanted = |task: &&Task| {
        patterns.is_empty() || patterns.iter().any(|pattern| task.to_string().contains(pattern))
    };
    let mut wanted: Vec<_> = all.iter().filter(is_wanted).collect();
    if wanted.is_empty() {
        return Err("no task has such a name".into());
    }

    let (start, mut random) = (Instant::now(), Rng::new());
    let mut table = update(&all, None)?;
    // The easy gains come first: each pass walks twice as far as the last.
    for pass in 0.. {
        random.shuffle(&mut wanted);
        for task in &wanted {
            if start.elapsed().as_secs() >= seconds {
                return Ok(());
            }
            let steps = (task.weight() * 100) << pass.min(8);
            for row in attempt(task, &table, steps, &mut random) {
                if all.iter().any(|task| task.is_improved_by(&row, &table)) {
                    println!("{task}: {} gates, depth {}", row.gates(), row.depth);
                    table = update(&all, Some(row))?;
                }
            }
        }
    }
    Ok(())
}

/// The best network of a walk, and its start.
fn attempt(task: &Task, table: &Table, steps: u64, random: &mut Rng) -> Vec<Row> {
    let Some(graph) = starts::pick(task, table, random) else { return Vec::new() };
    let rules = Rules { weights: task.function.weights(), ..Rules::new(task.options()) };
    let cost = task.cost(&graph);
    let Some(mut walk) = Walk::new(&graph, rules, &*cost, random.u64(..)) else {
        return Vec::new();
    };
    let (heat, steps) = (0.3 + 0.7 * random.f32(), steps * graph.gates().len() as u64);
    // A hot walk carries spare gates, which only a cold spell takes off.
    for _ in 0..steps.div_ceil(2_000) {
        walk.run(1_700, heat);
        walk.run(300, 0.15);
    }
    [walk.best().1, graph].map(|graph| Row::new(task.function.clone(), graph)).into()
}

/// Adds `row` to the file, and keeps the rows that are the best for some task.
fn update(tasks: &[Task], row: Option<Row>) -> Result<Table, Box<dyn Error>> {
    let folder = env::var("CARGO_MANIFEST_DIR").map_err(|_| "start this with `cargo run`")?;
    let mut file =
        File::options().read(true).write(true).open(folder + "/src/table/networks.txt")?;
    file.lock()?;
    let mut table: Table = io::read_to_string(&file)?.parse()?;
    let changed = row.as_ref().map(|row| row.function.clone());
    if let Some(row) = row {
        table.0.entry(row.function.clone()).or_default().push(row);
    }
    for (function, rows) in &mut table.0 {
        if changed.as_ref().is_some_and(|changed| changed != function) {
            continue;
        }
        rows.iter_mut().for_each(|row| row.objectives.clear());
        for task in tasks.iter().filter(|task| task.function == *function) {
            let ranked = rows.iter_mut().filter_map(|row| Some((task.rank(row)?, row)));
            if let Some((_, best)) = ranked.min_by_key(|pair| pair.0) {
                best.objectives.push(task.objective);
            }
        }
        rows.retain(|row| !row.objectives.is_empty());
        rows.sort_by_key(|row| (row.fan_in, row.gates(), row.depth));
    }
    let text = table.to_string();
    file.rewind()?;
    file.write_all(text.as_bytes())?;
    file.set_len(text.len() as u64)?;
    Ok(table)
}
