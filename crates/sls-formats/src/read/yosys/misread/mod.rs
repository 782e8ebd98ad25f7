//! The forms of Verilog that Yosys's plain reader takes otherwise than the standard does. Each is an
//! error at its line. They are told from the reader's own syntax tree, for each copy of a module that is
//! in use. `test/sls-map/plain-reader.test` has an example of each.

mod order;
mod tree;
mod values;

use super::{Elaboration, json};
use crate::read::Problem;
use rustc_hash::{FxHashMap, FxHashSet};
use tree::{Node, Tree};
use values::{COMPARISONS, SHIFTS, Values, spread};

const ASSIGNMENTS: [&str; 2] = ["ASSIGN_EQ", "ASSIGN_LE"];

/// A node, and what the reader does with it and how to avoid that.
type Fault<'t> = Option<(Node<'t>, String)>;

struct Checker<'t> {
    values: Values<'t>,
    /// The module of each instance, by the name that it has in the source.
    targets: FxHashMap<&'t str, Vec<&'t json::Module>>,
    /// The modules of the source.
    sources: &'t FxHashMap<&'t str, Node<'t>>,
}

/// `used` has each copy of a module with the name of its source, and `modules` has all.
pub fn check(
    dump: &str,
    used: &[(&str, &json::Module)],
    modules: &json::Map<json::Module>,
    elaboration: Elaboration,
) -> Result<(), Problem> {
    let tree = Tree::parse(dump, elaboration);
    let sources =
        FxHashMap::from_iter(tree.root().children().map(|module| (module.name(), module)));
    for &(name, module) in used {
        let missing = || Problem {
            place: Default::default(),
            message: format!("Yosys has no syntax tree of '{name}'"),
        };
        let source = *sources.get(name).ok_or_else(missing)?;
        let mut targets = FxHashMap::<_, Vec<_>>::default();
        for (path, cell) in &module.cells {
            let Some(target) = modules.get(&cell.kind) else { continue };
            // Generate blocks come before the name, and the index in an array of instances after it.
            let starts = [0].into_iter().chain(path.match_indices('.').map(|dot| dot.0 + 1));
            for name in starts.map(|start| &path[start..]) {
                let bare = name.rsplit_once('[').map(|name| name.0);
                bare.into_iter()
                    .chain([name])
                    .for_each(|name| targets.entry(name).or_default().push(target));
            }
        }
        let checker = Checker { values: Values::new(source, module), targets, sources: &sources };
        if let Some((node, fault)) = source.all().find_map(|node| checker.fault(node)) {
            return Err(node.place().problem(format!("Yosys's plain reader {fault}")));
        }
    }
    Ok(())
}

/// The names that an assignment writes.
fn targets(assignment: Node) -> Vec<Node> {
    let (mut pending, mut names) = (Vec::from_iter(assignment.child(0)), Vec::new());
    while let Some(node) = pending.pop() {
        if node.kind() == "CONCAT" { pending.extend(node.children()) } else { names.push(node) }
    }
    names
}

