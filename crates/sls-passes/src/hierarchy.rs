//! Which module instantiates which.

use crate::read::{blame, children};
use rustc_hash::FxHashMap;
use sls_dialect::{Failed, HandleMap, HandleSet, Kind, Op};

/// The symbols of a file.
pub struct Hierarchy<'a> {
    root: Op<'a>,
    by_name: FxHashMap<&'a [u8], Op<'a>>,
}

impl<'a> Hierarchy<'a> {
    pub fn of(root: Op<'a>) -> Self {
        Self { root, by_name: children(root).map(|op| (op.text("sym_name"), op)).collect() }
    }

    /// What `op` instantiates, if it is an instance.
    pub fn target(&self, op: Op<'a>) -> Option<Op<'a>> {
        (op.kind() == Kind::HwInstance).then(|| self.by_name.get(op.text("moduleName")).copied())?
    }

    /// These modules and all below them, each after those that it instantiates. `body` is asked once
    /// for the ops of each. Fails if a module contains itself.
    pub fn below(
        &self,
        tops: impl IntoIterator<Item = Op<'a>>,
        mut body: impl FnMut(Op<'a>) -> Result<Vec<Op<'a>>, Failed>,
    ) -> Result<Vec<Op<'a>>, Failed> {
        let (mut is_done, mut order) = (HandleMap::default(), Vec::new());
        for top in tops {
            let (mut next, mut stack) =
                (Some(top).filter(|top| !is_done.contains_key(top)), Vec::new());
            loop {
                if let Some(module) = next.take() {
                    is_done.insert(module, false);
                    stack.push((module, body(module)?.into_iter()));
                }
                let Some((module, ops)) = stack.last_mut() else { break };
                let Some((op, target)) = ops.find_map(|op| Some((op, self.target(op)?))) else {
                    is_done.insert(*module, true);
                    order.push(*module);
                    stack.pop();
                    continue;
                };
                match is_done.get(&target) {
                    None => next = Some(target),
                    Some(false) => return Err(blame(op, "instantiates a module that contains it")),
                    Some(true) => {}
                }
            }
        }
        Ok(order)
    }

    /// The modules whose names stand in the attributes of undeclared ops, as in a hierarchical path.
    pub fn mentioned_by_other_ops(&self) -> HandleSet<Op<'a>> {
        let mut mentioned = HandleSet::default();
        for (_, attribute) in
            self.root.descendants().filter(|op| op.kind() == Kind::Other).flat_map(Op::attributes)
        {
            for rest in attribute.to_string().split('@').skip(1) {
                let name = match rest.strip_prefix('"') {
                    Some(quoted) => quoted.split('"').next(),
                    None => rest
                        .split(|c: char| !c.is_ascii_alphanumeric() && !"_$.".contains(c))
                        .next(),
                };
                mentioned.extend(
                    name.and_then(|name| self.by_name.get(name.as_bytes()))
                        .filter(|op| op.kind() == Kind::HwModule),
                );
            }
        }
        mentioned
    }
}
