//! Which port, register or black box of one module stands for which of another.

use anyhow::{Result, bail};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_netlist::{Flat, FlatPort};
use sls_network::{Gate, Network, Signal};
use std::{collections::VecDeque, hash::Hash};

/// How ports are paired, and registers that no name pairs.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Matching {
    /// By name, where a scalar `x[3]` is bit 3 of a word `x`
    Name,
    /// Bit by bit, in the order declared
    Order,
}

/// The items of two lists that are paired so far.
pub struct Pairing {
    /// For each item of each list, its partner in the other.
    pub partners: [Vec<Option<usize>>; 2],
}

impl Pairing {
    pub fn new(counts: [usize; 2]) -> Self {
        Self { partners: counts.map(|count| vec![None; count]) }
    }

    pub fn single(&self, side: usize) -> impl Iterator<Item = usize> {
        (0..self.partners[side].len()).filter(move |&item| self.partners[side][item].is_none())
    }

    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        self.partners[0].iter().enumerate().filter_map(|(ours, theirs)| Some([ours, (*theirs)?]))
    }

    /// Pairs the single items that have the same key. Several with one key are paired in order.
    pub fn by<K: Hash + Eq>(&mut self, key: impl Fn(usize, usize) -> Option<K>) {
        let mut waiting = FxHashMap::<_, VecDeque<_>>::default();
        for item in self.single(1) {
            key(1, item)
                .into_iter()
                .for_each(|key| waiting.entry(key).or_default().push_back(item));
        }
        for ours in self.single(0).collect::<Vec<_>>() {
            if let Some(theirs) = key(0, ours).and_then(|key| waiting.get_mut(&key)?.pop_front()) {
                (self.partners[0][ours], self.partners[1][theirs]) = (Some(theirs), Some(ours));
            }
        }
    }
}

/// A name as it is once a format has replaced the characters that it cannot hold.
fn loosened(name: &str) -> String {
    let spell = |c: char| match c {
        _ if !c.is_ascii() => format!("_u{:04x}", u32::from(c)),
        _ if !c.is_ascii_graphic() || "\"`/\\#=$".contains(c) => "_".to_owned(),
        _ => c.to_string(),
    };
    let name: String = name.chars().map(spell).collect();
    // A word of one bit has lost its index in some formats.
    name.strip_suffix("[0]").map_or(name.clone(), str::to_owned)
}

/// The same for the path of a register or an instance, which tools join and mark in several ways.
pub fn loosened_path(name: &str) -> String {
    loosened(&name.replace("_reg", "")).replace('.', "_")
}

/// The bits of two lists of ports, in pairs, in the order of the first. A bit for which `is_spare`
/// holds may go without a partner.
pub fn pair_ports(
    kind: &str,
    owners: &[String; 2],
    ports: [&[FlatPort]; 2],
    matching: Matching,
    is_spare: impl Fn(usize, Signal) -> bool,
) -> Result<Vec<[Signal; 2]>> {
    let is_same = |(a, b): (&FlatPort, &FlatPort)| a.name == b.name && a.bits.len() == b.bits.len();
    let bits = |side: usize| ports[side].iter().flat_map(|port| port.bits.iter().copied());
    if ports[0].len() == ports[1].len() && ports[0].iter().zip(ports[1]).all(is_same) {
        return Ok(bits(0).zip(bits(1)).map(Into::into).collect());
    }
    let mut places = ports.map(|ports| {
        let real = ports.iter().enumerate().filter(|(_, port)| !port.declaration.is_implied_clock);
        real.flat_map(|(index, port)| (0..port.bits.len()).map(move |bit| (index, bit)))
            .collect::<Vec<_>>()
    });
    if matching == Matching::Order {
        for side in 0..2 {
            if places[side].len() > places[1 - side].len() {
                places[side].retain(|&(port, bit)| !is_spare(side, ports[side][port].bits[bit]));
            }
        }
        if places[0].len() != places[1].len() {
            bail!(
                "the ports do not match: {} has {} {kind} bits, and {} has {}",
                owners[0],
                places[0].len(),
                owners[1],
                places[1].len()
            );
        }
    }
    let place =
        |side: usize, item: usize| (&ports[side][places[side][item].0], places[side][item].1);
    let mut pairing = Pairing::new([places[0].len(), places[1].len()]);
    if matching == Matching::Order {
        pairing.by(|_, _| Some(()));
    }
    pairing.by(|side, item| {
        Some(place(side, item)).map(|(port, bit)| (&port.name, port.bits.len(), bit))
    });
    pairing.by(|side, item| Some(place(side, item)).map(|(port, bit)| port.bit_name(bit)));
    pairing
        .by(|side, item| Some(place(side, item)).map(|(port, bit)| loosened(&port.bit_name(bit))));
    for side in [1, 0] {
        let mut single = pairing.single(side).map(|item| place(side, item));
        let Some((port, bit)) = single.find(|&(port, bit)| !is_spare(side, port.bits[bit])) else {
            continue;
        };
        let (us, them) = (&owners[side], &owners[1 - side]);
        match ports[1 - side]
            .iter()
            .find(|other| other.name == port.name && other.bits.len() != port.bits.len())
        {
            Some(other) => {
                let [ours, theirs] = if side == 1 { [port, other] } else { [other, port] }
                    .map(|port| port.bits.len());
                bail!(
                    "the ports do not match: {kind} '{}' has width {ours} in {} and {theirs} in {}",
                    port.name,
                    owners[1],
                    owners[0]
                )
            }
            None => {
                let name = if bit == 0 { port.name.clone() } else { port.bit_name(bit) };
                bail!(
                    "the ports do not match: {us} has an {kind} '{name}', and {them} has none; --match-ports=order ignores names"
                )
            }
        }
    }
    Ok(pairing
        .pairs()
        .map(|pair| {
            [0, 1].map(|side| {
                Some(place(side, pair[side])).map_or(Signal::FALSE, |(port, bit)| port.bits[bit])
            })
        })
        .collect())
}

