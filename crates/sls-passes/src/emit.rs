//! Writing the gates of a network into a block as `sls` ops.

use crate::read::width_of;
use sls_dialect::{Block, Editor, HandleMap, Kind, NewOp, Op, Type, Value};
use sls_network::{Gate, Network, Signal};
use sls_synth::schedule;
use std::ops::Range;

/// What an input of the network stands for: a bit of a value.
pub type Leaf<'a> = (Value<'a>, usize);

/// The value of a constant of one bit.
pub fn constant_bit(value: Value) -> Option<bool> {
    let op =
        value.definition().filter(|op| matches!(op.kind(), Kind::Constant | Kind::HwConstant))?;
    (value.ty().width() == Some(1)).then(|| op.integer("value") & 1 == 1)
}

fn is_clock(ty: Type) -> bool {
    ty.to_string() == "!seq.clock"
}

/// Each op is created once, when it is first needed, in front of the op being replaced. So the
/// replaced ops must be taken in an order in which definitions come first.
pub struct Emitter<'e, 'a> {
    editor: &'e Editor<'a>,
    network: &'e Network,
    leaves: &'e [Leaf<'a>],
    /// For each node, its value and that of its complement.
    values: Vec<[Option<Value<'a>>; 2]>,
    block: Block<'a>,
    /// Where all ops go, if not in front of the op being replaced.
    end: Option<Op<'a>>,
    /// The leaves that are no integers, each as one.
    casts: HandleMap<Value<'a>, Value<'a>>,
}

