//! The syntax tree that `read_verilog -dump_ast1` prints: a node on each line, indented by its depth.

use crate::read::{Elaboration, Place};

/// The nodes in the order of their lines, so that each is followed by all that is under it.
pub struct Tree<'t> {
    lines: Vec<Line<'t>>,
}

struct Line<'t> {
    kind: &'t str,
    place: Place,
    name: &'t str,
    flags: &'t str,
    parent: usize,
    /// The position after the last node under it.
    end: usize,
}

#[derive(Clone, Copy)]
pub struct Node<'t> {
    lines: &'t [Line<'t>],
    index: usize,
}

impl<'t> Tree<'t> {
    pub fn parse(dump: &'t str, elaboration: Elaboration) -> Self {
        let root =
            Line { kind: "", place: Place::default(), name: "", flags: "", parent: 0, end: 0 };
        let (mut lines, mut open) = (vec![root], Vec::<(usize, usize)>::new());
        for line in dump.lines() {
            let text = line.trim_start_matches(' ');
            let node = text.strip_prefix("AST_").and_then(|text| text.split_once(" <"));
            let node = node.and_then(|(kind, rest)| Some((kind, rest.split_once('>')?)));
            let attribute =
                text.strip_prefix("ATTR \\").map(|name| ("ATTR", ("", name.trim_end_matches(':'))));
            let Some((kind, (place, rest))) = node.or(attribute) else { continue };
            let depth = line.len() - line.trim_start_matches(' ').len();
            while let Some((_, index)) = open.pop_if(|above| above.0 >= depth) {
                lines[index].end = lines.len();
            }
            // A name has no space in it. The text of a string may, but its bits come after.
            let named =
                rest.strip_prefix(" str='").map(|rest| match rest.rsplit_once("' bits='") {
                    Some((text, _)) => (text, &rest[text.len() + 1..]),
                    None => rest.split_once("' ").unwrap_or((rest.trim_end_matches('\''), "")),
                });
            let (name, flags) = named.unwrap_or(("", rest));
            let name = name.trim_start_matches("$abstract").trim_start_matches('\\');
            let parent = open.last().map_or(0, |above| above.1);
            let place = elaboration.place(place).unwrap_or(lines[parent].place);
            open.push((depth, lines.len()));
            lines.push(Line { kind, place, name, flags, parent, end: 0 });
        }
        let end = lines.len();
        open.into_iter().map(|above| above.1).chain([0]).for_each(|index| lines[index].end = end);
        Self { lines }
    }

    pub fn root(&self) -> Node<'_> {
        Node { lines: &self.lines, index: 0 }
    }
}

impl<'t> Node<'t> {
    fn line(self) -> &'t Line<'t> {
        &self.lines[self.index]
    }

    fn at(self, index: usize) -> Self {
        Self { index, ..self }
    }

    /// A number that no other node has.
    pub fn id(self) -> usize {
        self.index
    }

    /// Yosys's name for it, without `AST_`.
    pub fn kind(self) -> &'t str {
        self.line().kind
    }

    pub fn is(self, kinds: &[&str]) -> bool {
        kinds.contains(&self.kind())
    }

    pub fn place(self) -> Place {
        self.line().place
    }

    pub fn name(self) -> &'t str {
        self.line().name
    }

    pub fn has(self, flag: &str) -> bool {
        self.line().flags.split(' ').any(|word| word == flag)
    }

    /// The digits of a constant, from the most significant.
    pub fn bits(self) -> Option<&'t str> {
        self.line().flags.split_once("bits='")?.1.split('\'').next()
    }

    fn below(self) -> impl Iterator<Item = Self> + Clone {
        let inside = move |index: usize| (index < self.line().end).then(|| self.at(index));
        std::iter::successors(inside(self.index + 1), move |child| inside(child.line().end))
    }

    pub fn has_attribute(self, name: &str) -> bool {
        self.below().any(|child| child.kind() == "ATTR" && child.has(name))
    }

    /// The nodes directly under it, but for attributes.
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        self.below().filter(|child| child.kind() != "ATTR")
    }

    pub fn child(self, position: usize) -> Option<Self> {
        self.children().nth(position)
    }

    /// Itself, and all under it.
    pub fn all(self) -> impl Iterator<Item = Self> {
        (self.index..self.line().end).map(move |index| self.at(index))
    }

    /// The nodes above it, from the nearest.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        let above = |node: &Self| (node.index != 0).then(|| node.at(node.line().parent));
        std::iter::successors(above(&self), above)
    }

    /// The brackets after a name, or the dimensions of a declaration.
    pub fn ranges(self) -> Vec<Self> {
        let ranges = |child: Self| match child.kind() {
            "MULTIRANGE" => child.children().collect(),
            "RANGE" => vec![child],
            _ => Vec::new(),
        };
        self.children().flat_map(ranges).collect()
    }
}
