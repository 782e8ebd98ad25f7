//! A result outside the process that mapped it, as the Python module holds one.
//!
//! It is stored as its DRAM program and its netlist of cells, each after its length, and then its IR as bytecode. So
//! no file of the user's is read again.

use crate::{
    Design, Error, ErrorKind, Format, Limits, Mapped, Message, Options, ReadOptions, Report,
    mapped::Products,
};
use sls_netlist::{ByZero, Flat};

/// It writes the same netlists as the result that was stored.
pub struct Stored {
    /// Of its report, only the options are filled in.
    mapped: Mapped,
    /// The Verilog, if it is of library cells.
    cells: Option<Vec<u8>>,
}

/// All that [`Stored::load`] needs besides the options.
pub fn store(mapped: &Mapped) -> Result<Vec<u8>, Error> {
    let Products { program, cells, certificate: _ } = &mapped.products;
    let mut bytes = Vec::new();
    for (is_made, format) in [(program.is_some(), Format::Dram), (cells.is_some(), Format::Verilog)]
    {
        let text = if is_made { mapped.to_bytes(format)? } else { Vec::new() };
        bytes.extend(text.len().to_le_bytes());
        bytes.extend(text);
    }
    bytes.extend(mapped.to_bytes(Format::Bytecode)?);
    Ok(bytes)
}

/// Takes a text from the front. An empty one was not made.
fn take_text(bytes: &mut &[u8]) -> Result<Option<Vec<u8>>, Error> {
    let damaged = || Error::new(ErrorKind::Input, "the stored result is damaged");
    let (length, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
    let (text, rest) = rest.split_at_checked(usize::from_le_bytes(*length)).ok_or_else(damaged)?;
    *bytes = rest;
    Ok((!text.is_empty()).then(|| text.to_vec()))
}

impl Stored {
    /// The arguments after the first must be those that it was mapped with.
    pub fn load(
        mut bytes: &[u8],
        top: Option<String>,
        options: Options,
        limits: Limits,
    ) -> Result<Self, Error> {
        let (program, cells) = (take_text(&mut bytes)?, take_text(&mut bytes)?);
        let program = program.map(|text| String::from_utf8_lossy(&text).into_owned());
        let design =
            Design::parse("<result>", bytes, &ReadOptions { top, limits, ..Default::default() })?;
        let report = Report {
            top: String::new(),
            options,
            pipeline: String::new(),
            found: Default::default(),
            figures: Default::default(),
            program: None,
            divides: false,
            verdict: Default::default(),
            searched: Vec::new(),
            time: Default::default(),
            checking_time: Default::default(),
        };
        let products = Products { certificate: None, program, cells: None };
        Ok(Self { mapped: Mapped { design, report, products }, cells })
    }

    /// As [`Mapped::to_bytes`].
    pub fn to_bytes(&self, format: Format) -> Result<Vec<u8>, Error> {
        match (format, &self.cells) {
            (Format::Verilog, Some(cells)) => Ok(cells.clone()),
            _ => self.mapped.to_bytes(format),
        }
    }

    /// The gates of its top module, as one network.
    pub fn flatten(&self) -> Result<Flat, Error> {
        let Design { loaded, top, .. } = &self.mapped.design;
        loaded.with_dependent(|_, input| {
            let reading = input.read(Some(input.module(top.as_deref(), "--top")?))?;
            input.flatten(&reading, ByZero::LongDivision)
        })
    }

    /// The warnings and notes since the last call.
    pub fn take_warnings(&self) -> Vec<Message> {
        self.mapped.take_warnings()
    }
}
