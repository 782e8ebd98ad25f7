//! Writing to standard output or to `-o FILE`.
//!
//! A regular file is written beside its target and renamed over it, so a failure leaves the old one
//! as it was, and the target may be the input. Devices and pipes are written in place.

use anyhow::{Context, Result};
use std::{
    fs::{self, File, Permissions},
    io::{self, BufWriter, ErrorKind, Write},
    os::unix::fs::PermissionsExt,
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

    /// Lets `produce` write. A reader that closes its pipe early has had enough, which is no error.
    pub fn write(&self, produce: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        crate::progress::clear();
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
            _ if self.is_standard() => result.context("cannot write to standard output"),
            _ => result.with_context(|| format!("cannot write '{}'", self.path.display())),
        }
    }
}

fn write_file(
    path: &Path,
    produce: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let old = match fs::metadata(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        found => found.ok(),
    };
    let target = follow_links(path)?.filter(|_| old.as_ref().is_none_or(|old| old.is_file()));
    let Some((directory, target)) = target else {
        return produce(&mut File::options().append(true).open(path)?);
    };
    if old.is_some() {
        // A rename would replace even a file that the user may not write.
        File::options().append(true).open(&target)?;
    }
    let mut new = tempfile::Builder::new()
        .prefix(".sls-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(directory)?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    produce(new.as_file_mut())?;
    new.persist(target)?;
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
