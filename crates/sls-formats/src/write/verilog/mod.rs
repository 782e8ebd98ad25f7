//! Structural Verilog-2005, with the design's hierarchy.
//!
//! The style is the one that mockturtle's reader takes too: ports declared in the body, one gate
//! to an `assign`, and inverters, constants and bit selections written where they are used.

mod body;
mod identifier;

use crate::WIDEST_IDIOM;
pub use identifier::spell;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use sls_netlist::{Design, Module, Net, Operation, Parameter, Port};
use std::{
    collections::{BTreeMap, BTreeSet},
    io::{Result, Write},
};

/// What a netlist of AQFP cells says in attributes.
#[derive(Clone, Debug, Default)]
pub struct CellMarks {
    /// The modules that are models of cells.
    pub models: std::ops::Range<usize>,
    /// The level of each of their instances, by its first result.
    pub levels: FxHashMap<Net, usize>,
}

/// The names that one module needs of the others, as they are written.
struct Library {
    modules: Vec<String>,
    ports: Vec<Vec<String>>,
    /// The module for each fan-in above three.
    majorities: BTreeMap<usize, String>,
    /// The module for a buffer, if there is one.
    buffer: Option<String>,
}

/// Whether the names of a module and its ports can be written unchanged. Those of an extern module
/// must be, or they would no longer meet its definition.
pub fn keeps_names(module: &Module) -> bool {
    let mut scope = identifier::scope();
    module.external.iter().all(|name| identifier::scope().claim(name) == *name)
        && (module.ports.iter().map(|port| &port.name))
            .chain(module.parameters.iter().map(|parameter| &parameter.0))
            .all(|name| scope.claim(name) == *name)
}

pub fn write(design: &Design, marks: &CellMarks, out: &mut dyn Write) -> Result<()> {
    // Several extern modules may stand for one Verilog module, whose name is not ours to change.
    let mut scope = identifier::scope();
    let mut external = BTreeMap::new();
    for name in design.modules.iter().filter_map(|module| module.external.as_ref()) {
        external.entry(name).or_insert_with(|| spell(scope.claim(name)));
    }
    let own: Vec<_> = design
        .modules
        .iter()
        .filter(|module| module.external.is_none())
        .map(|module| &module.name)
        .collect();
    let mut own = scope.claim_all(&own).into_iter().map(spell);
    let modules = design.modules.iter().filter_map(|module| {
        module.external.as_ref().map_or_else(|| own.next(), |name| external.get(name).cloned())
    });

    let mut library = Library {
        modules: modules.collect(),
        ports: Vec::new(),
        majorities: BTreeMap::new(),
        buffer: None,
    };
    if design.cells().any(|(_, cell)| cell.operation == Operation::Buffer) {
        library.buffer = Some(scope.claim("buffer"));
    }
    for (_, cell) in design
        .cells()
        .filter(|(_, cell)| cell.operation == Operation::Maj && cell.operands.len() > 3)
    {
        let k = cell.operands.len();
        library.majorities.entry(k).or_insert_with(|| scope.claim(&format!("sls_maj{k}")));
    }
    let mut scopes = Vec::new();
    for module in &design.modules {
        let mut scope = identifier::scope();
        let names: Vec<_> = module.ports.iter().map(|port| &port.name).collect();
        library.ports.push(scope.claim_all(&names).into_iter().map(spell).collect());
        scopes.push(scope);
    }

    if let Some(name) = &library.buffer {
        writeln!(
            out,
            "module {name}(i, o);\n  input i;\n  output o;\n  assign o = i;\nendmodule\n"
        )?;
    }
    // Yosys builds the part that two sums share only once if they are equally wide.
    let width = library.majorities.last_key_value().map_or(0, |(widest, _)| widest.ilog2() + 1);
    for (&k, name) in &library.majorities {
        write_majority(k, name, width, out)?;
    }
    let mut variants = IndexMap::<_, (_, Vec<_>)>::new();
    for (index, module) in design.modules.iter().enumerate() {
        if let Some(name) = &module.external {
            variants.entry(name).or_insert((index, Vec::new())).1.push(module);
        }
    }
    for (index, variants) in variants.into_values() {
        write_black_box(&variants, &library.modules[index], &library.ports[index], out)?;
    }
    for (index, scope) in scopes
        .into_iter()
        .enumerate()
        .filter(|(index, _)| design.modules[*index].external.is_none())
    {
        body::write(design, index, &library, marks, scope, out)?;
    }
    Ok(())
}

