//! Cuts: small sets of nodes that determine a node, each with the node's truth table over it.

use crate::Network;

/// The tables of the first six variables.
pub const VARIABLES: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// Pads the leaves of a cut.
const NONE: u32 = u32::MAX;

/// A cut of at most `K` leaves, where `K` is at most 6.
#[derive(Clone, Copy)]
pub struct Cut<const K: usize> {
    leaves: [u32; K],
    /// The first leaf is the first of the [`VARIABLES`].
    pub table: u64,
}

fn size(leaves: &[u32]) -> usize {
    leaves.iter().filter(|&&leaf| leaf != NONE).count()
}

fn union<const K: usize>(ours: &[u32; K], theirs: &[u32; K]) -> Option<[u32; K]> {
    let (mut leaves, mut a, mut b) = ([NONE; K], 0, 0);
    let at = |leaves: &[u32; K], place: usize| leaves.get(place).copied().unwrap_or(NONE);
    for leaf in &mut leaves {
        *leaf = at(ours, a).min(at(theirs, b));
        (a, b) = (a + usize::from(at(ours, a) == *leaf), b + usize::from(at(theirs, b) == *leaf));
    }
    (at(ours, a) & at(theirs, b) == NONE).then_some(leaves)
}

fn includes<const K: usize>(leaves: &[u32; K], part: &[u32; K]) -> bool {
    part.iter().all(|leaf| *leaf == NONE || leaves.contains(leaf))
}

impl<const K: usize> Cut<K> {
    /// Its nodes, rising.
    pub fn leaves(&self) -> &[u32] {
        &self.leaves[..size(&self.leaves)]
    }

    /// The table over `leaves`, which include the cut's own.
    fn over(&self, leaves: &[u32; K]) -> u64 {
        let moved = |table: u64, (from, leaf): (usize, &u32)| {
            let to = leaves.iter().position(|other| other == leaf).unwrap_or(from);
            let (rows, distance) = (VARIABLES[from] & !VARIABLES[to], (1 << to) - (1 << from));
            let differs = (table ^ table >> distance) & rows;
            table ^ differs ^ differs << distance
        };
        self.leaves().iter().enumerate().rev().fold(self.table, moved)
    }
}

/// Some cuts for each node of a network that may grow. A node's first cut is itself.
pub struct Cuts<const K: usize> {
    cuts: Vec<Cut<K>>,
    starts: Vec<u32>,
    most: usize,
    grown: Vec<(u32, [u32; K])>,
    found: Vec<[u32; K]>,
}

impl<const K: usize> Cuts<K> {
    /// Each node will keep so many others of each size.
    pub fn new(most: usize) -> Self {
        let cuts = vec![Cut { leaves: [NONE; K], table: 0 }];
        Self { cuts, starts: vec![0, 1], most, grown: Vec::new(), found: Vec::new() }
    }

    /// Those of a node.
    pub fn of(&self, node: usize) -> &[Cut<K>] {
        &self.cuts[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Finds the cuts of the new nodes. The leaves of the lowest `rank` are preferred, and a subset must rank lower.
    pub fn extend(&mut self, network: &Network, rank: impl Fn(&[u32]) -> u32) {
        let (mut grown, mut found) =
            (std::mem::take(&mut self.grown), std::mem::take(&mut self.found));
        for node in self.starts.len() - 1..network.node_count() {
            let leaves = std::array::from_fn(|place| if place == 0 { node as u32 } else { NONE });
            self.cuts.push(Cut { leaves, table: VARIABLES[0] });
            found.clear();
            found.extend(network.is_gate(node).then_some([NONE; K]));
            let operands = network.operands(node);
            for operand in operands.iter().filter(|operand| operand.node() != 0) {
                for (ours, theirs) in found.iter().flat_map(|ours| {
                    self.of(operand.node()).iter().map(move |cut| (ours, &cut.leaves))
                }) {
                    grown.extend(union(ours, theirs).map(|all| (rank(&all[..size(&all)]), all)));
                }
                grown.sort_unstable();
                grown.dedup();
                found.clear();
                let mut room = [self.most; 7];
                for (_, leaves) in grown.drain(..) {
                    if room[size(&leaves)] > 0 && !found.iter().any(|part| includes(&leaves, part))
                    {
                        room[size(&leaves)] -= 1;
                        found.push(leaves);
                    }
                }
            }
            for &leaves in &found {
                let table = network.simulate_gate(node, |operand| {
                    let cuts = self.of(operand.node());
                    let cut = cuts.iter().rfind(|cut| includes(&leaves, &cut.leaves));
                    let cut = cut.expect("the leaves are a union of the operands' cuts");
                    cut.over(&leaves) ^ u64::from(operand.is_inverted()).wrapping_neg()
                });
                self.cuts.push(Cut { leaves, table });
            }
            self.starts.push(self.cuts.len() as u32);
        }
        (self.grown, self.found) = (grown, found);
    }
}
