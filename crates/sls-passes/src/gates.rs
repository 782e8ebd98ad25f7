//! All the logic of a module as one network, and the way back.
//!
//! The network's inputs are bits of ports, registers and whatever else is not read. It has outputs
//! for each operand of such an op, so that two readers of one value can get different signals.

use crate::{
    budget::Budget,
    emit::{Emitter, Leaf},
    loops::Surroundings,
    read::{
        Logic, blame, children, is_foreign_logic, is_register, is_register_instance, text, width_of,
    },
    state::{Role, State, own_role},
};
use rustc_hash::FxHashMap;
use sls_dialect::{Editor, Failed, HandleMap, HandleSet, Kind, Op, Value};
use sls_lift::{gates_of, lower};
use sls_network::{Gate, Network, Signal};
use std::ops::Range;

/// How ops become gates.
#[derive(Clone, Copy)]
pub enum Reach {
    /// The `sls` gates and the wiring are taken exactly as they are.
    Verbatim,
    /// The ops that pass this test are lowered, along with the wiring.
    Lowering(fn(Op) -> bool),
}

/// An operand of an op that stays.
struct Use<'a> {
    op: Op<'a>,
    index: usize,
    role: Role,
    /// Its bits among the outputs.
    bits: Range<usize>,
}

pub struct Gates<'a> {
    pub network: Network,
    ops: Vec<Op<'a>>,
    leaves: Vec<Leaf<'a>>,
    uses: Vec<Use<'a>>,
    /// For each gate, the op that it stands for.
    origins: Vec<Option<Op<'a>>>,
    module: Op<'a>,
}

pub fn is_wiring(op: Op) -> bool {
    use Kind::*;
    match op.kind() {
        // A wire with a symbol can be forced from outside.
        HwWire => op.attribute("inner_sym").is_none(),
        Other => is_foreign_logic(op) && op.name() == "hw.bitcast",
        kind => matches!(
            kind,
            Constant | HwConstant | CombExtract | CombConcat | CombReplicate | CombReverse
        ),
    }
}

pub fn is_clock_cast(op: Op) -> bool {
    op.kind() == Kind::Other && matches!(op.name().as_str(), "seq.to_clock" | "seq.from_clock")
}

/// Whether an op computes, and is no `sls` gate.
pub fn is_unmapped(op: Op) -> bool {
    (op.kind().is_logic() && !op.kind().is_sls() || is_foreign_logic(op) && !is_clock_cast(op))
        && !is_wiring(op)
}

impl<'a> Gates<'a> {
    pub fn read(
        module: Op<'a>,
        reach: Reach,
        state: &State,
        budget: &Budget,
    ) -> Result<Self, Failed> {
        let is_wanted = |op: Op| match reach {
            Reach::Verbatim => op.kind().is_sls(),
            Reach::Lowering(is_wanted) => is_wanted(op),
        };
        let has_bits = |op: Op| {
            op.kind().is_sls()
                || op.operands().chain(op.results()).all(|value| width_of(value.ty()).is_some())
        };
        let (ops, staying): (Vec<_>, Vec<_>) =
            children(module).partition(|&op| (is_wiring(op) || is_wanted(op)) && has_bits(op));
        let (mut uses, mut end) = (Vec::new(), 0);
        let inside: HandleSet<_> = if staying.iter().any(|op| op.has_regions()) {
            children(module).collect()
        } else {
            HandleSet::default()
        };
        for (op, is_nested) in staying
            .iter()
            .flat_map(|&op| [(op, false)].into_iter().chain(op.descendants().map(|op| (op, true))))
        {
            for (index, value) in op.operands().enumerate() {
                let is_ours =
                    !is_nested || value.definition().is_some_and(|source| inside.contains(&source));
                if let Some(width) = width_of(value.ty()).filter(|_| is_ours) {
                    budget.admit([(op, end + width)].into_iter())?;
                    uses.push(Use {
                        op,
                        index,
                        role: state.role(module, op, index),
                        bits: end..end + width,
                    });
                    end += width;
                }
            }
        }
        let is_lowered = matches!(reach, Reach::Lowering(_));
        let shown = uses
            .iter()
            .map(|used| (used.op.operand(used.index), is_lowered && used.role != Role::Data));
        let mut logic = Logic::read(&ops, shown, module, budget)?;
        let (cells, wires) = (std::mem::take(&mut logic.module), budget.left());
        let found = if is_lowered { lower(cells, wires) } else { gates_of(&cells, wires) };
        let found = found.map_err(|refusal| logic.refuse(refusal, budget))?;
        let origins =
            found.origins.iter().map(|cell| cell.map(|cell| logic.origin(cell))).collect();
        let leaves = logic.leaves(&found.leaves);
        Ok(Self { network: found.network, ops, leaves, uses, origins, module })
    }

