//! `--hw-flatten-modules`: replaces each instance of a private module by that module's body.

use super::Made;
use crate::{
    budget::Budget,
    hierarchy::Hierarchy,
    options::Options,
    read::{blame, children, is_register},
};
use sls_dialect::{Editor, Failed, HandleMap, HandleSet, Kind, NewOp, Op, Pass, Value};
use std::sync::Arc;

struct Flatten {
    inlines_public: bool,
    budget: Budget,
}

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(Flatten {
        inlines_public: options.flag("hw-inline-public", false)?,
        budget: options.budget(),
    }))
}

fn is_private(module: Op) -> bool {
    !matches!(module.text("sym_visibility"), b"" | b"public")
}

impl Pass for Flatten {
    fn run<'a>(&self, editor: &Editor<'a>) -> Result<String, Failed> {
        if editor.root().kind() != Kind::BuiltinModule {
            return Ok(String::new());
        }
        let hierarchy = Hierarchy::of(editor.root());
        let all = children(editor.root()).filter(|op| op.kind() == Kind::HwModule);
        let modules = hierarchy.below(all, |module| Ok(children(module).collect()))?;
        let pinned = hierarchy.mentioned_by_other_ops();
        let has_parameters =
            |op: Op| op.attribute("parameters").and_then(|list| list.element(0)).is_some();
        let callee = |op: Op<'a>| {
            hierarchy.target(op).filter(|&module| {
                module.kind() == Kind::HwModule
                    && (self.inlines_public || is_private(module))
                    && !pinned.contains(&module)
                    && !has_parameters(module)
                    && op.attribute("doNotPrint").is_none()
                    && (pinned.is_empty() || op.attribute("inner_sym").is_none())
            })
        };

        let (mut sizes, mut inlined, mut kept) =
            (HandleMap::default(), HandleSet::default(), HandleSet::default());
        for &module in &modules {
            let size = |op: Op<'a>| {
                callee(op)
                    .map_or(0usize, |inner| sizes[&inner])
                    .saturating_add(1 + Op::operands(op).len())
            };
            sizes.insert(module, module.descendants().map(size).fold(0, usize::saturating_add));
            for op in module.descendants() {
                let is_inlined = callee(op).is_some()
                    && children(module).next().is_some_and(|first| first.is_beside(op));
                (if is_inlined { &mut inlined } else { &mut kept }).extend(hierarchy.target(op));
            }
        }
        let goes =
            |module: &Op| is_private(*module) && inlined.contains(module) && !kept.contains(module);
        // Callers go first, so that each body is copied before it changes.
        let (gone, staying): (Vec<_>, Vec<_>) =
            modules.iter().rev().partition(|module| goes(module));
        let growing =
            staying.iter().filter(|&&module| children(module).any(|op| callee(op).is_some()));
        self.budget.admit(growing.map(|module| (*module, sizes[module].min(1 << 40))))?;
        for module in staying {
            let mut pending: Vec<_> =
                children(module).filter_map(|op| Some((op, callee(op)?))).collect();
            while let Some((instance, inner)) = pending.pop() {
                pending.extend(
                    inline(editor, instance, inner)?
                        .into_iter()
                        .filter_map(|op| Some((op, callee(op)?))),
                );
            }
        }
        gone.into_iter().for_each(|module| editor.erase(module));
        Ok(String::new())
    }
}

/// Puts a copy of the module's body in the place of the instance, and returns the new ops.
fn inline<'a>(
    editor: &Editor<'a>,
    instance: Op<'a>,
    module: Op<'a>,
) -> Result<Vec<Op<'a>>, Failed> {
    let mut ops: Vec<_> = children(module).collect();
    let output = ops.pop().ok_or_else(|| blame(module, "has no body"))?;
    let arguments = module.blocks().flat_map(|body| body.arguments());
    let mut values: HandleMap<Value, Value> = arguments.zip(instance.operands()).collect();
    let copies: Vec<_> = ops.iter().map(|&op| editor.copy(op, instance)).collect();
    ops.iter().zip(&copies).for_each(|(op, copy)| values.extend(op.results().zip(copy.results())));
    for op in copies.iter().flat_map(|&copy| [copy].into_iter().chain(copy.descendants())) {
        for (index, operand) in op.operands().enumerate() {
            editor.set_operand(op, index, values.get(&operand).copied().unwrap_or(operand));
        }
        let key = match op.kind() {
            Kind::HwInstance => "instanceName",
            kind if kind == Kind::HwWire || is_register(op) => "name",
            _ => continue,
        };
        if !op.text(key).is_empty() {
            editor.set_text(
                op,
                key,
                Some(&[instance.text("instanceName"), b"/", op.text(key)].concat()),
            );
        }
        // Nothing refers to the symbol, and two copies would clash.
        editor.set_text(op, "inner_sym", None);
    }
    // An input that is fed straight through may be a result of the same instance. A wire holds it
    // while those are replaced.
    let source = |value: Value<'a>| match values[&value] {
        fed if fed.definition() == Some(instance) => {
            editor.create(instance, instance, NewOp::Plain(Kind::HwWire), &[fed]).result()
        }
        source => source,
    };
    let sources: Vec<_> = output.operands().map(source).collect();
    instance
        .results()
        .zip(sources)
        .for_each(|(result, source)| editor.replace_uses(result, source));
    editor.erase(instance);
    Ok(copies)
}
