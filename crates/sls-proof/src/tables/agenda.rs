//! Which gates of a walk are done, and which can come next.

use super::piece::Piece;
use std::{cmp::Reverse, collections::BinaryHeap};

pub struct Agenda<'p> {
    piece: &'p Piece,
    is_done: Vec<bool>,
    /// For each node, its readers that are not done. An output has one more.
    unread: Vec<usize>,
    /// For each gate, its operands that are not done.
    missing: Vec<usize>,
    /// Of the gates that are ready, one of the lowest rank is next.
    ranks: Vec<usize>,
    /// Gates that were ready, each after its rank and its cost.
    offers: BinaryHeap<Reverse<(usize, usize, usize)>>,
}

impl<'p> Agenda<'p> {
    pub fn new(piece: &'p Piece, ranks: Vec<usize>) -> Self {
        let count = piece.network.node_count();
        let mut unread = Vec::from_iter(piece.readers.iter().map(Vec::len));
        piece.outputs.iter().for_each(|output| unread[output.node()] += 1);
        let missing = (0..count).map(|gate| piece.network.operands(gate).len()).collect();
        Self {
            piece,
            is_done: vec![false; count],
            unread,
            missing,
            ranks,
            offers: BinaryHeap::new(),
        }
    }

    /// For each node, whether it is done.
    pub fn done(&self) -> &[bool] {
        &self.is_done
    }

    pub fn is_done(&self, node: usize) -> bool {
        self.is_done[node]
    }

    pub fn is_ready(&self, gate: usize) -> bool {
        !self.is_done[gate] && self.missing[gate] == 0
    }

    pub fn unread(&self, node: usize) -> usize {
        self.unread[node]
    }

    pub fn readers_left(&self, node: usize) -> impl Iterator<Item = usize> {
        self.piece.readers[node].iter().copied().filter(|&gate| !self.is_done[gate])
    }

    /// Notes that a node has its value, and has read its operands.
    pub fn finish(&mut self, node: usize) {
        assert!(self.is_ready(node), "a node is done once, after its operands");
        self.is_done[node] = true;
        self.piece.readers[node].iter().for_each(|&reader| self.missing[reader] -= 1);
        self.piece
            .network
            .operands(node)
            .iter()
            .for_each(|operand| self.unread[operand.node()] -= 1);
    }

    /// Takes that back. The gate is due again with the first of its readers.
    pub fn undo(&mut self, gate: usize) {
        assert!(self.is_done[gate], "only what is done can be undone");
        self.is_done[gate] = false;
        self.piece.readers[gate].iter().for_each(|&reader| self.missing[reader] += 1);
        self.piece
            .network
            .operands(gate)
            .iter()
            .for_each(|operand| self.unread[operand.node()] += 1);
        self.ranks[gate] =
            self.readers_left(gate).map(|reader| self.ranks[reader]).min().unwrap_or(0);
    }

    pub fn offer(&mut self, gate: usize, cost: usize) {
        self.offers.push(Reverse((self.ranks[gate], cost, gate)));
    }

    /// Removes the offer of the lowest rank and cost, and gives its cost and gate unless it is out of date.
    pub fn pop(&mut self) -> Option<Option<(usize, usize)>> {
        let Reverse((rank, cost, gate)) = self.offers.pop()?;
        Some((self.is_ready(gate) && rank == self.ranks[gate]).then_some((cost, gate)))
    }
}
