//! Exact sets over a closed universe. Build times are per key, members and excluded together.

mod groups;

use anyhow::Result;
use tamis_peers::{clubcard, rust_cascade};

use crate::harness::report::{self, Table};
use crate::harness::target::{Goal, Target};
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
    bench.settings.sizes(&[100 * M], &[10 * M]).into_iter().try_for_each(|keys| in_groups(bench, keys))
}

fn in_groups(bench: &mut Bench, keys: usize) -> Result<()> {
    let sizes = groups::measure(keys as u64)?;
    let title = format!("{} synthetic keys in {} groups", report::count(keys), groups::GROUPS);
    let mut table = Table::new(&[&title, "bytes", "times the groups' bound"]);
    for (name, bytes) in
        [("exact, in groups", sizes.grouped), ("clubcard", sizes.clubcard), ("exact, as one set", sizes.plain)]
    {
        table.row([name.to_owned(), bytes.to_string(), format!("{:.3}", bytes as f64 / sizes.bound)]);
    }
    table.print();
    let over = |other: f64| sizes.grouped as f64 / other;
    bench.judge([
        Target::new("size in groups over their bound", keys, over(sizes.bound), Goal::AtMost(1.09)).from(100 * M),
        Target::new("size in groups over clubcard's", keys, over(sizes.clubcard as f64), Goal::AtMost(1.0)),
    ]);
    Ok(())
}
