//! Verilog and SystemVerilog, through Yosys.
//!
//! slang reads first. Yosys's plain reader gets only what slang refuses, which is mostly old idioms, and
//! `sls-formats` then refuses the forms that it would misread.

mod messages;
mod options;
mod script;
mod stage;
mod yosys;

pub use options::VerilogOptions;

use super::{Request, file::File, messages as placed};
use crate::{cells, message::Error, process::Outcome};
use anyhow::{Result, bail};
use messages::Messages;
use script::{Reader, Slang};
use sls_cells::Library;
use sls_formats::{
    Bounds, Declared, Elaboration, Imported, Place, Problem, Top, YosysDesign, missing_cells,
};
use stage::{PROMISES, Stage, position_of};
use std::{
    fs,
    time::{Duration, Instant},
};
use yosys::Yosys;

/// Yosys gets this long even if a proof is to get less.
const LEAST_TIME: Duration = Duration::from_secs(10);

/// The design, and all the files that its places may be in. If the request skips parameters, the options
/// lose those that no file mentions.
pub fn read(
    files: Vec<File>,
    options: &mut VerilogOptions,
    request: Request,
) -> Result<(Imported, Vec<File>)> {
    let timeout = request.timeout.max(LEAST_TIME);
    let yosys = Yosys::find(timeout)?;
    let (roots, prelude) = (files.len(), options.prelude());
    let given = prelude.clone() + &options.wrapper(script::WRAPPER, "top").unwrap_or_default();
    let stage = Stage::new(files, &options.includes, &given, request.limits)?;
    let cells = options.cells.as_deref().map_or_else(|| Ok(Library::yokohama()), cells::load)?;
    let texts = Vec::from_iter(stage.files.iter().map(|file| file.bytes.as_slice()));
    stage.workspace.write(script::PRELUDE, prelude.clone() + &missing_cells(&texts, &cells))?;
    options
        .parameters
        .retain(|(name, _)| !request.skips_parameters || stage.may_have_parameter(name));

    if let Some(place) = stage.directive("`unconnected_drive pull1") {
        let message = "Yosys ignores this directive; connect the ports".to_owned();
        bail!(Error::of_input(placed(vec![Problem { place, message }], "error", &stage.files)));
    }
    let may_promise =
        stage.mentions(&PROMISES) || PROMISES.iter().any(|word| prelude.contains(word));
    let bounds = request.limits.for_readers(options.max_memory);
    let source = Source { yosys, stage, roots, may_promise, options, cells, bounds, timeout };
    let design = match request.top {
        None if !options.parameters.is_empty() => match source.read(Wanted::NameOfTop)? {
            Ok(found) => source.read(Wanted::Design(Some(&found.design.modules[0].name)))?,
            refused => refused,
        },
        top => source.read(Wanted::Design(top))?,
    };
    match design {
        Ok(imported) => Ok((imported, source.stage.files)),
        Err(Refusal { error, note, .. }) => {
            let files = &source.stage.files;
            bail!(Error::of_input(
                [placed(vec![error], "error", files), placed(Vec::from_iter(note), "note", files)]
                    .concat()
            ))
        }
    }
}

struct Source<'s> {
    yosys: Yosys,
    stage: Stage,
    /// The number of files on the command line.
    roots: usize,
    /// Whether it may have a statement that promises to cover all cases.
    may_promise: bool,
    options: &'s VerilogOptions,
    cells: Library,
    bounds: Bounds,
    timeout: Duration,
}

#[derive(Clone, Copy)]
enum Wanted<'w> {
    /// A design of one empty module with that name.
    NameOfTop,
    /// That of this module, or else of the outermost.
    Design(Option<&'w str>),
}

struct Refusal {
    error: Problem,
    note: Option<Problem>,
    cause: Cause,
}

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Yosys,
    Timeout,
    /// slang has made a memory whose addresses are wrong.
    Memory,
    /// slang has taken a black box for a module that drives nothing.
    Stub,
    /// slang has skipped a wait for an event.
    Event,
    /// Yosys has read the source, and SLS refuses what it has made of it.
    Design,
}

impl Refusal {
    fn new(error: Problem, cause: Cause) -> Self {
        Self { error, note: None, cause }
    }

    /// Of two tries with one reader, the one that got further.
    fn furthest(self, other: Self) -> Self {
        let reach = |refusal: &Self| {
            let Problem { place, message } = &refusal.error;
            let is_syntax =
                ["syntax error", "expected"].iter().any(|start| message.starts_with(start));
            (refusal.cause == Cause::Design, !is_syntax, place.file, place.line)
        };
        if reach(&other) > reach(&self) { other } else { self }
    }
}

