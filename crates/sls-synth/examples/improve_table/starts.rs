//! Networks for a walk to start from.

use crate::tasks::Task;
use fastrand::Rng;
use sls_synth::{
    Builder, FanIn, Network, Options, Search, Signal, Threshold, decompose, decompose_counter,
    optimize,
    table::{Function, Table},
    walk::Graph,
};

/// The best row so far, another row, a part of a larger function's, or a construction.
pub fn pick(task: &Task, table: &Table, random: &mut Rng) -> Option<Graph> {
    let rows: Vec<_> = table.rows(&task.function, task.options()).collect();
    let start = match random.u8(..8) {
        _ if rows.is_empty() => None,
        0..3 => task.best(table).map(|row| row.graph),
        3 => random.choice(rows).map(|row| row.graph),
        4..6 => restricted(task, table, random),
        _ => None,
    };
    start.or_else(|| constructed(task, random))
}

/// The best row for one more input, with one input tied to a constant.
fn restricted(task: &Task, table: &Table, random: &mut Rng) -> Option<Graph> {
    let (n, mut tied) = (task.function.inputs(), false);
    let (function, inverted) = match &task.function {
        Function::Threshold { threshold, .. } => {
            tied = random.bool();
            Function::at_least(threshold + usize::from(tied), n + 1)
        }
        Function::Count { weights, .. } => {
            (Function::Count { inputs: n + 1, weights: weights.clone() }, false)
        }
    };
    let row = Task { function, ..*task }.best(table)?;
    let mut network = Network::new();
    let mut inputs: Vec<_> = (0..n).map(|_| network.input() ^ inverted).collect();
    inputs.insert(random.usize(..=n), Signal::constant(tied) ^ inverted);
    let outputs = row.graph.build(&inputs, |operands| network.maj(operands));
    Graph::of(&network, &outputs.iter().map(|&output| output ^ inverted).collect::<Vec<_>>())
}

fn constructed(task: &Task, random: &mut Rng) -> Option<Graph> {
    // A construction from narrower gates leaves the walk more room.
    let k = if random.bool() { task.k } else { 3 + 2 * random.usize(..task.k / 2) };
    let options = Options::new(FanIn::new(k).ok()?).repeat_inputs(task.repeats);
    let options = if random.bool() { options.objective(task.objective) } else { options };
    let mut builder = Builder::new();
    let inputs: Vec<_> = (0..task.function.inputs()).map(|_| builder.input()).collect();
    let outputs = match &task.function {
        Function::Threshold { threshold, .. } => {
            vec![decompose(&mut builder, &Threshold::at_least(*threshold, &inputs), options).ok()?]
        }
        Function::Count { weights, .. } => digits(&mut builder, &inputs, weights, options, random)?,
    };
    let search = Search::default().effort(random.u32(..2)).seed(random.u64(..)).threads(1);
    let (network, outputs) = optimize(builder.network(), &outputs, options, search);
    Graph::of(&network, &outputs)
}

/// Digits of these weights that add up to the number of true `inputs`. Some of the inputs are
/// counted in binary, and then the heaviest digit that the rest of the sum reaches is taken first.
fn digits(
    builder: &mut Builder,
    inputs: &[Signal],
    weights: &[usize],
    options: Options,
    random: &mut Rng,
) -> Option<Vec<Signal>> {
    let mut count = |signals: &[Signal]| {
        let wanted = vec![true; signals.len().ilog2() as usize + 1];
        let bits = decompose_counter(builder, signals, &wanted, options).ok()?;
        bits.into_iter().collect::<Option<Vec<_>>>()
    };
    if weights.iter().enumerate().all(|(bit, &weight)| weight == 1 << bit) {
        return count(inputs);
    }
    // Full adders, for as long as a column has two signals too many.
    let mut terms: Vec<_> = inputs.iter().map(|&input| (input, 1)).collect();
    let is_thorough = random.bool();
    for weight in [1, 2, 4] {
        let wanted = weights.iter().filter(|&&digit| digit == weight && !is_thorough).count();
        while terms.iter().filter(|term| term.1 == weight).count() >= wanted.max(1) + 2 {
            let mut column = terms.extract_if(.., |term| term.1 == weight).map(|term| term.0);
            let bits = count(&[column.next()?, column.next()?, column.next()?])?;
            drop(column);
            terms.extend([(bits[0], weight), (bits[1], 2 * weight)]);
        }
    }
    terms.sort_by_key(|term| term.1);
    if terms.iter().map(|term| term.1).eq(weights.iter().copied()) {
        return Some(terms.into_iter().map(|term| term.0).collect());
    }
    let mut rest: Vec<_> =
        terms.into_iter().map(|(signal, weight)| (signal, weight as i64)).collect();
    let mut digits = Vec::new();
    for &weight in weights.iter().rev() {
        let reaches = Threshold::new(rest.iter().copied(), weight as i64);
        digits.insert(0, decompose(builder, &reaches, options).ok()?);
        rest.push((digits[0], -(weight as i64)));
    }
    Some(digits)
}
