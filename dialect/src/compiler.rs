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

/// From now on, a failed allocation prints an error and exits with `status`. This needs mimalloc.
pub fn exit_when_out_of_memory(status: u8) {
    ffi::slsExitWhenOutOfMemory(status);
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
    /// Check diagnostics against `expected-error` comments instead of collecting them.
    pub verify_diagnostics: bool,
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

/// A parsed file. It holds no module once parsing or a pass has failed.
pub struct Program<'c> {
    pub(crate) module: Option<Module<'c>>,
    pub(crate) compiler: &'c Compiler,
    source: Option<*mut c_void>,
    /// MLIR reads this in place, and resources keep pointing into it.
    text: Vec<u8>,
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

    /// Parses and verifies text or bytecode.
    pub fn parse(&self, name: &str, mut text: Vec<u8>, options: ParseOptions) -> Program<'_> {
        text.push(0);
        let (message, status) = options.on_crash.unwrap_or_default();
        // SAFETY: the text is followed by a NUL, and the program keeps it until the source and
        // the module are gone. The module is new, so it has no other owner.
        let (source, module) = unsafe {
            let context = self.context.to_raw();
            let content = lend(&text[..text.len() - 1]);
            let source =
                ffi::slsSourceCreate(context, lend(name), content, options.verify_diagnostics);
            let module = ffi::slsSourceParse(
                source,
                context,
                options.locate_ports,
                lend(message),
                status.into(),
            );
            (source, Module::from_option_raw(module))
        };
        Program { module, compiler: self, source: Some(source), text }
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
    /// The bytes that were parsed.
    pub fn source(&self) -> &[u8] {
        &self.text[..self.text.len() - 1]
    }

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
        self.text.starts_with(b"ML\xefR") || self.text.windows(3).any(|bytes| bytes == b"{-#")
    }

    /// Stops checking diagnostics, and says whether they matched the `expected-` comments.
    pub fn diagnostics_were_expected(&mut self) -> bool {
        // SAFETY: `take` makes sure that the source is destroyed once.
        self.source.take().is_none_or(|source| unsafe { ffi::slsSourceDestroy(source) })
    }
}

impl Drop for Program<'_> {
    fn drop(&mut self) {
        self.diagnostics_were_expected();
    }
}