/// For each latch, whether an output or a black box depends on it, at once or in time.
pub fn live_latches(flat: &Flat) -> Vec<bool> {
    let Some(first) = flat.latches.first().map(|latch| latch.state.node()) else {
        return Vec::new();
    };
    let shown =
        flat.outputs.iter().chain(flat.boxes.iter().flat_map(|black_box| &black_box.inputs));
    let mut pending: Vec<_> = shown.flat_map(|port| port.bits.iter().copied()).collect();
    let mut live = vec![false; flat.network.node_count()];
    while let Some(node) = pending.pop().map(Signal::node) {
        if !std::mem::replace(&mut live[node], true) {
            pending.extend(flat.network.operands(node));
            let latch = flat.latches.get(node.wrapping_sub(first));
            pending.extend(
                latch.into_iter().flat_map(|latch| [latch.next, latch.clock, latch.asynchronous]),
            );
        }
    }
    live[first..][..flat.latches.len()].to_vec()
}

/// Pairs latches by name. A register has the name of an output that shows it too. Any pairing is
/// sound, since each pair is then shown to start and to stay equal.
pub fn pair_latches(flats: [&Flat; 2], outputs: &[[Signal; 2]], matching: Matching) -> Pairing {
    let latch = |side: usize, item: usize| &flats[side].latches[item];
    let mut pairing = Pairing::new(flats.map(|flat| flat.latches.len()));
    if flats.iter().any(|flat| flat.latches.is_empty()) {
        return pairing;
    }
    pairing.by(|side, item| Some((&latch(side, item).register, latch(side, item).bit)));
    pairing.by(|side, item| Some(latch(side, item).name()));
    let source = |network: &Network, mut signal: Signal| {
        while let (Gate::Maj, &[operand]) =
            (network.gate(signal.node()), network.operands(signal.node()))
        {
            signal = operand ^ signal.is_inverted();
        }
        signal
    };
    pairing.by(|side, item| Some(loosened_path(&latch(side, item).name())));
    // Yosys names a latch in AIGER by all the nets that hold it.
    for aliased in 0..2 {
        let names =
            pairing.single(1 - aliased).map(|item| loosened_path(&latch(1 - aliased, item).name()));
        let names = FxHashSet::from_iter(names);
        pairing.by(|side, item| {
            let name = latch(side, item).name();
            match side == aliased {
                true => name.split(' ').map(loosened_path).find(|alias| names.contains(alias)),
                false => Some(loosened_path(&name)),
            }
        });
    }
    let shown = [0, 1].map(|side| -> FxHashMap<_, _> {
        outputs
            .iter()
            .enumerate()
            .rev()
            .map(|(index, pair)| (source(&flats[side].network, pair[side]), index))
            .collect()
    });
    pairing.by(|side, item| shown[side].get(&latch(side, item).state));
    if matching == Matching::Order {
        pairing.by(|_, _| Some(()));
    }
    pairing
}
