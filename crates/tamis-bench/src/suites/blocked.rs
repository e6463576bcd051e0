//! The blocked Bloom filter at 1%.

use anyhow::Result;
use tamis::Blocked;
use tamis_peers::{fastbloom, sbbf};
use tamis_caller as ours;
use tamis_race::{with_keys};

use crate::harness::{Bench, Job};

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = || bench.settings.options();
        bench.race(
            Job::filter(keys),
            [
                ours::from_inserts("blocked", options(), 0.01, Blocked::with_capacity),
                ours::from_members("blocked, sized by its keys", options(), 0.01, |keys, options| {
                    with_keys!(keys, keys => Blocked::build(keys, options))
                }),
                sbbf(),
                fastbloom(0.01),
            ],
        )?;
    }
    Ok(())
}
