//! A result outside the process that mapped it, as the Python module holds one.

use crate::{Design, Error, Format, Limits, Mapped, Options, ReadOptions, Report};
use sls_netlist::{ByZero, Flat};

#[doc(hidden)]
impl Mapped {
    /// All that [`restore`](Self::restore) needs besides the options.
    pub fn store(&self) -> Result<Vec<u8>, Error> {
        self.to_bytes(Format::Bytecode)
    }

    /// A result that writes the same netlists as the stored one. It has no certificate, and of its report only the
    /// options are filled in.
    pub fn restore(
        stored: Vec<u8>,
        top: Option<String>,
        options: Options,
        limits: Limits,
    ) -> Result<Self, Error> {
        let design =
            Design::parse("<result>", stored, &ReadOptions { top, limits, ..Default::default() })?;
        let report = Report {
            top: String::new(),
            options,
            pipeline: String::new(),
            found: Default::default(),
            figures: Default::default(),
            divides: false,
            verdict: Default::default(),
            searched: Vec::new(),
            time: Default::default(),
            checking_time: Default::default(),
        };
        Ok(Self { design, report, certificate: None })
    }

    /// Its top module as one network.
    pub fn flatten(&self) -> Result<Flat, Error> {
        self.design.loaded.with_dependent(|_, input| {
            let top = input.module(self.design.top.as_deref(), "--top")?;
            input.flatten(&input.read(Some(top))?, ByZero::LongDivision)
        })
    }
}
