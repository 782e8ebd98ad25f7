//! Writing to standard output or to `-o FILE`.
//!
//! A regular file is written beside its target and renamed over it, so a failure leaves the old one
//! as it was, and the target may be the input. Devices and pipes are written in place.

use crate::process::Watchdog;
use anyhow::{Context, Result};
use rustix::fs::{AtFlags, CWD, Mode, OFlags};
use std::{
    fs::{self, File, Permissions},
    io::{self, BufWriter, ErrorKind, Write},
    os::{fd::AsRawFd, unix::fs::PermissionsExt},
    path::{Path, PathBuf},
};

/// Where a tool writes.
#[derive(clap::Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub struct Output {
    /// Write to this file, which is replaced only on success
    #[arg(
        short = 'o',
        long = "output",
        alias = "o",
        global = true,
        value_name = "FILE",
        default_value = "-",
        hide_default_value = true
    )]
    path: PathBuf,
}

impl Output {
    /// A regular file, or whatever else is at `path`.
    pub fn to(path: PathBuf) -> Self {
        Self { path }
    }

    /// Its path, which is `-` for standard output.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether this is standard output.
    pub fn is_standard(&self) -> bool {
        self.path == Path::new("-")
    }

    /// Fails now if writing is sure to fail later.
    pub fn check(&self) -> Result<()> {
        let probe = || match Replacement::of(&self.path)? {
            Some(replacement) => tempfile::tempfile_in(replacement.directory).map(drop),
            None => Ok(()),
        };
        if self.is_standard() { Ok(()) } else { probe().with_context(|| self.failure()) }
    }

    fn failure(&self) -> String {
        if self.is_standard() {
            "cannot write to standard output".to_owned()
        } else {
            format!("cannot write '{}'", self.path.display())
        }
    }

    /// Lets `produce` write. A reader that closes its pipe early has had enough, which is no error.
    pub fn write(&self, produce: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let buffered = |sink: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, sink);
            produce(&mut out)?;
            out.flush()
        };
        let result = if self.is_standard() {
            buffered(&mut io::stdout().lock())
        } else {
            write_file(&self.path, buffered)
        };
        match result {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            _ => result.with_context(|| self.failure()),
        }
    }
}

/// A regular file to write, which need not exist.
struct Replacement {
    directory: PathBuf,
    target: PathBuf,
    old: Option<Permissions>,
}

impl Replacement {
    /// Nothing for what is written in place.
    fn of(path: &Path) -> io::Result<Option<Self>> {
        let old = match fs::metadata(path) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            Ok(old) if old.is_dir() => return Err(io::Error::other("it is a directory")),
            found => found.ok(),
        };
        let target = follow_links(path)?.filter(|_| old.as_ref().is_none_or(|old| old.is_file()));
        let Some((directory, target)) = target else { return Ok(None) };
        if old.is_some() {
            // A rename would replace even a file that the user may not write.
            File::options().append(true).open(&target)?;
        }
        Ok(Some(Self { directory, target, old: old.map(|old| old.permissions()) }))
    }
}

fn write_file(
    path: &Path,
    produce: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let Some(Replacement { directory, target, old }) = Replacement::of(path)? else {
        return produce(&mut File::options().append(true).open(path)?);
    };
    let fill = |mut file: &File| {
        old.map_or(Ok(()), |old| file.set_permissions(old))?;
        produce(&mut file)
    };
    let mut names = tempfile::Builder::new();
    names.prefix(".sls-").permissions(Permissions::from_mode(0o666));
    // A file without a name leaves nothing behind, however we end. Not every file system has those.
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let unnamed =
        rustix::fs::open(&directory, flags, Mode::from_raw_mode(0o666)).ok().map(File::from);
    let link = |file: &File| PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    if let Some(file) = unnamed.filter(|file| link(file).exists()) {
        fill(&file)?;
        let name = |name: &Path| {
            Ok(rustix::fs::linkat(CWD, link(&file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
        };
        names.make_in(directory, name)?.persist(target)?;
    } else {
        let new = names.tempfile_in(directory)?;
        let _watchdog = Watchdog::over(new.path())?;
        fill(new.as_file())?;
        new.persist(target)?;
    }
    Ok(())
}

/// The directory and the name that `path` leads to, which need not exist. Gives nothing for a link
/// to an open descriptor, such as `/dev/stdout`: its file must not be swapped for another.
fn follow_links(path: &Path) -> io::Result<Option<(PathBuf, PathBuf)>> {
    let mut path = std::path::absolute(path)?;
    // A loop of links has failed before this.
    loop {
        let directory = path.parent().unwrap_or(&path).canonicalize()?;
        if directory.starts_with("/proc") {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(link) => path = directory.join(link),
            Err(_) => return Ok(Some((directory, path))),
        }
    }
}
