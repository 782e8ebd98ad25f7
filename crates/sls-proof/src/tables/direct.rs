//! The table of a side that needs no walk, because its wide gates read the sum itself.

use super::{
    Task,
    table::{MOST_ROWS, Table},
};
use crate::{classes::Classes, counting::Reading, interval::Interval};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
use std::cell::RefCell;

/// The table of `outputs`, if they depend only on such gates and on the given signals.
pub fn table(
    network: &Network,
    classes: &Classes,
    task: &Task,
    outputs: &[Signal],
) -> Option<Table> {
    let terms = &task.sum.terms;
    // The gates that read a multiple of the sum, each with that multiple.
    let readers = RefCell::new(FxHashMap::default());
    let reads_sum = |node: usize| {
        if network.operands(node).len() < terms.len() {
            return false;
        }
        let reading = Reading::over(network, node, |operand| classes.find(operand));
        let factor = reading.terms.first().map_or(0, |term| term.1 / terms[0].1);
        let scaled = terms.iter().map(|&(node, weight)| Some((node, weight.checked_mul(factor)?)));
        let fits = scaled.eq(reading.terms.iter().copied().map(Some));
        readers.borrow_mut().extend(fits.then_some((node, (reading, factor))));
        fits
    };
    let is_given = |node| task.given.contains(&Signal::of(node));
    let stop = |node| is_given(node) || task.free.binary_search(&node).is_ok() || reads_sum(node);
    let (gates, leaves) = classes.cone(network, outputs.iter().map(|output| output.node()), stop);
    let readers = readers.into_inner();
    if !leaves.iter().all(|leaf| is_given(*leaf) || readers.contains_key(leaf)) {
        return None;
    }

    // Between one start and the next, no gate changes.
    let whole =
        terms.iter().fold(Interval::point(0), |all, term| all.plus(Interval::between(0, term.1)));
    let mut starts = vec![whole.low, whole.high + 1];
    if readers.values().any(|reader| reader.0.bit.is_some()) {
        starts.extend(whole.low..=whole.high);
    }
    for (reading, factor) in readers.values() {
        let zero = -reading.offset / factor;
        starts.extend((zero - 1..=zero + 1).map(|start| start.clamp(whole.low, whole.high)));
    }
    starts.sort_unstable();
    starts.dedup();
    let rows = starts.len() << task.given.len();
    if rows > MOST_ROWS || rows * (gates.len() + readers.len()) > 1 << 28 {
        return None;
    }
    let mut table = Table::empty();
    table.sums = starts.windows(2).map(|two| Interval { low: two[0], high: two[1] - 1 }).collect();
    for (&node, (reading, factor)) in &readers {
        let word = |rows: &[Interval]| {
            rows.iter()
                .rev()
                .fold(0, |word, sums| word << 1 | u64::from(reading.at(factor * sums.low)))
        };
        table.columns.insert(node, table.sums.chunks(64).map(word).collect());
    }
    for given in &task.given {
        table = table.times(&Table::free(given.node(), 0));
    }
    table.columns.insert(0, vec![0; table.len().div_ceil(64)]);
    let copy_class = |table: &mut Table, node| {
        let class = classes.find(Signal::of(node));
        if !table.columns.contains_key(&node) {
            let flip = u64::MAX * u64::from(class.is_inverted());
            table.columns.insert(
                node,
                table.columns[&class.node()].iter().map(|word| word ^ flip).collect(),
            );
        }
    };
    for gate in gates {
        network.operands(gate).iter().for_each(|operand| copy_class(&mut table, operand.node()));
        table.evaluate(network, gate, &[]);
    }
    outputs.iter().for_each(|output| copy_class(&mut table, output.node()));
    table.columns.retain(|&node, _| outputs.iter().any(|output| output.node() == node));
    table.tidy(task.sum.modulus);
    Some(table)
}
