//! Moves all cells at once, by a linear [`Program`].
//!
//! A net that one splitter serves costs a buffer for each level from its driver to its last reader,
//! and asks only that no reader be too early. That is linear, so a network of such nets is solved
//! exactly. A wider net is made linear around its present levels, in one of two [ways](Model).

use super::{
    Aim,
    flow::Program,
    graph::{END, Graph, Net, START},
    tree::{Level, Readers},
};
use fastrand::Rng;
use std::cmp::Reverse;

/// What stands in for a wide net.
#[derive(Clone, Copy, PartialEq)]
pub enum Model {
    /// Each reader keeps a distance that leaves room for some tree, and only the last one costs.
    /// Readers can pass each other, but the buffers beside the longest path are not seen.
    Loose,
    /// The splitters of the present tree become cells. This never makes the schedule worse.
    Rigid,
}

/// Twice the weight of the levels, so that those only break ties.
const BUFFER: i32 = 2;

/// Legal levels that are best under `model`. For [`Aim::Levels`] they are no more than now.
pub fn retime(
    graph: &Graph,
    levels: &[Level],
    aim: Aim,
    model: Model,
    rng: &mut Rng,
) -> Vec<Level> {
    let mut program = Program::new(levels);
    program.charge(START, END, 1);
    if aim == Aim::Levels {
        program.require(END, START, levels[START] - levels[END]);
    }
    for (index, cell) in graph.cells.iter().enumerate().skip(END) {
        if cell.reads.is_empty() {
            program.require(START, index, cell.floor);
        }
        if cell.drives.is_none() && index != END {
            program.require(index, END, 0);
        }
    }
    for net in &graph.nets {
        let (splitter, readers) = (graph.splitter, &net.readers);
        if !graph.is_wide(net) {
            let gap = 1 + Level::from(readers.len() > 1);
            add_net(&mut program, net.driver, readers.iter().map(|&reader| (reader, gap)));
        } else if model == Model::Loose {
            let gaps = loose_gaps(net, levels, splitter, rng);
            add_net(&mut program, net.driver, readers.iter().copied().zip(gaps));
        } else {
            add_tree(&mut program, net, splitter as usize, rng);
        }
    }
    let mut solved = program.solve();
    solved.truncate(levels.len());
    solved
}

/// Keeps each reader its gap after `driver`, and charges for the levels up to the last.
fn add_net(
    program: &mut Program,
    driver: usize,
    readers: impl ExactSizeIterator<Item = (usize, Level)>,
) {
    let alone = readers.len() == 1;
    let mut last = if alone { driver } else { program.unknown(Level::MIN) };
    for (reader, gap) in readers {
        program.require(driver, reader, gap);
        if alone {
            last = reader;
        } else {
            program.levels[last] = program.levels[last].max(program.levels[reader]);
            program.require(reader, last, 0);
        }
    }
    program.charge(driver, last, BUFFER);
}

/// Short gaps that a tree exists for, none longer than it is now.
fn loose_gaps(net: &Net, levels: &[Level], splitter: u32, rng: &mut Rng) -> Vec<Level> {
    let driver = levels[net.driver];
    let own = || net.readers.iter().map(|&reader| levels[reader]);
    let readers = Readers::of(own());
    let mut limit = driver + 2;
    while readers.tree_until(limit, splitter).root < driver {
        limit += 1 + (limit - driver) / 16;
    }
    // Longer gaps for some leave room for shorter ones for others.
    limit += rng.i32(0..3);
    let mut wanted: Vec<_> = own().map(|level| level.min(limit)).collect();
    let mut readers = Readers::of(wanted.iter().copied());
    // Each try walks all levels of the tree, which a full trunk can have thousands of.
    for _ in 0..2 * wanted.len() / readers.levels().div_ceil(16) {
        let level = &mut wanted[rng.u32(..net.readers.len() as u32) as usize];
        readers.shift(*level, *level - 1);
        if readers.tree(splitter).root < driver {
            readers.shift(*level - 1, *level);
        } else {
            *level -= 1;
        }
    }
    wanted.iter().map(|level| level - driver).collect()
}

/// Adds one of the smallest trees of `net`, with an unknown for each buffer that splits.
fn add_tree(program: &mut Program, net: &Net, splitter: usize, rng: &mut Rng) {
    let mut waiting = net.readers.clone();
    waiting.sort_by_key(|&reader| Reverse(program.levels[reader]));
    let (mut waiting, mut wires, mut level) = (&waiting[..], Vec::new(), 0);
    while wires.len() + waiting.len() > 1 {
        if wires.len() <= 1 {
            level = program.levels[waiting[0]];
        }
        let arrived = waiting.partition_point(|&reader| program.levels[reader] == level);
        wires.extend(waiting.split_off(..arrived).unwrap_or_default());
        (1..wires.len()).for_each(|end| wires.swap(end, rng.u32(..=end as u32) as usize));
        level -= 1;
        let split = |group: &[usize]| match *group {
            [only] => only,
            _ => {
                let buffer = program.unknown(level);
                add_net(program, buffer, group.iter().map(|&reader| (reader, 1)));
                buffer
            }
        };
        wires = wires.chunks(splitter).map(split).collect();
    }
    add_net(program, net.driver, [(wires[0], 1)].into_iter());
}
