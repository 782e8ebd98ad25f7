//! Ops as cells, and values as nets.

use super::{
    foreign::{self, is_foreign_logic},
    shape::width_of,
};
use crate::budget::Budget;
use sls_dialect::{Attribute, Failed, HandleMap, Kind, Op, Type, Value};
use sls_netlist::{Assembler, Cell, Net, Operation, Relation};
use std::{fmt::Display, ops::Range};

/// Reports an error at an op. The message follows its name.
pub fn blame(op: Op, message: impl Display) -> Failed {
    op.error(format!("'{}' op {message}", op.name()))
}

/// A module that ops are read into.
pub struct Reader<'a> {
    pub built: Assembler<Op<'a>>,
    pub nets: HandleMap<Value<'a>, Net>,
    /// Charged for the bits that one short op spells out.
    pub budget: Budget,
    /// Whether every value has its net. Until then, one without is an input.
    pub is_closed: bool,
}

impl<'a> Reader<'a> {
    pub fn new(name: &str, anchor: Op<'a>, budget: Budget) -> Self {
        Self {
            built: Assembler::new(name, anchor),
            nets: HandleMap::default(),
            budget,
            is_closed: false,
        }
    }

    /// Makes room for so many ops.
    pub fn reserve(&mut self, ops: usize) {
        self.built.reserve(ops);
        self.nets.reserve(ops);
    }

    /// Whether [`logic`](Self::logic) can read an op.
    pub fn knows(op: Op) -> bool {
        op.kind().is_logic() || op.kind() == Kind::HwWire || is_foreign_logic(op)
    }

    pub fn net_of_type(&mut self, ty: Type, op: Op) -> Result<Net, Failed> {
        let width = width_of(ty).ok_or_else(|| {
            blame(op, format!("has a value of type '{ty}', but only integers, clocks, arrays and structs are supported; lower it with CIRCT first"))
        })?;
        Ok(self.built.net(width))
    }

    /// Gives the results of `op` their nets, one after the other.
    pub fn define(&mut self, op: Op<'a>) -> Result<(), Failed> {
        for result in op.results() {
            let net = self.net_of_type(result.ty(), op)?;
            self.nets.insert(result, net);
        }
        Ok(())
    }

    /// The nets of an op that has been defined.
    pub fn results(&self, op: Op<'a>) -> Range<Net> {
        let first = op.results().next().map_or(0, |result| self.nets[&result]);
        first..first + op.results().len()
    }

    /// The net of a value that `op` reads.
    pub fn net(&mut self, value: Value<'a>, op: Op) -> Result<Net, Failed> {
        if let Some(&net) = self.nets.get(&value) {
            return Ok(net);
        } else if self.is_closed {
            return Err(blame(op, "reads a value that is not a wire"));
        }
        let net = self.net_of_type(value.ty(), op)?;
        self.nets.insert(value, net);
        Ok(net)
    }

    pub fn nets(
        &mut self,
        values: impl Iterator<Item = Value<'a>>,
        op: Op,
    ) -> Result<Vec<Net>, Failed> {
        values.map(|value| self.net(value, op)).collect()
    }

    /// Adds the cells of an op that computes, or that is wiring.
    pub fn logic(&mut self, op: Op<'a>) -> Result<(), Failed> {
        let (operands, results) = (self.nets(op.operands(), op)?, self.results(op));
        let width = results.clone().map(|net| self.built.width(net)).sum();
        self.built.origin = op;
        if op.kind() != Kind::Other {
            let is_listed = matches!(op.kind(), Kind::HwConstant | Kind::CombReverse);
            self.budget.spend(if is_listed { width } else { 0 }, op)?;
            let operation = operation_of(op, width).expect("the reader knows the op");
            self.built.push(Cell { operation, operands, results });
            return Ok(());
        }
        self.budget.spend(foreign::cells(op, width), op)?;
        let all = foreign::translate(op, &operands, width, &mut self.built);
        let (all, mut low) = (
            all.ok_or_else(|| {
                blame(op, "does not have the operands, attributes or results that CIRCT gives it")
            })?,
            0,
        );
        for result in results.rev() {
            let part = self.built.extract(all, low, self.built.width(result));
            self.built.drive(result, Operation::Wire, vec![part]);
            low += self.built.width(result);
        }
        Ok(())
    }
}

/// One weight for each operand of an `sls` gate.
pub fn weights_of(op: Op) -> Vec<i64> {
    let given = op
        .attribute("weights")
        .filter(|_| op.kind() == Kind::Threshold)
        .and_then(|weights| weights.numbers());
    given.unwrap_or_else(|| vec![1; op.operands().len()])
}

/// The lowest `width` bits of an integer attribute.
pub fn bits_of(attribute: Option<Attribute>, width: usize) -> Option<Vec<bool>> {
    let words = attribute?.words()?;
    Some(
        (0..width)
            .map(|bit| words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1))
            .collect(),
    )
}

/// What a `comb.icmp` tests, and whether it reads its operands as signed. Case and wildcard equality
/// differ from `eq` only on X and Z, which SLS does not model.
fn predicate(op: Op) -> (Relation, bool) {
    use Relation::*;
    match op.integer("predicate") as usize {
        number @ 2..=9 => ([Less, AtMost, Greater, AtLeast][(number - 2) % 4], number <= 5),
        number => ([Equal, NotEqual][number % 2], false),
    }
}

/// What a gate or a piece of wiring does, given the width of its result.
pub fn operation_of(op: Op, width: usize) -> Option<Operation> {
    Some(match op.kind() {
        Kind::Constant | Kind::HwConstant => {
            Operation::Constant(bits_of(op.attribute("value"), width).unwrap_or_default())
        }
        Kind::Not => Operation::Not,
        Kind::Buffer => Operation::Buffer,
        Kind::And | Kind::CombAnd => Operation::And,
        Kind::Or | Kind::CombOr => Operation::Or,
        Kind::CombXor => Operation::Xor,
        Kind::Maj => Operation::Maj,
        Kind::Threshold => {
            Operation::Threshold { weights: weights_of(op), threshold: op.integer("threshold") }
        }
        Kind::Counter => Operation::Counter,
        Kind::CombMux => Operation::Mux,
        Kind::CombParity => Operation::Parity,
        Kind::CombTruthTable => {
            let entries =
                op.attribute("lookupTable").and_then(Attribute::numbers).unwrap_or_default();
            Operation::TruthTable(entries.into_iter().map(|entry| entry != 0).collect())
        }
        Kind::HwWire => Operation::Wire,
        Kind::CombExtract => Operation::Extract { low: op.integer("lowBit") as usize },
        Kind::CombConcat => Operation::Concat,
        Kind::CombReplicate => Operation::Replicate,
        Kind::CombReverse => Operation::Reverse,
        Kind::CombAdd => Operation::Add,
        Kind::CombSub => Operation::Sub,
        Kind::CombMul => Operation::Mul,
        kind @ (Kind::CombDivU | Kind::CombDivS) => {
            Operation::Divide { signed: kind == Kind::CombDivS }
        }
        kind @ (Kind::CombModU | Kind::CombModS) => {
            Operation::Remainder { signed: kind == Kind::CombModS }
        }
        Kind::CombShl => Operation::ShiftLeft,
        kind @ (Kind::CombShrU | Kind::CombShrS) => {
            Operation::ShiftRight { signed: kind == Kind::CombShrS }
        }
        Kind::CombICmp => {
            let (relation, signed) = predicate(op);
            Operation::Compare { relation, signed }
        }
        _ => return None,
    })
}
