//! Running other programs: in a temporary directory, under a time limit, and no longer than we live.

use anyhow::{Context, Result, anyhow};
use std::{
    env,
    fs::{self, File},
    io,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    time::Instant,
};
use tempfile::TempDir;
use wait_timeout::ChildExt;

/// Waits until its input ends, which it does however we end. Then it stops its process group and
/// removes the path.
const WATCHDOG: &str =
    r#"trap '' TERM; read -r _; kill -TERM 0; command -p rm -rf -- "$1"; kill -KILL 0"#;

/// The program that `variable` names, or else `name` on the path.
pub fn find(variable: &str, name: &str) -> Result<Option<PathBuf>> {
    let found =
        match env::var_os(variable).filter(|value| !value.is_empty()) {
            Some(value) => Some(which::which(&value).map_err(|_| {
                anyhow!("{variable} is '{}', which is not a program", value.display())
            })?),
            None => which::which(name).ok(),
        };
    Ok(found.map(std::path::absolute).transpose()?)
}

/// Where wheels are looked for: `SLS_PYTHON`, the Python that `scripts/setup` puts beside the build, and
/// the one on the path.
pub fn pythons() -> Result<Vec<PathBuf>> {
    let beside = env::current_exe().ok().and_then(|program| {
        Some(program.parent()?.parent()?.join("venv/bin/python3")).filter(|python| python.is_file())
    });
    let is_named = env::var_os("SLS_PYTHON").is_some_and(|name| !name.is_empty());
    let mut pythons = Vec::from_iter(beside.into_iter().chain(find("SLS_PYTHON", "python3")?));
    if is_named {
        pythons.reverse();
    }
    Ok(pythons)
}

/// The first of those that has the `pycde` wheel.
pub fn find_wheel() -> Result<Option<PathBuf>> {
    let has_wheel = |python: &PathBuf| {
        // Python would import from the current directory, which is the user's.
        let probe = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pycde'))";
        Command::new(python)
            .args(["-c", probe])
            .current_dir("/")
            .output()
            .is_ok_and(|output| output.status.success())
    };
    Ok(pythons()?.into_iter().find(has_wheel))
}

/// A shell that removes a file or a directory once this is dropped, or once we end.
pub struct Watchdog(Child);

impl Watchdog {
    /// Starts it in a process group of its own.
    pub fn over(path: &Path) -> io::Result<Self> {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", WATCHDOG, "sls"]).arg(path).process_group(0);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Self)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // This closes its input first.
        let _ = self.0.wait();
    }
}

/// A directory to run programs in. When it is dropped, they are killed and it is removed.
pub struct Workspace {
    watchdog: Watchdog,
    directory: TempDir,
}

/// How a program ended.
pub struct Outcome {
    /// None if it ran out of time.
    pub status: Option<ExitStatus>,
    /// Its standard output.
    pub output: Vec<u8>,
    /// Its standard error.
    pub log: String,
}

impl Workspace {
    /// An empty one.
    pub fn new() -> Result<Self> {
        let directory = tempfile::Builder::new()
            .prefix("sls-")
            .tempdir()
            .context("cannot make a temporary directory")?;
        let watchdog = Watchdog::over(directory.path()).context("cannot run /bin/sh")?;
        Ok(Self { watchdog, directory })
    }

    /// The path of a file in it.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Adds a file.
    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Result<()> {
        let path = self.path(name);
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(&path, content))
            .context("cannot write a temporary file")
    }

    /// Runs a command. After a timeout, nothing more should be run.
    pub fn run(&self, command: &mut Command, deadline: Instant) -> Result<Outcome> {
        let [output, log] = ["sls-output", "sls-log"].map(|name| self.path(name));
        command
            .env("TMPDIR", self.directory.path())
            .process_group(self.watchdog.0.id().try_into()?);
        command.stdin(Stdio::null()).stdout(File::create(&output)?).stderr(File::create(&log)?);
        let mut child = command
            .spawn()
            .with_context(|| format!("cannot run {}", command.get_program().display()))?;
        let status = child.wait_timeout(deadline.saturating_duration_since(Instant::now()))?;
        if status.is_none() {
            child.kill()?;
            child.wait()?;
            return Ok(Outcome { status, output: Vec::new(), log: String::new() });
        }
        Ok(Outcome {
            status,
            output: fs::read(output)?,
            log: String::from_utf8_lossy(&fs::read(log)?).into_owned(),
        })
    }
}

impl Outcome {
    /// What went wrong, if anything did, to follow the program's name.
    pub fn trouble(&self) -> Option<String> {
        let Some(status) = self.status else {
            return Some("gave no answer before the timeout".to_owned());
        };
        (!status.success()).then(|| {
            format!(
                "failed ({status}): {}",
                excerpt(&(self.log.clone() + &String::from_utf8_lossy(&self.output)))
            )
        })
    }
}

/// The start of what a program said.
pub fn excerpt(text: &str) -> String {
    text.trim().chars().take(600).collect()
}
