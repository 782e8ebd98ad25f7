//! Changing the IR: creating ops, rerouting uses and erasing.

use crate::{
    ffi::{self, lend},
    ir::{Block, Failed, Op, Type, Value},
    kind::Kind,
    map::HandleSet,
};
use mlir_sys::*;
use std::{
    cell::{Cell, RefCell},
    marker::PhantomData,
};

/// The number of the predicate `uge`.
const UNSIGNED_AT_LEAST: i64 = 9;

/// An op to create. Its operands are given beside it.
#[derive(Clone, Copy, Debug)]
pub enum NewOp<'w> {
    /// An op without attributes whose result has the type of its last operand.
    Plain(Kind),
    /// `sls.constant`
    Constant(bool),
    /// `sls.counter`
    Counter,
    /// `sls.threshold`
    Threshold {
        /// One for each operand; left out when all are one.
        weights: &'w [i64],
        /// The least sum that gives true.
        threshold: i64,
    },
    /// `hw.constant`
    Integer {
        /// Its width in bits.
        width: usize,
        /// Its value, which is cut or zero-extended to that width.
        value: u128,
    },
    /// `comb.concat`
    Concat,
    /// `comb.extract` of one bit.
    Bit(usize),
    /// `comb.icmp uge`
    AtLeast,
    /// An undeclared op of this name, such as `hw.bitcast`, that gives this type.
    CastTo(&'w str, Type<'w>),
    /// An undeclared op of this name that gives an integer of this width.
    CastFrom(&'w str, usize),
}

/// Exclusive access to one module, or to what lies outside all modules.
///
/// `'a` is invariant and private to one edit, so a handle cannot reach another editor.
pub struct Editor<'a> {
    root: Op<'a>,
    context: MlirContext,
    bit: MlirType,
    doomed: RefCell<Vec<Op<'a>>>,
    has_changed: Cell<bool>,
    brand: PhantomData<fn(&'a ()) -> &'a ()>,
}

/// Lets `change` edit what is under `root`, then erases the ops that it asked to. Also says
/// whether anything changed.
///
/// # Safety
///
/// `root` must be live, and nothing else may use the IR under it meanwhile.
pub(crate) unsafe fn edit<R>(
    root: MlirOperation,
    change: impl for<'a> FnOnce(&Editor<'a>) -> Result<R, Failed>,
) -> Result<(R, bool), Failed> {
    // SAFETY: the caller vouches for `root`.
    let (context, bit) = unsafe {
        let context = mlirOperationGetContext(root);
        (context, mlirIntegerTypeGet(context, 1))
    };
    let editor = Editor {
        root: Op::new(root),
        context,
        bit,
        doomed: RefCell::default(),
        has_changed: Cell::new(false),
        brand: PhantomData,
    };
    let result = change(&editor)?;

    let mut doomed = editor.doomed.take();
    doomed.sort_unstable_by_key(|op| op.0.ptr);
    doomed.dedup();
    // What is inside an erased op goes with it.
    let inner: HandleSet<_> =
        doomed.iter().filter(|op| op.has_regions()).flat_map(|op| op.descendants()).collect();
    doomed.retain(|op| !inner.contains(op));
    for op in &doomed {
        // SAFETY: the op is live, and no handle outlives `change` to see its null operands.
        unsafe { ffi::slsDropAllReferences(op.0) };
    }
    // MLIR checks this only when built with assertions.
    if let Some(op) = doomed.iter().find(|op| op.results().any(Value::is_used)) {
        return Err(op.error("internal error: a pass erased an op that is still used"));
    }
    for op in doomed {
        // SAFETY: the op is listed once, has no uses, and holds no other op that is listed.
        unsafe { mlirOperationDestroy(op.0) };
    }
    Ok((result, editor.has_changed.get()))
}

