//! A design as it was read, and the flow that maps it.

use crate::{
    Error, ErrorKind, Found, Limits, Mapped, Message, Options, Proof, Report, Target,
    VerilogOptions,
    cells::{self, Netlist},
    dram,
    input::{Input, Request},
    mapped::Products,
    proof::{self, Lifted},
    stages::{self, Pass},
};
use rustc_hash::FxHashSet;
use sls_cert::Checking;
use sls_dialect::{Compiler, Pipeline};
use sls_netlist::{ByZero, Cell, Figures, Flat, Manner, Module, Operation};
use sls_passes::{Ledger, Stage};
use std::{
    mem,
    path::{Path, PathBuf},
    sync::{Arc, PoisonError},
    thread,
    time::{Duration, Instant},
};

/// How to read a design.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    /// The module to map; by default the one that no other instantiates.
    pub top: Option<String>,
    /// Parameters, macros and include directories.
    pub verilog: VerilogOptions,
    /// The time for Yosys, which gets at least 10 s. It is 60 s by default.
    pub timeout: Duration,
    /// The bounds on the input, and on what is built from it.
    pub limits: Limits,
}

impl Default for ReadOptions {
    fn default() -> Self {
        let (top, verilog, limits) = Default::default();
        Self { top, verilog, timeout: Duration::from_secs(60), limits }
    }
}

self_cell::self_cell!(
    pub(crate) struct Loaded {
        owner: Compiler,
        #[not_covariant]
        dependent: Input,
    }
);

/// A design that has been read without error.
pub struct Design {
    pub(crate) loaded: Loaded,
    pub(crate) top: Option<String>,
    pub(crate) limits: Limits,
}

impl Design {
    /// Reads a file of any format, by its extension and else by its content. Verilog may come in several files, and
    /// `-` is standard input.
    pub fn read(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self, Error> {
        let paths = Vec::from_iter(paths.iter().map(|path| PathBuf::from(path.as_ref())));
        if paths.is_empty() {
            return Err(Error::new(ErrorKind::Options, "there is no file to read"));
        }
        Self::load(options, |compiler, request| Input::load(compiler, &paths, request))
    }

    /// The same for the content of a file of this name, which need not exist.
    pub fn parse(
        name: impl AsRef<Path>,
        content: impl Into<Vec<u8>>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        Self::load(options, |compiler, request| {
            Input::parse(compiler, name.as_ref(), content.into(), request)
        })
    }

    fn load(
        options: &ReadOptions,
        load: impl for<'c> FnOnce(&'c Compiler, Request) -> anyhow::Result<Input<'c>>,
    ) -> Result<Self, Error> {
        let ReadOptions { ref top, ref verilog, timeout, limits } = *options;
        let request = Request {
            libraries: &[],
            language: None,
            top: top.as_deref(),
            verilog,
            skips_parameters: false,
            timeout,
            limits,
            failure: 1,
        };
        let loaded = Loaded::try_new(Compiler::new(), |compiler| load(compiler, request))?;
        Ok(Self { loaded, top: top.clone(), limits })
    }

    /// The warnings and notes since the last call.
    pub fn take_warnings(&self) -> Vec<Message> {
        self.loaded.with_dependent(|_, input| input.take_warnings())
    }

    /// Maps the design, and proves the result.
    pub fn map(self, options: &Options) -> Result<Mapped, Error> {
        self.map_with_progress(options, |_| {})
    }

    /// The same. `progress` gets a word or two as each stage starts, on any thread.
    pub fn map_with_progress(
        mut self,
        options: &Options,
        progress: impl Fn(&'static str) + Send + Sync + 'static,
    ) -> Result<Mapped, Error> {
        options.check(self.limits)?;
        let (top, limits, progress) = (self.top.clone(), self.limits, Arc::new(progress));
        let (report, products) = self.loaded.with_dependent_mut(|compiler, input| {
            Flow { compiler, input, top: top.as_deref(), options, limits, progress }.run()
        })?;
        Ok(Mapped { design: self, report, products })
    }
}

fn may_divide_by_zero(module: &Module) -> bool {
    let is_safe =
        |cell: &&Cell| matches!(&cell.operation, Operation::Constant(bits) if bits.contains(&true));
    let safe =
        FxHashSet::from_iter(module.cells.iter().filter(is_safe).map(|cell| cell.results.start));
    module.cells.iter().any(|cell| {
        matches!(cell.operation, Operation::Divide { .. } | Operation::Remainder { .. })
            && !safe.contains(&cell.operands[1])
    })
}

struct Flow<'f, 'c> {
    compiler: &'c Compiler,
    input: &'f mut Input<'c>,
    top: Option<&'f str>,
    options: &'f Options,
    limits: Limits,
    progress: Arc<dyn Fn(&'static str) + Send + Sync>,
}

impl<'c> Flow<'_, 'c> {
    /// The top module as it is now. `inspect` sees it before it is flattened.
    fn flatten(
        &self,
        keeps_modules_apart: bool,
        inspect: impl FnOnce(&sls_passes::Reading) -> Result<(), Error>,
    ) -> Result<Flat, Error> {
        let reading = self.input.read(Some(self.input.module(self.top, "--top")?))?;
        inspect(&reading)?;
        self.input.flatten(&reading, Manner { by_zero: ByZero::LongDivision, keeps_modules_apart })
    }

