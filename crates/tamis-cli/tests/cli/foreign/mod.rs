//! `import` and `export`, against public files and the real producers.

mod cascades;
mod commands;
mod imports;
mod parquet_files;
mod producers;

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::sandbox::{Run, Sandbox};

/// The path in a variable. Without it a test is skipped, or fails if CI `requires` it.
fn path_from(variable: &str, requires: bool) -> Option<PathBuf> {
    let path = env::var_os(variable).map(PathBuf::from);
    if path.is_none() {
        assert!(
            !(requires && env::var("CI").is_ok_and(|ci| ci == "true")),
            "{variable} is not set"
        );
        // `eprintln!` would be captured, and shown only on failure.
        let notice = format!("skipped: a test of other systems needs {variable}\n");
        io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    path
}

/// A sandbox with a copy of every file in one folder of the public data.
fn public_files(folder: &str) -> Option<Sandbox> {
    let data = path_from("TAMIS_TEST_DATA", env::var_os("TAMIS_REQUIRE_DATA").is_some())?;
    let sandbox = Sandbox::new();
    for file in data.join(folder).read_dir().unwrap().map(Result::unwrap) {
        sandbox.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    Some(sandbox)
}

fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/foreign").join(name)
}

/// A Python that has the producers.
struct Python(PathBuf);

impl Python {
    fn find() -> Option<Python> {
        path_from("TAMIS_TEST_PYTHON", true).map(Python)
    }

    #[track_caller]
    fn run(&self, sandbox: &Sandbox, job: &str) -> Run {
        let mut command = Command::new(&self.0);
        Run::of(command.arg(script("producers.py")).arg(job).current_dir(sandbox.path(""))).exits(0)
    }
}
