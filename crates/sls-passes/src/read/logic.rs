//! Some ops of a block as a module of their own, for an algorithm that knows nothing of MLIR.

use super::cells::Reader;
use crate::budget::Budget;
use sls_dialect::{Failed, Op, Value};
use sls_lift::Refusal;
use sls_netlist::{Module, Net, Port};

pub struct Logic<'a> {
    /// A net that no cell drives stands for a value from outside.
    pub module: Module,
    /// For each cell, its op. An op on integers that is declared here has exactly one cell.
    origins: Vec<Op<'a>>,
    values: Vec<Option<Value<'a>>>,
}

impl<'a> Logic<'a> {
    /// Reads `ops`, with `shown` as the outputs, each with whether it must not glitch. Errors that have
    /// no op of their own are at `anchor`.
    pub fn read(
        ops: &[Op<'a>],
        shown: impl Iterator<Item = (Value<'a>, bool)>,
        anchor: Op<'a>,
        budget: &Budget,
    ) -> Result<Self, Failed> {
        let mut reader = Reader::new("", anchor, budget.copy());
        reader.reserve(ops.len());
        ops.iter().try_for_each(|&op| reader.define(op))?;
        ops.iter().try_for_each(|&op| reader.logic(op))?;
        let mut clocks = Vec::new();
        for (value, is_clock) in shown {
            let net = reader.net(value, anchor)?;
            reader.built.module.ports.push(Port::output("", net));
            clocks.extend(is_clock.then_some(net));
        }
        sls_lift::spell_without_hazards(&mut reader.built, clocks, budget.left())
            .map_err(|op| budget.exceeded(op))?;
        let mut values = vec![None; reader.built.module.widths.len()];
        reader.nets.into_iter().for_each(|(value, net)| values[net] = Some(value));
        let mut origins = reader.built.origins;
        origins.push(anchor);
        Ok(Self { module: reader.built.module, origins, values })
    }

    /// The op that a cell came from.
    pub fn origin(&self, cell: usize) -> Op<'a> {
        self.origins[cell]
    }

    /// The values and the bits that some inputs stand for.
    pub fn leaves(&self, bits: &[(Net, usize)]) -> Vec<(Value<'a>, usize)> {
        bits.iter()
            .map(|&(net, bit)| (self.values[net].expect("an input stands for a value"), bit))
            .collect()
    }

    /// Reports why the module was refused.
    pub fn refuse(&self, refusal: Refusal, budget: &Budget) -> Failed {
        match refusal {
            Refusal::TooLarge(cell) => budget.exceeded(self.origins[cell]),
            Refusal::Loop(cell) => super::blame_loop(self.origins[cell]),
        }
    }
}
