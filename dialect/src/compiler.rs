//! The MLIR context, parsing, printing and diagnostics.

use crate::{
    ffi::{self, lend},
    ir::{Failed, Op},
};
use melior::{Context, diagnostic::DiagnosticSeverity, dialect::DialectHandle, ir::Module};
use std::{
    ffi::c_void,
    io::{self, Write},
    mem,
    ops::Range,
    rc::Rc,
    sync::{Arc, Mutex, PoisonError},
};

/// Loads the `sls` dialect, and the `hw`, `comb` and `seq` ops that SLS reads, into a context.
///
/// ```
/// let context = melior::Context::new();
/// sls_dialect::load_dialects(&context);
/// assert!(context.is_registered_operation("sls.maj"));
/// ```
pub fn load_dialects(context: &Context) {
    for handle in [
        ffi::mlirGetDialectHandle__sls__(),
        ffi::mlirGetDialectHandle__hw__(),
        ffi::mlirGetDialectHandle__comb__(),
        ffi::mlirGetDialectHandle__seq__(),
    ] {
        // SAFETY: the handle points to static hooks in `cpp/`.
        unsafe { DialectHandle::from_raw(handle) }.load_dialect(context);
    }
}

/// Sets up mimalloc, if it is there. A failed allocation then prints an error and exits with `status`.
pub fn configure_allocator(status: u8) {
    ffi::slsConfigureAllocator(status);
}

/// Ends the process without the destructors of MLIR's globals, which another thread may still be using.
pub fn exit_at_once(status: u8) -> ! {
    ffi::_exit(status.into())
}

/// Whether these bytes are MLIR bytecode.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    bytes.starts_with(b"ML\xefR")
}

/// A place in a file. Lines and columns count from one, and columns count bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Position {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

/// A message from MLIR or from a pass.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// `error`, `warning`, `note` or `remark`.
    pub severity: &'static str,
    /// Where it applies, if that is known.
    pub position: Option<Position>,
    /// What it says.
    pub message: String,
}

/// A context with the dialects loaded, which collects its diagnostics.
pub struct Compiler {
    context: Context,
    diagnostics: Arc<Mutex<Vec<Diagnostic>>>,
}

/// How to parse.
#[derive(Clone, Copy, Debug, Default)]
pub struct ParseOptions<'m> {
    /// Give each port a location of its own. That takes time, and shows only where locations are
    /// written out.
    pub locate_ports: bool,
    /// What to print, and the status to exit with, should MLIR crash on the input.
    pub on_crash: Option<(&'m str, u8)>,
}

/// How to write a program.
#[derive(Clone, Copy, Debug)]
pub enum Format {
    /// MLIR's textual form.
    Text {
        /// Every op in generic form.
        generic: bool,
        /// With locations.
        debug_info: bool,
    },
    /// MLIR's bytecode.
    Bytecode,
}

/// Text or bytecode for a compiler to parse, whole or in pieces.
pub struct File<'c> {
    compiler: &'c Compiler,
    source: *mut c_void,
    /// MLIR reads this in place, and resources keep pointing into it. It ends in an added NUL.
    text: Vec<u8>,
}

/// A parsed file or piece. It holds no module once parsing or a pass has failed.
pub struct Program<'c> {
    pub(crate) module: Option<Module<'c>>,
    pub(crate) file: Rc<File<'c>>,
    piece: Range<usize>,
}

impl Default for Compiler {
    fn default() -> Self {
        Self::new()
    }
}

impl Compiler {
    /// A context without threads, whose locks would only slow the parser.
    pub fn new() -> Self {
        let context = Context::new_with_threading(false);
        load_dialects(&context);
        context.set_allow_unregistered_dialects(true);
        // SAFETY: the context is live.
        unsafe { ffi::slsContextConfigure(context.to_raw()) };

        let diagnostics = Arc::<Mutex<Vec<_>>>::default();
        let list = Arc::clone(&diagnostics);
        context.attach_diagnostic_handler(move |diagnostic| {
            let notes =
                (0..diagnostic.note_count()).filter_map(|index| diagnostic.note(index).ok());
            let mut list = list.lock().unwrap_or_else(PoisonError::into_inner);
            list.push(convert(&diagnostic));
            list.extend(notes.map(|note| convert(&note)));
            true
        });
        Self { context, diagnostics }
    }

    pub(crate) fn context(&self) -> &Context {
        &self.context
    }