/// One search for a reader that takes the source.
struct Search<'s> {
    source: &'s Source<'s>,
    wanted: Wanted<'s>,
    deadline: Instant,
    /// What slang saw when it last ran.
    declared: Declared,
}

impl Source<'_> {
    fn read(&self, wanted: Wanted) -> Result<Result<Imported, Refusal>> {
        if let Wanted::Design(Some(top)) = wanted {
            let Some(wrapper) = self.options.wrapper(script::WRAPPER, top) else {
                let error = Problem {
                    place: Place::default(),
                    message: format!("there is no module named '{top}'"),
                };
                return Ok(Err(Refusal::new(error, Cause::Design)));
            };
            self.stage.workspace.write(script::WRAPPER_FILE, wrapper)?;
        }
        let deadline = Instant::now() + self.timeout;
        Search { source: self, wanted, deadline, declared: Declared::default() }.run()
    }

    fn has_old_files(&self) -> bool {
        self.stage.files.iter().any(|file| file.extension() == "v")
    }
}

impl Search<'_> {
    fn run(&mut self) -> Result<Result<Imported, Refusal>> {
        let mut settings = Slang::default();
        let of_slang = match self.slang(&mut settings)? {
            Err(refusal)
                if refusal.cause != Cause::Timeout && !messages::is_illegal(&refusal.error) =>
            {
                refusal
            }
            result => return Ok(result),
        };
        let mut of_plain = match self.attempt(Reader::Plain { is_all_new: false })? {
            Ok(imported) => return Ok(Ok(imported)),
            Err(refusal) => refusal,
        };
        if of_plain.cause == Cause::Yosys && self.source.has_old_files() {
            of_plain = match self.attempt(Reader::Plain { is_all_new: true })? {
                Ok(imported) => return Ok(Ok(imported)),
                Err(refusal) => of_plain.furthest(refusal),
            };
        }
        // The wrapper would be inlined too.
        if of_slang.cause == Cause::Yosys
            && of_plain.cause != Cause::Timeout
            && !matches!(self.wanted, Wanted::Design(Some(_)))
            && let Ok(imported) =
                self.attempt(Reader::Slang(Slang { flattens: true, ..settings }))?
        {
            return Ok(Ok(imported));
        }

        let (first, other, reader) = match (of_slang.cause, of_plain.cause) {
            (Cause::Design, Cause::Design) if self.declared.misreading.is_some() => {
                return Ok(Err(of_plain));
            }
            (Cause::Design, _) if self.declared.misreading.is_some() => {
                (of_slang, of_plain, "Yosys's plain reader refuses the design too")
            }
            (Cause::Yosys, Cause::Design) => {
                (of_plain, of_slang, "slang, which reads first, refuses the design")
            }
            (Cause::Yosys, _) => {
                (of_slang, of_plain, "Yosys's plain reader refuses the design too")
            }
            _ => return Ok(Err(of_slang)),
        };
        let is_news = other.error.message != first.error.message
            && (other.error.place.line != first.error.place.line || first.cause == Cause::Design);
        let message = format!("{reader}: {}", other.error.message);
        let note =
            (is_news && other.error.place.line > 0).then_some(Problem { message, ..other.error });
        Ok(Err(Refusal { note, ..first }))
    }

    /// Tries slang again for as long as a setting answers its refusal.
    fn slang(&mut self, settings: &mut Slang) -> Result<Result<Imported, Refusal>> {
        let (mut warnings, mut earlier) = (Vec::new(), None::<Refusal>);
        loop {
            let refusal = match self.attempt(Reader::Slang(*settings))? {
                Ok(mut imported) => {
                    imported.warnings.extend(warnings);
                    return Ok(Ok(imported));
                }
                Err(refusal) => refusal,
            };
            let (before, Problem { place, message }) = (*settings, &refusal.error);
            // An endless loop in a function makes slang crash or take all the time. The first try has its place.
            if let Some(long_loop) = earlier
                .take_if(|earlier| messages::is_long_loop(&earlier.error))
                .filter(|_| place.line == 0 && refusal.cause != Cause::Design)
            {
                settings.has_long_loops = false;
                return Ok(Err(Refusal { cause: refusal.cause, ..long_loop }));
            } else if refusal.cause == Cause::Memory {
                settings.has_no_memories = true;
            } else if refusal.cause == Cause::Stub {
                settings.names_stubs = true;
            } else if refusal.cause == Cause::Event {
                settings.refuses_timing = true;
            } else if messages::is_long_loop(&refusal.error) {
                settings.has_long_loops = !self.declared.has_open_loop;
            } else if refusal.cause == Cause::Yosys
                && ["SVA", "assertion"].iter().any(|word| message.contains(word))
            {
                settings.skips_assertions = true;
                warnings =
                    vec![Problem { place: *place, message: "left out the assertions".to_owned() }];
            } else if refusal.cause == Cause::Yosys && message.starts_with("expected") {
                settings.has_old_keywords |= self.source.has_old_files();
            }
            if *settings == before {
                return Ok(Err(
                    match earlier.filter(|earlier| earlier.error.message.starts_with("expected")) {
                        Some(earlier) if refusal.cause == Cause::Yosys => earlier.furthest(refusal),
                        _ => refusal,
                    },
                ));
            }
            earlier = Some(refusal);
        }
    }

    /// One run of Yosys, with the netlist and the diagnostics that it has written.
    fn elaborate(&self, reader: Reader, believes: bool) -> Result<(Outcome, [Option<Vec<u8>>; 2])> {
        let Source { yosys, stage, roots, .. } = self.source;
        let has_wrapper = matches!(self.wanted, Wanted::Design(Some(_)));
        stage.set_promises(believes)?;
        let script =
            script::script(reader, stage, *roots, has_wrapper, believes, &self.declared.stubs);
        let outcome = yosys.run(&stage.workspace, &script, self.deadline)?;
        let take = |name| {
            let path = stage.workspace.path(name);
            fs::read(&path).and_then(|content| fs::remove_file(path).map(|()| content)).ok()
        };
        Ok((outcome, [script::NETLIST, script::DIAGNOSTICS].map(take)))
    }

    fn attempt(&mut self, reader: Reader) -> Result<Result<Imported, Refusal>> {
        let Source { stage, may_promise, cells, bounds, timeout, .. } = self.source;
        let top = match self.wanted {
            Wanted::Design(Some(name)) => Top::Inside { wrapper: script::WRAPPER, name },
            _ => Top::Outermost,
        };
        let (outcome, [netlist, diagnostics]) = self.elaborate(reader, false)?;
        if outcome.status.is_none() {
            let error = Problem { place: Place::default(), message: yosys::too_slow(*timeout) };
            return Ok(Err(Refusal::new(error, Cause::Timeout)));
        }
        let log = String::from_utf8_lossy(&outcome.output);
        if let Some(declared) =
            log.find("\n{\n").and_then(|start| Declared::read(log[start..].as_bytes()))
        {
            self.declared = declared;
        }
        let Messages { errors, warnings } =
            Messages::of(&outcome, &diagnostics.unwrap_or_default(), &stage.files);
        if let Some(error) = errors.into_iter().next() {
            return Ok(Err(Refusal::new(error, Cause::Yosys)));
        } else if let Some(real) =
            warnings.iter().find(|warning| warning.message.starts_with("Replacing floating point"))
        {
            let message =
                "Yosys rounds a real parameter of an instance, so that is not supported".to_owned();
            return Ok(Err(Refusal::new(Problem { message, ..real.clone() }, Cause::Design)));
        }

        let needs_both = *may_promise && !matches!(self.wanted, Wanted::NameOfTop);
        let believed = needs_both.then(|| self.elaborate(reader, true)).transpose()?;
        let elaboration = Elaboration {
            netlist: &netlist.unwrap_or_default(),
            believed: believed.as_ref().and_then(|(_, [netlist, _])| netlist.as_deref()),
            declared: &self.declared,
            plain_tree: matches!(reader, Reader::Plain { .. }).then_some(&log),
            file_of: &position_of,
        };
        let refuse = |error| Refusal::new(error, Cause::Design);
        Ok(YosysDesign::new(elaboration, top).map_err(refuse).and_then(|design| {
            if let Wanted::NameOfTop = self.wanted {
                let mut imported = Imported::default();
                imported.design.modules.push(sls_netlist::Module {
                    name: design.top().to_owned(),
                    ..Default::default()
                });
                return Ok(imported);
            } else if let Some(error) = design.misaddressed_memory() {
                return Err(Refusal::new(error, Cause::Memory));
            }
            let unplaced =
                |message: &str| Problem { place: Place::default(), message: message.to_owned() };
            if design.has_emptied_stub() {
                return Err(Refusal::new(
                    unplaced("a black box with an escaped name must have no body"),
                    Cause::Stub,
                ));
            } else if self.declared.has_inner_event && matches!(reader, Reader::Slang(_)) {
                return Err(Refusal::new(unplaced(messages::INNER_EVENT), Cause::Event));
            }
            let mut imported = design.translate(*bounds, cells).map_err(refuse)?;
            if let Some(error) = messages::unknown_name(&warnings, &imported.warnings) {
                return Err(Refusal::new(error, Cause::Yosys));
            }
            imported.warnings.splice(..0, warnings);
            Ok(imported)
        }))
    }
}
