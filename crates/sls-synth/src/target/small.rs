//! The last few signals of a threshold, in one gate or by a row of the table.

use crate::{
    Builder, Objective, Options,
    table::{Function, Table},
};
use sls_network::{Signal, Threshold};

/// [at least `threshold` of `signals`], which come by rising level, in the way with the number
/// `choice`, if there are so many.
pub fn build(
    builder: &mut Builder,
    signals: &[Signal],
    threshold: i128,
    choice: usize,
    options: Options,
) -> Option<Signal> {
    let mut nodes: Vec<_> = signals.iter().map(|signal| signal.node()).collect();
    nodes.sort_unstable();
    let is_distinct = nodes.windows(2).all(|pair| pair[0] != pair[1]);
    if !(1..=signals.len() as i128).contains(&threshold) || !is_distinct {
        return None;
    }
    if options.k.fits(signals.len() as i128, threshold) {
        return (choice == 0)
            .then(|| builder.gate(Threshold::at_least(threshold as usize, signals)));
    }
    let (function, inverted) = Function::at_least(threshold as usize, signals.len());
    let is_alike =
        |own: &Objective| *own == options.objective || own.is_aqfp() && options.objective.is_aqfp();
    let rows = Table::built_in().rows(&function, options);
    let row = rows.filter(|row| row.objectives.iter().any(is_alike)).nth(choice)?;
    let signals: Vec<_> = signals.iter().map(|&signal| signal ^ inverted).collect();
    Some(row.build(&signals, |operands| builder.gate(Threshold::majority(operands)))[0] ^ inverted)
}
