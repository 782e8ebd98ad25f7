//! `--cse`: merges equal ops, and erases those that have no use and no effect.
//!
//! MLIR's pass hashes every user of an op that it merges. That takes quadratic time where the user
//! is wide, as an `hw.output` or a majority often is.

use super::Made;
use crate::{options::Options, order::order};
use rustc_hash::FxHashSet;
use sls_dialect::{Block, Editor, Expression, Failed, Kind, Op, Pass, Value};
use std::sync::Arc;

struct Cse;

pub fn make(_: &mut Options) -> Made {
    Ok(Arc::new(Cse))
}

impl Pass for Cse {
    fn title(&self) -> Option<&'static str> {
        Some("CSE")
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        // Every op with a region is isolated from above, or is unknown and may be.
        for entry in editor.blocks() {
            let mut known = FxHashSet::default();
            // What each dominating block added to it.
            let mut scopes: Vec<Vec<Expression>> = Vec::new();
            for (block, level) in entry.dominator_tree() {
                scopes.drain(level..).flatten().for_each(|old| _ = known.remove(&old));
                scopes.push(merge(editor, block, &mut known));
            }
        }
        Ok(String::new())
    }
}

/// Two equal gates behind a splitter each drive their own reader, so they must stay apart.
fn reads_buffer(op: Op) -> bool {
    let is = |value: Value, kind| value.definition().is_some_and(|source| source.kind() == kind);
    let first = op.operands().find(|&operand| !is(operand, Kind::Constant));
    let plain = first.map(|value| {
        value.definition().filter(|op| op.kind() == Kind::Not).map_or(value, |not| not.operand(0))
    });
    op.kind() != Kind::Not
        && op.kind().is_sls()
        && plain.is_some_and(|value| is(value, Kind::Buffer))
}

/// Merges the ops of a block into those that are known, and returns the ones that it added.
fn merge<'a>(
    editor: &Editor<'a>,
    block: Block<'a>,
    known: &mut FxHashSet<Expression<'a>>,
) -> Vec<Expression<'a>> {
    let ops: Vec<Op> = block.ops().filter(|&op| op.is_expression() && !reads_buffer(op)).collect();
    known.reserve(ops.len());
    let mut added = Vec::new();
    for op in order(&ops).ops {
        let expression = Expression::of(op);
        if !op.results().any(Value::is_used) {
            editor.erase(op);
        } else if let Some(first) = known.get(&expression) {
            editor.merge(op, first.op());
        } else {
            known.insert(expression);
            added.push(expression);
        }
    }
    added
}
