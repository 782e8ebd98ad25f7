//! Two flat modules as one question for the checker.
//!
//! Paired inputs, registers and outputs of black boxes become shared inputs. Outputs, and all that
//! paired registers and black boxes read, must then be equal. By induction over time, so are the
//! modules. A difference may need a state that they never reach.

mod clocks;
mod describe;
mod matching;
mod undefined;

pub use matching::Matching;

use anyhow::{Result, bail};
use clocks::Clocks;
use matching::{Pairing, live_latches, loosened_path, pair_latches, pair_ports};
use sls_netlist::{Flat, FlatPort};
use sls_network::{Network, Signal};
use sls_proof::{Circuit, Engine, Verdict, check};
use std::{
    ops::Range,
    time::{Duration, Instant},
};

/// What some compared bits are, by positions in the first module.
#[derive(Clone, Copy)]
enum Subject {
    Output(usize),
    Next(usize),
    Clock(usize),
    Reset(usize),
    /// Whether it is known, and its value.
    Initial(usize),
    /// A black box and its input.
    Pin(usize, usize),
}

/// Two modules on the same inputs.
pub struct Pair {
    /// The first module, with the logic of both in its network.
    first: Flat,
    /// What must be equal, in each module.
    bits: [Vec<Signal>; 2],
    /// Each with its part of those.
    subjects: Vec<(Subject, Range<usize>)>,
    /// The inputs that stand for the results of dividing by zero, in each module.
    arbitrary: [Vec<Signal>; 2],
    /// The operands of the divisions, if both modules have the same kinds in the same order. They
    /// then share their arbitrary results, which is right if these are equal too.
    operands: Option<[Vec<Signal>; 2]>,
    /// What to say if the modules differ while a register has no partner.
    mismatch: Option<String>,
    /// The registers that were paired.
    pub registers: usize,
    /// Whether both are combinational, with ports of the same widths in the same order.
    pub is_plain: bool,
}

/// Splits pairs of bits among the ports of the first module.
fn by_port(
    ports: &[FlatPort],
    mut pairs: &[[Signal; 2]],
    mut add: impl FnMut(usize, &[[Signal; 2]]),
) {
    for (index, port) in ports.iter().enumerate() {
        add(index, pairs.split_off(..port.bits.len()).unwrap_or_default());
    }
}

