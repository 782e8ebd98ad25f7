//! Putting a module together, cell by cell.

use crate::{Cell, Module, Net, Operation, Relation};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Where one bit of a word comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bit {
    /// It never changes.
    Constant(bool),
    /// It is this bit of a net.
    Of(u32, u32),
}

impl Bit {
    /// The constant false.
    pub const ZERO: Self = Self::Constant(false);

    /// Bit `bit` of `net`. The limits on a design keep both far below 2^32.
    pub fn of(net: Net, bit: usize) -> Self {
        let narrow = |number| u32::try_from(number).expect("a module has fewer than 2^32 nets");
        Self::Of(narrow(net), narrow(bit))
    }
}

/// A module under construction, which remembers where each cell came from.
#[derive(Debug)]
pub struct Assembler<O> {
    /// What there is so far.
    pub module: Module,
    /// One for each cell.
    pub origins: Vec<O>,
    /// That of the cells to come.
    pub origin: O,
    /// The cells that may be shared, each after its hash.
    shared: HashTable<(u64, usize)>,
}

impl<O: Clone> Assembler<O> {
    /// An empty module.
    pub fn new(name: impl Into<String>, origin: O) -> Self {
        let module = Module { name: name.into(), ..Module::default() };
        Self { module, origins: Vec::new(), origin, shared: HashTable::new() }
    }

    /// Makes room for so many more cells. Growing step by step would copy a large module many times.
    pub fn reserve(&mut self, cells: usize) {
        self.module.cells.reserve(cells);
        self.origins.reserve(cells);
    }

    /// A net that nothing drives yet.
    pub fn net(&mut self, width: usize) -> Net {
        self.module.widths.push(width);
        self.module.widths.len() - 1
    }

    /// The number of bits of a net.
    pub fn width(&self, net: Net) -> usize {
        self.module.widths[net]
    }

    /// The bits of a net, from the least significant.
    pub fn bits(&self, net: Net) -> Vec<Bit> {
        (0..self.width(net)).map(|bit| Bit::of(net, bit)).collect()
    }

    /// Adds a cell on nets that exist.
    pub fn push(&mut self, cell: Cell) {
        self.module.cells.push(cell);
        self.origins.push(self.origin.clone());
    }

    /// Adds a cell that drives `result`.
    pub fn drive(&mut self, result: Net, operation: Operation, operands: Vec<Net>) {
        self.push(Cell { operation, operands, results: result..result + 1 });
    }

    /// Adds a cell with a new result of `width` bits.
    pub fn cell(&mut self, operation: Operation, operands: Vec<Net>, width: usize) -> Net {
        let result = self.net(width);
        self.drive(result, operation, operands);
        result
    }

    /// Like [`cell`](Self::cell), unless this method has added an equal one.
    pub fn share(&mut self, operation: Operation, operands: Vec<Net>, width: usize) -> Net {
        let (hash, Module { cells, widths, .. }) =
            (FxBuildHasher.hash_one((&operation, &operands, width)), &self.module);
        let is_equal = |&(_, cell): &(u64, usize)| {
            let cell = &cells[cell];
            cell.operation == operation
                && cell.operands == operands
                && widths[cell.results.start] == width
        };
        if let Some(&(_, cell)) = self.shared.find(hash, is_equal) {
            return cells[cell].results.start;
        }
        self.shared.insert_unique(hash, (hash, cells.len()), |entry| entry.0);
        self.cell(operation, operands, width)
    }

    /// A constant with these bits, from the least significant.
    pub fn constant(&mut self, bits: Vec<bool>) -> Net {
        let width = bits.len();
        self.share(Operation::Constant(bits), Vec::new(), width)
    }

    /// The low `width` bits of `value`.
    pub fn number(&mut self, value: i64, width: usize) -> Net {
        self.constant((0..width).map(|bit| value >> bit.min(63) & 1 == 1).collect())
    }

    /// `width` bits of `net`, from bit `low`.
    pub fn extract(&mut self, net: Net, low: usize, width: usize) -> Net {
        if width == self.width(net) {
            return net;
        }
        self.share(Operation::Extract { low }, vec![net], width)
    }

    /// The parts side by side, from the most significant.
    pub fn concat(&mut self, mut parts: Vec<Net>) -> Net {
        parts.retain(|&part| self.width(part) > 0);
        match *parts {
            [] => self.constant(Vec::new()),
            [only] => only,
            _ => {
                let width = parts.iter().map(|&part| self.width(part)).sum();
                self.share(Operation::Concat, parts, width)
            }
        }
    }

    /// The complement of every bit.
    pub fn not(&mut self, net: Net) -> Net {
        match self.width(net) {
            1 => self.share(Operation::Not, vec![net], 1),
            width => {
                let ones = self.number(-1, width);
                self.share(Operation::Xor, vec![net, ones], width)
            }
        }
    }

    /// `yes` where `condition` is true, and else `no`.
    pub fn mux(&mut self, condition: Net, yes: Net, no: Net) -> Net {
        if yes == no {
            return yes;
        }
        self.share(Operation::Mux, vec![condition, yes, no], self.width(yes))
    }

    /// Whether `net`, as an unsigned number, is `value`.
    pub fn equals(&mut self, net: Net, value: i64) -> Net {
        let width = self.width(net);
        if value < 0 || value >> width.min(63) != 0 {
            return self.number(0, 1);
        }
        let value = self.number(value, width);
        self.share(
            Operation::Compare { relation: Relation::Equal, signed: false },
            vec![net, value],
            1,
        )
    }

    /// The word that `index` picks, or zero past the last. There is at least one.
    pub fn pick(&mut self, mut words: Vec<Net>, index: Net) -> Net {
        let zero = self.number(0, self.width(words[0]));
        for bit in 0..self.width(index) {
            let condition = self.extract(index, bit, 1);
            let pair = |pair: &[Net]| self.mux(condition, *pair.get(1).unwrap_or(&zero), pair[0]);
            words = words.chunks(2).map(pair).collect();
        }
        words[0]
    }

    /// A net with these bits, from the least significant, in the fewest pieces of wiring. Equal
    /// words get the same net.
    pub fn word(&mut self, mut bits: &[Bit]) -> Net {
        let mut parts = Vec::new();
        while let Some(&first) = bits.first() {
            let run = |fits: &dyn Fn(u32, Bit) -> bool| {
                bits.iter().zip(0..).take_while(|&(&bit, step)| fits(step, bit)).count()
            };
            let part = match first {
                Bit::Constant(_) => {
                    let values = bits.iter().map_while(|bit| match *bit {
                        Bit::Constant(value) => Some(value),
                        Bit::Of(..) => None,
                    });
                    self.constant(values.collect())
                }
                Bit::Of(net, low) => {
                    let rising = run(&|step, bit| bit == Bit::Of(net, low + step));
                    let copies = run(&|_, bit| bit == first);
                    let part = self.extract(net as Net, low as usize, rising);
                    if copies > 1 {
                        self.share(Operation::Replicate, vec![part], copies)
                    } else {
                        part
                    }
                }
            };
            bits = &bits[self.width(part)..];
            parts.push(part);
        }
        parts.reverse();
        self.concat(parts)
    }
}