    fn run_passes(
        &mut self,
        add: impl FnOnce(&Pipeline<'c>),
        passes: &[Pass],
    ) -> Result<(), Error> {
        let pipeline = Pipeline::new(self.compiler, self.limits.allow_threads());
        add(&pipeline);
        stages::add(&pipeline, passes, self.limits)
            .map_err(|error| Error::new(ErrorKind::Options, error))?;
        let outcome = pipeline.run(&mut self.input.program);
        self.input.check(outcome).map(drop)
    }

    fn run(mut self) -> Result<(Report, Products), Error> {
        let (options, limits, start) = (self.options, self.limits, Instant::now());
        let checking = match options.proof {
            Proof::Skip => Checking::Off,
            Proof::Check => Checking::On,
            Proof::Record => Checking::Recorded,
        };
        let (rules, library) = options.aqfp()?;
        (self.progress)("lifting");
        let mut divides = false;
        let source = self.flatten(options.keep_hierarchy, |reading| {
            self.input.mention_left_out(reading);
            divides = reading.design.modules.iter().any(may_divide_by_zero);
            Ok(())
        })?;
        self.run_passes(|_| {}, &stages::lifting(self.top, options.keep_hierarchy))?;
        let mut names = Vec::new();
        let flat = self.flatten(false, |reading| {
            names.extend(reading.design.modules.iter().map(|module| module.name.clone()));
            let obstacle =
                dram::obstacle(&reading.design).filter(|_| options.target == Target::Dram);
            self.input.check(obstacle.map_or(Ok(()), |(cell, text)| Err(reading.error(cell, text))))
        })?;

        let progress = self.progress.clone();
        let on_stage = Box::new(move |stage| {
            progress(match stage {
                Stage::Recover(_) => "recovering",
                Stage::Share(_) => "sharing counts",
                Stage::Decompose(_) => "decomposing",
                Stage::Optimize(..) => "optimising",
            })
        });
        let ledger = Arc::new(Ledger { checking, on_stage, modules: Default::default() });
        thread::scope(|scope| {
            let prove = || {
                (checking != Checking::Off)
                    .then(|| proof::of_lifting(source, &flat, checking, options.timeout))
            };
            let lifting = limits.thread().spawn_scoped(scope, prove).map_err(|error| {
                Error::new(ErrorKind::System, format_args!("cannot start a thread: {error}"))
            })?;
            let stages = options.stages(rules).map(|stage| stage.0).into();
            self.run_passes(
                |pipeline| {
                    sls_passes::add_stages(
                        &pipeline.top(),
                        stages,
                        limits.for_passes(),
                        ledger.clone(),
                    )
                },
                &options.fitting(),
            )?;
            let (mut figures, mut cells, mut levels) = (None, None, None);
            let mut result = self.flatten(false, |reading| {
                let has_registers = reading
                    .design
                    .cells()
                    .any(|(_, cell)| matches!(cell.operation, Operation::Register(_)));
                let counted = has_registers
                    .then(|| Figures::of(&reading.design, limits.max_wires))
                    .transpose();
                figures = self.input.check(counted.map_err(|error| reading.refuse(error)))?;
                let netlist = library
                    .as_ref()
                    .map(|library| Netlist::new(self.input, reading, library, rules, limits));
                cells = netlist.transpose()?;
                if library.is_none() && rules.phase_skip > 0 {
                    levels = Some(cells::levels(self.input, reading, rules, limits)?);
                }
                Ok(())
            })?;
            let mut figures = figures.unwrap_or_else(|| Figures::of_flat(&mut result));
            figures.levels = levels.unwrap_or(figures.levels);
            if let Some(cells) = &cells {
                // The proof is about the instances and their models, as they are written.
                (figures, result) = (cells.figures(figures), cells.flatten(limits)?);
            }

            let program = (options.target == Target::Dram)
                .then(|| {
                    (self.progress)("scheduling");
                    dram::compile(&flat, &result, options, limits, checking)
                })
                .transpose()?;

            (self.progress)("proving");
            let modules =
                mem::take(&mut *ledger.modules.lock().unwrap_or_else(PoisonError::into_inner));
            let lifted = Lifted::new(&flat, &names, &modules);
            let lifting = lifting
                .join()
                .map_err(|_| Error::new(ErrorKind::Bug, "internal error; this is a bug in SLS"))?;
            let outcome = lifting
                .map(|lifting| {
                    let executed = program.as_ref().map(|program| &program.executed);
                    let is_lowered = rules.prices.majority.is_none();
                    lifting?.finish(&lifted, (&result, is_lowered), executed, options.timeout)
                })
                .transpose()?
                .unwrap_or_default();
            let report = Report {
                top: result.name.clone(),
                options: options.clone(),
                pipeline: options.pipeline(self.top),
                found: Found::of(lifted.modules()),
                figures,
                program: program.as_ref().map(|program| program.figures),
                divides,
                verdict: outcome.verdict,
                searched: outcome.searched,
                time: start.elapsed(),
                checking_time: outcome.time,
            };
            let (certificate, program) = (outcome.certificate, program.map(|program| program.text));
            Ok((report, Products { certificate, program, cells }))
        })
    }
}
