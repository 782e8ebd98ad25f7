//! The JSON that `read_slang --dump-ast` prints. It is several times the size of a netlist, so most of it
//! is dropped as it is read.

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
    is_constant: bool,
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

/// Moves the shorter list to the longer, so that a deep expression takes no quadratic time.
fn join<T>(list: &mut Vec<T>, mut other: Vec<T>) {
    if other.len() > list.len() {
        mem::swap(list, &mut other);
    }
    list.append(&mut other);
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
            if let Entry::Node(node) = item {
                list.adopt(*node);
            }
        }
        Ok(Entry::Node(list.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Entry, A::Error> {
        let (mut node, mut array, mut index) = (Node::default(), None, None);
        let (mut counts, mut bounds, mut counters, mut set_in_body) =
            (false, vec![], vec![], vec![]);
        while let Some((key, entry)) = entries.next_entry::<&str, Entry>()? {
            match (key, entry) {
                ("kind", Entry::Text(text)) => node.kind = text,
                ("name", Entry::Text(text)) => node.name = text,
                ("symbol", Entry::Text(ref text))
                    if let Some((address, name)) = text.split_once(' ') =>
                {
                    node.name = name.to_owned();
                    node.reads.extend(address.parse::<u64>());
                }
                ("type" | "target", Entry::Text(text)) => node.ty = text,
                ("value", Entry::Text(text)) => node.value = text,
                ("op", Entry::Text(text)) => counts = text.ends_with("crement"),
                ("addr", Entry::Number(address)) => node.address = address,
                ("constant", _) => node.is_constant = true,
                // A connection repeats the port of another module.
                ("port", _) => {}
                (key, Entry::Node(child)) => {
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
        Ok(Entry::Node(node.into()))
    }
}
