//! A scratch directory in which to run the binary.

use std::fmt::{Display, Write as _};
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::thread;

use serde_json::Value;
use tempfile::TempDir;

pub const KINDS: [&str; 10] = [
    "ribbon", "exact", "blocked", "bloom", "scalable", "counting", "cuckoo", "xor", "fuse",
    "cascade",
];

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(TempDir::new().unwrap())
    }

    /// A sandbox whose filter `f` holds the keys of the file `members`, at a rate so low that no
    /// test meets a false positive.
    pub fn with_filter(key_type: &str, members: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("members", members);
        sandbox.ok(&format!("build members -o f --fpr 1e-9 --key-type {key_type}"));
        sandbox
    }

    /// A sandbox with a copy of each file of a folder.
    pub fn with_files(folder: PathBuf) -> Sandbox {
        let sandbox = Sandbox::new();
        for file in folder.read_dir().unwrap().map(Result::unwrap) {
            sandbox.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
        }
        sandbox
    }

    pub fn with_cases() -> Sandbox {
        Sandbox::with_files([env!("CARGO_MANIFEST_DIR"), "tests/cases"].iter().collect())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// `arguments` is split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tamis"));
        command.current_dir(self.0.path());
        command.args(arguments.split(' ').filter(|word| !word.is_empty()));
        command.stdin(Stdio::null());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn pipe(&self, input: impl AsRef<[u8]>, arguments: &str) -> Run {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        thread::scope(|scope| {
            // The command may rightly end before it has read everything.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap().into()
        })
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        self.run(arguments).exits(0)
    }

    #[track_caller]
    pub fn info(&self, name: &str) -> Value {
        self.json(&format!("info {name}"))
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_slice(&self.ok(&format!("{arguments} --json")).stdout).unwrap()
    }

    /// What `query -c` prints.
    #[track_caller]
    pub fn count(&self, arguments: &str) -> u64 {
        let run = self.run(&format!("query -c {arguments}"));
        run.text().trim_end().parse().expect(&run.stderr)
    }

    /// Asserts that a build into `out` fails, and leaves that file and its directory as they were.
    #[track_caller]
    pub fn assert_build_fails(&self, arguments: &str, causes: &[&str]) {
        let entries = || fs::read_dir(self.0.path()).unwrap().count();
        self.write("out", "precious");
        let entries_before = entries();
        self.run(&format!("build -o out {arguments}")).fails(causes);
        assert_eq!(self.read("out"), b"precious");
        assert_eq!(entries(), entries_before);
    }
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        Run {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        command.output().unwrap().into()
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, expected: &str) -> Run {
        assert_eq!(self.text(), expected, "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Run {
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in {:?}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn says_lines(self, count: usize) -> Run {
        assert_eq!(self.stderr.lines().count(), count, "{}", self.stderr);
        self
    }

    /// Exit 2, and one short line that names the cause.
    #[track_caller]
    pub fn fails(self, causes: &[&str]) -> Run {
        assert!(self.stderr.len() < 500, "{}", self.stderr);
        self.exits(2).says_lines(1).says(&["tamis: error: "]).says(causes)
    }
}

/// `{prefix}{item}`, one a line.
pub fn lines(prefix: &str, items: impl IntoIterator<Item: Display>) -> String {
    let mut text = String::new();
    for item in items {
        writeln!(text, "{prefix}{item}").unwrap();
    }
    text
}

/// Within 4.5 standard deviations of the binomial mean.
#[track_caller]
pub fn assert_rate(matches: u64, asked: u64, rate: f64) {
    let mean = asked as f64 * rate;
    let margin = 4.5 * (mean * (1.0 - rate)).sqrt();
    assert!((matches as f64 - mean).abs() <= margin, "{matches} matches, expected {mean:.0}");
}
