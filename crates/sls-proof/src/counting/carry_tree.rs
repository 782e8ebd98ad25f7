//! Guessing the columns of a look-ahead tree. Nothing here needs to be right.
//!
//! In such a tree two signals stand for a run of columns. Each is the majority of the two signals for the
//! upper part of the run, and of one for the lower part.

use super::ripple::Chain;
use crate::Circuit;
use rustc_hash::FxHashMap;
use sls_network::{Gate, Network, Signal};

/// No sum has more.
const MOST_COLUMNS: usize = 128;

pub struct Guesser<'g> {
    network: &'g Network,
    /// For two nodes, how many gates read both.
    together: FxHashMap<[usize; 2], u32>,
}

impl<'g> Guesser<'g> {
    pub fn new(Circuit { network, outputs }: Circuit<'g>) -> Self {
        let (live, mut together) = (network.live_nodes(outputs), FxHashMap::default());
        for gate in (0..live.len()).filter(|&gate| live[gate]) {
            if let [a, b, c] = *network.operands(gate) {
                for two in [[a, b], [a, c], [b, c]] {
                    *together.entry(Self::key(two)).or_default() += 1;
                }
            }
        }
        Self { network, together }
    }

    fn key([a, b]: [Signal; 2]) -> [usize; 2] {
        [a.min(b).node(), a.max(b).node()]
    }

    fn is_adder(&self, operands: [Signal; 2]) -> bool {
        self.together.get(&Self::key(operands)).is_some_and(|&gates| gates > 1)
    }

    /// The three signals of which this one is the majority, rising.
    fn operands(&self, signal: Signal) -> Option<[Signal; 3]> {
        let operands: [Signal; 3] = self.network.operands(signal.node()).try_into().ok()?;
        let mut operands = operands.map(|operand| operand ^ signal.is_inverted());
        operands.sort_unstable();
        (self.network.gate(signal.node()) == Gate::Maj).then_some(operands)
    }

    /// The pairs for the lower and the upper part of a run, if this pair stands for several columns.
    fn halves(&self, [p, q]: [Signal; 2]) -> Option<[[Signal; 2]; 2]> {
        let [p, q] = [p.min(q), p.max(q)];
        let theirs @ [first, second, third] = self.operands(q)?;
        // Where both parts have a constant, one gate has folded to that or to its other operand.
        if first.node() == 0 && (p == second || p == third) {
            return Some([[!first, if p == second { third } else { second }], [first, p]]);
        } else if p == first && p.node() == 0 {
            return (!self.is_adder([second, third])).then_some([[p, second], [p, third]]);
        }
        let ours = self.operands(p)?;
        let (both, own): (Vec<_>, Vec<_>) =
            ours.into_iter().partition(|operand| theirs.contains(operand));
        let other = theirs.into_iter().find(|operand| !ours.contains(operand))?;
        Some([[*own.first()?, other], both.try_into().ok()?])
    }

    fn add_columns(&self, pair: [Signal; 2], chain: &mut Chain) {
        let mut pending = vec![pair];
        while let Some(pair) = pending.pop() {
            match self.halves(pair).filter(|_| chain.gates.len() < 2 * MOST_COLUMNS) {
                Some([lower, upper]) => {
                    let is_inner = |signal: &&Signal| signal.node() != 0 && !upper.contains(signal);
                    chain.gates.extend(pair.iter().filter(is_inner).map(|signal| signal.node()));
                    pending.extend([upper, lower]);
                }
                None => chain.columns.push([pair[0].min(pair[1]), pair[0].max(pair[1])]),
            }
        }
    }

    /// The longest chain that a gate seems to end, without the gates that make its carry in.
    fn last_part(&self, root: Signal) -> Option<Chain> {
        let [a, b, c] = self.operands(root)?;
        let chains = [(a, [b, c]), (b, [a, c]), (c, [a, b])].map(|(carry, pair)| {
            let mut chain = Chain { carry, columns: Vec::new(), gates: vec![root.node()] };
            self.add_columns(pair, &mut chain);
            chain
        });
        chains.into_iter().max_by_key(|chain| chain.columns.len())
    }

    /// The whole chain that a gate ends, if a tree is at its end.
    pub fn chain(&self, root: usize) -> Option<Chain> {
        let mut chain = self.last_part(Signal::of(root)).filter(|chain| chain.columns.len() > 1)?;
        let goes_on = |part: &Chain, next: [Signal; 2]| match part.columns[..] {
            [[constant, other]] => {
                constant == next[0] && constant.node() == 0 && !self.is_adder([other, part.carry])
            }
            _ => true,
        };
        while let Some(mut part) =
            self.last_part(chain.carry).filter(|part| goes_on(part, chain.columns[0]))
            && chain.columns.len() < MOST_COLUMNS
        {
            part.columns.append(&mut chain.columns);
            part.gates.append(&mut chain.gates);
            chain = part;
        }
        chain.gates.sort_unstable();
        self.sort_runs(&mut chain);
        Some(chain)
    }

    /// A number that is likely to rise with the weight of a signal. Adders are built column by column, and each
    /// carry just before its sum. A carry without a sum comes from below all columns.
    fn place(&self, signal: Signal) -> usize {
        let nodes = |signal: Signal| self.operands(signal).map(|three| three.map(Signal::node));
        let inner = Vec::from_iter(self.operands(signal).into_iter().flatten().filter_map(nodes));
        let is_sum = (1..inner.len()).any(|at| inner[..at].contains(&inner[at]));
        match self.operands(signal) {
            Some([_, b, c]) if !is_sum => usize::from(self.is_adder([b, c])) * (signal.node() + 4),
            _ => signal.node(),
        }
    }

    /// Columns with the same constant make an AND or an OR, whose shape does not tell their order.
    fn sort_runs(&self, chain: &mut Chain) {
        let mut carry = Some(&mut chain.carry);
        for run in chain.columns.chunk_by_mut(|a, b| a[0] == b[0]) {
            let (carry, has_constant) = (carry.take(), run[0][0].node() == 0);
            let slots = carry.into_iter().chain(run.iter_mut().map(|column| &mut column[1]));
            let slots = Vec::from_iter(slots.filter(|_| has_constant));
            let mut signals = Vec::from_iter(slots.iter().map(|slot| **slot));
            signals.sort_by_key(|&signal| self.place(signal));
            slots.into_iter().zip(signals).for_each(|(slot, signal)| *slot = signal);
        }
    }
}
