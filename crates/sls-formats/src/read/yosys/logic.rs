//! Yosys's combinational cells. Their operands may have any widths, and ours must have the same.

use super::{
    body::Body,
    json::{Cell, Signal},
};
use crate::read::Problem;
use sls_netlist::{Bit, Net, Operation, Relation};

impl Body<'_> {
    /// The result of a cell, which has `width` bits.
    pub fn logic(&mut self, name: &str, cell: &Cell, width: usize) -> Result<Net, Problem> {
        let (a, b) = (cell.pin("A"), cell.pin("B"));
        let signed = cell.flag("A_SIGNED") && (b.is_empty() || cell.flag("B_SIGNED"));
        let mut binary = |operation, width| -> Result<Net, Problem> {
            let operands = vec![self.word(a, width, signed)?, self.word(b, width, signed)?];
            Ok(self.built.cell(operation, operands, width))
        };
        let widest = width.max(a.len()).max(b.len());
        let is_open = |bit: &Signal| matches!(bit, Signal::Unknown | Signal::Floating);
        let kind = cell.kind.as_str();
        let result = match kind {
            "$and" => binary(Operation::And, width)?,
            "$or" => binary(Operation::Or, width)?,
            "$xor" | "$xnor" => binary(Operation::Xor, width)?,
            "$add" => binary(Operation::Add, width)?,
            "$sub" => binary(Operation::Sub, width)?,
            "$mul" => binary(Operation::Mul, width)?,
            "$div" => binary(Operation::Divide { signed }, widest)?,
            "$mod" => binary(Operation::Remainder { signed }, widest)?,
            "$pos" | "$buf" | "$not" => self.word(a, width, signed)?,
            "$neg" => {
                let operands = vec![self.built.number(0, width), self.word(a, width, signed)?];
                self.built.cell(Operation::Sub, operands, width)
            }
            "$pow" => self.power(cell, width)?,
            "$reduce_or" | "$reduce_bool" | "$logic_not" => self.any(a)?,
            "$reduce_and" => {
                self.compare(a, &vec![Signal::Constant(true); a.len()], Relation::Equal, false)?
            }
            "$reduce_xor" | "$reduce_xnor" => {
                let word = self.whole(a)?;
                self.built.cell(Operation::Parity, vec![word], 1)
            }
            "$logic_and" | "$logic_or" => {
                let operands = vec![self.any(a)?, self.any(b)?];
                self.built.cell(
                    if kind == "$logic_or" { Operation::Or } else { Operation::And },
                    operands,
                    1,
                )
            }
            // No bit of ours is ever unknown or floating, so none is identical to one that is.
            "$eqx" | "$nex" if a.iter().chain(b).any(is_open) => {
                self.built.number((kind == "$nex").into(), 1)
            }
            // A `case` compares in the same way. Yosys has taken the wildcards out of its items, but
            // not out of its expression.
            "$eq" if name.contains("$procmux$") && a.iter().chain(b).any(is_open) => {
                let (a, b): (Vec<_>, Vec<_>) =
                    a.iter().zip(b).filter(|bits| !is_open(bits.0)).unzip();
                match b.iter().any(is_open) {
                    true => self.built.number(0, 1),
                    false => self.compare(&a, &b, Relation::Equal, false)?,
                }
            }
            "$eq" | "$eqx" => self.compare(a, b, Relation::Equal, signed)?,
            "$ne" | "$nex" => self.compare(a, b, Relation::NotEqual, signed)?,
            "$lt" => self.compare(a, b, Relation::Less, signed)?,
            "$le" => self.compare(a, b, Relation::AtMost, signed)?,
            "$gt" => self.compare(a, b, Relation::Greater, signed)?,
            "$ge" => self.compare(a, b, Relation::AtLeast, signed)?,
            "$shl" | "$sshl" | "$shr" | "$sshr" | "$shift" | "$shiftx" => {
                self.shift(cell, width)?
            }
            "$mux" | "$pmux" => self.choice(name, cell, width)?,
            "$bmux" if !a.is_empty() => {
                let words = a
                    .chunks(width)
                    .map(|word| self.word(word, width, false))
                    .collect::<Result<_, _>>()?;
                let index = self.whole(cell.pin("S"))?;
                self.built.pick(words, index)
            }
            "$demux" if !a.is_empty() => {
                let (word, zero, index) =
                    (self.whole(a)?, self.built.number(0, a.len()), self.whole(cell.pin("S"))?);
                let part = |position: usize| {
                    let is_chosen = self.built.equals(index, position as i64);
                    self.built.mux(is_chosen, word, zero)
                };
                let parts = (0..width / a.len()).rev().map(part).collect();
                self.built.concat(parts)
            }
            "$bwmux" => {
                let [no, yes, mask] = [a, b, cell.pin("S")].map(|pin| self.word(pin, width, false));
                let (mask, inverse) = (mask.clone()?, self.built.not(mask?));
                let arms = [[yes?, mask], [no?, inverse]]
                    .map(|arm| self.built.cell(Operation::And, arm.into(), width));
                self.built.cell(Operation::Or, arms.into(), width)
            }
            "$tribuf" => {
                return Err(self.refuse("a tristate driver is not supported; use a multiplexer"));
            }
            _ => {
                return Err(self.refuse(format!(
                    "this becomes Yosys's cell '{kind}', which is not supported"
                )));
            }
        };
        let inverts = matches!(kind, "$not" | "$xnor" | "$logic_not" | "$reduce_xnor");
        let result = if inverts { self.built.not(result) } else { result };
        Ok(self.fit(result, width))
    }

    /// A net, cut or extended with zeros.
    fn fit(&mut self, net: Net, width: usize) -> Net {
        let mut bits = self.built.bits(net);
        bits.resize(width, Bit::ZERO);
        self.built.word(&bits)
    }

    pub fn any(&mut self, signals: &[Signal]) -> Result<Net, Problem> {
        if signals.len() == 1 {
            self.whole(signals)
        } else {
            self.compare(signals, &[], Relation::NotEqual, false)
        }
    }

    fn compare(
        &mut self,
        a: &[Signal],
        b: &[Signal],
        relation: Relation,
        signed: bool,
    ) -> Result<Net, Problem> {
        let width = a.len().max(b.len()).max(1);
        let operands = vec![self.word(a, width, signed)?, self.word(b, width, signed)?];
        Ok(self.built.cell(Operation::Compare { relation, signed }, operands, 1))
    }

    fn shift(&mut self, cell: &Cell, width: usize) -> Result<Net, Problem> {
        let (kind, a, b) = (cell.kind.as_str(), cell.pin("A"), cell.pin("B"));
        let signed = cell.flag("A_SIGNED") && kind != "$shiftx";
        let word =
            self.word(a, if kind.ends_with('l') { width } else { width.max(a.len()) }, signed)?;
        let (mut word, mut amount) = (self.built.bits(word), self.bits(b)?);
        if kind.starts_with("$shift") && cell.flag("B_SIGNED") && amount.last() != Some(&Bit::ZERO)
        {
            // A negative amount shifts left. With zeros below the word, the amounts that leave any
            // of it are no longer negative, and the others read as too large.
            word.splice(..0, vec![Bit::ZERO; width - 1]);
            let size = b.len().max(word.len().ilog2() as usize + 2) + 1;
            let mut sum = self.word(b, size, true)?;
            if width > 1 {
                let padding = self.built.number(width as i64 - 1, size);
                sum = self.built.cell(Operation::Add, vec![sum, padding], size);
            }
            amount = self.built.bits(sum);
        }
        while amount.pop_if(|bit| *bit == Bit::ZERO).is_some() {}
        let (size, signed) = (word.len().max(amount.len()), signed && kind == "$sshr");
        word.resize(size, if signed { word[word.len() - 1] } else { Bit::ZERO });
        amount.resize(size, Bit::ZERO);
        let operation = if kind.ends_with('l') {
            Operation::ShiftLeft
        } else {
            Operation::ShiftRight { signed }
        };
        let operands = vec![self.built.word(&word), self.built.word(&amount)];
        Ok(self.built.cell(operation, operands, size))
    }

    /// By squaring. A power of two is a shift.
    fn power(&mut self, cell: &Cell, width: usize) -> Result<Net, Problem> {
        let exponent = self.bits(cell.pin("B"))?;
        let mut square = self.word(cell.pin("A"), width, cell.flag("A_SIGNED"))?;
        if cell.flag("B_SIGNED") && exponent.last() != Some(&Bit::ZERO) {
            return Err(self.refuse(
                "a power whose exponent may be negative is not supported; make it unsigned",
            ));
        }
        if square == self.built.number(2, width) {
            let size = width.max(exponent.len());
            let operands = vec![self.built.number(1, size), self.word(cell.pin("B"), size, false)?];
            return Ok(self.built.cell(Operation::ShiftLeft, operands, size));
        }
        let mut result = self.built.number(1, width);
        for bit in exponent {
            let (product, condition) = (
                self.built.cell(Operation::Mul, vec![result, square], width),
                self.built.word(&[bit]),
            );
            result = match bit {
                Bit::Constant(true) => product,
                Bit::Constant(false) => result,
                Bit::Of(..) => self.built.mux(condition, product, result),
            };
            square = self.built.cell(Operation::Mul, vec![square, square], width);
        }
        Ok(result)
    }
}
