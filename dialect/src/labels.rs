//! Values and attributes as text, spelled as MLIR prints them.

use crate::{
    ffi,
    ir::{Attribute, Op, Type, Value},
};
use mlir_sys::*;
use std::{fmt, marker::PhantomData};

/// The names of all values under an op. Working them out takes one walk over it.
pub struct Names<'a>(MlirAsmState, PhantomData<Op<'a>>);

impl<'a> Names<'a> {
    /// Names the values under `root`.
    pub fn under(root: Op<'a>) -> Self {
        // SAFETY: live handle of a verified op. The state copies the flags.
        unsafe {
            let flags = mlirOpPrintingFlagsCreate();
            mlirOpPrintingFlagsAssumeVerified(flags);
            mlirOpPrintingFlagsUseLocalScope(flags);
            let state = mlirAsmStateCreateForOperation(root.0, flags);
            mlirOpPrintingFlagsDestroy(flags);
            Self(state, PhantomData)
        }
    }

    /// The name of a value, such as `%3#1`.
    pub fn of(&self, value: Value<'a>) -> String {
        // SAFETY: live handle and state, and `printed` gives a matching callback and data.
        ffi::printed(|callback, data| unsafe {
            mlirValuePrintAsOperand(value.0, self.0, callback, data)
        })
    }
}

impl Drop for Names<'_> {
    fn drop(&mut self) {
        // SAFETY: the state is owned here.
        unsafe { mlirAsmStateDestroy(self.0) };
    }
}

/// What kind of collection an attribute is.
#[derive(Clone, Copy)]
pub enum Collection<'a> {
    /// A list of this many attributes.
    List(usize),
    /// A tensor of one repeated value.
    Splat,
    /// Any other tensor.
    #[allow(missing_docs, reason = "the names say it")]
    Tensor { elements: usize, rank: usize, ty: Type<'a> },
}

impl<'a> Op<'a> {
    /// All attributes and properties, sorted by name.
    pub fn attributes(self) -> impl Iterator<Item = (String, Attribute<'a>)> {
        // SAFETY: live handle, the indices are in range, and the context owns the dictionary.
        unsafe {
            let all = ffi::slsAttributes(self.0);
            (0..mlirDictionaryAttrGetNumElements(all)).map(move |index| {
                let named = mlirDictionaryAttrGetElement(all, index);
                let name = String::from_utf8_lossy(ffi::bytes(mlirIdentifierStr(named.name)));
                (name.into_owned(), Attribute::new(named.attribute))
            })
        }
    }
}

impl<'a> Attribute<'a> {
    /// What kind of collection this is, if any.
    pub fn collection(self) -> Option<Collection<'a>> {
        // SAFETY: live handle, and the kind is checked first. Elements have a shaped type.
        unsafe {
            if mlirAttributeIsAArray(self.0) {
                return Some(Collection::List(mlirArrayAttrGetNumElements(self.0) as usize));
            } else if mlirAttributeIsADenseElements(self.0) && mlirDenseElementsAttrIsSplat(self.0)
            {
                return Some(Collection::Splat);
            }
            let ty = mlirAttributeIsAElements(self.0).then(|| mlirAttributeGetType(self.0))?;
            mlirShapedTypeHasStaticShape(ty).then(|| Collection::Tensor {
                elements: mlirElementsAttrGetNumElements(self.0) as usize,
                rank: mlirShapedTypeGetRank(ty) as usize,
                ty: Type::new(ty),
            })
        }
    }
}

impl fmt::Display for Attribute<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // SAFETY: live handle, and `printed` gives a matching callback and data.
        f.write_str(&ffi::printed(|callback, data| unsafe {
            mlirAttributePrint(self.0, callback, data)
        }))
    }
}

impl fmt::Display for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // SAFETY: live handle, and `printed` gives a matching callback and data.
        f.write_str(&ffi::printed(|callback, data| unsafe {
            mlirTypePrint(self.0, callback, data)
        }))
    }
}
