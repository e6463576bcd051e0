//! The command on file systems and under limits that are not a developer's own.

#![cfg(target_os = "linux")]

mod file_systems;
mod memory;

use std::io::{self, Write};
use std::process::{Command, Stdio};

use crate::sandbox::{Run, Sandbox};

/// Runs a script in the sandbox, with the binary as `$TAMIS`.
fn shell(sandbox: &Sandbox, launcher: &[&str], script: &str) -> io::Result<Run> {
    let mut command = Command::new(launcher[0]);
    command.args(&launcher[1..]).args(["-c", script]).env("TAMIS", env!("CARGO_BIN_EXE_tamis"));
    Ok(command.current_dir(sandbox.path("")).stdin(Stdio::null()).output()?.into())
}

/// Runs a script after `mounts`, which only it sees, if this system lets a user mount.
fn with_mounts(sandbox: &Sandbox, mounts: &str, script: &str) -> Option<Run> {
    let launcher = ["unshare", "--user", "--map-root-user", "--mount", "sh"];
    if shell(sandbox, &launcher, mounts).is_ok_and(|run| run.code == Some(0)) {
        return shell(sandbox, &launcher, &format!("{mounts} && {script}")).ok();
    }
    skip("`unshare`")
}

fn skip<T>(tool: &str) -> Option<T> {
    assert!(std::env::var_os("CI").is_none(), "a test needs {tool}");
    // `eprintln!` would be captured, and shown only on failure.
    io::stderr().write_all(format!("skipped: a test needs {tool}\n").as_bytes()).unwrap();
    None
}
