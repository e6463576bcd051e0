//! The jobs, in the order of their rows.

mod addresses;
mod commands;
mod filters;
mod javascript;
mod library;
mod names;
mod programs;
mod sizes;

use anyhow::{Context, Result};

use crate::Bench;
use crate::rows::Row;

pub struct Job {
    pub name: &'static str,
    pub about: &'static str,
    pub run: fn(&Bench) -> Result<Vec<Row>>,
}

const fn job(name: &'static str, run: fn(&Bench) -> Result<Vec<Row>>, about: &'static str) -> Job {
    Job { name, about, run }
}

// scripts/bench names the jobs that need the command or poppy.
pub const ALL: &[Job] = &[
    job("filters", filters::run, "The table and the plot of size against speed"),
    job("blocked", library::blocked, "At 1M keys, against sbbf"),
    job("blocked-large", library::blocked_large, "At 100M keys"),
    job("fuse", library::fuse, "At 1M keys, against sux, and its build against xorf"),
    job("fuse-large", library::fuse_large, "At 100M keys"),
    job("ribbon", library::ribbon, "Against pleat"),
    job("exact", library::exact, "Against clubcard"),
    job("memory", sizes::memory, "Of static builds, against pleat and clubcard"),
    job("names", names::library, "The library against adblock and a HashSet"),
    job("poppy", commands::poppy, "The command's build"),
    job("grep", names::command, "The command with --subdomains"),
    job("addresses", addresses::run, "A list and a web log, against grepcidr"),
    job("growing", sizes::growing, "Against RedisBloom and qfilter"),
    job("window", sizes::window, "Against an age-partitioned Bloom filter"),
    job("patch", commands::patch, "Against a patch by zstd"),
    job("groups", sizes::groups, "Against clubcard"),
    job("javascript", javascript::run, "Against bloomfilter and bloom-filters"),
];

pub fn named(name: &str) -> Result<&'static Job> {
    let job = ALL.iter().find(|job| job.name == name);
    job.with_context(|| format!("there is no job '{name}'; --page --help lists them"))
}
