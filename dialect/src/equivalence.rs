//! When one op can stand in for another, by MLIR's rules.

use crate::{
    ffi,
    ir::{Block, Op},
};
use std::hash::{Hash, Hasher};

impl Op<'_> {
    /// Whether it has no body, no effect and no part in control flow.
    pub fn is_expression(self) -> bool {
        // SAFETY: live handle.
        unsafe { ffi::slsIsExpression(self.0) }
    }
}

/// An op as a key. Two are equal if they agree in name, operands, attributes and result types.
#[derive(Clone, Copy)]
pub struct Expression<'a> {
    /// Kept, so that a table does not visit the op to grow or to probe.
    hash: u64,
    op: Op<'a>,
}

impl<'a> Expression<'a> {
    /// The key for `op`, with the operands that it has now.
    pub fn of(op: Op<'a>) -> Self {
        // SAFETY: live handle.
        Self { hash: unsafe { ffi::slsHash(op.0) }, op }
    }

    /// The op.
    pub fn op(self) -> Op<'a> {
        self.op
    }
}

impl PartialEq for Expression<'_> {
    fn eq(&self, other: &Self) -> bool {
        // SAFETY: live handles.
        self.hash == other.hash && unsafe { ffi::slsAreEquivalent(self.op.0, other.op.0) }
    }
}

impl Eq for Expression<'_> {}

impl Hash for Expression<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl<'a> Block<'a> {
    /// For the first block of a region, the blocks that control can reach, each with the number of
    /// those that dominate it. They come in depth-first order. For any other block, none.
    pub fn dominator_tree(self) -> Vec<(Block<'a>, usize)> {
        // SAFETY: live handle, and the call fills the list.
        let nodes =
            unsafe { ffi::listed(|nodes, room| ffi::slsDominatorTree(self.0, nodes, room)) };
        nodes.into_iter().map(|node| (Block::new(node.block), node.level)).collect()
    }
}
