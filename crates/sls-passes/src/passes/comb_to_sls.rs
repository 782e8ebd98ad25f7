//! `--comb-to-sls`: lifts compared sums, popcounts and bitwise gates out of `comb`.

use super::Made;
use crate::{
    budget::{Budget, descendants},
    emit::Emitter,
    options::Options,
    order::order,
    read::{Logic, operation_of},
};
use sls_dialect::{Block, Editor, Failed, HandleSet, Kind, Op, Pass, Value};
use sls_lift::{Fate, gate_wires, lift};
use std::sync::Arc;

struct CombToSls(Budget);

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(CombToSls(options.budget())))
}

fn is_readable(op: &Op) -> bool {
    let is_word = |value: Value, least| value.ty().width().is_some_and(|width| width >= least);
    let is_known = match op.kind() {
        // A wire with a symbol can be forced from outside.
        Kind::HwWire => op.attribute("inner_sym").is_none(),
        kind => kind.is_logic() && (!kind.is_sls() || kind == Kind::Constant),
    };
    // Only a concatenation makes something of a word without bits.
    is_known
        && is_word(op.result(), 1)
        && op.operands().all(|operand| is_word(operand, (op.kind() != Kind::CombConcat).into()))
}

impl Pass for CombToSls {
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        let is_constant =
            |value: Value| value.definition().is_some_and(|op| op.kind() == Kind::HwConstant);
        let wires = |op: Op| {
            use Kind::*;
            matches!(op.kind(), CombAnd | CombOr | CombXor | CombMux).then_some(())?;
            let (width, operands) = (op.result().ty().width()?, op.operands().len());
            Some(gate_wires(
                &operation_of(op, width)?,
                width,
                operands,
                op.operands().any(is_constant),
            ))
        };
        self.0.admit(descendants(roots).map(|op| (op, wires(op).unwrap_or(0))))
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        editor.blocks().into_iter().try_for_each(|block| self.lift(editor, block))?;
        Ok(String::new())
    }
}

impl CombToSls {
    fn lift<'a>(&self, editor: &Editor<'a>, block: Block<'a>) -> Result<(), Failed> {
        let order = order(&block.ops().filter(is_readable).collect::<Vec<_>>());
        // One op of each loop stays as it is, and the others see it as an input.
        let looped: HandleSet<_> = order.looped.into_iter().collect();
        let ops: Vec<_> = order.ops.into_iter().filter(|op| !looped.contains(op)).collect();
        let Some(&first) = ops.first() else { return Ok(()) };
        let inside: HandleSet<_> = ops.iter().copied().collect();
        let is_observed = |op: &&Op| {
            let users = op.result().users();
            op.kind() == Kind::HwWire
                || users.is_empty()
                || users.iter().any(|user| !inside.contains(user))
        };
        let logic = Logic::read(
            &ops,
            ops.iter().filter(is_observed).map(|op| (op.result(), false)),
            first,
            &self.0,
        )?;
        drop(inside);
        let lifting =
            lift(&logic.module, self.0.left()).map_err(|refusal| logic.refuse(refusal, &self.0))?;
        self.0.spend(lifting.wires(), first)?;

        let leaves = logic.leaves(lifting.leaves());
        let mut emitter = Emitter::new(editor, block, lifting.network(), &leaves);
        for ((&op, cell), &fate) in ops.iter().zip(&logic.module.cells).zip(&lifting.fates) {
            if let Some((nodes, word)) = lifting.built(cell.results.start) {
                emitter.gates(nodes, &lifting.live, op, word);
                if fate == Fate::Replaced {
                    editor.replace_uses(op.result(), emitter.word(word, op));
                }
            }
            if fate != Fate::Stays && !op.kind().is_sls() {
                editor.erase(op);
            }
        }
        Ok(())
    }
}
