//! The single-bit gates and flip-flops in the netlists that Yosys writes, such as `$_XOR_`.

use super::Place;
use sls_netlist::{Assembler, Net, Operation, Register, Reset};

/// One of those cells, by its name.
#[derive(Clone, Copy)]
pub struct GateCell<'n> {
    family: &'n str,
    /// For a flip-flop: `P` or `N` for the polarity of each control, and `0` or `1` for a reset's value.
    letters: &'n [u8],
    /// The pins that it reads. Those of a flip-flop's controls are in the order of their letters.
    inputs: &'static str,
}

impl<'n> GateCell<'n> {
    /// Nothing for another name, and an error for a cell that is not supported.
    pub fn named(name: &'n str) -> Option<Result<Self, &'static str>> {
        let name = name.trim_start_matches('\\').strip_prefix("$_")?.strip_suffix('_')?;
        let (family, letters) = name.split_once('_').unwrap_or((name, ""));
        let shape = letters.replace('N', "P").replace('1', "0");
        let inputs = match (family, shape.as_str()) {
            ("BUF" | "NOT", "") => "A",
            ("AND" | "NAND" | "OR" | "NOR" | "XOR" | "XNOR" | "ANDNOT" | "ORNOT", "") => "AB",
            ("MUX" | "NMUX", "") => "ABS",
            ("MUX4", "") => "ABCDST",
            ("MUX8", "") => "ABCDEFGHSTU",
            ("MUX16", "") => "ABCDEFGHIJKLMNOPSTUV",
            ("AOI3" | "OAI3", "") => "ABC",
            ("AOI4" | "OAI4", "") => "ABCD",
            ("DFF", "P") => "C D",
            ("DFFE", "PP") => "C E D",
            ("DFF" | "SDFF", "PP0") => "C R D",
            ("DFFE" | "SDFFE" | "SDFFCE", "PP0P") => "C R E D",
            ("ALDFF", "PP") => "C L D AD",
            ("ALDFFE", "PPP") => "C L E D AD",
            ("DFFSR", "PPP") => "C S R D",
            ("DFFSRE", "PPPP") => "C S R E D",
            ("DLATCH" | "DLATCHSR" | "SR", _) => return Some(Err("a latch is not supported")),
            ("TBUF", "") => {
                return Some(Err("a tristate driver is not supported; use a multiplexer"));
            }
            _ => return None,
        };
        Some(Ok(Self { family, letters: letters.as_bytes(), inputs }))
    }

    pub fn inputs(self) -> Vec<&'static str> {
        match self.letters {
            [] => (0..self.inputs.len()).map(|pin| &self.inputs[pin..=pin]).collect(),
            _ => self.inputs.split(' ').collect(),
        }
    }

    pub fn output(self) -> &'static str {
        if self.letters.is_empty() { "Y" } else { "Q" }
    }

    /// Adds the cell on one net for each of its [`inputs`](Self::inputs), and gives its result. A
    /// flip-flop takes its name and its initial value from `register`.
    pub fn build(self, built: &mut Assembler<Place>, pins: &[Net], register: Register) -> Net {
        use Operation::{And, Or, Xor};
        if !self.letters.is_empty() {
            return self.flip_flop(built, pins, register);
        }
        let mut pins = pins.to_vec();
        let result = match self.family {
            "BUF" | "NOT" => pins[0],
            "AND" | "NAND" => built.cell(And, pins, 1),
            "OR" | "NOR" => built.cell(Or, pins, 1),
            "XOR" | "XNOR" => built.cell(Xor, pins, 1),
            "ANDNOT" | "ORNOT" => {
                pins[1] = built.not(pins[1]);
                built.cell(if self.family == "ANDNOT" { And } else { Or }, pins, 1)
            }
            "AOI3" | "AOI4" | "OAI3" | "OAI4" => {
                let [inner, outer] =
                    if self.family.starts_with('A') { [And, Or] } else { [Or, And] };
                let pair = |pair: &[Net]| match *pair {
                    [only] => only,
                    _ => built.cell(inner.clone(), pair.to_vec(), 1),
                };
                let pairs = pins.chunks(2).map(pair).collect();
                built.cell(outer, pairs, 1)
            }
            _ => {
                let selects = pins.split_off(1 << pins.len().ilog2());
                let index = built.concat(selects.into_iter().rev().collect());
                built.pick(pins, index)
            }
        };
        let inverts =
            self.family.starts_with('N') || self.family == "XNOR" || self.family.contains('I');
        if inverts { built.not(result) } else { result }
    }

    fn flip_flop(self, built: &mut Assembler<Place>, pins: &[Net], mut register: Register) -> Net {
        let mut polarities = self.letters.iter().filter(|letter| letter.is_ascii_alphabetic());
        let active =
            |&net: &Net| if polarities.next() == Some(&b'N') { built.not(net) } else { net };
        let (names, pins) = (self.inputs(), Vec::from_iter(pins.iter().map(active)));
        let pin = |wanted| names.iter().position(|&name| name == wanted).map(|at| pins[at]);
        let (state, value) = (built.net(1), built.number(self.letters.contains(&b'1').into(), 1));
        let mut next = pin("D").expect("every flip-flop has one");

        // From the inside out.
        let order = if self.family == "SDFFCE" { ["R", "E"] } else { ["E", "R"] };
        for name in order {
            next = match (name, pin(name)) {
                ("E", Some(enable)) => built.mux(enable, next, state),
                ("R", Some(reset)) if self.family.starts_with('S') => built.mux(reset, value, next),
                _ => next,
            };
        }
        let mut operands = vec![next, pins[0]];
        let reset = pin("R").filter(|_| !self.family.starts_with('S'));
        let resets = [
            reset.zip(Some(value)),
            pin("S").zip(Some(built.number(1, 1))),
            pin("L").zip(pin("AD")),
        ];
        operands.extend(resets.into_iter().flatten().flat_map(<[Net; 2]>::from));
        register.reset = (operands.len() > 2).then_some(Reset::Asynchronous);
        built.drive(state, Operation::Register(Box::new(register)), operands);
        state
    }
}
