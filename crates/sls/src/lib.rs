//! Maps a design to the fewest majority gates, and proves the result. This is what `sls-map` runs, and it gives the
//! same bytes.
//!
//! ```
//! use sls::{Design, Format, Options, ReadOptions, Verdict};
//!
//! let verilog = "module vote(input [100:0] x, output y); assign y = $countones(x) > 50; endmodule";
//! let design = Design::parse("vote.sv", verilog, &ReadOptions::default())?;
//! let mapped = design.map(&Options { k: 5, ..Options::default() })?;
//!
//! assert_eq!(mapped.report().verdict, Verdict::Proved);
//! assert!(mapped.report().figures.gates <= 186);
//! assert!(mapped.to_bytes(Format::Blif)?.starts_with(b".model vote"));
//! # Ok::<(), sls::Error>(())
//! ```
//!
//! Nothing is printed: errors and warnings are [`Message`]s. Reading Verilog runs Yosys, as `docs/formats.md` describes.

#[doc(hidden)]
pub mod cells;
#[doc(hidden)]
pub mod compare;
mod design;
mod dram;
#[doc(hidden)]
pub mod export;
#[doc(hidden)]
pub mod input;
mod limits;
mod mapped;
#[doc(hidden)]
pub mod message;
mod options;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod process;
mod proof;
#[doc(hidden)]
pub mod repeat;
mod report;
#[doc(hidden)]
pub mod stages;
#[doc(hidden)]
pub mod stored;

pub use {
    design::{Design, ReadOptions},
    input::VerilogOptions,
    limits::Limits,
    mapped::{Format, Mapped},
    message::{Error, ErrorKind, Message},
    options::{Objective, Options, Proof, Target},
    report::{Found, Program, Report, Verdict},
    sls_netlist::Figures,
};
