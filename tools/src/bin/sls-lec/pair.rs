//! Two flat modules on the same inputs, with their ports matched by name.

use anyhow::{Result, bail};
use rustc_hash::FxHashMap;
use sls_netlist::{Flat, FlatPort};
use sls_network::{Network, Signal};
use sls_proof::{Circuit, Engine, Verdict, check};
use std::{
    collections::VecDeque,
    fmt::Write,
    time::{Duration, Instant},
};

pub struct Pair {
    /// The logic of both. Its inputs are those of `inputs`, then any results of dividing by zero.
    network: Network,
    inputs: Vec<FlatPort>,
    /// The output ports of the first module.
    outputs: Vec<FlatPort>,
    /// The bits of those ports, in each module.
    bits: [Vec<Signal>; 2],
    /// The divisors that are zero.
    undefined: Vec<Signal>,
    is_reordered: bool,
}

/// For each of `ours`, the index of the port of that name among `theirs`. Ports of one name, or of
/// none, are matched in order.
fn match_ports(
    kind: &str,
    [(us, ours), (them, theirs)]: [(&str, &[FlatPort]); 2],
) -> Result<Vec<usize>> {
    let is_same = |(a, b): (&FlatPort, &FlatPort)| a.name == b.name && a.bits.len() == b.bits.len();
    if ours.len() == theirs.len() && ours.iter().zip(theirs).all(is_same) {
        return Ok((0..ours.len()).collect());
    }
    let mut by_name: FxHashMap<&str, VecDeque<usize>> = FxHashMap::default();
    theirs
        .iter()
        .enumerate()
        .for_each(|(index, port)| by_name.entry(&port.name).or_default().push_back(index));
    let mut indices = Vec::new();
    for FlatPort { name, bits } in ours {
        let Some(index) = by_name.get_mut(name.as_str()).and_then(VecDeque::pop_front) else {
            bail!("the ports do not match: {us} has an {kind} '{name}', and {them} has none");
        };
        if theirs[index].bits.len() != bits.len() {
            bail!(
                "the ports do not match: {kind} '{name}' has width {} in {us} and {} in {them}",
                bits.len(),
                theirs[index].bits.len()
            );
        }
        indices.push(index);
    }
    if let Some(&extra) = by_name.values().flatten().min() {
        bail!(
            "the ports do not match: {them} has an {kind} '{}', and {us} has none",
            theirs[extra].name
        );
    }
    Ok(indices)
}

impl Pair {
    pub fn new(first: Flat, second: Flat) -> Result<Self> {
        let (c1, c2) = (format!("c1 (@{})", first.name), format!("c2 (@{})", second.name));
        let inputs = match_ports("input", [(&c2, &second.inputs), (&c1, &first.inputs)])?;
        let outputs = match_ports("output", [(&c1, &first.outputs), (&c2, &second.outputs)])?;

        let mut network = first.network;
        let mut feeds: Vec<_> =
            inputs.iter().flat_map(|&port| first.inputs[port].bits.iter().copied()).collect();
        feeds.extend((0..second.arbitrary).map(|_| network.input()));
        let shown =
            outputs.iter().flat_map(|&port| &second.outputs[port].bits).chain(&second.undefined);
        let mut theirs =
            network.append(&second.network, &feeds, &shown.copied().collect::<Vec<_>>());
        let undefined =
            [first.undefined, theirs.split_off(theirs.len() - second.undefined.len())].concat();
        let ours = first.outputs.iter().flat_map(|port| port.bits.iter().copied()).collect();
        let is_reordered = !inputs.is_sorted() || !outputs.is_sorted();
        Ok(Self {
            network,
            inputs: first.inputs,
            outputs: first.outputs,
            bits: [ours, theirs],
            undefined,
            is_reordered,
        })
    }

    /// Whether the modules list their ports in different orders.
    pub fn is_reordered(&self) -> bool {
        self.is_reordered
    }

    /// As in CIRCT, dividing by zero may give anything. Modules that differ only then are neither
    /// equal nor different.
    pub fn check(&self, engine: Engine, timeout: Duration) -> Verdict {
        let start = Instant::now();
        let compare = |network, [ours, theirs]: &[Vec<Signal>; 2], timeout| {
            check(Circuit::new(network, ours), Circuit::new(network, theirs), engine, timeout)
        };
        let verdict = compare(&self.network, &self.bits, timeout);
        if !matches!(&verdict, Verdict::Different { inputs, .. } if self.network.evaluate(inputs, &self.undefined).contains(&true))
        {
            return verdict;
        }
        let mut network = self.network.clone();
        let defined = !network.or(&self.undefined);
        let masked = self
            .bits
            .each_ref()
            .map(|bits| bits.iter().map(|&bit| network.and(&[bit, defined])).collect());
        match compare(&network, &masked, timeout.saturating_sub(start.elapsed())) {
            Verdict::Equal { .. } => Verdict::Unknown { reason: "the modules are equal except where they divide by zero, which has no defined result".to_owned() },
            verdict => verdict,
        }
    }

    /// The port that holds output bit `output`, its two values, and the value of each input port.
    pub fn describe(&self, output: usize, vector: &[bool]) -> String {
        let mut end = 0;
        let holds_it = |port: &&FlatPort| {
            end += port.bits.len();
            output < end
        };
        let port = self.outputs.iter().find(holds_it).expect("every output bit is in a port");
        let [ours, theirs] = self
            .bits
            .each_ref()
            .map(|bits| number(&self.network.evaluate(vector, &bits[end - port.bits.len()..end])));
        let mut text = format!(
            "output {} is {ours} in c1 and {theirs} in c2 when\n",
            port.name.escape_debug()
        );
        let mut rest = vector;
        for port in &self.inputs {
            let bits = rest.split_off(..port.bits.len()).unwrap_or_default();
            let _ = writeln!(text, "  {} = {}", port.name.escape_debug(), number(bits));
        }
        text
    }
}

/// A single bit as 0 or 1, and a word in hexadecimal.
fn number(bits: &[bool]) -> String {
    let digit = |bits: &[bool]| {
        format!("{:x}", bits.iter().rev().fold(0, |value, &bit| value << 1 | u8::from(bit)))
    };
    if bits.len() <= 1 {
        digit(bits)
    } else {
        "0x".to_owned() + &bits.chunks(4).rev().map(digit).collect::<String>()
    }
}
