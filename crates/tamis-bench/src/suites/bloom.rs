//! The classic Bloom filter at 1%.

use anyhow::Result;
use tamis::{Bloom, Layout};
use tamis_peers::fastbloom;
use tamis_caller::from_inserts;

use crate::harness::{Bench, Job};

const RATE: f64 = 0.01;

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let ours = |name, layout| {
            from_inserts(name, bench.settings.options().layout(layout), RATE, Bloom::with_capacity)
        };
        bench.race(
            Job::filter(keys),
            [
                ours("bloom", Layout::Shared),
                ours("bloom, partitioned", Layout::Partitioned),
                fastbloom(RATE),
            ],
        )?;
    }
    Ok(())
}
