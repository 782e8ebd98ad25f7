//! Storage for a network, and the ways to add to it.

use crate::Signal;

/// What a node computes from its [operands](Network::operands).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate<'n> {
    /// The constant false. This is node 0.
    False,
    /// A primary input, with its position among the inputs.
    Input(usize),
    /// True when more than half of an odd number of operands are.
    Maj,
    /// True when all operands are.
    And,
    /// True when any operand is.
    Or,
    /// True when the weights of the true operands add up to the threshold or more.
    Threshold {
        /// One weight for each operand.
        weights: &'n [i64],
        /// The least sum that gives true.
        threshold: i64,
    },
    /// One bit of the number of true operands. The bits of a counter are consecutive nodes, from
    /// bit 0, and share their operands.
    Count {
        /// The position of the bit.
        bit: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    False,
    Input(u32),
    Maj,
    And,
    Or,
    /// Where its threshold is in `numbers`; the weights follow.
    Threshold(u32),
    Count(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Node {
    kind: Kind,
    first: u32,
    count: u32,
}

/// A combinational circuit, with its outputs. Gates are stored as they are given, without simplification.
///
/// A method that takes signals panics if one is not of this network. Two networks are `==` if they were
/// built alike.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    nodes: Vec<Node>,
    operands: Vec<Signal>,
    numbers: Vec<i64>,
    inputs: u32,
    outputs: Vec<Signal>,
}

impl Default for Network {
    fn default() -> Self {
        Self::new()
    }
}

fn narrow(index: usize) -> u32 {
    u32::try_from(index).expect("a network has at most 2^32 operands")
}

impl Network {
    /// A network that holds only the constant.
    pub fn new() -> Self {
        let constant = Node { kind: Kind::False, first: 0, count: 0 };
        let (operands, numbers, outputs) = Default::default();
        Self { nodes: vec![constant], operands, numbers, inputs: 0, outputs }
    }

    /// The number of nodes, with the constant and the inputs.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of inputs.
    pub fn input_count(&self) -> usize {
        self.inputs as usize
    }

    /// The inputs, in order.
    pub fn inputs(&self) -> impl Iterator<Item = Signal> {
        (1..self.node_count())
            .filter(|&node| !self.is_gate(node))
            .take(self.input_count())
            .map(Signal::of)
    }

    /// The signals that it shows. A new network has none.
    pub fn outputs(&self) -> &[Signal] {
        &self.outputs
    }

    /// The same gates, which show these signals.
    #[must_use]
    pub fn with_outputs(self, outputs: Vec<Signal>) -> Self {
        assert!(
            outputs.iter().all(|output| output.node() < self.node_count()),
            "an output is not of this network"
        );
        Self { outputs, ..self }
    }

    /// The number of operands of all gates together.
    pub fn wire_count(&self) -> usize {
        self.operands.len()
    }

    /// What a node computes.
    #[inline]
    pub fn gate(&self, node: usize) -> Gate<'_> {
        let Node { kind, count, .. } = self.nodes[node];
        match kind {
            Kind::False => Gate::False,
            Kind::Input(position) => Gate::Input(position as usize),
            Kind::Maj => Gate::Maj,
            Kind::And => Gate::And,
            Kind::Or => Gate::Or,
            Kind::Threshold(at) => Gate::Threshold {
                threshold: self.numbers[at as usize],
                weights: &self.numbers[at as usize + 1..][..count as usize],
            },
            Kind::Count(bit) => Gate::Count { bit: bit as usize },
        }
    }

    /// The operands of a node.
    #[inline]
    pub fn operands(&self, node: usize) -> &[Signal] {
        let Node { first, count, .. } = self.nodes[node];
        &self.operands[first as usize..][..count as usize]
    }

    /// Whether a node is a gate, not an input or the constant.
    #[inline]
    pub fn is_gate(&self, node: usize) -> bool {
        !matches!(self.nodes[node].kind, Kind::False | Kind::Input(_))
    }

    fn push(&mut self, kind: Kind, operands: &[Signal]) -> Signal {
        let node = self.nodes.len();
        assert!(
            operands.iter().all(|operand| operand.node() < node),
            "an operand is not of this network"
        );
        self.nodes.push(Node {
            kind,
            first: narrow(self.operands.len()),
            count: narrow(operands.len()),
        });
        self.operands.extend_from_slice(operands);
        Signal::of(node)
    }

    /// Adds an input.
    pub fn input(&mut self) -> Signal {
        self.inputs += 1;
        self.push(Kind::Input(self.inputs - 1), &[])
    }

    /// Adds a majority gate. Panics unless the number of operands is odd.
    pub fn maj(&mut self, operands: &[Signal]) -> Signal {
        assert!(operands.len() % 2 == 1, "a majority has an odd number of inputs");
        self.push(Kind::Maj, operands)
    }

    /// Adds an AND gate. With fewer than two operands, none is needed.
    pub fn and(&mut self, operands: &[Signal]) -> Signal {
        match *operands {
            [] => Signal::TRUE,
            [only] => only,
            _ => self.push(Kind::And, operands),
        }
    }

    /// Adds an OR gate. With fewer than two operands, none is needed.
    pub fn or(&mut self, operands: &[Signal]) -> Signal {
        match *operands {
            [] => Signal::FALSE,
            [only] => only,
            _ => self.push(Kind::Or, operands),
        }
    }

    /// Like [`and`](Self::and), with constants folded.
    pub fn all(&mut self, operands: &[Signal]) -> Signal {
        if operands.contains(&Signal::FALSE) {
            return Signal::FALSE;
        }
        self.and(
            &operands
                .iter()
                .copied()
                .filter(|&operand| operand != Signal::TRUE)
                .collect::<Vec<_>>(),
        )
    }

    /// Like [`or`](Self::or), with constants folded.
    pub fn any(&mut self, operands: &[Signal]) -> Signal {
        if operands.contains(&Signal::TRUE) {
            return Signal::TRUE;
        }
        self.or(&operands
            .iter()
            .copied()
            .filter(|&operand| operand != Signal::FALSE)
            .collect::<Vec<_>>())
    }

    /// `yes` where `condition` is true and `no` elsewhere, with constants folded.
    pub fn select(&mut self, condition: Signal, yes: Signal, no: Signal) -> Signal {
        let arms = match (yes, no) {
            _ if yes == no => return yes,
            (Signal::TRUE, _) => [condition, no],
            (_, Signal::TRUE) => [!condition, yes],
            _ => [self.all(&[condition, yes]), self.all(&[!condition, no])],
        };
        self.any(&arms)
    }

    /// Adds a threshold gate. Panics unless there is one weight for each operand.
    pub fn threshold(&mut self, operands: &[Signal], weights: &[i64], threshold: i64) -> Signal {
        assert_eq!(operands.len(), weights.len(), "each operand has one weight");
        let at = narrow(self.numbers.len());
        self.numbers.push(threshold);
        self.numbers.extend_from_slice(weights);
        self.push(Kind::Threshold(at), operands)
    }

    /// Adds a counter, and returns its bits from the least significant.
    pub fn counter(&mut self, operands: &[Signal]) -> Vec<Signal> {
        if operands.len() < 2 {
            return operands.to_vec();
        }
        let lowest = self.push(Kind::Count(0), operands).node();
        for bit in 1..=operands.len().ilog2() {
            self.nodes.push(Node { kind: Kind::Count(bit), ..self.nodes[lowest] });
        }
        (lowest..self.nodes.len()).map(Signal::of).collect()
    }

    /// Adds a gate like `node` of `other`, on these operands. The bits of a counter must be copied
    /// one after the other. Panics if `node` is not a gate.
    pub fn copy_gate(&mut self, other: &Self, node: usize, operands: &[Signal]) -> Signal {
        assert!(other.is_gate(node) && operands.len() == other.operands(node).len());
        match other.gate(node) {
            Gate::Threshold { weights, threshold } => self.threshold(operands, weights, threshold),
            Gate::Count { bit } if bit > 0 => {
                let below = self.nodes.len() - 1;
                assert!(
                    self.gate(below) == Gate::Count { bit: bit - 1 }
                        && self.operands(below) == operands
                );
                self.nodes.push(Node { kind: other.nodes[node].kind, ..self.nodes[below] });
                Signal::of(below + 1)
            }
            _ => self.push(other.nodes[node].kind, operands),
        }
    }

    /// Adds a gate of any kind. A counter gets all its bits, and the one of `gate` is returned.
    pub fn add_gate(&mut self, gate: Gate, operands: &[Signal]) -> Signal {
        match gate {
            Gate::False | Gate::Input(_) => panic!("this is no gate"),
            Gate::Maj => self.maj(operands),
            Gate::And => self.and(operands),
            Gate::Or => self.or(operands),
            Gate::Threshold { weights, threshold } => self.threshold(operands, weights, threshold),
            Gate::Count { bit } => {
                self.counter(operands).get(bit).copied().unwrap_or(Signal::FALSE)
            }
        }
    }

    /// Its first nodes, with no outputs. They must hold all its inputs.
    #[doc(hidden)]
    #[must_use]
    pub fn prefix(&self, nodes: usize) -> Self {
        assert!((nodes..self.node_count()).all(|node| self.is_gate(node)), "an input comes later");
        let last = self.nodes[nodes - 1];
        let operands = self.operands[..(last.first + last.count) as usize].to_vec();
        Self {
            nodes: self.nodes[..nodes].to_vec(),
            operands,
            numbers: self.numbers.clone(),
            inputs: self.inputs,
            outputs: Vec::new(),
        }
    }

    /// Takes back the majority gate that has just been added.
    pub(crate) fn remove_last_majority(&mut self) {
        let first = self.nodes.pop().map_or(0, |node| node.first);
        self.operands.truncate(first as usize);
    }
}
