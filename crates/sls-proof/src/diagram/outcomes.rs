//! The values that some signals can have together.

use super::Cone;
use crate::{budget::Budget, logic::Logic};
use rustc_hash::FxHashSet;
use sls_network::Signal;

/// The most cases at any variable. The gates of a counter have one for each count.
const MOST_ROWS: usize = 20_000;

/// On any input vector, the nodes have the values of one of the rows.
pub struct Outcomes {
    nodes: Vec<usize>,
    rows: Vec<Vec<bool>>,
}

impl Outcomes {
    /// For nodes that a cone has, given a diagram that is true on any input vector.
    pub fn new(cone: &Cone, nodes: Vec<usize>, known: Signal, budget: Budget) -> Option<Self> {
        let diagrams = nodes.iter().map(|&node| cone.of(Signal::of(node))).chain([Some(known)]);
        let mut rows = FxHashSet::from_iter([diagrams.collect::<Option<Vec<_>>>()?]);
        for variable in (1..=cone.variables()).rev() {
            budget.spend(rows.len() * (30 + 2 * nodes.len()))?;
            let branch = |row: &Vec<Signal>, value: usize| {
                Vec::from_iter(row.iter().map(|&all| cone.diagrams.branches(all, variable)[value]))
            };
            let both = rows.iter().flat_map(|row| [branch(row, 0), branch(row, 1)]);
            rows = both.filter(|row| row[nodes.len()] != Signal::FALSE).collect();
            (rows.len() <= MOST_ROWS).then_some(())?;
        }
        let values = |row: Vec<Signal>| {
            row[..nodes.len()].iter().map(|&value| value == Signal::TRUE).collect()
        };
        let rows = rows.into_iter().map(values).collect();
        Some(Self { nodes, rows })
    }

    /// The diagram that is true where the nodes, which this cone has too, have the values of a row.
    pub fn diagram(&self, cone: &mut Cone) -> Option<Signal> {
        let signals =
            self.nodes.iter().map(|&node| cone.of(Signal::of(node))).collect::<Option<Vec<_>>>()?;
        let diagrams = &mut cone.diagrams;
        Some(self.rows.iter().fold(Signal::FALSE, |any, row| {
            let all = signals.iter().zip(row).fold(Signal::TRUE, |all, (&signal, &value)| {
                diagrams.majority([all, signal ^ !value, Signal::FALSE])
            });
            diagrams.majority([any, all, Signal::TRUE])
        }))
    }
}
