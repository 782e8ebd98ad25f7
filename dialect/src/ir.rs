//! Read-only handles to the IR.
//!
//! Every handle with lifetime `'a` points to an object that lives for `'a`. Handles come only
//! from a borrowed [`Program`](crate::Program), from an [`Editor`](crate::Editor) or from each
//! other, which keeps that true. It is the reason for every `unsafe` block marked "live handle".

use crate::{
    ffi::{self, lend},
    kind::Kind,
};
use mlir_sys::*;
use std::{
    collections::VecDeque,
    ffi::CString,
    fmt,
    hash::{Hash, Hasher},
    iter,
    marker::PhantomData,
};

macro_rules! handle {
    ($(#[$doc:meta] $name:ident($raw:ty);)*) => {$(
        #[$doc]
        #[derive(Clone, Copy, Debug)]
        #[repr(transparent)]
        pub struct $name<'a>(pub(crate) $raw, PhantomData<&'a ()>);

        impl $name<'_> {
            pub(crate) fn new(raw: $raw) -> Self {
                Self(raw, PhantomData)
            }

            #[allow(dead_code, reason = "some kinds of handle are never null")]
            pub(crate) fn non_null(raw: $raw) -> Option<Self> {
                (!raw.ptr.is_null()).then(|| Self::new(raw))
            }
        }

        impl PartialEq for $name<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.0.ptr == other.0.ptr
            }
        }

        impl Eq for $name<'_> {}

        impl Hash for $name<'_> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                state.write_usize(self.0.ptr.addr());
            }
        }
    )*};
}

handle! {
    /// An operation.
    Op(MlirOperation);
    /// A list of operations.
    Block(MlirBlock);
    /// An op's result or a block's argument.
    Value(MlirValue);
    /// The type of a value.
    Type(MlirType);
    /// A constant attached to an op.
    Attribute(MlirAttribute);
}

/// A failure whose diagnostic has already been emitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failed;

/// Which way a port carries its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Direction {
    Input,
    Output,
    InOut,
}

/// A port of a module.
#[derive(Clone, Copy, Debug)]
pub struct Port<'a> {
    /// Its name, which may be any bytes.
    pub name: &'a [u8],
    /// Its type.
    pub ty: Type<'a>,
    /// Its direction.
    pub direction: Direction,
}

