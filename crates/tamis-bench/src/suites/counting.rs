//! The counting Bloom filter at 1%. It has no peer, so a plain Bloom filter gives the scale.

use anyhow::Result;
use tamis::Counting;
use tamis_peers::fastbloom;
use tamis_caller::from_inserts;

use crate::harness::{Bench, Job};

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let ours = |name, bits| {
            let options = bench.settings.options().counter_bits(bits);
            from_inserts(name, options, 0.01, Counting::with_capacity)
        };
        let contenders = [ours("counting", 4), ours("counting, 8 bits", 8), fastbloom(0.01)];
        bench.race(Job::filter(keys), contenders)?;
    }
    Ok(())
}
