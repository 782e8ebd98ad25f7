//! The limit on what one pass creates.
//!
//! A pass first adds up what the whole file will need, so that a short file which asks for too much
//! is refused before the memory is taken. That sum may fall short, so what it then builds is counted
//! too.

use sls_dialect::{Failed, Op};
use sls_synth::{Builder, Error};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The ops that a pass will meet under `roots`.
pub fn descendants<'a>(roots: &[Op<'a>]) -> impl Iterator<Item = Op<'a>> {
    roots.iter().flat_map(|root| root.descendants())
}

/// The wires that a pass may still create, in all modules together.
pub struct Budget {
    limit: usize,
    spent: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        // Networks number their wires in 32 bits.
        Self { limit: limit.min(1 << 30), spent: AtomicUsize::new(0) }
    }

    /// The wires that are not spent yet.
    pub fn left(&self) -> usize {
        self.limit.saturating_sub(self.spent.load(Relaxed))
    }

    /// A builder that stops at what is left.
    pub fn builder(&self) -> Builder {
        Builder::with_wire_limit(self.left())
    }

    /// A budget with as much left, to try something out on.
    pub fn copy(&self) -> Self {
        Self { limit: self.limit, spent: self.spent.load(Relaxed).into() }
    }

    /// Refuses the first op at which these needs add up to more than is left. Spends nothing.
    pub fn admit<'a>(
        &self,
        mut needs: impl Iterator<Item = (Op<'a>, usize)>,
    ) -> Result<(), Failed> {
        let copy = self.copy();
        needs.try_for_each(|(op, wires)| copy.spend(wires, op))
    }

    /// Takes `wires` out of the budget on behalf of `op`.
    pub fn spend(&self, wires: usize, op: Op) -> Result<(), Failed> {
        if self.spent.fetch_add(wires, Relaxed) + wires > self.limit {
            return Err(self.exceeded(op));
        }
        Ok(())
    }

    /// Reports that `op` needs more than is left.
    pub fn exceeded(&self, op: Op) -> Failed {
        self.refuse(Error::TooManyWires(self.limit), op)
    }

    /// Reports that a construction was refused for `op`, and what to do about it.
    pub fn refuse(&self, error: Error, op: Op) -> Failed {
        match error {
            Error::TooManyWires(_) => op.error(format!("{}; --max-wires raises the limit", Error::TooManyWires(self.limit))),
            Error::TooManyPartitions(_) => op.error(format!(
                "{error}, as it grows exponentially; use --sls-decompose, or raise the limit with the option max-gates"
            )),
            _ => op.error(error),
        }
    }
}
