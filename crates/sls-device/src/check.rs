//! Whether a buffered network obeys the AQFP rules. Shares no code with the scheduler.
//!
//! Levels are not given. Each wire fixes the difference between two of them, so the nodes fall into
//! groups with known differences, and a wire within a group must agree with those. Phase skipping fixes
//! only a range, and is left to [`levels`].

use crate::{Cost, Rules, levels};
use sls_network::{Gate, Network, Signal};

/// A part of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// An input, a gate or a buffer.
    Node(usize),
    /// The output at this position.
    Output(usize),
}

/// The first rule that a network breaks, in the order of its nodes and then of its outputs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Violation {
    /// What is at fault.
    pub place: Place,
    /// The rest of a sentence that starts with its name.
    pub message: String,
}

/// For each node, another of its group and how many levels it lies after that one. Node 0, the
/// constant, has no level of its own and stands for level 0.
struct Groups(Vec<(usize, i64)>);

impl Groups {
    /// The first node of the group, and the levels from there.
    fn find(&mut self, mut node: usize) -> (usize, i64) {
        let mut level = 0;
        while self.0[node].0 != node {
            let (parent, after) = self.0[node];
            self.0[node] = (self.0[parent].0, after + self.0[parent].1);
            level += self.0[node].1;
            node = self.0[node].0;
        }
        (node, level)
    }

    /// Puts `node` `gap` levels after `other`, or gives their levels if those say otherwise.
    fn tie(&mut self, node: usize, other: usize, gap: i64) -> Result<(), (i64, i64)> {
        let ((group, level), (other_group, other_level)) = (self.find(node), self.find(other));
        let shift = other_level + gap - level;
        if group > other_group {
            self.0[group] = (other_group, shift);
        } else if group < other_group {
            self.0[other_group] = (group, -shift);
        } else if shift != 0 {
            return Err((level, other_level));
        }
        Ok(())
    }
}

/// The cost of `network` if it is legal. Every node counts, even one that no output depends on.
pub fn check_aqfp(network: &Network, outputs: &[Signal], rules: Rules) -> Result<Cost, Violation> {
    let nodes = network.node_count();
    let mut readers = vec![0usize; nodes];
    for signal in (0..nodes).flat_map(|node| network.operands(node)).chain(outputs) {
        readers[signal.node()] += 1;
    }

    let mut groups = Groups((0..nodes).map(|node| (node, 0)).collect());
    let mut cost = Cost::default();
    for (node, &readers) in readers.iter().enumerate().skip(1) {
        let fault = |message| Violation { place: Place::Node(node), message };
        let operands = network.operands(node);
        let (kind, most) = match (network.gate(node), operands.len()) {
            (Gate::Input(_), _) => ("an input", 1),
            (Gate::Maj, 1) => ("a buffer", rules.splitter),
            (Gate::Maj, 3 | 5) | (Gate::And | Gate::Or, 2 | 3) => ("a gate", 1),
            _ => return Err(fault("is not a buffer or a majority of 3 or 5 inputs".into())),
        };
        if network.is_gate(node) {
            cost.junctions += rules.prices.of_gate(network.gate(node), operands);
        }
        cost.buffers += usize::from(operands.len() == 1);
        cost.gates += usize::from(operands.len() > 1);
        if operands.is_empty() && rules.balance_ports {
            groups.0[node] = (0, 0);
        }
        for operand in
            operands.iter().filter(|operand| operand.node() != 0 && rules.phase_skip == 0)
        {
            groups.tie(node, operand.node(), 1).map_err(|(level, other)| {
                fault(if rules.balance_ports {
                    format!("reads from both level {} and level {other}", level - 1)
                } else {
                    format!("reads from levels that differ by {}", other.abs_diff(level - 1))
                })
            })?;
        }
        if readers > most {
            return Err(fault(format!("has {readers} readers, but {kind} drives at most {most}")));
        }
    }

    if rules.phase_skip > 0 {
        return Ok(Cost { levels: levels(network, outputs, rules)?[nodes] - 1, ..cost });
    } else if rules.balance_ports {
        let timed = || outputs.iter().map(|output| output.node()).enumerate().filter(|o| o.1 != 0);
        let last = timed().map(|(_, node)| (groups.find(node), node));
        let last = last.max_by_key(|&((group, level), _)| (group == 0, level));
        for ((position, node), (_, last)) in timed().zip(last.into_iter().cycle()) {
            groups.tie(node, last, 0).map_err(|(level, last)| Violation {
                place: Place::Output(position),
                message: format!("is at level {level}, but the last output is at level {last}"),
            })?;
        }
    }

    let mut spans = vec![(i64::MAX, i64::MIN); nodes];
    for node in 1..nodes {
        let (group, level) = groups.find(node);
        let (first, last) = &mut spans[group];
        *last = level.max(*last);
        *first = (level - i64::from(network.is_gate(node))).min(*first);
        cost.levels = cost.levels.max(last.abs_diff(*first) as usize);
    }
    Ok(cost)
}
