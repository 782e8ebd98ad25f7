//! What slang's typed syntax tree says, and Yosys's JSON has lost.

use super::{json, slang_tree::Node};
use rustc_hash::{FxHashMap, FxHashSet};

/// The declarations of a design, by the names of its modules.
#[derive(Default)]
pub struct Declared {
    modules: FxHashMap<String, Declarations>,
    /// The arrays with a signed index of fewer than 32 bits. As the address of a memory, it would
    /// be taken for an unsigned one.
    pub(super) signed_addresses: FxHashSet<String>,
    /// Whether a loop of a block ends by more than its counter and parameters, so perhaps never.
    pub has_open_loop: bool,
    /// Whether a block waits for an event other than at its start.
    pub has_inner_event: bool,
    /// The modules that have outputs, and nothing that could drive them.
    pub stubs: Vec<String>,
    /// What Yosys's front end for slang gets wrong in this design, and how to avoid that.
    pub misreading: Option<String>,
    /// The target of each named type, by the text that stands for it.
    aliases: FxHashMap<String, String>,
}

#[derive(Default)]
pub(super) struct Declarations {
    /// In order, each with whether it is signed.
    ports: Vec<(String, bool)>,
    /// The variables that start at 0 without saying so.
    pub two_state: FxHashSet<String>,
    /// The variables that are arrays of words.
    pub arrays: FxHashSet<String>,
    /// The parameters that are signed in some instance, and the negative values that they have.
    signed: FxHashMap<String, FxHashSet<i128>>,
}

impl Declared {
    /// Reads the output of `read_slang --dump-ast`, which may have other text after it.
    pub fn read(dump: &[u8]) -> Option<Self> {
        let mut root = Node::read(dump)?;
        let effects = std::mem::take(&mut root.effects);
        let has_inner_event = effects.events > 0;
        let mut declared =
            Self { has_inner_event, misreading: effects.misreading(), ..Self::default() };
        let (mut pending, mut nodes) = (vec![(root, None)], Vec::new());
        // Taking the tree apart also keeps a deep one from being dropped by recursion.
        while let Some((mut node, mut module)) = pending.pop() {
            if node.kind == "InstanceBody" {
                module = Some(nodes.len());
                let is_stub = !node.has_logic && node.children.iter().any(|port| port.is_output);
                if is_stub && !declared.stubs.contains(&node.name) {
                    declared.stubs.push(node.name.clone());
                }
            } else if node.kind == "TypeAlias" {
                let alias = format!("{} {}", node.address, node.name);
                declared.aliases.insert(alias, node.ty.clone());
            }
            pending.extend(node.children.drain(..).rev().map(|child| (child, module)));
            nodes.push((node, module));
        }
        let parameters = nodes.iter().filter(|(node, _)| node.kind == "Parameter");
        let parameters = FxHashSet::from_iter(parameters.map(|(node, _)| node.address));
        let mut bounds = nodes.iter().flat_map(|(node, _)| &node.loop_bounds);
        declared.has_open_loop = bounds.any(|symbol| !parameters.contains(symbol));
        let mut first_bodies = FxHashMap::default();
        for (node, body) in &nodes {
            let Some((body, module)) = body.map(|body| (body, &nodes[body].0.name)) else {
                continue;
            };
            let is_first = *first_bodies.entry(module).or_insert(body) == body;
            declared.note(node, module, is_first);
        }
        Some(declared)
    }

    fn note(&mut self, node: &Node, module: &str, is_first: bool) {
        let Type { is_signed, is_two_state, is_array, .. } = self.type_of(&node.ty);
        if let Some((array, index)) = &node.select {
            let Type { is_signed, is_integer, .. } = self.type_of(index);
            self.signed_addresses.extend((is_signed && !is_integer).then(|| array.clone()));
        }
        let own = self.modules.entry(module.to_owned()).or_default();
        match node.kind.as_str() {
            "Port" | "MultiPort" if is_first => own.ports.push((node.name.clone(), is_signed)),
            "Variable" => {
                own.two_state.extend(is_two_state.then(|| node.name.clone()));
                own.arrays.extend(is_array.then(|| node.name.clone()));
            }
            "Parameter" if is_signed => {
                let size = node.value.strip_prefix('-').and_then(|size| size.rsplit("'sd").next());
                let value = size.and_then(|size| size.parse::<i128>().ok()).map(|size| -size);
                own.signed.entry(node.name.clone()).or_default().extend(value);
            }
            _ => {}
        }
    }

    /// A type is spelled as in the source, with `$` before unpacked dimensions.
    fn type_of<'t>(&'t self, mut text: &'t str) -> Type {
        let is_array = text.contains("$[");
        while let Some(target) = self.aliases.get(text.split("$[").next().unwrap_or_default()) {
            text = target;
        }
        let words =
            Vec::from_iter(text.split(['[', '{', '$']).next().unwrap_or_default().split(' '));
        let is_integer = ["int", "integer", "longint"].contains(&words[0]);
        let is_signed = words.contains(&"signed")
            || (is_integer || ["byte", "shortint"].contains(&words[0]))
                && !words.contains(&"unsigned");
        let is_array = is_array || text.contains("$[");
        Type {
            is_array,
            is_signed: is_signed && !is_array,
            is_two_state: ["bit", "byte", "shortint", "int", "longint"].contains(&words[0]),
            is_integer: is_integer || text.ends_with(" signed[31:0]"),
        }
    }

    pub(super) fn of(&self, module: &str) -> Option<&Declarations> {
        self.modules.get(module)
    }
}

struct Type {
    is_array: bool,
    is_signed: bool,
    is_two_state: bool,
    /// Whether it has 32 bits or more.
    is_integer: bool,
}

impl Declarations {
    /// Gives the ports, which slang's netlist sorts by name, their order and their signs. Fails with
    /// the name of a port that the netlist does not have as it was declared.
    pub fn restore_ports(&self, module: &mut json::Module) -> Result<(), String> {
        let mut rest = std::mem::take(&mut module.ports);
        for (name, is_signed) in &self.ports {
            let port = rest.swap_remove(name).ok_or(name)?;
            module.ports.insert(name.clone(), json::Wire { signed: (*is_signed).into(), ..port });
        }
        // These are the signals of interface ports.
        rest.sort_unstable_keys();
        module.ports.extend(rest);
        Ok(())
    }

    /// Whether a parameter is signed where it has these bits.
    pub fn is_signed(&self, parameter: &str, bits: &[bool]) -> bool {
        let Some(negative) = self.signed.get(parameter) else { return false };
        let value =
            bits.iter().rev().fold(-1i128, |value, &bit| value.wrapping_shl(1) | i128::from(bit));
        bits.last() != Some(&true) || negative.contains(&value)
    }
}
