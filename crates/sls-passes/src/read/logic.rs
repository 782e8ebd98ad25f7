//! Some ops of a block as a module of their own, for an algorithm that knows nothing of MLIR.

use super::{listed_bits, operation_of};
use crate::budget::Budget;
use sls_dialect::{Failed, HandleMap, HandleSet, Op, Value};
use sls_netlist::{Cell, Module, Port};

pub struct Logic<'a> {
    /// It has one cell for each op. Its outputs are what other ops use.
    pub module: Module,
    /// One for each net.
    pub values: Vec<Value<'a>>,
}

impl<'a> Logic<'a> {
    /// Reads ops on integers. The results of those that are `kept` are outputs in any case.
    pub fn read(
        ops: &[Op<'a>],
        kept: impl Fn(Op) -> bool,
        budget: &Budget,
    ) -> Result<Self, Failed> {
        budget.admit(ops.iter().map(|&op| (op, listed_bits(op))))?;
        let inside: HandleSet<_> = ops.iter().copied().collect();
        let (mut module, mut values) = (Module::default(), Vec::new());
        let mut nets = HandleMap::default();
        let mut net = |value: Value<'a>| {
            *nets.entry(value).or_insert_with(|| {
                values.push(value);
                values.len() - 1
            })
        };
        for &op in ops {
            let operands = op.operands().map(&mut net).collect();
            let result = net(op.result());
            let width = op.result().ty().width().unwrap_or(0);
            let operation = operation_of(op, width).expect("the pass chose ops that it can read");
            module.cells.push(Cell { operation, operands, results: result..result + 1 });
            if kept(op) || op.result().users().iter().any(|user| !inside.contains(user)) {
                module.ports.push(Port::output("", result));
            }
        }
        module.widths = values.iter().map(|value| value.ty().width().unwrap_or(0)).collect();
        Ok(Self { module, values })
    }
}
