//! Replacing `sls` ops by what a construction builds.
//!
//! All chosen ops of a block go into one network, so each sees through the inverters and constants
//! in front of it, and through what became of the ops before it. Only gates that a remaining op
//! needs are written back.

use crate::{
    budget::{Budget, descendants},
    emit::{Emitter, Leaf, constant_bit},
    order::order,
    read::{blame_loop, weights_of},
};
use sls_dialect::{Block, Editor, Failed, HandleMap, HandleSet, Kind, Op, Pass, Value};
use sls_network::{Gate, Signal};
pub use sls_synth::Target;
use sls_synth::{Builder, Error};
use std::ops::Range;

/// The part of a pass that is its own.
pub trait Construction: Send + Sync + 'static {
    /// Whether to replace a gate of this kind and fan-in.
    fn chooses(&self, kind: Kind, inputs: usize) -> bool;

    /// Roughly the most wires that it makes for each bit of a gate's weights, given their number.
    /// This only spares a rehearsal to inputs that are far below the limit.
    fn growth(&self, bits: usize) -> usize;

    /// One signal for each result of the target.
    fn build(&self, builder: &mut Builder, target: &Target) -> Result<Vec<Signal>, Error>;
}

/// A construction as a pass.
pub struct Rewrite<C> {
    pub construction: C,
    pub budget: Budget,
}

/// An op that has been read.
struct Replacement<'a> {
    op: Op<'a>,
    nodes: Range<usize>,
    results: Vec<Signal>,
    /// Its operands that are existing inverters, which its gates may share.
    inverters: Vec<(Signal, Value<'a>)>,
}

struct Reader<'a, 'b> {
    budget: &'b Budget,
    builder: Builder,
    leaves: Vec<Leaf<'a>>,
    signals: HandleMap<Value<'a>, Signal>,
    replaced: HandleSet<Op<'a>>,
    /// The constants and inverters that were seen through.
    bypassed: Vec<Op<'a>>,
}

impl<C: Construction> Pass for Rewrite<C> {
    /// Near the limit, rehearses the pass on gates that are thrown away in batches.
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        const BATCH: usize = 1 << 20;
        let most = |op: Op| {
            let bits = match op.kind() {
                Kind::Threshold => {
                    weights_of(op).iter().map(|w| (w.unsigned_abs() | 1).ilog2() as usize + 1).sum()
                }
                _ => op.operands().len(),
            };
            bits.saturating_mul(self.construction.growth(bits))
        };
        let chosen = descendants(roots).filter(|&op| self.chooses(op));
        if chosen.map(most).fold(0, usize::saturating_add) <= self.budget.left() {
            return Ok(());
        }
        let budget = self.budget.copy();
        let mut reader = Reader::new(&budget);
        for op in descendants(roots).filter(|&op| self.reads(op)) {
            self.read(&mut reader, op)?;
            if reader.builder.network().wire_count() > BATCH {
                reader = Reader::new(&budget);
            }
        }
        Ok(())
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        editor.blocks().into_iter().try_for_each(|block| self.rewrite(editor, block))?;
        Ok(String::new())
    }
}

impl<'a, 'b> Reader<'a, 'b> {
    fn new(budget: &'b Budget) -> Self {
        let (leaves, signals, replaced, bypassed) = Default::default();
        Self { budget, builder: budget.builder(), leaves, signals, replaced, bypassed }
    }

    fn signal(&mut self, value: Value<'a>) -> Signal {
        *self.signals.entry(value).or_insert_with(|| match constant_bit(value) {
            Some(bit) => {
                self.bypassed.extend(value.definition());
                Signal::constant(bit)
            }
            None => {
                self.leaves.push((value, 0));
                self.builder.input()
            }
        })
    }

    fn is_replaced(&self, value: Value<'a>) -> bool {
        value.definition().is_some_and(|op| self.replaced.contains(&op))
    }

    /// Whether an op that stays uses `value`.
    fn is_needed(&self, value: Value<'a>) -> bool {
        value.users().iter().any(|user| !self.replaced.contains(user))
    }
}

impl<C: Construction> Rewrite<C> {
    fn chooses(&self, op: Op) -> bool {
        let kind = op.kind();
        matches!(kind, Kind::Maj | Kind::And | Kind::Or | Kind::Threshold | Kind::Counter)
            && self.construction.chooses(kind, op.operands().len())
    }

    /// Inverters are read too, to see through them.
    fn reads(&self, op: Op) -> bool {
        op.kind() == Kind::Not || self.chooses(op)
    }

