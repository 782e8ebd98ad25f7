//! `--sls-extract-top`: leaves the hardware of one design, and nothing else.

use super::Made;
use crate::{
    hierarchy::Hierarchy,
    options::Options,
    read::{Body, blame, children, find_module, is_annotation},
};
use sls_dialect::{Editor, Failed, HandleSet, Kind, NewOp, Op, Pass};
use std::sync::Arc;

struct ExtractTop(Option<String>);

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(ExtractTop(options.text("top")?)))
}

impl Pass for ExtractTop {
    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let root = editor.root();
        if root.kind() != Kind::BuiltinModule {
            return Ok(String::new());
        }
        let top = find_module(root, self.0.as_deref(), "top=NAME")
            .map_err(|message| root.error(message))?;
        let used = Hierarchy::of(root).below([top], |module| strip(editor, module))?;
        let kept: HandleSet<_> = used.iter().copied().collect();
        // Types may refer to the aliases in a type scope.
        children(root)
            .filter(|op| !kept.contains(op) && op.name() != "hw.type_scope")
            .for_each(|op| editor.erase(op));
        for module in used.into_iter().filter(|module| module.kind() == Kind::HwModule) {
            editor.set_text(module, "sym_visibility", (module != top).then_some(b"private"));
        }
        Ok(String::new())
    }
}

/// Erases what is no hardware, and gives each register and instance a name of its own. Returns the
/// ops that are left.
fn strip<'a>(editor: &Editor<'a>, module: Op<'a>) -> Result<Vec<Op<'a>>, Failed> {
    let body = Body::of(module);
    let is_copy = |op: Op<'a>| op.results().any(|result| body.copies.contains_key(&result));
    if let Some(&op) = body.hardware.iter().find(|&&op| is_annotation(op) && !is_copy(op)) {
        return Err(blame(
            op,
            "is not supported; lower it to `comb` or `sls` ops with circt-opt first",
        ));
    }
    for (op, name) in Body::names(module) {
        editor.set_text(
            op,
            if op.kind() == Kind::HwInstance { "instanceName" } else { "name" },
            Some(name.as_bytes()),
        );
    }
    // One copy may be the source of another, so all wires are there before any use moves.
    let mut wires = Vec::new();
    for &op in &body.hardware {
        if is_copy(op) {
            let wire =
                |source| editor.create(op, op, NewOp::Plain(Kind::HwWire), &[source]).result();
            wires.extend(op.results().zip(body.operands(op).into_iter().map(wire)));
            editor.erase(op);
        } else if op.attribute("inner_sym").is_some() {
            editor.set_text(op, "inner_sym", None);
        }
    }
    wires.into_iter().for_each(|(result, wire)| editor.replace_uses(result, wire));
    body.rest.iter().for_each(|&op| editor.erase(op));
    Ok(body.hardware)
}
