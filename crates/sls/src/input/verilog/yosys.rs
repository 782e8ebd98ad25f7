//! Finding a Yosys that is new enough, and running a script with it.

use crate::process::{Outcome, Workspace, find, pythons};
use anyhow::{Result, bail};
use std::{
    path::PathBuf,
    process::Command,
    sync::OnceLock,
    time::{Duration, Instant},
};

/// The release that `scripts/setup` installs. Earlier ones misread more than SLS can tell.
const RELEASE: [u32; 2] = [0, 71];

/// Prints the version as `yosys -V` does, without the time that loading the library takes.
const PRINT_VERSION: &str = "import importlib.metadata as m; print('Yosys', m.version('pyosys'))";

/// Prints whether pip installs into this Python only if it is told to, as on Debian.
const IS_MANAGED: &str = "import os, sys, sysconfig; \
    print(sys.prefix == sys.base_prefix and os.path.exists(sysconfig.get_path('stdlib') + '/EXTERNALLY-MANAGED'))";

#[derive(Clone)]
pub enum Yosys {
    /// A Python with the `pyosys` wheel.
    Wheel(PathBuf),
    Program(PathBuf),
}

impl Yosys {
    /// The first that is new enough: `SLS_YOSYS`, the wheel, or `yosys` on the path.
    pub fn find(timeout: Duration) -> Result<Self> {
        static FOUND: OnceLock<Yosys> = OnceLock::new();
        if let Some(found) = FOUND.get() {
            return Ok(found.clone());
        }
        let mut candidates = Vec::from_iter(pythons()?.into_iter().map(Self::Wheel));
        let is_named = std::env::var_os("SLS_YOSYS").is_some_and(|name| !name.is_empty());
        let position = if is_named { 0 } else { candidates.len() };
        candidates.splice(position..position, find("SLS_YOSYS", "yosys")?.map(Self::Program));

        let mut older = None;
        for candidate in &candidates {
            match candidate.version(timeout)? {
                Some(version) if version >= RELEASE => {
                    return Ok(FOUND.get_or_init(|| candidate.clone()).clone());
                }
                version => older = older.or(version.map(|version| (candidate, version))),
            }
        }
        let found = older.map_or(String::new(), |(yosys, [major, minor])| {
            format!(", but {} has {major}.{minor}", yosys.path().display())
        });
        let python = candidates.iter().find(|candidate| matches!(candidate, Self::Wheel(_)));
        let python = python.map_or("python3".into(), |python| python.path().to_string_lossy());
        let managed = Command::new(&*python).args(["-c", IS_MANAGED]).current_dir("/").output();
        let flag = if managed.is_ok_and(|said| said.stdout == b"True\n") {
            " --break-system-packages"
        } else {
            ""
        };
        let [major, minor] = RELEASE;
        bail!(
            "reading Verilog needs Yosys {major}.{minor} or later{found}; run `{} -m pip install{flag} pyosys=={major}.{minor}`",
            shlex::try_quote(&python)?
        )
    }

    fn path(&self) -> &PathBuf {
        let (Self::Wheel(path) | Self::Program(path)) = self;
        path
    }

    fn version(&self, timeout: Duration) -> Result<Option<[u32; 2]>> {
        let (workspace, mut command) = (Workspace::new()?, Command::new(self.path()));
        match self {
            Self::Wheel(_) => command.args(["-c", PRINT_VERSION]),
            Self::Program(_) => command.arg("-V"),
        };
        let outcome =
            workspace.run(command.current_dir(workspace.path("")), Instant::now() + timeout)?;
        if outcome.status.is_none() {
            bail!(too_slow(timeout));
        }
        let said = String::from_utf8_lossy(&outcome.output);
        let numbers =
            said.strip_prefix("Yosys ").unwrap_or_default().split(|c: char| !c.is_ascii_digit());
        Ok(Vec::from_iter(numbers.take(2).map_while(|number| number.parse().ok())).try_into().ok())
    }

    /// Runs commands in a workspace.
    pub fn run(&self, workspace: &Workspace, script: &str, deadline: Instant) -> Result<Outcome> {
        workspace.write("sls-script.ys", script)?;
        let mut command = Command::new(self.path());
        match self {
            Self::Wheel(_) => {
                // Python imports from the directory of its script, so that holds none of the user's files.
                let driver = "sls-python/run_yosys.py";
                workspace.write(driver, include_str!("run_yosys.py"))?;
                command.arg(driver)
            }
            Self::Program(_) => command.args(["-Q", "-T", "-s"]),
        };
        workspace.run(command.arg("sls-script.ys").current_dir(workspace.path("")), deadline)
    }
}

pub fn too_slow(timeout: Duration) -> String {
    format!("Yosys did not finish within {} s; --timeout raises the limit", timeout.as_secs_f64())
}
