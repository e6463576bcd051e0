//! Exact sets over a closed universe. Build times are per key, members and excluded together.

use anyhow::Result;
use tamis_peers::{clubcard, rust_cascade};
use tamis_race::{M};

use crate::harness::{Bench, Job};

pub fn run(bench: &Bench) -> Result<()> {
    for job in [Job::closed_universe(M, 926_000), Job::closed_universe(100_000, 10 * M)] {
        let exact = tamis_caller::exact("exact", bench.settings.options().closed_universe(true));
        bench.race(job, [exact, clubcard(), rust_cascade()])?;
    }
    Ok(())
}
