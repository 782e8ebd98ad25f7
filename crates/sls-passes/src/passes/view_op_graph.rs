//! `--view-op-graph`: the ops as a Graphviz graph, laid out as `mlir-opt` does it.
//!
//! MLIR's pass numbers the whole file anew for each value that it names, which takes quadratic time.
//! It also leaves a name such as `%u0.y` unquoted, which Graphviz rejects.

use super::Made;
use crate::options::Options;
use rustc_hash::FxHashMap;
use sls_dialect::{Attribute, Block, Collection, Failed, HandleMap, Names, Op, Pass, Value};
use std::{
    fmt::Display,
    io::{self, BufWriter, Write},
    sync::Arc,
};

/// A longer list or tensor is left out of a label.
const MOST_ELEMENTS: usize = 16;

struct Style {
    longest_label: usize,
    shows_attributes: bool,
    shows_types: bool,
    draws_order: bool,
    draws_uses: bool,
}

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(Style {
        longest_label: options.number("max-label-len", 20)?,
        shows_attributes: options.flag("print-attrs", true)?,
        draws_order: options.flag("print-control-flow-edges", false)?,
        draws_uses: options.flag("print-data-flow-edges", true)?,
        shows_types: options.flag("print-result-types", true)?,
    }))
}

impl Pass for Style {
    fn title(&self) -> Option<&'static str> {
        Some("ViewOpGraph")
    }

    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        let mut out = BufWriter::with_capacity(1 << 16, io::stderr().lock());
        // A closed standard error is no reason to lose the result.
        let _ = roots.iter().try_for_each(|&root| Drawing::new(self, root, &mut out).draw(root));
        Ok(())
    }
}

/// Where an edge ends.
#[derive(Clone, Copy)]
enum End {
    Node(usize),
    /// Edges go to an invisible node with the next number, and stop at the cluster's border.
    Cluster(usize),
}

