//! The suites that `scripts/bench` prints. What docs/benchmarks.md shows is measured by `../page`.
//!
//! # Method
//!
//! Times on one machine vary from run to run, so compare them only within one table.
//! Contenders take turns in one process, forwards and backwards in alternate rounds, and each keeps
//! its best time. A case whose builds have taken 20 s in all stops rebuilding, for every contender
//! alike, and goes on with queries only; `--rounds` lifts that limit.
//!
//! - **Keys** are seeded and distinct: random 64-bit integers, or 20 bytes of text. Hashing is
//!   timed, and so is the first touch of a table's memory. One thread works unless a row says so.
//!   A virtual machine may hand idle memory back to its host, and touching it again then costs a
//!   millisecond or more for each MB. A small build reuses warm memory, and a large one cannot.
//! - **Probes.** A timed pass asks 2M to 10M keys, all distinct once the filter holds that many, so
//!   a large table is met cold. Misses are unknown keys, or the excluded keys where there are any.
//! - **Rates** are counted over 10M unknown keys. "x bound" is the size over n log2(1/rate) at the
//!   measured rate, or over log2 C(n+m, n) in a closed universe. A rate of Tamis that is above
//!   the one asked for by more than sampling error ends the run. Tamis is charged for its whole file.
//! - **Answers** are checked for every contender: each member and excluded key after the first
//!   build, and each timed probe in every round. A wrong answer ends the run.
//! - **Peers** get `target-cpu=native`, a one-multiplication hash, and the faster of their batch
//!   and single-key calls. Tamis gets no `target-cpu` flag: `scripts/bench-rustc` withholds it from
//!   the library, its dependencies and this binary, which instantiates its generic code. The
//!   report's header shows what each side was compiled for. Both get fat LTO.
//!
//! # Adding a suite
//!
//! Write one file in `suites/` on the pattern of `blocked.rs` and add its line to `suites/mod.rs`.
//! `scripts/bench` reads that file to learn whether it must build sux, the CLI or poppy.

mod harness;
mod suites;

use std::process::ExitCode;

use anyhow::Result;
use harness::{Bench, Settings};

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
    let Some(settings) = Settings::parse(lexopt::Parser::from_env())? else {
        print!("{}", Settings::help());
        return Ok(());
    };
    if let Some(build) = &settings.memory_child {
        return suites::memory::child(&settings, build);
    }
    let bench = Bench::start(settings.clone());
    for suite in &settings.suites {
        println!("\n## {}", suite.name);
        (suite.run)(&bench)?;
    }
    Ok(())
}