/// The ports of an extern module, so that we can read the file again. Other tools do not see them,
/// since they would clash with the real module. It has one variant for each setting of its parameters,
/// and a parameter that is not set is `x`.
fn write_black_box(
    variants: &[&Module],
    name: &str,
    names: &[String],
    out: &mut dyn Write,
) -> Result<()> {
    let parameters = variants.iter().flat_map(|module| &module.parameters);
    let parameters = BTreeSet::from_iter(parameters.map(|parameter| &parameter.0));
    let is_chosen = |module: &Module| {
        let test = |&name: &&String| match module.parameters.iter().find(|set| set.0 == *name) {
            Some((_, value @ Parameter::Real(_))) => format!("{} == {value}", spell(name.clone())),
            Some((_, value)) => format!("{} === {value}", spell(name.clone())),
            None => format!("^{} === 1'bx", spell(name.clone())),
        };
        list(parameters.iter().map(test), " &&")
    };
    let first = variants[0];
    let port = |(port, name): (&Port, &String)| {
        let width = first.widths[port.net];
        let other = |module: &&Module| {
            let net = module.ports.iter().find(|other| other.name == port.name)?.net;
            let top = module.widths[net].checked_sub(1).filter(|top| top + 1 != width)?;
            (!parameters.is_empty()).then(|| format!("{} ? {top} : ", is_chosen(module)))
        };
        let range = match String::from_iter(variants.iter().filter_map(other)) {
            choices if choices.is_empty() => body::range(width),
            choices => format!("[({choices}{}):0] ", width - 1),
        };
        format!("{} {range}{name}", if port.is_output { "output" } else { "input" })
    };
    let ports = first.ports.iter().zip(names).filter(|(port, _)| first.widths[port.net] > 0);
    let unset = parameters.iter().map(|&name| format!("parameter {} = 1'bx", spell(name.clone())));
    let header =
        if parameters.is_empty() { String::new() } else { format!(" #({}) ", list(unset, ",")) };
    writeln!(
        out,
        "`ifdef SLS\nmodule {name}{header}({});\nendmodule\n`endif\n",
        list(ports.map(port), ",")
    )
}

/// The module that stands for the k-input gate, which a technology library can replace.
/// Up to [`WIDEST_IDIOM`] inputs it counts in unary, so that an `x` which cannot change the vote does
/// not reach the result in a simulator. A wider gate is a sum of `width` bits, which stays small and is
/// read back as one.
fn write_majority(k: usize, name: &str, width: u32, out: &mut dyn Write) -> Result<()> {
    let inputs = || (0..k).map(|index| format!("x{index}"));
    writeln!(out, "module {name}({}, y);", list(inputs(), ","))?;
    writeln!(out, "  input {};\n  output y;", list(inputs(), ","))?;
    let half = k / 2;
    if k > WIDEST_IDIOM {
        writeln!(out, "  wire [{}:0] count;", width - 1)?;
        writeln!(out, "  assign count = {};", list(inputs(), " +"))?;
        return writeln!(out, "  assign y = count > {width}'d{half};\nendmodule\n");
    }
    writeln!(out, "  wire [{half}:0] {};", list((0..k).map(|at| format!("count{at}")), ","))?;
    writeln!(out, "  assign count0 = {{{half}'b0, x0}};")?;
    for at in 1..k {
        let before = format!("count{}", at - 1);
        let more = format!("{{{before}[{}:0], 1'b1}} & {{{}{{x{at}}}}}", half - 1, half + 1);
        writeln!(out, "  assign count{at} = {before} | ({more});")?;
    }
    writeln!(out, "  assign y = count{}[{half}];\nendmodule\n", k - 1)
}

/// Joins items, and breaks the line now and then: some tools limit its length.
fn list(items: impl IntoIterator<Item = impl AsRef<str>>, separator: &str) -> String {
    let mut text = String::new();
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            text += separator;
            text += if index % 12 == 0 { "\n    " } else { " " };
        }
        text += item.as_ref();
    }
    text
}
