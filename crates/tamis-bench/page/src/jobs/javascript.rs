//! The npm package, as crates/tamis-js/bench/queries.js measures it.

use std::process::Command;

use anyhow::{Context, Result};

use super::programs::printed;
use crate::rows::{PROGRAMS, Row};
use crate::{Bench, path_from};

pub fn run(_: &Bench) -> Result<Vec<Row>> {
    let table = printed(Command::new(path_from("TAMIS_BENCH_JS")?).arg("--bench"))?;
    let ns = |name: &str| -> Result<f64> {
        let start = format!("| {name} | ");
        let cell = table.lines().find_map(|line| line.strip_prefix(&start)?.split(' ').next());
        Ok(cell.with_context(|| format!("its table has no row '{name}'"))?.parse()?)
    };
    let (single, batch) = (ns("tamis blocked, has")?, ns("tamis blocked, hasMany")?);
    let (fast, popular) = (ns("bloomfilter, test")?, ns("bloom-filters, has")?);
    Ok(vec![
        Row::cost(PROGRAMS, "JavaScript, single text query: ns", "bloom-filters", popular, single),
        Row::cost(PROGRAMS, "JavaScript, single text query: ns", "bloomfilter", fast, single),
        Row::cost(PROGRAMS, "JavaScript, batch: ns per key", "bloomfilter", fast, batch),
    ])
}
