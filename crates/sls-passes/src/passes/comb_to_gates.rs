//! `--comb-to-gates`: leaves nothing of the logic but `sls` gates and wiring.

use super::Made;
use crate::{
    budget::Budget,
    gates::{Gates, Reach},
    options::Options,
    read::is_foreign_logic,
    state::State,
};
use sls_dialect::{Editor, Failed, Kind, Op, Pass};
use std::sync::Arc;

struct CombToGates(Budget, State);

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(CombToGates(options.budget(), State::default())))
}

/// A buffer stands where it does for a reason, so it stays.
fn is_lowered(op: Op) -> bool {
    op.kind().is_logic() && op.kind() != Kind::Buffer || is_foreign_logic(op)
}

impl Pass for CombToGates {
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        self.1.survey(roots);
        Ok(())
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        if editor.root().kind() == Kind::HwModule {
            Gates::read(editor.root(), Reach::Lowering(is_lowered), &self.1, &self.0)?
                .write(editor, &self.0)?;
        }
        Ok(String::new())
    }
}
