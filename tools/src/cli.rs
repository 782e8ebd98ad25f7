//! Command lines in LLVM's style, and the way out of `main`.

use crate::progress;
use anyhow::{Context, Result};
use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use sls::{Error, Limits, Message};
use std::{
    env,
    ffi::OsString,
    fmt::Display,
    io::{self, Write},
    panic,
    process::{self, ExitCode},
    thread,
    time::Duration,
};

/// Parses the command line, where a long flag may have one dash or two. Exits on bad usage, and
/// after printing help or completions.
pub fn parse(command: Command) -> ArgMatches {
    let completions = Arg::new("completions")
        .long("completions")
        .value_name("SHELL")
        .value_parser(value_parser!(Shell))
        .exclusive(true)
        .help("Print a completion script for this shell");
    let mut command = command.version(env!("CARGO_PKG_VERSION")).arg(completions);
    command.build();
    let arguments: Vec<_> =
        env::args_os().map(|argument| with_two_dashes(&command, argument)).collect();
    let matches = command.try_get_matches_from_mut(arguments).unwrap_or_else(|error| error.exit());
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        let (name, mut script) = (command.get_name().to_owned(), Vec::new());
        clap_complete::generate(shell, &mut command, name, &mut script);
        process::exit(io::stdout().write_all(&script).is_err().into());
    }
    matches
}

/// Parses the command line into a derived type.
pub fn parse_as<T: clap::Parser>() -> T {
    T::from_arg_matches(&parse(T::command())).unwrap_or_else(|error| error.exit())
}

fn with_two_dashes(command: &Command, argument: OsString) -> OsString {
    let text = argument.to_string_lossy();
    let name = text
        .strip_prefix('-')
        .and_then(|rest| rest.split('=').next())
        .filter(|name| name.len() > 1);
    let mut flags = command.get_subcommands().chain([command]).flat_map(Command::get_arguments);
    if name.is_some() && flags.any(|flag| flag.get_long() == name) {
        return OsString::from_iter(["-".as_ref(), argument.as_os_str()]);
    }
    argument
}

/// Parses a time limit.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse()
        .ok()
        .filter(|&seconds: &f64| seconds > 0.0)
        .ok_or("expected a positive number of seconds")?;
    // More than a century is as good as for ever, and the clock can still hold it.
    Ok(Duration::from_secs_f64(seconds.min(4e9)))
}

/// Prints each item on a line of standard error. If that is closed, it is no reason to panic.
pub fn say(lines: impl IntoIterator<Item = impl Display>) {
    // Holding the lock keeps another thread's messages from coming in between.
    let mut lines = lines.into_iter().peekable();
    if lines.peek().is_some() {
        progress::clear();
        let mut out = io::stderr().lock();
        lines.for_each(|line| _ = writeln!(out, "{line}"));
    }
}

/// Prints the messages of an error.
pub fn complain(error: impl Into<Error>) {
    say(error.into().messages);
}

/// Reports bad usage and exits with status 2.
pub fn usage_error(message: impl Display) -> ! {
    say([Message::new("error", None, message)]);
    process::exit(2)
}

/// Runs a tool on a stack that suits the limits. An error, a panic or a lack of memory ends
/// in `failure`.
pub fn run(
    limits: Limits,
    failure: u8,
    tool: impl FnOnce() -> Result<u8> + Send + panic::UnwindSafe,
) -> ExitCode {
    sls_dialect::configure_allocator(failure);
    let guarded = || {
        panic::catch_unwind(tool)
            .unwrap_or_else(|_| Err(anyhow::anyhow!("internal error; this is a bug in SLS")))
    };
    let result = if limits.allow_threads() {
        guarded()
    } else {
        thread::scope(|scope| {
            let worker = limits.thread().spawn_scoped(scope, guarded);
            let worker = worker
                .context("there is not enough memory for a stack as deep as --max-nesting")?;
            worker.join().unwrap_or(Err(Error::of_input(Vec::new()).into()))
        })
    };
    progress::clear();
    ExitCode::from(result.unwrap_or_else(|error| {
        complain(error);
        failure
    }))
}
