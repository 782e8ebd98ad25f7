//! Declarations of what `cpp/` and the C library export, and string conversions for the C API.

use mlir_sys::{
    MlirAttribute, MlirBlock, MlirContext, MlirDialectHandle, MlirExternalPass, MlirLocation,
    MlirModule, MlirOperation, MlirStringCallback, MlirStringRef, MlirType,
};
use std::{
    ffi::{c_int, c_void},
    ptr, slice,
};

#[repr(C)]
pub struct SlsPort {
    pub name: MlirStringRef,
    pub ty: MlirType,
    pub direction: i32,
}

#[repr(C)]
pub struct SlsDominated {
    pub block: MlirBlock,
    pub level: usize,
}

unsafe extern "C" {
    pub safe fn mlirGetDialectHandle__sls__() -> MlirDialectHandle;
    pub safe fn mlirGetDialectHandle__hw__() -> MlirDialectHandle;
    pub safe fn mlirGetDialectHandle__comb__() -> MlirDialectHandle;
    pub safe fn mlirGetDialectHandle__seq__() -> MlirDialectHandle;

    pub safe fn _exit(status: c_int) -> !;
    pub safe fn slsConfigureAllocator(status: u8);
    pub fn slsContextConfigure(context: MlirContext);
    pub fn slsSourceCreate(
        context: MlirContext,
        name: MlirStringRef,
        text: MlirStringRef,
        verify_diagnostics: bool,
    ) -> *mut c_void;
    pub fn slsSourceVerify(source: *mut c_void) -> bool;
    pub fn slsSourceDestroy(source: *mut c_void);
    pub fn slsSourceParse(
        source: *mut c_void,
        context: MlirContext,
        piece: MlirStringRef,
        locate_ports: bool,
        crash_message: MlirStringRef,
        crash_status: i32,
    ) -> MlirModule;
    pub fn slsPrint(
        op: MlirOperation,
        generic: bool,
        debug_info: bool,
        may_hold_resources: bool,
        callback: MlirStringCallback,
        data: *mut c_void,
    );
    pub fn slsWriteBytecode(
        op: MlirOperation,
        callback: MlirStringCallback,
        data: *mut c_void,
    ) -> bool;
    pub fn slsParallelFor(
        context: MlirContext,
        count: usize,
        task: unsafe extern "C" fn(usize, *mut c_void),
        data: *mut c_void,
    );
    pub fn slsLocationPosition(
        location: MlirLocation,
        file: &mut MlirStringRef,
        line: &mut u32,
        column: &mut u32,
    ) -> bool;
    pub fn slsParameterValue(attribute: MlirAttribute, name: &mut MlirStringRef) -> MlirAttribute;
    pub fn slsModulePorts(op: MlirOperation, ports: *mut SlsPort, capacity: usize) -> usize;
    pub fn slsIntegerWords(attribute: MlirAttribute, words: *mut u64, capacity: usize) -> usize;
    pub fn slsIntegerGet(ty: MlirType, low: u64, high: u64) -> MlirAttribute;
    pub fn slsSkipVerification(pass: MlirExternalPass);
    pub fn slsAttributes(op: MlirOperation) -> MlirAttribute;
    pub fn slsIsExpression(op: MlirOperation) -> bool;
    pub fn slsHash(op: MlirOperation) -> u64;
    pub fn slsAreEquivalent(first: MlirOperation, second: MlirOperation) -> bool;
    pub fn slsDominatorTree(entry: MlirBlock, nodes: *mut SlsDominated, capacity: usize) -> usize;
    pub fn slsDropAllReferences(op: MlirOperation);
}

/// Lends `text` to MLIR for the length of one call.
pub fn lend<T: AsRef<[u8]> + ?Sized>(text: &T) -> MlirStringRef {
    let bytes = text.as_ref();
    MlirStringRef { data: bytes.as_ptr().cast(), length: bytes.len() }
}

/// The bytes of a string that MLIR owns.
///
/// # Safety
///
/// The string must live for `'a`.
pub unsafe fn bytes<'a>(text: MlirStringRef) -> &'a [u8] {
    if text.length == 0 {
        // The pointer of an empty string may be null.
        return &[];
    }
    // SAFETY: MLIR gives a pointer to `length` bytes, and the caller vouches for their life.
    unsafe { slice::from_raw_parts(text.data.cast(), text.length) }
}

/// The list that `fill` writes to a buffer of some capacity. It is called once to count.
///
/// # Safety
///
/// `fill` must return the same length each time, and write that many items if they fit.
pub unsafe fn listed<T>(fill: impl Fn(*mut T, usize) -> usize) -> Vec<T> {
    let count = fill(ptr::null_mut(), 0);
    let mut items = Vec::with_capacity(count);
    fill(items.as_mut_ptr(), count);
    // SAFETY: the caller vouches that they were written.
    unsafe { items.set_len(count) };
    items
}

/// Calls `produce` with a C callback and its data, which pass each chunk of text to `sink`.
pub fn with_sink<R>(
    mut sink: &mut dyn FnMut(&[u8]),
    produce: impl FnOnce(MlirStringCallback, *mut c_void) -> R,
) -> R {
    unsafe extern "C" fn forward(chunk: MlirStringRef, data: *mut c_void) {
        // SAFETY: `data` is the `sink` below, which outlives `produce`, and MLIR keeps `chunk`
        // alive during this call.
        unsafe { (*data.cast::<&mut dyn FnMut(&[u8])>())(bytes(chunk)) }
    }
    produce(Some(forward), (&raw mut sink).cast())
}

/// The text that `print` sends to its callback.
pub fn printed(print: impl FnOnce(MlirStringCallback, *mut c_void)) -> String {
    let mut text = Vec::new();
    with_sink(&mut |chunk| text.extend_from_slice(chunk), print);
    String::from_utf8_lossy(&text).into_owned()
}
