//! A mapped design, and the ways to write it.

use crate::{
    Design, Error, ErrorKind, Message, Proof, Report, Target, cells::Netlist as Cells,
    export::export, output::Output,
};
use sls_cert::{Certified, Checking, veripb};
use std::{
    io,
    path::{Path, PathBuf},
};

/// A kind of file to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Structural Verilog-2005, of library cells if [`Options::cells`](crate::Options::cells) is set.
    Verilog,
    /// BLIF.
    Blif,
    /// Binary AIGER.
    Aiger,
    /// A Graphviz picture.
    Dot,
    /// MLIR text.
    Mlir {
        /// Whether each op has its location in the source.
        debug_info: bool,
    },
    /// MLIR bytecode.
    Bytecode,
    /// The program for [`Target::Dram`].
    Dram,
}

impl Format {
    /// The format that a path's extension stands for. Without one, that is MLIR.
    pub fn of(path: &Path) -> Result<Self, Error> {
        Ok(match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "v" | "sv" => Self::Verilog,
            "blif" => Self::Blif,
            "aig" => Self::Aiger,
            "dot" | "gv" => Self::Dot,
            "dram" => Self::Dram,
            "mlirbc" => Self::Bytecode,
            "mlir" | "" => Self::Mlir { debug_info: false },
            other => {
                let text = format!(
                    "cannot write a '.{other}' file; name the output .v, .blif, .aig, .dot, .dram or .mlir"
                );
                return Err(Error::new(ErrorKind::Options, text));
            }
        })
    }

    /// The same for the result of a target. For DRAM, a path without an extension stands for the program.
    pub fn for_target(path: &Path, target: Target) -> Result<Self, Error> {
        match (Self::of(path)?, target) {
            (_, Target::Dram) if path.extension().is_none() => Ok(Self::Dram),
            (Self::Dram, _) if target != Target::Dram => Err(no_program()),
            (format, _) => Ok(format),
        }
    }
}

fn no_program() -> Error {
    Error::new(ErrorKind::Options, "a '.dram' file needs --target=dram")
}

/// The result of [`Design::map`].
pub struct Mapped {
    pub(crate) design: Design,
    pub(crate) report: Report,
    pub(crate) products: Products,
}

/// What the flow makes beside the IR.
pub(crate) struct Products {
    pub certificate: Option<Certified>,
    /// The text of a DRAM program.
    pub program: Option<String>,
    pub cells: Option<Cells>,
}

impl Mapped {
    /// Its figures and its verdict.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The warnings and notes since the last call.
    pub fn take_warnings(&self) -> Vec<Message> {
        self.design.take_warnings()
    }

    /// The netlist. Where the format needs wide gates decomposed, that is proved too.
    pub fn to_bytes(&self, format: Format) -> Result<Vec<u8>, Error> {
        use {sls_dialect::Format as Mlir, sls_formats::Format as Netlist};
        let Design { loaded, top, limits } = &self.design;
        let checking =
            if self.report.options.proof == Proof::Skip { Checking::Off } else { Checking::On };
        loaded.with_dependent(|_, input| {
            let netlist = |format| {
                export(
                    input,
                    Some(input.module(top.as_deref(), "--top")?),
                    format,
                    *limits,
                    checking,
                )
            };
            let mlir = |format| {
                let mut bytes = Vec::new();
                input
                    .program
                    .write(format, &mut bytes)
                    .map_err(|error| Error::new(ErrorKind::System, error))?;
                Ok(bytes)
            };
            match format {
                Format::Verilog if let Some(cells) = &self.products.cells => cells.to_verilog(),
                Format::Verilog => netlist(Netlist::Verilog),
                Format::Blif => netlist(Netlist::Blif),
                Format::Aiger => netlist(Netlist::Aiger),
                Format::Dot => netlist(Netlist::Dot),
                Format::Mlir { debug_info } => mlir(Mlir::Text { generic: false, debug_info }),
                Format::Bytecode => mlir(Mlir::Bytecode),
                Format::Dram => {
                    self.products.program.clone().map(String::into_bytes).ok_or_else(no_program)
                }
            }
        })
    }

    /// Writes the netlist in the [format of this path](Format::for_target). A failure leaves an old file as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let bytes =
            self.to_bytes(Format::for_target(path.as_ref(), self.report.options.target)?)?;
        Ok(Output::to(path.as_ref().into()).write(|out| out.write_all(&bytes))?)
    }

    /// The files that [`write_certificate`](Self::write_certificate) writes for this stem.
    pub fn certificate_paths(stem: &Path) -> [PathBuf; 2] {
        ["opb", "pbp"].map(|extension| stem.with_added_extension(extension))
    }

    /// Writes `STEM.opb`, which says that the source and the result differ, and `STEM.pbp`, which refutes that in the
    /// format of VeriPB. This needs [`Proof::Record`].
    pub fn write_certificate(&self, stem: impl AsRef<Path>) -> Result<(), Error> {
        let missing = || Error::new(ErrorKind::Options, "no certificate was recorded");
        let certificate = self.products.certificate.as_ref().ok_or_else(missing)?;
        let ([formula, proof], mut text) =
            (Self::certificate_paths(stem.as_ref()).map(Output::to), Vec::new());
        proof.write(|out| {
            veripb::write(certificate, &mut text, out).map_err(|error| match error {
                veripb::Error::Write(error) => error,
                error => io::Error::other(format!("{error}, which is a bug in SLS")),
            })
        })?;
        Ok(formula.write(|out| out.write_all(&text))?)
    }
}
