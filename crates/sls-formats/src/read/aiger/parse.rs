//! The syntax of AIGER 1.9, binary and ASCII.

use crate::read::{Bounds, Place, Problem};
use rustc_hash::FxHashMap;

/// An entry of the file, and its place.
pub type Entry<T> = (T, Place);

#[derive(Default)]
pub struct Aig {
    pub inputs: Vec<Entry<usize>>,
    /// The literals of each one's state, its next value and its first value.
    pub latches: Vec<Entry<[usize; 3]>>,
    pub outputs: Vec<Entry<usize>>,
    pub bad_states: Vec<Entry<usize>>,
    /// The number of constraints, and of justice and fairness properties.
    pub others: usize,
    /// The literals of each one's result and operands.
    pub gates: Vec<Entry<[usize; 3]>>,
    /// The names, by the letter and the position of what they name.
    pub symbols: FxHashMap<(char, usize), String>,
}

struct Reader<'b> {
    rest: &'b [u8],
    is_binary: bool,
    /// The number of the line that was read last, or nothing from the binary gates on.
    line: Option<usize>,
    most_literal: usize,
}

impl Reader<'_> {
    fn place(&self) -> Place {
        self.line.map_or_else(Place::default, Place::at_line)
    }

    /// The next line that is not blank.
    fn line(&mut self) -> Option<String> {
        while !self.rest.is_empty() {
            let is_end = |&byte: &u8| byte == b'\n' || byte == b'\r' && !self.is_binary;
            let (line, rest) =
                self.rest.split_at(self.rest.iter().position(is_end).unwrap_or(self.rest.len()));
            self.rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
            self.line = self.line.map(|line| line + 1);
            if !line.trim_ascii().is_empty() {
                return Some(String::from_utf8_lossy(line.trim_ascii()).into_owned());
            }
        }
        None
    }

    /// A line of `least` to `most` numbers.
    fn numbers(&mut self, what: &str, least: usize, most: usize) -> Result<Vec<usize>, Problem> {
        let line = self
            .line()
            .ok_or_else(|| self.place().problem(format!("the file ends before {what}")))?;
        let numbers = line.split_whitespace().map(str::parse).collect::<Result<Vec<usize>, _>>();
        let numbers = numbers.ok().filter(|numbers| (least..=most).contains(&numbers.len()));
        numbers.ok_or_else(|| self.place().problem(format!("expected {what}")))
    }

    fn literals(&mut self, what: &str, least: usize, most: usize) -> Result<Vec<usize>, Problem> {
        let literals = self.numbers(what, least, most)?;
        match literals.iter().find(|&&literal| literal > self.most_literal) {
            Some(literal) => Err(self
                .place()
                .problem(format!("literal {literal} is above what the header allows"))),
            None => Ok(literals),
        }
    }

    /// A section with one literal on each line.
    fn section(&mut self, what: &str, count: usize) -> Result<Vec<Entry<usize>>, Problem> {
        (0..count).map(|_| Ok((self.literals(what, 1, 1)?[0], self.place()))).collect()
    }

    /// The literal that a binary difference leads to from `literal`. It has seven bits in each byte.
    fn below(&mut self, literal: usize) -> Option<usize> {
        let mut difference = 0;
        for shift in (0..42).step_by(7) {
            let byte = *self.rest.split_off_first()?;
            difference |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return literal.checked_sub(difference);
            }
        }
        None
    }

    /// Refuses one that claims more than the file can hold or the bounds allow.
    fn header(&mut self, bounds: Bounds) -> Result<[usize; 9], Problem> {
        let (size, what) = (self.rest.len(), "an AIGER header, 'aig M I L O A' or 'aag M I L O A'");
        let after =
            self.rest.trim_ascii_start().strip_prefix(if self.is_binary { b"aig" } else { b"aag" });
        self.rest = after.ok_or_else(|| Place::at_line(1).problem(format!("expected {what}")))?;
        let (numbers, mut header) = (self.numbers(what, 5, 9)?, [0; 9]);
        header[..numbers.len()].copy_from_slice(&numbers);
        let [variables, inputs, latches, _, gates, ..] = header;
        // Only the inputs of a binary file take no room.
        let entries = header[2..].iter().copied().fold(0, usize::saturating_add);
        Err(self.place().problem(if entries > size / 2 {
            format!("the header claims {entries} gates, latches and outputs, but the file has only {size} bytes")
        } else if inputs > bounds.width {
            format!("there are more than {} inputs; --max-width raises the limit", bounds.width)
        } else if variables > bounds.wires {
            format!("there are more than {} variables; --max-wires raises the limit", bounds.wires)
        } else if inputs + latches + gates > variables {
            format!("the header claims more inputs, latches and gates than its {variables} variables")
        } else {
            self.most_literal = 2 * variables + 1;
            return Ok(header);
        }))
    }

    /// They end at the comment, in which ABC keeps binary data.
    fn symbols(&mut self, counts: [usize; 7]) -> Result<FxHashMap<(char, usize), String>, Problem> {
        let mut symbols = FxHashMap::default();
        while let Some(line) = self.line() {
            let (target, name) = line.split_once([' ', '\t']).unwrap_or((&line, ""));
            let is_target = |&(letter, count): &(char, usize)| {
                let index =
                    target.strip_prefix(letter)?.parse().ok().filter(|&index| index < count);
                index.map(|index| (letter, index))
            };
            match "ilobcjf".chars().zip(counts).find_map(|kind| is_target(&kind)) {
                Some(target) => {
                    symbols.extend((!name.is_empty()).then(|| (target, name.trim().to_owned())))
                }
                None if line.starts_with('c') => break,
                None => {
                    let message =
                        "expected the name of an input, a latch, an output or a property, or a 'c'";
                    return Err(self.place().problem(message));
                }
            }
        }
        Ok(symbols)
    }
}

