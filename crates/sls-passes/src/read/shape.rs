//! The types that are a fixed number of bits. Those of CIRCT reach us as text.
//!
//! The bits lie as `hw.bitcast` has them: an array's first element lowest, a struct's first field
//! highest.

use sls_dialect::Type;

/// MLIR has no wider integer to cast to.
const MOST_BITS: usize = (1 << 24) - 1;

const MOST_NESTING: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Bits(usize),
    Array(usize, Box<Shape>),
    Struct(Vec<Shape>),
}

/// The number of bits of a type, if it is an integer, a clock, or an array or a struct of such.
pub fn width_of(ty: Type) -> Option<usize> {
    ty.width().or_else(|| Some(Shape::of(ty)?.width()))
}

/// The parts of `text` between the separators that are in no bracket or string.
fn split(text: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    let is_separator = |character: char| {
        match character {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '"' => is_quoted = !is_quoted,
            '<' if !is_quoted => depth += 1,
            '>' if !is_quoted => depth -= 1,
            _ => return character == separator && depth == 0 && !is_quoted,
        }
        false
    };
    text.split(is_separator).collect()
}

impl Shape {
    pub fn of(ty: Type) -> Option<Self> {
        Self::parse(&ty.to_string(), 0)
    }

    fn parse(text: &str, depth: usize) -> Option<Self> {
        let text = text.trim();
        if let Some(digits) = ["i", "si", "ui"].iter().find_map(|start| text.strip_prefix(start)) {
            return digits.parse().ok().filter(|&width| width <= MOST_BITS).map(Self::Bits);
        } else if text == "!seq.clock" {
            return Some(Self::Bits(1));
        }
        let (name, body) =
            text.strip_prefix("!hw.").unwrap_or(text).strip_suffix('>')?.split_once('<')?;
        let inner = |text| Self::parse(text, depth + 1);
        let shape = match name {
            _ if depth > MOST_NESTING => return None,
            "array" | "uarray" => {
                let (count, element) = body.split_once('x')?;
                Self::Array(
                    count.trim().parse().ok().filter(|&count| count <= MOST_BITS)?,
                    Box::new(inner(element)?),
                )
            }
            "struct" => {
                let fields = split(body, ',').into_iter().filter(|field| !field.trim().is_empty());
                Self::Struct(
                    fields.map(|field| inner(split(field, ':').get(1)?)).collect::<Option<_>>()?,
                )
            }
            "typealias" => inner(split(body, ',').get(1)?)?,
            _ => return None,
        };
        (shape.width() <= MOST_BITS).then_some(shape)
    }

    pub fn width(&self) -> usize {
        match self {
            Self::Bits(width) => *width,
            Self::Array(count, element) => count * element.width(),
            Self::Struct(fields) => fields.iter().map(Self::width).sum(),
        }
    }
}

#[test]
fn widths() {
    let width = |text| Shape::parse(text, 0).map(|shape| shape.width());
    assert_eq!(width(r#"!hw.array<3xstruct<a: i2, "b,<\":": !hw.array<2xsi4>>>"#), Some(30));
    assert_eq!(width("!hw.typealias<@s::@t, !hw.struct<a: ui2, b: !seq.clock>>"), Some(3));
    for text in [
        "index",
        "f32",
        "!hw.inout<i1>",
        "!hw.array<9999999xi9999999>",
        "!hw.array<#hw.param.decl.ref<\"N\">xi1>",
    ] {
        assert_eq!(width(text), None, "{text}");
    }
}
