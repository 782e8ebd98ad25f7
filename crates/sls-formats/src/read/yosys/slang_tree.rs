//! The JSON that `read_slang --dump-ast` prints. It is several times the size of a netlist, so most of it
//! is dropped as it is read.

use super::effects::{Effects, join};
use serde::{
    Deserialize, Deserializer,
    de::{self, MapAccess, SeqAccess},
};
use std::{fmt, mem};

/// A symbol, a statement or an expression.
#[derive(Default)]
pub struct Node {
    pub kind: String,
    pub name: String,
    /// The number of a symbol.
    pub address: u64,
    pub ty: String,
    pub value: String,
    /// The array and the type of the index, if this picks a word by a signal.
    pub select: Option<(String, String)>,
    /// For a block, the symbols that the ends of its loops depend on, but for proper counters.
    pub loop_bounds: Vec<u64>,
    /// Only the declarations, the blocks and the selects that are under it.
    pub children: Vec<Node>,
    pub is_output: bool,
    pub effects: Effects,
    /// Whether it, or a member of it, drives a signal or may do so.
    pub has_logic: bool,
    is_constant: bool,
    /// Whether this statement starts with an event control.
    waits: bool,
    /// The symbols that a statement or an expression names, and those that it assigns.
    reads: Vec<u64>,
    writes: Vec<u64>,
}

/// A value in the tree. A list counts as one node.
enum Entry {
    Node(Box<Node>),
    Text(String),
    Number(u64),
}

impl Node {
    /// The root of a dump, which may have other text after it.
    pub fn read(dump: &[u8]) -> Option<Self> {
        let mut parser = serde_json::Deserializer::from_slice(dump);
        parser.disable_recursion_limit();
        let root = Entry::deserialize(serde_stacker::Deserializer::new(&mut parser));
        if let Ok(Entry::Node(root)) = root { Some(*root) } else { None }
    }

    /// Keeps what matters of a node under this one.
    fn adopt(&mut self, mut child: Node) {
        const KEPT: [&str; 7] = [
            "InstanceBody",
            "TypeAlias",
            "Port",
            "MultiPort",
            "Variable",
            "Parameter",
            "ProceduralBlock",
        ];
        self.effects.add(mem::take(&mut child.effects));
        let [reads, writes] = [&mut child.reads, &mut child.writes].map(mem::take);
        if child.address == 0 {
            join(&mut self.reads, reads);
            join(&mut self.writes, writes);
            join(&mut self.loop_bounds, mem::take(&mut child.loop_bounds));
        }
        if KEPT.contains(&child.kind.as_str()) || child.select.is_some() {
            self.children.push(child);
        } else {
            self.children.append(&mut child.children);
        }
    }
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visitor)
    }
}

/// The members that a black box may have.
const PASSIVE: [&str; 8] = [
    "Port",
    "Net",
    "Variable",
    "Parameter",
    "Specparam",
    "SpecifyBlock",
    "TypeAlias",
    "EmptyMember",
];

const EVENTS: [&str; 3] = ["SignalEvent", "EventList", "ImplicitEvent"];

struct Visitor;

