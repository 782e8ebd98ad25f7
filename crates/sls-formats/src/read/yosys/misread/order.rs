//! The misreadings that have to do with when a variable changes.

use super::{ASSIGNMENTS, Checker, Fault, targets, tree::Node};
use rustc_hash::FxHashSet;

fn assigned<'t>(under: Node<'t>, kinds: &[&str]) -> impl Iterator<Item = Node<'t>> {
    under.all().filter(move |node| node.is(kinds)).flat_map(targets)
}

/// The last assignment in a block wins, whatever its kind.
pub fn overtaken(block: Node) -> Fault {
    block.child(1)?;
    let mut pending = FxHashSet::default();
    for statement in block.children() {
        if let Some(name) =
            assigned(statement, &["ASSIGN_EQ"]).find(|name| pending.contains(name.name()))
        {
            return Some((
                name,
                format!(
                    "lets a `=` to '{}' override an earlier `<=`; use one of them",
                    name.name()
                ),
            ));
        }
        pending.extend(assigned(statement, &["ASSIGN_LE"]).map(Node::name));
    }
    None
}

/// An assignment in an `initial` block wins over a file that is loaded later.
pub fn overwritten_file(call: Node) -> Fault {
    let (memory, block) =
        (call.child(1)?.name(), call.ancestors().find(|above| above.kind() == "INITIAL")?);
    assigned(block, &ASSIGNMENTS).find(|name| name.name() == memory && name.id() < call.id())?;
    Some((call, format!("loses this file where '{memory}' was assigned before; leave that out")))
}

/// A variable of a task or a function forgets its value between calls.
pub fn static_variable(routine: Node) -> Fault {
    let is_local =
        |node: &Node| node.kind() == "WIRE" && !node.has("input") && !node.has("automatic");
    let mut unset = FxHashSet::from_iter(routine.children().filter(is_local).map(Node::name));
    let name = routine
        .children()
        .filter(|child| child.kind() != "WIRE")
        .find_map(|child| read_unset(child, &mut unset))?;
    Some((name, format!("forgets '{}' between calls; declare it in the module", name.name())))
}

/// The first of the `unset` variables that is read before any path has set it.
fn read_unset<'t>(node: Node<'t>, unset: &mut FxHashSet<&'t str>) -> Option<Node<'t>> {
    let found = match node.kind() {
        "BLOCK" | "FOR" => node.children().find_map(|child| read_unset(child, unset)),
        "CASE" | "COND" | "CONDX" | "CONDZ" => {
            node.children().find_map(|child| read_unset(child, &mut unset.clone()))
        }
        "ASSIGN_EQ" => node
            .child(1)?
            .all()
            .find(|name| name.kind() == "IDENTIFIER" && unset.contains(name.name())),
        "IDENTIFIER" => unset.contains(node.name()).then_some(node),
        // A task may set its arguments.
        "TCALL" => {
            node.all().for_each(|name| _ = unset.remove(name.name()));
            None
        }
        _ => None,
    };
    assigned(node, &ASSIGNMENTS).for_each(|name| _ = unset.remove(name.name()));
    found
}

impl<'t> Checker<'t> {
    /// Every operand of an expression is evaluated.
    pub(super) fn conditional_call(&self, call: Node<'t>) -> Fault<'t> {
        let is_skippable = |above: Node| {
            above.is(&["TERNARY", "LOGIC_AND", "LOGIC_OR"])
                && above.child(1).is_some_and(|second| second.id() <= call.id())
        };
        call.ancestors().any(is_skippable).then_some(())?;
        let (mut pending, mut seen) = (vec![self.values.declaration(call)?], FxHashSet::default());
        while let Some(function) = pending.pop() {
            let own = FxHashSet::from_iter(
                function
                    .all()
                    .filter(|node| node.is(&["WIRE", "MEMORY", "FUNCTION"]))
                    .map(Node::name),
            );
            if let Some(name) =
                assigned(function, &ASSIGNMENTS).find(|name| !own.contains(name.name()))
            {
                return Some((
                    call,
                    format!(
                        "changes '{}' even where `?:`, `&&` or `||` skips this call; use `if`",
                        name.name()
                    ),
                ));
            }
            let callees = function
                .all()
                .filter(|node| node.kind() == "FCALL")
                .filter_map(|node| self.values.declaration(node));
            pending.extend(callees.filter(|callee| seen.insert(callee.id())));
        }
        None
    }
}
