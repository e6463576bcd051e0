//! Whole processes, which work in a temporary folder.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use tamis_race::timed;
use tempfile::TempDir;

use crate::path_from;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Result<Self> {
        Ok(Folder(tempfile::tempdir()?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        let mut file = File::create(self.path(name))?;
        file.write_all(content.as_ref())?;
        // Otherwise the first program to sync its own file could pay for this one.
        Ok(file.sync_all()?)
    }

    pub fn bytes(&self, name: &str) -> Result<f64> {
        Ok(fs::metadata(self.path(name))?.len() as f64)
    }

    /// Spaces part the arguments. The C locale is the fastest for grep.
    pub fn command(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).current_dir(self.0.path()).env("LC_ALL", "C");
        command
    }

    pub fn tamis(&self, arguments: &str) -> Result<Command> {
        Ok(self.command(path_from("TAMIS_BENCH_CLI")?, arguments))
    }
}

/// A file of the public lists.
pub fn public_list(name: &str) -> Result<String> {
    let path = path_from("TAMIS_TEST_DATA")?.join(name);
    fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
}

/// Runs a command that must succeed, and returns what it printed.
pub fn printed(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?}: {}: {}", output.status, complaint.trim());
    Ok(String::from_utf8(output.stdout)?)
}

/// Sends the output to the null device. Not for grep, which would then stop at its first match.
pub fn silenced(mut command: Command) -> Command {
    command.stdout(Stdio::null());
    command
}

/// Lets commands take turns.
pub fn best_seconds<const N: usize>(mut commands: [Command; N], rounds: usize) -> Result<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    for _ in 0..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let (output, seconds) = timed(|| printed(command));
            output?;
            *best = best.min(seconds);
        }
    }
    Ok(best)
}

/// A peer's time without that of its start.
pub fn less_start(whole: f64, start: f64) -> Result<f64> {
    ensure!(whole > start, "the peer's start took longer than its whole run: the machine is busy");
    Ok(whole - start)
}
