//! The widths, the signs and the ranges of values of expressions, in one copy of a module.
//!
//! Each answer is nothing where it is not sure, and the checks then assume the worst.

use super::tree::Node;
use crate::read::yosys::json;
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// The most nodes that one question looks at, which also bounds the recursion.
const PATIENCE: usize = 400;

pub const DECLARATIONS: [&str; 8] =
    ["WIRE", "MEMORY", "PARAMETER", "LOCALPARAM", "GENVAR", "ENUM_ITEM", "FUNCTION", "TASK"];

/// The operators whose operands all take the width and the sign of their context.
pub const SPREADING: [&str; 12] = [
    "ADD", "SUB", "MUL", "DIV", "MOD", "BIT_AND", "BIT_OR", "BIT_XOR", "BIT_XNOR", "BIT_NOT",
    "NEG", "POS",
];

/// Those of which only the first operand does.
pub const SHIFTS: [&str; 5] = ["SHIFT_LEFT", "SHIFT_RIGHT", "SHIFT_SLEFT", "SHIFT_SRIGHT", "POW"];

pub const COMPARISONS: [&str; 8] = ["LT", "LE", "EQ", "NE", "EQX", "NEX", "GE", "GT"];

/// The type of an expression by itself.
#[derive(Clone, Copy)]
pub struct Shape {
    pub width: usize,
    pub signed: bool,
}

/// The least and the greatest value.
pub type Span = [i128; 2];

impl Shape {
    fn span(self) -> Option<Span> {
        let size = 1 << Some(self.width).filter(|width| (1..=64).contains(width))?;
        Some(if self.signed { [-size / 2, size / 2 - 1] } else { [0, size - 1] })
    }
}

pub struct Values<'t> {
    pub module: &'t json::Module,
    /// The declarations, by the node that holds them and their name.
    declarations: FxHashMap<(usize, &'t str), Node<'t>>,
    patience: Cell<usize>,
}

/// The operands of a node that take their width and their sign from its context.
pub fn spread(node: Node) -> Vec<Node> {
    match node.kind() {
        "TERNARY" => node.children().skip(1).collect(),
        _ if node.is(&SHIFTS) => node.children().take(1).collect(),
        _ if node.is(&SPREADING) => node.children().collect(),
        _ => Vec::new(),
    }
}

impl<'t> Values<'t> {
    pub fn new(source: Node<'t>, module: &'t json::Module) -> Self {
        let declared = source.all().filter(|node| node.is(&DECLARATIONS)).filter_map(|node| {
            Some(((node.ancestors().find(|above| above.kind() != "ENUM")?.id(), node.name()), node))
        });
        let mut declarations = FxHashMap::default();
        declared.for_each(|(key, node)| _ = declarations.entry(key).or_insert(node));
        Self { module, declarations, patience: Cell::new(0) }
    }

