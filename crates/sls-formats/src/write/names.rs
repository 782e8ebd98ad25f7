//! Names that a format can hold, kept distinct.

use rustc_hash::{FxHashMap, FxHashSet};
use sls_netlist::{Flat, FlatPort};
use sls_network::Signal;
use std::fmt::Write;

/// The names in use in one scope.
pub struct Scope {
    /// The characters that may stand in a name as they are.
    allowed: fn(char) -> bool,
    taken: FxHashSet<String>,
    /// The last suffix tried for each name that was wanted twice.
    suffixes: FxHashMap<String, usize>,
}

impl Scope {
    pub fn new(allowed: fn(char) -> bool) -> Self {
        Self { allowed, taken: FxHashSet::default(), suffixes: FxHashMap::default() }
    }

    /// `wanted`, with `_` for a forbidden ASCII character and `_uXXXX` for any other, and with a
    /// number added if that is taken.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut base = String::new();
        for character in wanted.chars() {
            match character {
                _ if (self.allowed)(character) => base.push(character),
                _ if character.is_ascii() => base.push('_'),
                _ => _ = write!(base, "_u{:04x}", u32::from(character)),
            }
        }
        if base.is_empty() {
            base.push('_');
        }
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(base.clone()).or_insert(0);
            *suffix += 1;
            name = format!("{base}_{suffix}");
        }
        name
    }

    /// Like [`claim`](Self::claim). A register often has the name of the port that shows it, and then
    /// gets the usual `_reg`, which the checker knows to overlook.
    pub fn claim_register(&mut self, wanted: &str) -> String {
        if self.taken.contains(wanted) {
            self.claim(&format!("{wanted}_reg"))
        } else {
            self.claim(wanted)
        }
    }

    /// Claims all of `wanted`. Those that need no change go first, so that none loses its name to
    /// one that had to be changed.
    pub fn claim_all<S: AsRef<str>>(&mut self, wanted: &[S]) -> Vec<String> {
        let keep = |name: &S| {
            let name = name.as_ref();
            (!name.is_empty()
                && name.chars().all(self.allowed)
                && self.taken.insert(name.to_owned()))
            .then(|| name.to_owned())
        };
        let kept: Vec<_> = wanted.iter().map(keep).collect();
        kept.into_iter()
            .zip(wanted)
            .map(|(kept, wanted)| kept.unwrap_or_else(|| self.claim(wanted.as_ref())))
            .collect()
    }

    /// A prefix that, followed by digits, spells no name in use.
    pub fn free_prefix(&self) -> String {
        let mut prefix = "n".to_owned();
        let spells = |prefix: &str, name: &str| {
            name.strip_prefix(prefix)
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        };
        while self.taken.iter().any(|name| spells(&prefix, name)) {
            prefix.push('_');
        }
        prefix
    }
}

/// A name for each bit of the ports and registers of a flat module. A bit of a word is `name[bit]`.
pub struct BitNames {
    /// In the order of the network's inputs: the ports, then the latches.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub scope: Scope,
}

impl BitNames {
    /// About how long all names are together. Each bit repeats the name of its word.
    pub fn bytes(flat: &Flat) -> usize {
        let ports =
            flat.inputs.iter().chain(&flat.outputs).map(|port| port.bits.len() * port.name.len());
        ports.chain(flat.latches.iter().map(|latch| latch.register.len())).sum()
    }

    /// In words, the event that a rise of `signal` is.
    pub fn edge(&self, signal: Signal) -> String {
        let edge = if signal.is_inverted() { "falling" } else { "rising" };
        match (signal.as_constant(), self.inputs.get(signal.node().wrapping_sub(1))) {
            (Some(value), _) => format!("the constant {}", u8::from(value)),
            (None, Some(name)) => format!("the {edge} edge of '{name}'"),
            (None, None) => "made by logic".to_owned(),
        }
    }

    pub fn new(flat: &Flat, allowed: fn(char) -> bool) -> Self {
        let bits = |ports: &[FlatPort]| -> Vec<_> {
            ports
                .iter()
                .flat_map(|port| (0..port.bits.len()).map(|bit| port.bit_name(bit)))
                .collect()
        };
        let mut wanted = bits(&flat.inputs);
        let input_count = wanted.len();
        // An output that is the input of the same name shares it. Each input does so once.
        let mut shared = FxHashSet::default();
        let signals = flat.outputs.iter().flat_map(|port| &port.bits);
        let twin = |(signal, name): (&Signal, String)| {
            let input = signal.node().wrapping_sub(1);
            let is_twin = !signal.is_inverted() && wanted[..input_count].get(input) == Some(&name);
            let twin = (is_twin && shared.insert(input)).then_some(input);
            wanted.extend(twin.is_none().then_some(name));
            twin
        };
        let twins = Vec::from_iter(signals.zip(bits(&flat.outputs)).map(twin));
        let mut scope = Scope::new(allowed);
        let mut inputs = scope.claim_all(&wanted);
        let mut own = inputs.split_off(input_count).into_iter();
        let name = |twin: Option<usize>| twin.map(|at| inputs[at].clone()).or_else(|| own.next());
        let outputs = twins.into_iter().filter_map(name).collect();
        inputs.extend(flat.latches.iter().map(|latch| scope.claim_register(&latch.name())));
        Self { inputs, outputs, scope }
    }
}

/// The names of the input bits and of the output bits in a DRAM program, unless they would pass the limit.
pub fn dram_names(flat: &Flat, wire_limit: usize) -> Result<[Vec<String>; 2], super::Error> {
    if BitNames::bytes(flat) / 4 > wire_limit {
        return Err(super::Error::TooLarge(wire_limit));
    }
    let names = BitNames::new(flat, |character| character.is_ascii_graphic() && character != '#');
    Ok([names.inputs, names.outputs])
}