impl<'t> Checker<'t> {
    fn fault(&self, node: Node<'t>) -> Fault<'t> {
        let at = |node: Node<'t>, fault: &str| Some((node, fault.to_owned()));
        match node.kind() {
            "COND" | "CONDX" | "CONDZ" if node.child(1).is_none() => {
                at(node.child(0)?, "misplaces a `default` without a colon; add one")
            }
            "CASE" if node.has_attribute("full_case") => {
                let has_default = node
                    .children()
                    .any(|item| item.child(0).is_some_and(|label| label.kind() == "DEFAULT"));
                at(node, "forgets the earlier values where no item of this matches; add an empty `default`").filter(|_| !has_default)
            }
            "PARAMETER" | "LOCALPARAM" if node.has("signed") && node.ranges().is_empty() => {
                let is_signed = self.values.shape(node.child(0)?).is_some_and(|shape| shape.signed);
                at(node, "ignores `signed` on a parameter without a range; give it one")
                    .filter(|_| !is_signed)
            }
            "FOR" => {
                let counter = node.child(0)?.child(0)?.name();
                let assignments = node.child(3)?.all().filter(|node| node.is(&ASSIGNMENTS));
                let own = self.values.declaration(node.child(0)?.child(0)?).map(Node::id);
                let mut names = assignments.flat_map(targets).filter(|name| name.name() == counter);
                let name =
                    names.find(|&name| self.values.declaration(name).map(Node::id) == own)?;
                at(name, "ignores it when the body of a loop sets its counter; use a flag")
            }
            "FCALL" if matches!(node.name(), "$countones" | "$countbits") => self.count(node),
            "FCALL" => self.constant_call(node).or_else(|| self.conditional_call(node)),
            "BLOCK" => order::overtaken(node),
            "TASK" | "FUNCTION" => order::static_variable(node),
            "TCALL" if node.name().starts_with("$readmem") => order::overwritten_file(node),
            "ENUM_ITEM" if node.child(0)?.kind() == "NEG" => {
                at(node, "takes a negative item of an `enum` for unsigned; use a `localparam`")
            }
            "DEFPARAM" => self.defparam(node),
            "CELL" => self.connections(node),
            _ if node.is(&ASSIGNMENTS) => {
                targets(node).into_iter().find_map(|name| self.write(name))
            }
            _ => None,
        }
    }

    /// The count is unsigned, and so is all that shares its context.
    fn count(&self, call: Node<'t>) -> Fault<'t> {
        let mut top = call;
        for above in call.ancestors() {
            let is_operand = spread(above).iter().any(|operand| operand.id() == top.id());
            top = if is_operand || above.is(&COMPARISONS) { above } else { top };
            if !is_operand {
                break;
            }
        }
        let mut pending = if top.is(&COMPARISONS) { top.children().collect() } else { vec![top] };
        let mut may_be_negative = false;
        while let Some(node) = pending.pop() {
            let operands = spread(node);
            if operands.is_empty() && node.kind() != "FCALL" {
                (self.values.shape(node).is_none_or(|shape| shape.signed)).then_some(())?;
                may_be_negative |= self.values.span(node).is_none_or(|span| span[0] < 0);
            }
            may_be_negative |= node.is(&["SUB", "NEG", "BIT_NOT", "BIT_XNOR"]);
            pending.extend(operands);
        }
        may_be_negative
            .then(|| (call, format!("takes `{}` for unsigned; put it in `$signed()`", call.name())))
    }

    /// A call whose arguments are all constant is evaluated by other code, with faults of its own.
    fn constant_call(&self, call: Node<'t>) -> Fault<'t> {
        let mut pending =
            vec![self.values.declaration(call).filter(|_| self.values.is_static(call))?];
        let mut seen = FxHashSet::default();
        while let Some(function) = pending.pop() {
            for node in function.all() {
                let is_wildcard = |item: Node| {
                    item.bits().is_some_and(|bits| !bits.bytes().all(|bit| b"01".contains(&bit)))
                };
                let counts_up =
                    |range| self.values.ends(range).is_some_and(|[left, right]| left < right);
                let fault = match node.kind() {
                    "FCALL" => {
                        pending.extend(
                            self.values.declaration(node).filter(|callee| seen.insert(callee.id())),
                        );
                        continue;
                    }
                    "CONDX" | "CONDZ" if node.children().any(is_wildcard) => "ignores wildcards",
                    "IDENTIFIER" if node.child(0).is_some() => {
                        let declaration =
                            self.values.declaration(node).filter(|found| found.kind() == "WIRE");
                        match declaration
                            .is_some_and(|found| found.ranges().into_iter().any(counts_up))
                        {
                            true => "mirrors the bits of a variable that is numbered upwards",
                            false => continue,
                        }
                    }
                    _ => continue,
                };
                let line = call.place().line;
                return Some((
                    node,
                    format!("{fault} in a call with constant arguments, as in line {line}"),
                ));
            }
        }
        None
    }

    fn defparam(&self, defparam: Node<'t>) -> Fault<'t> {
        let (path, parameter) = defparam.child(0)?.name().rsplit_once('.')?;
        let name = path.rsplit('.').next()?;
        let module = defparam.ancestors().find(|above| above.kind() == "MODULE")?;
        let is_set = |instance: Node<'t>| {
            let source = self.sources.get(instance.child(0)?.name())?;
            let declared =
                source.children().filter(|child| child.kind() == "PARAMETER").map(Node::name);
            let mut settings = instance
                .children()
                .filter(|child| child.kind() == "PARASET")
                .zip(declared.chain(std::iter::repeat("")));
            settings.find(|(setting, at)| {
                setting.name() == parameter || setting.name().is_empty() && *at == parameter
            })
        };
        module
            .all()
            .filter(|node| node.kind() == "CELL" && node.name() == name)
            .find_map(is_set)?;
        Some((
            defparam,
            format!(
                "ignores a `defparam` for '{parameter}', which the instance sets too; keep one of them"
            ),
        ))
    }

    /// An expression on a port is computed in its own width, and only then extended.
    fn connections(&self, instance: Node<'t>) -> Fault<'t> {
        let targets = self.targets.get(instance.name())?;
        let arguments = instance.children().filter(|child| child.kind() == "ARGUMENT");
        arguments.enumerate().find_map(|(position, argument)| {
            let expression = argument.child(0)?;
            let width = |target: &&json::Module| {
                let named = target.ports.get(argument.name());
                Some(named.or(target.ports.get_index(position).map(|port| port.1))?.bits.len())
            };
            let (port, shape) =
                (targets.iter().filter_map(width).max()?, self.values.shape(expression));
            let (mut pending, mut needs_room) = (vec![expression], false);
            while let Some(node) = pending.pop() {
                needs_room |= node.is(&["ADD", "SUB", "MUL", "DIV", "NEG", "BIT_NOT", "BIT_XNOR"])
                    || node.is(&SHIFTS)
                        && (node.kind() != "SHIFT_RIGHT" || shape.is_none_or(|shape| shape.signed))
                    || node.has("unsized") && node.id() != expression.id();
                pending.extend(spread(node));
            }
            let fault = format!(
                "does not compute this in the {port} bits of its port; assign it to a wire first"
            );
            (needs_room && shape.is_none_or(|shape| shape.width < port))
                .then_some((expression, fault))
        })
    }

    /// A write at an index that is no constant.
    fn write(&self, name: Node<'t>) -> Fault<'t> {
        let (selects, values) = (name.ranges(), &self.values);
        for &select in selects.iter().filter(|&&select| !values.is_static(select)) {
            // `i -: w` has become `i + 0 : i + 1 - w`, whose low end wraps if i is unsigned.
            let start = select.child(0)?.child(0).filter(|start| start.kind() == "SELFSZ");
            let Some((start, width)) = start.zip(select.child(1).and_then(|low| low.child(1)))
            else {
                continue;
            };
            let fits = values
                .span(start)
                .zip(values.span(width))
                .is_some_and(|(start, width)| start[0] + 1 >= width[1]);
            if !fits && !values.shape(start).is_some_and(|shape| shape.signed) {
                return Some((name, "writes no bit of a `-:` select that reaches below bit 0; make the index signed".to_owned()));
            }
        }

        let declaration = values.declaration(name)?;
        let mut dimensions = declaration.ranges();
        if declaration.kind() == "MEMORY" {
            let word = declaration.child(0)?;
            let packed = if word.kind() == "RANGE" { 1 } else { word.children().count() };
            let packed = packed.min(dimensions.len());
            dimensions.rotate_left(packed);
        } else if dimensions.len() < 2 {
            return None;
        }
        let is_memory = |path: &String| path.rsplit('.').next() == Some(name.name());
        let is_memory = values.module.memories.keys().any(is_memory);
        let is_outside = |(position, (&select, &dimension)): (usize, (&Node<'t>, &Node<'t>))| {
            let span =
                select.children().filter(|&end| !values.is_static(end)).map(|end| values.span(end));
            let ends = values.ends(dimension).map(|[a, b]| [a.min(b), a.max(b)]);
            span.into_iter().any(|span| match (span, ends) {
                // A memory has a whole address, in which only a short negative index can wrap around.
                (Some([low, _]), _)
                    if position == 0 && is_memory && (low >= 0 || low == i32::MIN.into()) =>
                {
                    false
                }
                // Registers have just the address bits that the last of them needs.
                (Some([low, high]), Some([_, last]))
                    if position == 0 && dimensions.len() == 2 && declaration.kind() == "MEMORY" =>
                {
                    low < 0 || high as u128 >= (last.max(0) as u128 + 1).next_power_of_two()
                }
                (Some([low, high]), Some([first, last])) => low < first || high > last,
                _ => true,
            })
        };
        let words = dimensions.len()
            - usize::from(
                declaration.kind() == "MEMORY" && declaration.child(0)?.kind() == "RANGE",
            );
        let fault = format!(
            "may change a word of '{}' on a write outside it; keep the index inside, as with a mask",
            name.name()
        );
        selects
            .iter()
            .zip(&dimensions)
            .take(words)
            .enumerate()
            .any(is_outside)
            .then_some((name, fault))
    }
}
