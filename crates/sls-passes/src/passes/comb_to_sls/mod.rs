//! `--comb-to-sls`: lifts compared sums, popcounts and bitwise gates out of `comb`.
//!
//! [`sums`] describes every word as a [`linear`] sum with a range. [`bits`] then builds gates on
//! demand, starting from the values that other ops use, so a partial sum that only feeds a
//! comparison costs nothing. Ops that the lifting leaves unused are erased.

mod bits;
mod linear;
mod sums;

use super::Made;
use crate::{
    budget::{Budget, descendants},
    emit::Emitter,
    options::Options,
    order::order,
};
use bits::Bits;
use sls_dialect::{Block, Editor, Failed, HandleMap, HandleSet, Kind, NewOp, Op, Pass, Value};
use sls_network::{Gate, Signal};
use std::sync::Arc;
use sums::Sums;

struct CombToSls(Budget);

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(CombToSls(options.budget())))
}

/// What becomes of an op that is still needed. Any other is erased.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Stays,
    Replaced,
}

impl Pass for CombToSls {
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        self.0.admit(descendants(roots).map(|op| (op, bits::gate_wires(op))))
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        editor.blocks().into_iter().try_for_each(|block| self.lift(editor, block))?;
        Ok(String::new())
    }
}

impl CombToSls {
    fn lift<'a>(&self, editor: &Editor<'a>, block: Block<'a>) -> Result<(), Failed> {
        // Only a concatenation makes something of a word without bits.
        let has_words = |op: &Op| {
            let is_word =
                |value: Value, least| value.ty().width().is_some_and(|width| width >= least);
            is_word(op.result(), 1)
                && op
                    .operands()
                    .all(|operand| is_word(operand, (op.kind() != Kind::CombConcat).into()))
        };
        let readable = |op: &Op| match op.kind() {
            // A wire with a symbol can be forced from outside.
            Kind::HwWire => op.attribute("inner_sym").is_none(),
            kind => kind.is_logic() && !kind.is_sls(),
        };
        let ops: Vec<_> = block.ops().filter(readable).filter(has_words).collect();
        if ops.is_empty() {
            return Ok(());
        }
        let order = order(&ops);
        // One op of each loop stays as it is, and the others see it as an input.
        let looped: HandleSet<_> = order.looped.into_iter().collect();
        let ops: Vec<_> = order.ops.into_iter().filter(|op| !looped.contains(op)).collect();
        let sums = Sums::of(&ops);
        self.0.admit(ops.iter().map(|&op| (op, bits::comparison_wires(&sums, op))))?;
        let mut bits = Bits::new(sums, &self.0);

        let (fates, live) = find_needed(&ops, &mut bits)?;
        let mut emitter = Emitter::new(editor, block, bits.network(), bits.leaves());
        for &op in &ops {
            let word = bits.built(op.result());
            if let Some((nodes, word)) = &word {
                emitter.gates(nodes.clone(), &live, op, word);
            }
            if let (Some(Fate::Replaced), Some((_, word))) = (fates.get(&op), word) {
                editor.replace_uses(op.result(), join(editor, &mut emitter, word, op));
            }
        }
        ops.iter()
            .filter(|op| fates.get(op) != Some(&Fate::Stays))
            .for_each(|&op| editor.erase(op));
        Ok(())
    }
}

/// Follows the uses from outside `ops` down through the gates and the ops that stay. Returns the
/// fate of each op that is needed as a word, and for each gate whether it is needed.
fn find_needed<'a>(
    ops: &[Op<'a>],
    bits: &mut Bits<'a, '_>,
) -> Result<(HandleMap<Op<'a>, Fate>, Vec<bool>), Failed> {
    let is_observed = |op: &&Op<'a>| {
        let users = op.result().users();
        op.kind() == Kind::HwWire
            || users.is_empty()
            || users
                .iter()
                .any(|user| !user.results().next().is_some_and(|result| bits.knows(result)))
    };
    let mut pending: Vec<_> = ops.iter().rev().filter(is_observed).map(|op| op.result()).collect();
    let (mut fates, mut live) = (HandleMap::default(), Vec::new());
    while let Some(value) = pending.pop() {
        let Some(op) = value.definition().filter(|op| bits.knows(value) && !fates.contains_key(op))
        else {
            continue;
        };
        let Some(mut signals) = bits.replacement(op)? else {
            fates.insert(op, Fate::Stays);
            pending.extend(op.operands());
            continue;
        };
        fates.insert(op, Fate::Replaced);
        let network = bits.network();
        live.resize(network.node_count(), false);
        while let Some(signal) = signals.pop() {
            if !std::mem::replace(&mut live[signal.node()], true) {
                match network.gate(signal.node()) {
                    Gate::Input(position) => pending.push(bits.leaves()[position].0),
                    Gate::Count { bit: 1.. } => signals.push(Signal::of(signal.node() - 1)),
                    _ => signals.extend(network.operands(signal.node())),
                }
            }
        }
    }
    live.resize(bits.network().node_count(), false);
    Ok((fates, live))
}

/// The word with these bits, from the least significant. A run of constants is one part.
fn join<'a>(
    editor: &Editor<'a>,
    emitter: &mut Emitter<'_, 'a>,
    word: &[Signal],
    at: Op<'a>,
) -> Value<'a> {
    let runs = word.chunk_by(|a, b| a.node() == 0 && b.node() == 0).flat_map(|run| run.chunks(128));
    let part = |run: &[Signal]| match *run {
        [bit] => emitter.value(bit, at),
        _ => {
            let value =
                run.iter().rev().fold(0, |value, bit| value << 1 | u128::from(bit.is_inverted()));
            editor.create(at, at, NewOp::Integer { width: run.len(), value }, &[]).result()
        }
    };
    let mut parts: Vec<_> = runs.map(part).collect();
    parts.reverse();
    if let [only] = *parts { only } else { editor.create(at, at, NewOp::Concat, &parts).result() }
}
