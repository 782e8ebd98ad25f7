//! Putting a pair to the checker.

use super::{Pair, undefined};
use anyhow::{Result, bail};
use sls_network::{Gate, Network, Signal};
use sls_proof::{Check, Circuit, Engine, Verdict, check};
use std::time::{Duration, Instant};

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

    /// Each module with its compared bits as its outputs, on the same inputs. The first keeps its nodes.
    pub fn sides(&self) -> [Network; 2] {
        let network = &self.first.network;
        [
            network.prefix(self.own_nodes).with_outputs(self.bits[0].clone()),
            network.cone(&self.bits[1]),
        ]
    }

    /// What stands for each input of the second module, in a network that has the inputs of the pair first.
    pub fn feeds(&self) -> Vec<Signal> {
        let position = |input: &Signal| match self.first.network.gate(input.node()) {
            Gate::Input(position) => Signal::of(1 + position),
            _ => *input,
        };
        self.second.1.iter().map(position).collect()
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
}