    /// What a name stands for.
    pub fn declaration(&self, name: Node<'t>) -> Option<Node<'t>> {
        let is_call = name.is(&["FCALL", "TCALL"]);
        let found =
            name.ancestors().filter_map(|scope| self.declarations.get(&(scope.id(), name.name())));
        found.copied().find(|declaration| !is_call || declaration.is(&["FUNCTION", "TASK"]))
    }

    /// Whether an expression is a constant once loops are unrolled.
    pub fn is_static(&self, expression: Node<'t>) -> bool {
        let counts = |above: Node, name| {
            above.kind() == "FOR"
                && above
                    .child(0)
                    .and_then(|start| start.child(0))
                    .is_some_and(|counter| counter.name() == name)
        };
        expression.all().filter(|node| node.kind() == "IDENTIFIER").all(|name| {
            name.name().contains("::")
                || name.ancestors().any(|above| counts(above, name.name()))
                || self.declaration(name).is_some_and(|found| !found.is(&["WIRE", "MEMORY"]))
        })
    }

    pub fn shape(&self, expression: Node<'t>) -> Option<Shape> {
        self.patience.set(PATIENCE);
        self.shape_of(expression)
    }

    /// The values that an expression may have by itself.
    pub fn span(&self, expression: Node<'t>) -> Option<Span> {
        self.patience.set(PATIENCE);
        self.span_of(expression)
    }

    /// The two ends of a range, as they are written.
    pub fn ends(&self, range: Node<'t>) -> Option<Span> {
        self.patience.set(PATIENCE);
        self.ends_of(range)
    }

    fn go_on(&self) -> Option<()> {
        self.patience.set(self.patience.get().checked_sub(1)?);
        Some(())
    }

    fn constant(&self, expression: Node<'t>) -> Option<i128> {
        self.span_of(expression).filter(|[low, high]| low == high).map(|span| span[0])
    }

    fn ends_of(&self, range: Node<'t>) -> Option<Span> {
        Some([self.constant(range.child(0)?)?, self.constant(range.child(1)?)?])
    }

    fn size(&self, range: Node<'t>) -> Option<usize> {
        let [first, Some(last)] = [range.child(0), range.child(1)] else { return Some(1) };
        // `i +: w` and `i -: w` have become sums in which the width is the second operand.
        let is_indexed = |end: Node| end.child(0).is_some_and(|start| start.kind() == "SELFSZ");
        let size = match first? {
            first if is_indexed(last) => self.constant(first.child(0)?.child(1)?)?,
            first if is_indexed(first) => self.constant(last.child(1)?)?,
            _ => self.ends_of(range).map(|[a, b]| (a - b).abs() + 1)?,
        };
        size.try_into().ok()
    }

    /// The bits that a parameter has in this copy of the module.
    fn setting(&self, declaration: Node<'t>) -> Option<&'t str> {
        let bits = self.module.parameter_default_values.get(declaration.name())?;
        (declaration.kind() == "PARAMETER").then_some(bits)
    }

    fn shape_of(&self, node: Node<'t>) -> Option<Shape> {
        self.go_on()?;
        let unsigned = |width| Some(Shape { width, signed: false });
        match node.kind() {
            "CONSTANT" => Some(Shape { width: node.bits()?.len(), signed: node.has("signed") }),
            "IDENTIFIER" => self.shape_of_name(self.declaration(node)?, &node.ranges()),
            "FCALL" if node.name().starts_with('$') => Some(Shape { width: 32, signed: true }),
            "FCALL" => self.shape_of_name(self.declaration(node)?.child(0)?, &[]),
            "SELFSZ" => self.shape_of(node.child(0)?),
            "TO_SIGNED" | "TO_UNSIGNED" => {
                Some(Shape { signed: node.kind() == "TO_SIGNED", ..self.shape_of(node.child(0)?)? })
            }
            "CAST_SIZE" => {
                let width = self.constant(node.child(0)?)?.try_into().ok()?;
                Some(Shape { width, ..self.shape_of(node.child(1)?)? })
            }
            "CONCAT" => unsigned(
                node.children()
                    .try_fold(0usize, |sum, part| sum.checked_add(self.shape_of(part)?.width))?,
            ),
            "REPLICATE" => {
                let count = usize::try_from(self.constant(node.child(0)?)?).ok()?;
                unsigned(count.checked_mul(self.shape_of(node.child(1)?)?.width)?)
            }
            kind if node.is(&COMPARISONS)
                || kind.starts_with("REDUCE_")
                || kind.starts_with("LOGIC_") =>
            {
                unsigned(1)
            }
            _ => {
                let shapes = spread(node).into_iter().map(|operand| self.shape_of(operand));
                shapes.collect::<Option<Vec<_>>>()?.into_iter().reduce(|a, b| Shape {
                    width: a.width.max(b.width),
                    signed: a.signed && b.signed,
                })
            }
        }
    }

    fn shape_of_name(&self, declaration: Node<'t>, selects: &[Node<'t>]) -> Option<Shape> {
        let (mut dimensions, mut selects) = (declaration.ranges(), selects);
        let signed = declaration.has("signed");
        if declaration.children().any(|child| child.kind() == "WIRETYPE") {
            return None;
        } else if declaration.kind() == "MEMORY" {
            let word = declaration.child(0)?;
            let packed = if word.kind() == "RANGE" { 1 } else { word.children().count() };
            selects = selects.get(dimensions.split_off(packed.min(dimensions.len())).len()..)?;
        }
        let inner = dimensions.iter().skip(selects.len());
        let mut sizes = selects.last().into_iter().chain(inner).map(|&range| self.size(range));
        let width = sizes.try_fold(1usize, |product, size| product.checked_mul(size?))?;
        match declaration.kind() {
            "GENVAR" => Some(Shape { width: 32, signed: true }),
            "PARAMETER" | "LOCALPARAM" if dimensions.is_empty() && selects.is_empty() => {
                let shape = self.shape_of(declaration.child(0)?)?;
                Some(Shape {
                    width: self.setting(declaration).map_or(shape.width, str::len),
                    ..shape
                })
            }
            "ENUM_ITEM" => None,
            _ => Some(Shape { width, signed: signed && selects.is_empty() }),
        }
    }

    fn span_of(&self, node: Node<'t>) -> Option<Span> {
        let shape = self.shape_of(node)?;
        let whole = shape.span()?;
        Some(self.span_within(node, whole).unwrap_or(whole))
    }

    /// The values of an expression, unless it or a part of it may leave the range of its context.
    fn span_within(&self, node: Node<'t>, limits: Span) -> Option<Span> {
        self.go_on()?;
        let operand = |position| self.span_within(node.child(position)?, limits);
        let alone = |position| self.span_of(node.child(position)?);
        let number = |bits: &str, signed: bool| {
            let value = i128::from(u64::from_str_radix(bits, 2).ok()?);
            Some([value - (i128::from(signed && bits.starts_with('1')) << bits.len().min(64)); 2])
        };
        let corners = |a: Span, b: Span, apply: fn(i128, i128) -> Option<i128>| {
            let all =
                [apply(a[0], b[0])?, apply(a[0], b[1])?, apply(a[1], b[0])?, apply(a[1], b[1])?];
            Some([all.into_iter().min()?, all.into_iter().max()?])
        };
        let natural = |span: Option<Span>| span.filter(|span| span[0] >= 0);
        let positive = |span: Option<Span>| span.filter(|span| span[0] > 0);
        let span = match node.kind() {
            "CONSTANT" if node.has("unsized") => None,
            "CONSTANT" => number(node.bits()?, node.has("signed")),
            "IDENTIFIER" => {
                let (declaration, shape) = (self.declaration(node)?, self.shape_of(node)?);
                match self.setting(declaration) {
                    _ if node.child(0).is_some() => shape.span(),
                    Some(bits) => number(bits, shape.signed),
                    None if declaration.kind() == "LOCALPARAM" => {
                        self.span_within(declaration.child(0)?, shape.span()?).or(shape.span())
                    }
                    None => shape.span(),
                }
            }
            "ADD" => corners(operand(0)?, operand(1)?, i128::checked_add),
            "SUB" => corners(operand(0)?, operand(1)?, i128::checked_sub),
            "MUL" => corners(operand(0)?, operand(1)?, i128::checked_mul),
            "DIV" => corners(operand(0)?, positive(operand(1))?, i128::checked_div),
            "NEG" => corners([0; 2], operand(0)?, i128::checked_sub),
            "MOD" => positive(operand(1))
                .filter(|_| limits[0] == 0 || natural(operand(0)).is_some())
                .map(|divisor| [0, divisor[1] - 1]),
            "BIT_AND" => [0, 1]
                .into_iter()
                .filter_map(|side| Some(natural(operand(side))?[1]))
                .min()
                .map(|most| [0, most]),
            "SHIFT_LEFT" => corners(operand(0)?, alone(1)?, |a, b| {
                a.checked_mul(2i128.checked_pow(b.try_into().ok()?)?)
            }),
            "SHIFT_RIGHT" => {
                corners(natural(operand(0))?, alone(1)?, |a, b| a.checked_shr(b.try_into().ok()?))
            }
            "POW" => {
                corners(positive(operand(0))?, alone(1)?, |a, b| a.checked_pow(b.try_into().ok()?))
            }
            "TERNARY" => operand(1).zip(operand(2)).map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]),
            "SELFSZ" => alone(0),
            "FCALL" if node.name() == "$clog2" => natural(alone(0))
                .map(|span| span.map(|end| (end as u128).next_power_of_two().ilog2().into())),
            // The parts come from the least significant.
            "CONCAT" => Vec::from_iter(node.children()).into_iter().rev().try_fold(
                [0i128; 2],
                |above, part| {
                    let size = Shape { signed: false, ..self.shape_of(part)? }.span()?[1] + 1;
                    let own = natural(self.span_of(part)).unwrap_or([0, size - 1]);
                    Some([
                        above[0].checked_mul(size)?.checked_add(own[0])?,
                        above[1].checked_mul(size)?.checked_add(own[1])?,
                    ])
                },
            ),
            _ if spread(node).is_empty() => self.shape_of(node)?.span(),
            _ => None,
        };
        span.filter(|span| limits[0] <= span[0] && span[1] <= limits[1])
    }
}
