//! CIRCT's logic that is not declared here: arrays, structs, clocks and the `synth` gates.
//!
//! Nothing has verified these ops. Each function gives nothing for one that is malformed.

use super::{cells::bits_of, shape::Shape};
use sls_dialect::{Attribute, Kind, Op};
use sls_netlist::{Assembler, Net, Operation};

const NAMES: &str = "hw.aggregate_constant hw.array_concat hw.array_create hw.array_get hw.array_inject \
    hw.array_slice hw.bitcast hw.struct_create hw.struct_explode hw.struct_extract hw.struct_inject \
    seq.clock_inv seq.clock_mux seq.const_clock seq.from_clock seq.to_clock synth.aig.and_inv \
    synth.choice synth.majority synth.mig.maj_inv synth.mux_inv synth.xor_inv";

pub fn is_foreign_logic(op: Op) -> bool {
    op.kind() == Kind::Other && !op.has_regions() && {
        let name = op.name();
        NAMES.split(' ').any(|known| known == name)
    }
}

/// The constant index of an op on an array.
fn fixed_index(op: Op) -> Option<usize> {
    let index =
        op.operands().nth(1).filter(|index| index.ty().width().is_some_and(|width| width <= 32))?;
    index
        .definition()
        .filter(|op| op.kind() == Kind::HwConstant)
        .map(|op| op.integer("value") as usize)
}

/// About the most cells and listed bits that [`translate`] makes.
pub fn cells(op: Op, width: usize) -> usize {
    let elements = match op.operands().next().and_then(|array| Shape::of(array.ty())) {
        Some(Shape::Array(count, _)) if fixed_index(op).is_none() || op.operands().len() > 2 => {
            count
        }
        _ => 0,
    };
    let index = op.operands().nth(1).and_then(|index| index.ty().width()).filter(|_| elements > 0);
    width
        * op.operands()
            .len()
            .clamp(1, if op.attribute("inverted").is_some() { usize::MAX } else { 1 })
        + elements * (4 + index.unwrap_or(0))
}

/// The bits of all results of `op`, the first result highest. Together they have `width` bits.
pub fn translate<'a>(
    op: Op<'a>,
    operands: &[Net],
    width: usize,
    built: &mut Assembler<Op<'a>>,
) -> Option<Net> {
    let name = op.name();
    let shape = || Shape::of(op.operands().next()?.ty());
    let net = match (name.as_str(), operands) {
        ("hw.bitcast" | "hw.struct_explode" | "seq.to_clock" | "seq.from_clock", &[only]) => only,
        ("hw.array_create" | "hw.array_concat" | "hw.struct_create", _) => {
            built.concat(operands.to_vec())
        }
        ("hw.aggregate_constant", []) => {
            let mut bits = Vec::new();
            constant(op.attribute("fields")?, &Shape::of(op.results().next()?.ty())?, &mut bits)?;
            built.constant(bits)
        }
        ("hw.array_get" | "hw.array_slice", &[array, index]) => {
            let Shape::Array(count, element) = shape()? else { return None };
            slice(built, array, count, element.width(), index, width)?
        }
        ("hw.array_inject", &[array, index, new]) => {
            let Shape::Array(count, element) = shape()? else { return None };
            let size = Some(element.width()).filter(|&size| size == built.width(new))?;
            let part = |position: usize| {
                let old = built.extract(array, position * size, size);
                let is_chosen = built.equals(index, position as i64);
                built.mux(is_chosen, new, old)
            };
            let parts = (0..count).rev().map(part).collect();
            built.concat(parts)
        }
        ("hw.struct_extract" | "hw.struct_inject", &[whole, ref new @ ..]) => {
            let Shape::Struct(fields) = shape()? else { return None };
            let index = *op.attribute("fieldIndex")?.words()?.first()? as usize;
            let size = fields.get(index)?.width();
            let low = fields[index + 1..].iter().map(Shape::width).sum();
            match *new {
                [] if name.ends_with("extract") => built.extract(whole, low, size),
                [new] if name.ends_with("inject") => {
                    let high = built.extract(whole, low + size, built.width(whole) - low - size);
                    let low = built.extract(whole, 0, low);
                    built.concat(vec![high, new, low])
                }
                _ => return None,
            }
        }
        ("seq.const_clock", []) => {
            built.number(op.attribute("value")?.to_string().contains("high").into(), 1)
        }
        _ if operands.iter().any(|&net| built.width(net) != width) => return None,
        ("seq.clock_inv", &[clock]) => built.not(clock),
        ("seq.clock_mux", &[condition, yes, no]) if width == 1 => built.mux(condition, yes, no),
        // All choices are equal.
        ("synth.choice", &[first, ..]) => first,
        (_, [_, ..]) if name.starts_with("synth.") => gate(op, &name, operands, width, built)?,
        _ => return None,
    };
    (built.width(net) == width).then_some(net)
}

/// Appends the bits of an aggregate, whose attribute lists its most significant part first.
fn constant(value: Attribute, shape: &Shape, bits: &mut Vec<bool>) -> Option<()> {
    match shape {
        Shape::Bits(width) => bits.extend(bits_of(Some(value), *width)?),
        Shape::Array(count, element) => (0..*count)
            .rev()
            .try_for_each(|index| constant(value.element(index)?, element, bits))?,
        Shape::Struct(fields) => fields
            .iter()
            .enumerate()
            .rev()
            .try_for_each(|(index, field)| constant(value.element(index)?, field, bits))?,
    }
    Some(())
}

/// The `width` bits of an array from the element at `index`. Past the end they are zero.
fn slice<'a>(
    built: &mut Assembler<Op<'a>>,
    array: Net,
    count: usize,
    size: usize,
    index: Net,
    width: usize,
) -> Option<Net> {
    let last = (count * size).checked_sub(width)?.checked_div(size).unwrap_or(0);
    if let Some(position) = fixed_index(built.origin) {
        return Some(if position <= last {
            built.extract(array, position * size, width)
        } else {
            built.number(0, width)
        });
    }
    let slices = (0..=last).map(|position| built.extract(array, position * size, width)).collect();
    Some(built.pick(slices, index))
}

/// A `synth` gate, which works bit by bit and may invert each operand.
fn gate<'a>(
    op: Op,
    name: &str,
    operands: &[Net],
    width: usize,
    built: &mut Assembler<Op<'a>>,
) -> Option<Net> {
    let inverted =
        op.attribute("inverted")?.numbers().filter(|flags| flags.len() == operands.len())?;
    let words: Vec<_> = operands
        .iter()
        .zip(inverted)
        .map(|(&net, flag)| if flag != 0 { built.not(net) } else { net })
        .collect();
    let operation = match name {
        "synth.aig.and_inv" => return Some(built.cell(Operation::And, words, width)),
        "synth.xor_inv" => return Some(built.cell(Operation::Xor, words, width)),
        "synth.mux_inv" => (words.len() == 3).then_some(Operation::Mux)?,
        _ => (words.len() % 2 == 1).then_some(Operation::Maj)?,
    };
    let bit = |bit| {
        let column = words.iter().map(|&word| built.extract(word, bit, 1)).collect();
        built.cell(operation.clone(), column, 1)
    };
    let bits = (0..width).rev().map(bit).collect();
    Some(built.concat(bits))
}
