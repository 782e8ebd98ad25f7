//! Two flat modules as one question for the checker.
//!
//! Paired inputs, registers and outputs of black boxes become shared inputs. Outputs, and all that
//! paired registers and black boxes read, must then be equal. By induction over time, so are the
//! modules. A difference may need a state that they never reach. A register without a partner is free, unless it can
//! only hold a constant.

mod checking;
mod clocks;
mod describe;
mod matching;
mod stand_in;
mod undefined;

pub use matching::Matching;

use anyhow::{Result, bail};
use clocks::Clocks;
use matching::{Pairing, live_latches, loosened_path, pair_latches, pair_ports};
use sls_netlist::{Flat, FlatPort};
use sls_network::Signal;
use std::ops::Range;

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
    /// The nodes there before the gates of the second module.
    own_nodes: usize,
    /// What must be equal, in each module.
    bits: [Vec<Signal>; 2],
    /// The second module's bits as they are in its own network, and what stands for each of its inputs.
    second: (Vec<Signal>, Vec<Signal>),
    /// Each with its part of the bits.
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
    /// The registers without an initial value that are taken for a constant, each with it.
    pub starts: Vec<(String, bool)>,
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
        let constants = [0, 1].map(|side| {
            let mut is_alone = live[side].clone();
            pairs.iter().for_each(|pair| is_alone[pair[side]] = false);
            let mut constants = flats[side].constant_latches(&is_alone);
            // The first module is the reference, so the second may choose what that leaves open, but not the other way.
            if side == 1
                && constants.iter().any(Option::is_some)
                && second.stores_a_start(&constants, &live[1])
            {
                let unset = constants
                    .iter_mut()
                    .zip(&second.latches)
                    .filter(|pair| pair.1.initial.is_none());
                unset.for_each(|pair| *pair.0 = None);
            }
            constants
        });
        let starts = (0..2).flat_map(|side| flats[side].latches.iter().zip(&constants[side]));
        let starts = starts.filter(|(latch, _)| latch.initial.is_none());
        let starts =
            starts.filter_map(|(latch, constant)| Some((latch.name(), (*constant)?))).collect();
        let mismatch = [0, 1].into_iter().find_map(|side| {
            let matters = |&latch: &usize| live[side][latch] && constants[side][latch].is_none();
            let name = flats[side].latches[latches.single(side).find(matters)?].name();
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
        for (latch, constant) in second.latches.iter().zip(&constants[1]) {
            let feed = &mut feeds[latch.state.node() - 1];
            *feed = constant.map(Signal::constant).or(*feed);
        }
        if constants[0].iter().any(Option::is_some) {
            let copies = first.assume_constants(&constants[0]);
            compared.iter_mut().for_each(|pair| pair[0] = pair[0].copied(&copies));
        }
        let feeds: Vec<_> =
            feeds.into_iter().map(|feed| feed.unwrap_or_else(|| first.network.input())).collect();
        let operands = |flat: &Flat| {
            flat.divisions.iter().flat_map(|division| division.operands.clone()).collect::<Vec<_>>()
        };
        let [ours, own]: [Vec<_>; 2] =
            [0, 1].map(|side| compared.iter().map(|pair: &[Signal; 2]| pair[side]).collect());
        let own_nodes = first.network.node_count();
        let mut theirs = first.network.append(
            &second.network,
            &feeds,
            &[own.clone(), operands(second)].concat(),
        );
        let their_operands = theirs.split_off(ours.len());
        let results = |flat: &Flat| {
            Vec::from_iter(flat.divisions.iter().flat_map(|division| division.arbitrary.clone()))
        };
        let their_results = results(second).iter().map(|input| feeds[input.node() - 1]).collect();
        let arbitrary = [results(&first), their_results];
        let operands = divide_alike.then(|| [operands(&first), their_operands]);
        Ok(Self {
            first,
            own_nodes,
            bits: [ours, theirs],
            second: (own, feeds),
            subjects,
            arbitrary,
            operands,
            mismatch,
            registers: pairs.len(),
            starts,
            is_plain,
        })
    }
}