    /// Like [`read`](Self::read), for a module that must hold nothing but `sls` gates between its
    /// ports and registers. Also gives the positions of the outputs that are data. The others are
    /// clocks and asynchronous resets that come straight from a port or a register.
    pub fn read_mapped(module: Op<'a>, budget: &Budget) -> Result<(Self, Vec<usize>), Failed> {
        if let Some(op) = children(module).find(|&op| is_unmapped(op)) {
            return Err(blame(
                op,
                "is not mapped to gates; run `--comb-to-gates --sls-decompose` first",
            ));
        }
        let gates = Self::read(module, Reach::Verbatim, &State::default(), budget)?;
        let is_control = |used: &Use| {
            let is_loaded = used.index > 0 && own_role(used.op, used.index - 1) == Role::Trigger;
            is_clock_cast(used.op) || used.role != Role::Data || is_loaded
        };
        let data = gates.uses.iter().flat_map(|used| {
            let is_data = |&output: &usize| {
                !is_control(used) || gates.network.is_gate(gates.network.outputs()[output].node())
            };
            used.bits.clone().filter(is_data).collect::<Vec<_>>()
        });
        let data = data.collect();
        Ok((gates, data))
    }

    /// Gives the network an input for each bit of the module's inputs and of the results of the ops that stay, in
    /// their order, whether it reads them or not. Returns those words.
    pub fn read_every_word(&mut self, budget: &Budget) -> Result<Vec<Value<'a>>, Failed> {
        let taken: HandleSet<_> = self.ops.iter().copied().collect();
        let results = children(self.module).filter(|op| !taken.contains(op)).flat_map(Op::results);
        let words =
            Vec::from_iter(self.module.blocks().flat_map(|body| body.arguments()).chain(results));
        let (mut leaves, mut starts) = (Vec::new(), HandleMap::default());
        for &word in &words {
            let width = width_of(word.ty()).unwrap_or(0);
            budget.admit([(self.module, leaves.len() + width)].into_iter())?;
            starts.insert(word, 1 + leaves.len());
            leaves.extend((0..width).map(|bit| (word, bit)));
        }
        let mut network = Network::with_inputs(leaves.len());
        let feeds =
            Vec::from_iter(self.leaves.iter().map(|(word, bit)| Signal::of(starts[word] + bit)));
        let copies = network.append_all(&self.network, &feeds);
        let mut origins = vec![None; network.node_count()];
        copies.iter().zip(&self.origins).for_each(|(copy, &origin)| origins[copy.node()] = origin);
        let outputs = self.network.outputs().iter().map(|output| output.copied(&copies)).collect();
        (self.network, self.leaves, self.origins) =
            (network.with_outputs(outputs), leaves, origins);
        Ok(words)
    }

    /// The role of each output, and whether it leaves the module, through a port or an instance.
    pub fn roles(&self) -> Vec<(Role, bool)> {
        let leaves = |op: Op| {
            matches!(op.kind(), Kind::HwOutput | Kind::HwInstance) && !is_register_instance(op)
        };
        self.uses
            .iter()
            .flat_map(|used| used.bits.clone().map(|_| (used.role, leaves(used.op))))
            .collect()
    }

    /// The ops that stay, but for registers. A nested op counts as the one that holds it.
    pub fn surroundings(&self) -> Surroundings {
        let taken: HandleSet<_> = self.ops.iter().copied().collect();
        let staying = children(self.module).filter(|&op| !taken.contains(&op) && !is_register(op));
        let (mut numbers, mut count) = (FxHashMap::default(), 0);
        for op in staying {
            numbers.extend([op].into_iter().chain(op.descendants()).map(|op| (op, count)));
            count += 1;
        }
        let driver = |value: Value<'a>| numbers.get(&value.definition()?).copied();
        let links = numbers.iter().flat_map(|(op, &to)| {
            let unread = op.operands().filter(|value| width_of(value.ty()).is_none());
            unread.filter_map(driver).filter(move |&from| from != to).map(move |from| (from, to))
        });
        let readers = |used: &Use<'a>| vec![numbers.get(&used.op).copied(); used.bits.len()];
        Surroundings {
            count,
            drivers: self.leaves.iter().map(|leaf| driver(leaf.0)).collect(),
            readers: self.uses.iter().flat_map(readers).collect(),
            links: links.collect(),
        }
    }

    /// The op to blame for a node, and what to call its signal.
    pub fn describe_node(&self, node: usize) -> (Op<'a>, String) {
        let (value, bit) = match (self.network.gate(node), self.origins[node]) {
            (Gate::Input(position), _) => self.leaves[position],
            (_, Some(op)) => (op.result(), 0),
            _ => return (self.module, "a constant".to_owned()),
        };
        let name = match value.definition() {
            Some(op) => text(op.text(if is_register(op) { "name" } else { "sv.namehint" })),
            None => {
                let ports = self
                    .module
                    .ports()
                    .into_iter()
                    .filter(|port| port.direction != sls_dialect::Direction::Output);
                let mut arguments =
                    self.module.blocks().flat_map(|body| body.arguments()).zip(ports);
                arguments
                    .find(|argument| argument.0 == value)
                    .map_or_else(String::new, |argument| text(argument.1.name))
            }
        };
        let name =
            if name.is_empty() { sls_dialect::Names::under(self.module).of(value) } else { name };
        (value.definition().unwrap_or(self.module), quoted(&name, value, bit))
    }

    /// The op that reads an output, and what to call that.
    pub fn describe_output(&self, output: usize) -> (Op<'a>, String) {
        let Use { op, index, bits, .. } =
            &self.uses[self.uses.partition_point(|used| used.bits.end <= output)];
        let mut ports = self
            .module
            .ports()
            .into_iter()
            .filter(|port| port.direction == sls_dialect::Direction::Output);
        (
            *op,
            match ports.nth(*index).filter(|_| op.kind() == Kind::HwOutput) {
                Some(port) => format!(
                    "output {}",
                    quoted(&text(port.name), op.operand(*index), output - bits.start)
                ),
                None => format!(
                    "bit {} of operand {index} of this '{}'",
                    output - bits.start,
                    op.name()
                ),
            },
        )
    }

    /// For each node of an equal network, the op whose location it gets: that of an old gate with
    /// the same values, or else that of a gate that reads it.
    pub fn trace(&self, network: &Network) -> Vec<Option<Op<'a>>> {
        let mut random = fastrand::Rng::with_seed(1);
        let inputs: Vec<_> = (0..network.input_count()).map(|_| random.u64(..)).collect();
        let values = |network: &Network| {
            let simulation = network.simulate(&inputs);
            (0..network.node_count())
                .map(move |node| simulation.value(Signal::of(node)))
                .map(|word| word.min(!word))
        };
        let old: FxHashMap<_, _> = values(&self.network)
            .zip(&self.origins)
            .filter_map(|(word, &op)| Some((word, op?)))
            .collect();
        let mut origins: Vec<_> = values(network).map(|word| old.get(&word).copied()).collect();
        for node in (0..network.node_count()).rev() {
            for operand in network.operands(node) {
                origins[operand.node()] = origins[operand.node()].or(origins[node]);
            }
        }
        origins
    }

    /// Replaces the logic by an equal network on the same inputs, unless that is the same network.
    pub fn replace(
        mut self,
        editor: &Editor<'a>,
        network: Network,
        budget: &Budget,
    ) -> Result<(), Failed> {
        if self.is_plain() && network.pruned() == self.network.pruned() {
            return Ok(());
        }
        self.origins = self.trace(&network);
        self.network = network;
        self.write(editor, budget)
    }

    /// Whether each gate of the network is an op already, and no other op computes.
    fn is_plain(&self) -> bool {
        let is_gate = |op: &&Op| !is_wiring(**op) && op.kind() != Kind::Not;
        let results = self
            .ops
            .iter()
            .filter(is_gate)
            .try_fold(0, |count, op| op.kind().is_sls().then(|| count + op.results().len()));
        results == Some(self.network.node_count() - self.network.input_count() - 1)
    }

    /// Replaces the logic by the live gates of the network.
    pub fn write(self, editor: &Editor<'a>, budget: &Budget) -> Result<(), Failed> {
        budget.spend(self.network.wire_count() + self.network.outputs().len(), self.module)?;
        let Some(body) = self.module.blocks().next() else { return Ok(()) };
        let live = self.network.live_nodes(self.network.outputs());
        let mut emitter = Emitter::at_end(editor, body, &self.network, &self.leaves);
        for (node, origin) in self.origins.iter().enumerate() {
            emitter.gates(node..node + 1, &live, origin.unwrap_or(self.module), &[]);
        }
        let mut words = FxHashMap::default();
        for Use { op, index, bits, .. } in &self.uses {
            let (bits, ty) = (&self.network.outputs()[bits.clone()], op.operand(*index).ty());
            editor.set_operand(
                *op,
                *index,
                *words.entry((bits, ty)).or_insert_with(|| emitter.typed_word(bits, ty, *op)),
            );
        }
        self.ops.into_iter().for_each(|op| editor.erase(op));
        Ok(())
    }
}

fn quoted(name: &str, value: Value, bit: usize) -> String {
    if width_of(value.ty()) == Some(1) { format!("'{name}'") } else { format!("'{name}[{bit}]'") }
}