impl<'a> Op<'a> {
    fn name_bytes(self) -> &'a [u8] {
        // SAFETY: live handle; the context owns the name.
        unsafe { ffi::bytes(mlirIdentifierStr(mlirOperationGetName(self.0))) }
    }

    /// The name, such as `sls.maj`.
    pub fn name(self) -> String {
        String::from_utf8_lossy(self.name_bytes()).into_owned()
    }

    /// Which op this is.
    pub fn kind(self) -> Kind {
        Kind::of(self.name_bytes())
    }

    /// The operands, in order.
    pub fn operands(
        self,
    ) -> impl ExactSizeIterator<Item = Value<'a>> + DoubleEndedIterator + Clone {
        // SAFETY: live handle, and an editor never changes the number of operands.
        unsafe {
            (0..mlirOperationGetNumOperands(self.0))
                .map(move |index| Value::new(mlirOperationGetOperand(self.0, index)))
        }
    }

    /// One operand. Panics if there is none at `index`.
    pub fn operand(self, index: usize) -> Value<'a> {
        assert!(index < self.operands().len());
        // SAFETY: live handle, and the index was checked.
        Value::new(unsafe { mlirOperationGetOperand(self.0, index as isize) })
    }

    /// The results, in order.
    pub fn results(self) -> impl ExactSizeIterator<Item = Value<'a>> {
        // SAFETY: live handle, and the indices are in range.
        unsafe {
            (0..mlirOperationGetNumResults(self.0))
                .map(move |index| Value::new(mlirOperationGetResult(self.0, index)))
        }
    }

    /// The first result. Panics if there is none.
    pub fn result(self) -> Value<'a> {
        self.results().next().expect("the op has a result")
    }

    /// Whether both are in the same block.
    pub fn is_beside(self, other: Self) -> bool {
        // SAFETY: live handles.
        unsafe { mlirBlockEqual(mlirOperationGetBlock(self.0), mlirOperationGetBlock(other.0)) }
    }

    /// Whether it has a region, even an empty one.
    pub fn has_regions(self) -> bool {
        // SAFETY: live handle.
        unsafe { mlirOperationGetNumRegions(self.0) > 0 }
    }

    /// The blocks of all regions.
    pub fn blocks(self) -> impl Iterator<Item = Block<'a>> {
        // SAFETY: live handle, the indices are in range, and blocks live as long as their op.
        unsafe {
            (0..mlirOperationGetNumRegions(self.0)).flat_map(move |index| {
                let first = mlirRegionGetFirstBlock(mlirOperationGetRegion(self.0, index));
                iter::successors(Block::non_null(first), |block| {
                    Block::non_null(mlirBlockGetNextInRegion(block.0))
                })
            })
        }
    }

    /// The ops inside, at any depth. Those of a block come before those inside them.
    pub fn descendants(self) -> impl Iterator<Item = Op<'a>> {
        let mut blocks: VecDeque<_> = self.blocks().map(Block::ops).collect();
        iter::from_fn(move || {
            loop {
                let Some(op) = blocks.front_mut()?.next() else {
                    blocks.pop_front();
                    continue;
                };
                blocks.extend(op.blocks().map(Block::ops));
                return Some(op);
            }
        })
    }

    /// An attribute or property.
    pub fn attribute(self, name: &str) -> Option<Attribute<'a>> {
        // SAFETY: live handle; the context owns attributes.
        Attribute::non_null(unsafe { mlirOperationGetAttributeByName(self.0, lend(name)) })
    }

    /// A string attribute, or nothing if it is missing.
    pub fn text(self, name: &str) -> &'a [u8] {
        self.attribute(name).and_then(Attribute::text).unwrap_or_default()
    }

    /// The low 64 bits of an integer attribute. Panics if it is missing.
    pub fn integer(self, name: &str) -> i64 {
        let words = self.attribute(name).and_then(Attribute::words);
        words.expect("the verifier demands the attribute").first().map_or(0, |&word| word as i64)
    }

    /// The ports of a module.
    pub fn ports(self) -> Vec<Port<'a>> {
        // SAFETY: live handle, the call fills the list, and the context owns the names and types.
        unsafe {
            let ports = ffi::listed(|ports, room| ffi::slsModulePorts(self.0, ports, room));
            let port = |raw: ffi::SlsPort| Port {
                name: ffi::bytes(raw.name),
                ty: Type::new(raw.ty),
                direction: [Direction::Input, Direction::Output, Direction::InOut]
                    [raw.direction as usize],
            };
            ports.into_iter().map(port).collect()
        }
    }

    /// Reports an error at this op's location.
    pub fn error(self, message: impl fmt::Display) -> Failed {
        let message = CString::new(message.to_string().replace('\0', "\\0")).unwrap_or_default();
        // SAFETY: live handle, and the message ends in a NUL.
        unsafe { mlirEmitError(mlirOperationGetLocation(self.0), message.as_ptr()) };
        Failed
    }
}

impl<'a> Block<'a> {
    /// The ops, in order.
    pub fn ops(self) -> impl Iterator<Item = Op<'a>> {
        // SAFETY: live handle, and no op is erased while a handle lives.
        unsafe {
            iter::successors(Op::non_null(mlirBlockGetFirstOperation(self.0)), |op| {
                Op::non_null(mlirOperationGetNextInBlock(op.0))
            })
        }
    }

    /// The arguments, in order.
    pub fn arguments(self) -> impl Iterator<Item = Value<'a>> {
        // SAFETY: live handle, and the indices are in range.
        unsafe {
            (0..mlirBlockGetNumArguments(self.0))
                .map(move |index| Value::new(mlirBlockGetArgument(self.0, index)))
        }
    }
}

impl<'a> Value<'a> {
    /// The op that defines this value, unless it is a block argument.
    pub fn definition(self) -> Option<Op<'a>> {
        // SAFETY: live handle, and the owner is asked only of a result.
        unsafe { mlirValueIsAOpResult(self.0).then(|| Op::new(mlirOpResultGetOwner(self.0))) }
    }

    /// The type.
    pub fn ty(self) -> Type<'a> {
        // SAFETY: live handle; the context owns types.
        Type::new(unsafe { mlirValueGetType(self.0) })
    }

    /// The ops that use this value, once for each use. The list is a copy, since an editor can
    /// relink MLIR's own.
    pub fn users(self) -> Vec<Op<'a>> {
        let present = |operand: MlirOpOperand| (!operand.ptr.is_null()).then_some(operand);
        // SAFETY: live handle, and nothing changes the use list during the walk.
        unsafe {
            iter::successors(present(mlirValueGetFirstUse(self.0)), |&operand| {
                present(mlirOpOperandGetNextUse(operand))
            })
            .map(|operand| Op::new(mlirOpOperandGetOwner(operand)))
            .collect()
        }
    }

    /// Whether any op uses this value.
    pub fn is_used(self) -> bool {
        // SAFETY: live handle.
        !unsafe { mlirValueGetFirstUse(self.0) }.ptr.is_null()
    }
}

