//! How the time and memory of each pass and tool grow when the input grows tenfold.

use super::{
    bench::Bench,
    designs,
    table::{Table, progress, row},
};
use anyhow::Result;

/// The most that ten times the input should cost.
const MOST_GROWTH: f64 = 13.0;

/// In a command, `@` stands for the size, so that each size has its own files. Later commands read
/// what earlier ones wrote.
const COMMANDS: [&str; 17] = [
    "sls-opt --sls-decompose=k=5 in@ -o gates@",
    "sls-opt --maj-to-counter=counter-input-count=3 in@ -o counters@",
    "sls-opt --counter-to-maj counters@ -o out@",
    "sls-opt --sls-to-maj=k=5 in@ -o out@",
    "sls-opt --sls-to-comb in@ -o comb@",
    "sls-opt --comb-to-sls comb@ -o out@",
    "sls-opt --sls-stats gates@ -o out@",
    "sls-opt --hw-dce gates@ -o out@",
    "sls-opt --cse gates@ -o out@",
    "sls-opt --canonicalize gates@ -o out@",
    "sls-lec --timeout=600 in@ gates@",
    "sls-translate --export-verilog gates@ -o out@",
    "sls-translate --export-blif gates@ -o out@",
    "sls-translate --export-aiger gates@ -o out@",
    "sls-translate --export-dot gates@ -o out@",
    "sls-opt --view-op-graph gates@ -o out@",
    "sls-opt gates@ -o out@",
];

/// A kind of input: its name, the larger of its two sizes, and how to make it.
type Shape = (&'static str, usize, fn(usize) -> String);

const SHAPES: [Shape; 4] = [
    ("one wide gate", 200_000, designs::wide_gate),
    ("many gates", 20_000, designs::many_gates),
    ("many modules", 10_000, designs::many_modules),
    ("deep chain", 1_000_000, designs::chain),
];

/// From nothing to a proof, for the largest gate that the manual names.
const LARGEST: [&str; 3] = ["sls-gen maj @ -o in@", COMMANDS[0], COMMANDS[10]];

pub fn measure(bench: &Bench) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "scale",
        "input,size,command,time,memory,time ÷ that of a tenth,least,most,memory ÷ that of a tenth",
    );
    let bar = progress("scale", SHAPES.len() * COMMANDS.len() + LARGEST.len());
    let mut grow = |name: &str, sizes: [usize; 2], commands: &[&str]| -> Result<()> {
        for command in commands {
            let [large, small] = sizes.map(|size| command.replace('@', &size.to_string()));
            let growth = bench.hold_to(MOST_GROWTH, &large, &small, 10)?;
            let words: Vec<_> = command.split(' ').take_while(|word| word.contains('-')).collect();
            let [ratio, least, most, memory] = [
                growth.ratio(),
                growth.ratios[0],
                growth.ratios[growth.ratios.len() - 1],
                growth.first.megabytes / growth.second.megabytes,
            ]
            .map(|ratio| format!("{ratio:.1}"));
            let cost = growth.first;
            row!(
                table,
                name,
                sizes[0],
                words.join(" "),
                cost.time(),
                cost.memory(),
                ratio,
                least,
                most,
                memory
            );
            bar.inc(1);
        }
        Ok(())
    };
    for (name, size, design) in SHAPES {
        let sizes = [bench.size(size), bench.size(size) / 10];
        sizes.iter().try_for_each(|&size| bench.write(&format!("in{size}"), design(size)))?;
        grow(name, sizes, &COMMANDS)?;
    }
    grow("majority", [1_000_001, 100_001].map(|n| bench.size(n)), &LARGEST)?;
    Ok(vec![table])
}
