//! Putting a pair to the checker.

use super::{Pair, undefined};
use anyhow::{Result, bail};
use sls_network::{Network, Signal};
use sls_proof::{Check, Circuit, Engine, Verdict, check};
use std::{
    ops::Range,
    time::{Duration, Instant},
};

fn compare(
    network: &Network,
    [ours, theirs]: &[Vec<Signal>; 2],
    engine: Engine,
    time: Duration,
) -> Verdict {
    check(Circuit::new(network, ours), Circuit::new(network, theirs), engine, time)
}

impl Pair {
    /// As in CIRCT, dividing by zero may give anything, but the same division always gives the same.
    /// Modules that differ only otherwise are neither equal nor different. Fails if they differ while
    /// a register has no partner.
    pub fn check(&self, engine: Engine, timeout: Duration) -> Result<Verdict> {
        self.check_by(engine, timeout, |check| check.finish())
    }

    /// The same, where `finish` takes the rounds of the check of [`Self::circuits`].
    pub fn check_by(
        &self,
        engine: Engine,
        timeout: Duration,
        finish: impl FnOnce(Check) -> Verdict,
    ) -> Result<Verdict> {
        let (start, network) = (Instant::now(), &self.first.network);
        let left = || timeout.saturating_sub(start.elapsed());
        if let Some((network, bits)) = self.with_shared_divisions()
            && let equal @ Verdict::Equal { .. } = compare(&network, &bits, engine, left() / 2)
        {
            return Ok(equal);
        }
        let [ours, theirs] = self.bits.each_ref().map(|bits| Circuit::new(network, bits));
        let time = if self.operands.is_some() { left() } else { timeout };
        let verdict = finish(Check::new(ours, theirs, engine, time));
        self.conclude(verdict, engine, left())
    }

    /// What a verdict on [`Self::circuits`] means for the modules. Finding that out may take so much `time`.
    pub fn conclude(
        &self,
        mut verdict: Verdict,
        engine: Engine,
        time: Duration,
    ) -> Result<Verdict> {
        let network = &self.first.network;
        if let Verdict::Different { inputs, output, .. } = &verdict
            && let arbitrary @ [_, ..] = &self.arbitrary.concat()[..]
            && let (network, bits) = undefined::masked(network, &self.bits, arbitrary)
            && let [ours, theirs] =
                network.evaluate(inputs, &[bits[0][*output], bits[1][*output]])[..]
            && ours == theirs
        {
            verdict = match compare(&network, &bits, engine, time) {
                Verdict::Equal { .. } => Verdict::Unknown { reason: "the modules are equal except where they divide by zero, which has no defined result".to_owned() },
                verdict => verdict,
            };
        }
        match (&verdict, &self.mismatch) {
            (Verdict::Different { .. }, Some(mismatch)) => bail!("{mismatch}"),
            _ => Ok(verdict),
        }
    }

    /// The logic of both modules, and the compared bits of each.
    pub fn circuits(&self) -> (&Network, &[Vec<Signal>; 2]) {
        (&self.first.network, &self.bits)
    }

    fn with_shared_divisions(&self) -> Option<(Network, [Vec<Signal>; 2])> {
        let (operands, old) = (self.operands.as_ref()?, &self.first.network);
        let [ours, theirs] = &self.arbitrary;
        let twins: rustc_hash::FxHashMap<_, _> =
            theirs.iter().map(|input| input.node()).zip(ours.iter().copied()).collect();
        // The first module's inputs keep their numbers.
        let mut network = Network::new();
        let inputs = (1..old.node_count()).filter(|&node| !old.is_gate(node));
        let feeds: Vec<_> = inputs
            .map(|node| twins.get(&node).copied().unwrap_or_else(|| network.input()))
            .collect();
        let mut ours = network.append(
            old,
            &feeds,
            &[&self.bits[0], &operands[0], &self.bits[1], &operands[1]].map(Vec::as_slice).concat(),
        );
        let theirs = ours.split_off(ours.len() / 2);
        Some((network, [ours, theirs]))
    }

    /// After a check without a verdict: the names of what is still not proved when it is tried piece
    /// by piece. Fails with the description of a difference.
    pub fn unproved(&self, timeout: Duration) -> Result<Vec<String>, String> {
        const MOST_PIECES: usize = 64;
        let pieces: Vec<_> =
            self.subjects.chunks(self.subjects.len().div_ceil(MOST_PIECES).max(1)).collect();
        let (start, mut names) = (Instant::now(), Vec::new());
        for (piece, left) in pieces.iter().zip((1..=pieces.len() as u32).rev()) {
            let bits = piece[0].1.start..piece[piece.len() - 1].1.end;
            let [ours, theirs] = self
                .bits
                .each_ref()
                .map(|all| Circuit::new(&self.first.network, &all[bits.clone()]));
            match (pieces.len() > 1).then(|| {
                check(ours, theirs, Engine::Auto, timeout.saturating_sub(start.elapsed()) / left)
            }) {
                Some(Verdict::Equal { .. }) => {}
                Some(Verdict::Different { output, inputs, .. }) => {
                    return Err(self.describe(bits.start + output, &inputs));
                }
                _ => {
                    let is_open = |bits: &Range<usize>| {
                        self.bits[0][bits.clone()] != self.bits[1][bits.clone()]
                    };
                    names.extend(
                        piece
                            .iter()
                            .filter(|subject| is_open(&subject.1))
                            .map(|subject| self.name_of(subject.0)),
                    );
                }
            }
        }
        Ok(names)
    }
}
