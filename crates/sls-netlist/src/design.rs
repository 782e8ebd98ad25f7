//! The data of a design.

use crate::Parameter;

/// A multi-bit wire of a module, as an index into [`Module::widths`].
pub type Net = usize;

/// A list of modules that may instantiate each other.
#[derive(Clone, Debug, Default)]
pub struct Design {
    /// In the order of the file.
    pub modules: Vec<Module>,
}

/// A module. Every net is an input port or the result of one cell.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Its name.
    pub name: String,
    /// Inputs and outputs, in the order declared.
    pub ports: Vec<Port>,
    /// The number of bits of each net.
    pub widths: Vec<usize>,
    /// In any order: a cell may read a net that a later one drives.
    pub cells: Vec<Cell>,
    /// Set if the module is defined elsewhere, to its name there. It then has no cells.
    pub external: Option<String>,
    /// The values that the instances of an external module give its parameters, sorted by name.
    pub parameters: Vec<(String, Parameter)>,
}

/// A port of a module.
#[derive(Clone, Debug)]
pub struct Port {
    /// Its name, which may be empty or repeat.
    pub name: String,
    /// Whether it is an output.
    pub is_output: bool,
    /// The net that it drives or shows.
    pub net: Net,
    /// How it is declared.
    pub declaration: Declaration,
}

/// What a port has in Verilog beside its name and its width.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Declaration {
    /// Whether it is signed.
    pub signed: bool,
    /// The indices of its most and its least significant bit, unless they count down to zero.
    pub range: Option<[i64; 2]>,
    /// Whether it was added as the clock of a format that has no port for one.
    pub is_implied_clock: bool,
}

impl Declaration {
    /// The index of a bit, which is given by its position from the least significant.
    pub fn index(self, bit: usize) -> i64 {
        let [most, least] = self.range.unwrap_or_default();
        if most < least { least - bit as i64 } else { least + bit as i64 }
    }

    /// The name of one bit of a word: `name[index]`, or just the name for a scalar.
    pub fn bit_name(self, name: &str, bit: usize, width: usize) -> String {
        if width == 1 && self.range.is_none() {
            name.to_owned()
        } else {
            format!("{name}[{}]", self.index(bit))
        }
    }
}

/// An operation on nets.
#[derive(Clone, Debug)]
pub struct Cell {
    /// What it does.
    pub operation: Operation,
    /// What it reads.
    pub operands: Vec<Net>,
    /// What it drives.
    pub results: std::ops::Range<Net>,
}

/// How the left side of a comparison relates to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    /// How the right side then relates to the left.
    #[must_use]
    pub fn swapped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            Self::Equal | Self::NotEqual => self,
        }
    }
}

/// What a cell does. The meanings and the order of operands are those of the `sls`, `comb`, `hw`
/// and `seq` ops of the same names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "see the ops")]
pub enum Operation {
    /// Its bits, from the least significant.
    Constant(Vec<bool>),
    Not,
    Buffer,
    And,
    Or,
    Xor,
    Maj,
    Threshold {
        weights: Vec<i64>,
        threshold: i64,
    },
    Counter,
    Mux,
    Parity,
    TruthTable(Vec<bool>),
    Wire,
    Extract {
        low: usize,
    },
    Concat,
    Replicate,
    Reverse,
    Add,
    Sub,
    Mul,
    Divide {
        signed: bool,
    },
    Remainder {
        signed: bool,
    },
    ShiftLeft,
    ShiftRight {
        signed: bool,
    },
    Compare {
        relation: Relation,
        signed: bool,
    },
    /// Reads the next value and the clock, then each reset and its value, and last the enable if
    /// it has one. An earlier reset overrides a later one.
    Register(Box<Register>),
    /// Reads the module's inputs and drives its outputs.
    Instance {
        name: Box<str>,
        module: usize,
    },
}

/// What a register has beside its operands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Register {
    /// Its name.
    pub name: String,
    /// How it is reset. Only asynchronous resets come in numbers, as a set and a clear do.
    pub reset: Option<Reset>,
    /// Whether it keeps its value while an enable is false. A reset overrides that.
    pub has_enable: bool,
    /// Its bits at power-on, if they are known.
    pub initial: Option<Vec<bool>>,
}

impl Register {
    /// Each reset and its value, among the operands of this register.
    pub fn resets<'o, T>(&self, operands: &'o [T]) -> &'o [[T; 2]] {
        operands[2..operands.len() - usize::from(self.has_enable)].as_chunks().0
    }
}

/// When a reset takes effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reset {
    /// At the clock's rising edge.
    Synchronous,
    /// At once.
    Asynchronous,
}

/// Where a cell is in a design.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CellId {
    /// The index of its module.
    pub module: usize,
    /// Its index there. One past the last stands for the module itself.
    pub cell: usize,
}

/// Why a module cannot be flattened. Each message follows the name of the op to blame.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A bit depends on itself without a register between.
    #[error("is part of a combinational loop")]
    Loop(CellId),
    /// A module contains itself.
    #[error("instantiates a module that contains it")]
    Recursion(CellId),
    /// The flat network would pass the limit given here.
    #[error("would take the flattened circuit past {1} wires; --max-wires raises the limit")]
    TooLarge(CellId, usize),
}

impl Error {
    /// The cell to blame.
    pub fn cell(&self) -> CellId {
        match *self {
            Self::Loop(cell) | Self::Recursion(cell) | Self::TooLarge(cell, _) => cell,
        }
    }
}

impl Port {
    /// An input that drives `net`.
    pub fn input(name: impl Into<String>, net: Net) -> Self {
        Self { name: name.into(), is_output: false, net, declaration: Declaration::default() }
    }

    /// An output that shows `net`.
    pub fn output(name: impl Into<String>, net: Net) -> Self {
        Self { is_output: true, ..Self::input(name, net) }
    }
}

impl Module {
    /// The input ports, in order.
    pub fn inputs(&self) -> impl Iterator<Item = &Port> {
        self.ports.iter().filter(|port| !port.is_output)
    }

    /// The output ports, in order.
    pub fn outputs(&self) -> impl Iterator<Item = &Port> {
        self.ports.iter().filter(|port| port.is_output)
    }
}

impl Design {
    /// Every cell, with its place.
    pub fn cells(&self) -> impl Iterator<Item = (CellId, &Cell)> {
        self.modules.iter().enumerate().flat_map(|(module, body)| {
            body.cells
                .iter()
                .enumerate()
                .map(move |(cell, content)| (CellId { module, cell }, content))
        })
    }
}
