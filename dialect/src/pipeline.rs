//! Running Rust passes and MLIR's own under a melior pass manager.

use crate::{
    compiler::{Compiler, Program},
    editor::{self, Editor},
    ffi::{self, lend},
    ir::{Failed, Op},
    kind::Kind,
};
use melior::{
    ir::{OperationRef, operation::OperationPrintingFlags, r#type::TypeId},
    pass::{self, ExternalPass, OperationPassManager, PassIrPrintingOptions, PassManager},
};
use mlir_sys::*;
use std::{
    ffi::c_void,
    io::{self, Write},
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Once, OnceLock},
};

/// A transformation of one module at a time. Modules are handled in parallel.
pub trait Pass: Send + Sync + 'static {
    /// May refuse all that is under `root` before any of it is changed.
    fn admit(&self, _root: Op<'_>) -> Result<(), Failed> {
        Ok(())
    }

    /// Runs on an `hw.module`, or on whatever lies outside all of them. The returned text goes to
    /// standard error, in the order of the modules.
    fn run(&self, editor: &Editor<'_>) -> Result<String, Failed>;
}

/// One of MLIR's own passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are those of mlir-opt")]
pub enum BuiltinPass {
    Canonicalize,
    Cse,
    ViewOpGraph,
}

/// A list of passes to run on a program.
pub struct Pipeline<'c> {
    manager: PassManager<'c>,
    compiler: &'c Compiler,
    threads: bool,
}

/// The part of a pipeline that runs on ops of one name.
#[derive(Clone, Copy)]
pub struct Nest<'c, 'p>(OperationPassManager<'c, 'p>);

impl<'c> Pipeline<'c> {
    /// An empty pipeline. With `threads`, it uses all cores on a program of several modules.
    pub fn new(compiler: &'c Compiler, threads: bool) -> Self {
        Self { manager: PassManager::new(compiler.context()), compiler, threads }
    }

    /// The passes that run on the whole program.
    pub fn top(&self) -> Nest<'c, '_> {
        Nest(self.manager.as_operation_pass_manager())
    }

    /// Prints the IR to standard error after each pass.
    pub fn print_after_each(&self, generic: bool, debug_info: bool) {
        let mut flags = OperationPrintingFlags::new().enable_debug_info(debug_info, false);
        if generic {
            flags = flags.print_generic_operation_form();
        }
        self.manager.enable_ir_printing(&PassIrPrintingOptions {
            before_all: false,
            after_all: true,
            module_scope: false,
            on_change: false,
            on_failure: false,
            flags,
            tree_printing_path: Default::default(),
        });
    }

    /// Prints the time that each pass took to standard error, when the pipeline is dropped.
    pub fn time(&self) {
        // SAFETY: the manager is live.
        unsafe { mlirPassManagerEnableTiming(self.manager.to_raw()) };
    }

    /// Runs the passes, and verifies the program after each.
    pub fn run(&self, program: &mut Program<'c>) -> Result<(), Failed> {
        assert!(std::ptr::eq(self.compiler, program.compiler), "the program has another context");
        let context = self.compiler.context();
        context.enable_multi_threading(self.threads && modules_in(program.root()?).len() > 1);
        let result = self.manager.run(program.module.as_mut().ok_or(Failed)?).map_err(|_| Failed);
        context.enable_multi_threading(false);
        if result.is_err() {
            // The IR may be invalid now, and readers rely on its having been verified.
            program.module = None;
        }
        result
    }
}

impl Nest<'_, '_> {
    /// The passes that run on each op named `op` directly inside.
    pub fn nest(self, op: &str) -> Self {
        Self(self.0.nested_under(op))
    }