pub fn parse(bytes: &[u8], bounds: Bounds) -> Result<Aig, Problem> {
    let is_binary = bytes.starts_with(b"aig");
    let mut reader = Reader { rest: bytes, is_binary, line: Some(0), most_literal: 0 };
    let [_, inputs, latches, outputs, gates, bad, constraints, justice, fairness] =
        reader.header(bounds)?;
    // A binary file leaves out the literals that it defines, which count up.
    let mut implied = (2..).step_by(2).take_while(|_| is_binary);
    let mut aig = Aig { others: constraints + justice + fairness, ..Aig::default() };

    aig.inputs = match is_binary {
        true => implied.by_ref().take(inputs).map(|literal| (literal, reader.place())).collect(),
        false => reader.section("the literal of an input", inputs)?,
    };
    for _ in 0..latches {
        let mut latch = Vec::from_iter(implied.next());
        latch.extend(reader.literals(
            "the literals of a latch",
            2 - latch.len(),
            3 - latch.len(),
        )?);
        aig.latches
            .push(([latch[0], latch[1], latch.get(2).copied().unwrap_or(0)], reader.place()));
    }
    aig.outputs = reader.section("the literal of an output", outputs)?;
    aig.bad_states = reader.section("the literal of a property", bad)?;
    reader.section("the literal of a constraint", constraints)?;
    let mut left_out = fairness;
    for _ in 0..justice {
        left_out = left_out.saturating_add(reader.numbers("the size of a property", 1, 1)?[0]);
    }
    reader.section("the literal of a property", left_out)?;

    reader.line = reader.line.filter(|_| !is_binary);
    for index in 0..gates {
        let gate = match implied.next() {
            Some(result) => {
                let gate = reader
                    .below(result)
                    .and_then(|first| Some([result, first, reader.below(first)?]));
                let damaged =
                    || format!("the file is cut short or damaged at gate {index} of {gates}");
                gate.ok_or_else(|| reader.place().problem(damaged()))?
            }
            None => reader
                .literals("the three literals of a gate", 3, 3)?
                .try_into()
                .expect("there are three"),
        };
        aig.gates.push((gate, reader.place()));
    }
    aig.symbols =
        reader.symbols([inputs, latches, outputs, bad, constraints, justice, fairness])?;
    Ok(aig)
}
