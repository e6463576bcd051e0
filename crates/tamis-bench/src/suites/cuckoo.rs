//! The cuckoo filter, against each peer at that peer's rate.

use anyhow::Result;
use tamis::Cuckoo;
use tamis_peers::{cuckoofilter, qfilter};
use tamis_caller as ours;

use crate::harness::{Bench, Job};

/// Asked for 1%, qfilter rounds its table up to a power of two, and has 0.37% at a million keys.
const RATE: f64 = 0.004;

/// The rate of cuckoofilter's 8-bit fingerprints.
const COARSE_RATE: f64 = 0.03;

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = bench.settings.options();
        let ours =
            |name, rate| ours::from_inserts(name, options.clone(), rate, Cuckoo::with_capacity);
        bench.race(
            Job::filter(keys),
            [
                ours("cuckoo", RATE),
                qfilter(0.01),
                ours("cuckoo at 3%", COARSE_RATE),
                cuckoofilter(),
            ],
        )?;
    }
    Ok(())
}