struct Drawing<'a, 'd> {
    style: &'d Style,
    out: &'d mut dyn Write,
    names: Names<'a>,
    /// For each name of an op, its place on the colour wheel.
    hues: FxHashMap<String, usize>,
    last_number: usize,
    sources: HandleMap<Value<'a>, End>,
    steps: Vec<[End; 2]>,
    users: Vec<(Op<'a>, End)>,
}

fn assign_hues(op: Op, hues: &mut FxHashMap<String, usize>) {
    op.blocks().flat_map(Block::ops).for_each(|inner| assign_hues(inner, hues));
    let next = hues.len();
    hues.entry(op.name()).or_insert(next);
}

/// Text for a label, in which these characters would otherwise mark fields.
fn escaped(text: &str) -> String {
    let mut label = String::with_capacity(text.len());
    for character in text.chars() {
        if "{}|<>\"\n".contains(character) {
            label.push('\\');
        }
        label.push(character);
    }
    label
}

/// The name of an op or an attribute, which may hold any character.
fn escaped_name(name: &str) -> String {
    escaped(&name.replace('\\', r"\\"))
}

/// The port of a node for the value with this name.
fn port(side: &str, name: &str) -> String {
    format!("{side}_{}", name[1..].replace('#', "_"))
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

impl<'a, 'd> Drawing<'a, 'd> {
    fn new(style: &'d Style, root: Op<'a>, out: &'d mut dyn Write) -> Self {
        let (mut hues, last_number, sources, steps, users) = Default::default();
        assign_hues(root, &mut hues);
        Self { style, out, names: Names::under(root), hues, last_number, sources, steps, users }
    }

    fn line(&mut self, depth: usize, text: impl Display) -> io::Result<()> {
        writeln!(self.out, "{:1$}{text}", "", 2 * depth)
    }

    fn draw(mut self, root: Op<'a>) -> io::Result<()> {
        self.line(0, "digraph G {\n  compound = true;")?;
        self.op(root, 1)?;
        for ends in std::mem::take(&mut self.steps) {
            self.edge(ends, None)?;
        }
        for (op, end) in std::mem::take(&mut self.users) {
            for value in op.operands() {
                self.edge([self.sources[&value], end], Some(&self.names.of(value)))?;
            }
        }
        self.line(0, "}")
    }

    fn next_number(&mut self) -> usize {
        self.last_number += 1;
        self.last_number
    }

    fn cluster(
        &mut self,
        depth: usize,
        label: &str,
        fill: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<End> {
        let (cluster, anchor) = (self.next_number(), self.next_number());
        self.line(depth, format_args!("subgraph cluster_{cluster} {{"))?;
        self.line(depth + 1, format_args!(r#"v{anchor} [label = " ", shape = plain];"#))?;
        self.line(depth + 1, format_args!(r#"label = "{label}";"#))?;
        fill(self)?;
        self.line(depth, "}")?;
        Ok(End::Cluster(cluster))
    }

    fn op(&mut self, op: Op<'a>, depth: usize) -> io::Result<End> {
        let end = if op.has_regions() {
            self.cluster(depth, &self.cluster_label(op), |drawing| {
                op.blocks().try_for_each(|block| drawing.block(block, depth + 1))
            })?
        } else {
            let (node, label) = (self.next_number(), self.node_label(op));
            let hue = self.hues[&op.name()] as f64 / self.hues.len() as f64;
            let look = format!(r#"fillcolor = "{hue:.6} 0.3 0.95", label = "{label}""#);
            self.line(depth, format_args!("v{node} [{look}, shape = Mrecord, style = filled];"))?;
            End::Node(node)
        };
        self.sources.extend(op.results().map(|result| (result, end)));
        self.users.extend(self.style.draws_uses.then_some((op, end)));
        Ok(end)
    }

    fn block(&mut self, block: Block<'a>, depth: usize) -> io::Result<()> {
        let fill = |drawing: &mut Self| {
            for argument in block.arguments() {
                let (node, label) = (drawing.next_number(), drawing.result_field(argument));
                let text = format_args!(r#"v{node} [label = "{label}", shape = Mrecord];"#);
                drawing.line(depth + 1, text)?;
                drawing.sources.insert(argument, End::Node(node));
            }
            let mut previous = None;
            for op in block.ops() {
                let end = drawing.op(op, depth + 1)?;
                if let Some(previous) = previous.replace(end).filter(|_| drawing.style.draws_order)
                {
                    drawing.steps.push([previous, end]);
                }
            }
            Ok(())
        };
        self.cluster(depth, "", fill).map(drop)
    }

    /// A use of the value with this name, or else a step from one op to the next.
    fn edge(&mut self, [tail, head]: [End; 2], name: Option<&str>) -> io::Result<()> {
        let place = |end, side, compass| match (end, name.map(|name| port(side, name))) {
            (End::Cluster(cluster), _) => format!("v{}", cluster + 1),
            (End::Node(node), None) => format!("v{node}"),
            (End::Node(node), Some(port)) if port.contains(['.', '$', '-']) => {
                format!(r#"v{node}:"{port}":{compass}"#)
            }
            (End::Node(node), Some(port)) => format!("v{node}:{port}:{compass}"),
        };
        write!(self.out, "  {} -> {}[", place(tail, "res", 's'), place(head, "arg", 'n'))?;
        for (end, key) in [(head, "lhead"), (tail, "ltail")] {
            if let End::Cluster(cluster) = end {
                write!(self.out, "{key} = cluster_{cluster}, ")?;
            }
        }
        writeln!(self.out, "style = {}];", if name.is_some() { "solid" } else { "dashed" })
    }

    fn shortened(&self, text: impl Display) -> String {
        let mut text = text.to_string();
        if let Some((end, _)) = text.char_indices().nth(self.style.longest_label) {
            text.replace_range(end.., "...");
        }
        text
    }

    fn attribute(&self, attribute: Attribute) -> String {
        escaped(&match attribute.collection() {
            Some(Collection::Splat) => attribute.to_string(),
            Some(Collection::List(length)) if length > MOST_ELEMENTS => "[...]".to_owned(),
            Some(Collection::Tensor { elements, rank, ty }) if elements > MOST_ELEMENTS => {
                format!("{}...{} : {}", "[".repeat(rank), "]".repeat(rank), self.shortened(ty))
            }
            _ => self.shortened(attribute),
        })
    }

    /// One line for each attribute, after a line break.
    fn attributes(&self, op: Op) -> String {
        if !self.style.shows_attributes {
            return String::new();
        }
        let line = |(name, value): (String, _)| {
            format!(r"{}: {}\l", escaped_name(&name), self.attribute(value))
        };
        r"\l".to_owned() + &joined(op.attributes().map(line), "")
    }

    fn field(&self, side: &str, value: Value<'a>) -> String {
        let name = self.names.of(value);
        format!("<{}> {name}", port(side, &name))
    }

    fn result_field(&self, value: Value<'a>) -> String {
        let mut field = self.field("res", value);
        if self.style.shows_types {
            field = field + " " + &escaped(&self.shortened(value.ty()));
        }
        field
    }

    fn cluster_label(&self, op: Op) -> String {
        let mut label = escaped_name(&op.name());
        if self.style.shows_types {
            let types = joined(op.results().map(|result| result.ty().to_string()), ", ");
            label += &format!(" : ({})", self.shortened(types).replace('"', "\\\""));
        }
        label + &self.attributes(op)
    }

    /// Three rows: the operands, the op with its attributes, and the results.
    fn node_label(&self, op: Op<'a>) -> String {
        let row = |fields: String| (!fields.is_empty()).then(|| format!("{{{fields}}}"));
        let attributes = Some(self.attributes(op)).filter(|lines| lines != r"\l");
        let rows = [
            row(joined(op.operands().map(|operand| self.field("arg", operand)), "|")),
            Some(format!(r"{}\l{}", escaped_name(&op.name()), attributes.unwrap_or_default())),
            row(joined(op.results().map(|result| self.result_field(result)), "|")),
        ];
        format!("{{{}}}", joined(rows.into_iter().flatten(), "|"))
    }
}
