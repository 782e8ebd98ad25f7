//! Covers a network of three-input majorities with blocks, which are found by their function and not by their gates.

use super::forms::{Catalogue, Function, Renaming, TABLES, inverted_if, majority};
use rustc_hash::FxHashMap;
use sls_network::{Cut, Cuts, FanOut, Network, Signal};

const CUTS_FOR_A_NODE: usize = 8;
/// A block must stand for at least this many gates.
const FEWEST_GATES: usize = 3;
const MOST_GATES: usize = 12;

/// One or two functions of three leaves, of which one may be a constant.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub leaves: [Signal; 3],
    /// For an adder, the sum and the carry, if they are read. A gate by itself is an adder with only a carry.
    pub outputs: [Option<Signal>; 2],
    /// The table of the first output, unless this is an adder.
    pub table: Option<u8>,
}

impl Block {
    fn adder(leaves: [Signal; 3], sum: Option<Signal>, carry: Option<Signal>) -> Self {
        Self { leaves, outputs: [sum, carry], table: None }
    }

    /// The same adder on the complements.
    pub fn dual(self) -> Self {
        let outputs = self.outputs.map(|output| output.map(|signal| !signal));
        Self { leaves: self.leaves.map(|leaf| !leaf), outputs, ..self }
    }

    /// The same block, with a constant leaf last and false.
    pub fn normalised(mut self) -> Self {
        if self.table.is_none() {
            self.leaves.sort_by_key(|leaf| leaf.node() == 0);
        }
        if self.leaves[2] == Signal::TRUE { self.dual() } else { self }
    }

    /// That of a normalised block.
    pub fn function(&self) -> Function {
        let [_, a, b, c] = TABLES;
        let c = if self.leaves[2] == Signal::FALSE { 0 } else { c };
        let [first, carry] = self.outputs;
        [first.map(|_| self.table.unwrap_or(a ^ b ^ c)), carry.map(|_| majority([a, b, c]))]
    }

    pub fn results(&self) -> impl Iterator<Item = usize> + use<> {
        self.outputs.into_iter().flatten().map(Signal::node)
    }
}

/// Who makes and who reads each node.
pub struct Wiring {
    pub maker: Vec<Option<usize>>,
    /// One entry for each leaf that it is.
    pub readers: Vec<Vec<usize>>,
    pub is_output: Vec<bool>,
}

impl Wiring {
    pub fn new(network: &Network, blocks: &[Block]) -> Self {
        let nodes = network.node_count();
        let (mut maker, mut readers) = (vec![None; nodes], vec![Vec::new(); nodes]);
        for (index, block) in blocks.iter().enumerate() {
            block.results().for_each(|node| maker[node] = Some(index));
            block.leaves.iter().for_each(|leaf| readers[leaf.node()].push(index));
        }
        let mut is_output = vec![false; nodes];
        network.outputs().iter().for_each(|output| is_output[output.node()] = true);
        Self { maker, readers, is_output }
    }

    /// The block that reads a node once, if nothing else does.
    pub fn only_reader(&self, node: usize) -> Option<usize> {
        match self.readers[node][..] {
            [reader] if !self.is_output[node] => Some(reader),
            _ => None,
        }
    }
}

struct Cover<'n> {
    network: &'n Network,
    fan_out: FanOut,
    /// The block of each of its outputs.
    blocks: Vec<Option<Block>>,
    is_taken: Vec<bool>,
}

/// The blocks that the outputs depend on, each after those that it reads.
pub fn cover(network: &Network, catalogue: &mut Catalogue) -> Vec<Block> {
    let nodes = network.node_count();
    let mut cuts = Cuts::<3>::new(CUTS_FOR_A_NODE);
    cuts.extend(network, |leaves| leaves.len() as u32);
    let gates = || (0..nodes).rev().filter(|&node| network.is_gate(node));
    let cuts_of = |node| cuts.of(node)[1..].iter().filter(|cut| cut.leaves().len() > 1);
    let mut carries = FxHashMap::<_, Vec<_>>::default();
    for (node, cut) in gates().flat_map(|node| cuts_of(node).map(move |cut| (node, cut))) {
        if let Some(block) = as_carry(node, cut) {
            carries.entry(cut.leaves()).or_default().push(block);
        }
    }

    let (blocks, is_taken) = (vec![None; nodes], vec![false; nodes]);
    let mut cover = Cover { network, fan_out: FanOut::new(network), blocks, is_taken };
    for node in gates() {
        let adders = cuts_of(node).flat_map(|cut| {
            let alone = Block::adder(leaves_of(cut), None, None);
            let carries = carries.get(cut.leaves()).into_iter().flatten().copied();
            [alone].into_iter().chain(carries).filter_map(move |block| with_sum(block, node, cut))
        });
        cover.take_best(adders);
    }
    for node in gates() {
        let cones = cuts_of(node).filter(|cut| cut.leaves().len() == 3 && !cover.is_taken[node]);
        let cones = cones.filter(|cut| cover.replaced(&cone(node, cut)).is_some());
        let cones = cones.map(|cut| canonical(cone(node, cut)));
        let cones = cones.filter(|block| catalogue.forms(block.function(), false).is_some());
        cover.take_best(Vec::from_iter(cones).into_iter());
    }
    cover.needed()
}