impl<'a> Editor<'a> {
    /// The op being edited.
    pub fn root(&self) -> Op<'a> {
        self.root
    }

    /// Every block under the root, outer ones first. Modules inside have their own editors.
    pub fn blocks(&self) -> Vec<Block<'a>> {
        let mut blocks: Vec<_> = self.root.blocks().collect();
        let mut next = 0;
        while let Some(&block) = blocks.get(next) {
            for op in block.ops() {
                blocks.extend(op.blocks().filter(|_| op.kind() != Kind::HwModule));
            }
            next += 1;
        }
        blocks
    }

    /// Creates an op in front of `before`, with the location of `origin`.
    pub fn create(
        &self,
        before: Op<'a>,
        origin: Op<'a>,
        new: NewOp,
        operands: &[Value<'a>],
    ) -> Op<'a> {
        assert!(before != self.root, "the block around the root is not this editor's");
        self.has_changed.set(true);
        let context = self.context;
        // SAFETY: all handles are live and of this context, `Value` is a transparent wrapper of
        // `MlirValue`, and the state copies each array before the next call.
        unsafe {
            let integer = |width: usize| mlirIntegerTypeGet(context, width as u32);
            let number = |width, value| mlirIntegerAttrGet(integer(width), value);
            let mut attributes = Vec::new();
            let mut set = |name: &str, value| {
                attributes
                    .push(mlirNamedAttributeGet(mlirIdentifierGet(context, lend(name)), value));
            };
            let (kind, ty) = match new {
                NewOp::Plain(kind) => (kind, operands.last().map_or(self.bit, |last| last.ty().0)),
                NewOp::Constant(value) => {
                    set("value", mlirBoolAttrGet(context, value.into()));
                    (Kind::Constant, self.bit)
                }
                NewOp::Counter => (Kind::Counter, self.bit),
                NewOp::Threshold { weights, threshold } => {
                    set("threshold", number(64, threshold));
                    if weights.iter().any(|&weight| weight != 1) {
                        set(
                            "weights",
                            mlirDenseI64ArrayGet(context, weights.len() as isize, weights.as_ptr()),
                        );
                    }
                    (Kind::Threshold, self.bit)
                }
                NewOp::Integer { width, value } => {
                    let ty = integer(width);
                    set("value", ffi::slsIntegerGet(ty, value as u64, (value >> 64) as u64));
                    (Kind::HwConstant, ty)
                }
                NewOp::Concat => {
                    let width = operands.iter().filter_map(|part| part.ty().width()).sum();
                    (Kind::CombConcat, integer(width))
                }
                NewOp::Bit(index) => {
                    set("lowBit", number(32, index as i64));
                    (Kind::CombExtract, self.bit)
                }
                NewOp::CastTo(_, ty) => (Kind::Other, ty.0),
                NewOp::CastFrom(_, width) => (Kind::Other, integer(width)),
                NewOp::AtLeast => {
                    set("predicate", number(64, UNSIGNED_AT_LEAST));
                    (Kind::CombICmp, self.bit)
                }
            };
            let results = if kind == Kind::Counter {
                usize::BITS - operands.len().leading_zeros()
            } else {
                1
            };

            let name = match new {
                NewOp::CastTo(name, _) | NewOp::CastFrom(name, _) => name,
                _ => kind.name(),
            };
            let mut state = mlirOperationStateGet(lend(name), mlirOperationGetLocation(origin.0));
            for _ in 0..results {
                mlirOperationStateAddResults(&mut state, 1, &ty);
            }
            if !operands.is_empty() {
                mlirOperationStateAddOperands(
                    &mut state,
                    operands.len() as isize,
                    operands.as_ptr().cast(),
                );
            }
            if !attributes.is_empty() {
                mlirOperationStateAddAttributes(
                    &mut state,
                    attributes.len() as isize,
                    attributes.as_ptr(),
                );
            }
            let op = mlirOperationCreate(&mut state);
            mlirBlockInsertOwnedOperationBefore(mlirOperationGetBlock(before.0), before.0, op);
            Op::new(op)
        }
    }

    /// Copies an op with all that is inside it. The copy reads the same values from outside.
    pub fn copy(&self, op: Op<'a>, before: Op<'a>) -> Op<'a> {
        assert!(before != self.root, "the block around the root is not this editor's");
        self.has_changed.set(true);
        // SAFETY: live handles, and the block takes the new op over.
        unsafe {
            let copy = mlirOperationClone(op.0);
            mlirBlockInsertOwnedOperationBefore(mlirOperationGetBlock(before.0), before.0, copy);
            Op::new(copy)
        }
    }

    /// Makes `op` read `value` at `index`.
    pub fn set_operand(&self, op: Op<'a>, index: usize, value: Value<'a>) {
        assert!(op != self.root);
        if op.operand(index) != value {
            self.has_changed.set(true);
            // SAFETY: live handles, and reading the operand has checked the index.
            unsafe { mlirOperationSetOperand(op.0, index as isize, value.0) };
        }
    }

    /// Gives `op` a string attribute, or without a text, takes an attribute away. An undeclared op
    /// keeps it, since MLIR would leave a null among its properties.
    pub fn set_text(&self, op: Op<'a>, name: &str, text: Option<&[u8]>) {
        self.has_changed.set(true);
        // SAFETY: live handles, and the context copies the strings.
        unsafe {
            match text {
                Some(text) => mlirOperationSetAttributeByName(
                    op.0,
                    lend(name),
                    mlirStringAttrGet(self.context, lend(text)),
                ),
                None if op.kind() == Kind::Other => {}
                None => _ = mlirOperationRemoveAttributeByName(op.0, lend(name)),
            }
        }
    }

    /// Moves an op without a body in front of another of its block.
    pub fn move_before(&self, op: Op<'a>, before: Op<'a>) {
        assert!(
            op != before && op != self.root && op.blocks().next().is_none() && op.is_beside(before)
        );
        self.has_changed.set(true);
        // SAFETY: live handles. The op is not the root, so the block that it is in is this editor's.
        unsafe { mlirOperationMoveBefore(op.0, before.0) };
    }

    /// Gives `to` the attributes that other tools put on `from`, such as `sv.namehint`.
    pub fn copy_annotations(&self, from: Op<'a>, to: Op<'a>) {
        self.has_changed.set(true);
        // SAFETY: live handles, and the indices are in range.
        unsafe {
            for index in 0..mlirOperationGetNumDiscardableAttributes(from.0) {
                let named = mlirOperationGetDiscardableAttribute(from.0, index);
                mlirOperationSetDiscardableAttributeByName(
                    to.0,
                    mlirIdentifierStr(named.name),
                    named.attribute,
                );
            }
        }
    }

    /// Makes every user of `old` use `new`.
    pub fn replace_uses(&self, old: Value<'a>, new: Value<'a>) {
        // MLIR would loop for ever moving a use to the list that it is already on.
        if old != new {
            self.has_changed.set(true);
            // SAFETY: live handles.
            unsafe { mlirValueReplaceAllUsesOfWith(old.0, new.0) };
        }
    }

    /// Replaces `op` by an equal one, which takes its location if it has none.
    pub fn merge(&self, op: Op<'a>, into: Op<'a>) {
        assert!(into != self.root);
        op.results().zip(into.results()).for_each(|(old, new)| self.replace_uses(old, new));
        // SAFETY: live handles, and `into` is this editor's.
        unsafe {
            let unknown = mlirLocationUnknownGet(self.context);
            if mlirLocationEqual(mlirOperationGetLocation(into.0), unknown) {
                mlirOperationSetLocation(into.0, mlirOperationGetLocation(op.0));
            }
        }
        self.erase(op);
    }

    /// Erases `op` and all that is inside it when the edit ends. By then only other erased ops may
    /// use it.
    pub fn erase(&self, op: Op<'a>) {
        assert!(op != self.root, "the block around the root is not this editor's");
        self.has_changed.set(true);
        self.doomed.borrow_mut().push(op);
    }
}