impl<'de> de::Visitor<'de> for Visitor {
    type Value = Entry;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a part of slang's syntax tree")
    }

    fn visit_bool<E>(self, value: bool) -> Result<Entry, E> {
        Ok(Entry::Number(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Entry, E> {
        Ok(Entry::Number(value))
    }

    fn visit_i64<E>(self, _: i64) -> Result<Entry, E> {
        Ok(Entry::Number(0))
    }

    fn visit_f64<E>(self, _: f64) -> Result<Entry, E> {
        Ok(Entry::Number(0))
    }

    fn visit_str<E>(self, text: &str) -> Result<Entry, E> {
        Ok(Entry::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Entry, A::Error> {
        let mut list = Node::default();
        while let Some(item) = items.next_element()? {
            if let Entry::Node(mut node) = item {
                list.effects.targets.append(&mut node.effects.targets);
                list.has_logic |= node.has_logic || !PASSIVE.contains(&node.kind.as_str());
                list.adopt(*node);
            }
        }
        Ok(Entry::Node(list.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Entry, A::Error> {
        let (mut node, mut array, mut index) = (Node::default(), None, None);
        let (mut counts, mut bounds, mut counters, mut set_in_body) =
            (false, vec![], vec![], vec![]);
        let mut is_lazy = false;
        while let Some((key, entry)) = entries.next_entry::<&str, Entry>()? {
            match (key, entry) {
                ("kind", Entry::Text(text)) => node.kind = text,
                ("name", Entry::Text(text)) => node.name = text,
                ("symbol", Entry::Text(ref text))
                    if let Some((address, name)) = text.split_once(' ') =>
                {
                    node.name = name.to_owned();
                    node.reads.extend(address.parse::<u64>());
                    node.effects.targets.extend(address.parse().map(|at| (at, name.to_owned())));
                }
                ("subroutine", Entry::Text(ref text))
                    if let Some((address, name)) = text.split_once(' ') =>
                {
                    node.effects.calls.extend(address.parse().map(|at| (at, name.to_owned())));
                }
                ("type" | "target", Entry::Text(text)) => node.ty = text,
                ("value", Entry::Text(text)) => node.value = text,
                ("op", Entry::Text(text)) => {
                    counts = text.ends_with("crement");
                    is_lazy = ["LogicalAnd", "LogicalOr", "LogicalImplication"].contains(&&*text);
                }
                ("direction", Entry::Text(text)) => node.is_output = text == "Out",
                ("addr", Entry::Number(address)) => node.address = address,
                ("constant", _) => node.is_constant = true,
                // A connection repeats the port of another module.
                ("port", _) => {}
                (key, Entry::Node(mut child)) => {
                    let targets = mem::take(&mut child.effects.targets);
                    match (node.kind.as_str(), key) {
                        ("Assignment", "left") => node.effects.assigned.extend(targets),
                        ("UnaryOp", "operand") if counts => node.effects.assigned.extend(targets),
                        (_, "value" | "operands") => node.effects.targets = targets,
                        ("ConditionalOp", "left" | "right") => child.effects.make_conditional(),
                        (_, "right") if is_lazy => child.effects.make_conditional(),
                        (_, "timing" | "timingControl") if EVENTS.contains(&&*child.kind) => {
                            node.effects.events += 1;
                            node.waits = true;
                        }
                        ("ProceduralBlock", "body") => {
                            child.effects.events -= usize::from(child.waits)
                        }
                        ("InstanceBody", "members") => node.has_logic = child.has_logic,
                        ("Net" | "Variable", "initializer") => node.has_logic = true,
                        _ => {}
                    }
                    match (node.kind.as_str(), key) {
                        ("ElementSelect", "value") => array = Some(child.name.clone()),
                        ("ElementSelect", "selector") if !child.is_constant => {
                            index = Some(child.ty.clone())
                        }
                        ("Assignment", "left") if child.kind == "NamedValue" => {
                            node.writes.extend(&child.reads)
                        }
                        ("UnaryOp", "operand") if counts => node.writes.extend(&child.reads),
                        ("ForLoop", "stopExpr") | ("WhileLoop", "cond") => {
                            bounds.clone_from(&child.reads)
                        }
                        ("ForLoop", "steps") => counters.clone_from(&child.writes),
                        ("ForLoop", "body") => set_in_body.clone_from(&child.writes),
                        _ => {}
                    }
                    node.adopt(*child);
                }
                _ => {}
            }
        }
        bounds.retain(|symbol| !counters.contains(symbol) || set_in_body.contains(symbol));
        node.loop_bounds.append(&mut bounds);
        node.select = array.zip(index);
        if node.address != 0 {
            node.effects.close(&node.kind, node.address);
        }
        Ok(Entry::Node(node.into()))
    }
}
