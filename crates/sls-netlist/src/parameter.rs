//! The parameters of black boxes.

use std::fmt::{self, Display, Write};

/// A parameter's value. It is displayed as a Verilog literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    /// A whole number.
    Number {
        /// At least one, from the least significant.
        bits: Vec<bool>,
        /// Whether the last is a sign.
        signed: bool,
    },
    /// The bytes of a string.
    Text(Vec<u8>),
    /// The bits of an `f64`.
    Real(u64),
}

impl Parameter {
    /// Its value, if Verilog writes it as a plain decimal: 32 bits, signed, and not negative.
    pub fn as_decimal(&self) -> Option<u32> {
        let Self::Number { bits, signed: true } = self else { return None };
        (bits.len() == 32 && !bits[31]).then(|| value_of(bits))
    }
}

fn value_of(bits: &[bool]) -> u32 {
    bits.iter().rev().fold(0, |value, &bit| value << 1 | u32::from(bit))
}

impl Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            _ if let Some(value) = self.as_decimal() => write!(f, "{value}"),
            Self::Number { bits, signed } => {
                write!(f, "{}'{}h", bits.len(), if *signed { "s" } else { "" })?;
                bits.chunks(4).rev().try_for_each(|digit| write!(f, "{:x}", value_of(digit)))
            }
            Self::Text(bytes) => {
                f.write_char('"')?;
                bytes.iter().try_for_each(|&byte| match byte {
                    b' '..=b'~' if !b"\"\\`".contains(&byte) => f.write_char(byte.into()),
                    _ => write!(f, "\\{byte:03o}"),
                })?;
                f.write_char('"')
            }
            Self::Real(bits) => write!(f, "{:?}", f64::from_bits(*bits)),
        }
    }
}