impl<'e, 'a> Emitter<'e, 'a> {
    pub fn new(
        editor: &'e Editor<'a>,
        block: Block<'a>,
        network: &'e Network,
        leaves: &'e [Leaf<'a>],
    ) -> Self {
        let mut values = vec![[None; 2]; network.node_count()];
        for op in block.ops().take_while(|op| op.kind() == Kind::Constant) {
            values[0][usize::from(constant_bit(op.result()) == Some(true))]
                .get_or_insert(op.result());
        }
        Self { editor, network, leaves, values, block, end: None, casts: HandleMap::default() }
    }

    /// An emitter that writes in front of the block's last op, and uses no gate that is there.
    pub fn at_end(
        editor: &'e Editor<'a>,
        block: Block<'a>,
        network: &'e Network,
        leaves: &'e [Leaf<'a>],
    ) -> Self {
        let values = vec![[None; 2]; network.node_count()];
        Self {
            editor,
            network,
            leaves,
            values,
            block,
            end: block.ops().last(),
            casts: HandleMap::default(),
        }
    }

    fn create(&self, at: Op<'a>, new: NewOp, operands: &[Value<'a>]) -> Op<'a> {
        self.editor.create(self.end.unwrap_or(at), at, new, operands)
    }

    /// A leaf as an integer.
    fn integer(&mut self, value: Value<'a>, at: Op<'a>) -> Value<'a> {
        if value.ty().width().is_none() && !self.casts.contains_key(&value) {
            let name = if is_clock(value.ty()) { "seq.from_clock" } else { "hw.bitcast" };
            let cast =
                self.create(at, NewOp::CastFrom(name, width_of(value.ty()).unwrap_or(0)), &[value]);
            self.casts.insert(value, cast.result());
        }
        self.casts.get(&value).copied().unwrap_or(value)
    }

    /// The value of type `ty` with these bits. A leaf that is passed on whole is taken as it is.
    pub fn typed_word(&mut self, bits: &[Signal], ty: Type<'a>, at: Op<'a>) -> Value<'a> {
        let leaf = |signal: &Signal| match self.network.gate(signal.node()) {
            Gate::Input(position) if !signal.is_inverted() => Some(self.leaves[position]),
            _ => None,
        };
        let whole = bits.first().and_then(leaf).map(|leaf| leaf.0).filter(|&value| {
            value.ty() == ty
                && bits.iter().zip(0..).all(|(signal, bit)| leaf(signal) == Some((value, bit)))
        });
        whole.unwrap_or_else(|| match self.word(bits, at) {
            word if ty.width().is_some() => word,
            word => self
                .create(
                    at,
                    NewOp::CastTo(if is_clock(ty) { "seq.to_clock" } else { "hw.bitcast" }, ty),
                    &[word],
                )
                .result(),
        })
    }

    /// Lets the gates from here on use an existing value for `signal`.
    pub fn offer(&mut self, signal: Signal, value: Value<'a>) {
        self.values[signal.node()][usize::from(signal.is_inverted())].get_or_insert(value);
    }

    /// The value of a signal whose gate has been written.
    pub fn value(&mut self, signal: Signal, at: Op<'a>) -> Value<'a> {
        let known = self.values[signal.node()];
        if let Some(value) = known[usize::from(signal.is_inverted())] {
            return value;
        }
        let value = match self.network.gate(signal.node()) {
            Gate::False => {
                // Constants open the block, and false comes first, as in the paper's listings.
                let skips = |op: &Op| signal == Signal::TRUE && op.kind() == Kind::Constant;
                let before = self.block.ops().find(|op| !skips(op)).unwrap_or(at);
                self.editor.create(before, at, NewOp::Constant(signal.is_inverted()), &[]).result()
            }
            _ if signal.is_inverted() => {
                let plain = self.value(!signal, at);
                self.create(at, NewOp::Plain(Kind::Not), &[plain]).result()
            }
            Gate::Input(position) => {
                let (value, bit) = self.leaves[position];
                let word = self.integer(value, at);
                if word.ty().width() == Some(1) {
                    word
                } else {
                    self.create(at, NewOp::Bit(bit), &[word]).result()
                }
            }
            _ => unreachable!("a gate is written before its readers"),
        };
        self.offer(signal, value);
        value
    }

    /// The word with these bits, from the least significant. A run of constants is one part.
    pub fn word(&mut self, bits: &[Signal], at: Op<'a>) -> Value<'a> {
        let runs =
            bits.chunk_by(|a, b| a.node() == 0 && b.node() == 0).flat_map(|run| run.chunks(128));
        let part = |run: &[Signal]| match *run {
            [bit] => self.value(bit, at),
            _ => {
                let value = run
                    .iter()
                    .rev()
                    .fold(0, |value, bit| value << 1 | u128::from(bit.is_inverted()));
                self.create(at, NewOp::Integer { width: run.len(), value }, &[]).result()
            }
        };
        let mut parts: Vec<_> = runs.map(part).collect();
        parts.reverse();
        match *parts {
            [] => self.create(at, NewOp::Integer { width: 0, value: 0 }, &[]).result(),
            [only] => only,
            _ => self.create(at, NewOp::Concat, &parts).result(),
        }
    }

    /// Writes the live gates among `nodes`, which replace `op` and compute its `results`.
    pub fn gates(&mut self, nodes: Range<usize>, live: &[bool], op: Op<'a>, results: &[Signal]) {
        let network = self.network;
        let mut operands = Vec::new();
        for node in schedule(network, nodes).filter(|&node| live[node]) {
            let new = match network.gate(node) {
                Gate::Maj if network.operands(node).len() == 1 && self.end.is_some() => {
                    NewOp::Plain(Kind::Buffer)
                }
                Gate::Maj => NewOp::Plain(Kind::Maj),
                Gate::And => NewOp::Plain(Kind::And),
                Gate::Or => NewOp::Plain(Kind::Or),
                Gate::Threshold { weights, threshold } => NewOp::Threshold { weights, threshold },
                Gate::Count { bit: 0 } => NewOp::Counter,
                Gate::Count { .. } | Gate::Input(_) | Gate::False => continue,
            };
            operands.clear();
            operands.extend(network.operands(node).iter().map(|&operand| self.value(operand, op)));
            let gate = self.create(op, new, &operands);
            // A network may have dropped the high bits of a counter.
            let is_result = |&(_, bit): &(Value, usize)| {
                bit == 0
                    || node + bit < network.node_count()
                        && network.gate(node + bit) == (Gate::Count { bit })
            };
            for (value, bit) in gate.results().zip(0..).take_while(is_result) {
                self.offer(Signal::of(node + bit), value);
            }
            if results == [Signal::of(node)] {
                self.editor.copy_annotations(op, gate);
            }
        }
    }
}