    /// Appends one of MLIR's passes, with options such as `a=1 b=2`.
    pub fn add_builtin(self, pass: BuiltinPass, options: &str) -> Result<(), String> {
        static REGISTER: Once = Once::new();
        // SAFETY: these only add to a global table, and `Once` keeps other threads out.
        REGISTER.call_once(|| unsafe {
            mlirRegisterTransformsCanonicalizer();
            mlirRegisterTransformsCSE();
            mlirRegisterTransformsViewOpGraph();
        });
        let name = match pass {
            BuiltinPass::Canonicalize => "canonicalize",
            BuiltinPass::Cse => "cse",
            BuiltinPass::ViewOpGraph => "view-op-graph",
        };
        let text = format!("{name}{{{options}}}");
        let mut added = false;
        // SAFETY: the manager is live, and `printed` gives a matching callback and data.
        let complaint = ffi::printed(|callback, data| unsafe {
            added = mlirOpPassManagerAddPipeline(self.0.to_raw(), lend(&text), callback, data)
                .value
                != 0;
        });
        if added { Ok(()) } else { Err(complaint) }
    }

    /// Appends a Rust pass, under the name of its flag.
    pub fn add(self, name: &str, pass: Arc<dyn Pass>) {
        let run = move |op: OperationRef, handle: ExternalPass| {
            // SAFETY: the pass manager gives a pass exclusive use of the op that it runs on.
            if unsafe { run_on_modules(pass.as_ref(), op.to_raw()) }.is_err() {
                handle.signal_failure();
            }
        };
        // MLIR tells passes apart by an address with room for tag bits.
        let identity = TypeId::create::<u64>(Box::leak(Box::new(0)));
        self.0.add_pass(pass::create_external(run, identity, name, name, "", "", &[]));
    }
}

/// Turns a panic into an error at `op`. One that reached MLIR's frames would abort the process.
fn without_panic<R>(op: Op, work: impl FnOnce() -> Result<R, Failed>) -> Result<R, Failed> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(op.error("internal error: the pass stopped unexpectedly")))
}

/// One op for a pass to run on, and what came of it.
struct Task {
    op: MlirOperation,
    outcome: OnceLock<Result<String, Failed>>,
}

/// # Safety
///
/// `root` must be live, and nothing else may use the IR under it meanwhile.
unsafe fn run_on_modules(pass: &dyn Pass, root: MlirOperation) -> Result<(), Failed> {
    type Work<'a> = (&'a dyn Pass, &'a [Task]);

    unsafe extern "C" fn run_task(index: usize, work: *mut c_void) {
        // SAFETY: `work` is the one below. Modules are isolated from each other, so each task has
        // its op to itself.
        unsafe {
            let (pass, tasks) = *work.cast::<Work>();
            let op = tasks[index].op;
            let run = || editor::edit(op, |editor| pass.run(editor));
            tasks[index].outcome.get_or_init(|| without_panic(Op::new(op), run));
        }
    }

    without_panic(Op::new(root), || pass.admit(Op::new(root)))?;

    // A module inside another waits for the next round, so that no two threads share an op.
    let mut round = vec![Op::new(root)];
    while !round.is_empty() {
        let tasks: Vec<_> =
            round.iter().map(|op| Task { op: op.0, outcome: OnceLock::new() }).collect();
        let inner = round.iter().flat_map(|&op| modules_in(op)).collect();
        let mut work: Work = (pass, &tasks);
        // SAFETY: `work` outlives the call, which returns once all tasks have run.
        unsafe {
            ffi::slsParallelFor(
                mlirOperationGetContext(root),
                tasks.len(),
                run_task,
                (&raw mut work).cast(),
            );
        }
        for task in tasks {
            let report = task.outcome.into_inner().ok_or(Failed)??;
            // A closed standard error is no reason to lose the result.
            let _ = io::stderr().write_all(report.as_bytes());
        }
        round = inner;
    }
    Ok(())
}

/// The outermost `hw.module` ops under `root`, in order.
fn modules_in(root: Op<'_>) -> Vec<Op<'_>> {
    let mut modules = Vec::new();
    for op in root.blocks().flat_map(|block| block.ops()) {
        if op.blocks().next().is_none() {
            continue;
        }
        match op.kind() {
            Kind::HwModule => modules.push(op),
            _ => modules.extend(modules_in(op)),
        }
    }
    modules
}