    /// The diagnostics since the last call.
    pub fn take_diagnostics(&self) -> Vec<Diagnostic> {
        mem::take(&mut self.diagnostics.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Takes a file. With `verify_diagnostics`, diagnostics are checked against its
    /// `expected-error` comments instead of being collected.
    pub fn open(&self, name: &str, mut text: Vec<u8>, verify_diagnostics: bool) -> Rc<File<'_>> {
        text.push(0);
        // SAFETY: the text is followed by a NUL, and the file keeps it until the source is gone.
        let source = unsafe {
            let content = lend(&text[..text.len() - 1]);
            ffi::slsSourceCreate(self.context.to_raw(), lend(name), content, verify_diagnostics)
        };
        Rc::new(File { compiler: self, source, text })
    }
}

impl<'c> File<'c> {
    /// The compiler that opened it.
    pub fn compiler(&self) -> &'c Compiler {
        self.compiler
    }

    /// Its bytes.
    pub fn text(&self) -> &[u8] {
        &self.text[..self.text.len() - 1]
    }

    /// Parses and verifies all of the file, or some whole lines of it.
    pub fn parse(self: &Rc<Self>, piece: Range<usize>, options: ParseOptions) -> Program<'c> {
        let (message, status) = options.on_crash.unwrap_or_default();
        // SAFETY: the piece lies in the source's text, which the program keeps until the module is
        // gone. The module is new, so it has no other owner.
        let module = unsafe {
            Module::from_option_raw(ffi::slsSourceParse(
                self.source,
                self.compiler.context.to_raw(),
                lend(&self.text()[piece.clone()]),
                options.locate_ports,
                lend(message),
                status.into(),
            ))
        };
        Program { module, file: Rc::clone(self), piece }
    }

    /// Stops checking diagnostics, and says whether they matched the `expected-` comments.
    pub fn diagnostics_were_expected(&self) -> bool {
        // SAFETY: the source lives as long as the file.
        unsafe { ffi::slsSourceVerify(self.source) }
    }
}

impl Drop for File<'_> {
    fn drop(&mut self) {
        // SAFETY: the source is owned here.
        unsafe { ffi::slsSourceDestroy(self.source) };
    }
}

fn convert(diagnostic: &melior::diagnostic::Diagnostic) -> Diagnostic {
    let (mut file, mut line, mut column) = (lend(""), 0, 0);
    // SAFETY: the location is live, and the context owns the file name.
    let position = unsafe {
        ffi::slsLocationPosition(diagnostic.location().to_raw(), &mut file, &mut line, &mut column)
            .then(|| Position {
                file: String::from_utf8_lossy(ffi::bytes(file)).into_owned(),
                line: line as usize,
                column: column as usize,
            })
    };
    let severity = match diagnostic.severity() {
        DiagnosticSeverity::Error => "error",
        DiagnosticSeverity::Warning => "warning",
        DiagnosticSeverity::Note => "note",
        DiagnosticSeverity::Remark => "remark",
    };
    // melior's `Display` fails on a message that quotes bytes which are not UTF-8.
    // SAFETY: melior's diagnostic is a struct of one raw handle, which `transmute_copy` reads.
    let message = ffi::printed(|callback, data| unsafe {
        const {
            assert!(
                size_of::<melior::diagnostic::Diagnostic>()
                    == size_of::<mlir_sys::MlirDiagnostic>()
            )
        };
        mlir_sys::mlirDiagnosticPrint(mem::transmute_copy(diagnostic), callback, data);
    });
    Diagnostic { severity, position, message }
}

impl Program<'_> {
    /// The top-level `builtin.module`, unless parsing or a pass failed.
    pub fn root(&self) -> Result<Op<'_>, Failed> {
        let module = self.module.as_ref().ok_or(Failed)?;
        Ok(Op::new(module.as_operation().to_raw()))
    }

    /// Writes the program. Writes nothing if it holds no module.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let Ok(root) = self.root() else { return Ok(()) };
        let mut result = Ok(());
        let mut sink = |chunk: &[u8]| {
            if result.is_ok() {
                result = out.write_all(chunk);
            }
        };
        // SAFETY: the op is live and verified, and `with_sink` gives a matching callback and data.
        let encoded = ffi::with_sink(&mut sink, |callback, data| unsafe {
            match format {
                Format::Bytecode => ffi::slsWriteBytecode(root.0, callback, data),
                Format::Text { generic, debug_info } => {
                    ffi::slsPrint(
                        root.0,
                        generic,
                        debug_info,
                        self.may_hold_resources(),
                        callback,
                        data,
                    );
                    true
                }
            }
        });
        if encoded { result } else { Err(io::Error::other("MLIR could not encode the bytecode")) }
    }

    fn may_hold_resources(&self) -> bool {
        let text = &self.file.text[self.piece.clone()];
        is_bytecode(text) || text.windows(3).any(|bytes| bytes == b"{-#")
    }
}
