//! Measures what stands in docs/benchmarks.md, and writes it there. Run it with `scripts/bench --page`.
//!
//! The page has the method. This program links neither Tamis nor a peer: it runs commands, and
//! [workers](tamis_race::worker) that are compiled apart. Each job's rows are kept in a file, so one
//! job can be measured again alone.

mod jobs;
mod page;
mod rows;
mod workers;

use std::path::{self, Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use lexopt::prelude::*;
use tamis_race::timed;

use jobs::Job;
use rows::Row;

/// What the jobs are told.
pub struct Bench {
    is_quick: bool,
}

impl Bench {
    /// A count of keys or rounds, or a smaller one for a trial run.
    pub fn or_quick(&self, full: usize, quick: usize) -> usize {
        if self.is_quick { quick } else { full }
    }
}

/// A path that `scripts/bench` or its caller sets.
pub fn path_from(variable: &str) -> Result<PathBuf> {
    let path = env::var_os(variable);
    Ok(path::absolute(path.with_context(|| format!("{variable} is not set: see --page --help"))?)?)
}

const OPTIONS: &str = "
Options:
  --quick            Small sizes. It writes a copy of the page in target/bench/quick
  --write-only       Measure nothing, and write the rows that are kept in target/bench/rows

Environment:
  TAMIS_TEST_DATA    The folder of the public lists, for `names`, `grep` and `addresses`
  TAMIS_BENCH_CLI    A tamis binary, in place of building one
  TAMIS_BENCH_POPPY  A poppy binary, in place of installing one
  TAMIS_BENCH_JS     The scripts/test-js of another checkout, whose build is up to date
  TAMIS_KERNEL       portable, avx2 or avx512 (default: the best this CPU has)";

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("bench: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<()> {
    let (mut bench, mut chosen, mut measures) = (Bench { is_quick: false }, Vec::new(), true);
    let mut parser = lexopt::Parser::from_env();
    while let Some(argument) = parser.next()? {
        match argument {
            Value(name) => chosen.push(jobs::named(&name.string()?)?),
            Long("page") => {}
            Long("quick") => bench.is_quick = true,
            Long("write-only") => measures = false,
            Short('h') | Long("help") => {
                println!("Usage: scripts/bench --page [JOB...] [OPTIONS]\n\nJobs (default: all):");
                jobs::ALL.iter().for_each(|job| println!("  {:<19}{}", job.name, job.about));
                println!("{OPTIONS}");
                return Ok(());
            }
            _ => return Err(argument.unexpected().into()),
        }
    }
    if chosen.is_empty() {
        chosen.extend(jobs::ALL);
    }
    let kept = path_from("TAMIS_BENCH_WORK")?.join(if bench.is_quick { "quick" } else { "rows" });
    fs::create_dir_all(&kept)?;
    for job in chosen.into_iter().filter(|_| measures) {
        // One that fails has no rows, which keeps the page as it is. The others' are worth having.
        if let Err(error) = measure(&bench, job, &kept) {
            eprintln!("bench: {}: {error:#}", job.name);
        }
    }

    let lacking = jobs::ALL.iter().filter(|job| !kept.join(job.name).exists());
    let lacking: Vec<&str> = lacking.map(|job| job.name).collect();
    ensure!(
        lacking.is_empty(),
        "the page is not written until these jobs have run: {}",
        lacking.join(" ")
    );
    let mut rows = Vec::new();
    for job in jobs::ALL {
        rows.extend(fs::read_to_string(kept.join(job.name))?.lines().map(Row::parse));
    }
    let docs = Path::new("docs");
    page::write(docs, if bench.is_quick { &kept } else { docs }, &rows)
}

fn measure(bench: &Bench, job: &Job, kept: &Path) -> Result<()> {
    let path = kept.join(job.name);
    if path.exists() {
        fs::remove_file(&path)?;
    }
    let (rows, seconds) = timed(|| (job.run)(bench));
    let rows = rows?;
    println!("\n{}, in {seconds:.0} s:", job.name);
    rows.iter().for_each(|row| println!("{}", row.markdown()));
    Ok(fs::write(path, rows.iter().map(Row::line).collect::<String>())?)
}
