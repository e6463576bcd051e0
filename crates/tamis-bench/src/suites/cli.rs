//! Whole processes: `tamis` with `--kind blocked` against `poppy`, both at 1%.
//!
//! Each builds a filter file from one list of 20-byte lines, and prints the matching lines of
//! another. Input is in the page cache; timed output goes to the null device. poppy shares work out
//! by input file, so here it has one thread whatever its `--jobs`. A build is to be compared with
//! the one of poppy that does the same job: both are told the number of keys, or neither is.
//!
//! Each builds twice in a row. A virtual machine may hand idle memory back to its host, and the
//! first build then also pays the host for every page that it touches.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, str};

use anyhow::{Context, Result, ensure};
use tamis::Kernel;
use tamis_race::keys::{Group, TEXT_BYTES};
use tamis_race::{M, cores, timed};

use crate::harness::report::{self, Table};
use crate::harness::{Bench};

const STAGES: [&str; 4] = ["build", "build again", "query unknown", "query members"];

pub fn run(bench: &Bench) -> Result<()> {
    for lines in bench.settings.sizes(&[10 * M], &[M]) {
        let folder = tempfile::tempdir()?;
        write_lines(&folder.path().join("members"), Group::Members, lines)?;
        write_lines(&folder.path().join("unknown"), Group::Unknown, lines)?;
        let mut tools = [
            Tool::poppy("default", 0, Some(lines))?,
            Tool::poppy("speed", 2, Some(lines))?,
            Tool::poppy("speed", 2, None)?,
            Tool::tamis(bench.settings.kernel, 1, None)?,
            Tool::tamis(bench.settings.kernel, 1, Some(lines))?,
            Tool::tamis(bench.settings.kernel, cores(), None)?,
            Tool::tamis(bench.settings.kernel, cores(), Some(lines))?,
        ];

        let rounds = bench.settings.rounds(2);
        let mut table = Table::new(&[&["", "bits/key", "rate"][..], &STAGES].concat());
        for round in 1..=rounds {
            for tool in &mut tools {
                tool.time(folder.path()).context(tool.name.clone())?;
                if round == rounds {
                    table.row(tool.checked_row(folder.path(), lines).context(tool.name.clone())?);
                }
            }
        }
        println!("\n### {} lines", report::count(lines));
        println!("\nSeconds, whole process; best of {rounds}.");
        table.print();
    }
    Ok(())
}

fn write_lines(path: &Path, group: Group, lines: usize) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for index in 0..lines {
        file.write_all(&group.text(index))?;
        file.write_all(b"\n")?;
    }
    // Otherwise the first tool to sync its own file could pay for this one.
    Ok(file.into_inner()?.sync_all()?)
}

/// A program with its flags. Commands name the files `filter`, `members` and `unknown`.
struct Tool {
    name: String,
    program: PathBuf,
    build: Vec<String>,
    query: String,
    invert_flag: &'static str,
    kernel: Option<Kernel>,
    best_seconds: [f64; 4],
}

impl Tool {
    fn tamis(kernel: Kernel, threads: usize, capacity: Option<usize>) -> Result<Self> {
        let mut name = format!("tamis --threads {threads}");
        let mut build = format!("build members -o filter --kind blocked --threads {threads}");
        if let Some(capacity) = capacity {
            name += " --capacity";
            build += &format!(" --capacity {capacity}");
        }
        Ok(Tool {
            name,
            program: program("TAMIS_BENCH_CLI")?,
            build: vec![build],
            query: format!("query filter --threads {threads}"),
            invert_flag: "-v",
            kernel: Some(kernel),
            best_seconds: [f64::INFINITY; 4],
        })
    }

    /// Levels 1 and 3 and the older file version are no faster than levels 0 and 2.
    fn poppy(level_name: &str, level: u8, capacity: Option<usize>) -> Result<Self> {
        let create = format!("create -p 0.01 -O {level}");
        let (flag, build) = match capacity {
            Some(count) => (" -c", vec![format!("{create} -c {count} filter"), "insert filter members".to_owned()]),
            None => ("", vec![format!("{create} filter members")]),
        };
        Ok(Tool {
            name: format!("poppy -O {level} ({level_name}){flag}, 1 thread"),
            program: program("TAMIS_BENCH_POPPY")?,
            build,
            query: "check filter".to_owned(),
            invert_flag: "--verify",
            kernel: None,
            best_seconds: [f64::INFINITY; 4],
        })
    }

    /// Runs one command in `folder`, and returns what it printed.
    fn run(&self, folder: &Path, arguments: &str, stdout: Stdio) -> Result<Vec<u8>> {
        let output = Command::new(&self.program)
            .args(arguments.split(' '))
            .current_dir(folder)
            .envs(self.kernel.map(|kernel| ("TAMIS_KERNEL", kernel.name())))
            .stdout(stdout)
            .output()
            .with_context(|| format!("cannot run {}", self.program.display()))?;
        // A query by `tamis` that selects no line exits with 1, but says nothing.
        let (status, complaint) = (output.status, String::from_utf8_lossy(&output.stderr));
        let is_silent = status.code() == Some(1) && complaint.is_empty();
        ensure!(status.success() || is_silent, "{arguments}: {status}: {}", complaint.trim());
        Ok(output.stdout)
    }

    fn time(&mut self, folder: &Path) -> Result<()> {
        let queries = ["unknown", "members"].map(|list| [format!("{} {list}", self.query)]);
        let stages = [&self.build[..], &self.build, &queries[0], &queries[1]];
        for (stage, commands) in stages.into_iter().enumerate() {
            // poppy refuses to replace a file that is not its own.
            if stage < 2 && fs::exists(folder.join("filter"))? {
                fs::remove_file(folder.join("filter"))?;
            }
            let run = |command: &String| self.run(folder, command, Stdio::null()).map(drop);
            let (result, seconds) = timed(|| commands.iter().try_for_each(run));
            result?;
            self.best_seconds[stage] = self.best_seconds[stage].min(seconds);
        }
        Ok(())
    }

    /// Checks the filter that was built last, and describes it.
    fn checked_row(&self, folder: &Path, lines: usize) -> Result<Vec<String>> {
        let query = |rest: &str| self.run(folder, &format!("{} {rest}", self.query), Stdio::piped());
        let missed = query(&format!("{} members", self.invert_flag))?;
        ensure!(missed.is_empty(), "a member did not match");

        let matches = query("unknown")?;
        let mut unknown = (0..lines).map(|index| Group::Unknown.text(index));
        let in_order = |line: &str| unknown.any(|key| key == line.as_bytes());
        ensure!(
            str::from_utf8(&matches)?.lines().all(in_order),
            "the output is not lines of the input, in order"
        );

        let bits = 8.0 * fs::metadata(folder.join("filter"))?.len() as f64;
        let mut row = vec![
            self.name.clone(),
            format!("{:.3}", bits / lines as f64),
            report::percent((matches.len() / (TEXT_BYTES + 1)) as f64 / lines as f64),
        ];
        row.extend(self.best_seconds.map(|seconds| format!("{seconds:.3}")));
        Ok(row)
    }
}

fn program(variable: &str) -> Result<PathBuf> {
    let path = env::var_os(variable);
    let path = path.with_context(|| format!("{variable} is not set; scripts/bench sets it"))?;
    Ok(path::absolute(path)?)
}
