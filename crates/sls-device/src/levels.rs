//! The earliest levels at which a buffered network obeys the timing of AQFP. Shares no code with the scheduler.
//!
//! A wire spans from 1 to `phase_skip` + 1 levels. Those are difference constraints, which Bellman and Ford's method
//! solves: a reader is pushed after its driver, and a driver is pulled after a reader that is too far away. If there is no
//! solution, the nodes that have last moved each other come to form a cycle.

use crate::{Place, Rules, Violation};
use sls_network::{Network, Signal};

/// The level of each node, and last the level after all cells, from which the outputs are read. Node 0 stands for level 0.
pub fn levels(
    network: &Network,
    outputs: &[Signal],
    rules: Rules,
) -> Result<Vec<usize>, Violation> {
    let (end, reach) = (network.node_count(), rules.phase_skip + 1);
    // A driver and its reader, with the fewest and the most levels between them.
    let mut wires = Vec::new();
    for node in 1..end {
        let is_gate = network.is_gate(node);
        let is_fixed = !is_gate && rules.balance_ports;
        wires.push((0, node, usize::from(is_gate), if is_fixed { 0 } else { usize::MAX }));
        let drivers = network
            .operands(node)
            .iter()
            .map(|operand| operand.node())
            .filter(|&driver| driver != 0);
        wires.extend(drivers.map(|driver| (driver, node, 1, reach)));
    }
    let most = if rules.balance_ports { reach } else { usize::MAX };
    wires.push((0, end, 1, usize::MAX));
    wires.extend(
        outputs
            .iter()
            .filter(|output| output.node() != 0)
            .map(|output| (output.node(), end, 1, most)),
    );

    let (mut levels, mut movers) = (vec![0usize; end + 1], vec![None; end + 1]);
    loop {
        let pushes = wires.iter().map(|&(driver, reader, least, _)| (driver, reader, least, 0));
        let pulls = wires.iter().rev().map(|&(driver, reader, _, most)| (reader, driver, 0, most));
        let mut is_settled = true;
        for (mover, moved, ahead, behind) in pushes.chain(pulls) {
            let level = (levels[mover] + ahead).saturating_sub(behind);
            if level > levels[moved] {
                (levels[moved], movers[moved], is_settled) = (level, Some(mover), false);
            }
        }
        if is_settled {
            return Ok(levels);
        }
        let Some(cycle) = cycle(&movers) else { continue };
        let last = cycle.iter().copied().max().unwrap_or(end);
        let within = format!(
            "cannot all be within {reach} level{} of it",
            if reach == 1 { "" } else { "s" }
        );
        return Err(
            match outputs.iter().position(|output| {
                movers[output.node()] == Some(end) && cycle.contains(&output.node())
            }) {
                Some(output) if last == end => Violation {
                    place: Place::Output(output),
                    message: format!(
                        "is too early: the outputs are read at one level, and {within}"
                    ),
                },
                _ => Violation {
                    place: Place::Node(last.min(end - 1)),
                    message: format!("reads signals that {within}"),
                },
            },
        );
    }
}

/// The nodes of a cycle, if following each node to its mover ever leads back.
fn cycle(movers: &[Option<usize>]) -> Option<Vec<usize>> {
    let mut starts = vec![None; movers.len()];
    (0..movers.len()).find_map(|start| {
        let mut node = start;
        while starts[node].is_none() {
            starts[node] = Some(start);
            node = movers[node]?;
        }
        let around =
            std::iter::successors(movers[node], |&next| movers[next].filter(|_| next != node));
        (starts[node] == Some(start)).then(|| around.collect())
    })
}
