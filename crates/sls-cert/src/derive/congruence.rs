//! The steps behind a match of structural hashing.

use super::{Derived, combination, definition, equality, low_bit};
use crate::{Checker, FactId};
use sls_network::{Gate, Match, Signal};

/// Proves a gate equal to what hashing has found for it. If operands were read as other signals, `renamings` has
/// the multiples of equations that do so in the definition of the gate, and in that of its match.
pub fn congruent(
    checker: &mut Checker,
    gate: Signal,
    found: Match,
    renamings: &[Vec<(i128, FactId)>],
) -> Derived {
    let define = |checker: &mut Checker, gate: Signal, side: usize| {
        let own = definition(checker, gate)?;
        match renamings.get(side).filter(|parts| !parts.is_empty()) {
            Some(parts) => combination(checker, parts.iter().copied().chain([(1, own)])),
            None => Ok(own),
        }
    };
    let own_bit = if let Gate::Count { bit } = checker.network().gate(gate.node()) {
        Some(bit)
    } else {
        None
    };
    let ours = define(checker, gate, 0)?;
    let other = match found {
        Match::New => return Err(crate::Rejection::NoConflict),
        Match::Trivial(other) if own_bit == Some(0) => {
            return Ok(low_bit(checker, ours, [gate, other])?.0);
        }
        Match::Trivial(other) => return equality(checker, [gate, other], &[ours]),
        Match::Gate(other) => other,
    };
    let (theirs, sign) = (
        define(checker, other, 1)?,
        if other.is_inverted() == gate.is_inverted() { -1 } else { 1 },
    );
    let mut difference = combination(checker, [(1, ours), (sign, theirs)])?;
    // An AND or an OR needs its own definition, since its weights may differ from the other's.
    let direct = checker
        .attempt(|checker| equality(checker, [gate, other], &[difference, ours, theirs, ours]));
    if let Some(equation) = direct {
        return Ok(equation);
    }
    for below in (1..=own_bit.unwrap_or(0)).rev() {
        difference =
            low_bit(checker, difference, [gate, other].map(|bit| Signal::of(bit.node() - below)))?
                .1;
    }
    Ok(low_bit(checker, difference, [gate, other])?.0)
}
