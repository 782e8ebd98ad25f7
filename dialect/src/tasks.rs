//! Running a Rust pass on each module, in parallel.

use crate::{
    editor::{self, Editor},
    ffi,
    ir::{Failed, Op},
    kind::Kind,
    reports::Reports,
};
use mlir_sys::*;
use std::{
    ffi::c_void,
    panic::{self, AssertUnwindSafe},
    sync::OnceLock,
};

/// A transformation of one module at a time. Modules are handled in parallel.
pub trait Pass: Send + Sync + 'static {
    /// Its name in IR dumps and timing reports, if that is not its flag.
    fn title(&self) -> Option<&'static str> {
        None
    }

    /// Sees all that is under `roots` before any of it is changed, and may refuse it.
    fn survey(&self, _roots: &[Op<'_>]) -> Result<(), Failed> {
        Ok(())
    }

    /// Runs on a whole file, and then on each `hw.module` that is left in it. The returned text goes to
    /// standard error, in the order of the modules.
    fn run(&self, _editor: &Editor<'_>) -> Result<String, Failed> {
        Ok(String::new())
    }
}

/// Turns a panic into an error at `op`. One that reached MLIR's frames would abort the process.
fn without_panic<R>(op: Op, work: impl FnOnce() -> Result<R, Failed>) -> Result<R, Failed> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(op.error("internal error: the pass stopped unexpectedly")))
}

/// One op for a pass to run on.
struct Task {
    op: MlirOperation,
    /// The position of the root that it is in.
    root: usize,
    /// The report, and whether the IR changed.
    outcome: OnceLock<Result<(String, bool), Failed>>,
}

/// Runs `pass` on `roots` and on the modules in them, and says whether it changed anything.
///
/// # Safety
///
/// The roots must be isolated from each other, and nothing else may use the IR under them meanwhile.
pub unsafe fn run_on_modules(
    pass: &dyn Pass,
    roots: Vec<Op>,
    reports: &Reports,
) -> Result<bool, Failed> {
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

    let Some(&first) = roots.first() else { return Ok(false) };
    without_panic(first, || pass.survey(&roots))?;

    // A module inside another waits for the next round, so that no two threads share an op.
    let (mut round, mut has_changed) = (Vec::from_iter(roots.into_iter().zip(0..)), false);
    while !round.is_empty() {
        let tasks: Vec<_> = round
            .iter()
            .map(|&(op, root)| Task { op: op.0, root, outcome: OnceLock::new() })
            .collect();
        let mut work: Work = (pass, &tasks);
        // SAFETY: `work` outlives the call, which returns once all tasks have run.
        unsafe {
            ffi::slsParallelFor(
                mlirOperationGetContext(first.0),
                tasks.len(),
                run_task,
                (&raw mut work).cast(),
            );
        }
        for task in tasks {
            let (report, is_changed) = task.outcome.into_inner().ok_or(Failed)??;
            has_changed |= is_changed;
            reports.add(task.root, report);
        }
        // The pass may have erased modules, so they are listed only now.
        round = round
            .iter()
            .flat_map(|&(op, root)| modules_in(op).into_iter().map(move |inner| (inner, root)))
            .collect();
    }
    Ok(has_changed)
}

/// The outermost `hw.module` ops under `root`, in order.
pub fn modules_in(root: Op<'_>) -> Vec<Op<'_>> {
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