    fn rewrite<'a>(&self, editor: &Editor<'a>, block: Block<'a>) -> Result<(), Failed> {
        let ops: Vec<_> = block.ops().filter(|&op| self.reads(op)).collect();
        if ops.iter().all(|op| op.kind() == Kind::Not) {
            return Ok(());
        }
        let order = order(&ops);
        if let Some(op) = order.looped.first() {
            return Err(blame_loop(*op));
        }

        let mut reader = Reader::new(&self.budget);
        let mut replacements = Vec::new();
        for op in order.ops {
            replacements.extend(self.read(&mut reader, op)?);
        }

        let network = reader.builder.network();
        let needed: Vec<Vec<_>> = replacements
            .iter()
            .map(|old| {
                old.op
                    .results()
                    .zip(old.results.iter().copied())
                    .filter(|result| reader.is_needed(result.0))
                    .collect()
            })
            .collect();
        let live =
            network.live_nodes(&needed.iter().flatten().map(|result| result.1).collect::<Vec<_>>());
        let mut emitter = Emitter::new(editor, block, network, &reader.leaves);
        for (old, needed) in replacements.into_iter().zip(needed) {
            old.inverters.into_iter().for_each(|(signal, value)| emitter.offer(signal, value));
            emitter.gates(old.nodes, &live, old.op, &old.results);
            for (result, signal) in needed {
                editor.replace_uses(result, emitter.value(signal, old.op));
            }
            editor.erase(old.op);
        }

        // What was seen through goes too, if its last user just went. Unused ops are not ours to
        // remove, and a constant of another block may yet be shared there.
        let local: HandleSet<_> = block
            .ops()
            .filter(|op| matches!(op.kind(), Kind::Constant | Kind::HwConstant))
            .collect();
        for op in std::mem::take(&mut reader.bypassed).into_iter().rev() {
            if (op.kind() == Kind::Not || local.contains(&op))
                && op.result().is_used()
                && !reader.is_needed(op.result())
            {
                reader.replaced.insert(op);
                editor.erase(op);
            }
        }
        Ok(())
    }

    /// Adds an op to the network. An inverter is replaced only if what it inverts is.
    fn read<'a>(
        &self,
        reader: &mut Reader<'a, '_>,
        op: Op<'a>,
    ) -> Result<Option<Replacement<'a>>, Failed> {
        let operands: Vec<_> = op.operands().map(|operand| reader.signal(operand)).collect();
        let is_inverter = |value: Value<'a>| {
            value.definition().is_some_and(|op| op.kind() == Kind::Not)
                && !reader.is_replaced(value)
        };
        let inverters = operands.iter().copied().zip(op.operands()).filter(|&(signal, value)| {
            signal.is_inverted() && signal.node() != 0 && is_inverter(value)
        });
        let inverters = inverters.collect();

        let (first, wires) =
            (reader.builder.network().node_count(), reader.builder.network().wire_count());
        let results = if op.kind() == Kind::Not {
            if !reader.is_replaced(op.operand(0)) {
                reader.signals.insert(op.result(), !operands[0]);
                reader.bypassed.push(op);
                return Ok(None);
            }
            vec![!operands[0]]
        } else {
            let weights = if op.kind() == Kind::Threshold { weights_of(op) } else { Vec::new() };
            let used: Vec<_> = op.results().map(Value::is_used).collect();
            let target = Target { gate: gate_of(op, &weights), operands: &operands, used: &used };
            self.construction
                .build(&mut reader.builder, &target)
                .map_err(|error| reader.budget.refuse(error, op))?
        };
        reader.budget.spend(reader.builder.network().wire_count() - wires, op)?;
        reader.signals.extend(op.results().zip(results.iter().copied()));
        reader.replaced.insert(op);
        Ok(Some(Replacement {
            op,
            nodes: first..reader.builder.network().node_count(),
            results,
            inverters,
        }))
    }
}

fn gate_of<'w>(op: Op, weights: &'w [i64]) -> Gate<'w> {
    match op.kind() {
        Kind::Maj => Gate::Maj,
        Kind::And => Gate::And,
        Kind::Or => Gate::Or,
        Kind::Threshold => Gate::Threshold { weights, threshold: op.integer("threshold") },
        _ => Gate::Count { bit: op.results().len() - 1 },
    }
}

/// A signal for each bit of a counter. No op reads those that were not built.
pub fn or_false(bits: Vec<Option<Signal>>) -> Vec<Signal> {
    bits.into_iter().map(|bit| bit.unwrap_or(Signal::FALSE)).collect()
}