fn leaves_of(cut: &Cut<3>) -> [Signal; 3] {
    [0, 1, 2].map(|at| Signal::of(cut.leaves().get(at).map_or(0, |&leaf| leaf as usize)))
}

/// The tables of the leaves of a cut, which come in its order and in any polarity.
fn tables(leaves: [Signal; 3]) -> [u8; 3] {
    let plain = |at: usize| if leaves[at].node() == 0 { 0 } else { TABLES[at + 1] };
    [0, 1, 2].map(|at| inverted_if(plain(at), leaves[at].is_inverted()))
}

/// The polarity of `node` that has this table over the cut.
fn signal_with(table: u8, node: usize, cut: &Cut<3>) -> Option<Signal> {
    let own = cut.table as u8;
    (own == table || own == !table).then(|| Signal::of(node) ^ (own != table))
}

fn as_carry(node: usize, cut: &Cut<3>) -> Option<Block> {
    let [a, b, c] = leaves_of(cut);
    [[a, b, c], [!a, b, c], [a, !b, c], [!a, !b, c]].into_iter().find_map(|leaves| {
        let carry = signal_with(majority(tables(leaves)), node, cut)?;
        Some(Block::adder(leaves, None, Some(carry)))
    })
}

fn with_sum(block: Block, node: usize, cut: &Cut<3>) -> Option<Block> {
    let [a, b, c] = tables(block.leaves);
    Some(Block::adder(block.leaves, Some(signal_with(a ^ b ^ c, node, cut)?), block.outputs[1]))
}

fn cone(node: usize, cut: &Cut<3>) -> Block {
    let outputs = [Some(Signal::of(node)), None];
    Block { leaves: leaves_of(cut), outputs, table: Some(cut.table as u8) }
}

/// The same cone with the least table of its NPN class, so that like cones share their searches.
fn canonical(block: Block) -> Block {
    let table = block.table.unwrap_or_default();
    let variant = |renaming @ Renaming { order, flips }| {
        let moved = renaming.of(table);
        let inverts = moved & 1 == 1;
        Block {
            leaves: [0, 1, 2].map(|at| block.leaves[order[at]] ^ (flips >> at & 1 == 1)),
            outputs: block.outputs.map(|output| output.map(|signal| signal ^ inverts)),
            table: Some(inverted_if(moved, inverts)),
        }
    };
    Renaming::all().map(variant).min_by_key(|block| block.table).unwrap_or(block)
}

impl Cover<'_> {
    /// The gates that nothing needs once the block is there, if they are enough.
    fn replaced(&self, block: &Block) -> Option<Vec<usize>> {
        let (mut gates, mut pending) = (Vec::new(), Vec::from_iter(block.results()));
        while let Some(node) = pending.pop() {
            if node == 0
                || gates.contains(&node)
                || block.leaves.iter().any(|leaf| leaf.node() == node)
            {
                continue;
            } else if self.is_taken[node] || gates.len() == MOST_GATES {
                return None;
            }
            gates.push(node);
            pending.extend(self.network.operands(node).iter().map(|operand| operand.node()));
        }
        gates.sort_unstable();
        let mut replaced = Vec::from_iter(block.results());
        for &gate in gates.iter().rev() {
            if !replaced.contains(&gate) && !self.is_read_outside(gate, &replaced) {
                replaced.push(gate);
            }
        }
        let is_read = block.results().all(|node| self.is_read_outside(node, &replaced));
        (is_read && replaced.len() >= FEWEST_GATES).then_some(replaced)
    }

    fn is_read_outside(&self, node: usize, gates: &[usize]) -> bool {
        self.fan_out.is_output(node) || self.fan_out.of(node).any(|gate| !gates.contains(&gate))
    }

    fn take_best(&mut self, candidates: impl Iterator<Item = Block>) {
        let rated = candidates.filter_map(|block| Some((self.replaced(&block)?, block)));
        if let Some((gates, block)) = rated.max_by_key(|(gates, _)| gates.len()) {
            gates.into_iter().for_each(|gate| self.is_taken[gate] = true);
            block.results().for_each(|node| self.blocks[node] = Some(block));
        }
    }

    fn needed(self) -> Vec<Block> {
        let (mut is_needed, mut blocks) = (vec![false; self.blocks.len()], Vec::new());
        self.network.outputs().iter().for_each(|output| is_needed[output.node()] = true);
        for node in (0..is_needed.len()).rev() {
            let Ok(operands) = self.network.operands(node).try_into() else { continue };
            let alone = Block::adder(operands, None, Some(Signal::of(node)));
            let mut block = self.blocks[node].unwrap_or(alone);
            // All readers of both outputs come after the first of them.
            if block.results().min() == Some(node) && block.results().any(|node| is_needed[node]) {
                block.outputs =
                    block.outputs.map(|output| output.filter(|it| is_needed[it.node()]));
                block.leaves.iter().for_each(|leaf| is_needed[leaf.node()] = true);
                blocks.push(block);
            }
        }
        blocks.reverse();
        blocks
    }
}
