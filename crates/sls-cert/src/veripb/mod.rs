//! A recorded proof in the form of [VeriPB](https://gitlab.com/MIAOresearch/software/VeriPB), version 3.
//!
//! The formula defines each gate of the source and of the result, and says that some output differs. The proof
//! defines all other gates by redundance, repeats each step, and spells out each match of structural hashing.
//! It assumes nothing.

mod print;
mod replay;

use crate::{Certified, Checking, Rejection};
use std::io::{self, Write};

/// Why a proof was not written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It was not recorded, or it rests on a search.
    #[error("the proof has steps that were not recorded")]
    Incomplete,
    /// It is not right.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// An output took no more.
    #[error(transparent)]
    Write(#[from] io::Error),
}

/// Writes the formula that a network differs from its source, as OPB, and the proof that refutes it.
pub fn write(
    network: &Certified,
    formula: &mut dyn Write,
    proof: &mut dyn Write,
) -> Result<(), Error> {
    if network.checking() != Checking::Recorded || !network.assumptions().is_empty() {
        return Err(Error::Incomplete);
    }
    network.verdict()?;
    print::write(&replay::replay(network)?, formula, proof)
}
