//! The step in front of `circt-lec`, which knows no wires and no truth tables, and of the newer
//! gates only those of its own date. It also wants each op after those that it reads.

use crate::{
    budget::Budget,
    gates::{Gates, Reach},
    read::is_foreign_logic,
    state::State,
};
use sls_dialect::{Editor, Failed, Kind, Op, Pass};

pub struct PrepareForSmt(pub Budget);

fn is_beyond_circt(op: Op) -> bool {
    matches!(op.kind(), Kind::HwWire | Kind::CombTruthTable) || is_foreign_logic(op)
}

impl Pass for PrepareForSmt {
    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let module = editor.root();
        if module.kind() == Kind::HwModule && module.descendants().any(is_beyond_circt) {
            Gates::read(module, Reach::Lowering(is_beyond_circt), &State::default(), &self.0)?
                .write(editor, &self.0)?;
        }
        Ok(String::new())
    }
}
