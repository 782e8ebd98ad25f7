//! Compiles a network of three-input majorities to Ambit's commands, as `docs/dram.md` describes.
//!
//! cover with blocks → chain the adders → order → search the commands → allocate the rows

mod bodies;
mod columns;
mod cover;
mod explain;
mod forms;
mod order;
mod program;
mod rows;
mod schedule;
mod sequence;

pub use program::Program;

use crate::Error;
use cover::{Block, Wiring};
use explain::Reason;
use schedule::Memory;
use sls_cert::Certified;
use sls_network::{Gate, Network, Signal, StructuralHash};

/// A network is not scheduled if it looks dearer than another by more than this many percent.
const MARGIN: usize = 12;

/// A program, and why it is right.
pub struct Compiled {
    /// The commands.
    pub program: Program,
    network: Certified,
    reason: Reason,
}

impl Compiled {
    /// Continues the proof of the network that was compiled to `executed`, which is what the program computes when it
    /// runs on symbols. Its verdict is a rejection if that is anything else.
    pub fn certify(&self, executed: Network) -> Certified {
        self.network.rewritten(executed, |checker| self.reason.explain(checker))
    }
}

/// The shortest program that is found for any of some equal networks, within so many data rows. There must be one network
/// at least.
pub fn to_dram(networks: &[Certified], rows: usize) -> Result<Compiled, Error> {
    let (mut memory, mut covers) = (Memory::new(false), Vec::new());
    for network in networks {
        let network = network.restructured(as_majorities(network)?);
        if covers.iter().all(|(other, _): &(Certified, _)| **other != *network) {
            let blocks = cover::cover(&network, &mut memory.catalogue);
            covers.push((network, blocks));
        }
    }
    // In half commands. A block of three gates costs about as much as two gates by themselves.
    let guess = |blocks: &[Block]| -> usize {
        blocks.iter().map(|block| if block.outputs[0].is_some() { 13 } else { 7 }).sum()
    };
    covers.sort_by_key(|cover| guess(&cover.1));

    let (mut best, mut fewest_rows) = (None::<Compiled>, usize::MAX);
    for is_frugal in [false, true] {
        for (network, blocks) in &covers {
            if best.is_some() && guess(blocks) * 100 > guess(&covers[0].1) * (100 + MARGIN) {
                break;
            }
            let compiled = compile(network, blocks.clone(), is_frugal, &mut memory);
            let program = &compiled.program;
            fewest_rows = fewest_rows.min(program.rows);
            if program.rows <= rows
                && best.as_ref().is_none_or(|best| program.commands() < best.program.commands())
            {
                best = Some(compiled);
            }
        }
        if let Some(best) = best {
            return Ok(best);
        }
    }
    let ports = networks[0].input_count() + networks[0].outputs().len();
    Err(Error::TooFewRows { needed: fewest_rows, ports, rows })
}

/// The text of `bodies.txt`, from a wide search for the programs of these networks.
pub fn search_bodies(networks: &[Certified]) -> Result<String, Error> {
    let (mut memory, mut reasons) = (Memory::new(true), Vec::new());
    for network in networks {
        let network = network.restructured(as_majorities(network)?);
        let blocks = cover::cover(&network, &mut memory.catalogue);
        reasons.push(compile(&network, blocks, false, &mut memory).reason);
    }
    let choices = reasons
        .iter()
        .flat_map(|reason| reason.new.iter().map(|new| new.1.function()).zip(&reason.choices));
    Ok(bodies::most_used(choices))
}

/// If `is_frugal`, it spends commands to save rows: no carry waits for the end of its column, and no value has two rows.
fn compile(
    network: &Certified,
    mut old: Vec<Block>,
    is_frugal: bool,
    memory: &mut Memory,
) -> Compiled {
    let wiring = Wiring::new(network, &old);
    let columns = if is_frugal { Vec::new() } else { columns::find(&mut old, &wiring) };
    let mut blocks = old.clone();
    columns.iter().for_each(|column| columns::chain(column, &mut blocks, &wiring));

    let outputs = Vec::from_iter(network.outputs().iter().map(|output| output.node()));
    let order = order::order(&blocks, &Wiring::new(network, &blocks), &columns, &outputs);
    let blocks = Vec::from_iter(order.iter().map(|&position| blocks[position].normalised()));
    let choices = schedule::schedule(network, &blocks, is_frugal, memory);
    let program = rows::allocate(network, &choices);
    let reason = Reason { old, columns, new: order.into_iter().zip(blocks).collect(), choices };
    Compiled { program, network: network.clone(), reason }
}

/// The network with its inputs first, and every gate a distinct majority of three distinct nodes.
fn as_majorities(old: &Network) -> Result<Network, Error> {
    let (mut network, mut hash) =
        (Network::with_inputs(old.input_count()), StructuralHash::default());
    let (live, mut copies) = (old.live_nodes(old.outputs()), vec![Signal::FALSE; old.node_count()]);
    for node in (1..old.node_count()).filter(|&node| live[node]) {
        let operands =
            Vec::from_iter(old.operands(node).iter().map(|operand| operand.copied(&copies)));
        copies[node] = match (old.gate(node), &operands[..]) {
            (Gate::Input(position), _) => Signal::of(1 + position),
            (Gate::Maj, &[only]) => only,
            (Gate::Maj, &[_, _, _]) => hash.maj(&mut network, &operands),
            (Gate::And, &[a, b]) => hash.maj(&mut network, &[a, b, Signal::FALSE]),
            (Gate::Or, &[a, b]) => hash.maj(&mut network, &[a, b, Signal::TRUE]),
            _ => return Err(Error::NotThreeInputs { node }),
        };
    }
    Ok(network.cone(&Vec::from_iter(old.outputs().iter().map(|output| output.copied(&copies)))))
}
