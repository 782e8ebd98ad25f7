//! Releasing a node that has given a part of its weight to a table. Nothing here needs to be right.
//!
//! Where weights have several bits, a signal goes to a block for each. The table cannot show the split
//! after one block, as flipping the signal changes the digits of that block too. So simulation measures
//! the weight that is left. Blocks on some of the same signals share their first gates, or have them
//! evaluated early. Those gates are undone, or the blocks of all columns would end in one table.

use super::{split, table::Table, walk::Walk};

/// A gate is undone only if it depends on at most so many signals, through at most so many gates.
const MOST_SIGNALS: usize = 5;
const MOST_GATES: usize = 64;

/// The gates of a table that could be undone, each with the signals that it depends on.
pub struct Undoable(Vec<(usize, Vec<usize>)>);

impl Undoable {
    pub fn new(walk: &Walk, table: &Table) -> Self {
        let gates = table.columns.keys().copied();
        Self(gates.filter_map(|gate| Some((gate, signals_under(walk, table, gate)?))).collect())
    }

    /// The sets of gates that are worth undoing to release `node`, the likeliest first.
    ///
    /// Gates of other blocks mostly depend on fewer signals of the table than its digits do.
    pub fn choices(&self, walk: &Walk, table: &Table, node: usize) -> Vec<Vec<usize>> {
        let above = Vec::from_iter(self.0.iter().filter(|gate| gate.1.contains(&node)));
        let mut sizes = Vec::from_iter(above.iter().map(|gate| gate.1.len()).chain([0]));
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        sizes.dedup();
        let gates = table.columns.keys().filter(|&&node| walk.history.weight(node).is_none());
        if gates.count() == self.0.len() {
            // To undo the widest too would most likely undo the whole block.
            sizes.rotate_left(1);
        }
        let up_to =
            |size: usize| above.iter().filter(move |gate| gate.1.len() <= size).map(|gate| gate.0);
        sizes.into_iter().map(|size| with_dropped(walk, up_to(size).collect())).collect()
    }
}

/// The signals that a gate was evaluated from, if they are few, are in the table, and have weights of several bits.
fn signals_under(walk: &Walk, table: &Table, gate: usize) -> Option<Vec<usize>> {
    walk.history.weight(gate).is_none().then_some(())?;
    let (mut gates, mut signals, mut next) = (vec![gate], Vec::new(), 0);
    while let Some(&gate) = gates.get(next) {
        next += 1;
        walk.budget.charge(5);
        for node in walk.varying_operands(gate) {
            let list = match walk.history.weight(node) {
                None => &mut gates,
                Some(_) => {
                    let is_here =
                        table.columns.contains_key(&node) && walk.history.is_newer(gate, node);
                    (is_here && walk.history.has_parts(node)).then_some(&mut signals)?
                }
            };
            if !list.contains(&node) {
                list.push(node);
            }
        }
        let is_small = signals.len() <= MOST_SIGNALS && gates.len() <= MOST_GATES;
        (is_small && walk.piece.weights[gate] == 0).then_some(())?;
    }
    Some(signals)
}

/// These gates, and those between them and the table that have been dropped, by falling node.
fn with_dropped(walk: &Walk, mut gates: Vec<usize>) -> Vec<usize> {
    let mut next = 0;
    while let Some(&gate) = gates.get(next) {
        next += 1;
        walk.budget.charge(5);
        for node in walk.varying_operands(gate) {
            if walk.is_dropped(node) && !gates.contains(&node) {
                gates.push(node);
            }
        }
    }
    gates.sort_unstable_by(|a, b| b.cmp(a));
    gates
}

/// Whether the rest of a table tells less about its sum once a node has left and some gates are undone.
pub fn blurs(walk: &Walk, table: &Table, (node, weight): (usize, i128), undone: &[usize]) -> bool {
    walk.budget.charge(20 * table.len());
    let mut after = table.clone();
    after.split(node, weight);
    after.columns.retain(|node, _| !undone.contains(node));
    after.tidy(walk.piece.modulus);
    split::blur(&after) > split::blur(table)
}
