//! The size of a whole design, with each instance counted.

use crate::{Cell, CellId, Design, Error, Flat, Module, Operation, Port, flatten};
use sls_network::{Gate, Signal};

/// The Josephson junctions of an AQFP cell: two for each input of a majority, of which a buffer has
/// one. An AND or an OR is a majority with constants.
pub fn junctions(is_majority: bool, operands: usize) -> usize {
    2 * if is_majority { operands } else { (2 * operands).saturating_sub(1) }
}

/// Only what an output, a register or a black box depends on is counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    /// Inverters, constants, wiring and buffers are none.
    pub gates: usize,
    /// The most gates on a path.
    pub depth: usize,
    /// The bits of all registers.
    pub registers: usize,
    /// The cells of word-level logic, each module's once. They add nothing to the other figures.
    pub unmapped: usize,
    /// The number of buffers.
    pub buffers: usize,
    /// The most gates and buffers on a path.
    pub levels: usize,
    /// The Josephson junctions of all gates and buffers.
    pub junctions: usize,
}

impl Figures {
    /// Those of a design's first module.
    pub fn of(design: &Design, wire_limit: usize) -> Result<Self, Error> {
        use Operation::*;
        // Each register and unmapped cell becomes a black box, which keeps what it reads alive and is
        // no gate. So an enable or a reset counts as part of its register.
        const REGISTER: &str = "a register";
        let (mut design, mut boxes, mut unmapped) = (design.clone(), Vec::new(), 0);
        let first = design.modules.len();
        for Module { cells, widths, .. } in &mut design.modules {
            for Cell { operation, operands, results } in cells {
                let is_free = matches!(
                    operation,
                    Constant(_)
                        | Wire
                        | Extract { .. }
                        | Concat
                        | Replicate
                        | Reverse
                        | Instance { .. }
                );
                let is_gate =
                    matches!(operation, Not | Buffer | Maj | Threshold { .. } | Counter | And | Or);
                if !is_free && (!is_gate || widths[results.start] != 1) {
                    let kind = if let Register(_) = operation { REGISTER } else { "" };
                    unmapped += usize::from(kind.is_empty());
                    *operation = Instance { name: "".into(), module: first + boxes.len() };
                    let widths =
                        operands.iter().chain([&results.start]).map(|&net| widths[net]).collect();
                    let ports = (0..operands.len())
                        .map(|net| Port::input("", net))
                        .chain([Port::output("", operands.len())])
                        .collect();
                    boxes.push(Module {
                        ports,
                        widths,
                        external: Some(kind.to_owned()),
                        ..Module::default()
                    });
                }
            }
        }
        design.modules.extend(boxes);
        let within = |error: Error| match error {
            Error::TooLarge(cell, limit) if cell.module >= first => {
                Error::TooLarge(CellId { module: 0, cell: 0 }, limit)
            }
            error => error,
        };
        let mut flat = flatten(&design, 0, wire_limit).map_err(within)?;
        let registers = flat
            .boxes
            .iter()
            .filter(|found| found.module == REGISTER)
            .map(|found| found.outputs[0].bits.len())
            .sum();
        Ok(Self { unmapped, registers, ..Self::of_flat(&mut flat) })
    }

    /// Those of a module that holds only gates, and no register.
    pub fn of_flat(flat: &mut Flat) -> Self {
        let roots: Vec<Signal> = flat.roots().map(|root| *root).collect();
        let (network, mut figures) = (&flat.network, Self::default());
        let live = network.live_nodes(&roots);
        // For each node, its depth and its level.
        let mut heights = vec![[0, 0]; network.node_count()];
        for node in (0..network.node_count()).filter(|&node| live[node] && network.is_gate(node)) {
            let (gate, operands) = (network.gate(node), network.operands(node));
            let is_buffer = gate == Gate::Maj && operands.len() == 1;
            let below = |kind: usize| {
                operands.iter().map(|operand| heights[operand.node()][kind]).max().unwrap_or(0)
            };
            heights[node] = [below(0) + usize::from(!is_buffer), below(1) + 1];
            (figures.depth, figures.levels) =
                (figures.depth.max(heights[node][0]), figures.levels.max(heights[node][1]));
            figures.buffers += usize::from(is_buffer);
            figures.gates += usize::from(!is_buffer && !matches!(gate, Gate::Count { bit: 1.. }));
            figures.junctions += junctions(gate == Gate::Maj, operands.len());
        }
        figures
    }

    /// Each figure with its name in reports. Those of AQFP come only if they are asked for.
    pub fn listed(self, for_aqfp: bool) -> Vec<(&'static str, usize)> {
        let mut figures = vec![
            ("gates", self.gates),
            ("depth", self.depth),
            ("registers", self.registers),
            ("unmapped", self.unmapped),
        ];
        if for_aqfp {
            figures.extend([
                ("buffers", self.buffers),
                ("levels", self.levels),
                ("jj", self.junctions),
            ]);
        }
        figures
    }
}
