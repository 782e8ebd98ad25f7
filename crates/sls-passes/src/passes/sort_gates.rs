//! The step in front of `--canonicalize`. MLIR's pass sweeps a block again for each gate that is
//! used before it is defined, so a long chain written backwards would take quadratic time.

use crate::{order::order, read::is_foreign_logic};
use sls_dialect::{Editor, Failed, HandleSet, Pass};

/// A block with no more uses of later gates keeps its order, as it would in `mlir-opt`.
pub const HARMLESS: usize = 100;

/// Sorts each block that has more than so many uses of later gates.
pub struct SortGates(pub usize);

impl Pass for SortGates {
    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        for block in editor.blocks() {
            let mut gates: Vec<_> = block.ops().collect();
            let Some(last) = gates.pop() else { continue };
            gates.retain(|op| op.kind().is_logic() || is_foreign_logic(*op));
            let mut later: HandleSet<_> = gates.iter().copied().collect();
            let mut early_uses = 0;
            for gate in &gates {
                later.remove(gate);
                let sources = gate.operands().filter_map(|operand| operand.definition());
                early_uses += sources.filter(|source| later.contains(source)).count();
            }
            if early_uses > self.0 {
                order(&gates).ops.into_iter().for_each(|gate| editor.move_before(gate, last));
            }
        }
        Ok(String::new())
    }
}
