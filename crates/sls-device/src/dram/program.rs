//! Ambit's addresses and commands, and a whole program.

use std::fmt::{self, Write};

/// The rows `T0` to `T3`, `DCC0` and `DCC1`. A set of them is a mask with these bits, from the lowest.
pub const COMPUTE_ROWS: usize = 6;
/// The two rows that have an inverting side.
pub const DUAL_CONTACT: u8 = 0b11_0000;

/// An address of one to three compute rows.
#[derive(Debug, PartialEq, Eq)]
pub struct Group {
    name: &'static str,
    /// The rows that it reaches directly.
    pub plain: u8,
    /// Those that it reaches through their inverting side.
    pub inverted: u8,
}

const fn group(name: &'static str, plain: u8, inverted: u8) -> Group {
    Group { name, plain, inverted }
}

/// The smallest come first.
pub static GROUPS: [Group; 16] = [
    group("T0", 0b00_0001, 0),
    group("T1", 0b00_0010, 0),
    group("T2", 0b00_0100, 0),
    group("T3", 0b00_1000, 0),
    group("DCC0", 0b01_0000, 0),
    group("DCC1", 0b10_0000, 0),
    group("~DCC0", 0, 0b01_0000),
    group("~DCC1", 0, 0b10_0000),
    group("~DCC0,T0", 0b00_0001, 0b01_0000),
    group("~DCC1,T1", 0b00_0010, 0b10_0000),
    group("T2,T3", 0b00_1100, 0),
    group("T0,T3", 0b00_1001, 0),
    group("T0,T1,T2", 0b00_0111, 0),
    group("T1,T2,T3", 0b00_1110, 0),
    group("DCC0,T1,T2", 0b01_0110, 0),
    group("DCC1,T0,T3", 0b10_1001, 0),
];

impl Group {
    pub fn singles() -> &'static [Self] {
        &GROUPS[..8]
    }

    pub fn triples() -> &'static [Self] {
        &GROUPS[12..]
    }

    /// The two sides of `DCC0`.
    pub fn inverter() -> [Address; 2] {
        [&GROUPS[4], &GROUPS[6]].map(Address::Compute)
    }

    pub fn rows(&self) -> u8 {
        self.plain | self.inverted
    }

    /// Whether one command would name both sides of a row.
    pub fn clashes(&self, other: &Self) -> bool {
        self.plain & other.inverted | self.inverted & other.plain != 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    /// A data row. Until rows are allocated, this is the literal that it holds.
    Data(u32),
    Constant(bool),
    Compute(&'static Group),
}

/// An `AAP`, or without a destination an `AP`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command {
    pub source: Address,
    pub destination: Option<Address>,
}

impl Command {
    pub fn copy(source: Address, destination: Address) -> Self {
        Self { source, destination: Some(destination) }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Data(row) => write!(f, "D{row}"),
            Self::Constant(value) => write!(f, "C{}", u8::from(value)),
            Self::Compute(group) => f.write_str(group.name),
        }
    }
}

/// The commands for a network. Its inputs are in the first data rows, and its outputs end in the next.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) commands: Vec<Command>,
    pub(super) rows: usize,
}

impl Program {
    /// The number of commands.
    pub fn commands(&self) -> usize {
        self.commands.len()
    }

    /// The data rows that it needs, with those of the ports.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Its time in nanoseconds.
    pub fn nanoseconds(&self) -> usize {
        self.commands.iter().map(|command| command.destination.map_or(42, |_| 49)).sum()
    }

    /// The content of a `.dram` file. There is one name for each input and output, without spaces or `#`.
    pub fn to_text(&self, inputs: &[String], outputs: &[String]) -> String {
        let mut text = String::new();
        let ports = inputs.iter().map(|name| ("input", name));
        let ports = ports.chain(outputs.iter().map(|name| ("output", name)));
        for (row, (kind, name)) in ports.enumerate() {
            _ = writeln!(text, ".{kind} {name} D{row}");
        }
        for Command { source, destination } in &self.commands {
            _ = match destination {
                Some(destination) => writeln!(text, "AAP {source} {destination}"),
                None => writeln!(text, "AP {source}"),
            };
        }
        text
    }
}
