//! `--hw-dce`: removes what no output, instance or unknown op depends on, loops included.

use super::Made;
use crate::options::Options;
use sls_dialect::{Editor, Failed, HandleSet, Kind, Op, Pass};
use std::sync::Arc;

struct HwDce;

pub fn make(_: &mut Options) -> Made {
    Ok(Arc::new(HwDce))
}

fn is_removable(op: &Op) -> bool {
    match op.kind() {
        // An inner symbol lets other parts of the design refer to it.
        Kind::HwWire | Kind::SeqCompReg | Kind::SeqFirReg => op.attribute("inner_sym").is_none(),
        kind => kind.is_logic(),
    }
}

impl Pass for HwDce {
    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let ops = editor.blocks().into_iter().flat_map(|block| block.ops());
        let (removable, mut live): (Vec<_>, Vec<_>) = ops.partition(is_removable);
        let mut dead: HandleSet<_> = removable.into_iter().collect();
        while let Some(op) = live.pop() {
            live.extend(
                op.operands()
                    .filter_map(|operand| operand.definition())
                    .filter(|op| dead.remove(op)),
            );
        }
        dead.into_iter().for_each(|op| editor.erase(op));
        Ok(String::new())
    }
}