impl Pair {
    /// Fails if the ports or the black boxes do not match.
    pub fn new(mut first: Flat, second: &Flat, matching: Matching) -> Result<Self> {
        let flats = [&first, second];
        let owners = [format!("c1 (@{})", first.name), format!("c2 (@{})", second.name)];
        let outputs = pair_ports(
            "output",
            &owners,
            flats.map(|flat| flat.outputs.as_slice()),
            matching,
            |_, _| false,
        )?;
        let (latches, live) = (pair_latches(flats, &outputs, matching), flats.map(live_latches));
        let pairs = Vec::from_iter(latches.pairs().filter(|&[a, b]| live[0][a] && live[1][b]));
        let clocks = Clocks::new(flats, &pairs);
        let ports = flats.map(|flat| flat.inputs.as_slice());
        let mut shared =
            pair_ports("input", &owners, ports, matching, |side, bit| clocks.is_spare(side, bit))?;
        let widths = |flat: &Flat| {
            flat.inputs.iter().chain(&flat.outputs).map(|port| port.bits.len()).collect::<Vec<_>>()
        };
        let in_order = second
            .outputs
            .iter()
            .flat_map(|port| &port.bits)
            .eq(outputs.iter().map(|pair| &pair[1]));
        let is_plain = in_order
            && shared.iter().all(|[a, b]| a == b)
            && widths(&first) == widths(second)
            && flats.iter().all(|flat| flat.latches.is_empty() && flat.boxes.is_empty());

        let (mut subjects, mut compared) = (Vec::new(), Vec::new());
        let mut add = |subject, pairs: &[[Signal; 2]]| {
            subjects.push((subject, compared.len()..compared.len() + pairs.len()));
            compared.extend_from_slice(pairs);
        };
        by_port(&first.outputs, &outputs, |port, pairs| add(Subject::Output(port), pairs));

        for &[index, other] in &pairs {
            let both = [&first.latches[index], &second.latches[other]];
            shared.push(both.map(|latch| latch.state));
            if both[0].initial != both[1].initial {
                let facts = [Option::is_some, |value: &Option<bool>| *value == Some(true)];
                add(
                    Subject::Initial(index),
                    &facts.map(|fact| both.map(|latch| Signal::constant(fact(&latch.initial)))),
                );
            }
            add(Subject::Clock(index), &[clocks.compared(both.map(|latch| latch.clock))]);
            add(Subject::Reset(index), &[both.map(|latch| latch.asynchronous)]);
            add(Subject::Next(index), &[both.map(|latch| latch.next)]);
        }
        let mismatch = [0, 1].into_iter().find_map(|side| {
            let name = flats[side].latches[latches.single(side).find(|&latch| live[side][latch])?].name();
            let (us, them) = (&owners[side], &owners[1 - side]);
            Some(format!("the registers do not match: {us} has a register '{name}', and {them} has none; --match-ports=order pairs the rest in order"))
        });

        let mut boxes = Pairing::new(flats.map(|flat| flat.boxes.len()));
        boxes.by(|side, item| {
            Some(&flats[side].boxes[item]).map(|found| (&found.name, &found.module))
        });
        boxes.by(|side, item| {
            Some(&flats[side].boxes[item]).map(|found| (loosened_path(&found.name), &found.module))
        });
        for side in 0..2 {
            if let Some(single) = boxes.single(side).next().map(|item| &flats[side].boxes[item]) {
                let (us, them) = (&owners[side], &owners[1 - side]);
                bail!(
                    "the black boxes do not match: {us} has an instance '{}' of '{}', and {them} has none",
                    single.name,
                    single.module
                );
            }
        }
        for [index, other] in boxes.pairs() {
            let both = [&first.boxes[index], &second.boxes[other]];
            let owners = [0, 1].map(|side| format!("'{}' in {}", both[side].name, owners[side]));
            let pins = |kind, ports| pair_ports(kind, &owners, ports, Matching::Name, |_, _| false);
            shared.extend(pins("output", both.map(|found| found.outputs.as_slice()))?);
            by_port(
                &both[0].inputs,
                &pins("input", both.map(|found| found.inputs.as_slice()))?,
                |pin, pairs| add(Subject::Pin(index, pin), pairs),
            );
        }

        let kinds = |flat: &Flat| {
            flat.divisions
                .iter()
                .map(|division| (division.operation.clone(), division.operands.len()))
                .collect::<Vec<_>>()
        };
        let divide_alike = !first.divisions.is_empty() && kinds(&first) == kinds(second);
        let mut feeds = vec![None; second.network.input_count()];
        shared.into_iter().for_each(|[ours, theirs]| feeds[theirs.node() - 1] = Some(ours));
        let feeds: Vec<_> =
            feeds.into_iter().map(|feed| feed.unwrap_or_else(|| first.network.input())).collect();
        let operands = |flat: &Flat| {
            flat.divisions.iter().flat_map(|division| division.operands.clone()).collect::<Vec<_>>()
        };
        let [ours, theirs]: [Vec<_>; 2] =
            [0, 1].map(|side| compared.iter().map(|pair: &[Signal; 2]| pair[side]).collect());
        let mut theirs =
            first.network.append(&second.network, &feeds, &[theirs, operands(second)].concat());
        let their_operands = theirs.split_off(ours.len());
        let results = |flat: &Flat| {
            Vec::from_iter(flat.divisions.iter().flat_map(|division| division.arbitrary.clone()))
        };
        let their_results = results(second).iter().map(|input| feeds[input.node() - 1]).collect();
        let arbitrary = [results(&first), their_results];
        let operands = divide_alike.then(|| [operands(&first), their_operands]);
        Ok(Self {
            first,
            bits: [ours, theirs],
            subjects,
            arbitrary,
            operands,
            mismatch,
            registers: pairs.len(),
            is_plain,
        })
    }

    /// As in CIRCT, dividing by zero may give anything, but the same division always gives the same.
    /// Modules that differ only otherwise are neither equal nor different. Fails if they differ while
    /// a register has no partner.
    pub fn check(&self, engine: Engine, timeout: Duration) -> Result<Verdict> {
        let (start, network) = (Instant::now(), &self.first.network);
        let compare = |network: &Network, [ours, theirs]: &[Vec<Signal>; 2], share: u32| {
            check(
                Circuit::new(network, ours),
                Circuit::new(network, theirs),
                engine,
                if share == 0 { timeout } else { timeout.saturating_sub(start.elapsed()) / share },
            )
        };
        if let Some((network, bits)) = self.with_shared_divisions()
            && let equal @ Verdict::Equal { .. } = compare(&network, &bits, 2)
        {
            return Ok(equal);
        }
        let mut verdict = compare(network, &self.bits, self.operands.is_some().into());
        if let Verdict::Different { inputs, output, .. } = &verdict
            && let arbitrary @ [_, ..] = &self.arbitrary.concat()[..]
            && let (network, bits) = undefined::masked(network, &self.bits, arbitrary)
            && let [ours, theirs] =
                network.evaluate(inputs, &[bits[0][*output], bits[1][*output]])[..]
            && ours == theirs
        {
            verdict = match compare(&network, &bits, 1) {
                Verdict::Equal { .. } => Verdict::Unknown { reason: "the modules are equal except where they divide by zero, which has no defined result".to_owned() },
                verdict => verdict,
            };
        }
        match (&verdict, &self.mismatch) {
            (Verdict::Different { .. }, Some(mismatch)) => bail!("{mismatch}"),
            _ => Ok(verdict),
        }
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
