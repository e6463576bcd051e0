//! The classic Bloom filter at 1%.

use anyhow::Result;
use tamis::{Bloom, Layout};
use tamis_peers::fastbloom;

use crate::harness::{Bench, Job, M, Metric, target};
use crate::ours::from_inserts;

const RATE: f64 = 0.01;

pub fn run(bench: &mut Bench) -> Result<()> {
    let bits_per_key = |hashes: f64| -hashes / (1.0 - RATE.powf(1.0 / hashes)).ln();
    let optimum = (1..20).map(f64::from).map(bits_per_key).fold(f64::MAX, f64::min);
    for keys in bench.settings.usual_sizes() {
        let ours = |name, layout| {
            from_inserts(name, bench.settings.options().layout(layout), RATE, Bloom::with_capacity)
        };
        let [bloom, partitioned, peer] = bench.race(
            Job::filter(keys),
            [
                ours("bloom", Layout::Shared),
                ours("bloom, partitioned", Layout::Partitioned),
                fastbloom(RATE),
            ],
        )?;
        for score in [&bloom, &partitioned] {
            let size = target::bits_per_key(score, 1.01 * optimum).from(M);
            bench.judge([size, target::keeps_rate(score)]);
        }
        let (speedup, size) = if keys <= M { (1.2, M) } else { (2.0, 100 * M) };
        let faster = |metric| target::faster(&bloom, [&peer], metric, speedup).at(size);
        bench.judge([Metric::Build, Metric::Miss, Metric::Hit].map(faster));
        bench.judge(target::single_key_calls(&bloom, [&peer]));
    }
    Ok(())
}
