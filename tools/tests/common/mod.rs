//! Running the tools as a user would.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Stdio},
};
use tempfile::TempDir;

/// A directory to run commands in.
pub struct Scratch(TempDir);

#[derive(Debug, PartialEq)]
pub struct Outcome {
    /// None if a signal ended the command.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Runs a shell command with the tools on the path.
    pub fn run(&self, command: &str) -> Outcome {
        let tools = PathBuf::from(env!("CARGO_BIN_EXE_sls-opt")).with_file_name("");
        let output = Command::new("bash")
            .args(["-o", "pipefail", "-c", command])
            .env("PATH", format!("{}:{}", tools.display(), std::env::var("PATH").unwrap()))
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Outcome { status: output.status.code(), stdout, stderr }
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn succeed(&self, command: &str) -> String {
        let outcome = self.run(command);
        assert_eq!(outcome.status, Some(0), "`{command}`: {}{}", outcome.stdout, outcome.stderr);
        outcome.stdout
    }
}
