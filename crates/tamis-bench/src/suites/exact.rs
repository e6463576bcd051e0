//! Exact sets over a closed universe. Build times are per key, members and excluded together.

use anyhow::Result;
use tamis_peers::{clubcard, rust_cascade};

use crate::harness::{Bench, Job, M, Metric, target};
use crate::ours;

pub fn run(bench: &mut Bench) -> Result<()> {
    for (job, most_times_bound, build_speedup) in [
        (Job::closed_universe(M, 926_000), 1.015, 5.0),
        (Job::closed_universe(100_000, 10 * M), 1.075, 2.0),
    ] {
        let options = bench.settings.options().closed_universe(true);
        let [exact, clubcard, _] =
            bench.race(job, [ours::exact("exact", options), clubcard(), rust_cascade()])?;
        bench.judge([
            target::times_bound(&exact, most_times_bound),
            target::faster(&exact, [&clubcard], Metric::Build, build_speedup),
        ]);
        bench.judge(target::queries_faster(&exact, [&clubcard], 2.0));
        bench.judge(target::single_key_calls(&exact, [&clubcard]));
    }
    Ok(())
}