impl Type<'_> {
    /// The number of bits, if this is a signless integer, which is what `comb` computes on.
    pub fn width(self) -> Option<usize> {
        // SAFETY: live handle, and the width is asked only of an integer.
        unsafe {
            (mlirTypeIsAInteger(self.0) && mlirIntegerTypeIsSignless(self.0))
                .then(|| mlirIntegerTypeGetWidth(self.0) as usize)
        }
    }
}

impl<'a> Attribute<'a> {
    /// The bytes of a string, or the name in a symbol reference.
    pub fn text(self) -> Option<&'a [u8]> {
        // SAFETY: live handle, the kind is checked first, and the context owns the bytes.
        unsafe {
            if mlirAttributeIsAFlatSymbolRef(self.0) {
                return Some(ffi::bytes(mlirFlatSymbolRefAttrGetValue(self.0)));
            }
            mlirAttributeIsAString(self.0).then(|| ffi::bytes(mlirStringAttrGetValue(self.0)))
        }
    }

    /// The bits of an integer, in words from the least significant.
    pub fn words(self) -> Option<Vec<u64>> {
        // SAFETY: live handle, the kind is checked first, and the call fills the list.
        unsafe {
            mlirAttributeIsAInteger(self.0)
                .then(|| ffi::listed(|words, room| ffi::slsIntegerWords(self.0, words, room)))
        }
    }

    /// The width of an integer, and whether it is signed unless it is signless.
    pub fn integer_type(self) -> Option<(usize, Option<bool>)> {
        // SAFETY: live handle, and the kinds are checked first.
        unsafe {
            let ty = mlirAttributeIsAInteger(self.0).then(|| mlirAttributeGetType(self.0))?;
            mlirTypeIsAInteger(ty).then(|| {
                let signed = (!mlirIntegerTypeIsSignless(ty)).then(|| mlirIntegerTypeIsSigned(ty));
                (mlirIntegerTypeGetWidth(ty) as usize, signed)
            })
        }
    }

    /// The value of a floating-point number.
    pub fn real(self) -> Option<f64> {
        // SAFETY: live handle, and the kind is checked first.
        unsafe { mlirAttributeIsAFloat(self.0).then(|| mlirFloatAttrGetValueDouble(self.0)) }
    }

    /// The name and the value of a parameter that has both.
    pub fn parameter(self) -> Option<(&'a [u8], Self)> {
        let mut name = lend("");
        // SAFETY: live handle, the call checks the kind, and the context owns the bytes.
        unsafe {
            let value = Self::non_null(ffi::slsParameterValue(self.0, &mut name))?;
            Some((ffi::bytes(name), value))
        }
    }

    /// The elements of an `array<i64>`, `array<i32>` or `array<i1>`.
    pub fn numbers(self) -> Option<Vec<i64>> {
        // SAFETY: live handle, the kind is checked first, and the indices are in range.
        unsafe {
            let element: fn(MlirAttribute, isize) -> i64 = if mlirAttributeIsADenseI64Array(self.0)
            {
                |array, index| mlirDenseI64ArrayGetElement(array, index)
            } else if mlirAttributeIsADenseI32Array(self.0) {
                |array, index| mlirDenseI32ArrayGetElement(array, index).into()
            } else if mlirAttributeIsADenseBoolArray(self.0) {
                |array, index| mlirDenseBoolArrayGetElement(array, index).into()
            } else {
                return None;
            };
            let indices = 0..mlirDenseArrayGetNumElements(self.0);
            Some(indices.map(|index| element(self.0, index)).collect())
        }
    }

    /// One element of a list.
    pub fn element(self, index: usize) -> Option<Self> {
        // SAFETY: live handle, and the kind and the index are checked first.
        unsafe {
            let is_there = mlirAttributeIsAArray(self.0)
                && (index as isize) < mlirArrayAttrGetNumElements(self.0);
            is_there.then(|| Self::new(mlirArrayAttrGetElement(self.0, index as isize)))
        }
    }

    /// In a list of dictionaries, the entry `key` of the one at `index`.
    pub fn entry(self, index: usize, key: &str) -> Option<Self> {
        let element = self.element(index)?.0;
        // SAFETY: live handle, and the kind is checked first.
        unsafe {
            mlirAttributeIsADictionary(element)
                .then(|| Self::non_null(mlirDictionaryAttrGetElementByName(element, lend(key))))?
        }
    }
}
