//! The bumped ribbon filter. Speeds are compared at 2^-8, the rate of pleat's standard ribbon.

use anyhow::Result;
use tamis_peers::{pleat_homogeneous, pleat_standard};

use crate::harness::{Bench, Job, M, Metric, target};
use crate::ours;

pub fn run(bench: &mut Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = || bench.settings.options();
        let [percent, seven, eight, two_threads, pleat, _] = bench.race(
            Job::filter(keys),
            [
                ours::ribbon("ribbon 1%", options(), 0.01),
                ours::ribbon("ribbon 2^-7", options(), 1.0 / 128.0),
                ours::ribbon("ribbon 2^-8", options(), 1.0 / 256.0),
                ours::ribbon("ribbon 2^-8, 2 threads", options().threads(2), 1.0 / 256.0),
                pleat_standard(),
                pleat_homogeneous(),
            ],
        )?;
        bench.judge([
            target::bits_per_key(&percent, 6.85).from(M),
            target::times_bound(&seven, 1.01).from(M),
            target::times_bound(&eight, 1.01).from(M),
        ]);
        bench.judge([&percent, &seven, &eight].map(target::keeps_rate));
        bench.judge([
            target::faster(&eight, [&pleat], Metric::Build, 2.0).at(100 * M),
            target::faster(&two_threads, [&eight], Metric::Build, 1.7).at(100 * M),
        ]);
        bench.judge(target::queries_faster(&eight, [&pleat], 1.5).map(|t| t.at(100 * M)));
        bench.judge(target::single_key_calls(&eight, [&pleat]));
    }
    Ok(())
}
