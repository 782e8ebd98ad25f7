//! The parts of Yosys's JSON that are read.

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, de};
use sls_netlist::Parameter;
use std::fmt;

pub type Map<V> = IndexMap<String, V, rustc_hash::FxBuildHasher>;

#[derive(Deserialize)]
pub struct File {
    pub modules: Map<Module>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Module {
    pub attributes: Attributes,
    /// The values that they have in this copy of the module. Only the plain reader gives them.
    pub parameter_default_values: Map<String>,
    /// Those that the instances of a black box give it.
    #[serde(skip)]
    pub settings: Vec<(String, Parameter)>,
    pub ports: Map<Wire>,
    pub cells: Map<Cell>,
    pub memories: Map<Memory>,
    pub netnames: Map<Wire>,
}

#[derive(Clone, Deserialize, Default)]
#[serde(default)]
pub struct Attributes {
    /// Places as `file:line.column-line.column`, with `|` between them.
    pub src: String,
    /// The name in the source, of a module that was specialised.
    pub hdlname: Option<String>,
    pub blackbox: Option<de::IgnoredAny>,
    /// Marks the model of an AQFP cell.
    pub aqfp_cell: Option<de::IgnoredAny>,
    /// The first value of a register, from the most significant bit.
    pub init: String,
    /// Marks the variable of a flip-flop, which other nets may be copies of.
    pub sls_register: Option<de::IgnoredAny>,
}

/// A port or a named net.
#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Wire {
    pub direction: String,
    pub hide_name: u8,
    pub bits: Vec<Signal>,
    pub offset: i32,
    pub upto: u8,
    pub signed: u8,
    pub attributes: Attributes,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    pub parameters: Map<String>,
    pub attributes: Attributes,
    port_directions: Map<Direction>,
    pub connections: Map<Vec<Signal>>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Memory {
    pub attributes: Attributes,
    pub width: usize,
    pub start_offset: i32,
    pub size: usize,
}

/// One bit of a connection.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Signal {
    Id(u32),
    Constant(bool),
    Unknown,
    Floating,
}

impl Module {
    /// Every list of bits that is read.
    pub fn all_bits(&mut self) -> impl Iterator<Item = &mut Vec<Signal>> {
        let wires = self.ports.values_mut().chain(self.netnames.values_mut());
        let pins = self.cells.values_mut().flat_map(|cell| cell.connections.values_mut());
        wires.map(|wire| &mut wire.bits).chain(pins)
    }
}

impl Signal {
    pub fn id(self) -> Option<u32> {
        if let Self::Id(id) = self { Some(id) } else { None }
    }
}

impl Wire {
    /// The indices of its most and least significant bit, unless they are the usual ones.
    pub fn range(&self) -> Option<[i64; 2]> {
        let low = i64::from(self.offset);
        let high = low + self.bits.len() as i64 - 1;
        let range = if self.upto == 0 { [high, low] } else { [low, high] };
        (range != [high - low, 0]).then_some(range)
    }
}

impl Cell {
    /// A cell without parameters, whose output is `Y` or `Q`.
    pub fn new<const N: usize>(
        kind: &str,
        attributes: Attributes,
        pins: [(&str, Vec<Signal>); N],
    ) -> Self {
        let connections = pins.into_iter().map(|(name, bits)| (name.to_owned(), bits)).collect();
        Self { kind: kind.to_owned(), attributes, connections, ..Self::default() }
    }

    /// Whether a pin is an output. Yosys says so for every cell whose kind it knows.
    pub fn drives(&self, pin: &str) -> bool {
        self.port_directions
            .get(pin)
            .map_or(matches!(pin, "Y" | "Q"), |direction| *direction != Direction::Input)
    }

    /// The pins that are outputs.
    pub fn results(&self) -> impl Iterator<Item = &Vec<Signal>> {
        self.connections.iter().filter(|pin| self.drives(pin.0)).map(|pin| pin.1)
    }

    pub fn pin(&self, name: &str) -> &[Signal] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    /// The bits of a parameter, from the least significant.
    pub fn bits(&self, name: &str) -> impl Iterator<Item = bool> {
        self.parameters
            .get(name)
            .into_iter()
            .flat_map(|digits| digits.bytes().rev().map(|digit| digit == b'1'))
    }

    pub fn flag(&self, name: &str) -> bool {
        self.bits(name).any(|bit| bit)
    }

    pub fn number(&self, name: &str) -> u64 {
        self.bits(name)
            .zip(0..64)
            .fold(0, |number, (bit, position)| number | u64::from(bit) << position)
    }
}

impl<'de> Deserialize<'de> for Signal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Signal;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("the number of a bit, or one of 0, 1, x and z")
            }

            fn visit_u64<E: de::Error>(self, id: u64) -> Result<Signal, E> {
                id.try_into().map(Signal::Id).map_err(E::custom)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Signal, E> {
                Ok(match text {
                    "0" | "1" => Signal::Constant(text == "1"),
                    "z" => Signal::Floating,
                    _ => Signal::Unknown,
                })
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}
