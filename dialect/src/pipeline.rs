//! Running Rust passes and MLIR's own under a melior pass manager.

use crate::{
    compiler::{Compiler, Program},
    ffi::{self, lend},
    ir::{Block, Failed, Op},
    kind::Kind,
    reports::Reports,
    tasks::{Pass, modules_in, run_on_modules},
};
use melior::{
    ir::{OperationRef, operation::OperationPrintingFlags, r#type::TypeId},
    pass::{self, ExternalPass, OperationPassManager, PassIrPrintingOptions, PassManager},
};
use mlir_sys::*;
use std::sync::{
    Arc, Once,
    atomic::{AtomicBool, Ordering::Relaxed},
};

/// A list of passes to run on a program.
pub struct Pipeline<'c> {
    manager: PassManager<'c>,
    compiler: &'c Compiler,
    threads: bool,
    prints_after_each: bool,
    reports: Arc<Reports>,
    /// Whether a Rust pass of this run has changed the program.
    has_changed: Arc<AtomicBool>,
}

/// The part of a pipeline that runs on ops of one name.
pub struct Nest<'c, 'p> {
    pipeline: &'p Pipeline<'c>,
    /// The names of the ops that lead there from the whole program.
    path: Vec<String>,
}

impl<'c> Pipeline<'c> {
    /// An empty pipeline. With `threads`, it uses all cores on a program of several modules.
    pub fn new(compiler: &'c Compiler, threads: bool) -> Self {
        Self {
            manager: PassManager::new(compiler.context()),
            compiler,
            threads,
            prints_after_each: false,
            reports: Arc::default(),
            has_changed: Arc::default(),
        }
    }

    /// The passes that run on the whole program.
    pub fn top(&self) -> Nest<'c, '_> {
        Nest { pipeline: self, path: Vec::new() }
    }

    /// Prints the IR to standard error after each pass. Call it before adding any.
    pub fn print_after_each(&mut self, generic: bool, debug_info: bool) {
        self.prints_after_each = true;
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

    /// Runs the passes, and verifies the program after each that changed it. Says whether one of
    /// those that are written in Rust did.
    pub fn run(&self, program: &mut Program<'c>) -> Result<bool, Failed> {
        assert!(
            std::ptr::eq(self.compiler, program.file.compiler()),
            "the program has another context"
        );
        let context = self.compiler.context();
        context.enable_multi_threading(self.threads && modules_in(program.root()?).len() > 1);
        let result = self.manager.run(program.module.as_mut().ok_or(Failed)?).map_err(|_| Failed);
        context.enable_multi_threading(false);
        self.reports.finish();
        if result.is_err() {
            // The IR may be invalid now, and readers rely on its having been verified.
            program.module = None;
        }
        result.map(|()| self.has_changed.swap(false, Relaxed))
    }
}

impl<'c, 'p> Nest<'c, 'p> {
    /// The passes that run on each op named `op` directly inside, or on any module for `any`.
    pub fn nest(&self, op: &str) -> Self {
        Self { pipeline: self.pipeline, path: [&self.path[..], &[op.to_owned()]].concat() }
    }

    /// MLIR joins the managers of passes that follow each other under the same ops.
    fn manager(&self) -> OperationPassManager<'c, 'p> {
        let top = self.pipeline.manager.as_operation_pass_manager();
        self.path.iter().fold(top, |manager, op| manager.nested_under(op))
    }

    /// Appends MLIR's canonicalizer, with options such as `a=1 b=2`.
    pub fn add_canonicalizer(&self, options: &str) -> Result<(), String> {
        static REGISTER: Once = Once::new();
        // SAFETY: this only adds to a global table, and `Once` keeps other threads out.
        REGISTER.call_once(|| unsafe { mlirRegisterTransformsCanonicalizer() });
        let (manager, text) = (self.manager().to_raw(), format!("canonicalize{{{options}}}"));
        let mut added = false;
        // SAFETY: the manager is live, and `printed` gives a matching callback and data.
        let complaint = ffi::printed(|callback, data| unsafe {
            added = mlirOpPassManagerAddPipeline(manager, lend(&text), callback, data).value != 0;
        });
        if added { Ok(()) } else { Err(complaint) }
    }

    /// Appends a Rust pass, under the name of its flag.
    pub fn add(&self, name: &str, pass: Arc<dyn Pass>) {
        // Run from the top, a pass can hold all its modules against a limit at once, and reports on
        // them in order. IR dumps show the op that MLIR ran it on, so they need MLIR's own nesting.
        let (manager, path) = match self.pipeline.prints_after_each {
            true => (self.manager(), Vec::new()),
            false => (self.pipeline.top().manager(), self.path.clone()),
        };
        let reports = Arc::clone(&self.pipeline.reports);
        let has_changed = Arc::clone(&self.pipeline.has_changed);
        let title = pass.title().unwrap_or(name);
        let run = move |op: OperationRef, handle: ExternalPass| {
            reports.enter(&path);
            let roots = follow(Op::new(op.to_raw()), &path);
            // SAFETY: the pass manager gives a pass exclusive use of the op that it runs on, and the
            // roots are that op or modules side by side in it. The pass is live while it runs.
            unsafe {
                match run_on_modules(pass.as_ref(), roots, &reports) {
                    Ok(true) => has_changed.store(true, Relaxed),
                    Ok(false) => ffi::slsSkipVerification(handle.to_raw()),
                    Err(Failed) => handle.signal_failure(),
                }
            }
        };
        // MLIR tells passes apart by an address with room for tag bits.
        let identity = TypeId::create::<u64>(Box::leak(Box::new(0)));
        manager.add_pass(pass::create_external(run, identity, title, name, "", "", &[]));
    }
}

/// The modules that `path` leads to from `root`, in order.
fn follow<'a>(root: Op<'a>, path: &[String]) -> Vec<Op<'a>> {
    path.iter().fold(vec![root], |outer, name| {
        let is_wanted = |op: &Op| {
            let kind = op.kind();
            matches!(kind, Kind::BuiltinModule | Kind::HwModule | Kind::HwModuleExtern)
                && (name == "any" || name == kind.name())
        };
        outer.into_iter().flat_map(Op::blocks).flat_map(Block::ops).filter(is_wanted).collect()
    })
}
