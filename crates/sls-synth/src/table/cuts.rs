//! The best networks for every function of four inputs, which `examples/cut_table.rs` finds and keeps in `cuts.txt`.
//!
//! Permuting and inverting the inputs and the output leaves 222 classes, so only those are stored.

use super::text::wiring;
use crate::walk::Graph;
use sls_network::{Signal, VARIABLES};
use std::sync::LazyLock;

/// A network of three-input gates. Its signals are the constant, the inputs, and then the gates.
pub struct Small {
    gates: Vec<[Signal; 3]>,
    output: Signal,
}

impl Small {
    fn of(graph: &Graph) -> Self {
        let (mut gates, inputs) = (Vec::new(), [1, 2, 3, 4].map(Signal::of));
        let outputs = graph.build(&inputs, |operands| {
            gates.push([operands[0], operands[1], operands[2]]);
            Signal::of(inputs.len() + gates.len())
        });
        Self { gates, output: outputs[0] }
    }

    /// Whether each gate is an AND or an OR.
    pub fn is_plain(&self) -> bool {
        self.gates.iter().all(|operands| operands[0].node() == 0)
    }

    /// The number of gates.
    pub fn gates(&self) -> usize {
        self.gates.len()
    }
}

/// How a function follows from the first of its class.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    class: u8,
    /// For each input of that, twice the input of this one, plus whether it is inverted.
    inputs: [u8; 4],
    inverted: bool,
}

struct Classes {
    entries: Vec<Entry>,
    /// The truth table of the first of each.
    firsts: Vec<u16>,
}

static CLASSES: LazyLock<Classes> = LazyLock::new(|| {
    let orders = (0..256u16).map(|code| [0, 2, 4, 6].map(|shift| (code >> shift & 3) as u8));
    let orders = orders.filter(|order| (0..4).all(|input| order.contains(&input)));
    let changes = Vec::from_iter(orders.flat_map(|order| {
        (0..16).map(move |mask: u8| std::array::from_fn(|at| 2 * order[at] + (mask >> at & 1)))
    }));
    let (mut entries, mut firsts) = (vec![None; 1 << 16], Vec::new());
    for first in 0..=u16::MAX {
        if entries[usize::from(first)].is_some() {
            continue;
        }
        for &inputs in &changes {
            let table = composed(first, inputs);
            for (table, inverted) in [(table, false), (!table, true)] {
                let entry = Entry { class: firsts.len() as u8, inputs, inverted };
                entries[usize::from(table)].get_or_insert(entry);
            }
        }
        firsts.push(first);
    }
    Classes { entries: entries.into_iter().flatten().collect(), firsts }
});

/// The table of a function on these inputs.
fn composed(table: u16, inputs: [u8; 4]) -> u16 {
    let mut rows: [u16; 16] = std::array::from_fn(|row| (table >> row & 1).wrapping_neg());
    for (input, count) in inputs.into_iter().zip([8, 4, 2, 1]) {
        let by = VARIABLES[usize::from(input / 2)] as u16 ^ u16::from(input & 1).wrapping_neg();
        (0..count).for_each(|row| rows[row] = rows[2 * row] & !by | rows[2 * row + 1] & by);
    }
    rows[0]
}

/// The networks of each class, the smallest first.
static NETWORKS: LazyLock<Vec<Vec<Small>>> = LazyLock::new(|| {
    let mut networks = Vec::from_iter(firsts().iter().map(|_| Vec::new()));
    for line in include_str!("cuts.txt").lines().filter(|line| !line.starts_with('#')) {
        let row = line.split_once(':').and_then(|(table, text)| {
            Some((u16::from_str_radix(table, 16).ok()?, wiring(text, 4, 1)?))
        });
        let (table, graph) = row.expect("the tests have read the table");
        networks[usize::from(entry(table).class)].push(Small::of(&graph));
    }
    networks
});

/// The truth table of the first function of each class.
pub fn firsts() -> &'static [u16] {
    &CLASSES.firsts
}

/// That of the function with this truth table.
pub fn entry(table: u16) -> Entry {
    CLASSES.entries[usize::from(table)]
}

impl Entry {
    /// The networks of its class.
    pub fn networks(self) -> &'static [Small] {
        &NETWORKS[usize::from(self.class)]
    }

    /// The first of those that settles soonest, if the inputs do at these levels.
    pub fn shallowest(self, arrivals: [u32; 4]) -> &'static Small {
        let level = |network: &&Small| {
            let mut levels = [0; 24];
            levels[1..5]
                .copy_from_slice(&self.inputs.map(|input| arrivals[usize::from(input / 2)]));
            for ([a, b, c], own) in network.gates.iter().zip(5..) {
                levels[own] = 1 + levels[a.node()].max(levels[b.node()]).max(levels[c.node()]);
            }
            levels[network.output.node()]
        };
        self.networks().iter().min_by_key(level).expect("each class has a network")
    }

    /// The function of four signals by one of those, where `gate` builds each gate.
    #[inline]
    pub fn build(
        self,
        network: &Small,
        inputs: &[Signal],
        mut gate: impl FnMut([Signal; 3]) -> Signal,
    ) -> Signal {
        let mut signals = [Signal::FALSE; 24];
        for (signal, input) in signals[1..].iter_mut().zip(self.inputs) {
            *signal = inputs[usize::from(input / 2)] ^ (input % 2 == 1);
        }
        for (operands, own) in network.gates.iter().zip(5..) {
            signals[own] = gate(operands.map(|operand| operand.copied(&signals)));
        }
        network.output.copied(&signals) ^ self.inverted
    }
}
